//! The stretches of a recording that hold no signal, whether lost or not.

use meower_model::{
    Description,
    ranges::{length, union},
};
use std::ops::Range;

/// Longer gaps keep their straight line, as no model predicts EEG that far.
const LONGEST_SECONDS: f64 = 0.25;
/// Above this rate, the spans of bridging are counted in samples, which bounds the cost.
const HIGHEST_RATE: f64 = 4000.0;

pub(crate) struct Holes {
    pub all: Vec<Range<u64>>,
    /// Those that are too long to be bridged.
    pub long: Vec<Range<u64>>,
}

impl Holes {
    pub(crate) fn of(description: &Description) -> Self {
        let gaps = description.gaps.iter().map(|gap| gap.sample..gap.end());
        let holes = gaps.chain(description.not_signal.clone());
        let all = union(holes, &description.samples);
        let longest = bridged_frames(description, LONGEST_SECONDS);
        let long = all.iter().filter(|hole| length(hole) > longest);
        Self {
            long: long.cloned().collect(),
            all,
        }
    }
}

/// The samples that bridging takes for a span of time.
pub(crate) fn bridged_frames(description: &Description, seconds: f64) -> u64 {
    ((description.nominal_rate.min(HIGHEST_RATE) * seconds) as u64).max(1)
}
