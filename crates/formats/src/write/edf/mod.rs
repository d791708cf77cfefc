//! EDF+ and BDF+ files, written so that the common readers all agree on them.

mod advice;
mod annotation;
pub(crate) mod auxiliary;
mod computed_once;
pub(crate) mod events;
pub(crate) mod facts;
pub(crate) mod header;
pub(crate) mod identification;
pub(crate) mod prefiltering;
pub(crate) mod railing;
mod ranges;
mod records;
mod scale;
pub(crate) mod spread;
pub(crate) mod texts;

use crate::{OutputFile, extension_warning, write::provenance::with_source_hash};
use annotation::Annotations;
use events::Annotation;
use meower_model::{
    Block, Description, Notice, Problem, Progress, Recording, Result, Step, for_each_ordered_on,
};
use records::Records;
use scale::Scale;
use std::ops::Range;

/// Values read and written at a time, few enough to stay in the CPU's cache.
const BATCH_VALUES: usize = 1 << 17;

/// The width of a file's samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EdfKind {
    /// EDF+, with 16 bits.
    #[default]
    Edf,
    /// BDF+, with 24 bits.
    Bdf,
}

impl EdfKind {
    const fn bytes(self) -> usize {
        match self {
            Self::Edf => 2,
            Self::Bdf => 3,
        }
    }

    /// The highest digital value. The lowest is one further from zero.
    const fn highest(self) -> i32 {
        (1 << (8 * self.bytes() - 1)) - 1
    }

    /// The format's name, without the plus.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Edf => "EDF",
            Self::Bdf => "BDF",
        }
    }
}

/// How to write an EDF+ or BDF+ file.
#[derive(Clone, Debug, Default)]
pub struct EdfOptions {
    /// EDF+ or BDF+.
    pub kind: EdfKind,
    /// The lowest and highest microvolts for every channel, beyond which values are clipped.
    /// Without it each channel gets the range that it needs.
    pub range: Option<(f64, f64)>,
    /// Count seconds at the measured rate instead of the nominal one.
    pub measured_clock: bool,
    /// Leave out records that lie wholly in a gap, which few readers understand.
    pub discontinuous: bool,
    /// Only note the gaps that processing has bridged, so that MNE does not reject them.
    pub bridged_gaps: bool,
}

impl EdfOptions {
    /// The usual options for this kind of file.
    pub fn new(kind: EdfKind) -> Self {
        Self {
            kind,
            ..Self::default()
        }
    }
}

/// What became of one channel.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct ChannelFit {
    /// Its label in the file.
    pub label: String,
    /// Its unit in the file.
    pub unit: String,
    /// The size of one digital step in the file.
    pub step_microvolts: f64,
    /// Whether that step is coarser than the source's.
    pub coarser: bool,
    /// How many samples lay outside the range asked for.
    pub clipped: u64,
}

/// What writing a file did to the signal.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct EdfReport {
    /// One entry for each channel.
    pub channels: Vec<ChannelFit>,
    /// The rate as readers will see it.
    pub rate: f64,
    /// The samples in the file, fill and padding included.
    pub samples: u64,
    /// `sha256:` and the hash of the file that it was made from, if there is one.
    pub source_hash: Option<String>,
    /// Whatever else was changed to fit the format.
    pub warnings: Vec<Notice>,
}

/// All that is decided before the first byte is written.
struct Plan<'a> {
    description: &'a Description,
    /// The recording, or a copy of its samples that is faster to read.
    values: Recording,
    options: &'a EdfOptions,
    start: header::Start,
    records: Records,
    labels: Vec<String>,
    extremes: Vec<ranges::Extremes>,
    scales: Vec<Scale>,
    /// Whether the digital values are an amplifier's own counts.
    keeps_counts: bool,
    /// For each channel, the railing to state.
    railed: Vec<Vec<Range<u64>>>,
}

impl<'a> Plan<'a> {
    fn new(
        recording: &'a Recording,
        output: &std::path::Path,
        options: &'a EdfOptions,
        progress: &Progress,
        warnings: &mut Vec<Notice>,
    ) -> Result<Self> {
        let description = recording.description();
        let refused = |problem: Problem| problem.at(&description.path);
        let rate = match options.measured_clock {
            true => description.measured_rate,
            false => Some(description.nominal_rate),
        };
        let rate = rate.ok_or(Problem::NoMeasuredRate);
        let records = rate.and_then(|rate| Records::new(description, rate, options));
        let records = records.map_err(refused)?;
        progress.expect(description.sample_count() + records.count() * records.samples);
        let is_costly = description
            .steps()
            .any(|it| matches!(it, Step::ZeroPhase | Step::Resample(_)));
        let values = match is_costly && description.rescaled && !options.discontinuous {
            true => computed_once::computed_once(recording, output, progress)?,
            false => None,
        };
        let values = values.unwrap_or_else(|| recording.clone());
        let extremes = ranges::measure(&values, options, progress)?;
        let scales = (description.channels.iter().zip(&extremes))
            .map(|(channel, extremes)| Scale::new(channel, extremes.counts, options));
        let scales: Vec<Scale> = scales.collect::<Result<_, _>>().map_err(refused)?;
        let keeps_counts = railing::keeps_counts(description, &scales, options.kind);
        warnings.extend(advice::about_gaps(description, options));
        Ok(Self {
            description,
            values,
            options,
            start: header::Start::new(description, warnings),
            records,
            labels: header::labels(description, warnings),
            railed: railing::to_state(recording, &extremes, &scales)?,
            extremes,
            scales,
            keeps_counts,
        })
    }

