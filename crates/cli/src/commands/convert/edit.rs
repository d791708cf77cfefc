//! `edit`.

use crate::{Outcome, say, spelling, warn};
use meower::{
    Settings,
    edits::{Corrections, Event, correct},
    settings::parse_seconds,
    text::printable,
};
use std::path::PathBuf;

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
    let start = parse_seconds(start)?;
    let rest = parse_seconds(rest)?;
    let is_length = text.contains('+');
    let duration = if is_length { rest } else { rest - start };
    (duration >= 0.0)
        .then_some((start, duration))
        .ok_or("it ends before it begins".into())
}

fn marker(text: &str) -> Result<Event, String> {
    let (time, text) = text
        .split_once('=')
        .filter(|(_, text)| !text.trim().is_empty())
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

pub(super) fn run(arguments: EditArgs, settings: &Settings) -> anyhow::Result<Outcome> {
    let removal = |name: &String| (name.clone(), marker(name).ok());
    let corrections = Corrections {
        good: arguments.good,
        subject: arguments.subject,
        added: [arguments.marker, arguments.bad_stretch].concat(),
        removed: arguments.remove_marker.iter().map(removal).collect(),
    };
    let (edited, notices) = correct(&arguments.input, settings, &corrections)?;
    for (file, notice) in notices {
        let notice = notice.worded(spelling::FLAGS);
        warn(format_args!("{}: {notice}", file.display()));
    }
    let name = printable(&edited.path.to_string_lossy());
    say!("{name}: {}", edited.summary);
    Ok(Outcome::Done)
}
