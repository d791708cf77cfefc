//! The latest frames of a recording that is going on.

use crate::ranges::{common, indices};
use antidote::Mutex;
use meower_model::{Block, Problem, Result, Source};
use std::{collections::VecDeque, ops::Range, sync::Arc};

#[derive(Debug)]
struct Frames {
    channels: usize,
    start: u64,
    counts: VecDeque<i32>,
}

impl Frames {
    fn samples(&self) -> Range<u64> {
        self.start..self.start + (self.counts.len() / self.channels) as u64
    }

    fn counts(&self, samples: &Range<u64>) -> impl Iterator<Item = i32> + '_ {
        let held = common(samples, &self.samples());
        let places = indices(&held, self.start, self.channels);
        let places = if held.is_empty() { 0..0 } else { places };
        self.counts.range(places).copied()
    }
}

/// Consecutive frames, which are added at one end and forgotten at the other. Clones share them.
#[derive(Clone, Debug)]
pub struct Tape(Arc<Mutex<Frames>>);

impl Tape {
    /// An empty one, whose first frame will be sample `start`.
    pub fn new(channels: usize, start: u64) -> Self {
        Self(Arc::new(Mutex::new(Frames {
            channels,
            start,
            counts: VecDeque::new(),
        })))
    }

    /// The samples that it holds.
    pub fn samples(&self) -> Range<u64> {
        self.0.lock().samples()
    }

    /// Adds whole frames.
    pub fn push(&self, counts: &[i32]) {
        self.0.lock().counts.extend(counts);
    }

    /// Lets go of the frames before `sample`.
    pub fn forget_before(&self, sample: u64) {
        let frames = &mut *self.0.lock();
        let gone = common(&frames.samples(), &(0..sample));
        frames
            .counts
            .drain(indices(&gone, frames.start, frames.channels));
        frames.start = gone.end;
    }

    /// The counts of those of `samples` that it holds, frame after frame.
    pub fn counts(&self, samples: &Range<u64>) -> Vec<i32> {
        self.0.lock().counts(samples).collect()
    }
}

/// Beyond its end, the last frame stands in for those that were never received.
impl Source for Tape {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let frames = self.0.lock();
        let held = frames.samples();
        let wanted = block.samples();
        if wanted.start < held.start || held.is_empty() {
            return Err(Problem::NoSuchSamples(wanted, held).at("the live signal"));
        }
        let last = Vec::from_iter(frames.counts(&(held.end - 1..held.end)));
        let own = frames.counts(&wanted).chain(last.into_iter().cycle());
        let (counts, aux) = block.values_mut();
        for (count, value) in counts.iter_mut().zip(own) {
            *count = value;
        }
        aux.fill(f32::NAN);
        Ok(())
    }
}
