//! A stretch of live signal without a long gap.

use meower_dsp::Tape;
use meower_model::{Description, Recording, ranges};
use std::ops::Range;

/// No recording gets this far: it is eight years at 4000 Hz.
pub(crate) const ENDLESS: u64 = 1 << 40;

/// Samples in which every gap is bridged. Filters start anew in each run.
pub(crate) struct Run {
    /// Counts all runs, from 0.
    pub number: u64,
    /// Counted from 1.
    pub part: usize,
    /// The samples that were lost just before it.
    pub skipped: u64,
    /// Its first sample, even once that is forgotten.
    pub start: u64,
    /// It tells of the samples that `tape` holds.
    pub description: Description,
    pub tape: Tape,
}

impl Run {
    pub(crate) fn samples(&self) -> Range<u64> {
        self.description.samples.clone()
    }

    pub(crate) fn rate(&self) -> f64 {
        self.description.nominal_rate
    }

    /// Adds the next samples, which `source` describes among others.
    pub(crate) fn push(&mut self, counts: &[i32], source: &Description) {
        self.tape.push(counts);
        let own = &mut self.description;
        let added = own.samples.end..self.tape.samples().end;
        own.samples.end = added.end;
        own.clock.clone_from(&source.clock);
        own.gaps.extend(source.gaps_in(&added));
        own.not_signal
            .extend(ranges::union(source.not_signal.clone(), &added));
    }

    pub(crate) fn forget_before(&mut self, sample: u64) {
        self.tape.forget_before(sample);
        let own = &mut self.description;
        own.samples = self.tape.samples();
        let start = own.samples.start;
        own.gaps
            .drain(..own.gaps.partition_point(|gap| gap.end() <= start));
        own.not_signal.retain(|range| range.end > start);
        own.settling.retain(|range| range.end > start);
    }

    /// The samples among these that the board did not give, and that were filled in.
    pub(crate) fn filled_in(&self, samples: &Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let gaps = self.description.gaps_in(samples).iter();
        let not_signal = ranges::touching(&self.description.not_signal, samples);
        gaps.map(|gap| gap.sample..gap.end())
            .chain(not_signal.iter().cloned())
    }

    /// A recording of the samples that it holds and all that will come. Its gaps are closed already.
    pub(crate) fn endless(&self) -> Recording {
        let description = Description {
            samples: self.samples().start..ENDLESS,
            gaps: Vec::new(),
            not_signal: Vec::new(),
            settling: Vec::new(),
            ..self.description.clone()
        };
        Recording::new(description, self.tape.clone())
    }

    /// A copy of up to its last `seconds`, which no later sample changes.
    pub(crate) fn copy_of_last(&self, seconds: f64) -> meower_model::Result<Recording> {
        let Range { start, end } = self.samples();
        let start = end
            .saturating_sub((seconds * self.rate()).ceil() as u64)
            .max(start);
        let copy = Tape::new(self.description.channels.len(), start);
        copy.push(&self.tape.counts(&(start..end)));
        let mut description = self.description.clone();
        // An excerpt of the whole would leave what reaches into forgotten samples as it is.
        description.samples = 0..ENDLESS;
        let [start, end] = [start, end].map(|sample| Some(sample as f64 / self.rate()));
        Recording::new(description, copy).excerpt(start, end)
    }
}
