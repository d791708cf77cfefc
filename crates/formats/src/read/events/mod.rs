//! Markers from a file of their own: EDF+ annotations, a table of events, or a hypnogram.

mod brainvision;
mod heading;
mod layout;
mod placing;
mod rows;
mod stages;
mod start;
mod table;
mod times;
mod values;
mod xml;

use super::{MOST_MARKERS, edf};
use crate::{Event, read::head::Head};
use layout::Layout;
use meower_model::{
    Description, Error, EventsClock, Notice, OpenOptions, Problem, Recording, Result,
};
use placing::Timeline;
use rows::Rows;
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
    let mut listed = context.read(&mut notes)?;
    context.check_count(listed.events.len())?;
    listed.clock = options.events_clock.or(listed.clock);
    let placed = timeline
        .place(listed, &mut notes)
        .map_err(|problem| problem.at(path))?;
    Ok((placed, notes))
}

/// Events as a file lists them.
struct Listed {
    /// In seconds from the origin.
    events: Vec<Event>,
    /// What counted those seconds, where the file's layout tells.
    clock: Option<EventsClock>,
    /// The seconds from the recording's sample 0 to the file's time 0, by the computer's clock.
    origin: f64,
}

impl Listed {
    /// Events that were marked on the recording's samples.
    fn on_samples(events: Vec<Event>) -> Self {
        Self {
            events,
            clock: Some(EventsClock::Samples),
            origin: 0.0,
        }
    }
}

/// What a file of events is read for.
struct Context<'a> {
    path: &'a Path,
    recording: &'a Description,
    /// Where the recording's last part ends, in seconds.
    end: f64,
    stage_length: f64,
}

impl Context<'_> {
    fn read(&self, notes: &mut Vec<Notice>) -> Result<Listed> {
        if edf::is_edf(&Head::read(self.path)?.bytes) {
            let (events, own) = edf::annotations(self.path, notes)?;
            return Ok(Listed {
                origin: start::lag(&own, self.recording, notes),
                ..Listed::on_samples(events)
            });
        }
        let lines = rows::first_lines(self.path)?;
        let first = lines.first().map_or("", |line| line.trim());
        if first.starts_with("<?xml") || first.starts_with('<') && first.ends_with('>') {
            return xml::read(self).map(Listed::on_samples);
        }
        if brainvision::is_first_line(first) {
            return brainvision::read(self, notes).map(Listed::on_samples);
        }
        let separator = rows::separator(&lines);
        let mut rows = Rows::open(self.path, separator)?;
        let layout = Layout::of(&rows.preview()?, self)?;
        let listed = if layout.is_hypnogram() {
            Listed::on_samples(stages::read(&mut rows, &layout, self, notes)?)
        } else {
            table::read(&mut rows, &layout, self, notes)?
        };
        notes.extend(layout.notes);
        notes.extend(rows.notes());
        Ok(listed)
    }

    /// Readers call it as they go, so that an endless file costs no more than the limit.
    fn check_count(&self, events: usize) -> Result<()> {
        if events > MOST_MARKERS {
            return Err(Problem::OverLimit(MOST_MARKERS, "events").at(self.path));
        }
        Ok(())
    }

    fn mistake(&self, line: u64, cause: impl ToString) -> Error {
        Error::malformed(self.path, format!("line {line}"), cause)
    }
}
