//! The shapes that packets have.

use super::{CytonPacket, LucidInfo};
use crate::{count_from_be_bytes, count_to_be_bytes};
use core::ops::Deref;

/// The length of the longest packet of any [`Framing`].
pub const MAX_PACKET_BYTES: usize = 1 + 3 * CHIP_BYTES;

const MAX_CHANNELS: usize = 24;
/// A status word and eight counts.
const CHIP_BYTES: usize = 27;
/// The status word of a chip with no lead off and all its pins low.
const PLAIN_STATUS: [u8; 3] = [0xC0, 0, 0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Cyton,
    LucidCandy,
    Bare,
}

/// The shape of a board's packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Framing {
    kind: Kind,
    channels: usize,
}

/// The counts of one packet, as a slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counts {
    values: [i32; MAX_CHANNELS],
    channels: usize,
}

impl Deref for Counts {
    type Target = [i32];
    fn deref(&self) -> &[i32] {
        &self.values[..self.channels]
    }
}

impl Framing {
    /// The packets of a Cyton, with or without a Daisy, and of its XIAO port: see [`CytonPacket`].
    pub const CYTON: Self = Self {
        kind: Kind::Cyton,
        channels: 8,
    };

    /// Lucid Candy's frames: a length byte, then a conversion of 4, 6, 8, 16 or 24 channels.
    pub const fn lucid_candy(channels: usize) -> Option<Self> {
        Self::conversions(Kind::LucidCandy, channels)
    }

    /// Bare conversions of 4, 6, 8, 16 or 24 channels: each chip's status word, then its counts.
    pub const fn raw_ads1299(channels: usize) -> Option<Self> {
        Self::conversions(Kind::Bare, channels)
    }

    const fn conversions(kind: Kind, channels: usize) -> Option<Self> {
        match channels {
            4 | 6 | 8 | 16 | 24 => Some(Self { kind, channels }),
            _ => None,
        }
    }

    /// How many counts a packet holds.
    pub const fn channels(self) -> usize {
        self.channels
    }

    /// The length of a packet.
    pub const fn packet_bytes(self) -> usize {
        match self.kind {
            Kind::Cyton => CytonPacket::BYTES,
            _ => self.tag_at() + 3 * (self.chips() + self.channels),
        }
    }

    /// Decodes the counts of a packet.
    ///
    /// # Panics
    /// If `packet` is shorter than a packet.
    pub fn counts(self, packet: &[u8]) -> Counts {
        let mut values = [0; MAX_CHANNELS];
        for (channel, value) in values[..self.channels].iter_mut().enumerate() {
            let at = self.count_at(channel);
            *value = count_from_be_bytes([packet[at], packet[at + 1], packet[at + 2]]);
        }
        Counts {
            values,
            channels: self.channels,
        }
    }

    /// Encodes `counts` as a packet in `buffer`, with plain status words or a counter of 0.
    pub fn encode<'a>(self, counts: &[i32], buffer: &'a mut [u8; MAX_PACKET_BYTES]) -> &'a [u8] {
        let packet = &mut buffer[..self.packet_bytes()];
        packet.fill(0);
        if self.has_counter() {
            packet.copy_from_slice(&CytonPacket::new(0, [0; 8]).to_bytes());
        } else {
            packet[0] = self.packet_bytes() as u8;
            for chip in 0..self.chips() {
                packet[self.tag_at() + chip * CHIP_BYTES..][..3].copy_from_slice(&PLAIN_STATUS);
            }
        }
        for (channel, &count) in counts.iter().enumerate().take(self.channels) {
            packet[self.count_at(channel)..][..3].copy_from_slice(&count_to_be_bytes(count));
        }
        packet
    }

    pub(super) const fn has_counter(self) -> bool {
        matches!(self.kind, Kind::Cyton)
    }

    const fn chips(self) -> usize {
        self.channels.div_ceil(8)
    }

    /// Where the tag is: the counter or the first status word, which neighbours agree on.
    const fn tag_at(self) -> usize {
        !matches!(self.kind, Kind::Bare) as usize
    }

    /// The length of a packet up to the end of its tag.
    pub(super) const fn header_bytes(self) -> usize {
        self.tag_at() + if self.has_counter() { 1 } else { 3 }
    }

    const fn count_at(self, channel: usize) -> usize {
        self.header_bytes() + 3 * (channel + channel / 8)
    }

    /// Whether the fixed bytes are right in as much of a packet as `bytes` holds.
    pub(super) fn may_start(self, bytes: &[u8]) -> bool {
        let holds = |at: usize, test: &dyn Fn(u8) -> bool| bytes.get(at).is_none_or(|&b| test(b));
        let status = |chip| holds(self.tag_at() + chip * CHIP_BYTES, &|b| b & 0xF0 == 0xC0);
        match self.kind {
            Kind::Cyton => holds(0, &CytonPacket::is_start) && holds(32, &CytonPacket::is_stop),
            Kind::LucidCandy if !holds(0, &|b| usize::from(b) == self.packet_bytes()) => false,
            _ => (0..self.chips()).all(status),
        }
    }

    /// Whether `bytes` starts with a whole packet whose fixed bytes are right.
    pub(super) fn is_framed(self, bytes: &[u8]) -> bool {
        bytes.len() >= self.packet_bytes() && self.may_start(bytes)
    }

    /// How many packets after `earlier` the header of `later` claims to be, if the two can belong
    /// to one stream. Equal status words claim 1.
    pub(super) fn step(self, earlier: &[u8], later: &[u8]) -> Option<u8> {
        let same = |at: usize, length: usize| {
            let bytes = earlier.get(at..at + length);
            bytes.is_some() && bytes == later.get(at..at + length)
        };
        match self.kind {
            Kind::Cyton if same(0, 1) => Some(later.get(1)?.wrapping_sub(*earlier.get(1)?)),
            Kind::Cyton => None,
            _ => (0..self.chips())
                .all(|chip| same(self.tag_at() + chip * CHIP_BYTES, 3))
                .then_some(1),
        }
    }

    /// Whether `next` starts with just the header that should follow `packet`.
    pub(super) fn is_next(self, packet: &[u8], next: &[u8]) -> bool {
        let header = self.header_bytes();
        match self.kind {
            Kind::Cyton => self.step(packet, next) == Some(1),
            _ => next.len() >= header && packet[..header] == next[..header],
        }
    }

    /// Whether the first status word is the usual one, apart from the chip's pins.
    pub(super) fn has_plain_status(self, packet: &[u8]) -> bool {
        !self.has_counter() && packet[self.tag_at()..].starts_with(&PLAIN_STATUS[..2])
    }

    /// Whether `bytes` starts with something that the board says between packets.
    pub(super) fn starts_with_reply(self, bytes: &[u8]) -> bool {
        let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        match (self.kind, bytes) {
            (Kind::Cyton, [echo, b'\r', b'\n', ..]) => !CytonPacket::is_stop(*echo),
            (Kind::Cyton, _) => bytes.get(..6).is_some_and(|text| text.iter().all(is_text)),
            _ => LucidInfo::parse(bytes)
                .is_some_and(|info| usize::from(info.channels) == self.channels),
        }
    }
}
