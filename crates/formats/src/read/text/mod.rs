//! Text tables as tools write them and as people save them again.

mod dialect;
mod lines;
mod stamp;

pub(super) use dialect::Dialect;
pub(super) use lines::{Line, Lines};
pub(crate) use stamp::ASSUMED_UTC;
pub(super) use stamp::{Days, Stamp};

use meower_model::{Damage, Description, Error, Notice, Result, notice, printable};
use std::{
    borrow::Cow,
    io::{Cursor, Read, Seek},
    path::Path,
};

/// The lines that decide a file's kind and layout.
const PREVIEW_LINES: usize = 1200;
/// What titles call the rate.
const RATE_KEYS: [&str; 8] = [
    "sample rate",
    "sampling rate",
    "sampling frequency",
    "sample frequency",
    "samplerate",
    "srate",
    "sfreq",
    "fs",
];
/// The most unreadable lines that are listed one by one.
const MOST_LISTED: usize = 20;

/// The start of a text file.
#[derive(Debug)]
pub(crate) struct Preview {
    /// Its lines that are not blank.
    pub lines: Vec<Line>,
    pub dialect: Dialect,
    /// The index of the first line that holds mostly values.
    first_row: usize,
}

impl Preview {
    pub(crate) fn new(head: &[u8]) -> Self {
        Self::read(Lines::new(Cursor::new(head)))
    }

    pub(crate) fn read(mut reader: Lines<impl Read + Seek>) -> Self {
        let (mut line, mut lines) = (Line::default(), Vec::new());
        while lines.len() < PREVIEW_LINES && matches!(reader.read(&mut line), Ok(true)) {
            lines.push(line.clone());
        }
        let dialect = Dialect::detect(&lines);
        let width = |line: &Line| {
            let fields = dialect.split(&line.text);
            (!line.is_comment() && dialect.is_row(&fields)).then_some(fields.len())
        };
        // A title may have a few numbers in it, but is much narrower than the rows.
        let mut widths: Vec<_> = lines.iter().filter_map(width).take(15).collect();
        widths.sort_unstable();
        let usual = widths.get(widths.len() / 2).copied().unwrap_or(0);
        let is_row = |line| width(line).is_some_and(|width| width * 2 > usual);
        let first_row = lines.iter().position(is_row).unwrap_or(lines.len());
        Self {
            lines,
            dialect,
            first_row,
        }
    }

    /// The lines above the values: titles, comments and column names.
    pub(crate) fn header(&self) -> &[Line] {
        &self.lines[..self.first_row]
    }

    /// The number of the first line of values.
    pub(crate) fn first_row_number(&self) -> u64 {
        self.lines
            .get(self.first_row)
            .map_or(u64::MAX, |line| line.number)
    }

    /// The fields of the lines of values.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Vec<Cow<'_, str>>> {
        let lines = self.lines[self.first_row..]
            .iter()
            .filter(|line| !line.is_comment());
        let rows = lines.map(|line| self.dialect.split(&line.text));
        rows.filter(|fields| self.dialect.is_row(fields))
    }

    /// The last header line that has all these column names, in any letter case, and its fields.
    pub(crate) fn names(&self, wanted: &[&str]) -> Option<(&Line, Vec<Cow<'_, str>>)> {
        let lines = self.header().iter().rev().filter(|line| !line.is_comment());
        let mut split = lines.map(|line| (line, self.dialect.split(&line.text)));
        split.find(|(_, names)| wanted.iter().all(|name| column(names, name).is_some()))
    }

    /// Whether a line above the values has about as many names as they have columns.
    pub(crate) fn has_names(&self) -> bool {
        let width = self.usual_width();
        let mut lines = self.header().iter().filter(|line| !line.is_comment());
        lines.any(|line| self.dialect.split(&line.text).len() + 1 >= width)
    }

    /// The rows, without a first one that only stands where column names belong.
    pub(crate) fn samples(&self) -> Vec<Vec<Cow<'_, str>>> {
        self.rows()
            .skip(self.starts_with_stand_in().into())
            .collect()
    }

    /// The number of the first line that may hold a sample.
    pub(crate) fn first_sample_number(&self) -> u64 {
        self.first_row_number()
            .saturating_add(self.starts_with_stand_in().into())
    }

    /// The GUI's own sample opens with a row of zeros, and pandas numbers columns that have no names.
    fn starts_with_stand_in(&self) -> bool {
        let Some(first) = self.rows().next() else {
            return false;
        };
        let fields = first.iter().skip_while(|field| field.is_empty());
        let numbers = Vec::from_iter(fields.map(|field| self.dialect.number(field)));
        let is_numbering = (0..numbers.len()).all(|at| numbers[at] == Some(at as f64));
        let is_blank = numbers.len() >= 23 && numbers.iter().all(|&number| number == Some(0.0));
        is_numbering || (is_blank && self.mentions("openbci raw"))
    }

    /// 1 if pandas has put its index before the columns.
    pub(crate) fn index_columns(&self) -> usize {
        let is_unnamed = self.rows().next().is_some_and(|first| first[0].is_empty());
        usize::from(is_unnamed && self.starts_with_stand_in())
    }

    /// How many fields most rows have.
    pub(crate) fn usual_width(&self) -> usize {
        let mut widths = Vec::from_iter(self.rows().take(200).map(|row| row.len()));
        widths.sort_unstable();
        let commonest = widths
            .chunk_by(|one, other| one == other)
            .max_by_key(|run| run.len());
        commonest.map_or(0, |run| run[0])
    }

    /// The number that follows `key` in a header line, in any letter case.
    pub(crate) fn stated(&self, key: &str) -> Option<f64> {
        self.header().iter().find_map(|line| {
            let text = line.text.to_ascii_lowercase().replace('_', " ");
            let (before, value) = text.split_once(key)?;
            let is_filler = |sign: char| " \t\"',;:=()[]".contains(sign);
            let value = ["hz", "eeg"]
                .iter()
                .fold(value.trim_start_matches(is_filler), |rest, word| {
                    rest.trim_start_matches(word).trim_start_matches(is_filler)
                });
            let unit =
                value.trim_start_matches(|sign: char| sign.is_ascii_digit() || ".,".contains(sign));
            let digits = value[..value.len() - unit.len()].trim_end_matches(',');
            let number: f64 = digits.replace(',', ".").parse().ok()?;
            let factor = if unit.trim_start().starts_with("khz") {
                1e3
            } else {
                1.0
            };
            (!before.ends_with(char::is_alphabetic)).then_some(number * factor)
        })
    }

    /// The rate that a title or a comment states.
    pub(crate) fn stated_rate(&self) -> Option<f64> {
        let mut rates = RATE_KEYS.iter().filter_map(|key| self.stated(key));
        rates.find(|&rate| super::is_rate(rate))
    }

    /// Whether a header line has this text in it, in any letter case.
    pub(crate) fn mentions(&self, text: &str) -> bool {
        self.header()
            .iter()
            .any(|line| line.text.to_ascii_lowercase().contains(text))
    }
}

