//! `edit`.

use crate::{Outcome, say, spelling, warn};
use meower::{
    Settings,
    edits::{Corrections, Event, correct, parse_bad_stretch, parse_marker},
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
    #[arg(long, value_name = "TIME=TEXT", value_parser = parse_marker)]
    marker: Vec<Event>,
    /// Remove the marker with this text at this time, or all that have a text
    #[arg(long, value_name = "[TIME=]TEXT")]
    remove_marker: Vec<String>,
    /// Keep a stretch out of every measure, as in 2h10m+45s, 130-145 or 130-145=movement
    #[arg(long, value_name = "TIME+D[=TEXT]", value_parser = parse_bad_stretch)]
    bad_stretch: Vec<Event>,
}

pub(super) fn run(arguments: EditArgs, settings: &Settings) -> anyhow::Result<Outcome> {
    let mut corrections = Corrections {
        good: arguments.good,
        subject: arguments.subject,
        added: [arguments.marker, arguments.bad_stretch].concat(),
        removed: Vec::new(),
    };
    arguments
        .remove_marker
        .iter()
        .for_each(|name| corrections.remove(name));
    let (edited, notices) = correct(&arguments.input, settings, &corrections)?;
    for (file, notice) in notices {
        let notice = notice.worded(spelling::FLAGS);
        warn(format_args!("{}: {notice}", file.display()));
    }
    let name = printable(&edited.path.to_string_lossy());
    say!("{name}: {}", edited.summary);
    Ok(Outcome::Done)
}
