//! What a file of events is read for, and what comes of it.

use crate::{
    Event,
    read::{MOST_MARKERS, text::quoted},
};
use meower_model::{Description, Error, EventsClock, Problem, Result};
use std::path::Path;

/// Events as a file lists them.
pub(super) struct Listed {
    /// In seconds from the origin.
    pub events: Vec<Event>,
    /// What counted those seconds, where the file's layout tells.
    pub clock: Option<EventsClock>,
    /// The seconds from the recording's sample 0 to the file's time 0, by the computer's clock.
    pub origin: f64,
}

impl Listed {
    /// Events that were marked on the recording's samples.
    pub(super) fn on_samples(events: Vec<Event>) -> Self {
        Self {
            events,
            clock: Some(EventsClock::Samples),
            origin: 0.0,
        }
    }
}

pub(super) struct Context<'a> {
    pub path: &'a Path,
    pub recording: &'a Description,
    /// Where the recording's last part ends, in seconds.
    pub end: f64,
    pub stage_length: f64,
}

impl Context<'_> {
    /// Readers call it as they go, so that an endless file costs no more than the limit.
    pub(super) fn check_count(&self, events: usize) -> Result<()> {
        if events > MOST_MARKERS {
            return Err(Problem::OverLimit(MOST_MARKERS, "events").at(self.path));
        }
        Ok(())
    }

    pub(super) fn mistake(&self, line: u64, cause: impl ToString) -> Error {
        Error::malformed(self.path, format!("line {line}"), cause)
    }

    /// Says of a cell what it is, such as "no time".
    pub(super) fn wrong_cell(&self, line: u64, cell: &str, what: &str) -> Error {
        self.mistake(line, format!("{} is {what}", quoted(cell)))
    }
}
