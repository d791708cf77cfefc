//! A stream's traces at every zoom.
//!
//! A column is a power of two of samples. Narrow ones are read from the file. Wide ones come from a
//! summary of the whole recording, whose size is bounded.

use crate::slots::Slots;
use meower::{Recording, Result, settings::Processing, traces::Traces};
use std::ops::Range;

/// Columns in a slot of the summary.
const SLOT: u64 = 256;
/// The summaries of all streams hold at most this many pairs of values, which are 32 MiB.
const MOST_PAIRS: u64 = 1 << 22;
/// A column of fewer counts is as quickly read from the file.
const FEWEST_COUNTS: u64 = 512;
/// A request waits for so many slots of the summary. More are left to the background.
const AWAITED_SLOTS: usize = 4;
/// When a capture grows, a bridge over a gap may change its last seconds.
const UNSETTLED_SECONDS: f64 = 8.0;
/// Filters change so many times as much as they are said to be settling at the end.
const FILTER_REACH: u64 = 3;

pub(crate) struct Outline {
    pub traces: Traces,
    /// Samples in a column of the summary.
    step: u64,
    pub summary: Slots<[f32; 2]>,
}

impl Outline {
    /// One for each stream that is shown. `earlier` must have the same samples, as far as they go.
    pub(crate) fn of(
        part: &Recording,
        processing: &Processing,
        earlier: &[Self],
    ) -> Result<Vec<Self>> {
        let streams = Traces::of(part, processing)?;
        let shown = streams.iter().map(Traces::description);
        let counts: u64 = shown
            .map(|own| own.samples.end * own.channels.len() as u64)
            .sum();
        let outline = |(at, traces): (usize, Traces)| {
            let shown = traces.description();
            let step = (counts / MOST_PAIRS).max(FEWEST_COUNTS / shown.channels.len() as u64);
            let step = step.next_power_of_two();
            let mut summary = Slots::new((step * SLOT) as f64, shown.samples.end as f64);
            if let Some(earlier) = earlier.get(at) {
                summary.keep(&earlier.summary, earlier.unsettled_samples());
            }
            Self {
                traces,
                step,
                summary,
            }
        };
        Ok(streams.into_iter().enumerate().map(outline).collect())
    }

    /// How many of the last samples may change if the recording grows.
    fn unsettled_samples(&self) -> f64 {
        let shown = self.traces.description();
        let is_at_end = |settling: &&Range<u64>| settling.end >= shown.samples.end;
        let last = shown.settling.last().filter(is_at_end);
        let settling = last.map_or(0, |settling| settling.end - settling.start);
        UNSETTLED_SECONDS * shown.nominal_rate + (FILTER_REACH * settling) as f64
    }

    /// Does a little of the summary, and tells whether there was any left.
    pub(crate) fn work(&self) -> Result<bool> {
        self.summary.fill_next(|slot| self.read_slot(slot))
    }

    fn read_slot(&self, slot: usize) -> Result<Vec<[f32; 2]>> {
        let first = slot as u64 * SLOT;
        self.traces.extremes(self.step, &(first..first + SLOT))
    }

    /// What [`Traces::extremes`] gives, and whether all of it is known yet.
    pub(crate) fn columns(&self, step: u64, columns: Range<u64>) -> Result<(Vec<[f32; 2]>, bool)> {
        if step < self.step {
            return Ok((self.traces.extremes(step, &columns)?, true));
        }
        let channels = self.traces.description().channels.len();
        let factor = step / self.step;
        let all = self.summary.count() as u64 * SLOT;
        let fine = columns.start * factor..all.min(columns.end * factor);
        let slots = (fine.start / SLOT) as usize..fine.end.div_ceil(SLOT) as usize;
        let read = |slot| self.read_slot(slot);
        let is_final = self.summary.await_few(slots, AWAITED_SLOTS, read)?;
        let mut pairs = vec![[f32::NAN; 2]; (columns.end - columns.start) as usize * channels];
        for column in fine {
            if let Some(slot) = self.summary.get((column / SLOT) as usize) {
                let from = &slot[(column % SLOT) as usize * channels..][..channels];
                let to = &mut pairs[(column / factor - columns.start) as usize * channels..];
                for (to, from) in to.iter_mut().zip(from) {
                    *to = [to[0].min(from[0]), to[1].max(from[1])];
                }
            }
        }
        Ok((pairs, is_final))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use meower::{
        Description,
        description::{Channel, Gap},
    };

    #[test]
    fn a_spike_and_a_gap_show_at_every_zoom() {
        let gap = Gap {
            sample: 800_000,
            frames: 200_000,
            estimated: false,
        };
        let description = Description {
            nominal_rate: 250.0,
            channels: vec![Channel::new("Cz", -0.5)],
            gaps: vec![gap],
            ..Description::default()
        };
        let mut counts = vec![2; 1_100_000];
        counts[700_001] = -80;
        let recording = Recording::in_memory(description, counts);
        let outline = &Outline::of(&recording, &Processing::default(), &[]).unwrap()[0];
        assert!(!outline.columns(1 << 20, 0..2).unwrap().1);
        while outline.work().unwrap() {}
        for step in (0..21).map(|power| 1 << power) {
            let at = |sample: u64| {
                let column = sample / step;
                outline.columns(step, column..column + 1).unwrap().0[0]
            };
            let lowest = if step == 1 { 40.0 } else { -1.0 };
            assert_eq!(at(700_001), [lowest, 40.0], "{step}");
            assert_eq!(at(900_000)[0].is_nan(), step < 1 << 17, "{step}");
        }
    }
}
