//! Other tools' files, and our own tables, as recordings.
//!
//! `docs/reference/input-files.md` lists the kinds.

pub(crate) mod array;
pub(crate) mod board;
mod brainvision;
mod companions;
pub(crate) mod edf;
mod eeglab;
pub(crate) mod encoding;
pub(crate) mod events;
pub(crate) mod head;
mod numbers;
pub(crate) mod open;
pub(crate) mod pcap;
mod scales;
mod segments;
mod start;
mod streams;
pub(crate) mod table;
#[cfg(test)]
mod tests;
pub(crate) mod text;
mod through_mne;
mod timing;
mod triggers;
mod units;
mod usual;
mod values;
mod wfdb;
mod words;
pub(crate) mod xdf;

use meower_model::{Description, Notice, OpenOptions, Placement, Problem, Result, ranges};
use std::{ops::Range, path::Path};

/// The most days that a file's gaps may add up to.
const MOST_MISSING_DAYS: f64 = 7.0;
/// The most markers in one file.
const MOST_MARKERS: usize = 500_000;
/// A code or a level that is held for so many seconds is a state. A shorter one is a pulse.
const SHORTEST_STATE: f64 = 1.0;

pub(crate) fn is_rate(rate: f64) -> bool {
    (1e-3..=1e6).contains(&rate)
}

fn describe(path: &Path, format: &str) -> Description {
    Description {
        path: path.into(),
        format: format.into(),
        ..Description::default()
    }
}

/// Says how many there are of something, unless there are none.
fn tally(code: &'static str, what: &str, count: u64) -> Option<Notice> {
    (count > 0).then(|| Notice::new(code, format!("{what}: {count}")))
}

fn unused(setting: &'static str, reason: &str) -> Notice {
    Notice::about(setting, "setting_unused", format!("was not used: {reason}"))
}

/// Tells the user of settings that a file has no use for, since it states its rate and scale.
fn warn_of_unused(description: &mut Description, options: &OpenOptions) {
    let nominal = description.nominal_rate;
    let given = [
        ("rate", options.rate.is_some_and(|rate| rate != nominal)),
        ("gain", !options.gains.is_empty()),
        ("digital_gain", options.digital_gain.is_some()),
    ];
    for (setting, _) in given.into_iter().filter(|&(_, is_given)| is_given) {
        let warning = unused(setting, "the file states its rate and its scale");
        description.warnings.push(warning);
    }
}

fn warn_of_unused_unit(description: &mut Description, options: &OpenOptions) {
    if !options.signal_units.is_empty() {
        let warning = unused("signal_unit", "the unit of this kind of file is known");
        description.warnings.push(warning);
    }
}

/// How long a marker lasts whose code or level is held for so many frames.
fn held_frames(frames: u64, rate: f64) -> u64 {
    let is_state = frames > 1 && frames as f64 >= SHORTEST_STATE * rate;
    if is_state { frames } else { 0 }
}

/// Refuses gaps so long that only a corrupt number explains them.
fn check_gaps(description: &Description, placements: &[Placement]) -> Result<()> {
    let first = placements.iter().map(|placed| placed.sample).min();
    let end = placements.iter().map(Placement::end).max();
    let frames: u64 = placements.iter().map(|placed| placed.frames).sum();
    let missing = (end.unwrap_or(0) - first.unwrap_or(0)).saturating_sub(frames);
    let days = missing as f64 / description.nominal_rate / 86_400.0;
    let limit = MOST_MISSING_DAYS;
    if days > limit {
        return Err(Problem::LongGaps { days, limit }.at(&description.path));
    }
    Ok(())
}

/// Adds a row to ranges that are in order.
fn add_row(ranges: &mut Vec<Range<u64>>, row: u64) {
    match ranges.last_mut() {
        Some(last) if last.end == row => last.end += 1,
        _ => ranges.push(row..row + 1),
    }
}

/// Puts whatever a file says about samples in order, and within the samples that it has.
fn confine(description: &mut Description) {
    let Range { start, end } = description.samples;
    for marker in description.markers.iter_mut() {
        let marker_end = marker.sample.saturating_add(marker.frames).min(end);
        marker.sample = marker.sample.clamp(start, end - 1);
        marker.frames = marker.frames.min(marker_end.saturating_sub(marker.sample));
    }
    description.markers.sort_by_key(|marker| marker.sample);
    for stretches in description.stretches_mut() {
        *stretches = ranges::union(stretches.drain(..), &(start..end));
    }
}
