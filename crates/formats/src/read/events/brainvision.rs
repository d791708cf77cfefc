//! BrainVision's marker files, as the events of another recording.

use super::{context::Context, rows};
use crate::{
    Event,
    read::{
        brainvision::markers::Entry,
        text::{Dialect, Row},
    },
};
use meower_model::{Notice, Result};

pub(super) fn is_first_line(line: &str) -> bool {
    line.starts_with("Brain") && line.contains("Marker File")
}

pub(super) fn read(context: &Context<'_>, notes: &mut Vec<Notice>) -> Result<Vec<Event>> {
    let rate = context.recording.nominal_rate;
    let mut events = Vec::new();
    let add = |row: &Row, _| {
        let entry = Entry::parse(|at| row.value(at)).transpose();
        let entry = entry.map_err(|cause| context.mistake(row.line, cause))?;
        if let Some(entry) = entry.filter(|entry| !entry.is_segment) {
            events.push(Event::new(
                entry.frame / rate,
                entry.frames() / rate,
                entry.text,
            ));
        }
        context.check_count(events.len())
    };
    rows::each_from(0, Dialect::separated_by(","), context, notes, add)?;
    Ok(events)
}
