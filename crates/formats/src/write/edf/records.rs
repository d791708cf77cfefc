//! How samples are cut into data records.

use super::options::EdfOptions;
use itertools::chain;
use meower_model::{
    Description, Problem, Recording,
    ranges::{length, union},
    split,
};
use std::ops::Range;

/// Times in a file are whole numbers of 100 ns, the finest that readers keep.
pub(super) const TICKS_PER_SECOND: u64 = 10_000_000;
/// The standard's advice of 61,440 bytes, less room for annotations.
const SIGNAL_BYTES: usize = 60_000;
const ROUND_DURATIONS: [f64; 14] = [
    1.0, 0.5, 0.25, 0.2, 0.125, 0.1, 0.05, 0.04, 0.02, 0.01, 2.0, 4.0, 5.0, 10.0,
];

/// The longest record that is made for streams to share, unless one has a longer period.
const LONGEST_SHARED_SECONDS: f64 = 60.0;

#[derive(Debug)]
pub(super) struct Records {
    /// The main stream's samples in one record.
    pub samples: u64,
    /// Its duration as the header states it.
    pub ticks: u64,
    /// The sample at time 0.
    pub first_sample: u64,
    /// The ticks past the header's second, which go into every onset.
    start_ticks: u64,
    /// Runs of whole records, in samples, each with the index in the file of its first record.
    runs: Vec<(u64, Range<u64>)>,
}

/// The duration of so many samples, in the eight characters that the header has for it.
fn statable_ticks(samples: u64, rate: f64) -> u64 {
    let seconds = samples as f64 / rate;
    let digits = (seconds as u64).checked_ilog10().unwrap_or(0) + 1;
    let last_place = 10_u64.pow(digits.min(7));
    ((seconds * TICKS_PER_SECOND as f64 / last_place as f64).round() as u64)
        .saturating_mul(last_place)
}

fn is_whole(samples: f64) -> bool {
    (samples - samples.round()).abs() < 1e-9
}

/// The fewest samples of the first rate during which every rate has a whole number.
fn shortest_record(rates: &[f64]) -> Option<u64> {
    let periods = rates.iter().map(|rate| 1.0 / rate);
    let longest = periods.fold(LONGEST_SHARED_SECONDS, f64::max) * rates[0];
    let suits = |&samples: &u64| {
        let mut of_each = rates.iter().map(|rate| samples as f64 * rate / rates[0]);
        of_each.all(is_whole)
    };
    (1..=longest.ceil() as u64).find(suits)
}

/// Rates that one file can hold together: these, or else the first and the nearest that suit it.
pub fn edf_rates(rates: &[f64]) -> Vec<f64> {
    if shortest_record(rates).is_some() {
        return rates.to_vec();
    }
    let records_a_second = rates[0] / rates[0].round().max(1.0);
    let suitable = |rate: &f64| (rate / records_a_second).round().max(1.0) * records_a_second;
    chain([rates[0]], rates[1..].iter().map(suitable)).collect()
}

/// The samples in a record: a multiple of `unit`, and if that can be at most `most`.
fn record_samples(rate: f64, unit: u64, most: u64) -> Option<u64> {
    let error = |samples: u64| {
        let seconds = statable_ticks(samples, rate) as f64 / TICKS_PER_SECOND as f64;
        (seconds * rate / samples as f64 - 1.0).abs()
    };
    let round = ROUND_DURATIONS.into_iter().map(|seconds| seconds * rate);
    let round = round
        .filter(|&samples| is_whole(samples))
        .map(|samples| samples.round() as u64)
        .find(|samples| (1..=most).contains(samples) && samples.is_multiple_of(unit));
    let nearest = || {
        let longest = (most.min((2.0 * rate) as u64) / unit).max(1);
        let lengths = (longest.div_ceil(4)..=longest).map(|units| units * unit);
        lengths.min_by(|&a, &b| error(a).total_cmp(&error(b)))
    };
    round
        .or_else(nearest)
        .filter(|&samples| error(samples) <= 1e-5)
}

