//! Where a text table's names and rows are, among its titles and comments.

use super::{
    column::{Column, JUDGED_ROWS},
    markers::is_missing,
    names,
};
use crate::{
    read::{
        text::{Dialect, Line, Preview, Stamp},
        units::microvolts_per_unit,
    },
    spreadsheet_safe,
};
use std::borrow::Cow;

type Fields<'a> = Vec<Cow<'a, str>>;

/// So many rows on end are the table, and not numbers in a title.
const ROWS_ON_END: usize = 3;

#[derive(Debug)]
pub(super) struct Header {
    pub dialect: Dialect,
    /// The line of names, which files that were joined repeat.
    pub line: Option<Line>,
    /// The first line that may be a row, and the first that surely is one.
    pub start: u64,
    pub first_row: u64,
    pub columns: Vec<Column>,
    /// For each column, whether a number in it has a decimal mark.
    pub has_decimals: Vec<bool>,
    /// The rate that a line of units states, as `0.004 sec` under a column that counts the rows.
    pub stated_rate: Option<f64>,
}

/// Undoes [`spreadsheet_safe`].
pub(super) fn original(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| spreadsheet_safe(rest) == text)
        .unwrap_or(text)
}

fn is_time_or_sample(name: &str) -> bool {
    let known = ["sample", "time", "times", "timestamp", "timestamps"];
    known.iter().any(|it| name.eq_ignore_ascii_case(it))
}

fn count_values(dialect: &Dialect, fields: &Fields<'_>) -> usize {
    let is_value = |field: &str| dialect.number(field).is_some() || Stamp::of_text(field).is_some();
    fields.iter().filter(|field| is_value(field)).count()
}

impl Header {
    /// `None` if the text is no table of numbers.
    pub(crate) fn find(preview: &Preview) -> Option<Self> {
        let header = Self::in_dialect(preview, preview.dialect)?;
        // Under one name, a comma can only be a decimal mark.
        match header.line.is_some() && header.columns.len() == 1 {
            true => Self::in_dialect(preview, preview.dialect.for_one_column()),
            false => Some(header),
        }
    }

    /// For a file whose kind, and not a line of names, says what its columns are.
    pub(crate) fn of_rows(preview: &Preview) -> Option<Self> {
        let width = preview.usual_width();
        let rows = preview.samples();
        let rows = judged(rows.iter().filter(|row| row.len() == width));
        (!rows.is_empty()).then(|| Self {
            dialect: preview.dialect,
            line: None,
            start: preview.first_sample_number(),
            first_row: preview.first_sample_number(),
            columns: (0..width)
                .map(|at| column(&preview.dialect, &rows, at, ""))
                .collect(),
            has_decimals: vec![true; width],
            stated_rate: None,
        })
    }

