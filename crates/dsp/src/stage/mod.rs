//! The stages of processing. Each is a source of samples that wraps a recording.

mod autoregression;
mod bipolar;
pub(crate) mod board;
mod bridge;
pub(crate) mod butterworth;
mod handover;
mod hold;
mod montage;
mod rails;
mod remember;
pub(crate) mod resample;
mod sign;
mod tiles;
mod whole_spans;
pub(crate) mod zero_phase;

pub(crate) use bridge::{Holes, bridge};
pub(crate) use hold::{hold, hold_for_export};
pub(crate) use montage::{Montage, pick};
pub(crate) use rails::keep_rails;
pub(crate) use remember::Loans;
pub(crate) use sign::orient;
pub(crate) use tiles::keep_tiles;

use crate::{Processing, ranges};
use meower_model::{Channel, Description, Recording, Result};
use meower_wire::Mains;
use std::ops::Range;

/// The stages after the board's filters and the reference, in their order.
pub(crate) const STAGES: &[Stage] = &[zero_phase::STAGE, resample::STAGE];

/// A stage that gets its input with the gaps bridged.
pub(crate) struct Stage {
    pub is_wanted: fn(&Processing, &Description) -> bool,
    pub wrap: fn(Recording, &Processing, Mains) -> Result<Recording>,
}

impl Stage {
    /// Wraps the recording, if this stage is wanted.
    pub(crate) fn apply(
        &self,
        input: Recording,
        processing: &Processing,
        mains: Mains,
    ) -> Result<Recording> {
        match (self.is_wanted)(processing, input.description()) {
            true => (self.wrap)(input, processing, mains),
            false => Ok(input),
        }
    }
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
fn refine_all(description: &mut Description) -> Vec<f64> {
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

fn mark_settling(description: &mut Description, more: impl IntoIterator<Item = Range<u64>>) {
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

/// Samples until the response of the poles of `1 + a1/z + a2/z²` has shrunk to `fraction`.
fn decay_frames([a1, a2]: [f64; 2], fraction: f64) -> u64 {
    let radius = match a1 * a1 - 4.0 * a2 {
        real if real > 0.0 => (a1.abs() + real.sqrt()) / 2.0,
        _ => a2.sqrt(),
    };
    (fraction.ln() / radius.ln()).ceil() as u64
}
