//! Every so many samples of a symmetric filter's output.
//!
//! It sums the steps between samples, which have no offset, so single precision serves.

use crate::{
    lanes::{Lanes, WIDTH, groups, put_row, row_at, row_by_row, vectorized},
    pool::Pool,
    ranges::{common, indices},
    scale::Scale,
    stage::resample::carry_aux,
};
use meower_model::{Block, Recording, Result, Source, split};
use std::ops::Range;

/// The input frames in a piece, whose steps then stay in the CPU's cache.
const PIECE_FRAMES: u64 = 4096;

/// Each channel's count less the one before it.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Steps([f32; WIDTH]);

#[derive(Default)]
struct Scratch {
    source: Block,
    steps: Vec<Steps>,
}

pub(super) struct Decimator {
    input: Recording,
    factor: u64,
    /// For each step from the middle outwards, the sum of the taps beyond it. Their number is even.
    weights: Vec<f32>,
    /// Output counts in an input count, for each channel.
    scales: Vec<f64>,
    scratch: Pool<Scratch>,
}

impl Decimator {
    /// `taps` are those on one side of the middle, which has the rest of a sum of 1.
    pub(super) fn new(input: Recording, factor: usize, taps: &[f64], scales: Vec<f64>) -> Self {
        let mut weights = vec![0.0; taps.len().next_multiple_of(2)];
        let mut beyond = 0.0;
        for (weight, tap) in weights.iter_mut().zip(taps).rev() {
            beyond += tap;
            *weight = beyond as f32;
        }
        Self {
            input,
            factor: factor as u64,
            weights,
            scales,
            scratch: Pool::default(),
        }
    }

    fn fill_piece(
        &self,
        piece: Range<u64>,
        scratch: &mut Scratch,
        block: &mut Block,
    ) -> Result<()> {
        let Scratch { source, steps } = scratch;
        let reach = self.weights.len();
        let first_middle = piece.start * self.factor;
        let end = piece.end * self.factor + reach as u64;
        let needed = first_middle.saturating_sub(reach as u64)..end;
        let received = common(&needed, &self.input.description().samples);
        self.input.read(received.clone(), source)?;

        // Beyond its ends the input stays as it is, so the steps there are zero.
        let missing = (received.start + reach as u64 - first_middle) as usize;
        steps.resize((end - first_middle) as usize + reach, Steps::default());
        let known = missing..missing + source.frame_count() - 1;
        steps[..known.start].fill(Steps::default());
        steps[known.end..].fill(Steps::default());

        let origin = block.samples().start;
        let channels = block.channels();
        let (counts, aux) = block.values_mut();
        let counts = &mut counts[indices(&piece, origin, channels)];
        for first in groups(channels) {
            let inputs = &source.counts()[first..];
            let scales = Lanes::of_group(&self.scales, first);
            vectorized!(write_steps(inputs, channels, &mut steps[known.clone()]));
            vectorized!(
                for (place, frame) in counts.chunks_exact_mut(channels).enumerate() {
                    let start = place * self.factor as usize;
                    let change = weighted_sum(&steps[start..start + 2 * reach], &self.weights);
                    let middle = row_at(inputs, (start + reach - missing) * channels);
                    let mut value = Lanes::ZERO;
                    for lane in 0..WIDTH {
                        value.0[lane] = f64::from(middle[lane]) + f64::from(change[lane]);
                    }
                    put_row((value * scales).to_counts(), &mut frame[first..]);
                }
            );
        }
        let scale = Scale {
            from: self.factor as f64,
            to: 1.0,
        };
        let width = self.input.description().aux.len();
        carry_aux(
            scale,
            &piece,
            source,
            &mut aux[indices(&piece, origin, width)],
        );
        Ok(())
    }
}

#[inline(always)]
fn write_steps(counts: &[i32], channels: usize, steps: &mut [Steps]) {
    for (frame, step) in steps.iter_mut().enumerate() {
        let before = row_at(counts, frame * channels);
        let after = row_at(counts, (frame + 1) * channels);
        for lane in 0..WIDTH {
            step.0[lane] = (f64::from(after[lane]) - f64::from(before[lane])) as f32;
        }
        row_by_row();
    }
}

/// What the filter adds to the sample in the middle of `steps`. Two sums keep the adder busy.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "each loop is one vector")]
fn weighted_sum(steps: &[Steps], weights: &[f32]) -> [f32; WIDTH] {
    let (before, after) = steps.split_at(weights.len());
    let before = before.as_chunks::<2>().0.iter().rev();
    let pairs = before.zip(after.as_chunks::<2>().0);
    let mut near = [0.0; WIDTH];
    let mut far = [0.0; WIDTH];
    for ((before, after), weights) in pairs.zip(weights.as_chunks::<2>().0) {
        for lane in 0..WIDTH {
            near[lane] += (after[0].0[lane] - before[1].0[lane]) * weights[0];
        }
        for lane in 0..WIDTH {
            far[lane] += (after[1].0[lane] - before[0].0[lane]) * weights[1];
        }
        row_by_row();
    }
    for lane in 0..WIDTH {
        near[lane] += far[lane];
    }
    near
}

impl Source for Decimator {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let scratch = &mut *self.scratch.take();
        let frames = PIECE_FRAMES.max(16 * self.weights.len() as u64);
        split(block.samples(), frames / self.factor)
            .try_for_each(|piece| self.fill_piece(piece, scratch, block))
    }
}
