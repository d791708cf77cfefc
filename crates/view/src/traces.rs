//! The lowest and the highest value in each column of a picture, so that no spike is ever missed.
//!
//! A column is a power of two of samples. Narrow ones are read from the file. Wide ones come from a
//! summary of the whole recording, whose size is bounded.

use crate::slots::Slots;
use meower::{Block, Description, Recording, Result, settings::Processing};
use meower_model::{
    ranges::{common, indices, outside},
    split,
};
use std::ops::Range;

/// Columns in a slot of the summary.
const SLOT: u64 = 256;
/// The summary holds at most this many pairs of values, which are 32 MiB.
const MOST_PAIRS: u64 = 1 << 22;
/// Counts that are read at once.
const READ_COUNTS: u64 = 1 << 17;
/// A request waits for so many slots of the summary. More are left to the background.
const AWAITED_SLOTS: usize = 4;
/// When a capture grows, filters change its last seconds.
const UNSETTLED_SECONDS: f64 = 120.0;

pub(crate) struct Traces {
    pub recording: Recording,
    /// The same without filters, if it has signals that are no voltage.
    unfiltered: Option<Recording>,
    /// Samples in a column of the summary.
    step: u64,
    summary: Slots,
}

impl Traces {
    /// Only voltages are filtered: a high-pass would show every temperature as zero.
    pub(crate) fn of(
        recorded: Recording,
        processing: &Processing,
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let mut traces = Self::new(processing.apply(recorded.clone())?, earlier);
        let channels = &traces.recording.description().channels;
        if channels.iter().any(|channel| channel.other_unit.is_some()) {
            let mut plain = processing.clone();
            plain.bandpass = None;
            plain.notch = None;
            traces.unfiltered = Some(plain.apply(recorded)?);
        }
        Ok(traces)
    }

    /// `earlier` must have the same samples, as far as it goes.
    fn new(recording: Recording, earlier: Option<&Self>) -> Self {
        let description = recording.description();
        let (channels, end) = (description.channels.len() as u64, description.samples.end);
        let step = (end / (MOST_PAIRS / channels))
            .max(READ_COUNTS / SLOT / channels)
            .next_power_of_two();
        let kept = earlier.filter(|it| it.step == step).map(|it| {
            let unsettled = (UNSETTLED_SECONDS * description.nominal_rate) as u64;
            match it.recording.description().samples.end {
                same if same == end => (&it.summary, usize::MAX),
                old => (
                    &it.summary,
                    (old.min(end).saturating_sub(unsettled) / (step * SLOT)) as usize,
                ),
            }
        });
        Self {
            summary: Slots::new(end.div_ceil(step * SLOT) as usize, kept),
            step,
            recording,
            unfiltered: None,
        }
    }

    /// Does a little of the summary, and tells whether there was any left.
    pub(crate) fn work(&self) -> Result<bool> {
        self.summary.fill_next(|slot| self.read_slot(slot))
    }

    pub(crate) fn done(&self) -> f64 {
        self.summary.done()
    }

    fn read_slot(&self, slot: usize) -> Result<Vec<f32>> {
        self.read(self.step, &(slot as u64 * SLOT..(slot as u64 + 1) * SLOT))
    }

    /// Column after column, each channel's lowest and highest µV, or NaN where there is no signal.
    /// The flag says whether all of it is known yet.
    pub(crate) fn columns(&self, step: u64, columns: Range<u64>) -> Result<(Vec<f32>, bool)> {
        if step < self.step {
            return Ok((self.read(step, &columns)?, true));
        }
        let (width, factor) = (
            2 * self.recording.description().channels.len(),
            step / self.step,
        );
        let fine = common(
            &(columns.start * factor..columns.end * factor),
            &(0..self.summary.count() as u64 * SLOT),
        );
        let slots = (fine.start / SLOT) as usize
            ..(fine.end.div_ceil(SLOT) as usize).min(self.summary.count());
        let is_final = self
            .summary
            .await_few(slots, AWAITED_SLOTS, |slot| self.read_slot(slot))?;
        let mut values = vec![f32::NAN; (columns.end - columns.start) as usize * width];
        for column in fine {
            let Some(slot) = self.summary.get((column / SLOT) as usize) else {
                continue;
            };
            let from = slot[(column % SLOT) as usize * width..][..width]
                .as_chunks::<2>()
                .0;
            let to = values[(column / factor - columns.start) as usize * width..]
                .as_chunks_mut::<2>()
                .0;
            for (to, from) in to.iter_mut().zip(from) {
                *to = [to[0].min(from[0]), to[1].max(from[1])];
            }
        }
        Ok((values, is_final))
    }

