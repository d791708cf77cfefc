//! Where a channel cannot be searched.

use super::{
    signal::{Bands, Reader, stretches},
    wave::{Kind, Wave},
};
use crate::{
    Artefact, ArtefactSpan,
    ranges::{common, indices, touching, union, widened},
};
use itertools::Itertools;
use std::ops::Range;

/// A signal that moves by less than so many µV a tick, for this long, is flat or railed.
pub(super) const STILL_MICROVOLTS: f64 = 1e-3;
const STILL_SECONDS: f64 = 0.5;
/// No brain makes a slow wave that goes this far to one side.
const WILD_MICROVOLTS: f64 = 500.0;
/// The slow waves' filter rings for so long around either.
pub(super) const RINGING_SECONDS: f64 = 4.0;
/// A deflection is no slow wave if the signal swings further, or a muscle is at work this near.
const LARGEST_EXCUSED_MICROVOLTS: f64 = 400.0;
const MUSCLE_SECONDS: f64 = 2.0;

/// All that is known of one channel in a piece.
pub(super) struct Scene<'a> {
    pub reader: &'a Reader,
    pub bands: &'a Bands,
    pub artefacts: &'a [&'a ArtefactSpan],
    pub waves: &'a [Wave],
    /// Where sleep was scored.
    pub asleep: &'a [Range<u64>],
}

fn meet(one: &Range<u64>, other: &Range<u64>) -> bool {
    !common(one, other).is_empty()
}

impl Scene<'_> {
    pub(super) fn spoilt(&self) -> Vec<Range<u64>> {
        let artefacts = self
            .artefacts
            .iter()
            .filter(|span| !self.is_slow_wave(span));
        let artefacts = artefacts.map(|span| span.samples.clone());
        union(artefacts.chain(self.without_signal()), &(0..u64::MAX))
    }

    /// The rule for artefacts knows no hypnogram, and may take the largest slow waves for movement.
    fn is_slow_wave(&self, span: &ArtefactSpan) -> bool {
        let near = widened(&span.samples, self.reader.frames(MUSCLE_SECONDS));
        let is_muscle =
            |other: &&ArtefactSpan| other.kind == Artefact::Muscle && meet(&other.samples, &near);
        let explains = |wave: &Wave| {
            wave.kind == Kind::SlowWave && !wave.needs_sleep && meet(&wave.samples, &span.samples)
        };
        let is_in_sleep = !touching(self.asleep, &span.samples).is_empty();
        let ticks = indices(&self.reader.ticks(&span.samples), self.bands.origin, 1);
        let extremes = self.bands.whole[ticks].iter().minmax().into_option();
        extremes.is_some_and(|(low, high)| high - low < LARGEST_EXCUSED_MICROVOLTS)
            && !self.artefacts.iter().any(is_muscle)
            && (is_in_sleep || self.waves.iter().any(explains))
    }

    /// That rule also passes over a signal that stands still, and the jump into it.
    fn without_signal(&self) -> Vec<Range<u64>> {
        let steps = self
            .bands
            .whole
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).abs());
        let mut found = stretches(&steps.collect_vec(), |step| step < STILL_MICROVOLTS);
        found.retain(|still| still.len() as f64 >= STILL_SECONDS * self.reader.rate);
        found.extend(stretches(&self.bands.slow, |value| {
            value.abs() > WILD_MICROVOLTS
        }));
        let sample = |tick: usize| (self.bands.origin + tick as u64) * self.reader.factor;
        let ringing = self.reader.frames(RINGING_SECONDS);
        let in_samples =
            |ticks: &Range<usize>| widened(&(sample(ticks.start)..sample(ticks.end)), ringing);
        found.iter().map(in_samples).collect()
    }
}
