//! BrainVision's marker files, whose lines read `Mk2=Stimulus,S  1,151,1,0`.

use super::{context::Context, rows};
use crate::{
    Event,
    read::text::{Dialect, Row},
};
use meower_model::{Notice, Result};

pub(super) fn is_first_line(line: &str) -> bool {
    line.starts_with("Brain") && line.contains("Marker File")
}

pub(super) fn read(context: &Context<'_>, notes: &mut Vec<Notice>) -> Result<Vec<Event>> {
    let rate = context.recording.nominal_rate;
    let mut events = Vec::new();
    let add = |row: &Row, _| {
        let entry = row.value(0).strip_prefix("Mk");
        let kind = entry.and_then(|entry| Some(entry.split_once('=')?.1));
        let Some(kind) = kind.filter(|&kind| kind != "New Segment") else {
            return Ok(());
        };
        let position: u64 = row.value(2).parse().map_err(|_| {
            context.mistake(row.line, "its third field must be a sample, counted from 1")
        })?;
        let frames = row.value(3).parse().ok().filter(|&frames: &u64| frames > 1);
        // The text is the one that MNE gives. The format spells a comma as `\1`.
        let text = format!("{kind}/{}", row.value(1)).replace("\\1", ",");
        let time = (position as f64 - 1.0) / rate;
        events.push(Event::new(time, frames.unwrap_or(0) as f64 / rate, text));
        context.check_count(events.len())
    };
    rows::each_from(0, Dialect::separated_by(","), context, notes, add)?;
    Ok(events)
}
