//! Markers from a table's columns of texts or codes.

use super::{
    columns::Columns,
    names,
    sample::{Sample, sample_number},
};
use crate::{
    read::{
        held_frames, tally,
        text::{Stamp, is_missing, ungrouped_number},
        timing::Places,
        triggers::Line,
    },
    write::table::row_markers::{MARKER_SEPARATOR, row_for},
};
use meower_model::{Description, Marker, Role};
use std::collections::{BTreeMap, HashSet};

/// Stands in for a rate that only the whole table will tell.
const LIKELY_RATE: f64 = 250.0;

/// Successive rows with the same text.
#[derive(Debug)]
struct Run {
    first: u64,
    last: u64,
    rows: u64,
    text: String,
    /// The first row's `Sample::marker_details` and its time in seconds.
    details: [String; 3],
    seconds: f64,
}

#[derive(Debug, Default)]
struct Runs {
    runs: Vec<Run>,
    is_open: bool,
    empty_rows: u64,
    /// If the column is named as a trigger.
    line: Option<Line>,
}

impl Runs {
    /// The runs that are markers. A `0` or `NA` is one only where other rows are mostly empty.
    fn of_markers(&self) -> impl Iterator<Item = &Run> {
        let may_fill = |run: &Run| {
            is_missing(&run.text)
                || code(&run.text) == Some(0)
                || run.text.eq_ignore_ascii_case("false")
        };
        let fillers = self.runs.iter().filter(|run| may_fill(run));
        let is_filled = fillers.map(|run| run.rows).sum::<u64>() > self.empty_rows;
        self.runs
            .iter()
            .filter(move |run| !(is_filled && may_fill(run)))
    }
}

/// A whole number, however it is printed: pandas writes `1.0`, and NumPy `1.000e+00`.
fn code(text: &str) -> Option<i64> {
    let number = ungrouped_number(text)?;
    (number.fract() == 0.0 && number.abs() < 1e15).then_some(number as i64)
}

#[derive(Debug)]
pub(super) struct Markers<'a> {
    columns: &'a Columns,
    each: Vec<Runs>,
}

impl<'a> Markers<'a> {
    pub(crate) fn new(columns: &'a Columns, rate: Option<f64>) -> Self {
        let runs = |(_, name): &(usize, String)| {
            // Programs put each event into a column of markers, and do not sample a line.
            let is_sampled = !names::mentions(name, "marker markers event events");
            let is_line = Role::named_in(name) == Some(Role::Trigger) && is_sampled;
            Runs {
                line: is_line.then(|| Line::new(rate.unwrap_or(LIKELY_RATE))),
                ..Runs::default()
            }
        };
        let each = columns.markers.iter().map(runs).collect();
        Self { columns, each }
    }

    /// Clears a cell whose code is no event, and spells the codes of a known program in one way.
    fn clean(&mut self, index: usize, sample: u64, text: &mut String) {
        let known = self.columns.known.as_ref();
        let number = || ungrouped_number(text).unwrap_or(0.0);
        if let Some(&resting) = known.and_then(|known| known.resting_levels.get(index)) {
            let name = &self.columns.markers[index].1;
            let switched = if number() == resting { "" } else { name };
            switched.clone_into(text);
        } else if let Some(line) = &mut self.each[index].line {
            line.begins(sample, number() as i64);
            if line.is_fallen_back() {
                *text = "0".into();
            }
        } else if known.is_some() {
            *text = number().to_string();
        }
    }

    /// How many there are at least, if every other run only fills its column.
    pub(crate) fn fewest(&self) -> usize {
        let fewest = |column: &Runs| match column.empty_rows {
            0 => column.runs.len() / 2,
            _ => column.runs.len(),
        };
        self.each.iter().map(fewest).sum()
    }

    pub(crate) fn add(&mut self, row: &mut Sample) {
        let has_details = row.marker_details.iter().any(|detail| !is_missing(detail));
        for (index, text) in row.markers.iter_mut().enumerate() {
            self.clean(index, row.number, text);
            let column = &mut self.each[index];
            let goes_on = std::mem::replace(&mut column.is_open, !text.is_empty()) && !has_details;
            match column.runs.last_mut() {
                _ if text.is_empty() => column.empty_rows += 1,
                Some(run) if goes_on && run.text == *text && row.number >= run.last => {
                    run.last = row.number;
                    run.rows += 1;
                }
                _ => column.runs.push(Run {
                    first: row.number,
                    last: row.number,
                    rows: 1,
                    text: text.clone(),
                    details: row.marker_details.clone(),
                    seconds: row.time.map_or(f64::NAN, Stamp::seconds),
                }),
            }
        }
    }

