//! The start of a text file of samples, by which its kind and layout are known.

use super::{
    cells::{Notation, ungrouped_number},
    row::{Dialect, Row},
    rows::Syntax,
    sheet::{FIRST_ROWS, Sheet},
};
use crate::read::{
    encoding::decode,
    is_rate,
    usual::{commonest, usual_count},
};
use regex::Regex;
use std::cmp::Reverse;

/// What titles call the rate.
const RATE: &str = "sampl(?:e|ing) (?:rate|frequency)|samplerate|srate|sfreq|fs";

pub(crate) const SAMPLES: Syntax = Syntax {
    // A backtick is the fence around a block pasted from Markdown.
    is_remark: |line| {
        line.trim_start_matches([' ', '"']).starts_with(['%', '`']) || line.starts_with("# ")
    },
    is_value: |cell| is_hex(cell) || Notation::Unknown.is_value(cell),
    may_be_spaced: true,
    ..Syntax::PLAIN
};

fn is_hex(cell: &str) -> bool {
    matches!(cell.len(), 2 | 4 | 6) && cell.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Whether a line is mostly values, unlike a title or column names.
fn is_row(line: &Row, notation: Notation) -> bool {
    let filled = || line.cells.iter().filter(|cell| !cell.is_empty());
    let values = filled()
        .filter(|cell| is_hex(cell) || notation.is_value(cell))
        .count();
    let is_names = column(&line.cells, "sample").is_some();
    line.cells.len() >= 3 && values >= 2 && values * 5 >= filled().count() * 2 && !is_names
}

/// Whether a line is the `0,1,2` that pandas writes over columns without names.
pub(crate) fn numbers_the_columns(line: &Row) -> bool {
    let names = line.cells.iter().skip_while(|name| name.is_empty());
    names.zip(0..).all(|(name, at)| *name == at.to_string())
}

/// The place of a column name, in any letter case.
pub fn column(names: &[impl AsRef<str>], name: &str) -> Option<usize> {
    let names = || names.iter().map(AsRef::as_ref);
    let exact = names().position(|other| other == name);
    exact.or_else(|| names().position(|other| other.eq_ignore_ascii_case(name)))
}

#[derive(Debug)]
pub(crate) struct Preview {
    /// Its lines that are not blank.
    pub lines: Vec<Row>,
    pub dialect: Dialect,
    pub notation: Notation,
    /// Those that are mostly values.
    pub rows: Vec<Row>,
    /// How many cells most rows have.
    pub width: usize,
}

impl Preview {
    pub(crate) fn new(head: &[u8]) -> Self {
        let sheet = Sheet::parse(&decode(head).text, SAMPLES.line_by_line(), FIRST_ROWS);
        let mut notation = sheet.notation;
        // Where commas separate, one in a quoted number that shows no decimal mark groups thousands.
        let is_grouped = |cell: &str| cell.contains(',') && notation.number(cell).is_some();
        let has_groups = |row: &Row| row.has_cell(is_grouped);
        if sheet.dialect.separator == Some(",") && sheet.table().any(has_groups) {
            notation = notation.or(Notation::Mark('.'));
        }
        let rows = sheet.table().filter(|line| is_row(line, notation));
        // A title may have a few numbers in it, but is much narrower than the rows.
        let usual = usual_count(rows.clone().take(15).map(|row| row.cells.len()));
        let rows = Vec::from_iter(rows.skip_while(|row| row.cells.len() * 2 <= usual).cloned());
        // Of widths that are as common, the narrower are those of cut rows.
        let widths = rows.iter().take(200).map(|row| Reverse(row.cells.len()));
        Self {
            width: commonest(widths).map_or(0, |(Reverse(width), _)| width),
            lines: sheet.rows,
            dialect: sheet.dialect,
            notation,
            rows,
        }
    }

    /// The number of the first line of values.
    pub(crate) fn first_row_number(&self) -> u64 {
        self.rows.first().map_or(u64::MAX, |row| row.line)
    }

    /// The lines above the values: titles, comments and column names.
    pub(crate) fn header(&self) -> &[Row] {
        let first = self.first_row_number();
        &self.lines[..self.lines.partition_point(|row| row.line < first)]
    }

    /// The last header line that has all these column names, in any letter case.
    pub(crate) fn names(&self, wanted: &[&str]) -> Option<&Row> {
        let has_all = |line: &Row| {
            wanted
                .iter()
                .all(|name| column(&line.cells, name).is_some())
        };
        self.header()
            .iter()
            .rfind(|line| !line.is_remark && has_all(line))
    }

    /// Whether a line above the values has about as many names as they have columns.
    pub(crate) fn has_names(&self) -> bool {
        let is_wide = |line: &Row| !line.is_remark && line.cells.len() + 1 >= self.width;
        self.header().iter().any(is_wide)
    }

    /// The rows, without a first one that only stands where column names belong.
    pub(crate) fn samples(&self) -> &[Row] {
        &self.rows[self.starts_with_stand_in().into()..]
    }

    /// The numbers that the samples have in a column.
    pub(crate) fn numbers(&self, column: usize) -> Vec<f64> {
        let number = |row: &Row| self.notation.number(row.cell(column));
        self.samples().iter().filter_map(number).collect()
    }

    /// The number of the first line that may hold a sample.
    pub(crate) fn first_sample_number(&self) -> u64 {
        self.first_row_number() + u64::from(self.starts_with_stand_in())
    }

    /// The GUI's own sample opens with a row of zeros, and pandas numbers columns that have no names.
    fn starts_with_stand_in(&self) -> bool {
        self.rows.first().is_some_and(|first| {
            let is_zero = |cell: &String| self.notation.number(cell) == Some(0.0);
            let is_blank = first.cells.len() >= 23 && first.cells.iter().all(is_zero);
            numbers_the_columns(first) || (is_blank && self.mentions("openbci raw"))
        })
    }

    /// 1 if pandas has put its index before the columns.
    pub(crate) fn index_columns(&self) -> usize {
        usize::from(self.starts_with_stand_in() && self.rows[0].cell(0).is_empty())
    }

    /// The numbers that follow a pattern in the header's lines, in any letter case.
    pub(crate) fn stated(&self, key: &str) -> impl Iterator<Item = f64> {
        let filler = r#"(?:[ \t"',;:=()\[\]]|hz|eeg)*"#;
        let pattern = format!("(?:^|[^a-z])(?:{key}){filler}([0-9]+(?:[.,][0-9]+)?) *(khz)?");
        let pattern = Regex::new(&pattern).expect("a valid pattern");
        self.header().iter().filter_map(move |line| {
            let text = line.text.to_ascii_lowercase().replace('_', " ");
            let found = pattern.captures(&text)?;
            Some(ungrouped_number(&found[1])? * found.get(2).map_or(1.0, |_| 1e3))
        })
    }

    /// The rate that a title or a comment states.
    pub(crate) fn stated_rate(&self) -> Option<f64> {
        self.stated(RATE).find(|&rate| is_rate(rate))
    }

    /// Whether a header line has this text in it, in any letter case.
    pub(crate) fn mentions(&self, text: &str) -> bool {
        let mut lines = self.header().iter();
        lines.any(|line| line.text.to_ascii_lowercase().contains(text))
    }
}
