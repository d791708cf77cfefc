//! Markers from a file of their own: EDF+ annotations, a table of events, or a hypnogram.

mod brainvision;
mod context;
mod heading;
mod hypnogram;
mod layout;
mod placing;
mod rows;
mod stages;
mod start;
mod table;
mod times;
mod values;
mod xml;

use super::edf;
use crate::{Event, read::head::Head};
use context::{Context, Listed};
use layout::Layout;
use meower_model::{Notice, OpenOptions, Recording, Result};
use placing::Timeline;
use std::path::Path;

/// The usual epoch of sleep scoring.
const STAGE_SECONDS: f64 = 30.0;

/// The events in a file that fall within a recording, and what the user should know of them.
pub fn read_events(
    path: &Path,
    parts: &[Recording],
    options: &OpenOptions,
) -> Result<(Vec<Event>, Vec<Notice>)> {
    let timeline = Timeline::of(parts);
    let context = Context {
        path,
        recording: parts[0].description(),
        end: timeline.end(),
        stage_length: options.stage_length.unwrap_or(STAGE_SECONDS),
    };
    let mut notes = Vec::new();
    let mut listed = read(&context, &mut notes)?;
    context.check_count(listed.events.len())?;
    listed.clock = options.events_clock.or(listed.clock);
    let placed = timeline
        .place(listed, &mut notes)
        .map_err(|problem| problem.at(path))?;
    Ok((placed, notes))
}

fn read(context: &Context<'_>, notes: &mut Vec<Notice>) -> Result<Listed> {
    let head = Head::read(context.path)?;
    if edf::is_edf(&head.bytes) {
        let (events, own) = edf::annotations(context.path, notes)?;
        return Ok(Listed {
            origin: start::lag(&own, context.recording, notes),
            ..Listed::on_samples(events)
        });
    }
    let preview = rows::preview(&head.bytes, context)?;
    let first = preview.table().next().map_or("", |row| row.text.trim());
    if first.starts_with("<?xml") || first.starts_with('<') && first.ends_with('>') {
        return xml::read(context).map(Listed::on_samples);
    }
    if brainvision::is_first_line(first) {
        return brainvision::read(context, notes).map(Listed::on_samples);
    }
    let layout = Layout::of(&preview, context)?;
    let listed = if layout.is_hypnogram() {
        Listed::on_samples(hypnogram::read(&layout, context, notes)?)
    } else {
        table::read(&layout, context, notes)?
    };
    notes.extend(layout.notes);
    Ok(listed)
}
