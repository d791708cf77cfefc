//! Where a text table's names and rows are, among its titles and comments.

use super::{
    column::{Column, JUDGED_ROWS},
    names,
};
use crate::{
    read::{
        text::{Notation, Preview, Row, Stamp, is_missing, numbers_the_columns},
        units::microvolts_per_unit,
        usual::{mostly, usual_count},
    },
    write::text::spreadsheet_safe,
};

/// So many rows on end are the table, and not numbers in a title.
const ROWS_ON_END: usize = 3;
const BRACKETS: [char; 4] = ['(', ')', '[', ']'];

#[derive(Debug, Default)]
pub(super) struct Header {
    /// The line of names, which files that were joined repeat.
    pub line: Option<String>,
    /// The first line that may be a row, and the first that surely is one.
    pub start: u64,
    pub first_row: u64,
    pub columns: Vec<Column>,
    /// The rate that it states, as a line of units does with `0.004 sec` under a column that counts the rows.
    pub stated_rate: Option<f64>,
}

/// Undoes [`spreadsheet_safe`].
pub(super) fn original(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| spreadsheet_safe(rest) == text)
        .unwrap_or(text)
}

fn has_known_name(line: &Row) -> bool {
    let is_known = |name: &str| names::is_plain_time(name) || name.eq_ignore_ascii_case("sample");
    line.cells.len() > 1 && line.has_cell(is_known)
}

impl Header {
    /// For a file whose kind, and not a line of names, says what its columns are.
    pub(super) fn of_rows(preview: &Preview) -> Option<Self> {
        let rows = preview.samples().iter();
        let rows = judged(rows.filter(|row| row.cells.len() == preview.width));
        let column = |at| Column {
            has_decimals: true,
            ..column(preview.notation, &rows, at, "")
        };
        (!rows.is_empty()).then(|| Self {
            start: preview.first_sample_number(),
            first_row: preview.first_sample_number(),
            columns: (0..preview.width).map(column).collect(),
            ..Self::default()
        })
    }

    /// `None` if the text is no table of numbers.
    pub(super) fn find(preview: &Preview) -> Option<Self> {
        let notation = preview.notation;
        let lines = Vec::from_iter(preview.lines.iter().filter(|line| !line.is_remark));
        let values = |line: &&Row| {
            line.cells
                .iter()
                .filter(|cell| notation.is_value(cell))
                .count()
        };
        let counts = Vec::from_iter(lines.iter().map(values));
        let usual = usual_count(counts.iter().copied().filter(|&count| count > 0));
        let is_row = |at: usize| counts[at] * 2 > usual && !has_known_name(lines[at]);
        let on_end = |at: usize| at..lines.len().min(at + ROWS_ON_END);
        let body = (0..lines.len()).find(|&at| on_end(at).all(is_row));
        let body = body.unwrap_or(lines.len());
        let width_of = |at: usize| lines[at].cells.len();
        let width = on_end(body).map(width_of).max().unwrap_or(0);

        let has_names = |&at: &usize| {
            let is_under_text = at > 0 && counts[at - 1] == 0 && width_of(at - 1) == width_of(at);
            let is_text = counts[at] == 0 && !are_units(lines[at], is_under_text);
            is_text && (width_of(at) > 1 || width <= 2)
        };
        let known = (0..body).rfind(|&at| has_known_name(lines[at]));
        let named = known.or_else(|| (0..body).rfind(has_names));
        let first = named.map_or(0, |at| at + 1);
        let is_like_the_rest =
            |&at: &usize| is_row(at) && (named.is_some() || at >= body || width_of(at) == width);
        let mut rows: Vec<_> = (first..lines.len()).filter(is_like_the_rest).collect();
        let is_table = match rows.first() {
            Some(&row) => {
                known.is_some() && width_of(row) > 1 || rows.len() * 2 > lines.len() - row
            }
            // Prose that is split at its spaces may have a known name in it.
            None => lines.len() <= 3 && known.is_some() && preview.dialect.separator != Some(" "),
        };
        if !is_table || (named.is_none() && rows.len() < ROWS_ON_END) {
            return None;
        }
        let under_names = named.and_then(|at| lines.get(at + 1).copied());
        let is_decimal = |cell: &String| cell.parse::<i64>().is_err();
        let mut names = vec![String::new(); width];
        if let Some(at) = named {
            names = names_in(lines[at].cells.iter().map(String::as_str), under_names);
        } else if numbers_the_columns(lines[rows[0]])
            && (width_of(rows[0]) > 2 || lines[rows[1]].cells.iter().any(is_decimal))
        {
            rows.remove(0);
        } else {
            names = commented_names(preview, lines[rows[0]], width).unwrap_or(names);
        }
        // A line of units may have only dashes, which would pass for a row without values.
        let has_unit = |line: &Row| line.has_cell(|cell| cell == "-" || is_unit(cell));
        let units = under_names.filter(|line| counts[first] == 0 && has_unit(line));
        let last_title = units.or(named.map(|at| lines[at]));
        let first_row = rows.first().map_or(u64::MAX, |&at| lines[at].line);
        let rows = judged(rows.iter().map(|&at| lines[at]));
        // R gives its column of row numbers no name.
        if names.len() + 1 == width && column(notation, &rows, 0, "").counts_rows() {
            names.insert(0, String::new());
        }
        let column = |at: usize| column(notation, &rows, at, &names[at]);
        Some(Self {
            line: named.map(|at| lines[at].text.clone()),
            start: last_title.map_or(first_row, |title| title.line + 1),
            first_row,
            stated_rate: units.and_then(|units| rate_of_interval(units.cell(0))),
            columns: (0..names.len()).map(column).collect(),
        })
    }
}

