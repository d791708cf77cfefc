//! What stands above the rows of a table of events: titles, and the names of its columns.

use super::{rows::is_time, stages::is_stage};
use crate::read::{
    text::{Row, Sheet, is_spreadsheet_error},
    words::{is_among, words},
};
use itertools::{chain, iproduct};

/// The words by which columns are known, the likeliest first.
const ONSETS: &str = "onset onsets start started begin time times timestamp seconds elapsed clock \
                      datetime sample samples latency";
pub(super) const DURATIONS: &str = "duration durations dur length";
pub(super) const ENDS: &str = "end stop stopped offset";
const TIMES: [&str; 3] = [ONSETS, DURATIONS, ENDS];
const TEXTS: &str = "text description annotation label marker event stage stages sleep hypnogram hypno \
                     score condition name type stimulus stim trigger code value";
const STAGES: &str = "stage stages sleep hypnogram hypno";
/// A time with one of these in its name is not when the event began.
const NOT_ONSETS: &str = "end stop offset duration reaction response rt zone";

/// The words of each column's name. It is empty for a table without names.
#[derive(Default)]
pub(super) struct Header(Vec<Vec<String>>);

impl Header {
    fn of(row: &Row) -> Self {
        let mut names = Vec::from_iter(row.cells.iter().map(|cell| words(cell)));
        // NumPy puts `# ` before the names, which is a cell where spaces separate.
        if row.is_remark && row.cells[0].len() == 1 {
            names.remove(0);
        }
        Self(names)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether a column's name has one of some words.
    pub(super) fn says(&self, column: usize, list: &str) -> bool {
        let name = self.0.get(column).map_or(&[][..], Vec::as_slice);
        name.iter().any(|word| is_among(word, list))
    }

    /// The first column with exactly this name, whose words have spaces between them.
    pub(super) fn column(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|words| words.join(" ") == name)
    }

    /// The columns whose names begin with one of some words, and then those that have one later.
    fn named(&self, list: &str) -> impl Iterator<Item = usize> {
        let tried = iproduct!([true, false], list.split_whitespace(), 0..self.0.len());
        tried.filter_map(|(is_first, wanted, column)| {
            let place = self.0[column].iter().position(|word| word == wanted)?;
            ((place == 0) == is_first).then_some(column)
        })
    }

    pub(super) fn onsets(&self) -> impl Iterator<Item = usize> {
        self.named(ONSETS)
            .filter(|&column| !self.says(column, NOT_ONSETS))
    }

    /// The columns that begin with such a word, or have it anywhere and belong to the onset's name,
    /// as `stimulus_end` does to `stimulus_start`.
    pub(super) fn beside(&self, onset: Option<usize>, list: &str) -> Option<usize> {
        self.named(list).find(|&column| {
            let first = &self.0[column][0];
            let is_akin = onset.is_none_or(|onset| self.says(onset, first));
            Some(column) != onset && (is_among(first, list) || is_akin || is_among(first, TEXTS))
        })
    }

    /// The columns that may say what happened, the likeliest first.
    pub(super) fn texts(&self) -> Vec<usize> {
        let is_text = |&column: &usize| !TIMES.iter().any(|list| self.says(column, list));
        let named = self.named(TEXTS).filter(is_text);
        self.column("trial type").into_iter().chain(named).collect()
    }

    pub(super) fn stage(&self) -> Option<usize> {
        self.texts()
            .into_iter()
            .find(|&column| self.says(column, STAGES))
    }

    /// Whether any of its names is one of ours.
    pub(super) fn is_known(&self) -> bool {
        self.timing().next().is_some() || !self.texts().is_empty()
    }

    fn timing(&self) -> impl Iterator<Item = usize> {
        chain!(self.onsets(), self.named(DURATIONS), self.named(ENDS))
    }
}

/// A file's first rows, told apart.
pub(super) struct Heading<'a> {
    pub titles: Vec<&'a Row>,
    pub header: Header,
    /// The line below the names, or else that of the first row.
    pub first_line: u64,
    pub body: Vec<&'a Row>,
}

impl<'a> Heading<'a> {
    pub(super) fn of(preview: &'a Sheet) -> Self {
        let rows = Vec::from_iter(preview.table());
        let first = if preview.dialect.separator.is_some() {
            first_of_table(&rows, preview)
        } else {
            first_of_column(&rows, preview)
        };
        let first_line = rows.get(first).map_or(u64::MAX, |row| row.line);
        let names = names_above(first_line, &rows[first..], preview);
        // Whatever follows the names is a row, so that a broken one is refused and not skipped.
        let own_line = names.filter(|names| !names.is_remark);
        let first_line = own_line.map_or(first_line, |names| names.line + 1);
        let (above, body) = rows.split_at(rows.partition_point(|row| row.line < first_line));
        let is_title = |row: &&Row| names.is_none_or(|names| names.line != row.line);
        let mut header = names.map(Header::of).unwrap_or_default();
        // R gives the column of row numbers no name, not even an empty one.
        let is_numbered = |(number, row): (u64, &&Row)| {
            row.cells.len() == header.0.len() + 1 && row.value(0) == number.to_string()
        };
        if !header.is_empty() && body.len() > 1 && (1..).zip(body).all(is_numbered) {
            header.0.insert(0, Vec::new());
        }
        Self {
            titles: above.iter().copied().filter(is_title).collect(),
            header,
            first_line,
            body: body.to_vec(),
        }
    }
}