impl Records {
    /// `rate` is the one to state for the main stream.
    pub(crate) fn new(part: &Recording, rate: f64, options: &EdfOptions) -> Result<Self, Problem> {
        let main = part.description();
        let streams = || part.streams().map(Recording::description);
        let rates = Vec::from_iter(streams().map(|stream| stream.nominal_rate));
        let values =
            streams().map(|stream| stream.channels.len() as f64 * (stream.nominal_rate / rates[0]));
        let frame_bytes = values.sum::<f64>() * options.kind.bytes() as f64;
        let most = ((SIGNAL_BYTES as f64 / frame_bytes) as u64).max(1);
        let channels = part.channels().count();
        let samples = shortest_record(&rates)
            .filter(|_| (1e-3..1e7).contains(&rate) && channels <= 9998)
            .and_then(|unit| record_samples(rate, unit, most))
            .ok_or(Problem::RateTooOddForEdf { channels, rate })?;

        let first_sample = main.samples.start;
        let received = |stream: &Description| {
            let first = stream.samples_beside(main).start;
            let ratio = main.nominal_rate / stream.nominal_rate;
            let on_main = move |sample: u64| {
                first_sample + (sample.saturating_sub(first) as f64 * ratio).round() as u64
            };
            let own = stream.received_in(&stream.samples).into_iter();
            own.map(move |own| on_main(own.start)..on_main(own.end).max(on_main(own.start) + 1))
        };
        let wanted = if options.discontinuous {
            union(streams().flat_map(received), &main.samples)
        } else {
            union([main.samples.clone()], &main.samples)
        };
        let start_nanos = main.reading_at(first_sample).unwrap_or(0);
        let mut records = Self {
            samples,
            ticks: statable_ticks(samples, rate),
            first_sample,
            start_ticks: start_nanos.rem_euclid(1_000_000_000) as u64 / 1000 * 10,
            runs: Vec::new(),
        };
        for stretch in wanted {
            let start = stretch.start - (stretch.start - first_sample) % samples;
            let end = first_sample + (stretch.end - first_sample).next_multiple_of(samples);
            let index = records.count();
            match records.runs.last_mut() {
                Some((_, last)) if last.end >= start => last.end = end,
                _ => records.runs.push((index, start..end)),
            }
        }
        match records.count() {
            1..=99_999_999 => Ok(records),
            count => Err(Problem::TooLongForEdf(count)),
        }
    }

    pub(crate) fn count(&self) -> u64 {
        let last = self.runs.last();
        last.map_or(0, |(index, run)| index + length(run) / self.samples)
    }

    /// The rate that readers work out from the header.
    pub(crate) fn rate(&self) -> f64 {
        (self.samples * TICKS_PER_SECOND) as f64 / self.ticks as f64
    }

    /// The sample after the last record.
    pub(crate) fn end(&self) -> u64 {
        self.runs[self.runs.len() - 1].1.end
    }

    /// The time that so many samples take.
    pub(crate) fn ticks_of(&self, samples: f64) -> u64 {
        (samples * self.ticks as f64 / self.samples as f64).round() as u64
    }

    /// The time of a sample, from the start in the header.
    pub(crate) fn ticks_at(&self, sample: f64) -> u64 {
        self.start_ticks + self.ticks_of((sample - self.first_sample as f64).max(0.0))
    }

    /// The index in the file of the record that holds `sample`, or of the last one before it.
    pub(crate) fn index_of(&self, sample: u64) -> u64 {
        let passed = self.runs.partition_point(|(_, run)| run.start <= sample);
        self.runs[..passed].last().map_or(0, |(index, run)| {
            index + (sample.min(run.end - 1) - run.start) / self.samples
        })
    }

    /// Groups of up to `records` consecutive records: the first one's index, and their samples.
    pub(crate) fn batches(&self, records: u64) -> impl Iterator<Item = (u64, Range<u64>)> + Send {
        self.runs.iter().flat_map(move |(index, run)| {
            (*index..)
                .step_by(records as usize)
                .zip(split(run.clone(), records * self.samples))
        })
    }
}

/// Ticks as seconds, in exact decimals.
pub(super) fn seconds_text(ticks: u64) -> String {
    let seconds = ticks / TICKS_PER_SECOND;
    let text = format!("{seconds}.{:07}", ticks % TICKS_PER_SECOND);
    text.trim_end_matches('0').trim_end_matches('.').into()
}
