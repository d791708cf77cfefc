//! Other tools' files, and our own tables, as recordings.
//!
//! `docs/input-files.md` lists the kinds and the limits.

mod board;
mod edf;
#[allow(dead_code, unreachable_pub)]
pub(crate) mod encoding;
mod scales;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod units;

use meower_recording::{Description, Error, OpenOptions, Placement, Recording, Result};
use std::{ops::Range, path::Path};
use text::Preview;

/// The most days that a file's gaps may add up to.
const MOST_MISSING_DAYS: f64 = 7.0;
/// The most markers in one file.
const MOST_MARKERS: usize = 500_000;

enum Kind {
    Edf,
    Parquet,
    Csv(Preview),
    Board(Preview, board::Kind),
}

fn recognise(path: &Path, head: &[u8]) -> Option<Kind> {
    if edf::is_edf(head) {
        return Some(Kind::Edf);
    }
    if head.starts_with(b"PAR1") {
        return table::may_be_our_parquet(path).then_some(Kind::Parquet);
    }
    let preview = Preview::new(head);
    match board::Kind::of(&preview) {
        Some(kind) => Some(Kind::Board(preview, kind)),
        None => table::is_our_csv(&preview).then_some(Kind::Csv(preview)),
    }
}

/// Whether a file that starts with `head` is meant as a recording. It may still prove broken.
pub(crate) fn is_recording(path: &Path, head: &[u8]) -> bool {
    match recognise(path, head) {
        Some(Kind::Edf) => !edf::has_only_annotations(path),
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
    match recognise(path, head) {
        Some(Kind::Edf) => Ok(vec![edf::open(path, options)?]),
        Some(Kind::Parquet) => Ok(vec![table::open_parquet(path, options)?]),
        Some(Kind::Csv(preview)) => Ok(vec![table::open_csv(path, &preview, options)?]),
        Some(Kind::Board(preview, kind)) => board::open(path, &preview, kind, options),
        None => Err(Error::unsupported(path, why_not(head))),
    }
}

fn why_not(head: &[u8]) -> String {
    let hint = match head {
        [b'P', b'A', b'R', b'1', ..] => "it is a Parquet table without a `sample` column",
        [b'P', b'K', 3, 4, ..] => {
            "it is a ZIP archive or a workbook: unpack it, or save the sheet as CSV"
        }
        [0x1F, 0x8B, ..] => "it is compressed with gzip: unpack it",
        _ if head.starts_with(b"version https://git-lfs") => {
            "it is a Git LFS pointer: run `git lfs pull`"
        }
        _ if Preview::new(head).rows().next().is_some() => {
            "it is a table in no known layout. To read it, give it a header with a column `sample` \
             that numbers the rows, a column `time`, which may be empty if --rate is given, and a \
             column of microvolts for each channel"
        }
        _ => {
            "those are captures, pcap, EDF, BDF, this tool's Parquet and CSV, and the files of the \
             OpenBCI GUI, a Cyton's SD card, BrainFlow and the XIAO tools"
        }
    };
    format!("it is no kind of recording that can be read; {hint}")
}

fn is_rate(rate: f64) -> bool {
    (1e-3..=1e6).contains(&rate)
}

fn describe(path: &Path, format: &str) -> Description {
    let mut description = Description::default();
    (description.path, description.format) = (path.into(), format.into());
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
fn merged(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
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
    for ranges in description.stretches_mut() {
        *ranges = merged(
            ranges
                .iter()
                .map(|it| it.start.max(start)..it.end.min(end))
                .collect(),
        );
    }
}
