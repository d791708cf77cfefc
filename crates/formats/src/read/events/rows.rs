//! The rows of a text file of events.

use super::{context::Context, stages::is_stage};
use crate::read::{
    encoding::decode,
    text::{Dialect, Notation, Row, Rows, Sheet, Syntax, is_spreadsheet_error},
};
use meower_model::{Notice, Result, notice, text::parse_seconds};

/// So many rows decide a file's layout.
const PREVIEW_ROWS: usize = 1000;

const EVENTS: Syntax = Syntax {
    is_remark,
    is_value: |cell| is_time(cell, Notation::Unknown) || is_stage(cell),
    may_be_spaced: true,
    is_padded: true,
    most_lines: 21,
};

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

/// Whether it is a line that is drawn under the names.
fn is_rule(row: &Row) -> bool {
    row.text.contains("---") && !row.text.contains(char::is_alphanumeric)
}

/// Whether a cell could be a time or a length of time.
pub(super) fn is_time(cell: &str, notation: Notation) -> bool {
    notation.is_value(cell) || parse_seconds(cell).is_ok()
}

/// The first rows of a file that starts with these bytes. It refuses what is no table of any kind.
pub(super) fn preview(head: &[u8], context: &Context<'_>) -> Result<Sheet> {
    let mut sheet = Sheet::parse(&decode(head).text, EVENTS, PREVIEW_ROWS);
    sheet
        .rows
        .retain(|row| !row.cells.is_empty() && !is_rule(row));
    let is_binary = |row: &&Row| {
        row.text
            .contains(|letter| matches!(letter, '\x01'..='\x08'))
    };
    let is_json = |row: &&Row| {
        let text = row.text.trim();
        text == "["
            || ["{", "[{", "[[", "[\""]
                .iter()
                .any(|start| text.starts_with(start))
    };
    let json = sheet.table().next().filter(is_json).zip(Some("JSON"));
    if let Some((row, kind)) = json.or(sheet.rows.iter().find(is_binary).zip(Some("no text"))) {
        let cause = format!("it is {kind}; save the events as a CSV of onset, duration and text");
        return Err(context.mistake(row.line, cause));
    }
    Ok(sheet)
}

/// Gives each row at or below a line to `take`, with the number of remarks among the rows so far.
pub(super) fn each_from(
    first_line: u64,
    dialect: Dialect,
    context: &Context<'_>,
    notes: &mut Vec<Notice>,
    mut take: impl FnMut(&Row, u64) -> Result<()>,
) -> Result<()> {
    let mut rows = Rows::open(context.path, EVENTS, dialect)?;
    let mut remarks = 0;
    let mut doubtful = None;
    while let Some(row) = rows.read()? {
        let line = row.line;
        if let Some(flaw) = row.flaw() {
            return Err(context.mistake(line, flaw));
        } else if line < first_line || row.cells.is_empty() || is_rule(row) {
            continue;
        } else if !row.is_remark {
            take(row, remarks)?;
            continue;
        }
        remarks += 1;
        let has_time = || row.has_cell(|cell| is_time(cell, Notation::Unknown));
        if doubtful.is_none() && row.cells.len() > 1 && has_time() {
            doubtful = Some(notice!(
                "events_layout",
                "line {line} is left out as a comment, like any that begins with #, % or *"
            ));
        }
    }
    notes.extend(doubtful);
    notes.extend(rows.warning());
    Ok(())
}
