//! The rows of a text file of events, one at a time.

use super::stages::is_stage;
use crate::read::text::{Dialect, Line, Lines, Stamp, quoted};
use meower_model::{Error, Notice, Result, notice, text::parse_seconds};
use std::{collections::VecDeque, fs::File, path::Path};

/// So many rows decide a file's layout, unless they take more than so many bytes.
const PREVIEW_ROWS: usize = 1000;
const PREVIEW_BYTES: usize = 1 << 20;
/// A quoted cell may hold so many line ends.
const MOST_LINES_IN_CELL: usize = 20;

/// A line that is not blank.
#[derive(Clone)]
pub(super) struct Row {
    pub line: u64,
    pub cells: Vec<String>,
    pub is_remark: bool,
}

impl Row {
    /// Empty where there is no value.
    pub(super) fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).map_or("", String::as_str);
        let is_missing = ["n/a", "NaN"]
            .iter()
            .any(|word| cell.eq_ignore_ascii_case(word));
        if is_missing { "" } else { cell }
    }
}

/// Whether a cell is what a spreadsheet shows for a formula that failed or a column that is too narrow.
pub(super) fn is_spreadsheet_error(cell: &str) -> bool {
    let Some(name) = cell.strip_prefix('#') else {
        return false;
    };
    let is_capitals = !name.starts_with(' ') && !name.contains(char::is_lowercase);
    is_capitals && name.ends_with(['!', '?'])
        || ["N/A", "N/B", "N/D", "NV"].contains(&name)
        || name.len() > 1 && name.bytes().all(|byte| byte == b'#')
}

fn is_remark(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '"']);
    let first_cell = line
        .split(['\t', ';', ',', '|', '"'])
        .next()
        .unwrap_or(line);
    let is_banner = line.chars().all(|letter| "# \t;,\"".contains(letter));
    let is_bold = first_cell.len() > 4 && first_cell.starts_with("**") && first_cell != line;
    let is_row = is_spreadsheet_error(first_cell) && !is_banner || is_bold;
    line.starts_with(['#', '%', '*', '`']) && !is_row || line.starts_with("sep=")
}

/// Whether a cell could be a time or a length of time.
pub(super) fn is_time(cell: &str, dialect: &Dialect) -> bool {
    dialect.number(cell).is_some()
        || Stamp::of_text(cell).is_some()
        || spelt_seconds(cell).is_some()
}

/// The seconds in `90s`, `1h30m` or a stopwatch's `1:30.250`. Without a fraction, `1:30` could be hours.
pub(super) fn spelt_seconds(cell: &str) -> Option<f64> {
    let Some((minutes, seconds)) = cell.split_once(':') else {
        return parse_seconds(cell).ok();
    };
    let minutes: u32 = minutes.parse().ok().filter(|_| seconds.contains('.'))?;
    let seconds: f64 = seconds.parse().ok()?;
    (0.0..60.0)
        .contains(&seconds)
        .then(|| f64::from(minutes) * 60.0 + seconds)
}

/// The first lines that are neither blank nor remarks. It refuses what is no table of any kind.
pub(super) fn first_lines(path: &Path) -> Result<Vec<String>> {
    let mut reader = Lines::new(File::open(path).map_err(Error::io(path))?);
    let mut line = Line::default();
    let mut lines = Vec::new();
    let mut bytes = 0;
    while lines.len() < PREVIEW_ROWS
        && bytes < PREVIEW_BYTES
        && reader.read(&mut line).map_err(Error::io(path))?
    {
        let text = line.text.trim();
        let is_binary = text.contains(|letter| matches!(letter, '\x01'..='\x08'));
        let is_json = text == "["
            || ["{", "[{", "[[", "[\""]
                .iter()
                .any(|start| text.starts_with(start));
        if is_binary || is_json && lines.is_empty() {
            let kind = if is_binary { "no text" } else { "JSON" };
            let cause =
                format!("it is {kind}; save the events as a CSV of onset, duration and text");
            return Err(Error::malformed(
                path,
                format!("line {}", line.number),
                cause,
            ));
        }
        if !is_remark(text) {
            bytes += text.len();
            lines.push(line.text.clone());
        }
    }
    Ok(lines)
}

/// What separates the cells of the table with which these lines end. One column has nothing.
pub(super) fn separator(lines: &[String]) -> Option<&'static str> {
    let is_usual = |lines: &[String], separator: &str| {
        let separated = lines.iter().filter(|line| line.contains(separator));
        2 * separated.count() > lines.len()
    };
    let parts_times = |separator: &&'static str| {
        let dialect = Dialect::separated_by(separator);
        let is_row = |line: &String| {
            let cells = dialect.split(line);
            let is_one_value =
                *separator == " " && (is_stage(line) || is_time(line.trim(), &dialect));
            cells.len() > 1 && !is_one_value && cells.iter().any(|cell| is_time(cell, &dialect))
        };
        let table = &lines[lines.iter().position(is_row).unwrap_or(lines.len())..];
        let rows = table.iter().filter(|line| is_row(line)).count();
        is_usual(table, separator) && 2 * rows >= table.len()
    };
    let separators: &[_] = if has_only_decimal_commas(lines) {
        &["\t", ";", "|", " "]
    } else {
        &["\t", ";", ",", "|", " "]
    };
    let mut plain = separators
        .iter()
        .copied()
        .filter(|&separator| separator != " ");
    let of_times = separators.iter().copied().find(parts_times);
    of_times.or_else(|| plain.find(|separator| is_usual(lines, separator)))
}

