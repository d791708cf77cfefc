//! The rows of our CSV.

use super::{Columns, Row, Table, sample_number};
use crate::{
    import::{
        describe,
        scales::LARGEST_VALUE,
        text::{self, Dialect, Faults, Line, Lines, Preview, quoted},
    },
    spreadsheet_safe,
};
use meower_recording::{Error, OpenOptions, Recording, Result};
use std::{borrow::Cow, fs::File, io, path::Path};

/// The most lines that one quoted marker may span.
const MOST_LINES_IN_A_ROW: usize = 200;

fn header(preview: &Preview) -> Option<(&Line, Vec<Cow<'_, str>>)> {
    let names = preview
        .names(&["sample", "time"])
        .or_else(|| preview.names(&["sample", "marker"]));
    // Prose that is split at its spaces may have both words in one line.
    names.filter(|(line, names)| {
        names.len() >= 3
            && line.text.contains([',', ';', '\t', '|'])
            && (preview.rows().next().is_some() || preview.lines.len() <= 3)
    })
}

pub fn is_our_csv(preview: &Preview) -> bool {
    header(preview).is_some()
}

/// Undoes [`spreadsheet_safe`].
fn original(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| spreadsheet_safe(rest) == text)
        .unwrap_or(text)
}

pub fn open_csv(path: &Path, preview: &Preview, options: &OpenOptions) -> Result<Recording> {
    let (header, names) =
        header(preview).ok_or_else(|| Error::unsupported(path, "it has no column names"))?;
    let names: Vec<_> = names.iter().map(|name| original(name).to_owned()).collect();
    let rows: Vec<_> = preview.rows().take(300).collect();
    let fields_at = |at: usize| rows.iter().filter_map(move |row| row.get(at));
    // Where we wrote a channel, numbers that cannot be read are an error, not another kind of column.
    let is_ours = text::column(&names, "marker").is_some();
    let is_number = |field: &Cow<'_, str>| {
        preview.dialect.number(field).is_some()
            || (is_ours && field.contains(|it: char| it.is_ascii_digit()))
    };
    let is_numeric = |at| rows.is_empty() || fields_at(at).any(is_number);
    let columns = Columns::new(&names, is_numeric)
        .map_err(|cause| Error::malformed(path, format!("line {}", header.number), cause))?;
    let has_marks = columns
        .channels
        .iter()
        .flat_map(|channel| fields_at(channel.0))
        .any(|field| field.contains(['.', ',']));
    let table = Table {
        description: describe(path, "CSV"),
        columns: &columns,
        has_counts: !has_marks || !options.gains.is_empty(),
        options,
    };
    let parser = Parser {
        dialect: preview.dialect,
        columns: &columns,
        width: names.len(),
    };
    let ends_in_channel = columns
        .channels
        .iter()
        .any(|channel| channel.0 + 1 == names.len());
    table.read(|description, each| {
        let (mut lines, mut line, mut row) = (text::open(path)?, Line::default(), Row::default());
        let (mut faults, mut is_legacy) = (Faults::default(), header.is_legacy);
        while parser
            .read_row(&mut lines, &mut line)
            .map_err(|cause| Error::io(path)(cause))?
            && !faults.is_hopeless()
        {
            if line.number <= header.number || line.is_comment() || line.text == header.text {
                continue;
            }
            is_legacy |= line.is_legacy;
            match parser.parse(&line, &mut row) {
                Ok(()) if each(&row)? => faults.note_sound(ends_in_channel && !line.is_ended),
                Ok(()) => return Ok(()),
                Err(cause) if line.number >= preview.first_row_number() => {
                    faults.note(line.number, cause)
                }
                Err(_) => {}
            }
        }
        let guess = lines.warning().filter(|_| is_legacy);
        description.warnings.extend(guess);
        faults.report(description)
    })
}

struct Parser<'a> {
    dialect: Dialect,
    columns: &'a Columns,
    width: usize,
}

impl Parser<'_> {
    /// Reads a line, and those that a quoted field in it runs on into.
    fn read_row(&self, lines: &mut Lines<File>, line: &mut Line) -> io::Result<bool> {
        let has_line = lines.read(line)?;
        let mut more = Line::default();
        for _ in 0..MOST_LINES_IN_A_ROW {
            let is_open = line.text.contains('"') && self.dialect.split_all(&line.text).1;
            if !is_open || line.text.len() > 1 << 17 || !lines.read_any(&mut more)? {
                break;
            }
            line.text.extend(["\n", &more.text]);
            line.is_ended = more.is_ended;
        }
        Ok(has_line)
    }

    fn parse(&self, line: &Line, row: &mut Row) -> Result<(), String> {
        let (columns, width) = (self.columns, self.width);
        let (fields, is_open) = self.dialect.split_all(&line.text);
        if is_open || line.is_overlong {
            return Err("it is endless, or a quote in it is never closed".into());
        }
        // Spreadsheets drop empty fields at the end of a row, and so does a cut.
        if fields.iter().skip(width).any(|field| !field.is_empty())
            || (!line.is_ended && fields.len() < width)
        {
            return Err(format!("it has {} fields, not {width}", fields.len()));
        }
        let field = |at: Option<usize>| at.and_then(|at| fields.get(at)).map_or("", |field| field);
        let number = |at| self.dialect.number(field(Some(at)));
        let wrong = |at, meaning| {
            format!(
                "field {}, {}, is no {meaning}",
                at + 1,
                quoted(field(Some(at)))
            )
        };
        let whole = self
            .dialect
            .for_whole_numbers()
            .number(field(Some(columns.sample)));
        row.sample = whole
            .and_then(sample_number)
            .ok_or_else(|| wrong(columns.sample, "sample number"))?;
        row.values.clear();
        for &(at, _) in &columns.channels {
            row.values.push(
                number(at)
                    .filter(|it| it.abs() <= LARGEST_VALUE)
                    .ok_or_else(|| wrong(at, "value of a channel"))?,
            );
        }
        row.aux.clear();
        row.aux.extend(
            columns
                .aux
                .iter()
                .map(|aux| number(aux.0).map_or(f32::NAN, |it| it as f32)),
        );
        row.time = self.dialect.stamp(field(columns.time));
        original(field(columns.marker)).clone_into(&mut row.marker);
        field(columns.marker_sample).clone_into(&mut row.marker_samples);
        let is_true = |at| {
            ["true", "1", "wahr", "vrai", "verdadero"]
                .iter()
                .any(|it| field(at).eq_ignore_ascii_case(it))
        };
        (row.is_exact, row.is_simulated) = (is_true(columns.exact), is_true(columns.simulated));
        Ok(())
    }
}
