//! `meower-view`: a recording in the browser.

use crate::{Outcome, flags, report, say, spelling::FLAGS, tell, warn};
use anyhow::Context;
use clap::{CommandFactory, FromArgMatches, Parser};
use meower_view::Viewer;
use std::{ffi::OsString, path::PathBuf, sync::mpsc};

/// Look through a recording in the browser, and correct it.
///
/// The page is served to this computer only. Corrections go into INPUT.edits.toml.
#[derive(Parser)]
#[command(
    name = "meower-view",
    version,
    after_help = "\
Examples:
  meower-view night.mcap
  meower-view night.edf --events stages.txt --montage C3-A2,C4-A1
  meower-view night.mcap --zone local --start 2:30"
)]
struct Arguments {
    /// A recording of any supported kind. A capture may still be growing
    #[arg(required_unless_present = "completions")]
    input: Option<PathBuf>,
    /// The port to listen on [default: any free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address, and open no browser
    #[arg(long)]
    no_open: bool,
    /// Print a completion script for a shell
    #[arg(long, value_name = "SHELL")]
    completions: Option<clap_complete::Shell>,
}

fn command() -> clap::Command {
    flags::add_reading_flags(Arguments::command())
}

pub fn main(command_line: Vec<OsString>) -> u8 {
    let given = command().get_matches_from(command_line);
    crate::run(|| {
        let arguments = Arguments::from_arg_matches(&given)?;
        let mut settings = flags::settings(&given)?;
        // A recipe may ask for anonymizing, but edits have to be in the recording's own terms.
        settings.export = Default::default();
        if let Some(shell) = arguments.completions {
            return Ok(crate::print_completions(command(), shell));
        }
        let input = &arguments.input.unwrap_or_default();
        let (stop, stopped) = mpsc::channel();
        let name = input.display();
        let on_waiting = || tell(format_args!("Waiting for the first samples of {name}"));
        let viewer = Viewer::open(input, &settings, FLAGS, on_waiting)?;
        let part = viewer.first_part();
        let port = arguments.port.unwrap_or(0);
        let address = meower_view::serve(viewer, port)
            .with_context(|| format!("cannot listen on port {port}"))?;
        crate::on_interrupt(move || stop.send(()).unwrap_or_default())?;
        say!("{address}");
        report(part.description());
        drop(part);
        if !arguments.no_open && open::that_detached(&address).is_err() {
            warn("no browser could be started; open the address in one");
        }
        tell("Ctrl-C ends the viewer. Every edit is saved at once.");
        stopped.recv()?;
        meower::remove_partial_outputs();
        Ok(Outcome::Done)
    })
}
