//! Reading ahead, so that a task's epochs take one read between them.

use crate::ranges::indices;
use meower_model::{Block, Recording, Result};
use std::ops::Range;

/// The most that is read at once, unless a single window needs more.
pub(crate) const MOST_COUNTS: usize = 1 << 18;

/// A block, and the samples that it is known to hold.
#[derive(Default)]
pub(crate) struct Held {
    block: Block,
    samples: Range<u64>,
}

impl Held {
    pub(crate) fn read(&mut self, recording: &Recording, samples: Range<u64>) -> Result<&Block> {
        self.samples = 0..0;
        recording.read(samples.clone(), &mut self.block)?;
        self.samples = samples;
        Ok(&self.block)
    }
}

pub(crate) struct Reader<'a> {
    pub recording: &'a Recording,
    pub held: &'a mut Held,
    /// Nothing from here on will be asked for.
    end: u64,
}

impl<'a> Reader<'a> {
    /// Only the memory of `held` is used, since its samples may be another recording's.
    pub(crate) fn new(recording: &'a Recording, held: &'a mut Held, end: u64) -> Self {
        held.samples = 0..0;
        Self {
            recording,
            held,
            end,
        }
    }

    /// The counts of `samples`, frame after frame.
    pub(crate) fn counts(&mut self, samples: &Range<u64>) -> Result<&[i32]> {
        let channels = self.recording.description().channels.len();
        let held = &mut *self.held;
        if samples.start < held.samples.start || samples.end > held.samples.end {
            let ahead = samples.start + (MOST_COUNTS / channels) as u64;
            let end = ahead.min(self.end).max(samples.end);
            held.read(self.recording, samples.start..end)?;
        }
        Ok(&held.block.counts()[indices(samples, held.samples.start, channels)])
    }
}
