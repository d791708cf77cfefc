//! EDF+ and BDF+ files, written so that the common readers all agree on them.

pub(super) mod advice;
mod annotation;
pub(crate) mod auxiliary;
mod computed_once;
pub(crate) mod events;
pub(crate) mod facts;
pub(crate) mod header;
pub(crate) mod identification;
pub(crate) mod options;
mod plan;
pub(crate) mod prefiltering;
pub(crate) mod railing;
mod ranges;
mod records;
mod samples;
pub(super) mod scale;
pub(crate) mod spread;
pub(crate) mod texts;

pub use options::{EdfKind, EdfOptions};
pub use records::edf_rates;

use crate::{OutputFile, extension_warning, write::provenance::with_source_hash};
use annotation::Annotations;
use events::Annotation;
use header::Header;
use meower_model::{Notice, Progress, Recording, Result};
use plan::{Plan, Stream};

/// What became of one channel.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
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
pub struct EdfReport {
    /// One entry for each channel of every stream.
    pub channels: Vec<ChannelFit>,
    /// The main stream's rate as readers will see it.
    pub rate: f64,
    /// Its samples in the file, fill and padding included.
    pub samples: u64,
    /// `sha256:` and the hash of the file that it was made from, if there is one.
    pub source_hash: Option<String>,
    /// Whatever else was changed to fit the format.
    pub warnings: Vec<Notice>,
}

impl ChannelFit {
    fn new(stream: &Stream, index: usize, label: String) -> Self {
        let scale = &stream.scales[index];
        let description = stream.description();
        let source_step = scale::source_step(&description.channels[index], description);
        let mut unit = header::spelt_out(&scale.unit);
        unit.truncate(header::SIGNAL_FIELDS[2]);
        Self {
            label,
            unit,
            step_microvolts: scale.step_microvolts,
            coarser: scale.step_microvolts > source_step * 1.000_001,
            clipped: stream.extremes[index].clipped,
        }
    }
}

/// Writes a recording as EDF+ or BDF+, with each of its streams at its own rate, which must be one
/// that [`edf_rates`] gives. It is read twice: for the ranges, then for the samples.
/// Also gives what it annotated.
pub fn write_edf(
    recording: &Recording,
    options: &EdfOptions,
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<(EdfReport, Vec<Annotation>)> {
    let extension = options.kind.to_string().to_lowercase();
    let mut warnings = Vec::from_iter(extension_warning(output.path(), &extension));
    let (plan, source_hash) = with_source_hash(recording.description(), || {
        Plan::new(recording, output.path(), options, progress)
    })?;
    warnings.extend(advice::about_gaps(plan.description, options));
    warnings.extend(advice::about_longer_streams(recording));
    let header = Header::new(recording, &mut warnings);
    let events = annotation::events(&plan, &header.labels);
    let annotations = Annotations::new(&plan, &events, &mut warnings)?;
    let hash = source_hash.as_deref().unwrap_or_default();
    output.append(&header.encode(&plan, annotations.bytes, hash, &mut warnings))?;
    samples::write_records(&plan, &annotations, output, progress)?;
    let fit = |((stream, index), label)| ChannelFit::new(stream, index, label);
    let report = EdfReport {
        channels: plan.signals().zip(header.labels).map(fit).collect(),
        rate: plan.records.rate(),
        samples: plan.records.count() * plan.records.samples,
        source_hash,
        warnings,
    };
    Ok((report, events.annotations))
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
