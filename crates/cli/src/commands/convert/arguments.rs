//! The command line.

use super::edit::EditArgs;
use crate::flags::{FileFlags, add_flags, add_input_flags, add_processing_flags};
use clap::{Args, CommandFactory, Parser};
use meower::{Product, edits::STORED_KEYS, settings::keys};
use std::path::PathBuf;

/// Turn recordings into EDF+, BDF+, BrainVision, EEGLAB, Parquet, CSV, XDF or BIDS, and check them.
///
/// Inputs are recognised by their content: captures, pcap and pcapng, EDF, BDF, XDF, BrainVision,
/// EEGLAB, WFDB, OpenBCI and BrainFlow files, and tables in CSV or Parquet.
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
pub(crate) enum Command {
    /// Show a recording's rate, length, channels, gaps and markers
    #[command(
        after_help = "Examples:\n  meower-convert info night.mcap\n  meower-convert info traffic.pcap --gain 24 --json"
    )]
    Info(InfoArgs),
    /// Correct labels, types, bad channels, the subject and markers, in a file beside the recording
    #[command(after_help = "\
Examples:
  meower-convert edit night.mcap --labels 15=ECG --bad T7 --subject S01
  meower-convert edit night.mcap --events stages.txt --marker 90s='lights off'
  meower-convert edit night.mcap --bad-stretch 2h10m+45s=movement

The edits go into INPUT.edits.toml, which a text editor can change too. Every command applies them.")]
    Edit(EditArgs),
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
    Pack {
        #[command(flatten)]
        files: FilesArgs,
        /// Delete each original, once its packed file has been read back and found equal
        #[arg(long)]
        remove: bool,
    },
    /// Give back the original of packed captures, byte for byte
    #[command(after_help = "Example:\n  meower-convert unpack night.mcapz")]
    Unpack(FilesArgs),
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
pub(crate) struct FilesArgs {
    /// The file to write, or a folder. For CSV, - is standard output [default: beside each input]
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub files: FileFlags,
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
    let command = Command::command().mut_subcommands(|command| match command.get_name() {
        "info" | "verify" => add_input_flags(add_flags(command, "Choice", keys::CHANNELS)),
        "edit" => add_edit_flags(command),
        "repair" => add_flags(command, "Sharing", keys::ANONYMITY),
        "import" => {
            let command = add_flags(command, "Sharing", keys::ANONYMITY);
            add_flags(command, "For inputs that do not say", keys::INPUT)
        }
        "pack" | "unpack" => command
            .mut_arg("inputs", |inputs| {
                inputs.help("Files, or folders to search for them")
            })
            .mut_arg("output", |output| {
                output.help("The file to write, or a folder [default: beside each input]")
            }),
        _ => command,
    });
    command.subcommands(Product::all().filter_map(export_command))
}

/// The product of a subcommand such as `to-edf`.
pub(crate) fn product_of(subcommand: &str) -> Option<Product> {
    subcommand.strip_prefix("to-")?.parse().ok()
}

fn examples(product: Product) -> String {
    let name = product.name();
    let own: &[&str] = match product {
        Product::Edf => &[
            "night.mcap --filters firmware --settled",
            "night.mcap --bandpass 0.3-70 --resample 250 --range 500",
        ],
        Product::Parquet => &[
            "night.mcap",
            "night.mcap --units counts --start 2h --end 2h10m",
        ],
        Product::Csv => &["rest.mcap", "rest.mcap --channels O1,O2 --end 30s"],
        Product::Bids => &[
            "rest.mcap -o study --subject 01 --task rest --anonymize",
            "rest.mcap -o study --subject 02 --task rest --format brainvision",
        ],
        _ => &["night.mcap", "*.mcap -o converted/ --anonymize"],
    };
    let lines = own
        .iter()
        .map(|own| format!("\n  meower-convert to-{name} {own}"));
    format!("Examples:{}", String::from_iter(lines))
}

/// `None` for a product that is no export.
fn export_command(product: Product) -> Option<clap::Command> {
    let about = product.export_help()?;
    let command = FilesArgs::augment_args(clap::Command::new(format!("to-{}", product.name())));
    // They follow `info`.
    let command = command
        .about(about)
        .after_help(examples(product))
        .display_order(0);
    let command = add_processing_flags(add_flags(command, "Format", product.keys()));
    if product != Product::Bids {
        return Some(command);
    }
    let required = |flag: clap::Arg| flag.required_unless_present("recipe");
    Some(
        command
            .mut_arg("subject", required)
            .mut_arg("task", required),
    )
}

fn add_edit_flags(command: clap::Command) -> clap::Command {
    let unused = ["montage", "no_edits", "start", "end"];
    let keys = [keys::INPUT, keys::ADDITIONS, keys::CHANNELS, keys::EXCERPT];
    let keys = keys.into_iter().flatten();
    let keys = keys.filter(|key| !unused.contains(&key.name));
    let (stored, others): (Vec<_>, _) = keys.partition(|key| STORED_KEYS.contains(&key.name));
    let command = add_flags(command, "Edits", stored);
    add_flags(command, "For reading the recording; not stored", others)
}
