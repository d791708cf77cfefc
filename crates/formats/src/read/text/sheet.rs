//! A table in memory, or the start of one, and the one way of settling its separator.

use super::{
    cells::Notation,
    row::{Dialect, Row, Splitter},
    rows::{Rows, Syntax},
};
use crate::read::usual::mostly;

/// In order of preference. Spaces come last, since they also stand within dates, titles and numbers.
const SIGNS: [&str; 4] = ["\t", ";", ",", "|"];
/// The lines that decide a file's kind and layout.
pub(super) const FIRST_ROWS: usize = 1200;

/// The rows of a text, split at the separator that its first lines show.
#[derive(Debug)]
pub struct Sheet {
    /// Those that are not blank, with titles and remarks.
    pub rows: Vec<Row>,
    /// How they were split.
    pub dialect: Dialect,
    pub(crate) notation: Notation,
}

impl Sheet {
    /// Reads no more than `most_rows`.
    pub fn parse(text: &str, syntax: Syntax, most_rows: usize) -> Self {
        let lines = Rows::of(text, syntax.line_by_line(), Dialect::default()).take(FIRST_ROWS);
        let dialect = dialect(lines.filter(|line| !line.is_remark).collect(), syntax);
        let rows = Vec::from_iter(Rows::of(text, syntax, dialect).take(most_rows));
        let table = rows.iter().filter(|row| !row.is_remark);
        Self {
            notation: Notation::of(table.flat_map(|row| &row.cells)),
            rows,
            dialect,
        }
    }

    /// The rows that are no remarks.
    pub(crate) fn table(&self) -> impl DoubleEndedIterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| !row.is_remark)
    }
}

/// Takes the first separator that sets values apart in over half as many rows as any other does.
fn dialect(mut lines: Vec<Row>, syntax: Syntax) -> Dialect {
    let is_quoted = |line: &Row| {
        let text = line.text.trim_start_matches('"');
        text.starts_with('\'') && text.matches('\'').count() >= 4
    };
    let has_apostrophes = lines.iter().take(5).any(is_quoted);
    let with = |separator| Dialect {
        separator,
        has_apostrophes,
    };
    let mut signs = SIGNS.to_vec();
    if are_commas_decimal(&lines) {
        signs.retain(|&sign| sign != ",");
    }
    let mut candidates = Vec::from_iter(signs.iter().copied().map(Some).chain([None]));
    candidates.extend(syntax.may_be_spaced.then_some(Some(" ")));
    let mut scores = Vec::new();
    for separator in candidates {
        let mut splitter = Splitter::new(with(separator));
        let mut score = 0;
        for line in &mut lines {
            splitter.split(line);
            score += weight(line, separator, &signs, syntax.is_value);
        }
        scores.push((separator, score));
    }
    let best = scores.iter().map(|&(_, score)| score).max().unwrap_or(0);
    let is_usual = |sign: &&str| mostly(&lines, |line| line.text.contains(sign));
    with(
        match scores.into_iter().find(|&(_, score)| 2 * score > best) {
            Some((Some(","), _)) if lines.iter().any(has_spaced_commas) => Some(", "),
            Some((separator, _)) => separator,
            None => signs.into_iter().find(is_usual),
        },
    )
}

/// How strongly a row speaks for the separator at which it was split.
fn weight(row: &Row, separator: Option<&str>, signs: &[&str], is_value: fn(&str) -> bool) -> u32 {
    let is_alone = |cell: &String| !cell.contains(['\t', ';', '|']) && is_value(cell);
    let Some(first) = row.cells.iter().position(is_alone) else {
        return 0;
    };
    let is_sound = if separator.is_some() {
        // In `1,\t2` and `Rate: 30`, the blank only follows another sign.
        let is_padded = |cell: &String| cell.ends_with([',', ';', '|', ':', '=']);
        row.width > 1 && !row.cells[..=first].iter().any(is_padded)
    } else {
        // `512 498` is rather two numbers than one.
        let is_several = row.cell(0).contains(' ') && row.cell(0).split(' ').all(is_value);
        !is_several && !signs.iter().any(|sign| row.text.contains(sign))
    };
    // A value further on may be the end of a text, as in `0.5,tone;440`.
    let weight = if first == 0 { 3 } else { 1 };
    u32::from(is_sound) * weight * if separator == Some(" ") { 1 } else { 2 }
}

/// Whether commas separate nothing, as in `12,5` under one name, and in `12,5 0,8`.
fn are_commas_decimal(lines: &[Row]) -> bool {
    fn words(line: &Row) -> impl Iterator<Item = &str> {
        line.text.split([' ', '|']).filter(|word| !word.is_empty())
    }
    let is_number =
        |word: &str| word.trim_matches(',') == word && Notation::Unknown.number(word).is_some();
    let has_number = |line: &Row| words(line).next().is_some_and(is_number);
    let Some(first) = lines.iter().position(has_number) else {
        return false;
    };
    let names = lines[..first].last();
    let is_decimal = |line: &Row| match (words(line).nth(1), names) {
        (Some(next), _) if is_number(next) => true,
        (_, Some(names)) => !names.text.contains(','),
        (next, None) => next.is_some_and(|next| !next.starts_with(',')),
    };
    mostly(&lines[first..], |line| has_number(line) && is_decimal(line))
}

/// Whether a line is like the GUI's `7, 12,5, -3,25`.
fn has_spaced_commas(line: &Row) -> bool {
    let cells = || line.text.trim_end_matches([',', ' ']).split(", ");
    cells().count() >= 3
        && cells().any(|cell| cell.contains(','))
        && cells().all(|cell| Notation::Unknown.is_value(cell.trim()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_separator_is_what_sets_values_apart() {
        let syntax = Syntax {
            is_value: |cell| Notation::Unknown.is_value(cell),
            may_be_spaced: true,
            ..Syntax::PLAIN
        };
        for (text, last_row) in [
            ("t;C3\n0,5;1,25", &["0,5", "1,25"][..]),
            ("t,C3\n0,1\n1,2", &["1", "2"]),
            ("C3\n0,5\n1,25", &["1,25"]),
            ("0,5 1,25 2", &["0,5", "1,25", "2"]),
            ("0,5|1,25", &["0,5", "1,25"]),
            ("1,\t2,\t3", &["1", "2", "3"]),
            ("1 , 2", &["1", "2"]),
            ("7, 12,5, -3,25", &["7", "12,5", "-3,25"]),
            ("512 498\n510 499", &["510", "499"]),
            ("2026-03-14 10:00:00", &["2026-03-14 10:00:00"]),
            ("0.5,tone;440\n1.5,tone;880", &["1.5", "tone;880"]),
            ("onset,text\n10,1 back", &["10", "1 back"]),
            ("1.5\tS, 1, 2", &["1.5", "S, 1, 2"]),
            ("Rate: 30 s\nGain: 24\nStudy 7\n10;rest;;", &["10", "rest"]),
            (
                "1.5, \"eyes, \"\"shut\"\"\nnow\"",
                &["1.5", "eyes, \"shut\"\nnow"],
            ),
            ("left;12:00:00,5", &["left", "12:00:00,5"]),
            ("a,b\rc,d\r\n", &["c", "d"]),
        ] {
            let sheet = Sheet::parse(text, syntax, FIRST_ROWS);
            assert_eq!(sheet.rows.last().unwrap().cells, last_row, "{text:?}");
        }
    }
}