/// Whether most of the values that some rows have in a column are times.
pub(super) fn holds_times(rows: &[&Row], column: usize, preview: &Sheet) -> bool {
    let cells = rows.iter().map(|row| row.value(column));
    let filled = cells.filter(|cell| !cell.is_empty());
    let (times, others): (Vec<_>, Vec<_>) =
        filled.partition(|cell| is_time(cell, preview.notation));
    !times.is_empty() && times.len() >= others.len()
}

/// Whether a row states something, as `Start time:` does.
fn is_fact(row: &Row) -> bool {
    row.cell(0).ends_with([':', '='])
}

/// The place of the first row of a table with several columns.
fn first_of_table(rows: &[&Row], preview: &Sheet) -> usize {
    let has_time = |row: &Row| row.has_cell(|cell| is_time(cell, preview.notation));
    let mut timed = rows.to_vec();
    timed.retain(|row| has_time(row) && !is_fact(row));
    let Some(usual) = timed.get(timed.len() / 2) else {
        return rows
            .first()
            .map_or(0, |row| usize::from(!Header::of(row).texts().is_empty()));
    };
    let width = usual.cells.len();
    let column = (0..width).find(|&column| holds_times(&timed, column, preview));
    let is_row = |row: &&Row| {
        let is_pair = row.cells.len() == 2 && width > 2 && column != Some(0);
        let is_timed = column.is_some_and(|column| is_time(row.value(column), preview.notation));
        // A row whose onset is spoilt still has its other times.
        let is_spoilt = width > 2
            && row.cells.len() == width
            && has_time(row)
            && preview.dialect.separator != Some(" ");
        let is_staged =
            row.cells.len() <= width && is_stage(row.value(0)) && is_stage(usual.value(0));
        let has_error = row.has_cell(is_spreadsheet_error);
        !is_fact(row) && (is_timed && !is_pair || is_spoilt || is_staged || has_error)
    };
    rows.iter().position(is_row).unwrap_or(0)
}

/// The place of the first value of a single column.
fn first_of_column(rows: &[&Row], preview: &Sheet) -> usize {
    let is_value = |row: &Row| {
        let cell = row.value(0);
        cell.len() < 3
            || is_stage(cell)
            || is_time(cell, preview.notation)
            || is_spreadsheet_error(cell)
    };
    let has_known_values = 2 * rows.iter().filter(|row| is_value(row)).count() >= rows.len();
    let is_above = |row: &&&Row| {
        let is_unique = rows.iter().filter(|other| other.cells == row.cells).count() == 1;
        names_texts(row) || has_known_values && !is_value(row) && is_unique
    };
    rows.iter().take_while(is_above).count()
}

/// "Sleep stage" names a column, and "Sleep stage W" is a stage.
fn names_texts(row: &Row) -> bool {
    let words = words(row.value(0));
    !is_stage(row.value(0)) && !words.is_empty() && words.iter().all(|word| is_among(word, TEXTS))
}

/// The row above a line that names the columns.
fn names_above<'a>(line: u64, body: &[&Row], preview: &'a Sheet) -> Option<&'a Row> {
    let above = &preview.rows[..preview.rows.partition_point(|row| row.line < line)];
    let width = body.get(body.len() / 2).map_or(1, |row| row.cells.len());
    let separator = preview.dialect.separator;
    let may_name = |row: &&Row| {
        let has_number = row.has_cell(|cell| cell.starts_with(char::is_numeric));
        !has_number
            && !is_fact(row)
            && !row.cell(0).contains(": ")
            && row.cells.len() >= width.min(2)
    };
    let names_times = |row: &&Row| {
        let is_prose = row.cells.len() > width + 1 && separator == Some(" ")
            || separator.is_none() && words(row.value(0)).len() > 3;
        !is_prose
            && Header::of(row)
                .timing()
                .any(|column| holds_times(body, column, preview))
    };
    let known = above.iter().rev().filter(may_name).find(names_times);
    let nearest = above.iter().rfind(|row| !row.is_remark).filter(may_name);
    known.or(nearest.filter(|row| match separator {
        None => names_texts(row),
        Some(" ") => row.cells.len() == width,
        Some(_) => true,
    }))
}