/// The first rows. If most of them come twice, which would disguise a counter, each is taken once.
fn judged<'a>(rows: impl Iterator<Item = &'a Row>) -> Vec<&'a Row> {
    let all = Vec::from_iter(rows.take(JUDGED_ROWS));
    let mut once = all.clone();
    once.dedup_by(|row, before| {
        let pairs = row.cells.iter().zip(&before.cells);
        let changed = pairs.filter(|(new, old)| new != old).count();
        // The copy of a wide row may have a time of its own.
        row.cells.len() > 2 && changed <= usize::from(row.cells.len() > 5)
    });
    let are_doubled = (all.len() / 4..all.len() * 3 / 4).contains(&once.len());
    if are_doubled { once } else { all }
}

fn is_unit(cell: &str) -> bool {
    let unit = cell.trim_matches(BRACKETS);
    microvolts_per_unit(unit).is_some() || ["s", "sec", "seconds", "ms"].contains(&unit)
}

/// The rate, to five digits, of a unit such as `0.004 sec`.
fn rate_of_interval(unit: &str) -> Option<f64> {
    let seconds: f64 = unit.strip_suffix(" sec")?.parse().ok()?;
    format!("{:.4e}", seconds.recip()).parse().ok()
}

/// Under a line of names, one voltage shows that the other texts are units too.
fn are_units(line: &Row, is_under_names: bool) -> bool {
    let is_voltage = |cell: &str| is_unit(cell) && cell.contains(['v', 'V']);
    let is_other = |cell: &str| !is_missing(cell) && !is_unit(cell);
    (is_under_names && line.has_cell(is_voltage)) || !line.has_cell(is_other)
}

/// The names, each with its unit from the line `below`, if that is a line of units.
fn names_in<'a>(cells: impl Iterator<Item = &'a str>, below: Option<&Row>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for cell in cells {
        match names.last_mut() {
            // Spaces as separators also split a name from its unit.
            Some(name) if cell.starts_with(['(', '[']) && is_unit(cell) => *name += cell,
            _ => names.push(original(cell).into()),
        }
    }
    let units = below.filter(|units| are_units(units, true));
    for (name, unit) in names
        .iter_mut()
        .zip(units.iter().flat_map(|units| &units.cells))
    {
        if is_unit(unit) || names::is_other_unit(unit) {
            *name += &format!(" ({})", unit.trim_matches(BRACKETS));
        }
    }
    names
}

/// The names in a comment right above the rows, where NumPy puts them with any separator.
fn commented_names(preview: &Preview, first_row: &Row, width: usize) -> Option<Vec<String>> {
    let comment = preview
        .lines
        .iter()
        .rfind(|above| above.line < first_row.line)?;
    let text = comment.text.strip_prefix(['#', '%'])?;
    let mut ways = [',', ';', '\t', ' '].into_iter().map(|separator| {
        let cells = text.split(separator).map(str::trim);
        names_in(cells.filter(|cell| !cell.is_empty()), None)
    });
    ways.find(|names| names.len() == width && !text.contains(['=', ':']))
}

fn column(notation: Notation, rows: &[&Row], at: usize, name: &str) -> Column {
    let cells = || rows.iter().map(|row| row.cell(at));
    let has_dates = mostly(cells(), |cell| Stamp::of_text(cell).is_some());
    let number = |cell| {
        if has_dates {
            Stamp::of_text(cell).map(Stamp::seconds)
        } else {
            notation.number(cell)
        }
    };
    let has_digit = |cell: &str| cell.contains(|sign: char| sign.is_ascii_digit());
    Column {
        name: name.into(),
        numbers: cells()
            .map(|cell| number(cell).unwrap_or(f64::NAN))
            .collect(),
        has_dates,
        has_digits: rows.is_empty() || cells().any(has_digit),
        has_decimals: cells().any(|cell| cell.contains(['.', ','])),
    }
}
