//! What the set-ups of serial boards have in common.

use crate::Board;
use crate::machine::Outbox;
use meower_model::Notice;
use std::time::Duration;

/// The most of a board's talk that is searched for a reply.
const HEARD_BYTES: usize = 4096;

/// The code of a set-up that failed though the board may yet be switched on.
pub(super) const SILENT: &str = "board_silent";
pub(super) const REFUSED: &str = "board_refused";

/// Nothing useful came back.
pub(super) fn silent(text: impl Into<String>) -> Notice {
    Notice::new(SILENT, text)
}

/// The board or its dongle said no, or cannot do what is asked.
pub(super) fn refused(text: impl Into<String>) -> Notice {
    Notice::new(REFUSED, text)
}

/// How a set-up ended, once it has.
pub(super) type Outcome = Option<Result<Board, Notice>>;

/// Sets one kind of board up, up to but not including the start.
pub(super) trait Script: Send {
    fn advance(&mut self, now: Duration, heard: &mut Heard, out: &mut Outbox) -> Outcome;

    /// Whether it has sent a command that makes lead-off current flow.
    fn has_asked_for_current(&self) -> bool {
        false
    }
}

/// The latest bytes that were not packets.
#[derive(Clone, Debug, Default)]
pub(super) struct Heard(pub Vec<u8>);

impl Heard {
    pub(crate) fn extend(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
        self.0.drain(..self.0.len().saturating_sub(HEARD_BYTES));
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    /// Where a text first starts, ignoring case.
    pub(crate) fn find(&self, text: &str) -> Option<usize> {
        let mut windows = self.0.windows(text.len());
        windows.position(|window| window.eq_ignore_ascii_case(text.as_bytes()))
    }

    pub(crate) fn has(&self, text: &str) -> bool {
        self.find(text).is_some()
    }

    /// The whole reply that starts with `start`, without the `$$$` that ends it.
    pub(crate) fn reply(&self, start: &str) -> Option<String> {
        let rest = &self.0[self.find(start)?..];
        let length = rest.windows(3).position(|window| window == b"$$$")?;
        Some(String::from_utf8_lossy(&rest[..length]).into_owned())
    }
}
