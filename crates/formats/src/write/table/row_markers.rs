//! Which row of a table each marker rides on.

use super::format::TableFormat;
use crate::write::edf::{events::check_limits, spread::spread};
use itertools::Itertools;
use meower_model::{Description, Marker, Notice, Problem, Result, notice, ranges::length};
use std::collections::BTreeMap;

/// Between markers that share a row.
pub(crate) const MARKER_SEPARATOR: &str = " | ";
/// What a spreadsheet's cell holds. In CSV, more markers than that ride on the following rows.
const CELL_BYTES: usize = 30_000;
/// What we read back on one row of a CSV file, beside its values.
const MOST_ROW_BYTES: usize = 120_000;
/// A row may span only so many lines, so a line's end counts for its share of those bytes.
const BYTES_FOR_A_LINE: usize = 600;

/// The markers on one row: their texts and their own samples, each joined.
#[derive(Debug, Default)]
pub(super) struct RowMarkers {
    pub texts: String,
    pub samples: String,
}

pub(super) struct Markers {
    pub rows: BTreeMap<u64, RowMarkers>,
    /// Whether the texts and their rows alone would not give the markers again.
    pub needs_samples: bool,
}

/// The sample of the row that stands for `sample`, which may have been lost.
pub(crate) fn row_for(description: &Description, sample: u64) -> u64 {
    let gaps = description.gaps_in(&(sample..sample.saturating_add(1)));
    match gaps.first() {
        Some(gap) if gap.end() < description.samples.end => gap.end(),
        Some(gap) => gap.sample.saturating_sub(1),
        None => sample,
    }
}

fn bytes_in_csv(marker: &Marker) -> usize {
    let count = |wanted: &[char]| marker.text.matches(wanted).count();
    let digits = marker.sample.checked_ilog10().unwrap_or(0) as usize + 1;
    let text = marker.text.len() + count(&['"']) + count(&['\n', '\r']) * BYTES_FOR_A_LINE;
    text + digits + 2 * MARKER_SEPARATOR.len()
}

/// Each marker's row, where no row holds more than a line of text may.
fn rows_in_csv(description: &Description) -> Result<Vec<u64>> {
    // Each stretch of rows, as its first sample and the number of rows before it.
    let mut stretches = Vec::new();
    let mut count = 0;
    for received in description.received_in(&description.samples) {
        stretches.push((received.start, count));
        count += length(&received);
    }
    if count == 0 {
        return Ok(Vec::new());
    }
    let item = |marker: &Marker| {
        let row = row_for(description, marker.sample);
        let passed = stretches.partition_point(|stretch| stretch.0 <= row);
        let (first, before) = stretches[passed.saturating_sub(1)];
        (before + row.saturating_sub(first), bytes_in_csv(marker))
    };
    let items = Vec::from_iter(description.markers.iter().map(item));
    let (places, most) = spread(&items, count, CELL_BYTES);
    if most > MOST_ROW_BYTES {
        let what = "bytes of markers for one row, which only CSV cannot hold";
        return Err(Problem::OverLimit(MOST_ROW_BYTES, what).at(&description.path));
    }
    let sample_of = |place: u64| {
        let passed = stretches.partition_point(|stretch| stretch.1 <= place);
        let (first, before) = stretches[passed - 1];
        first + (place - before)
    };
    Ok(places.into_iter().map(sample_of).collect())
}

impl Markers {
    pub(super) fn of(
        description: &Description,
        format: TableFormat,
        warnings: &mut Vec<Notice>,
    ) -> Result<Self> {
        let markers = &description.markers;
        check_limits(description, markers.iter().map(|marker| &marker.text))?;
        let next_row = |marker: &Marker| row_for(description, marker.sample);
        let places = match format {
            TableFormat::Csv => rows_in_csv(description)?,
            TableFormat::Parquet => markers.iter().map(next_row).collect(),
        };
        let mut rows = BTreeMap::<_, RowMarkers>::new();
        let mut moved = 0;
        for (marker, row) in markers.iter().zip(places) {
            moved += usize::from(row != marker.sample);
            let entry = rows.entry(row).or_default();
            if !entry.samples.is_empty() {
                entry.texts += MARKER_SEPARATOR;
                entry.samples += MARKER_SEPARATOR;
            }
            entry.texts += &marker.text;
            entry.samples += &marker.sample.to_string();
        }
        if moved > 0 {
            warnings.push(notice!("markers_moved", "markers inside a gap or too many for their row, put on the next rows with their own sample in the column marker_sample: {moved}"));
        }
        // Rows in a row with one text would be read as one marker that lasts.
        let mut neighbours = rows.iter().tuple_windows();
        let has_runs = neighbours.any(|((row, own), (later, other))| {
            own.texts == other.texts && row_for(description, row + 1) == *later
        });
        Ok(Self {
            rows,
            needs_samples: moved > 0 || has_runs,
        })
    }
}
