//! The rows of a text table.

use super::{
    Columns, Row, Table, brainflow,
    columns::MOST_COLUMNS,
    header::{Header, original},
    markers::is_missing,
    opensignals, sample_number,
};
use crate::read::head::InputFormat;
use crate::read::{
    describe, is_rate,
    scales::LARGEST_VALUE,
    text::{self, Faults, Line, Lines, Preview, Stamp, quoted},
};
use meower_model::{Description, Error, OpenOptions, Problem, Recording, Result, notice};
use std::{borrow::Cow, fs::File, io, path::Path};

/// The most lines that one quoted marker may span.
const MOST_LINES_IN_A_ROW: usize = 200;

pub(crate) const CSV: InputFormat = InputFormat {
    matches: |head| {
        let is_table = Header::find(head.text()).is_some() && !head.is_brainvision();
        is_table || opensignals::has_title(head.text())
    },
    is_recording: |head| is_recording(head.text()),
    open: |head, options| Ok(vec![open(head.path, head.text(), options)?]),
};

/// Whether the text is a table of numbers with names above them.
pub(crate) fn has_names(preview: &Preview) -> bool {
    Header::find(preview).is_some_and(|header| header.line.is_some())
}

fn is_recording(preview: &Preview) -> bool {
    let is_plain_recording = |header: Header| match Columns::new(&header.columns, false) {
        Ok(columns) => columns.are_of_a_recording(&header.columns),
        // It is meant as one, and its owner should learn what is wrong.
        Err(problem) => matches!(problem, Problem::NotRaw(_)),
    };
    match brainflow::File::of(preview) {
        Some(file) => file.is_recording(),
        None => {
            opensignals::has_title(preview) || Header::find(preview).is_some_and(is_plain_recording)
        }
    }
}

/// A table that only its own names and numbers explain.
fn plain_layout(path: &Path, preview: &Preview) -> Result<(Header, Columns)> {
    // The whole file tells an encoding better than its start does.
    let again = preview
        .lines
        .iter()
        .any(|line| line.is_legacy)
        .then(|| text::open(path));
    let again = again.transpose()?.map(Preview::read);
    let header = Header::find(again.as_ref().unwrap_or(preview))
        .ok_or_else(|| Problem::NoChannels.at(path))?;
    if header.columns.len() > MOST_COLUMNS {
        return Err(Problem::Transposed.at(path));
    }
    let columns = Columns::new(&header.columns, false).map_err(|problem| problem.at(path))?;
    Ok((header, columns))
}

fn open(path: &Path, preview: &Preview, options: &OpenOptions) -> Result<Recording> {
    let mut description = describe(path, "CSV");
    let (header, columns) = if opensignals::has_title(preview) {
        opensignals::layout(preview, &mut description)?
    } else if let Some(file) = brainflow::File::of(preview) {
        file.layout(options, &mut description)?
    } else {
        plain_layout(path, preview)?
    };
    let stated_rate = header
        .stated_rate
        .filter(|&rate| is_rate(rate))
        .or(preview.stated_rate());
    let columns = columns.with_rate(options.rate.or(stated_rate));
    let table = Table {
        description,
        columns: &columns,
        stated_rate,
        has_counts: !columns
            .channels
            .iter()
            .any(|&(at, _)| header.has_decimals[at])
            || !options.gains.is_empty(),
        options,
    };
    let parser = Parser {
        header: &header,
        columns: &columns,
    };
    table.read(&|description, each| parser.read_rows(path, description, each))
}

struct Parser<'a> {
    header: &'a Header,
    columns: &'a Columns,
}

