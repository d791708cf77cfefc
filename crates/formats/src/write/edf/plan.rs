//! All that is decided about the signals before the first byte is written.

use super::{
    computed_once::computed_once, options::EdfOptions, railing, ranges, records::Records,
    scale::Scale,
};
use meower_model::{Description, Progress, Recording, Result};
use std::{ops::Range, path::Path};

pub(super) struct Plan<'a> {
    /// That of the main stream.
    pub description: &'a Description,
    pub options: &'a EdfOptions,
    pub records: Records,
    pub streams: Vec<Stream>,
}

/// The signals of one rate.
pub(super) struct Stream {
    /// The recording, or a copy of its samples that is faster to read.
    pub values: Recording,
    /// Its samples in a record, and the one at time 0.
    pub each: u64,
    pub first_sample: u64,
    /// Whether the digital values are an amplifier's own counts.
    pub keeps_counts: bool,
    pub extremes: Vec<ranges::Extremes>,
    pub scales: Vec<Scale>,
    /// For each channel, the railing to state.
    pub railed: Vec<Vec<Range<u64>>>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        part: &'a Recording,
        output: &Path,
        options: &'a EdfOptions,
        progress: &Progress,
    ) -> Result<Self> {
        let main = part.description();
        let refused = |problem: meower_model::Problem| problem.at(&main.path);
        let rate = options.stated_rate(main)?;
        let records = Records::new(part, rate, options).map_err(refused)?;
        let descriptions = part.streams().map(Recording::description);
        let samples: u64 = descriptions.map(Description::sample_count).sum();
        progress.expect(samples + records.count() * records.samples);
        let mut streams = Vec::new();
        for recording in part.streams() {
            let description = recording.description();
            let values = if options.discontinuous {
                recording.clone()
            } else {
                computed_once(recording, output, progress)?
            };
            let extremes = ranges::measure(&values, options, progress)?;
            let scales = (description.channels.iter().zip(&extremes))
                .map(|(channel, extremes)| Scale::new(channel, extremes.counts, options));
            let scales: Vec<Scale> = scales.collect::<Result<_, _>>().map_err(refused)?;
            let ratio = description.nominal_rate / main.nominal_rate;
            streams.push(Stream {
                values,
                each: (records.samples as f64 * ratio).round() as u64,
                first_sample: description.samples_beside(main).start,
                keeps_counts: railing::keeps_counts(description, &scales, options.kind),
                railed: railing::to_state(recording, &extremes, &scales)?,
                extremes,
                scales,
            });
        }
        Ok(Self {
            description: main,
            options,
            records,
            streams,
        })
    }

    /// Each of the file's signals, as its stream and its place in that.
    pub(super) fn signals(&self) -> impl Iterator<Item = (&Stream, usize)> {
        let streams = self.streams.iter();
        streams.flat_map(|stream| (0..stream.scales.len()).map(move |index| (stream, index)))
    }
}

impl Stream {
    pub(super) fn description(&self) -> &Description {
        self.values.description()
    }

    /// How many values it has in a record.
    pub(super) fn record_values(&self) -> usize {
        self.each as usize * self.scales.len()
    }
}
