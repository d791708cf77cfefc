//! One row of a table of samples, from cells of text or of Parquet.

use super::columns::Columns;
use crate::read::{text::Stamp, values::LARGEST_VALUE};

/// Over a century at 16 kHz.
const LARGEST_SAMPLE: f64 = 1e14;

/// The cells of a row, by their columns.
pub(super) trait Cells {
    /// NaN where a cell has no value, and `None` where it is unreadable.
    fn number(&self, at: usize) -> Option<f64>;
    /// The same, where the column is known to have whole numbers.
    fn count(&self, at: usize) -> Option<f64> {
        self.number(at)
    }
    /// The cell, if it is a date or a time of day.
    fn stamp(&self, at: usize) -> Option<Stamp>;
    fn copy_text(&self, at: usize, text: &mut String);
    fn is_true(&self, at: usize) -> bool;
}

#[derive(Debug, Default)]
pub(super) struct Sample {
    /// Its `sample`, or else its place among the rows.
    pub number: u64,
    pub counter: Option<f64>,
    pub time: Option<Stamp>,
    /// Empty if no channel has a value, and NaN where only some have none.
    pub values: Vec<f64>,
    pub aux: Vec<f32>,
    /// The cells of `Columns::markers` and `Columns::marker_details`.
    pub markers: Vec<String>,
    pub marker_details: [String; 3],
    /// The cells of `Columns::flags`.
    pub flags: [bool; 3],
    pub is_simulated: bool,
}

pub(super) fn sample_number(number: f64) -> Option<u64> {
    (number.fract() == 0.0 && (0.0..LARGEST_SAMPLE).contains(&number)).then_some(number as u64)
}

impl Sample {
    /// Reads the row at a place, or gives the column that is unreadable and what it is.
    pub(super) fn fill(
        &mut self,
        place: u64,
        columns: &Columns,
        cells: &impl Cells,
    ) -> Result<(), (usize, &'static str)> {
        self.number = match columns.sample {
            Some(at) => cells
                .count(at)
                .and_then(sample_number)
                .ok_or((at, "no sample number"))?,
            None => place,
        };
        self.counter = columns.counter.and_then(|(at, _)| cells.count(at));
        self.time = columns.time.as_ref().and_then(|time| {
            cells
                .stamp(time.at)
                .or_else(|| time.stamp(cells.number(time.at)?))
        });
        self.values.clear();
        for &(at, _) in &columns.channels {
            let value = cells
                .number(at)
                .filter(|value| !columns.is_ours || value.abs() <= LARGEST_VALUE);
            self.values
                .push(value.ok_or((at, "no value of a channel"))?);
        }
        if self.values.iter().all(|value| value.is_nan()) {
            self.values.clear();
        }
        let aux = columns.aux.iter().map(|&(at, _)| cells.number(at));
        self.aux.clear();
        self.aux
            .extend(aux.map(|value| value.unwrap_or(f64::NAN) as f32));
        self.markers.resize(columns.markers.len(), String::new());
        for (text, &(at, _)) in self.markers.iter_mut().zip(&columns.markers) {
            cells.copy_text(at, text);
        }
        for (text, at) in self.marker_details.iter_mut().zip(columns.marker_details) {
            at.inspect(|&at| cells.copy_text(at, text));
        }
        let is_true = |at: Option<usize>| at.is_some_and(|at| cells.is_true(at));
        self.flags = columns.flags.map(is_true);
        self.is_simulated = is_true(columns.simulated);
        Ok(())
    }

    /// Whether it is a row that only holds an event, and takes no place among the samples.
    pub(super) fn is_event(&self, columns: &Columns) -> bool {
        self.values.is_empty() && columns.has_event_rows
    }
}
