//! Scored events in XML, as the National Sleep Research Resource and Compumedics Profusion write them.

use super::{context::Context, stages};
use crate::{Event, read_text};
use meower_model::{Error, Problem, Result, printable};
use roxmltree::{Document, Node, ParsingOptions};

/// A night's scoring takes under one. The whole document is held in memory.
const MOST_MEBIBYTES: usize = 4;

pub(super) fn read(context: &Context<'_>) -> Result<Vec<Event>> {
    let path = context.path;
    let text = read_text(path)?.text;
    if text.len() > MOST_MEBIBYTES << 20 {
        return Err(Problem::OverLimit(MOST_MEBIBYTES, "MiB of XML").at(path));
    }
    let wrong = |cause: &str| Error::malformed(path, "its XML", printable(cause));
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    let document = Document::parse_with_options(text.trim_start(), options);
    let document = document.map_err(|cause| wrong(&cause.to_string()))?;
    let root = document.root_element();
    let listed = |list, tag| within(root, list).flat_map(move |list| within(list, tag));
    let mut scored = listed("ScoredEvents", "ScoredEvent").peekable();
    let mut epochs = listed("SleepStages", "SleepStage").peekable();
    if scored.peek().or(epochs.peek()).is_none() {
        return Err(wrong(
            "it has no ScoredEvent and no SleepStage; export the events as a table of onset, duration and text",
        ));
    }
    let mut events = Vec::new();
    let length = seconds(root, "EpochLength").filter(|&length| length > 0.0);
    let length = length.unwrap_or(context.stage_length);
    for (epoch, stage) in (0..).zip(epochs) {
        stages::add(
            &mut events,
            epoch,
            length,
            stage.text().unwrap_or("").trim(),
        );
    }
    for (number, event) in (1..).zip(scored) {
        // A concept is a name and a code, as in `Stage 2 sleep|2`.
        let names = ["EventConcept", "Name"].map(|tag| text_at(event, tag));
        let mut words = names.iter().flatten().flat_map(|name| name.split('|'));
        let name = words.find(|word| !word.is_empty()).unwrap_or("event");
        if name == "Recording Start Time" {
            continue;
        }
        let duration = seconds(event, "Duration").filter(|&duration| duration >= 0.0);
        let (start, duration) = seconds(event, "Start").zip(duration).ok_or_else(|| {
            let place = format!("ScoredEvent {number}");
            Error::malformed(path, place, "it needs a Start and a Duration in seconds")
        })?;
        events.push(Event::new(start, duration, name));
    }
    Ok(events)
}

fn within<'a>(parent: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    parent
        .children()
        .filter(move |child| child.has_tag_name(tag))
}

fn text_at<'a>(parent: Node<'a, 'a>, tag: &'a str) -> Option<&'a str> {
    Some(within(parent, tag).next()?.text()?.trim())
}

fn seconds<'a>(parent: Node<'a, 'a>, tag: &'a str) -> Option<f64> {
    let seconds: f64 = text_at(parent, tag)?.parse().ok()?;
    seconds.is_finite().then_some(seconds)
}
