//! A recording cut into pieces of one length, which are numbered from its start.

use meower_model::{Recording, ranges::common};
use std::ops::Range;

pub(crate) struct Grid {
    all: Range<u64>,
    frames: u64,
}

impl Grid {
    pub(crate) fn new(recording: &Recording, frames: u64) -> Self {
        let all = recording.description().samples.clone();
        Self { all, frames }
    }

    pub(crate) fn count(&self) -> u64 {
        self.covering(&self.all).end
    }

    /// The samples of a piece. The last may be short.
    pub(crate) fn samples(&self, piece: u64) -> Range<u64> {
        let start = self.all.start + piece * self.frames;
        common(&(start..start + self.frames), &self.all)
    }

    /// The pieces that hold `samples`.
    pub(crate) fn covering(&self, samples: &Range<u64>) -> Range<u64> {
        let first = (samples.start - self.all.start) / self.frames;
        first..(samples.end - self.all.start).div_ceil(self.frames)
    }
}
