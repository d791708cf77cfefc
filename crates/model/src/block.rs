//! A run of consecutive samples.

use crate::ranges::{common, indices};
use meower_chain::Kernel;
use std::ops::Range;

const ROW_COUNTS: usize = 256;

/// Consecutive frames of counts, with no holes: lost frames are filled in.
///
/// Reuse one block for many reads, which keeps its memory.
#[derive(Clone, Debug, Default)]
pub struct Block {
    samples: Range<u64>,
    channels: usize,
    aux_channels: usize,
    counts: Vec<i32>,
    aux: Vec<f32>,
}

impl Block {
    /// Gives the block a new shape. Its values are arbitrary until they are written.
    pub fn reshape(&mut self, samples: Range<u64>, channels: usize, aux_channels: usize) {
        self.samples = samples;
        self.channels = channels;
        self.aux_channels = aux_channels;
        self.counts.resize(self.frame_count() * channels, 0);
        self.aux.resize(self.frame_count() * aux_channels, f32::NAN);
    }

    /// The sample numbers of its frames.
    pub fn samples(&self) -> Range<u64> {
        self.samples.clone()
    }

    /// How many frames it has.
    pub fn frame_count(&self) -> usize {
        self.samples.end.saturating_sub(self.samples.start) as usize
    }

    /// How many counts a frame has.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// All counts, frame after frame.
    pub fn counts(&self) -> &[i32] {
        &self.counts
    }

    /// All auxiliary values, frame after frame. NaN means that a frame has no such value.
    pub fn aux(&self) -> &[f32] {
        &self.aux
    }

    /// The counts and the auxiliary values, for writing.
    pub fn values_mut(&mut self) -> (&mut [i32], &mut [f32]) {
        (&mut self.counts, &mut self.aux)
    }

    /// The counts of one frame.
    ///
    /// # Panics
    /// If the block does not hold that sample.
    pub fn frame(&self, sample: u64) -> &[i32] {
        let first = (sample - self.samples.start) as usize * self.channels;
        &self.counts[first..first + self.channels]
    }

    /// The counts of one channel, in time order.
    pub fn channel(&self, channel: usize) -> impl ExactSizeIterator<Item = i32> + Clone + '_ {
        let frames = self.counts.chunks_exact(self.channels);
        frames.map(move |frame| frame[channel])
    }

    /// Each channel's lowest and highest count.
    pub fn extremes(&self) -> Vec<(i32, i32)> {
        extremes(&self.counts, self.channels)
    }

    /// Copies the samples that both blocks hold from `other`, which must have the same channels.
    pub fn copy_overlap(&mut self, other: &Self) {
        let both = common(&self.samples, &other.samples);
        if !both.is_empty() {
            let within = |block: &Self, width| indices(&both, block.samples.start, width);
            let counts = within(self, self.channels);
            let aux = within(self, self.aux_channels);
            self.counts[counts].copy_from_slice(&other.counts[within(other, other.channels)]);
            self.aux[aux].copy_from_slice(&other.aux[within(other, other.aux_channels)]);
        }
    }
}

/// The lowest and the highest count of each channel, in frames of so many.
pub fn extremes(counts: &[i32], channels: usize) -> Vec<(i32, i32)> {
    // Several frames side by side give the compiler long rows to vectorise.
    let width = channels * ROW_COUNTS.div_ceil(channels);
    let mut lowest = vec![i32::MAX; width];
    let mut highest = vec![i32::MIN; width];
    widen_extremes(&mut lowest, &mut highest, counts);
    let mut found = vec![(i32::MAX, i32::MIN); channels];
    for (place, (lowest, highest)) in lowest.into_iter().zip(highest).enumerate() {
        let own = &mut found[place % channels];
        *own = (own.0.min(lowest), own.1.max(highest));
    }
    found
}

/// Widens running extremes by rows of `counts` that are as long as they are.
pub fn widen_extremes(lowest: &mut [i32], highest: &mut [i32], counts: &[i32]) {
    Kernel::best().vectorize(
        #[inline(always)]
        || {
            for row in counts.chunks(lowest.len()) {
                let extremes = lowest.iter_mut().zip(highest.iter_mut());
                for ((lowest, highest), &count) in extremes.zip(row) {
                    *lowest = count.min(*lowest);
                    *highest = count.max(*highest);
                }
            }
        },
    );
}
