//! Telling packets from sample data that looks like them.
//!
//! No format here has a checksum, so fixed bytes alone prove little. A place counts as a packet's
//! start by the evidence around it, and only if no place that overlaps it has better evidence.

use super::{CytonPacket, Framing};

/// The least evidence for a packet: a tag that continues the stream, or two weaker signs.
const ENOUGH: u32 = 4;
/// The largest counter step that counts as continuing the stream.
const NEAR: u8 = 4;

/// The bytes not yet decided on, and what came before them.
pub(super) struct Search<'a> {
    pub framing: Framing,
    pub bytes: &'a [u8],
    /// Whether no more bytes will follow.
    pub ended: bool,
    /// The byte before `bytes`, if there was one.
    pub before: Option<u8>,
    /// The last packet passed on; empty if there was none.
    pub previous: &'a [u8],
    /// How far before `bytes` the last packet started, whether it was whole or not.
    pub since_start: Option<usize>,
}

impl Search<'_> {
    /// How many bytes from a place on it takes to judge it and all that overlap it.
    pub(crate) const fn reach(framing: Framing) -> usize {
        4 * framing.packet_bytes()
    }

    fn from(&self, at: usize) -> &[u8] {
        self.bytes.get(at..).unwrap_or_default()
    }

    fn evidence(&self, at: usize) -> u32 {
        let framing = self.framing;
        let length = self.framing.packet_bytes();
        let packet = self.from(at);
        let next = self.from(at + length);
        if !framing.is_framed(packet) {
            return 0;
        }
        let before = at
            .checked_sub(1)
            .map_or(self.before, |at| Some(self.bytes[at]));
        let distance = self.since_start.map(|since| since + at);
        let one_early = distance.is_some_and(|distance| (distance + 1) % length == 0);
        // A packet with an extra byte, whose counter equals its start byte, looks like this.
        if framing.has_counter() && before == Some(packet[0]) && !one_early {
            return 0;
        }
        let after_pause =
            before.is_none_or(|byte| framing.has_counter() && matches!(byte, b'\n' | b'$'));
        let step_in = framing.step(self.previous, packet);
        let step_out = framing.step(packet, next);
        let is_near = |step: Option<u8>| step.is_some_and(|step| step <= NEAR);
        if !(is_near(step_in) || is_near(step_out) || after_pause || distance == Some(length)) {
            return 0;
        }
        let in_step = distance.is_some_and(|distance| {
            (1..=3).any(|packets| distance.abs_diff(packets * length) <= 1)
        });
        let before_pause = (self.ended && next.is_empty()) || framing.starts_with_reply(next);
        let following = (1..=2).map(|packets: u8| {
            let later = self.from(at + usize::from(packets) * length);
            let expected = if framing.has_counter() { packets } else { 1 };
            if framing.is_framed(later) {
                2 + u32::from(framing.step(packet, later) == Some(expected))
            } else {
                0
            }
        });
        4 * u32::from(is_near(step_in) && step_in != Some(0))
            + 2 * u32::from(in_step || (after_pause && (distance.is_none() || before.is_none())))
            + 2 * u32::from(before_pause)
            + u32::from(framing.has_plain_status(packet))
            + following.sum::<u32>()
    }

    /// How far the counts at a place are from the previous packet's. The chips of a bare chain
    /// look alike, so after a long loss only this tells which of them comes first.
    fn jump(&self, at: usize) -> u32 {
        if self.previous.is_empty() {
            return 0;
        }
        let [old, new] = [self.previous, self.from(at)].map(|packet| self.framing.counts(packet));
        let jumps = old.iter().zip(&*new).map(|(old, new)| old.abs_diff(*new));
        jumps.sum()
    }

    /// Whether a packet starts at a place, whole or not.
    pub(crate) fn starts_packet(&self, at: usize) -> bool {
        let evidence = self.evidence(at);
        let beats = |rival| match self.evidence(rival) {
            equal if equal == evidence => self.jump(rival) < self.jump(at),
            other => other > evidence,
        };
        evidence >= ENOUGH && !(at + 1..at + self.framing.packet_bytes()).any(beats)
    }

    /// Whether the packet at the front is whole, or `None` if it takes more bytes to tell.
    pub(crate) fn front_is_whole(&self) -> Option<bool> {
        let framing = self.framing;
        let length = self.framing.packet_bytes();
        let packet = self.bytes;
        let next = self.from(length);
        if !framing.may_start(packet) || (self.ended && packet.len() < length) {
            return Some(false);
        }
        if framing.is_next(packet, next) || framing.starts_with_reply(next) {
            return Some(true);
        }
        let furthest = 2 * length + 1;
        if !self.ended && packet.len() < furthest + Self::reach(framing) {
            return None;
        }
        let is_end = |at| self.ended && at == packet.len();
        // A damaged packet cannot outweigh its look-alikes, so the likely places come first.
        let likely = [length, length - 1, length + 1, furthest - 2, furthest];
        let mut places = likely.into_iter().chain(1..furthest);
        let Some(at) = places.find(|&at| is_end(at) || self.starts_packet(at)) else {
            // The next packet is damaged too. A stop byte and a start byte still vouch for this one.
            return Some(framing.has_counter() && next.first() == packet.first());
        };
        let step = framing.step(packet, self.from(at));
        let next_is_damaged = at.abs_diff(2 * length) <= 1;
        Some(match at {
            _ if at <= length => at == length,
            _ if framing.has_counter() => {
                // Bytes added within a packet would have pushed its stop byte out behind it.
                let added_behind =
                    (step == Some(1) || is_end(at)) && !CytonPacket::is_stop(packet[at - 1]);
                added_behind || next_is_damaged || next[0] == packet[0]
            }
            _ if next_is_damaged => step == Some(1) || !framing.is_framed(self.from(at - length)),
            _ => false,
        })
    }
}