    pub(crate) fn finish(&self, places: &Places, rate: f64) -> Vec<Marker> {
        let mut markers = Vec::new();
        let is_used = |column: &&Runs| column.of_markers().next().is_some();
        let used_columns = self.each.iter().filter(is_used).count();
        for (column, (_, name)) in self.each.iter().zip(&self.columns.markers) {
            let is_event_id = name.eq_ignore_ascii_case("event id");
            for run in column.of_markers() {
                let first = places.sample(run.first);
                let last = places.sample(run.last);
                if is_event_id {
                    markers.extend(openvibe_events(run, first, rate));
                    continue;
                }
                let start = markers.len();
                markers.extend(pieces(run, first, held_frames(last + 1 - first, rate)));
                if self.columns.is_ours {
                    // We write no runs, so two such rows are two markers.
                    markers.extend(pieces(run, last, 0).filter(|_| run.rows == 2));
                } else if let Some(code) = code(&run.text) {
                    markers[start].text = match used_columns {
                        1 => code.to_string(),
                        _ => format!("{name} {code}"),
                    };
                }
            }
        }
        markers
    }

    /// Brings the markers of a table's metadata in line with its column, which users edit.
    pub(crate) fn amend(&self, description: &mut Description, has_row: impl Fn(u64) -> bool) {
        let Some(column) = self.each.first() else {
            return;
        };
        let runs: BTreeMap<_, _> = column.of_markers().map(|run| (run.first, run)).collect();
        let in_cells: HashSet<_> = (runs.values())
            .flat_map(|run| {
                run.text
                    .split(MARKER_SEPARATOR)
                    .map(|piece| (run.first, piece))
            })
            .collect();
        let stated = std::mem::take(&mut *description.markers);
        let mut known = HashSet::new();
        let mut removed = 0;
        for marker in &stated {
            let row = row_for(description, marker.sample);
            let run = runs
                .range(..=row)
                .next_back()
                .filter(|run| run.1.last >= row);
            let is_there =
                |piece| run.is_some_and(|(&first, _)| in_cells.contains(&(first, piece)));
            let texts = || marker.text.split(MARKER_SEPARATOR);
            known.extend(texts().map(|piece| (row, piece)));
            let may_be_filler = is_missing(&marker.text) || marker.text == "0";
            if !has_row(row) || may_be_filler || texts().all(is_there) {
                description.markers.push(marker.clone());
            } else {
                removed += 1;
            }
        }
        for run in runs.values() {
            let frames = held_frames(run.last + 1 - run.first, description.nominal_rate);
            let is_new = |marker: &Marker| !known.contains(&(run.first, marker.text.as_str()));
            description
                .markers
                .extend(pieces(run, run.first, frames).filter(is_new));
        }
        let what = "markers in its metadata that its column `marker` no longer has, left out";
        let warning = tally("markers_left_out", what, removed);
        description.warnings.extend(warning);
    }
}

/// The markers that share a cell.
fn pieces(run: &Run, sample: u64, frames: u64) -> impl Iterator<Item = Marker> {
    let mut own_samples = run.details[0].split(MARKER_SEPARATOR.trim());
    run.text.split(MARKER_SEPARATOR).map(move |text| {
        let own = own_samples
            .next()
            .and_then(|cell| sample_number(cell.trim().parse().ok()?));
        Marker {
            sample: own.unwrap_or(sample),
            text: text.into(),
            frames,
        }
    })
}

/// OpenViBE lists codes, times and durations with colons between, on some row near their times.
fn openvibe_events(run: &Run, sample: u64, rate: f64) -> impl Iterator<Item = Marker> {
    let [_, mut times, mut durations] = run.details.each_ref().map(|detail| detail.split(':'));
    let seconds = |text: Option<&str>| ungrouped_number(text?);
    run.text.split(':').map(move |text| {
        let later = seconds(times.next()).map_or(0.0, |time| time - run.seconds);
        Marker {
            sample: sample.saturating_add_signed((later * rate).round() as i64),
            text: code(text).map_or_else(|| text.into(), |code| code.to_string()),
            frames: seconds(durations.next()).map_or(0, |length| (length * rate).round() as u64),
        }
    })
}
