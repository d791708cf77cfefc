//! Other tools' files, and our own tables, as recordings.
//!
//! `docs/input-files.md` lists the kinds and the limits.

mod board;
mod edf;
pub(crate) mod encoding;
mod scales;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod units;

use meower_recording::{Description, Error, OpenOptions, Placement, Recording, Result, ranges};
use std::{ops::Range, path::Path};
use text::Preview;

/// The most days that a file's gaps may add up to.
const MOST_MISSING_DAYS: f64 = 7.0;
/// The most markers in one file.
const MOST_MARKERS: usize = 500_000;
/// A code or a level that is held for so many seconds is a state. A shorter one is a pulse.
const SHORTEST_STATE: f64 = 1.0;

enum Kind {
    Edf,
    Parquet,
    Csv(Preview),
    Board(Preview, board::Kind),
}

fn recognise(head: &[u8]) -> Option<Kind> {
    if edf::is_edf(head) {
        return Some(Kind::Edf);
    }
    if head.starts_with(b"PAR1") {
        return Some(Kind::Parquet);
    }
    let preview = Preview::new(head);
    let kind = board::Kind::of(&preview);
    // A script's table may have a counter and a Unix time just where BrainFlow has them.
    let is_plain =
        |kind: &board::Kind| !kind.is_readable(&preview) && table::is_table(&preview, true);
    match kind.filter(|kind| !is_plain(kind)) {
        Some(kind) => Some(Kind::Board(preview, kind)),
        None => table::is_table(&preview, false).then_some(Kind::Csv(preview)),
    }
}

/// Whether a file that starts with `head` is meant as a recording. It may still prove broken.
pub(crate) fn is_recording(path: &Path, head: &[u8]) -> bool {
    match recognise(head) {
        Some(Kind::Edf) => !edf::has_only_annotations(path),
        Some(Kind::Parquet) => table::is_parquet_recording(path),
        Some(Kind::Csv(preview)) => table::is_csv_recording(&preview),
        kind => kind.is_some(),
    }
}

/// Opens a file that starts with `head`.
pub(crate) fn open(path: &Path, head: &[u8], options: &OpenOptions) -> Result<Vec<Recording>> {
    if options.rate.is_some_and(|rate| !is_rate(rate)) {
        return Err(Error::unsupported(
            path,
            "--rate must be between 0.001 and 1000000 Hz",
        ));
    }
    match recognise(head) {
        Some(Kind::Edf) => Ok(vec![edf::open(path, options)?]),
        Some(Kind::Parquet) => Ok(vec![table::open_parquet(path, options)?]),
        Some(Kind::Csv(preview)) => Ok(vec![table::open_csv(path, &preview, options)?]),
        Some(Kind::Board(preview, kind)) => board::open(path, &preview, kind, options),
        None => Err(Error::unsupported(path, why_not(head))),
    }
}

fn why_not(head: &[u8]) -> String {
    let hint = match head {
        [b'P', b'K', 3, 4, ..] => {
            "it is a ZIP archive or a workbook: unpack it, or save the sheet as CSV"
        }
        [0x1F, 0x8B, ..] => "it is compressed with gzip: unpack it",
        _ if head.starts_with(b"version https://git-lfs") => {
            "it is a Git LFS pointer: run `git lfs pull`"
        }
        _ if Preview::new(head).rows().any(|row| row.len() > 1000) => {
            "if each line is a channel, transpose it, so that each channel is a column"
        }
        _ => {
            "those are captures, pcap, EDF, BDF, CSV and Parquet with a column for each channel, and \
             the files of the OpenBCI GUI, a Cyton's SD card, BrainFlow and the XIAO tools"
        }
    };
    format!("it is no kind of recording that can be read; {hint}")
}

fn is_rate(rate: f64) -> bool {
    (1e-3..=1e6).contains(&rate)
}

fn describe(path: &Path, format: &str) -> Description {
    let mut description = Description::default();
    description.path = path.into();
    description.format = format.into();
    description
}

/// Tells the user of flags that a file has no use for, since it states its rate and scale.
fn warn_of_unused(description: &mut Description, options: &OpenOptions) {
    let given = [
        (
            "--rate",
            options
                .rate
                .is_some_and(|rate| rate != description.nominal_rate),
        ),
        ("--gain", !options.gains.is_empty()),
        ("--digital-gain", options.digital_gain.is_some()),
    ];
    for (flag, _) in given.into_iter().filter(|flag| flag.1) {
        let warning = format!("{flag} was not used: the file states its rate and its scale");
        description.warnings.push(warning);
    }
}

fn warn_of_unused_unit(description: &mut Description, options: &OpenOptions) {
    let warning = "--signal-unit was not used: the unit of this kind of file is known";
    let is_given = !options.signal_units.is_empty();
    description
        .warnings
        .extend(is_given.then(|| warning.into()));
}

/// How long a marker lasts whose code or level is held for so many frames.
fn held_frames(frames: u64, rate: f64) -> u64 {
    match frames > 1 && frames as f64 >= SHORTEST_STATE * rate {
        true => frames,
        false => 0,
    }
}

/// Refuses gaps so long that only a corrupt number explains them.
fn check_gaps(description: &Description, placements: &[Placement]) -> Result<()> {
    let first = placements.iter().map(|placed| placed.sample).min();
    let end = placements.iter().map(Placement::end).max();
    let frames: u64 = placements.iter().map(|placed| placed.frames).sum();
    let missing = (end.unwrap_or(0) - first.unwrap_or(0)).saturating_sub(frames);
    let days = missing as f64 / description.nominal_rate / 86_400.0;
    match days > MOST_MISSING_DAYS {
        true => Err(Error::unsupported(
            &description.path,
            format!(
                "its gaps add up to {days:.0} days, and the limit is {MOST_MISSING_DAYS}; a time or a sample number in it must be wrong"
            ),
        )),
        false => Ok(()),
    }
}

/// The same samples as ranges that are in order, and neither empty nor touching.
fn merged(stretches: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges::union(stretches, &(0..u64::MAX))
}

/// Puts whatever a file says about samples in order, and within the samples that it has.
fn confine(description: &mut Description) {
    let Range { start, end } = description.samples;
    for marker in &mut description.markers {
        let marker_end = marker.sample.saturating_add(marker.frames).min(end);
        marker.sample = marker.sample.clamp(start, end - 1);
        marker.frames = marker.frames.min(marker_end.saturating_sub(marker.sample));
    }
    description.markers.sort_by_key(|marker| marker.sample);
    for stretches in description.stretches_mut() {
        *stretches = ranges::union(stretches.drain(..), &(start..end));
    }
}
