//! What the first rows of a table of events show, column by column.

use super::{
    context::Context,
    heading::{Header, holds_times},
    stages::is_stage,
    times::TimeColumn,
};
use crate::read::{
    text::{Notation, Row, Sheet, Stamp},
    usual::mostly,
};
use meower_model::Result;

/// Two times that a file states are the same within so many seconds.
pub(super) const SAME_TIME: f64 = 1e-3;

pub(super) fn rises(numbers: &[f64]) -> bool {
    numbers.is_sorted_by(|earlier, later| earlier < later)
}

pub(super) fn are_whole(numbers: &[f64]) -> bool {
    numbers.iter().all(|number| number.fract() == 0.0)
}

pub(super) struct Values<'a> {
    pub rows: &'a [&'a Row],
    pub header: &'a Header,
    pub context: &'a Context<'a>,
    pub preview: &'a Sheet,
    pub notation: Notation,
}

impl Values<'_> {
    /// Where no number shows its decimal mark, `9,001` is nine thousand and one if that puts the
    /// onsets in order, or if they count samples.
    pub(super) fn settle_grouping(&mut self, onset: Option<usize>) {
        let counts_samples = onset.is_some_and(|onset| self.time_column(onset).is_in_samples());
        let onset = onset.unwrap_or(0);
        let as_decimals = self.numbers(onset);
        self.notation = self.notation.or(Notation::Whole);
        let as_whole = self.numbers(onset);
        let is_grouped = as_whole.len() == as_decimals.len()
            && (counts_samples && !are_whole(&as_decimals)
                || as_whole.is_sorted() && !as_decimals.is_sorted());
        if !is_grouped {
            self.notation = self.preview.notation;
        }
    }

    pub(super) fn width(&self) -> usize {
        let widths = self.rows.iter().map(|row| row.cells.len());
        widths.max().unwrap_or(1)
    }

    /// Refuses the table, at its first row.
    pub(super) fn refuse(&self, cause: &str) -> Result<()> {
        Err(self
            .context
            .mistake(self.rows.first().map_or(1, |row| row.line), cause))
    }

    pub(super) fn time_column(&self, index: usize) -> TimeColumn {
        TimeColumn::named(index, self.header, self.notation)
    }

    pub(super) fn are_times(&self, column: usize) -> bool {
        holds_times(self.rows, column, self.preview)
    }

    /// A cell's number, or the seconds of its time.
    pub(super) fn number(&self, row: &Row, column: usize) -> Option<f64> {
        let cell = row.value(column);
        let of_time = || Stamp::of_text(cell).map(Stamp::seconds);
        self.notation.number(cell).or_else(of_time)
    }

    /// A column's plain numbers.
    pub(super) fn numbers(&self, column: usize) -> Vec<f64> {
        let number = |row: &&Row| self.notation.number(row.value(column));
        self.rows.iter().filter_map(number).collect()
    }

    /// The column that numbers the rows. Without a name, it could also be an onset every second.
    pub(super) fn counter(&self) -> Option<usize> {
        let header = self.header;
        let mut names = ["epoch", "epoch number", "epoch no"].iter();
        if let Some(named) = names.find_map(|name| header.column(name)) {
            return Some(named);
        }
        let numbers = self.numbers(0);
        let counts = numbers.len() > 2
            && numbers[0] <= 1.0
            && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        if !counts || self.width() < 2 || header.onsets().any(|onset| onset == 0) {
            return None;
        }
        let next = Vec::from_iter(self.rows.iter().filter_map(|row| self.number(row, 1)));
        let precedes_times = self.width() > 2 && next.len() > 2 && rises(&next);
        let has_stages = mostly(self.rows, |row| is_stage(row.value(1)));
        let precedes_stages = has_stages || self.width() == 2 && self.are_times(1);
        (precedes_times || precedes_stages || !header.is_empty()).then_some(0)
    }

    /// MNE's events are a sample, the code before and the code. Old files have the seconds too.
    pub(super) fn are_mne_events(&self) -> bool {
        let path = self.context.path;
        let samples = self.numbers(0);
        let is_whole = |column| {
            let numbers = self.numbers(column);
            2 * numbers.len() > self.rows.len() && are_whole(&numbers)
        };
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let is_named = stem.ends_with("-eve")
            || stem.ends_with("_eve")
            || path.extension() == Some("eve".as_ref());
        let second = self.numbers(1);
        match self.width() {
            3 if (0..3).all(is_whole) => {
                let codes = self.numbers(2);
                let mut pairs = second.iter().skip(1).zip(&codes);
                let are_codes_before = pairs.all(|(before, code)| *before == 0.0 || before == code);
                // As seconds they would reach far beyond the end.
                let are_large = samples
                    .iter()
                    .any(|&sample| sample > 2.0 * self.context.end);
                is_named || second[0] == 0.0 && are_codes_before && are_large
            }
            4 if [0, 2, 3].into_iter().all(is_whole) => {
                let rate = self.context.recording.nominal_rate;
                let mut pairs = samples.iter().zip(&second);
                is_named
                    || pairs.all(|(sample, seconds)| (sample / rate - seconds).abs() <= SAME_TIME)
            }
            _ => false,
        }
    }
}
