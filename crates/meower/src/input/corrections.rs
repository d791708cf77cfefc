//! Edits as a user words them, with channels and markers by their names.

use crate::Settings;
use meower_formats::{Edit, Edited, Event};
use meower_model::{
    Description, Notice, OpenOptions, Problem, Recording, Result, printable, text::parse_seconds,
};
use std::{
    mem::take,
    path::{Path, PathBuf},
};

/// The settings that [`correct`] stores as edits.
pub const STORED_KEYS: [&str; 4] = ["labels", "types", "bad", "events"];
/// A marker is found this many seconds from where a user names it.
const MARKER_SLACK: f64 = 0.5;

/// What to change in a recording, besides what [`STORED_KEYS`] say.
#[derive(Clone, Debug, Default)]
pub struct Corrections {
    /// The electrodes that are not bad after all.
    pub good: Vec<String>,
    /// Who was recorded.
    pub subject: Option<String>,
    /// New markers and bad stretches.
    pub added: Vec<Event>,
    /// Each names all markers with a text, or if there are none, the one nearest to the event.
    pub removed: Vec<(String, Option<Event>)>,
}

impl Corrections {
    /// Removes all markers that have a text, or the one that [`parse_marker`] makes of it.
    pub fn remove(&mut self, name: &str) {
        self.removed.push((name.into(), parse_marker(name).ok()));
    }
}

/// A start and a duration, from `TIME`, `TIME+DURATION` or `START-END`.
fn span(text: &str) -> Result<(f64, f64), String> {
    let Some((start, rest)) = text.split_once(['+', '-']) else {
        return Ok((parse_seconds(text)?, 0.0));
    };
    let start = parse_seconds(start)?;
    let rest = parse_seconds(rest)?;
    let is_length = text.contains('+');
    let duration = if is_length { rest } else { rest - start };
    (duration >= 0.0)
        .then_some((start, duration))
        .ok_or("it ends before it begins".into())
}

/// From `90s=tone`, or `5m+30s=rest`.
pub fn parse_marker(text: &str) -> Result<Event, String> {
    let (time, text) = text
        .split_once('=')
        .filter(|(_, text)| !text.trim().is_empty())
        .ok_or("give a time and a text, such as 90s=tone")?;
    span(time).map(|(time, duration)| Event::new(time, duration, text))
}

/// From `2h10m+45s`, `130-145` or `130-145=movement`.
pub fn parse_bad_stretch(text: &str) -> Result<Event, String> {
    let (time, reason) = text.split_once('=').unwrap_or((text, ""));
    match span(time)? {
        (_, 0.0) => Err("give a start and a length, such as 130+15s".into()),
        (time, duration) => Ok(Event::bad_stretch(time, duration, reason)),
    }
}

/// Adds to a recording's edits file. Also gives what the user should know of each file of events.
pub fn correct(
    path: &Path,
    settings: &Settings,
    corrections: &Corrections,
) -> Result<(Edited, Vec<(PathBuf, Notice)>)> {
    let mut settings = settings.clone();
    let mut stored = OpenOptions::default();
    stored.labels = take(&mut settings.open.labels);
    stored.types = take(&mut settings.open.types);
    stored.bad = take(&mut settings.open.bad);
    stored.events = take(&mut settings.open.events);
    let mut input = super::open(path, &settings)?;
    let number = settings.part.map_or(1, usize::from);
    let part = input.recorded_part(number)?;

    stored.bad = super::overview::with_found(take(&mut stored.bad), part)?;
    let mut edits = of_channels(&stored, &corrections.good, part)?;
    edits.extend(corrections.subject.clone().map(Edit::Subject));
    let in_part = |mut event: Event| {
        event.part = number;
        event
    };
    for (text, near) in &corrections.removed {
        let markers = named_markers(text, near.as_ref(), part.description())?;
        edits.extend(markers.into_iter().map(in_part).map(Edit::Remove));
    }
    let added = corrections.added.iter().cloned();
    edits.extend(added.map(in_part).map(Edit::Add));
    let mut told = Vec::new();
    for file in &stored.events {
        let (events, notices) = input.events_in(file)?;
        told.extend(notices.into_iter().map(|notice| (file.clone(), notice)));
        edits.extend(events.into_iter().map(Edit::Add));
    }
    Ok((input.edit(&edits)?, told))
}

/// Labels come first, so that the other lists may use the new ones as well as the old.
fn of_channels(wanted: &OpenOptions, good: &[String], part: &Recording) -> Result<Vec<Edit>> {
    let description = part.description();
    let old = part.channel_names();
    let mut new = old.clone();
    new.relabel(&wanted.labels)
        .map_err(description.misnamed_by("labels"))?;
    let mut edits = Vec::new();
    for (index, label) in new.labels().iter().enumerate() {
        if *label != old.labels()[index] {
            edits.push(Edit::Label(index, label.clone()));
        }
    }
    let by_old = |error| old.assign(&wanted.types).or(Err(error));
    let types = new.assign(&wanted.types).or_else(by_old);
    for (index, kind) in (0..).zip(types.map_err(description.misnamed_by("types"))?) {
        edits.extend(kind.map(|kind| Edit::Type(index, kind)));
    }
    for (key, names) in [("bad", &wanted.bad[..]), ("good", good)] {
        for name in names {
            let by_old = |error| old.find(name).or(Err(error));
            let found = new.find(name).or_else(by_old);
            for index in found.map_err(description.misnamed_by(key))? {
                edits.push(Edit::Bad(index, key == "bad"));
            }
        }
    }
    Ok(edits)
}

fn named_markers(
    text: &str,
    near: Option<&Event>,
    description: &Description,
) -> Result<Vec<Event>> {
    let with_text = |text: &str| {
        let all = description.markers.iter();
        let markers = all.filter(|marker| marker.text == text);
        let times = markers.map(|marker| marker.sample as f64 / description.nominal_rate);
        Vec::from_iter(times.map(|time| Event::new(time, 0.0, text)))
    };
    let all = with_text(text);
    if !all.is_empty() {
        return Ok(all);
    }
    let Some(near) = near else {
        let problem = Problem::other(format!("it has no marker \"{}\"", printable(text)));
        return Err(problem.at(&description.path));
    };
    let distance = |event: &Event| (event.time - near.time).abs();
    let candidates = with_text(&near.text)
        .into_iter()
        .filter(|event| distance(event) <= MARKER_SLACK);
    let missing = Problem::NoSuchMarker {
        text: printable(&near.text),
        time: near.time,
    };
    let nearest = candidates.min_by(|one, other| distance(one).total_cmp(&distance(other)));
    Ok(vec![nearest.ok_or_else(|| missing.at(&description.path))?])
}
