//! Short gaps filled with what the signal around them predicts.
//!
//! Gaps are bridged in fixed batches of a few seconds, so no value depends on how it is read.

use super::{autoregression::Model, filling::Filling};
use crate::{
    holes::{Holes, bridged_frames},
    lanes::{Lanes, groups, put_row},
    memo::Memo,
    pool::Pool,
    ranges::{common, indices, length, outside, touching, union, widened},
};
use meower_model::{Block, Recording, Result, Source};
use std::{ops::Range, sync::Arc};

/// The gaps that begin in each such stretch share a model.
const BATCH_SECONDS: f64 = 4.0;
/// How far the model looks back, and how much it is fitted to: a time, but at least so many samples.
const ORDER: (f64, u64) = (0.064, 32);
const FITTED: (f64, u64) = (1.0, 512);
/// A model costs the square of its order. One with more terms than this serves so many batches.
const MOST_UNSHARED_TERMS: u64 = 64;
const SHARING_BATCHES: u64 = 8;
/// A shared model is fitted to so many times as much, since rhythms wax and wane. It resolves
/// frequencies as finely as this many times as much would.
const SHARED_FITS: u64 = 6;
const RESOLVED_FITS: f64 = 1.25;
/// For fewer batches with gaps, models of their own are cheaper.
const FEWEST_SHARING: usize = 5;
/// A batch fits its own model if the shared one's mean squared error changes by more than this.
const MOST_CHANGE: f64 = 2.5;
const KEPT_PATCHES: usize = 32;
/// An analysis first reads a sample from all over the recording. That is much of a short one, so all
/// its patches are kept for the second time, if they and their counts are no more than these.
const ALL_KEPT: (usize, u64) = (256, 1 << 21);
/// A thread that would have to wait looks this many batches ahead for other work.
const BATCHES_AHEAD: usize = 16;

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
    let batches = Vec::from_iter(batches);
    let counts = short.iter().map(length).sum::<u64>() * description.channels.len() as u64;
    let keeps_all = batches.len() <= ALL_KEPT.0 && counts <= ALL_KEPT.1;
    description.bridged.clone_from(&short);
    let order = bridged_frames(&description, ORDER.0).max(ORDER.1);
    let is_shared = order > MOST_UNSHARED_TERMS;
    let source = Bridge {
        batches,
        shared_frames: batch_frames * if is_shared { SHARING_BATCHES } else { 1 },
        order,
        fitted: bridged_frames(&description, FITTED.0).max(FITTED.1),
        patches: Memo::new(if keeps_all { ALL_KEPT.0 } else { KEPT_PATCHES }),
        scratch: Pool::default(),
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
    /// The batches that begin in each such stretch share a model, as far as it suits them.
    shared_frames: u64,
    patches: Memo<Patch>,
    scratch: Pool<(Block, Vec<Lanes>)>,
}

struct Patch {
    /// The frames of a batch's holes, one after another.
    counts: Vec<i32>,
    /// If other batches share them: each group's model, and its error in this batch.
    models: Vec<(Model, Lanes)>,
}

impl Bridge {
    /// The numbers of the batches that share a model with this one. The first fits it.
    fn sharing(&self, number: usize) -> Range<usize> {
        let batch = &self.batches[number];
        let run = &touching(&self.runs, batch)[0];
        let start = batch.start / self.shared_frames * self.shared_frames;
        let stretch = common(&(start..start + self.shared_frames), run);
        let before = |sample| self.batches.partition_point(|other| other.start < sample);
        let all = before(stretch.start)..before(stretch.end);
        if all.len() < FEWEST_SHARING {
            number..number + 1
        } else {
            all
        }
    }

    /// While another thread makes it, this one makes a later patch that waits for no other.
    fn kept_patch(&self, number: usize) -> Result<Arc<Patch>> {
        let later = (number + 1..self.batches.len()).take(BATCHES_AHEAD);
        let leaders = later.filter(|&later| self.sharing(later).start == later);
        let leaders = leaders.map(|leader| leader as u64);
        let patch = |number| self.patch(number as usize);
        self.patches
            .get_or_work_ahead(number as u64, leaders, patch)
    }

    fn patch(&self, number: usize) -> Result<Patch> {
        let batch = &self.batches[number];
        let run = &touching(&self.runs, batch)[0];
        let sharing = self.sharing(number);
        let lent = (sharing.start != number).then(|| self.kept_patch(sharing.start));
        let lent = lent.transpose()?;
        let own = touching(&self.short, batch);
        let lends = lent.is_none() && sharing.len() > 1;
        let fits = if lends { SHARED_FITS } else { 1 };
        let fitted = (fits * self.fitted).min(length(run));
        let start = batch.start.midpoint(batch.end).saturating_sub(fitted / 2);
        let start = start.clamp(run.start, run.end - fitted);
        let fit = start..start + fitted;
        let order = self.order.min(fitted / 4);
        let hull = batch.start.min(fit.start)..batch.end.max(fit.end);
        let window = common(&widened(&hull, 2 * order), run);
        let (block, rows) = &mut *self.scratch.take();
        self.input.read(window.clone(), block)?;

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
        let mut models = Vec::new();
        for (group, first) in groups(channels.len()).enumerate() {
            Lanes::load_padded(block, first, inside.start, inside.end + reach, rows);
            let mut filling = Filling::new(rows, &unknown, reach);
            let is_filled = lent.as_ref().is_some_and(|lent| {
                let (model, usual) = &lent.models[group];
                filling.finish(model);
                let change = model.error(&filling.rows[inside.clone()]) / *usual;
                let is_small = |change: &f64| (1.0 / MOST_CHANGE..MOST_CHANGE).contains(change);
                change.0.iter().take(channels.len() - first).all(is_small)
            });
            if !is_filled {
                let resolved = RESOLVED_FITS * self.fitted as f64;
                let model = filling.fit(rows_of(&fit), resolved as usize);
                filling.finish(&model);
                if lends {
                    let error = model.error(&rows[inside.clone()]);
                    models.push((model, error));
                }
            }
            let filled = own.iter().flat_map(|hole| &rows[rows_of(hole)]);
            for (frame, row) in patch.chunks_exact_mut(channels.len()).zip(filled) {
                put_row(row.to_counts(), &mut frame[first..]);
            }
        }
        for (count, channel) in patch.iter_mut().zip(channels.iter().cycle()) {
            *count = (*count).max(channel.rails.0).min(channel.rails.1);
        }
        Ok(Patch {
            counts: patch,
            models,
        })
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
                .partition_point(|other| other.start < batch.start);
            let patch = self.kept_patch(number)?;
            let mut rest = &patch.counts[..];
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