    fn in_dialect(preview: &Preview, dialect: Dialect) -> Option<Self> {
        let lines = preview.lines.iter().filter(|line| !line.is_comment());
        let lines: Vec<_> = lines
            .map(|line| (line, dialect.split(&line.text)))
            .collect();
        let counts: Vec<_> = lines
            .iter()
            .map(|it| count_values(&dialect, &it.1))
            .collect();
        let usual = usual_count(&counts);
        let has_known_name =
            |at: usize| lines[at].1.len() > 1 && lines[at].1.iter().any(|it| is_time_or_sample(it));
        let is_row = |&at: &usize| counts[at] * 2 > usual && !has_known_name(at);
        let runs_on = |&at: &usize| (at..lines.len().min(at + ROWS_ON_END)).all(|at| is_row(&at));
        let body = (0..lines.len()).find(runs_on).unwrap_or(lines.len());
        let width = lines[body..]
            .iter()
            .take(ROWS_ON_END)
            .map(|it| it.1.len())
            .max()
            .unwrap_or(0);

        let has_names = |&at: &usize| {
            let fields = &lines[at].1;
            let is_under_text =
                at > 0 && counts[at - 1] == 0 && lines[at - 1].1.len() == fields.len();
            let is_text = counts[at] == 0 && !are_units(fields, is_under_text);
            is_text && (fields.len() > 1 || width <= 2)
        };
        let known = (0..body).rev().find(|&at| has_known_name(at));
        let named = known.or_else(|| (0..body).rev().find(has_names));
        let first = named.map_or(0, |at| at + 1);
        let is_like_the_rest = |at: &usize| {
            is_row(at) && (named.is_some() || *at >= body || lines[*at].1.len() == width)
        };
        let mut rows: Vec<_> = (first..lines.len()).filter(is_like_the_rest).collect();
        let is_table = match rows.first() {
            Some(&row) => {
                known.is_some() && lines[row].1.len() > 1 || rows.len() * 2 > lines.len() - row
            }
            // Prose that is split at its spaces may have a known name in it.
            None => {
                lines.len() <= 3
                    && known.is_some_and(|at| lines[at].0.text.contains([',', ';', '\t', '|']))
            }
        };
        if !is_table || (named.is_none() && rows.len() < ROWS_ON_END) {
            return None;
        }
        let mut names = match named {
            Some(at) => names_in(&lines[at].1, lines.get(at + 1).map(|it| &it.1)),
            None if numbers_the_columns(&lines[rows[0]].1, &lines[rows[1]].1) => {
                rows.remove(0);
                vec![String::new(); width]
            }
            None => commented_names(preview, lines[rows[0]].0, width)
                .unwrap_or(vec![String::new(); width]),
        };
        let under_names = named.and_then(|at| lines.get(at + 1));
        let units = under_names.filter(|(_, fields)| is_no_row_but_units(&dialect, fields));
        let last_title = units.or(named.map(|at| &lines[at]));
        let first_row = rows.first().map_or(u64::MAX, |&at| lines[at].0.number);
        let rows = judged(rows.iter().map(|&at| &lines[at].1));
        // R gives its column of row numbers no name.
        if names.len() + 1 == width && column(&dialect, &rows, 0, "").counts_rows() {
            names.insert(0, String::new());
        }
        Some(Self {
            dialect,
            line: named.map(|at| lines[at].0.clone()),
            start: last_title.map_or(first_row, |(line, _)| line.number + 1),
            first_row,
            stated_rate: units.and_then(|(_, fields)| rate_of_interval(fields.first()?)),
            has_decimals: (0..names.len()).map(|at| has_decimals(&rows, at)).collect(),
            columns: (names.iter().enumerate())
                .map(|(at, name)| column(&dialect, &rows, at, name))
                .collect(),
        })
    }
}

/// The first rows. If most of them come twice, which would disguise a counter, each is taken once.
fn judged<'a, 'b>(rows: impl Iterator<Item = &'a Fields<'b>>) -> Vec<&'a Fields<'b>> {
    let all = Vec::from_iter(rows.take(JUDGED_ROWS));
    let mut once = all.clone();
    once.dedup_by(|row, before| {
        // The copy of a wide row may have a time of its own.
        let changed = row
            .iter()
            .zip(before.iter())
            .filter(|(new, old)| new != old);
        row.len() > 2 && changed.count() <= usize::from(row.len() > 5)
    });
    let are_doubled = (all.len() / 4..all.len() * 3 / 4).contains(&once.len());
    if are_doubled { once } else { all }
}

/// The median number of values in the lines that have any.
fn usual_count(counts: &[usize]) -> usize {
    let mut sorted: Vec<_> = counts.iter().copied().filter(|&it| it > 0).collect();
    sorted.sort_unstable();
    sorted.get(sorted.len() / 2).copied().unwrap_or(0)
}

