//! What BrainVision and EEGLAB share: 32-bit floats, frame after frame, and a list of events.

use super::{
    edf::{
        ChannelFit, EdfOptions, EdfReport, advice,
        events::{Annotation, ExportEvents, check_limits},
        scale::source_step,
        texts::{NOTE_BYTES, neutral},
    },
    extension::extension_warning,
    facts::Facts,
    format::Written,
    output::OutputFile,
    provenance::with_source_hash,
    text::unique_names,
};
use itertools::izip;
use meower_model::{
    Block, Channel, Notice, Progress, Recording, Result, find_railed, for_each_ordered_on, notice,
    printable, ranges::length, split,
};
use std::{ops::Range, path::Path};

const BATCH_VALUES: usize = 1 << 17;

/// All that is to be said of a recording beside its samples.
pub(super) struct Contents<'a> {
    pub recording: &'a Recording,
    pub rate: f64,
    pub labels: Vec<String>,
    pub annotations: Vec<Annotation>,
    pub facts: Facts,
    pub warnings: Vec<Notice>,
}

/// A file's name, as a header states it.
pub(super) fn name_of(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

impl<'a> Contents<'a> {
    /// `holdable` gives a text as the format can hold it.
    pub(super) fn of(
        recording: &'a Recording,
        options: &EdfOptions,
        holdable: fn(&str) -> String,
    ) -> Result<Self> {
        let description = recording.description();
        let rate = options.stated_rate(description)?;
        let names = description.channel_names();
        let labels = names
            .labels()
            .iter()
            .map(|label| holdable(neutral(label).trim()));
        let labels = unique_names(&Vec::from_iter(labels), &[], usize::MAX);
        let mut warnings = Vec::from_iter(advice::about_gaps(description, options));
        for (own, label) in names
            .labels()
            .iter()
            .zip(&labels)
            .filter(|(own, label)| own != label)
        {
            let text = printable(&format!("the label {own} is written as {label}"));
            warnings.push(Notice::new("label_changed", text));
        }
        let (railed, source_hash) = with_source_hash(description, || find_railed(recording))?;
        let mut events = ExportEvents::of(&[description], options.bridged_gaps, &railed, &labels);
        let mut changed = 0;
        for event in &mut events.annotations {
            let text = holdable(&neutral(&event.text));
            changed += usize::from(text != event.text);
            event.text = text;
        }
        warnings.extend((changed > 0).then(|| {
            notice!("markers_changed", "markers with line breaks or other signs that the format cannot hold, changed: {changed}")
        }));
        check_limits(
            description,
            events.annotations.iter().map(|event| &event.text),
        )?;
        let mut facts = Facts::of(description, &labels);
        facts.source_hash = source_hash;
        facts.stretches = events.notes(
            description.samples.start,
            description.nominal_rate,
            NOTE_BYTES,
        );
        Ok(Self {
            recording,
            rate,
            labels,
            annotations: events.annotations,
            facts,
            warnings,
        })
    }

    /// Each event's frames in the file, its text, and the number of its channel, counted from 1.
    pub(super) fn events(&self) -> impl Iterator<Item = (Range<u64>, String, Option<usize>)> {
        let first = self.recording.description().samples.start;
        self.annotations.iter().map(move |event| {
            let frames = event.samples.start - first..event.samples.end - first;
            let is_its = |label: &String| Some(label) == event.channel.as_ref();
            let channel = self.labels.iter().position(is_its).map(|index| index + 1);
            (frames, event.written(event.text.clone()), channel)
        })
    }

    /// Writes the samples. `unit` gives the microvolts that a channel's 1.0 stands for.
    pub(super) fn finish(
        mut self,
        unit: fn(&Channel) -> f64,
        (header, extension): (&Path, &str),
        output: &mut OutputFile,
        progress: &Progress,
    ) -> Result<Written> {
        let description = self.recording.description();
        let units = Vec::from_iter(description.channels.iter().map(unit));
        let errors = write_floats(self.recording, &units, output, progress)?;
        let fit = |(channel, label, error): (&Channel, String, f64)| ChannelFit {
            label,
            unit: channel.other_unit.clone().unwrap_or("µV".into()),
            step_microvolts: channel.microvolts_per_count.max(2.0 * error),
            coarser: 2.0 * error > source_step(channel, description) * 1.000_001,
            clipped: 0,
        };
        self.warnings.extend(extension_warning(header, extension));
        let report = EdfReport {
            channels: izip!(&description.channels, self.labels, errors)
                .map(fit)
                .collect(),
            rate: self.rate,
            samples: description.sample_count(),
            source_hash: self.facts.source_hash,
            warnings: self.warnings,
        };
        Ok(Written {
            report: Some(report),
            annotations: self.annotations,
            warnings: Vec::new(),
        })
    }
}

/// Gives the most that rounding has changed each channel, in microvolts.
fn write_floats(
    recording: &Recording,
    units: &[f64],
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<Vec<f64>> {
    let description = recording.description();
    let width = units.len();
    let line = |(channel, unit): (&Channel, &f64)| {
        (
            channel.microvolts_per_count / unit,
            channel.offset_microvolts / unit,
        )
    };
    let lines = Vec::from_iter(description.channels.iter().zip(units).map(line));
    let encode = |block: &mut Block, samples: Range<u64>| {
        progress.advance(length(&samples));
        recording.read(samples, block)?;
        let mut words = vec![[0; 4]; block.counts().len()];
        let mut errors = vec![0.0; width];
        for (words, counts) in words.chunks_mut(width).zip(block.counts().chunks(width)) {
            for (word, &count, (slope, offset), error) in izip!(words, counts, &lines, &mut errors)
            {
                let value = f64::from(count) * slope + offset;
                *word = (value as f32).to_le_bytes();
                *error = (f64::from(value as f32) - value).abs().max(*error);
            }
        }
        Ok((words, errors))
    };
    progress.expect(description.sample_count());
    let mut largest = vec![0.0; width];
    let batches = split(
        description.samples.clone(),
        BATCH_VALUES.div_ceil(width) as u64,
    );
    for_each_ordered_on(
        description.most_threads(),
        batches,
        encode,
        |(words, errors)| {
            for (largest, error, unit) in izip!(&mut largest, errors, units) {
                *largest = (error * unit).max(*largest);
            }
            output.append(words.as_flattened())
        },
    )?;
    Ok(largest)
}
