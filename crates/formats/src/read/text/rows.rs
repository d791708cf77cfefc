//! The one reader of delimited text.

use super::{
    lines::{LONGEST_LINE, Lines},
    row::{Dialect, Row, Splitter},
};
use crate::read::encoding;
use encoding_rs::Encoding;
use meower_model::{Error, Notice, Result};
use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    path::Path,
};

/// What differs between the kinds of table.
#[derive(Clone, Copy, Debug)]
pub struct Syntax {
    /// Whether a line is a comment.
    pub is_remark: fn(&str) -> bool,
    /// Whether a cell shows that its row was split rightly.
    pub is_value: fn(&str) -> bool,
    /// Whether spaces may separate the cells.
    pub may_be_spaced: bool,
    /// Whether NULs pad texts, as in fixed-width exports. Otherwise they cut a line.
    pub is_padded: bool,
    /// The most lines that a row may span.
    pub most_lines: u64,
}

impl Syntax {
    /// A table without remarks, as spreadsheets save them.
    pub const PLAIN: Self = Self {
        is_remark: |_| false,
        is_value: |_| true,
        may_be_spaced: false,
        is_padded: false,
        most_lines: 200,
    };

    /// The same, where each line is a row whatever quotes it has.
    pub(crate) const fn line_by_line(self) -> Self {
        Self {
            most_lines: 1,
            ..self
        }
    }
}

pub(crate) struct Rows<'a> {
    path: &'a Path,
    lines: Lines<'a>,
    syntax: Syntax,
    splitter: Splitter,
    row: Row,
    guess: Option<&'static Encoding>,
    has_losses: bool,
}

impl<'a> Rows<'a> {
    fn new(utf8: impl BufRead + 'a, syntax: Syntax, dialect: Dialect) -> Self {
        Self {
            path: Path::new(""),
            lines: Lines::new(utf8, syntax.is_padded),
            syntax,
            splitter: Splitter::new(dialect),
            row: Row::default(),
            guess: None,
            has_losses: false,
        }
    }

    pub(crate) fn open(path: &'a Path, syntax: Syntax, dialect: Dialect) -> Result<Self> {
        let decoded = File::open(path).and_then(encoding::decoder);
        let (utf8, guess) = decoded.map_err(Error::io(path))?;
        Ok(Self {
            path,
            guess,
            ..Self::new(BufReader::new(utf8), syntax, dialect)
        })
    }

    /// The rows of a text in memory, which cannot fail.
    pub(crate) fn of(text: &'a str, syntax: Syntax, dialect: Dialect) -> impl Iterator<Item = Row> {
        let mut rows = Self::new(text.as_bytes(), syntax, dialect);
        std::iter::from_fn(move || rows.read().ok()?.cloned())
    }

    /// The next row that has more than spaces and separators in it.
    pub(crate) fn read(&mut self) -> Result<Option<&Row>> {
        let is_found = self.fill().map_err(|cause| Error::io(self.path)(cause))?;
        Ok(is_found.then_some(&self.row))
    }

    fn fill(&mut self) -> io::Result<bool> {
        let is_filler = |sign: char| sign.is_whitespace() || ",;|\"\x1A".contains(sign);
        let row = &mut self.row;
        row.text.clear();
        while let Some(line) = self.lines.read()? {
            if !row.text.is_empty() {
                row.text.push('\n');
            } else if line.text.chars().all(is_filler) {
                continue;
            } else {
                row.line = line.number;
                row.is_remark = (self.syntax.is_remark)(line.text);
            }
            row.text += line.text.trim_end_matches('\x1A');
            row.last_line = line.number;
            row.is_ended = line.is_ended;
            row.is_overlong = line.is_overlong || row.text.len() > LONGEST_LINE;
            self.splitter.split(row);
            row.is_open &= !row.is_remark;
            let has_room = !row.is_overlong && line.number - row.line + 1 < self.syntax.most_lines;
            if !(row.is_open && has_room) {
                break;
            }
        }
        self.has_losses |= row.text.contains(char::REPLACEMENT_CHARACTER);
        Ok(!row.text.is_empty())
    }

    /// What the user should know of the encoding of the rows so far.
    pub(crate) fn warning(&self) -> Option<Notice> {
        encoding::warning(self.guess, self.has_losses)
    }
}
