//! A quicker way to what the zero-phase filters and the resampler give together, for a rate that
//! falls by a whole factor.
//!
//! The filters' slow parts run at the low rate. All that this changes in their response is put
//! right by the decimator's taps. Near the recording's ends, the samples come the long way.

mod decimator;
mod design;

use super::{Stage, refine_all, wrapping, zero_phase};
use crate::{prepared::Effect, ranges::common};
use decimator::Decimator;
use design::Design;
use meower_model::{Block, Recording, Result, Source, ranges::outside};
use std::ops::Range;

/// Beyond this factor, working out the taps takes longer than it saves.
const LARGEST_FACTOR: f64 = 64.0;
/// What is left of the slow filter's start-up at the end of an overlap.
const FORGOTTEN: f64 = 1e-6;
/// Overlaps must be decimated twice, so spans are longer here than at the full rate.
const SPAN_COUNTS: u64 = 3 << 18;
/// A recording gains nothing unless it is this many times as long as each of its ends.
const ENDS_IN_THE_WHOLE: u64 = 8;

pub(crate) const STAGE: Stage = Stage {
    effect: |processing, input| {
        let factor = input.nominal_rate / processing.resample?;
        let is_whole = factor.fract() == 0.0 && (2.0..=LARGEST_FACTOR).contains(&factor);
        let is_filtered = (zero_phase::STAGE.effect)(processing, input).is_some();
        (is_whole && is_filtered).then_some(Effect::Hastens)
    },
    fit: |input, job| {
        let Some(unfiltered) = input.before(&[Effect::Filters, Effect::Resamples]) else {
            return wrapping(Ok);
        };
        let description = unfiltered.description();
        let (band, notches) = zero_phase::wanted(input, job);
        let (cascade, _) = zero_phase::design(description, band, &notches)?;
        let factor = (description.nominal_rate / input.description().nominal_rate).round() as usize;
        let unfiltered = unfiltered.clone();
        wrapping(move |long_way| {
            Ok(match Design::new(&cascade, factor) {
                Some(design) => hastened(long_way, &unfiltered, design),
                None => long_way,
            })
        })
    },
};

fn hastened(long_way: Recording, unfiltered: &Recording, design: Design) -> Recording {
    let description = long_way.description();
    let overlap = design.slow.decay_frames(FORGOTTEN);
    let end = overlap + design.taps.len().div_ceil(design.factor) as u64;
    if description.sample_count() < ENDS_IN_THE_WHOLE * end {
        return long_way;
    }
    let factors = refine_all(&mut unfiltered.description().clone());
    let decimator = Decimator::new(unfiltered.clone(), design.factor, &design.taps, factors);
    let short_way = zero_phase::filtered(
        Recording::new(description.clone(), decimator),
        description.clone(),
        design.slow,
        overlap,
        SPAN_COUNTS / description.channels.len().max(16) as u64,
    );
    let middle = description.samples.start + end..description.samples.end - end;
    let spliced = Spliced {
        outer: long_way.clone(),
        inner: short_way,
        middle,
    };
    Recording::new(description.clone(), spliced)
}

/// The samples of `inner` in the `middle`, and those of `outer` around it.
struct Spliced {
    outer: Recording,
    inner: Recording,
    middle: Range<u64>,
}

impl Source for Spliced {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let samples = block.samples();
        let wanted_inside = common(&samples, &self.middle);
        if wanted_inside == samples {
            return self.inner.read(samples, block);
        }
        let mut piece = Block::default();
        if !wanted_inside.is_empty() {
            self.inner.read(wanted_inside, &mut piece)?;
            block.copy_overlap(&piece);
        }
        for wanted in outside(std::slice::from_ref(&self.middle), &samples) {
            self.outer.read(wanted, &mut piece)?;
            block.copy_overlap(&piece);
        }
        Ok(())
    }

    fn release_memory(&self) {
        self.inner.release_memory();
    }
}
