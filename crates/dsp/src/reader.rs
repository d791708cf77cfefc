//! Reading ahead, so that a task's epochs take one read between them.

use crate::ranges::indices;
use meower_model::{Block, Recording, Result};
use std::ops::Range;

/// The most that is read at once, unless a single window needs more.
pub(crate) const MOST_COUNTS: usize = 1 << 18;

/// A block, and the samples that it is known to hold.
#[derive(Default)]
pub(crate) struct Reader {
    block: Block,
    held: Range<u64>,
    /// Nothing from here on will be asked for.
    end: u64,
}

impl Reader {
    /// Begins a task. Only the memory is kept, since its samples may be another recording's.
    pub(crate) fn restart(&mut self, end: u64) {
        self.held = 0..0;
        self.end = end;
    }

    pub(crate) fn read(&mut self, recording: &Recording, samples: Range<u64>) -> Result<&Block> {
        self.held = 0..0;
        recording.read(samples.clone(), &mut self.block)?;
        self.held = samples;
        Ok(&self.block)
    }

    /// The counts of `samples`, frame after frame. A task reads only one recording.
    pub(crate) fn counts(&mut self, recording: &Recording, samples: &Range<u64>) -> Result<&[i32]> {
        let channels = recording.description().channels.len();
        if samples.start < self.held.start || samples.end > self.held.end {
            let ahead = samples.start + (MOST_COUNTS / channels) as u64;
            let end = ahead.min(self.end).max(samples.end);
            self.read(recording, samples.start..end)?;
        }
        Ok(&self.block.counts()[indices(samples, self.held.start, channels)])
    }
}
