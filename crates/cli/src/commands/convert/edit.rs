//! `edit`.

use crate::{Outcome, say, spelling, warn};
use meower::{
    Description, Input, Problem, Settings,
    edits::{Edit, Event},
    settings::{OpenOptions, parse_seconds},
};
use meower_model::printable;
use std::{mem, path::PathBuf};

/// The settings that become edits.
pub(crate) const STORED_KEYS: [&str; 4] = ["labels", "types", "bad", "events"];

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Edits")]
pub(crate) struct EditArgs {
    /// The recording, which is left as it is
    #[arg(help_heading = None::<&str>)]
    input: PathBuf,
    /// Electrodes that are not bad after all
    #[arg(long, value_name = "LABEL,…", value_delimiter = ',')]
    good: Vec<String>,
    /// Who was recorded
    #[arg(long, value_name = "TEXT")]
    subject: Option<String>,
    /// Add a marker, as in 90s=tone, or one that lasts, as in 5m+30s=rest
    #[arg(long, value_name = "TIME=TEXT", value_parser = marker)]
    marker: Vec<Event>,
    /// Remove the marker with this text at this time, or all that have a text
    #[arg(long, value_name = "[TIME=]TEXT")]
    remove_marker: Vec<String>,
    /// Keep a stretch out of every measure, as in 2h10m+45s, 130-145 or 130-145=movement
    #[arg(long, value_name = "TIME+D[=TEXT]", value_parser = bad_stretch)]
    bad_stretch: Vec<Event>,
}

/// A start and a duration, from `TIME`, `TIME+DURATION` or `START-END`.
fn span(text: &str) -> Result<(f64, f64), String> {
    let Some((start, rest)) = text.split_once(['+', '-']) else {
        return Ok((parse_seconds(text)?, 0.0));
    };
    let (start, rest) = (parse_seconds(start)?, parse_seconds(rest)?);
    let duration = if text.contains('+') {
        rest
    } else {
        rest - start
    };
    (duration >= 0.0)
        .then_some((start, duration))
        .ok_or("it ends before it begins".into())
}

fn marker(text: &str) -> Result<Event, String> {
    let (time, text) = text
        .split_once('=')
        .filter(|it| !it.1.trim().is_empty())
        .ok_or("give a time and a text, such as 90s=tone")?;
    span(time).map(|(time, duration)| Event::new(time, duration, text))
}

fn bad_stretch(text: &str) -> Result<Event, String> {
    let (time, reason) = text.split_once('=').unwrap_or((text, ""));
    match span(time)? {
        (_, 0.0) => Err("give a start and a length, such as 130+15s".into()),
        (time, duration) => Ok(Event::bad_stretch(time, duration, reason)),
    }
}

/// Labels come first, so that the other lists may use the new ones.
fn of_channels(
    wanted: &OpenOptions,
    good: &[String],
    description: &Description,
) -> meower::Result<Vec<Edit>> {
    let (old, mut names) = (description.channel_names(), description.channel_names());
    names
        .relabel(&wanted.labels)
        .map_err(description.misnamed_by("labels"))?;
    let labels = names
        .labels()
        .iter()
        .enumerate()
        .filter(|it| *it.1 != old.labels()[it.0]);
    let mut edits = Vec::from_iter(labels.map(|(at, label)| Edit::Label(at, label.clone())));
    let types = names
        .assign(&wanted.types)
        .or_else(|error| old.assign(&wanted.types).or(Err(error)));
    let types = types.map_err(description.misnamed_by("types"))?;
    edits.extend(
        types
            .into_iter()
            .enumerate()
            .filter_map(|(at, kind)| Some(Edit::Type(at, kind?))),
    );
    for (key, list) in [("bad", &wanted.bad[..]), ("good", good)] {
        for name in list {
            let found = names
                .find(name)
                .or_else(|error| old.find(name).or(Err(error)));
            let found = found.map_err(description.misnamed_by(key))?;
            edits.extend(found.into_iter().map(|at| Edit::Bad(at, key == "bad")));
        }
    }
    Ok(edits)
}

/// The markers that `TEXT` or `TIME=TEXT` stands for. `info` shows times to a tenth of a second.
fn named_markers(name: &str, description: &Description) -> meower::Result<Vec<Event>> {
    let with_text = |text: &str| {
        let markers = description.markers.iter().filter(|it| it.text == text);
        Vec::from_iter(
            markers.map(|it| Event::new(it.sample as f64 / description.nominal_rate, 0.0, text)),
        )
    };
    match (with_text(name), marker(name)) {
        (all, _) if !all.is_empty() => Ok(all),
        (_, Ok(Event { time, text, .. })) => {
            let off = |it: &Event| (it.time - time).abs();
            let nearest = with_text(&text)
                .into_iter()
                .min_by(|a, b| off(a).total_cmp(&off(b)));
            let missing = || {
                Problem::NoSuchMarker {
                    text: printable(&text),
                    time,
                }
                .at(&description.path)
            };
            nearest
                .filter(|it| off(it) <= 0.5)
                .map(|it| vec![it])
                .ok_or_else(missing)
        }
        _ => Err(
            Problem::other(format!("it has no marker \"{}\"", printable(name)))
                .at(&description.path),
        ),
    }
}

fn gather(
    arguments: &EditArgs,
    wanted: &OpenOptions,
    input: &Input,
    part: usize,
) -> meower::Result<Vec<Edit>> {
    let parts = input.with_recorded(|it| Ok(it.to_vec()))?;
    let missing = || {
        Problem::NoSuchPart {
            part,
            count: parts.len(),
        }
        .at(&arguments.input)
    };
    let description = parts.get(part - 1).ok_or_else(missing)?.description();
    let mut edits = of_channels(wanted, &arguments.good, description)?;
    edits.extend(arguments.subject.clone().map(Edit::Subject));
    let in_part = |mut event: Event| {
        event.part = part;
        event
    };
    for name in &arguments.remove_marker {
        edits.extend(
            named_markers(name, description)?
                .into_iter()
                .map(in_part)
                .map(Edit::Remove),
        );
    }
    let added = arguments.marker.iter().chain(&arguments.bad_stretch);
    edits.extend(added.cloned().map(in_part).map(Edit::Add));
    for file in &wanted.events {
        let (events, notes) = input.events_in(file)?;
        notes.iter().for_each(|note| {
            warn(format_args!(
                "{}: {}",
                file.display(),
                note.worded(spelling::FLAGS)
            ))
        });
        edits.extend(events.into_iter().map(Edit::Add));
    }
    Ok(edits)
}

pub(crate) fn run(arguments: &EditArgs, mut settings: Settings) -> anyhow::Result<Outcome> {
    let (mut wanted, open) = (OpenOptions::default(), &mut settings.open);
    mem::swap(&mut wanted.labels, &mut open.labels);
    mem::swap(&mut wanted.types, &mut open.types);
    mem::swap(&mut wanted.bad, &mut open.bad);
    mem::swap(&mut wanted.events, &mut open.events);
    let mut input = meower::open(&arguments.input, &settings)?;
    let edits = gather(
        arguments,
        &wanted,
        &input,
        settings.part.map_or(1, usize::from),
    )?;
    let edited = input.edit(&edits)?;
    say!(
        "{}: {}",
        printable(&edited.path.to_string_lossy()),
        edited.summary
    );
    Ok(Outcome::Done)
}
