//! A row of delimited text, and how it is split into cells.

use super::cells::quoted;
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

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

    /// The same, but also empty where it says that there is no value, as even a column of texts may.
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
    reader: Reader,
    buffer: Vec<u8>,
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
            buffer: Vec::new(),
        }
    }

    /// Fills a row's cells from its text. They are read one by one, since spaces may precede a quote.
    pub(super) fn split(&mut self, row: &mut Row) {
        let is_spaced = self.dialect.separator == Some(", ");
        let unspaced = is_spaced.then(|| row.text.replace(", ", "\0"));
        let mut rest = unspaced.as_ref().unwrap_or(&row.text).as_bytes();
        self.reader.reset();
        self.buffer.resize(rest.len() + 1, 0);
        row.width = 0;
        loop {
            rest = &rest[rest.iter().take_while(|&&byte| byte == b' ').count()..];
            let (found, read, written) = self.reader.read_field(rest, &mut self.buffer);
            let cell = str::from_utf8(&self.buffer[..written]).unwrap_or_default();
            let cell = match rest.first() {
                _ if self.dialect.has_apostrophes => cell.trim().trim_matches('\'').trim(),
                Some(b'"') => cell.trim_matches(' '),
                _ => cell.trim(),
            };
            match row.cells.get_mut(row.width) {
                Some(earlier) => cell.clone_into(earlier),
                None => row.cells.push(cell.into()),
            }
            row.width += 1;
            rest = &rest[read..];
            if found != (ReadFieldResult::Field { record_end: false }) {
                break;
            }
        }
        // Only within quotes is a line end part of a cell.
        row.is_open = self.reader.read_field(b"\n", &mut self.buffer).2 > 0;
        row.cells.truncate(row.width);
        while row.cells.pop_if(|cell| cell.is_empty()).is_some() {}
    }
}
