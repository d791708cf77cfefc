//! BrainVision: a header, a file of samples and a file of markers.

mod header;
pub(super) mod markers;
mod samples;

use super::{
    companions::{has_extension, name_of},
    describe,
    head::{FileSet, InputFormat},
    is_rate, numbers, segments, start, tally, warn_of_unused, warn_of_unused_unit,
};
use crate::write::facts::Facts;
use header::{COMMON, Header};
use markers::Markers;
use meower_model::{Channel, OpenOptions, Recording, Result};
use std::path::{Path, PathBuf};

pub(crate) const FORMAT: InputFormat = InputFormat {
    matches: |head| head.is_brainvision("Header") || has_extension(head.path, "vhdr"),
    is_recording: |_| true,
    open: |head, options| Ok(vec![open(head.path, options)?]),
    set: Some(FileSet {
        header: "vhdr",
        others: &["eeg", "vmrk", "dat", "seg", "avg"],
        companions: |path| {
            Header::read(path)
                .map(|header| files(&header))
                .unwrap_or_default()
        },
    }),
};

fn files(header: &Header<'_>) -> Vec<PathBuf> {
    let files = [Some(header.samples_file()), header.marker_file()];
    files.into_iter().flatten().map(|file| file.path).collect()
}

fn rate(header: &Header<'_>) -> Result<f64> {
    let key = "SamplingInterval";
    let rate = 1e6 / header.number(COMMON, key)?.unwrap_or(0.0);
    if !is_rate(rate) {
        return Err(header.wrong(COMMON, key, "the microseconds between two samples"));
    }
    // No interval in binary gives exactly 360 Hz.
    let round = (rate * 1e6).round() / 1e6;
    let is_round = (round / rate - 1.0).abs() < 1e-12;
    Ok(if is_round { round } else { rate })
}

fn open(path: &Path, options: &OpenOptions) -> Result<Recording> {
    let header = Header::read(path)?;
    if header.word(COMMON, "DataType", "TIMEDOMAIN") != "TIMEDOMAIN" {
        return Err(header.wrong(
            COMMON,
            "DataType",
            "TIMEDOMAIN, since spectra are no recording",
        ));
    }
    let mut description = describe(path, "BrainVision");
    description.companions = files(&header);
    description.nominal_rate = rate(&header)?;
    description.channels = header.channels()?;
    // The encoding does not matter if it touches only `µV` and the comment.
    let is_plain = |channel: &Channel| {
        channel
            .other_unit
            .iter()
            .chain([&channel.label])
            .all(|text| text.is_ascii())
    };
    let matters = !description.channels.iter().all(is_plain);
    description
        .warnings
        .extend(header.warning.clone().filter(|_| matters));
    let facts = header.facts.as_deref().and_then(Facts::parse);
    Facts::restore(facts.as_ref(), &mut description);
    warn_of_unused(&mut description, options);
    warn_of_unused_unit(&mut description, options);

    let file = header.samples_file();
    description.warnings.extend(file.warning());
    let (matrix, frames, nature) = samples::open(&header, &file, &mut description)?;
    let mut markers = match header.marker_file() {
        Some(file) => Markers::read(&file, facts.as_ref(), &mut description)?,
        None => Markers::default(),
    };
    start::describe(markers.start, &mut description);
    let name = name_of(&file.path);
    let what = format!("{name} may be cut short; markers beyond its end, left out");
    let strays = segments::drop_strays(&mut markers.marks, frames);
    description
        .warnings
        .extend(tally("markers_left_out", &what, strays));
    let draft = numbers::draft(description, matrix, frames, nature)?;
    segments::finish(draft, markers.breaks, markers.marks, facts)
}
