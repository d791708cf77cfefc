//! The command line.

use clap::{Args, Parser, Subcommand, ValueEnum};
use meower_cli::{ClockChoice, ExcerptArgs, InputArgs, JobsArgs, ProcessingArgs};
use meower_formats::{BidsLabel, Units};
use std::path::PathBuf;

/// Turn recordings into EDF+, BDF+, Parquet, CSV or BIDS, and check them.
///
/// Inputs are recognised by their content: captures, pcap and pcapng, EDF, BDF, OpenBCI and
/// BrainFlow files, and this tool's own Parquet and CSV.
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
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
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
    ToEdf(EdfArgs),
    /// Write BDF+, which keeps all 24 bits
    #[command(
        after_help = "Examples:\n  meower-convert to-bdf night.mcap\n  meower-convert to-bdf *.mcap -o converted/ --anonymize"
    )]
    ToBdf(EdfArgs),
    /// Write Parquet, with a row for each frame received
    #[command(
        after_help = "Examples:\n  meower-convert to-parquet night.mcap\n  meower-convert to-parquet night.mcap --units counts --start 2h --end 2h10m"
    )]
    ToParquet(TableArgs),
    /// Write CSV, with a row for each frame received
    #[command(
        after_help = "Example:\n  meower-convert to-csv rest.mcap --channels O1,O2 --end 30s"
    )]
    ToCsv(TableArgs),
    /// Add recordings to an EEG-BIDS dataset, whose root -o names
    #[command(
        after_help = "Example:\n  meower-convert to-bids rest.mcap -o study --subject 01 --task rest --anonymize"
    )]
    ToBids(BidsArgs),
    /// Check every byte of recordings
    #[command(
        after_help = "Example:\n  meower-convert verify *.mcap\n\nExit status: 0 all sound, 3 some damaged, 1 some unreadable."
    )]
    Verify(VerifyArgs),
    /// Write a clean copy of a damaged or unfinished capture, which still says what was lost
    #[command(after_help = "Example:\n  meower-convert repair night.mcap -o night-repaired.mcap")]
    Repair(CaptureArgs),
    /// Turn a pcap or pcapng file of the board's traffic into a capture
    #[command(
        after_help = "Example:\n  meower-convert import traffic.pcap -o session.mcap --gain 24"
    )]
    Import(ImportArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(meower-convert completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub struct InfoArgs {
    /// The recording
    pub input: PathBuf,
    /// Print JSON, with every gap and marker
    #[arg(long)]
    pub json: bool,
    /// Describe these signals of an EDF or BDF file, which may have another rate than the rest
    #[arg(long, value_name = "LABEL,…", value_delimiter = ',')]
    pub channels: Vec<String>,
    #[command(flatten)]
    pub facts: InputArgs,
}

#[derive(Debug, Args)]
pub struct ExportArgs {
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
    #[command(flatten)]
    pub excerpt: ExcerptArgs,
    #[command(flatten)]
    pub processing: ProcessingArgs,
    #[command(flatten)]
    pub facts: InputArgs,
}

/// Flags for every output that is an EDF+ or BDF+ file.
#[derive(Debug, Args)]
pub struct HeaderArgs {
    /// The rate that turns samples into seconds
    #[arg(long, value_enum, default_value_t)]
    pub clock: ClockChoice,
    /// How to fill the samples that were lost
    #[arg(long, value_enum, default_value_t)]
    pub gaps: GapsChoice,
    /// Remove the subject's names and all dates from the header and the markers, and move the
    /// start to 1985-01-01
    #[arg(long)]
    pub anonymize: bool,
    /// With --anonymize, move the date back this many days instead, which keeps intervals
    #[arg(long, value_name = "DAYS", requires = "anonymize", value_parser = clap::value_parser!(u16).range(1..))]
    pub days_back: Option<u16>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum GapsChoice {
    /// With a straight line, under BAD_gap, for which MNE rejects a trial
    #[default]
    Line,
    /// Gaps of up to 0.25 s with what the signal predicts, under "gap bridged", which MNE keeps
    Bridge,
}

#[derive(Debug, Args)]
pub struct EdfArgs {
    /// Clip every channel to ±UV microvolts, or to LO:HI [default: the range that each needs]
    #[arg(long, value_name = "UV", value_parser = parse_range, allow_hyphen_values = true)]
    pub range: Option<(f64, f64)>,
    /// Leave out records that lie in a gap (EDF+D). MNE misplaces events in such files
    #[arg(long)]
    pub discontinuous: bool,
    #[command(flatten)]
    pub header: HeaderArgs,
    #[command(flatten)]
    pub export: ExportArgs,
}

#[derive(Debug, Args)]
pub struct TableArgs {
    /// What the channels' columns hold
    #[arg(long, value_enum, default_value = "microvolts")]
    pub units: UnitsChoice,
    #[command(flatten)]
    pub export: ExportArgs,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum UnitsChoice {
    /// Microvolts, as 32-bit floats
    #[value(aliases = ["uv", "uV", "µV"])]
    Microvolts,
    /// The ADC's exact counts
    Counts,
}

impl From<UnitsChoice> for Units {
    fn from(choice: UnitsChoice) -> Self {
        match choice {
            UnitsChoice::Microvolts => Self::Microvolts,
            UnitsChoice::Counts => Self::Counts,
        }
    }
}

#[derive(Debug, Args)]
pub struct BidsArgs {
    /// Who was recorded, such as 01
    #[arg(long, value_name = "LABEL")]
    pub subject: BidsLabel,
    /// What they did, such as rest
    #[arg(long, value_name = "LABEL")]
    pub task: BidsLabel,
    /// Which visit it was
    #[arg(long, value_name = "LABEL")]
    pub session: Option<BidsLabel>,
    /// Which repetition it was. Several inputs or parts are numbered on from it
    #[arg(long, value_name = "N")]
    pub run: Option<u16>,
    /// Where the reference electrode was, for the sidecar
    #[arg(long, value_name = "TEXT")]
    pub reference_electrode: Option<String>,
    #[command(flatten)]
    pub header: HeaderArgs,
    #[command(flatten)]
    pub export: ExportArgs,
}

#[derive(Debug, Args)]
pub struct VerifyArgs {
    /// The recordings
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub facts: InputArgs,
}

#[derive(Debug, Args)]
pub struct CaptureArgs {
    /// The file to read, which is left as it is
    pub input: PathBuf,
    /// The capture to write [default: beside the input]
    #[arg(short, long, value_name = "S.mcap")]
    pub output: Option<PathBuf>,
    /// Replace an existing file, unless it is the input or a capture
    #[arg(short, long)]
    pub force: bool,
}

#[derive(Debug, Args)]
pub struct ImportArgs {
    #[command(flatten)]
    pub files: CaptureArgs,
    #[command(flatten)]
    pub facts: InputArgs,
}

fn parse_range(text: &str) -> Result<(f64, f64), &'static str> {
    let number = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .filter(|number: &f64| number.abs() < 1e7)
    };
    let range = match text.split_once([':', ',']) {
        Some((low, high)) => number(low).zip(number(high)),
        None => number(text).map(|limit| (-limit, limit)),
    };
    range
        .filter(|(low, high)| high - low >= 1e-3)
        .ok_or("give microvolts, such as 500 for ±500, or -100:400")
}