/// The place of a column name, in any letter case.
pub(super) fn column(names: &[impl AsRef<str>], name: &str) -> Option<usize> {
    let same = |it: &dyn Fn(&str) -> bool| names.iter().position(|other| it(other.as_ref()));
    same(&|other| other == name).or_else(|| same(&|other| other.eq_ignore_ascii_case(name)))
}

/// A field for a message: short, and harmless on a terminal.
pub(super) fn quoted(field: &str) -> String {
    format!(
        "\"{}\"",
        printable(&field.chars().take(40).collect::<String>())
    )
}

/// The lines of a file that could not be read.
#[derive(Debug, Default)]
pub(super) struct Faults {
    listed: Vec<(u64, String)>,
    count: u64,
    sound: u64,
    /// How many came after the last sound line.
    trailing: u64,
    may_be_cut: bool,
}

impl Faults {
    /// `may_be_cut` is for a line that ends in a decimal sample with nothing behind it.
    pub(crate) fn note_sound(&mut self, may_be_cut: bool) {
        self.may_be_cut = may_be_cut;
        self.sound += 1;
        self.trailing = 0;
    }

    pub(crate) fn note(&mut self, line: u64, cause: String) {
        if self.listed.len() < MOST_LISTED {
            self.listed.push((line, cause));
        }
        self.count += 1;
        self.trailing += 1;
    }

    /// Whether it is pointless to read on.
    pub(crate) fn is_hopeless(&self) -> bool {
        self.sound == 0 && self.count > 1000
    }

    /// Reports them: a cut last line as a warning, others as damage, and a majority as an error.
    pub(crate) fn report(mut self, description: &mut Description) -> Result<()> {
        if let Some((line, cause)) = self.listed.first().filter(|_| self.count > self.sound) {
            let cause = format!(
                "{cause}; most of its lines cannot be read as {}",
                description.format
            );
            return Err(Error::malformed(
                &description.path,
                format!("line {line}"),
                cause,
            ));
        }
        if self.may_be_cut {
            description.warnings.push(Notice::new("no_line_end", "the last line has no line end; if the file was cut there, its last value lacks digits"));
        }
        let mut unlisted = self.count - self.listed.len() as u64;
        if self.trailing == 1 {
            let last = match unlisted.checked_sub(1) {
                Some(others) => {
                    unlisted = others;
                    None
                }
                None => self.listed.pop(),
            };
            let detail = last.map_or(String::new(), |(line, cause)| {
                format!(" (line {line}: {cause})")
            });
            description.warnings.push(notice!(
                "last_line_left_out",
                "the last line is cut short or no sample, and was left out{detail}"
            ));
        }
        let listed = self
            .listed
            .into_iter()
            .map(|(line, cause)| (format!("line {line}"), cause));
        let others =
            (unlisted > 0).then(|| (format!("{unlisted} more lines"), "unreadable".into()));
        description
            .damage
            .extend(listed.chain(others).map(|(place, cause)| Damage {
                place,
                cause: format!("{cause}; left out"),
            }));
        Ok(())
    }
}

/// Opens a text file for reading line by line.
pub(super) fn open(path: &Path) -> Result<Lines<std::fs::File>> {
    Ok(Lines::new(
        std::fs::File::open(path).map_err(Error::io(path))?,
    ))
}
