//! `meower-analyze`: band powers, reports and batches.

mod batch;
mod files;
mod summary;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use meower::{Product, settings::keys};
use meower_cli::{
    Outcome,
    flags::{self, add_flags, add_processing_flags},
};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  meower-analyze bands rest.mcap            Band powers, to rest.bands.parquet
  meower-analyze report rest.mcap           Is it a good recording? To rest.report.html
  meower-analyze batch study -o results     Band powers for every recording in a tree";

/// Band powers, spectra and signal quality for any supported recording.
#[derive(Parser)]
#[command(name = "meower-analyze", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Band powers and quality for each epoch and channel, as a table and a summary
    Bands(files::BandsArgs),
    /// One HTML file that says whether a recording is good, and shows why
    Report(files::ReportArgs),
    /// Run one recipe over every recording in a tree
    Batch(batch::BatchArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(meower-analyze completions bash)")]
    Completions { shell: clap_complete::Shell },
}

/// The whole command line, with the flags that stand for settings.
fn command() -> clap::Command {
    let measuring =
        |it| add_processing_flags(add_flags(it, "Epochs and bands", Product::Bands.keys()));
    let command = Arguments::command()
        .mut_subcommand("bands", measuring)
        .mut_subcommand("report", measuring);
    command.mut_subcommand("batch", |it| {
        let it = measuring(add_flags(it, "What to make", meower::batch::KEYS));
        add_flags(it, "Formats of samples", keys::all())
    })
}

fn main() -> ExitCode {
    let given = command().get_matches_from(meower_cli::arguments());
    let own = given.subcommand().map_or(&given, |it| it.1);
    meower_cli::run_on_files(|| match Arguments::from_arg_matches(&given)?.command {
        Command::Bands(arguments) => files::bands(&arguments, &flags::settings(own)?),
        Command::Report(arguments) => files::report(&arguments, &flags::settings(own)?),
        Command::Batch(arguments) => batch::run(arguments, flags::entries(own)),
        Command::Completions { shell } => {
            meower_cli::print_completions(command(), shell);
            Ok(Outcome::Done)
        }
    })
}