    fn read(&self, step: u64, columns: &Range<u64>) -> Result<Vec<f32>> {
        let mut pairs = extremes(&self.recording, step, columns)?;
        if let Some(unfiltered) = &self.unfiltered {
            let channels = unfiltered.description().channels.iter().cycle();
            let plain = extremes(unfiltered, step, columns)?
                .into_iter()
                .zip(channels);
            for (pair, (plain, channel)) in pairs.iter_mut().zip(plain) {
                if channel.other_unit.is_some() {
                    *pair = plain;
                }
            }
        }
        Ok(pairs.into_flattened())
    }
}

/// The stretches of `samples` that hold signal.
fn signal_in(description: &Description, samples: &Range<u64>) -> Vec<Range<u64>> {
    let received = description.received_in(samples);
    let signal = received
        .iter()
        .flat_map(|stretch| outside(&description.not_signal, stretch));
    signal.collect()
}

/// Column after column, each channel's lowest and highest value.
fn extremes(recording: &Recording, step: u64, columns: &Range<u64>) -> Result<Vec<[f32; 2]>> {
    let description = recording.description();
    let channels = description.channels.len();
    let count = (columns.end - columns.start) as usize;
    let mut lowest = vec![i32::MAX; count * channels];
    let mut highest = vec![i32::MIN; count * channels];
    let mut block = Block::default();
    let samples = common(
        &(columns.start * step..columns.end * step),
        &description.samples,
    );
    for piece in split(samples, READ_COUNTS / channels as u64) {
        let signal = signal_in(description, &piece);
        if !signal.is_empty() {
            recording.read(piece.clone(), &mut block)?;
        }
        for stretch in signal {
            for column in stretch.start / step..stretch.end.div_ceil(step) {
                let own = common(&stretch, &(column * step..(column + 1) * step));
                let place = indices(&(column..column + 1), columns.start, channels);
                meower_model::widen_extremes(
                    &mut lowest[place.clone()],
                    &mut highest[place],
                    &block.counts()[indices(&own, piece.start, channels)],
                );
            }
        }
    }
    let pairs = lowest.into_iter().zip(highest);
    let pairs = pairs.zip(description.channels.iter().cycle());
    let microvolts = pairs.map(|((low, high), channel)| {
        let [a, b] = [low, high].map(|count| channel.microvolts(count) as f32);
        if low > high {
            [f32::NAN; 2]
        } else {
            [a.min(b), a.max(b)]
        }
    });
    Ok(microvolts.collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use meower_model::{Channel, Placement, Spool};

    #[test]
    fn a_spike_and_a_gap_show_at_every_zoom() {
        let (mut description, mut spool) = (Description::default(), Spool::new(1, 0).unwrap());
        description.nominal_rate = 250.0;
        description.channels = vec![Channel::new("Cz", -0.5)];
        for stored in 0..900_000 {
            spool
                .push(&[if stored == 700_001 { -80 } else { 2 }], &[])
                .unwrap();
        }
        let placed = |stored, sample, frames| Placement {
            stored,
            sample,
            frames,
        };
        let placements = vec![placed(0, 0, 800_000), placed(800_000, 1_000_000, 100_000)];
        let recording =
            Recording::from_stored(description, placements, spool.finish().unwrap()).unwrap();
        let traces = Traces::new(recording, None);
        assert!(!traces.columns(1 << 20, 0..2).unwrap().1);
        while traces.work().unwrap() {}
        for step in (0..21).map(|power| 1 << power) {
            let at = |sample: u64| {
                traces
                    .columns(step, sample / step..sample / step + 1)
                    .unwrap()
                    .0
            };
            assert_eq!(
                at(700_001),
                [if step == 1 { 40.0 } else { -1.0 }, 40.0],
                "{step}"
            );
            assert_eq!(at(900_000)[0].is_nan(), step < 1 << 17, "{step}");
        }
    }
}
