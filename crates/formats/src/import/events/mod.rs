//! Markers from a file of their own: EDF+ annotations, a table of events, or a hypnogram.

mod table;

use super::{MOST_MARKERS, edf};
use crate::{Event, input::Head, read_text};
use meower_model::{Description, Problem, Recording, Result, text::count};
use std::path::Path;

const DAY: f64 = 86_400.0;
/// The usual epoch of sleep scoring.
const STAGE_SECONDS: f64 = 30.0;
/// Two starts that lie this close are meant as the same.
const SAME_START: f64 = 120.0;

/// The events in a file that fall within a recording, and what the user should know of them.
pub fn read_events(
    path: &Path,
    parts: &[Recording],
    stage_length: Option<f64>,
) -> Result<(Vec<Event>, Vec<String>)> {
    let (first, mut notes) = (parts[0].description(), Vec::new());
    let spans = Vec::from_iter(parts.iter().map(|part| Span::of(part.description(), first)));
    let end = spans
        .iter()
        .map(|it| it.origin + it.end)
        .fold(0.0, f64::max);
    let events = if edf::is_edf(&Head::read(path)?.bytes) {
        let (mut events, own) = edf::annotations(path, &mut notes)?;
        let lag = lag(&own, first, &mut notes);
        events.iter_mut().for_each(|it| it.time += lag);
        events
    } else {
        let file = read_text(path)?;
        notes.extend(file.warning);
        let context = table::Context {
            path,
            recording: first,
            end,
            stage_length: stage_length.unwrap_or(STAGE_SECONDS),
        };
        context.read(&file.text, &mut notes)?
    };
    if events.len() > MOST_MARKERS {
        return Err(Problem::OverLimit(MOST_MARKERS, "events").at(path));
    }
    let (mut placed, mut outside) = (Vec::new(), 0);
    for event in &events {
        let before = placed.len();
        placed.extend(
            (1..)
                .zip(&spans)
                .filter_map(|(part, span)| span.cut(event, part)),
        );
        outside += usize::from(placed.len() == before);
    }
    match events.iter().map(|it| it.time).reduce(f64::min) {
        None => return Err(Problem::NoEvents.at(path)),
        Some(first) if placed.is_empty() => {
            return Err(Problem::EventsOutside {
                count: outside,
                first,
                end,
            }
            .at(path));
        }
        Some(_) => {}
    }
    notes.extend(
        (outside > 0)
            .then(|| format!("{} outside the recording left out", count(outside, "event"))),
    );
    Ok((placed, notes))
}

/// A part's samples in seconds, and where its sample 0 lies after the first part's.
struct Span {
    origin: f64,
    start: f64,
    end: f64,
}

impl Span {
    fn of(part: &Description, first: &Description) -> Self {
        let clocks = part.clock.as_ref().zip(first.clock.as_ref());
        let [start, end] =
            [part.samples.start, part.samples.end].map(|it| it as f64 / part.nominal_rate);
        match clocks {
            Some((own, first)) => Self {
                origin: own.nanos_at(0).saturating_sub(first.nanos_at(0)) as f64 / 1e9,
                start,
                end,
            },
            None if std::ptr::eq(part, first) => Self {
                origin: 0.0,
                start,
                end,
            },
            // Nothing says where it lies, so no event can be put in it.
            None => Self {
                origin: 0.0,
                start: 0.0,
                end: 0.0,
            },
        }
    }

    fn cut(&self, event: &Event, part: usize) -> Option<Event> {
        let from = event.time - self.origin;
        let (time, end) = (from.max(self.start), (from + event.duration).min(self.end));
        let is_within = (self.start..self.end).contains(&from) || end > time;
        is_within.then(|| Event {
            part,
            time,
            duration: (end - time).max(0.0),
            text: event.text.clone(),
        })
    }
}

/// Seconds from a recording's sample 0 to a clock's reading in its zone. Of the two moments in an
/// hour that is repeated, the first that is not before the start counts.
fn seconds_to_reading(reading: i64, recording: &Description) -> Option<f64> {
    let start = recording.clock.as_ref()?.nanos_at(0);
    let [early, late] = recording.shown_zone().moments_of(reading);
    Some(
        if early < start && late >= start {
            late
        } else {
            early
        }
        .saturating_sub(start) as f64
            / 1e9,
    )
}

/// Seconds from a recording's sample 0 to the start that a header of annotations states.
fn lag(own: &Description, recording: &Description, notes: &mut Vec<String>) -> f64 {
    let clocks = own.clock.as_ref().zip(recording.clock.as_ref());
    let lag = match (clocks, own.reading_at(0).zip(recording.reading_at(0))) {
        (Some((clock, theirs)), _) => {
            let in_utc = clock.nanos_at(0).saturating_sub(theirs.nanos_at(0)) as f64 / 1e9;
            // Stages that were scored on an export in UTC have its start.
            let is_local = own.lacks_zone && in_utc.abs() > SAME_START;
            seconds_to_reading(clock.nanos_at(0), recording)
                .filter(|_| is_local)
                .unwrap_or(in_utc)
        }
        (None, Some((own, theirs))) => {
            (own.saturating_sub(theirs) as f64 / 1e9 + DAY / 2.0).rem_euclid(DAY) - DAY / 2.0
        }
        (None, None) => {
            notes.push(
                "one of the two has no start time, so they are taken to start together".into(),
            );
            return 0.0;
        }
    };
    if lag.abs() >= 1.0 {
        let (order, hours) = (
            if lag > 0.0 { "after" } else { "before" },
            (lag / 1800.0).round() / 2.0,
        );
        let is_offset =
            hours != 0.0 && hours.abs() <= 14.0 && (lag - hours * 3600.0).abs() < SAME_START;
        let hint = if is_offset {
            ", as if its clock were in another zone, which --zone gives"
        } else {
            ""
        };
        notes.push(format!(
            "that file starts {:.0} s {order} the recording{hint}",
            lag.abs()
        ));
    }
    lag
}
