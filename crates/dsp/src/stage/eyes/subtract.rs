//! Taking the eyes' sources out of any range of samples.

use super::sources::MOST_SOURCES;
use crate::{
    lanes::{dot, to_count, vectorized},
    ranges::{common, indices, length, widened},
    stage::slow::{REACH, Ticks},
};
use meower_model::{Block, FrameStore, Recording, Result, Source, split};
use std::{ops::Range, sync::Arc};

/// The ticks that one sample is made of.
const SPAN: usize = 2 * REACH as usize;
const TICKS_AT_ONCE: u64 = 1024;

/// The sources of one piece. Those of neighbouring pieces fade into each other.
pub(super) struct Stored {
    pub ticks: Range<u64>,
    /// The store's frame for its first tick.
    pub first_frame: u64,
    /// For each channel, the µV that one unit of each source gives it.
    pub patterns: Vec<[f32; MOST_SOURCES]>,
}

/// All that is to be taken out of a recording.
pub(super) struct Eyes {
    pub ticks: Ticks,
    /// In time order.
    pub pieces: Vec<Stored>,
    pub courses: Box<dyn FrameStore>,
}

pub(super) struct Subtraction {
    input: Recording,
    eyes: Arc<Eyes>,
    /// For each channel, the one whose pattern it has.
    first_places: Vec<usize>,
    /// For each channel, the output's counts in one of the input's, and in a µV.
    factors: Vec<f64>,
    counts_per_microvolt: Vec<f64>,
    /// For each sample of a tick, the weights of the ticks around it.
    weights: Vec<[f32; SPAN]>,
}

impl Subtraction {
    pub(super) fn new(
        input: Recording,
        eyes: Arc<Eyes>,
        first_places: &[usize],
        factors: Vec<f64>,
    ) -> Self {
        let step = eyes.ticks.step as usize;
        let weights = |phase: usize| {
            let tap = |at: usize| eyes.ticks.taps[(SPAN - 1 - at) * step + phase];
            let sum: f32 = (0..SPAN).map(tap).sum();
            std::array::from_fn(|at| tap(at) / sum)
        };
        let channels = input.description().channels.iter().zip(&factors);
        let scales = channels.map(|(channel, factor)| factor / channel.microvolts_per_count);
        Self {
            weights: (0..step).map(weights).collect(),
            counts_per_microvolt: scales.collect(),
            first_places: first_places.to_vec(),
            input,
            eyes,
            factors,
        }
    }

    /// Each source from `REACH - 1` ticks before `ticks` to `REACH` after them.
    fn courses(&self, piece: &Stored, ticks: &Range<u64>) -> Result<[Vec<f32>; MOST_SOURCES]> {
        let wanted = ticks.start + 1..ticks.end + 2 * REACH;
        // Both are counted from `REACH` before tick 0.
        let held = piece.ticks.start + REACH..piece.ticks.end + REACH;
        let both = common(&wanted, &held);
        let mut frames = vec![[0.0; MOST_SOURCES]; length(&wanted) as usize];
        if !both.is_empty() {
            let first = piece.first_frame + both.start - held.start;
            let values = frames[indices(&both, wanted.start, 1)].as_flattened_mut();
            let courses = &self.eyes.courses;
            courses.read(first..first + length(&both), &mut [], values)?;
        }
        Ok(std::array::from_fn(|source| {
            frames.iter().map(|frame| frame[source]).collect()
        }))
    }

    fn subtract(&self, piece: &Stored, ticks: Range<u64>, block: &mut Block) -> Result<()> {
        let courses = self.courses(piece, &ticks)?;
        let all = block.samples();
        let channels = block.channels();
        let counts = block.values_mut().0;
        let clock = &self.eyes.ticks;
        for (source, course) in courses.iter().enumerate() {
            let patterns = self.first_places.iter().map(|&at| &piece.patterns[at]);
            let parts = patterns.zip(&self.counts_per_microvolt);
            let pattern = Vec::from_iter(parts.map(|(own, scale)| f64::from(own[source]) * scale));
            vectorized!(
                for (tick, around) in ticks.clone().zip(course.windows(SPAN)) {
                    if around == [0.0; SPAN] {
                        continue;
                    }
                    let first = clock.sample(tick);
                    let samples = common(&(first..first + clock.step), &all);
                    let weights = &self.weights[indices(&samples, first, 1)];
                    let frames = &mut counts[indices(&samples, all.start, channels)];
                    for (frame, weights) in frames.chunks_exact_mut(channels).zip(weights) {
                        let value = f64::from(dot(weights, around));
                        for (count, part) in frame.iter_mut().zip(&pattern) {
                            *count = to_count(f64::from(*count) - value * part);
                        }
                    }
                }
            );
        }
        Ok(())
    }
}

impl Source for Subtraction {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.input.fill(block)?;
        let frames = block.values_mut().0.chunks_exact_mut(self.factors.len());
        vectorized!(for frame in frames {
            for (count, factor) in frame.iter_mut().zip(&self.factors) {
                *count = to_count(f64::from(*count) * factor);
            }
        });
        let wanted = self.eyes.ticks.covering(&block.samples());
        let reach = |piece: &Stored| widened(&piece.ticks, REACH);
        let pieces = &self.eyes.pieces;
        let later = &pieces[pieces.partition_point(|piece| reach(piece).end <= wanted.start)..];
        for piece in later
            .iter()
            .take_while(|piece| reach(piece).start < wanted.end)
        {
            for ticks in split(common(&reach(piece), &wanted), TICKS_AT_ONCE) {
                self.subtract(piece, ticks, block)?;
            }
        }
        Ok(())
    }
}
