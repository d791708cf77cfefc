//! Hypnograms of one stage a row.

use super::{
    context::Context,
    layout::Layout,
    rows,
    stages::{self, NO_STAGE},
};
use crate::{Event, read::text::Row};
use meower_model::{Notice, Result, notice};
use std::collections::HashSet;

/// No way of scoring has more stages, or higher codes.
const MOST_STAGES: usize = 16;
const HIGHEST_CODE: f64 = 99.0;

/// An empty line is an epoch without a stage.
pub(super) fn read(
    layout: &Layout,
    context: &Context<'_>,
    notes: &mut Vec<Notice>,
) -> Result<Vec<Event>> {
    let length = context.stage_length;
    let mut events = Vec::new();
    let mut kinds = HashSet::new();
    let mut first_number = None;
    let mut epochs = 0;
    let add = |row: &Row, remarks| {
        let epoch = if let Some(cell) = layout.epoch.map(|column| row.value(column)) {
            let number = layout.notation.number(cell);
            let number = number.filter(|number| number.fract() == 0.0 && *number >= 0.0);
            let number = number
                .ok_or_else(|| context.wrong_cell(row.line, cell, "no epoch's number"))?
                as u64;
            number.saturating_sub(*first_number.get_or_insert(number.min(1)))
        } else {
            ((row.line - layout.first_line) / layout.lines_per_row).saturating_sub(remarks)
        };
        if epoch < epochs {
            return Err(context.mistake(row.line, "its epoch does not follow the one before"));
        }
        epochs = epoch.saturating_add(1);
        context.check_count(epochs as usize)?;
        let text = layout.checked_text(row, context)?;
        let is_sound = match layout.notation.number(&text) {
            Some(code) => code.fract() == 0.0 && code.abs() <= HIGHEST_CODE,
            None => !text.contains([',', ';', ':', '\t', '<', '=']),
        };
        kinds.insert(text.clone());
        if !is_sound || kinds.len() > MOST_STAGES {
            return Err(context.wrong_cell(row.line, &text, NO_STAGE));
        }
        stages::add(&mut events, epoch, length, &text);
        Ok(())
    };
    rows::each_from(layout.first_line, layout.dialect, context, notes, add)?;
    notes.push(notice!(
        "events_layout",
        "it is read as a hypnogram of {epochs} stages of {length} s"
    ));
    let covered = epochs as f64 * length;
    let end = context.end;
    if (covered - end).abs() > length {
        let note = notice!(
            "hypnogram_length",
            "those last {covered} s, but the recording {end:.0} s"
        );
        notes.push(note.mended_by(", so check {}", ["stage_length"]));
    }
    Ok(events)
}
