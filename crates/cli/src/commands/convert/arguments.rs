//! The command line.

use crate::flags::{JobsArgs, add_flags, add_input_flags, add_processing_flags};
use clap::{Args, CommandFactory, Parser, Subcommand};
use meower::{Product, settings::keys};
use std::path::PathBuf;

/// Turn recordings into EDF+, BDF+, Parquet, CSV, XDF or BIDS, and check them.
///
/// Inputs are recognised by their content: captures, pcap and pcapng, EDF, BDF, XDF, OpenBCI and
/// BrainFlow files, and tables in CSV or Parquet.
#[derive(Debug, Parser)]
#[command(
    name = "meower-convert",
    version,
    after_help = "\
Examples:
  meower-convert info night.mcap
  meower-convert to-bdf night.mcap
  meower-convert to-edf night.mcap --filters firmware --settled -o night.edf

Exit status: 0 done, 1 failed, 2 wrong usage, 3 done but an input was damaged."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Show a recording's rate, length, channels, gaps and markers
    #[command(
        after_help = "Examples:\n  meower-convert info night.mcap\n  meower-convert info traffic.pcap --gain 24 --json"
    )]
    Info(InfoArgs),
    /// Write EDF+, which has 16 bits and which every EEG program opens
    #[command(after_help = "\
Examples:
  meower-convert to-edf night.mcap --filters firmware --settled
  meower-convert to-edf night.mcap --bandpass 0.3-70 --resample 250 --range 500")]
    ToEdf(ExportArgs),
    /// Write BDF+, which keeps all 24 bits
    #[command(
        after_help = "Examples:\n  meower-convert to-bdf night.mcap\n  meower-convert to-bdf *.mcap -o converted/ --anonymize"
    )]
    ToBdf(ExportArgs),
    /// Write Parquet, with a row for each frame received
    #[command(
        after_help = "Examples:\n  meower-convert to-parquet night.mcap\n  meower-convert to-parquet night.mcap --units counts --start 2h --end 2h10m"
    )]
    ToParquet(ExportArgs),
    /// Write CSV, with a row for each frame received
    #[command(
        after_help = "Example:\n  meower-convert to-csv rest.mcap --channels O1,O2 --end 30s"
    )]
    ToCsv(ExportArgs),
    /// Write XDF, the file of Lab Streaming Layer, with NaN for lost frames
    #[command(after_help = "Example:\n  meower-convert to-xdf rest.mcap")]
    ToXdf(ExportArgs),
    /// Add recordings to an EEG-BIDS dataset, whose root -o names
    #[command(
        after_help = "Example:\n  meower-convert to-bids rest.mcap -o study --subject 01 --task rest --anonymize"
    )]
    ToBids(ExportArgs),
    /// Correct labels, types, bad channels, the subject and markers, in a file beside the recording
    #[command(after_help = "\
Examples:
  meower-convert edit night.mcap --labels 15=ECG --bad T7 --subject S01
  meower-convert edit night.mcap --events stages.txt --marker 90s='lights off'
  meower-convert edit night.mcap --bad-stretch 2h10m+45s=movement

The edits go into INPUT.edits.toml, which a text editor can change too. Every command applies them.")]
    Edit(crate::commands::convert::edit::EditArgs),
    /// Check every byte of recordings
    #[command(
        after_help = "Example:\n  meower-convert verify *.mcap\n\nExit status: 0 all sound, 3 some damaged, 1 some unreadable."
    )]
    Verify(VerifyArgs),
    /// Write a clean copy of a damaged or unfinished capture, which still says what was lost
    #[command(
        after_help = "Examples:\n  meower-convert repair night.mcap -o night-repaired.mcap\n  meower-convert repair night.mcap --anonymize -o to-share.mcap"
    )]
    Repair(CaptureArgs),
    /// Shrink captures to less than half, without loss. Every command reads them as they are
    #[command(
        after_help = "Examples:\n  meower-convert pack night.mcap\n  meower-convert pack study/ --remove"
    )]
    Pack(crate::commands::convert::pack::PackArgs),
    /// Give back the original of packed captures, byte for byte
    #[command(after_help = "Example:\n  meower-convert unpack night.mcapz")]
    Unpack(crate::commands::convert::pack::FilesArgs),
    /// Turn a pcap or pcapng file of the board's traffic into a capture
    #[command(
        after_help = "Example:\n  meower-convert import traffic.pcap -o session.mcap --gain 24"
    )]
    Import(CaptureArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(meower-convert completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub(crate) struct InfoArgs {
    /// The recording
    pub input: PathBuf,
    /// Print JSON, with every gap and marker
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
pub(crate) struct ExportArgs {
    /// The recordings
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The file to write, or a folder. For CSV, - is standard output [default: beside each input]
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Replace existing files, except inputs and captures
    #[arg(short, long)]
    pub force: bool,
    /// Print what was written as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub jobs: JobsArgs,
}

#[derive(Debug, Args)]
pub(crate) struct VerifyArgs {
    /// The recordings
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
pub(crate) struct CaptureArgs {
    /// The file to read, which is left as it is
    pub input: PathBuf,
    /// The capture to write [default: beside the input]
    #[arg(short, long, value_name = "S.mcap")]
    pub output: Option<PathBuf>,
    /// Replace an existing file, unless it is the input or a capture
    #[arg(short, long)]
    pub force: bool,
}

/// The whole command line, with the flags that stand for settings.
pub(crate) fn command() -> clap::Command {
    let command = Arguments::command().mut_subcommands(|command| {
        match command
            .get_name()
            .strip_prefix("to-")
            .map(str::parse::<Product>)
        {
            Some(Ok(product)) => add_processing_flags(add_flags(command, "Format", product.keys())),
            _ => command,
        }
    });
    let required = |flag: clap::Arg| flag.required(true);
    command
        .mut_subcommand("to-bids", |it| {
            it.mut_arg("subject", required).mut_arg("task", required)
        })
        .mut_subcommand("info", |it| {
            add_input_flags(add_flags(it, "Choice", keys::CHANNELS))
        })
        .mut_subcommand("verify", |it| {
            add_input_flags(add_flags(it, "Choice", keys::CHANNELS))
        })
        .mut_subcommand("edit", |it| {
            let unused = ["montage", "no_edits", "start", "end"];
            let keys = [keys::INPUT, keys::ADDITIONS, keys::CHANNELS, keys::EXCERPT]
                .into_iter()
                .flatten();
            let (stored, others): (Vec<_>, _) = keys
                .filter(|it| !unused.contains(&it.name))
                .partition(|it| crate::commands::convert::edit::STORED_KEYS.contains(&it.name));
            add_flags(
                add_flags(it, "Edits", stored),
                "For reading the recording; not stored",
                others,
            )
        })
        .mut_subcommand("import", |it| {
            let command = add_flags(it, "Sharing", keys::ANONYMITY);
            add_flags(command, "For inputs that do not say", keys::INPUT)
        })
        .mut_subcommand("repair", |command| {
            add_flags(command, "Sharing", keys::ANONYMITY)
        })
}
