//! Scored events in XML, as the National Sleep Research Resource and Compumedics Profusion write them.

use super::{Context, stages};
use crate::{Event, read_text};
use meower_lsl::Element;
use meower_model::{Error, Problem, Result};

/// A night's scoring takes under one. The whole document is held in memory.
const MOST_MEBIBYTES: usize = 4;

pub(super) fn read(context: &Context<'_>) -> Result<Vec<Event>> {
    let path = context.path;
    let text = read_text(path)?.text;
    if text.len() > MOST_MEBIBYTES << 20 {
        return Err(Problem::OverLimit(MOST_MEBIBYTES, "MiB of XML").at(path));
    }
    let wrong = |cause: &str| Error::malformed(path, "its XML", cause);
    let root = Element::parse(text.as_bytes()).map_err(|cause| wrong(&cause))?;
    let scored = root.all("ScoredEvents/ScoredEvent");
    let epochs = root.all("SleepStages/SleepStage");
    if scored.is_empty() && epochs.is_empty() {
        return Err(wrong(
            "it has no ScoredEvent and no SleepStage; export the events as a table of onset, duration and text",
        ));
    }
    let mut events = Vec::new();
    let length = seconds(&root, "EpochLength").filter(|&length| length > 0.0);
    let length = length.unwrap_or(context.stage_length);
    for (epoch, stage) in (0..).zip(epochs) {
        stages::add(&mut events, epoch, length, stage.text.trim());
    }
    for (number, event) in (1..).zip(scored) {
        // A concept is a name and a code, as in `Stage 2 sleep|2`.
        let names = ["EventConcept", "Name"].map(|tag| event.text_at(tag));
        let mut words = names.iter().flat_map(|name| name.split('|'));
        let name = words.find(|word| !word.is_empty()).unwrap_or("event");
        if name == "Recording Start Time" {
            continue;
        }
        let start = seconds(event, "Start");
        let duration = seconds(event, "Duration").filter(|&duration| duration >= 0.0);
        let (start, duration) = start.zip(duration).ok_or_else(|| {
            let place = format!("ScoredEvent {number}");
            Error::malformed(path, place, "it needs a Start and a Duration in seconds")
        })?;
        events.push(Event::new(start, duration, name));
    }
    Ok(events)
}

fn seconds(element: &Element, tag: &str) -> Option<f64> {
    let seconds: f64 = element.text_at(tag).parse().ok()?;
    seconds.is_finite().then_some(seconds)
}
