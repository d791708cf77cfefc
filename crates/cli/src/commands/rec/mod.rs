//! `meower-rec`: records a board into a capture, and the tools for setting one up.

mod attach;
mod connect;
mod dump;
mod impedance;
mod process;
mod profile;
mod record;
mod send;
mod summary;
mod tools;
mod view;
mod wifi;
pub(super) mod words;

use crate::flags::{self, add_flags};
use crate::spelling::FLAGS;
use anyhow::{Result, anyhow};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use meower::settings::Entry;
use meower_model::keys::Configurable;
use meower_recorder::setup::{CHANNEL_KEYS, Setup};
use std::ffi::OsString;

const EXAMPLES: &str = "Examples:
  meower-rec -o rest.mcap --duration 5m --preset 10-20
  meower-rec --simulate --duration 10        try it without a board
  meower-rec --monitor                       check the electrodes without recording
  meower-rec impedance                       measure the electrodes
  meower-rec --gain 24,15=4 --srb2 15=off --types 15=ecg
  meower-rec --profile lab.toml --subject S07 --marker-port 5005
  meower-rec --lsl --lsl-markers             stream over LSL, and take an experiment's markers
  meower-rec --serial /dev/ttyUSB0           a Cyton, a Cyton with Daisy or a XIAO";

/// Records an ADS1299 board into a lossless capture, with a live view of the signal
#[derive(Parser)]
#[command(name = "meower-rec", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    tool: Option<Tool>,
    #[command(flatten)]
    record: record::RecordArgs,
}

#[derive(Subcommand)]
enum Tool {
    Scan(tools::ScanArgs),
    Check(tools::CheckArgs),
    Impedance(Box<impedance::ImpedanceArgs>),
    Send(send::SendArgs),
    Wifi(wifi::WifiArgs),
    Dump(dump::DumpArgs),
    /// Prints a completion script for a shell
    #[command(
        after_help = "Example:\n  meower-rec completions bash > ~/.local/share/bash-completion/completions/meower-rec"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The whole command line, with the flags that stand for settings.
fn command() -> clap::Command {
    let heading = "Settings (a profile can hold each of these)";
    add_flags(
        Cli::command(),
        heading,
        Setup::LISTS.iter().copied().flatten(),
    )
    .mut_subcommand("impedance", |tool| {
        add_flags(tool, "Channels", CHANNEL_KEYS)
    })
}

fn run(cli: Cli, entries: &[Entry]) -> Result<crate::Outcome> {
    match cli.tool {
        None => record::run(&cli.record, entries)?,
        Some(Tool::Scan(args)) => tools::scan(&args)?,
        Some(Tool::Check(args)) => tools::check(&args)?,
        Some(Tool::Impedance(args)) => impedance::run(&args, entries)?,
        Some(Tool::Send(args)) => send::run(&args)?,
        Some(Tool::Wifi(args)) => wifi::run(args)?,
        Some(Tool::Dump(args)) => return dump::run(&args),
        Some(Tool::Completions { shell }) => return Ok(crate::print_completions(command(), shell)),
    }
    Ok(crate::Outcome::Done)
}

pub fn main(command_line: Vec<OsString>) -> u8 {
    let given = command().get_matches_from(command_line);
    let entries = flags::entries(given.subcommand().map_or(&given, |tool| tool.1));
    let with_flags = |error: anyhow::Error| match error.downcast_ref::<meower_recorder::Error>() {
        Some(own) => anyhow!(own.worded(FLAGS)),
        None => error,
    };
    crate::run(|| run(Cli::from_arg_matches(&given)?, &entries).map_err(with_flags))
}
