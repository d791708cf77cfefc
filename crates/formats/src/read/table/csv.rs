//! The rows of a text table.

use super::{
    brainflow,
    columns::{Columns, MOST_COLUMNS},
    header::{Header, original},
    opensignals,
    reading::{EachSample, Table},
    sample::{Cells, Sample},
};
use crate::read::{
    describe,
    head::InputFormat,
    is_rate,
    text::{Faults, Notation, Preview, Row, Rows, SAMPLES, Stamp, is_missing},
};
use meower_model::{Description, OpenOptions, Problem, Recording, Result, notice};
use std::path::Path;

pub(crate) const CSV: InputFormat = InputFormat {
    matches: |head| {
        let is_table = Header::find(head.text()).is_some() && !head.is_brainvision("Marker");
        is_table || opensignals::has_title(head.text())
    },
    is_recording: |head| is_recording(head.text()),
    open: |head, options| Ok(vec![open(head.path, head.text(), options)?]),
    set: None,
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
    let header = Header::find(preview).ok_or_else(|| Problem::NoChannels.at(path))?;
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
    let of_units = header.stated_rate.filter(|&rate| is_rate(rate));
    let stated_rate = of_units.or(preview.stated_rate());
    let columns = columns.with_rate(options.rate.or(stated_rate));
    let has_decimals = |&(at, _): &(usize, String)| header.columns[at].has_decimals;
    let table = Table {
        description,
        columns: &columns,
        stated_rate,
        has_counts: !columns.channels.iter().any(has_decimals),
        options,
    };
    table.read(&|description, each| read_rows(path, preview, &header, &columns, description, each))
}

fn read_rows(
    path: &Path,
    preview: &Preview,
    header: &Header,
    columns: &Columns,
    description: &mut Description,
    each: EachSample<'_>,
) -> Result<()> {
    let width = header.columns.len();
    let notation = preview.notation;
    let ends_in_channel = columns.channels.iter().any(|(at, _)| at + 1 == width);
    let mut rows = Rows::open(path, SAMPLES, preview.dialect)?;
    let mut faults = Faults::default();
    let mut sample = Sample::default();
    let mut places = 0;
    let mut blanks = 0;
    let mut next_line = u64::MAX;
    while let Some(row) = rows.read()?
        && !faults.is_hopeless()
    {
        blanks += row.line.saturating_sub(next_line);
        next_line = if places > 0 {
            row.last_line + 1
        } else {
            u64::MAX
        };
        if row.line < header.start || row.is_remark || header.line.as_ref() == Some(&row.text) {
            continue;
        }
        let cells = TextCells {
            row,
            notation,
            is_whole: row.width >= width || columns.has_event_rows,
        };
        let parsed = match row.flaw() {
            Some(flaw) => Err(flaw.into()),
            // Spreadsheets drop empty fields at the end of a row, and so does a cut.
            None if row.cells.len() > width || (!row.is_ended && row.width < width) => {
                Err(format!("it has {} fields, not {width}", row.width))
            }
            None => sample
                .fill(places, columns, &cells)
                .map_err(|(at, what)| row.complaint(at, what)),
        };
        if let Err(cause) = parsed {
            // A broken row leaves a gap, unlike a line of text.
            let was_row = row.cells.iter().any(|cell| notation.number(cell).is_some());
            if row.line >= header.first_row || (was_row && row.width == width) {
                faults.note(row.line, cause);
                places += u64::from(was_row || width == 1);
            }
        } else if each(&mut sample)? {
            faults.note_sound(ends_in_channel && !row.is_ended);
            places += u64::from(!sample.is_event(columns));
        } else {
            return Ok(());
        }
    }
    // With no time and no number, a row without values cannot be told from a blank line.
    let is_bare = columns.sample.is_none() && columns.time.is_none() && columns.counter.is_none();
    if is_bare && (1..places / 2).contains(&blanks) {
        description.warnings.push(notice!("blank_lines", "blank lines between its rows, passed over: {blanks}. If they stand for missing samples, later ones are too early"));
    }
    description.warnings.extend(rows.warning());
    faults.report(description)
}

struct TextCells<'a> {
    row: &'a Row,
    notation: Notation,
    /// In a row that is too short, an empty cell was cut off.
    is_whole: bool,
}

impl Cells for TextCells<'_> {
    fn number(&self, at: usize) -> Option<f64> {
        let cell = self.row.cell(at);
        let is_absent = || self.is_whole && (is_missing(cell) || cell.parse::<f64>().is_ok());
        self.notation
            .number(cell)
            .or_else(|| is_absent().then_some(f64::NAN))
    }

    fn count(&self, at: usize) -> Option<f64> {
        self.notation.or(Notation::Whole).number(self.row.cell(at))
    }

    fn stamp(&self, at: usize) -> Option<Stamp> {
        Stamp::of_text(self.row.cell(at))
    }

    fn copy_text(&self, at: usize, text: &mut String) {
        original(self.row.cell(at)).clone_into(text);
    }

    fn is_true(&self, at: usize) -> bool {
        let words = ["true", "1", "wahr", "vrai", "verdadero"];
        words
            .iter()
            .any(|word| self.row.cell(at).eq_ignore_ascii_case(word))
    }
}