/// Whether the first line shows that commas separate nothing, as `onset` does above `12,5`, and as
/// `12,5 0,8` does.
fn has_only_decimal_commas(lines: &[String]) -> bool {
    let dialect = Dialect::separated_by(" ");
    let is_number = |word: &str| !word.ends_with(',') && dialect.number(word).is_some();
    let Some((first, rest)) = lines.split_first() else {
        return false;
    };
    let all_begin_with_numbers = rest
        .iter()
        .all(|line| line.split_whitespace().next().is_some_and(is_number));
    let is_spaced = first
        .trim()
        .split_once(' ')
        .is_some_and(|words| is_number(words.0));
    let is_one_name = !first.contains(',') && super::heading::names_onsets(first);
    all_begin_with_numbers && (is_spaced || is_one_name)
}

/// The start of a file.
pub(super) struct Preview {
    pub rows: Vec<Row>,
    pub dialect: Dialect,
    pub separator: Option<&'static str>,
}

pub(super) struct Rows<'a> {
    path: &'a Path,
    lines: Lines<File>,
    line: Line,
    separator: Option<&'static str>,
    dialect: Dialect,
    /// Rows that were read for the preview, and are still to be given.
    waiting: VecDeque<Row>,
    /// How many remarks lay among the rows that were given.
    pub remarks: u64,
    /// The first of them that looks like a row.
    doubtful_remark: Option<u64>,
}

impl<'a> Rows<'a> {
    pub(super) fn open(path: &'a Path, separator: Option<&'static str>) -> Result<Self> {
        Ok(Self {
            path,
            lines: Lines::new(File::open(path).map_err(Error::io(path))?),
            line: Line::default(),
            separator,
            dialect: Dialect::separated_by(separator.unwrap_or("\t")),
            waiting: VecDeque::new(),
            remarks: 0,
            doubtful_remark: None,
        })
    }

    fn mistake(&self, line: u64, cause: impl ToString) -> Error {
        Error::malformed(self.path, format!("line {line}"), cause)
    }

    fn read_line(&mut self) -> Result<bool> {
        let has_read = self
            .lines
            .read_any(&mut self.line)
            .map_err(Error::io(self.path))?;
        if has_read && self.line.is_overlong {
            return Err(self.mistake(self.line.number, "it is too long to be an event"));
        }
        Ok(has_read)
    }

    fn read(&mut self) -> Result<Option<Row>> {
        while self.read_line()? {
            let line = self.line.number;
            let is_remark = is_remark(&self.line.text);
            let mut whole = self.line.text.trim_end_matches('\x1A').to_owned();
            // Fixed-width exports pad their texts with NUL, at which a line is handed over in pieces.
            while !self.line.is_ended && whole.len() < PREVIEW_BYTES && self.read_line()? {
                whole += &self.line.text;
            }
            while !is_remark && whole.contains('"') && self.dialect.split_all(&whole).1 {
                if self.line.number - line == MOST_LINES_IN_CELL as u64 || !self.read_line()? {
                    return Err(self.mistake(line, "a quotation mark in it is never closed"));
                }
                whole = format!("{whole}\n{}", self.line.text);
            }
            let cells = Vec::from_iter(self.dialect.split(&whole).into_iter().map(String::from));
            let is_rule = whole.contains("---") && !whole.contains(char::is_alphanumeric);
            if !cells.is_empty() && !is_rule {
                return Ok(Some(Row {
                    line,
                    cells,
                    is_remark,
                }));
            }
        }
        Ok(None)
    }

    /// The first rows, remarks included. They are given again by [`Self::next_from`].
    pub(super) fn preview(&mut self) -> Result<Preview> {
        let mut bytes = 0;
        while self.waiting.len() < PREVIEW_ROWS
            && bytes < PREVIEW_BYTES
            && let Some(row) = self.read()?
        {
            bytes += row
                .cells
                .iter()
                .map(|cell| cell.len() + size_of::<String>())
                .sum::<usize>();
            self.waiting.push_back(row);
        }
        let rows = self.waiting.iter().filter(|row| !row.is_remark);
        let cells = rows.flat_map(|row| &row.cells).map(String::as_str);
        Ok(Preview {
            rows: self.waiting.iter().cloned().collect(),
            dialect: self.dialect.with_decimal_mark_of(cells),
            separator: self.separator,
        })
    }

    /// The next row at or below a line that is no remark.
    pub(super) fn next_from(&mut self, first_line: u64) -> Result<Option<Row>> {
        loop {
            let row = match self.waiting.pop_front() {
                None => self.read()?,
                waiting => waiting,
            };
            match row {
                Some(row) if row.line < first_line => {}
                Some(row) if row.is_remark => {
                    self.remarks += 1;
                    if row.cells.len() > 1
                        && row.cells.iter().any(|cell| is_time(cell, &self.dialect))
                    {
                        self.doubtful_remark.get_or_insert(row.line);
                    }
                }
                row => return Ok(row),
            }
        }
    }

    /// A cell's text, unless a spreadsheet has lost it.
    pub(super) fn checked<'c>(&self, row: &Row, cell: &'c str) -> Result<&'c str> {
        if is_spreadsheet_error(cell) {
            let cause = format!(
                "{} is a spreadsheet's error, and its value is lost",
                quoted(cell)
            );
            return Err(self.mistake(row.line, cause));
        }
        Ok(cell)
    }

    /// What the user should know of the rows that were given.
    pub(super) fn notes(&self) -> impl Iterator<Item = Notice> {
        let remark = self.doubtful_remark.map(|line| {
            notice!(
                "events_layout",
                "line {line} is left out as a comment, like any that begins with #, % or *"
            )
        });
        remark.into_iter().chain(self.lines.warning())
    }
}
