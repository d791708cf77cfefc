//! A row of delimited text, and how it is split into cells.

use super::cells::quoted;
use csv_core::{Reader, ReaderBuilder};
use std::borrow::Cow;

/// A line that is not blank, with those that a quoted cell in it runs on into.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The number of its first line, counted from 1.
    pub line: u64,
    pub(crate) last_line: u64,
    pub(crate) text: String,
    /// They are unquoted and trimmed, and lack any empty ones at the end.
    pub cells: Vec<String>,
    /// How many cells it has with those.
    pub(crate) width: usize,
    pub(crate) is_remark: bool,
    /// Whether a line end followed. A row without one may be cut anywhere.
    pub(crate) is_ended: bool,
    /// Whether only its start was kept.
    pub(crate) is_overlong: bool,
    /// Whether it ends within quotes.
    pub(crate) is_open: bool,
}

impl Row {
    /// Empty beyond its last cell.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// Whether any of its cells passes a test.
    pub(crate) fn has_cell(&self, test: impl Fn(&str) -> bool) -> bool {
        self.cells.iter().any(|cell| test(cell))
    }

    /// A cell, but empty where it says that there is no value, as even a column of texts may.
    pub(crate) fn value(&self, column: usize) -> &str {
        let cell = self.cell(column);
        let is_missing = cell.eq_ignore_ascii_case("n/a") || cell.eq_ignore_ascii_case("nan");
        if is_missing { "" } else { cell }
    }

    /// Says of a cell what it is, such as "no number".
    pub(crate) fn complaint(&self, column: usize, what: &str) -> String {
        format!(
            "field {}, {}, is {what}",
            column + 1,
            quoted(self.cell(column))
        )
    }

    /// Why its cells cannot be trusted, if they cannot.
    pub fn flaw(&self) -> Option<&'static str> {
        let unclosed = "a quotation mark in it is never closed";
        let endless = self.is_overlong.then_some("it is endless");
        endless.or(self.is_open.then_some(unclosed))
    }
}

/// How a table sets its cells apart.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dialect {
    /// One column has none. A space stands for any run of spaces, and `, ` is the OpenBCI GUI's
    /// where only the space tells it from a decimal comma.
    pub separator: Option<&'static str>,
    /// Whether texts stand between apostrophes, as in PhysioNet's export.
    pub(super) has_apostrophes: bool,
}

impl Dialect {
    pub(crate) fn separated_by(separator: &'static str) -> Self {
        Self {
            separator: Some(separator),
            has_apostrophes: false,
        }
    }
}

pub(super) struct Splitter {
    dialect: Dialect,
    delimiter: u8,
    reader: Reader,
    /// The cells of a row, one after the other, and where each ends.
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Splitter {
    pub(super) fn new(dialect: Dialect) -> Self {
        let delimiter = match dialect.separator.map(str::as_bytes) {
            Some(&[single]) => single,
            // No line has a NUL in it.
            _ => 0,
        };
        Self {
            dialect,
            reader: ReaderBuilder::new().delimiter(delimiter).build(),
            delimiter,
            bytes: Vec::new(),
            ends: Vec::new(),
        }
    }

    /// Fills a row's cells from its text.
    pub(super) fn split(&mut self, row: &mut Row) {
        let text = self.unpadded(&row.text);
        self.reader.reset();
        self.bytes.resize(text.len() + 1, 0);
        self.ends.resize(text.len() + 1, 0);
        let (_, _, length, last) =
            self.reader
                .read_record(text.as_bytes(), &mut self.bytes, &mut self.ends);
        self.ends[last] = length;
        // Only within quotes is a line end part of a cell.
        row.is_open = self.reader.read_field(b"\n", &mut [0]).2 > 0;
        row.width = last + 1;
        row.cells.resize(row.width, String::new());
        let all = str::from_utf8(&self.bytes[..length]).unwrap_or_default();
        let mut start = 0;
        for (cell, &end) in row.cells.iter_mut().zip(&self.ends) {
            let mut text = all[start..end].trim();
            if self.dialect.has_apostrophes {
                text = text.trim_matches('\'').trim();
            }
            text.clone_into(cell);
            start = end;
        }
        while row.cells.pop_if(|cell| cell.is_empty()).is_some() {}
    }

    /// A row without the spaces that would hide a quote from `csv`, or count as empty cells.
    fn unpadded<'a>(&self, text: &'a str) -> Cow<'a, str> {
        let is_spaced = self.dialect.separator == Some(" ");
        if self.dialect.separator == Some(", ") {
            return text.replace(", ", "\0").into();
        } else if !(is_spaced || text.contains('"') && text.contains(" \"")) {
            return text.into();
        }
        let mut is_quoted = false;
        let mut is_at_start = true;
        let mut kept = text.to_owned();
        kept.retain(|sign| {
            let is_padding = is_at_start && sign == ' ';
            is_quoted ^= sign == '"';
            is_at_start = is_padding || !is_quoted && sign == self.delimiter.into();
            !is_padding
        });
        kept.into()
    }
}
