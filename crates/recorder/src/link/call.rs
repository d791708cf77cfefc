//! Getting a board to take this computer as its host.

use crate::Level;
use crate::machine::{Outbox, Pace, millis};
use meower_model::Notice;
use meower_wire::{
    HOST_TIMEOUT, KEEP_ALIVE, OLD_BEACON, OLD_KEEP_ALIVE, Reply, is_beacon, is_from_simulator,
};
use std::{net::IpAddr, time::Duration};

const CALL_PERIOD: Duration = millis(250);
const CALLING: Duration = millis(4000);
/// A board that still has our old address is kept loyal to it by our own calls, so they pause.
const PAUSE: Duration = HOST_TIMEOUT.saturating_add(millis(1500));

/// What is known of the board at the other end.
#[derive(Debug)]
pub(super) struct Peer {
    pub address: IpAddr,
    /// Whether its firmware is from before the `usr` commands.
    pub old: bool,
    pub simulated: bool,
    pub has_replied: bool,
}

impl Peer {
    pub(crate) fn new(address: IpAddr) -> Self {
        Self {
            address,
            old: false,
            simulated: false,
            has_replied: false,
        }
    }

    pub(crate) fn keep_alive(&self) -> &'static [u8] {
        if self.old { OLD_KEEP_ALIVE } else { KEEP_ALIVE }
    }

    pub(crate) fn hear(&mut self, payload: &[u8]) {
        if is_beacon(payload) {
            self.old = payload == OLD_BEACON;
            return;
        }
        self.has_replied = true;
        self.simulated |= is_from_simulator(payload);
        // Our commands are valid, so an error is old firmware's answer to the new keep-alive,
        // unless it is about a missing `usr` word, or a NUL marks it as about a `sys` word.
        let is_about_call =
            matches!(Reply::parse(payload), Reply::Err(text) if !text.starts_with("usr"));
        self.old |= is_about_call && !payload.contains(&0);
    }
}

/// Calls until the board answers.
#[derive(Debug, Default)]
pub(super) struct Call {
    since: Duration,
    pace: Pace,
    pub answered: Option<Duration>,
    mentioned_other_board: bool,
}

impl Call {
    pub(crate) fn new(now: Duration) -> Self {
        Self {
            since: now,
            ..Self::default()
        }
    }

    pub(crate) fn hear(&mut self, now: Duration, payload: &[u8]) {
        match Reply::parse(payload) {
            Reply::Ok(_) | Reply::Err(_) => self.answered = self.answered.or(Some(now)),
            // A board that beacons has no host, so there is no need to pause.
            Reply::Raw(_) if is_beacon(payload) => self.since = now,
            Reply::Raw(_) => {}
        }
    }

    /// `greeting` is a command that gets a text reply and leaves a stream running.
    pub(crate) fn advance(
        &mut self,
        now: Duration,
        peer: &Peer,
        greeting: impl ToString,
        out: &mut Outbox,
    ) {
        let into_cycle = (now - self.since).as_millis() % (CALLING + PAUSE).as_millis();
        if into_cycle < CALLING.as_millis() && self.pace.due(now, CALL_PERIOD) {
            out.send(peer.keep_alive());
            out.send(greeting.to_string());
        }
    }

    /// Boards carry no identity, so one at another address may be on another person's head.
    pub(crate) fn mention_other_board(&mut self, address: IpAddr, out: &mut Outbox) {
        if !std::mem::replace(&mut self.mentioned_other_board, true) {
            let text = format!(
                "another board, at {address}, is looking for a host. If that is yours with a new \
                 address, record it"
            );
            let notice = Notice::new("other_board", text);
            out.notice(
                Level::Info,
                notice.mended_by(" with {}", [("board", address)]),
            );
        }
    }
}