fn has_decimals(rows: &[&Fields<'_>], at: usize) -> bool {
    let mut cells = rows.iter().filter_map(|row| row.get(at));
    cells.any(|cell| cell.contains(['.', ',']))
}

fn is_unit(field: &str) -> bool {
    let unit = field.trim_matches(['(', ')', '[', ']']);
    microvolts_per_unit(unit).is_some() || ["s", "sec", "seconds", "ms"].contains(&unit)
}

/// A line of units may have only dashes, which would pass for a row without values.
fn is_no_row_but_units(dialect: &Dialect, fields: &Fields<'_>) -> bool {
    count_values(dialect, fields) == 0 && fields.iter().any(|field| field == "-" || is_unit(field))
}

/// The rate, to five digits, of a unit such as `0.004 sec`.
fn rate_of_interval(unit: &str) -> Option<f64> {
    let seconds: f64 = unit.strip_suffix(" sec")?.parse().ok()?;
    format!("{:.4e}", seconds.recip()).parse().ok()
}

/// Under a line of names, one voltage shows that the other texts are units too.
fn are_units(fields: &Fields<'_>, is_under_names: bool) -> bool {
    let has_voltage = fields
        .iter()
        .any(|field| is_unit(field) && field.contains(['v', 'V']));
    (is_under_names && has_voltage)
        || fields
            .iter()
            .all(|field| is_missing(field) || is_unit(field))
}

/// The names, each with its unit from the line `below`, if that is a line of units.
fn names_in(fields: &Fields<'_>, below: Option<&Fields<'_>>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for field in fields {
        match names.last_mut() {
            // Spaces as separators also split a name from its unit.
            Some(name) if field.starts_with(['(', '[']) && is_unit(field) => *name += field,
            _ => names.push(original(field).into()),
        }
    }
    let units = below.filter(|units| are_units(units, true));
    for (name, unit) in names.iter_mut().zip(units.into_iter().flatten()) {
        if is_unit(unit) || names::is_other_unit(unit) {
            *name += &format!(" ({})", unit.trim_matches(['(', ')', '[', ']']));
        }
    }
    names
}

/// Whether a line is the `0,1,2` that pandas writes over columns without names.
fn numbers_the_columns(fields: &Fields<'_>, next: &Fields<'_>) -> bool {
    let names = fields.iter().skip_while(|it| it.is_empty());
    (fields.len() > 2 || next.iter().any(|it| it.parse::<i64>().is_err()))
        && names
            .zip(0..)
            .all(|(name, number)| *name == number.to_string())
}

/// The names in a comment right above the rows, where NumPy puts them with any separator.
fn commented_names(preview: &Preview, first_row: &Line, width: usize) -> Option<Vec<String>> {
    let comment = preview
        .lines
        .iter()
        .rev()
        .find(|line| line.number < first_row.number)?;
    let text = comment.text.strip_prefix(['#', '%'])?.trim();
    let split = |separator: char| {
        let fields = text
            .split(separator)
            .map(str::trim)
            .filter(|it| !it.is_empty());
        names_in(&fields.map(Cow::from).collect(), None)
    };
    let mut ways = [',', ';', '\t', ' '].into_iter().map(split);
    ways.find(|names| names.len() == width && !text.contains(['=', ':']))
}

fn column(dialect: &Dialect, rows: &[&Fields<'_>], at: usize, name: &str) -> Column {
    let cells = || rows.iter().map(|row| row.get(at).map_or("", |cell| cell));
    let dates = cells()
        .filter(|cell| Stamp::of_text(cell).is_some())
        .count();
    let has_dates = dates * 2 > rows.len();
    let number = |cell| match has_dates {
        true => Stamp::of_text(cell).map(|stamp| stamp.nanos() as f64 / 1e9),
        false => dialect.number(cell),
    };
    Column {
        name: name.into(),
        numbers: cells()
            .map(|cell| number(cell).unwrap_or(f64::NAN))
            .collect(),
        has_dates,
        has_digits: rows.is_empty()
            || cells().any(|cell| cell.contains(|it: char| it.is_ascii_digit())),
    }
}
