//! `meower-rec`: records a board into a capture, and the tools for setting one up.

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
use meower::settings::{Entry, apply};
use meower_model::keys::Configurable;
use meower_recorder::request::{
    BOARD_KEYS, MEASURING_KEYS, PORT_KEYS, RECORDING_KEYS, Request, SERIAL_KEYS,
};
use meower_recorder::{Error, setup::CHANNEL_KEYS, setup::Setup};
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
    Impedance(impedance::ImpedanceArgs),
    Send(send::SendArgs),
    Wifi(wifi::WifiArgs),
    Dump(Box<dump::DumpArgs>),
    /// Prints a completion script for a shell
    #[command(
        after_help = "Example:\n  meower-rec completions bash > ~/.local/share/bash-completion/completions/meower-rec"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn add_network_flags(command: clap::Command) -> clap::Command {
    add_flags(command, "Network", BOARD_KEYS.iter().chain(PORT_KEYS))
}

fn add_serial_flags(command: clap::Command) -> clap::Command {
    add_flags(command, "Serial boards", SERIAL_KEYS)
}

/// The whole command line, with the flags that stand for settings.
fn command() -> clap::Command {
    let add_source_flags = |command| add_serial_flags(add_network_flags(command));
    let record = add_flags(
        Cli::command(),
        "Recording",
        RECORDING_KEYS.iter().chain(MEASURING_KEYS),
    );
    let heading = "Settings (a profile can hold each of these)";
    add_flags(
        add_source_flags(record),
        heading,
        Setup::LISTS.iter().copied().flatten(),
    )
    .mut_subcommand("scan", |tool| add_flags(tool, "Network", PORT_KEYS))
    .mut_subcommand("check", add_network_flags)
    .mut_subcommand("impedance", |tool| {
        let tool = add_flags(tool, "Measuring", MEASURING_KEYS);
        add_flags(add_source_flags(tool), "Channels", CHANNEL_KEYS)
    })
    .mut_subcommand("send", add_network_flags)
    .mut_subcommand("dump", add_serial_flags)
}

fn run(cli: Cli, entries: &[Entry]) -> Result<crate::Outcome> {
    let mut request = Request::default();
    apply(&mut request, entries).map_err(|error| flags::invalid(error, None))?;
    // A file of bytes has a kind of board, but no port.
    if !matches!(cli.tool, Some(Tool::Dump(_))) {
        request.check()?;
    }
    match cli.tool {
        None => record::run(&cli.record, &request, entries)?,
        Some(Tool::Scan(args)) => tools::scan(&args, &request)?,
        Some(Tool::Check(args)) => tools::check(&args, &request)?,
        Some(Tool::Impedance(args)) => impedance::run(&args, &request, entries)?,
        Some(Tool::Send(args)) => send::run(&args, &request)?,
        Some(Tool::Wifi(args)) => wifi::run(args)?,
        Some(Tool::Dump(args)) => return dump::run(*args, request),
        Some(Tool::Completions { shell }) => return Ok(crate::print_completions(command(), shell)),
    }
    Ok(crate::Outcome::Done)
}

pub fn main(command_line: Vec<OsString>) -> u8 {
    let given = command().get_matches_from(command_line);
    let entries = flags::entries(given.subcommand().map_or(&given, |tool| tool.1));
    let with_flags = |error: anyhow::Error| match error.downcast_ref::<Error>() {
        Some(own @ Error::Usage(_)) => process::usage(own.worded(FLAGS)),
        Some(own) => anyhow!(own.worded(FLAGS)),
        None => error,
    };
    crate::run(|| run(Cli::from_arg_matches(&given)?, &entries).map_err(with_flags))
}
