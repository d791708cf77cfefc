//! A hypnogram in the samples of the signal that is measured.

use super::{hypnogram::Hypnogram, stage::Stage};
use meower_model::{
    Description,
    ranges::{common, length, outside, union},
};
use std::ops::Range;

/// Something for each stage, and last for the time that has none.
pub(super) type ByStage<T> = [T; Stage::ALL.len() + 1];

/// The place of a stage in a [`ByStage`].
pub(super) fn slot(stage: Option<Stage>) -> usize {
    stage.map_or(Stage::ALL.len(), |stage| stage as usize)
}

pub(super) struct Timeline {
    /// The samples of each stage.
    sets: ByStage<Vec<Range<u64>>>,
    /// From the hypnogram's start to its end, if any of it is a stage.
    pub in_bed: Option<Range<u64>>,
}

impl Timeline {
    pub(super) fn new(hypnogram: &Hypnogram, description: &Description) -> Self {
        let placed = hypnogram.placed(description);
        let all = &description.samples;
        let mut sets = ByStage::<Vec<_>>::default();
        for (samples, span) in placed.iter().filter(|(_, span)| span.stage.is_some()) {
            sets[slot(span.stage)].push(samples.clone());
        }
        let scored = union(sets.concat(), all);
        sets[slot(None)] = outside(&scored, all);
        let ends = placed
            .first()
            .zip(placed.last())
            .filter(|_| !scored.is_empty());
        Self {
            sets: sets.map(|set| union(set, all)),
            in_bed: ends.map(|(first, last)| first.0.start..last.0.end),
        }
    }

    pub(super) fn of(&self, stages: &[Stage]) -> Vec<Range<u64>> {
        let sets = stages.iter().flat_map(|&stage| &self.sets[stage as usize]);
        union(sets.cloned(), &(0..u64::MAX))
    }

    fn touching(&self, stage: Option<Stage>, samples: &Range<u64>) -> &[Range<u64>] {
        meower_model::ranges::touching(&self.sets[slot(stage)], samples)
    }

    pub(super) fn stage_at(&self, sample: u64) -> Option<Stage> {
        let has_it = |&stage: &Stage| !self.touching(Some(stage), &(sample..sample + 1)).is_empty();
        Stage::ALL.into_iter().find(has_it)
    }

    /// How many of the samples that are not `left_out` have a stage.
    pub(super) fn frames(
        &self,
        stage: Option<Stage>,
        samples: &Range<u64>,
        left_out: &[Range<u64>],
    ) -> u64 {
        let own = self.touching(stage, samples).iter();
        let kept = own.flat_map(|own| outside(left_out, &common(own, samples)));
        kept.map(|samples| length(&samples)).sum()
    }
}

/// Each stage, and then none.
pub(super) fn slots() -> impl Iterator<Item = Option<Stage>> {
    Stage::ALL.into_iter().map(Some).chain([None])
}