    fn fit(&self, index: usize) -> ChannelFit {
        let scale = &self.scales[index];
        let source_step = scale::source_step(&self.description.channels[index], self.description);
        let mut unit = header::spelt_out(&scale.unit);
        unit.truncate(header::SIGNAL_FIELDS[2]);
        ChannelFit {
            label: self.labels[index].clone(),
            unit,
            step_microvolts: scale.step_microvolts,
            coarser: scale.step_microvolts > source_step * 1.000_001,
            clipped: self.extremes[index].clipped,
        }
    }
}

/// Writes a recording as EDF+ or BDF+. It is read twice: for the ranges, then for the samples.
pub fn write_edf(
    recording: &Recording,
    options: &EdfOptions,
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<EdfReport> {
    Ok(write_with_events(recording, options, output, progress)?.0)
}

/// As [`write_edf`], and also gives what it annotated.
pub(crate) fn write_with_events(
    recording: &Recording,
    options: &EdfOptions,
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<(EdfReport, Vec<Annotation>)> {
    let extension = options.kind.name().to_lowercase();
    let mut warnings = Vec::from_iter(extension_warning(output.path(), &extension));
    let (plan, source_hash) = with_source_hash(recording.description(), || {
        Plan::new(recording, output.path(), options, progress, &mut warnings)
    })?;
    let events = annotation::events(&plan);
    let annotations = Annotations::new(&plan, &events, &mut warnings)?;
    let hash = source_hash.as_deref().unwrap_or_default();
    output.append(&header::encode(
        &plan,
        annotations.bytes,
        hash,
        &mut warnings,
    ))?;
    write_records(&plan.values, &plan, &annotations, output, progress)?;
    let report = EdfReport {
        channels: (0..plan.scales.len())
            .map(|index| plan.fit(index))
            .collect(),
        rate: plan.records.rate(),
        samples: plan.records.count() * plan.records.samples,
        source_hash,
        warnings,
    };
    Ok((report, events.annotations))
}

fn write_records(
    recording: &Recording,
    plan: &Plan<'_>,
    annotations: &Annotations<'_>,
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<()> {
    let Plan {
        description,
        options,
        records,
        scales,
        ..
    } = plan;
    let batch = (BATCH_VALUES / (records.samples as usize * scales.len())).max(1) as u64;
    let encode = |(block, digital): &mut (Block, Vec<i32>), (index, samples): (u64, Range<u64>)| {
        recording.read(
            samples.start..samples.end.min(description.samples.end),
            block,
        )?;
        scale::quantise(scales, block.counts(), digital);
        let values = (samples.end - samples.start) as usize * scales.len();
        while digital.len() < values {
            digital.extend_from_within(digital.len() - scales.len()..);
        }
        let record_values = records.samples as usize * scales.len();
        let signal_bytes = record_values * options.kind.bytes();
        let mut bytes = vec![0; values / record_values * (signal_bytes + annotations.bytes)];
        let each_record = bytes
            .chunks_exact_mut(signal_bytes + annotations.bytes)
            .zip(digital.chunks_exact(record_values));
        for (offset, (record, digital)) in (0..).zip(each_record) {
            let (signals, texts) = record.split_at_mut(signal_bytes);
            match options.kind {
                EdfKind::Edf => by_channel::<2>(digital, scales.len(), signals),
                EdfKind::Bdf => by_channel::<3>(digital, scales.len(), signals),
            }
            annotations.write(
                index + offset,
                samples.start + offset * records.samples,
                texts,
            );
        }
        progress.advance(samples.end - samples.start);
        Ok(bytes)
    };
    for_each_ordered_on(
        description.most_threads(),
        records.batches(batch),
        encode,
        |bytes| output.append(&bytes),
    )
}

/// Turns frame after frame into channel after channel, with the low `N` bytes of each value.
fn by_channel<const N: usize>(digital: &[i32], channels: usize, bytes: &mut [u8]) {
    // A tile of frames stays in the fastest cache while all its channels are picked out.
    const TILE: usize = 256;
    let frames = digital.len() / channels;
    let (values, _) = bytes.as_chunks_mut::<N>();
    for (tile, digital) in digital.chunks(TILE * channels).enumerate() {
        for channel in 0..channels {
            let row = &mut values[channel * frames + tile * TILE..];
            for (value, frame) in row.iter_mut().zip(digital.chunks_exact(channels)) {
                value.copy_from_slice(&frame[channel].to_le_bytes()[..N]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use meower_model::{Channel, Description, Marker, Placement, Spool};

    #[test]
    fn the_edfplus_crate_reads_what_we_write() {
        let mut description = Description {
            nominal_rate: 250.0,
            channels: vec![Channel::new("Cz", 0.5)],
            ..Description::default()
        };
        *description.markers = vec![Marker {
            sample: 125,
            text: "tone".into(),
            frames: 0,
        }];
        let mut spool = Spool::new(1, 0).unwrap();
        for sample in 0..500 {
            spool.push(&[200_000 + 3 * sample], &[]).unwrap();
        }
        let all = vec![Placement {
            stored: 0,
            sample: 0,
            frames: 500,
        }];
        let recording = Recording::from_stored(description, all, spool.finish().unwrap()).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("ramp.edf");
        let mut file = OutputFile::create(&path, false, &[""; 0]).unwrap();
        write_edf(
            &recording,
            &EdfOptions::default(),
            &mut file,
            &Progress::default(),
        )
        .unwrap();
        file.commit().unwrap();

        let mut reader = edfplus::EdfReader::open(&path).unwrap();
        let expected: Vec<_> = (0..500)
            .map(|sample| 100_000.0 + 1.5 * f64::from(sample))
            .collect();
        assert_eq!(reader.read_physical_samples(0, 500).unwrap(), expected);
        let tone = &reader.annotations()[0];
        assert_eq!((tone.onset, tone.description.as_str()), (5_000_000, "tone"));
    }
}
