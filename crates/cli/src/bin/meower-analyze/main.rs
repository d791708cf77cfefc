//! `meower-analyze`: band powers, reports and batches.

mod batch;
mod flags;
mod recipe_file;
mod single;
mod summary;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use meower_cli::{Outcome, print_completions, remove_outputs_on_interrupt};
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
    Bands(single::BandsArgs),
    /// One HTML file that says whether a recording is good, and shows why
    Report(single::ReportArgs),
    /// Run one recipe over every recording in a tree
    Batch(batch::BatchArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(meower-analyze completions bash)")]
    Completions { shell: clap_complete::Shell },
}

/// The command line, with the flags that a batch's recipe stands for.
fn arguments() -> anyhow::Result<Arguments> {
    let given = Arguments::command().get_matches_from(meower_cli::arguments());
    let arguments = Arguments::from_arg_matches(&given)?;
    let (Command::Batch(batch), Some((_, given))) = (&arguments.command, given.subcommand()) else {
        return Ok(arguments);
    };
    let Some(recipe) = &batch.recipe else {
        return Ok(arguments);
    };
    let mut words = meower_cli::arguments();
    words.splice(2..2, recipe_file::flags(recipe, given)?);
    Ok(Arguments::parse_from(words))
}

fn main() -> ExitCode {
    remove_outputs_on_interrupt();
    meower_cli::run(|| match arguments()?.command {
        Command::Bands(arguments) => single::bands(arguments),
        Command::Report(arguments) => single::report(arguments),
        Command::Batch(arguments) => batch::run(arguments),
        Command::Completions { shell } => {
            print_completions::<Arguments>(shell);
            Ok(Outcome::Done)
        }
    })
}
