//! What a stage is, and what several of them do to a description. `processing.rs` has their order.

pub(crate) mod bad;
pub(crate) mod board;
pub(crate) mod channels;
pub(crate) mod decimate_first;
pub(crate) mod eyes;
pub(crate) mod gaps;
pub(crate) mod mains;
pub(crate) mod rebuild;
pub(crate) mod reference;
pub(crate) mod remember;
pub(crate) mod resample;
mod rows;
pub(crate) mod sign;
mod slow;
pub(crate) mod zero_phase;

use crate::{
    Prepared, Processing,
    holes::Holes,
    prepared::{Effect, Model},
    ranges,
};
use meower_model::{Channel, Description, Notice, Recording, Result};
use std::{ops::Range, sync::Arc};

/// One step of processing.
#[derive(Clone, Copy)]
pub(crate) struct Stage {
    /// What it will do to a recording with these settings. With `None`, it is left out.
    pub effect: fn(&Processing, &Description) -> Option<Effect>,
    /// Works out a small model, once. It may read what the stages before it give, in one pass or
    /// as a sample. The model then wraps the recording.
    pub fit: fn(&Prepared, &Job) -> Result<Arc<dyn Model>>,
}

/// The model of a stage whose findings no other code asks for.
pub(crate) fn wrapping(
    wrap: impl Fn(Recording) -> Result<Recording> + Send + Sync + 'static,
) -> Result<Arc<dyn Model>> {
    Ok(Arc::new(wrap))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Export,
    /// An export of the counts that the board sent.
    Counts,
    Analysis,
}

/// What all stages are to do.
pub(crate) struct Job<'a> {
    pub processing: &'a Processing,
    pub purpose: Purpose,
    /// Those of every stage, so that one can prepare for what follows it.
    pub effects: Vec<Option<Effect>>,
}

impl Job<'_> {
    fn has_any(&self, effects: &[Effect]) -> bool {
        effects.iter().any(|&own| self.effects.contains(&Some(own)))
    }
}

/// Adds notices. With none, the description is not copied.
fn told(mut recording: Recording, notices: &[Notice]) -> Recording {
    if !notices.is_empty() {
        recording
            .description_mut()
            .warnings
            .extend_from_slice(notices);
    }
    recording
}

const ALL_COUNTS: (i32, i32) = (i32::MIN, i32::MAX);

/// The largest size of a count that a channel can hold.
fn full_scale(channel: &Channel) -> f64 {
    f64::from(channel.rails.0)
        .abs()
        .max(channel.rails.1.into())
        .max(1.0)
}

/// Moves a channel to the finest scale on which four times `peak` counts still fit in 32 bits, and
/// returns the new counts in one old count: 64 for an ADS1299. That room serves all later stages.
fn refine(channel: &mut Channel, peak: f64) -> f64 {
    if channel.rails == ALL_COUNTS {
        return 1.0;
    }
    let factor = (f64::from(1 << 29) / peak).log2().floor().exp2();
    channel.microvolts_per_count /= factor;
    channel.rails = ALL_COUNTS;
    factor
}

/// [`refine`]s every channel for its own full scale.
pub(crate) fn refine_all(description: &mut Description) -> Vec<f64> {
    mark_computed(description);
    let channels = description.channels.iter_mut();
    channels
        .map(|channel| refine(channel, full_scale(channel)))
        .collect()
}

fn mark_computed(description: &mut Description) {
    description.rescaled = true;
    description.exact.iter_mut().for_each(Vec::clear);
}

pub(crate) fn mark_settling(
    description: &mut Description,
    more: impl IntoIterator<Item = Range<u64>>,
) {
    let known = std::mem::take(&mut description.settling);
    description.settling = ranges::union(known.into_iter().chain(more), &description.samples);
}

/// Marks `frames` at both ends and around every long gap, for a filter that looks both ways.
fn mark_settling_at_edges(description: &mut Description, frames: u64) {
    let Range { start, end } = description.samples;
    let edges = Holes::of(description).long.into_iter();
    let edges = edges.chain([start..start, end..end]);
    mark_settling(
        description,
        edges.map(|edge| ranges::widened(&edge, frames)),
    );
}
