//! Reading ahead, so that a task's epochs take one read between them.

use crate::ranges::indices;
use meower_model::{Block, Description, Recording, Result};
use std::ops::Range;

/// The most that is read at once, unless a single window needs more.
pub(super) const MOST_COUNTS: usize = 1 << 18;

pub(super) struct Reader<'a> {
    recording: &'a Recording,
    block: &'a mut Block,
    /// What `block` holds of this recording.
    held: Range<u64>,
    /// Nothing from here on will be asked for.
    end: u64,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(recording: &'a Recording, block: &'a mut Block, end: u64) -> Self {
        Self {
            recording,
            block,
            held: 0..0,
            end,
        }
    }

    pub(crate) fn description(&self) -> &'a Description {
        self.recording.description()
    }

    /// The counts of `samples`, frame after frame.
    pub(crate) fn counts(&mut self, samples: &Range<u64>) -> Result<&[i32]> {
        let channels = self.description().channels.len();
        if samples.start < self.held.start || samples.end > self.held.end {
            let ahead = self
                .end
                .min(samples.start + (MOST_COUNTS / channels) as u64);
            self.held = samples.start..samples.end.max(ahead);
            self.recording.read(self.held.clone(), self.block)?;
        }
        Ok(&self.block.counts()[indices(samples, self.held.start, channels)])
    }
}