impl Parser<'_> {
    fn read_rows(
        &self,
        path: &Path,
        description: &mut Description,
        each: &mut dyn FnMut(&mut Row) -> Result<bool>,
    ) -> Result<()> {
        let (header, width) = (self.header, self.header.columns.len());
        let ends_in_channel = self.columns.channels.iter().any(|it| it.0 + 1 == width);
        let (mut lines, mut line) = (text::open(path)?, Line::default());
        let (mut faults, mut row) = (Faults::default(), Row::new(self.columns));
        let mut is_legacy = header.line.as_ref().is_some_and(|line| line.is_legacy);
        let (mut rows, mut blanks, mut next_line) = (0, 0, u64::MAX);
        while let Some(last_line) = self
            .read_row(&mut lines, &mut line)
            .map_err(Error::io(path))?
            && !faults.is_hopeless()
        {
            blanks += line.number.saturating_sub(next_line);
            next_line = if rows > 0 { last_line + 1 } else { u64::MAX };
            let is_names = header.line.as_ref().is_some_and(|it| it.text == line.text);
            if line.number < header.start || line.is_comment() || is_names {
                continue;
            }
            is_legacy |= line.is_legacy;
            let (fields, is_open) = header.dialect.split_all(&line.text);
            row.number = rows;
            let parsed = match is_open || line.is_overlong {
                true => Err("it is endless, or a quote in it is never closed".into()),
                false => self.parse(&fields, line.is_ended, &mut row),
            };
            match parsed {
                Ok(()) if each(&mut row)? => {
                    faults.note_sound(ends_in_channel && !line.is_ended);
                    rows += u64::from(!(row.values.is_empty() && self.columns.has_event_rows));
                }
                Ok(()) => return Ok(()),
                Err(cause) => {
                    // A broken row leaves a gap, unlike a line of text.
                    let was_row = fields.iter().any(|it| header.dialect.number(it).is_some());
                    if line.number >= header.first_row || (was_row && fields.len() == width) {
                        faults.note(line.number, cause);
                        rows += u64::from(was_row || width == 1);
                    }
                }
            }
        }
        // With no time and no number, a row without values cannot be told from a blank line.
        let is_bare = self.columns.sample.is_none()
            && self.columns.time.is_none()
            && self.columns.counter.is_none();
        description.warnings.extend((is_bare && (1..rows / 2).contains(&blanks)).then(|| {
            notice!("blank_lines", "blank lines between its rows, passed over: {blanks}. If they stand for missing samples, later ones are too early")
        }));
        description
            .warnings
            .extend(lines.warning().filter(|_| is_legacy));
        faults.report(description)
    }

    /// Reads a line, and those that a quoted field in it runs on into. Gives the last one's number.
    fn read_row(&self, lines: &mut Lines<File>, line: &mut Line) -> io::Result<Option<u64>> {
        if !lines.read(line)? {
            return Ok(None);
        }
        let mut more = Line::default();
        for _ in 0..MOST_LINES_IN_A_ROW {
            let is_open = line.text.contains('"') && self.header.dialect.split_all(&line.text).1;
            if !is_open || line.text.len() > 1 << 17 || !lines.read_any(&mut more)? {
                break;
            }
            line.text.extend(["\n", &more.text]);
            line.is_ended = more.is_ended;
        }
        Ok(Some(line.number.max(more.number)))
    }

    fn parse(&self, fields: &[Cow<'_, str>], is_ended: bool, row: &mut Row) -> Result<(), String> {
        let (columns, dialect) = (self.columns, self.header.dialect);
        let width = self.header.columns.len();
        // Spreadsheets drop empty fields at the end of a row, and so does a cut.
        if fields.iter().skip(width).any(|field| !field.is_empty())
            || (!is_ended && fields.len() < width)
        {
            return Err(format!("it has {} fields, not {width}", fields.len()));
        }
        let field = |at: Option<usize>| at.and_then(|at| fields.get(at)).map_or("", |field| field);
        let number = |at| dialect.number(field(Some(at)));
        let wrong = |at, meaning| {
            format!(
                "field {}, {}, is no {meaning}",
                at + 1,
                quoted(field(Some(at)))
            )
        };
        if let Some(at) = columns.sample {
            let whole = dialect.for_whole_numbers().number(field(Some(at)));
            row.number = whole
                .and_then(sample_number)
                .ok_or_else(|| wrong(at, "sample number"))?;
        }
        row.time = columns
            .time
            .as_ref()
            .and_then(|time| match field(Some(time.at)) {
                text if text.contains(':') => Stamp::of_text(text),
                text => time.stamp(dialect.number(text)?),
            });
        row.counter = columns
            .counter
            .and_then(|(at, _)| dialect.for_whole_numbers().number(field(Some(at))));
        row.values.clear();
        let is_whole_row = fields.len() >= width || columns.has_event_rows;
        let is_empty = !columns.is_ours
            && is_whole_row
            && columns
                .channels
                .iter()
                .all(|it| is_missing(field(Some(it.0))));
        for &(at, _) in columns.channels.iter().filter(|_| !is_empty) {
            let is_absent = || {
                let text = field(Some(at));
                is_whole_row && (is_missing(text) || text.parse::<f64>().is_ok())
            };
            let value = match number(at) {
                value if columns.is_ours => value.filter(|value| value.abs() <= LARGEST_VALUE),
                value => value.or_else(|| is_absent().then_some(f64::NAN)),
            };
            row.values
                .push(value.ok_or_else(|| wrong(at, "value of a channel"))?);
        }
        row.aux.clear();
        let aux = columns.aux.iter().map(|aux| number(aux.0));
        row.aux
            .extend(aux.map(|value| value.map_or(f32::NAN, |it| it as f32)));
        for (text, marker) in row.markers.iter_mut().zip(&columns.markers) {
            original(field(Some(marker.0))).clone_into(text);
        }
        for (text, at) in row.marker_details.iter_mut().zip(columns.marker_details) {
            field(at).clone_into(text);
        }
        let is_true = |at| {
            ["true", "1", "wahr", "vrai", "verdadero"]
                .iter()
                .any(|it| field(at).eq_ignore_ascii_case(it))
        };
        row.flags = columns.flags.map(is_true);
        row.is_simulated = is_true(columns.simulated);
        Ok(())
    }
}
