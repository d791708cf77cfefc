//! Short gaps filled with what the signal around them predicts.
//!
//! Gaps are bridged in fixed batches of a few seconds, so no value depends on how it is read.

use super::autoregression::{Solver, Statistics};
use crate::{
    holes::{Holes, bridged_frames},
    lanes::{Lanes, groups, put_row},
    memo::Memo,
    ranges::{common, indices, length, outside, touching, union, widened},
};
use meower_model::{Block, Recording, Result, Source};
use std::ops::Range;

/// The gaps that begin in each such stretch share a model.
const BATCH_SECONDS: f64 = 4.0;
/// How far the model looks back, and how much it is fitted to: a time, but at least so many samples.
const ORDER: (f64, u64) = (0.064, 32);
const FITTED: (f64, u64) = (1.0, 512);
/// How often the model is fitted. Hum of 2 mV takes four rounds to leave the other bands alone.
const ROUNDS: usize = 4;
/// How often holes that are near each other are solved in the last round.
const SWEEPS: usize = 6;

/// Bridges the short gaps. A recording without any is returned as it is.
pub(super) fn bridge(input: Recording) -> Recording {
    let mut description = input.description().clone();
    let Holes { all, long } = Holes::of(&description);
    // A hole at either end has a signal on one side only, and is not bridged.
    let Range { start, end } = description.samples;
    let mut borders = long.clone();
    let mut short = Vec::new();
    for hole in all {
        if hole.start == start || hole.end == end {
            borders.push(hole);
        } else if touching(&long, &hole).is_empty() {
            short.push(hole);
        }
    }
    if short.is_empty() {
        return input;
    }
    let runs = outside(&union(borders, &(start..end)), &(start..end));
    let batch_frames = bridged_frames(&description, BATCH_SECONDS);
    let batch_of = |hole: &Range<u64>| (touching(&runs, hole), hole.start / batch_frames);
    let batches = short.chunk_by(|a, b| batch_of(a) == batch_of(b));
    let batches = batches.map(|batch| batch[0].start..batch[batch.len() - 1].end);
    description.bridged.clone_from(&short);
    let source = Bridge {
        batches: batches.collect(),
        order: bridged_frames(&description, ORDER.0).max(ORDER.1),
        fitted: bridged_frames(&description, FITTED.0).max(FITTED.1),
        patches: Memo::new(32),
        short,
        runs,
        input,
    };
    Recording::new(description, source)
}

struct Bridge {
    input: Recording,
    /// The holes that are bridged, and the stretches between all the others.
    short: Vec<Range<u64>>,
    runs: Vec<Range<u64>>,
    /// Each batch, from the start of its first hole to the end of its last.
    batches: Vec<Range<u64>>,
    /// How many samples the model looks back.
    order: u64,
    /// How many samples it is fitted to.
    fitted: u64,
    /// The frames of each batch's holes, one after another.
    patches: Memo<Vec<i32>>,
}

impl Bridge {
    fn patch(&self, batch: &Range<u64>) -> Result<Vec<i32>> {
        let run = &touching(&self.runs, batch)[0];
        let own = touching(&self.short, batch);
        let fitted = self.fitted.min(length(run));
        let start = batch.start.midpoint(batch.end).saturating_sub(fitted / 2);
        let start = start.clamp(run.start, run.end - fitted);
        let fit = start..start + fitted;
        let order = self.order.min(fitted / 4);
        let hull = batch.start.min(fit.start)..batch.end.max(fit.end);
        let window = common(&widened(&hull, 2 * order), run);
        let mut block = Block::default();
        self.input.read(window.clone(), &mut block)?;

        // Rows begin and end with a model's reach that stands for what lies beyond the window.
        let reach = order as usize + 1;
        let rows_of = |range: &Range<u64>| {
            let Range { start, end } = indices(&common(range, &window), window.start, 1);
            start + reach..end + reach
        };
        let unknown = touching(&self.short, &window).iter();
        let unknown: Vec<_> = unknown.map(rows_of).collect();
        let inside = rows_of(&window);

        let channels = &self.input.description().channels;
        let mut patch = vec![0; own.iter().map(length).sum::<u64>() as usize * channels.len()];
        let mut rows = Vec::new();
        for first in groups(channels.len()) {
            Lanes::load_padded(&block, first, inside.start, inside.end + reach, &mut rows);
            interpolate(&mut rows, &unknown, rows_of(&fit), order as usize);
            let filled = own.iter().flat_map(|hole| &rows[rows_of(hole)]);
            for (frame, row) in patch.chunks_exact_mut(channels.len()).zip(filled) {
                put_row(row.to_counts(), &mut frame[first..]);
            }
        }
        for (count, channel) in patch.iter_mut().zip(channels.iter().cycle()) {
            *count = (*count).max(channel.rails.0).min(channel.rails.1);
        }
        Ok(patch)
    }
}

/// Fits a model and fills the holes by turns, since the first fit sees straight lines in them.
fn interpolate(rows: &mut [Lanes], holes: &[Range<usize>], fit: Range<usize>, order: usize) {
    let mut solver = Solver::default();
    let reach = order + 1;
    let at_start = holes[0].start < 2 * reach;
    let at_end = holes[holes.len() - 1].end + 2 * reach > rows.len();
    // Holes within the model's reach of each other, or of an end, are solved until they agree.
    let coupled = |index: usize| {
        let around = &holes[index.saturating_sub(1)..holes.len().min(index + 2)];
        let near = |pair: &[Range<usize>]| pair[1].start < pair[0].end + reach;
        around.windows(2).any(near)
            || (at_start && index == 0)
            || (at_end && index == holes.len() - 1)
    };
    let mut statistics = Statistics::of(&rows[fit.clone()], order);
    for round in 1..=ROUNDS {
        if round > 1 {
            statistics.update(&rows[fit.clone()]);
        }
        let model = statistics.model();
        let last = round == ROUNDS;
        for sweep in 0..if last { SWEEPS } else { 1 } {
            if at_start {
                model.continue_into_start(rows);
            }
            if at_end {
                model.continue_into_end(rows);
            }
            for (index, hole) in holes.iter().enumerate() {
                let fitted = hole.start < fit.end && hole.end > fit.start;
                if (last || fitted) && (sweep == 0 || coupled(index)) {
                    solver.fill(&model, rows, hole.clone());
                }
            }
        }
    }
}

impl Source for Bridge {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.input.fill(block)?;
        let samples = block.samples();
        let channels = block.channels();
        // Last first: the first batch is the one that the read before may still be working on.
        for batch in touching(&self.batches, &samples).iter().rev() {
            let number = self
                .batches
                .partition_point(|other| other.start < batch.start) as u64;
            let later = number + 1..self.batches.len() as u64;
            let patch = |number: u64| self.patch(&self.batches[number as usize]);
            let patch = self.patches.get_or_work_ahead(number, later, patch)?;
            let mut rest = &patch[..];
            for hole in touching(&self.short, batch) {
                let frames;
                (frames, rest) = rest.split_at(length(hole) as usize * channels);
                let wanted = common(hole, &samples);
                if !wanted.is_empty() {
                    block.values_mut().0[indices(&wanted, samples.start, channels)]
                        .copy_from_slice(&frames[indices(&wanted, hole.start, channels)]);
                }
            }
        }
        Ok(())
    }
}
