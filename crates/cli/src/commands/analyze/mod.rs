//! `meower-analyze`: band powers, reports and batches.

mod batch;
mod files;
mod measures;
mod summary;

use crate::{
    Outcome,
    flags::{self, add_flags, add_processing_flags},
};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use meower::{Product, Settings};
use std::ffi::OsString;

const EXAMPLES: &str = "\
Examples:
  meower-analyze bands rest.mcap            Band powers, to rest.bands.parquet
  meower-analyze report rest.mcap           Is it a good recording? To rest.report.html
  meower-analyze batch study -o results     Band powers for every recording in a tree";

/// Band powers, signal quality, heart rate, muscle activity and evoked responses for any supported recording.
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
    /// Heartbeats, heart rate and its variability, from the ECG channels
    #[command(
        after_help = "Examples:\n  meower-analyze heart rest.mcap --types 15=ecg\n  meower-analyze heart night.edf -o beats.csv --json\n\nIt is not for diagnosis."
    )]
    Heart(files::MeasureArgs),
    /// RMS envelope, median frequency and bursts of activity, from the EMG channels
    #[command(
        after_help = "Examples:\n  meower-analyze muscle grip.mcap --types 0-3=emg\n  meower-analyze muscle grip.mcap --notch 50,100,150 --window 0.25s\n\nWithout --bandpass it takes 20-450, and without --notch the mains hum that it finds.\nIt is not for diagnosis."
    )]
    Muscle(files::MeasureArgs),
    /// The mean response around each marker text, with its standard error
    #[command(
        after_help = "Example:\n  meower-analyze evoked oddball.mcap --markers target,standard --bandpass 0.5-30 --reject 100\n\nWithout --bandpass it high-passes at 0.1 Hz and notches the mains hum that it finds. Without --reject it drops\nthe trials that hold an artefact. --bandpass none turns off all three.\nIt is not for diagnosis."
    )]
    Evoked(files::MeasureArgs),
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
        .mut_subcommand("report", |it| {
            add_flags(
                measuring(it),
                "Muscles and evoked responses",
                Product::Report.keys(),
            )
        });
    let command = [Product::Heart, Product::Muscle, Product::Evoked]
        .into_iter()
        .fold(command, |command, product| {
            command.mut_subcommand(product.name(), |it| {
                add_processing_flags(add_flags(it, "Method", product.keys()))
            })
        });
    let command = command.mut_subcommand("muscle", |it| {
        it.mut_arg("muscle_window", |it| it.visible_alias("window"))
    });
    command.mut_subcommand("batch", |it| {
        let it = measuring(add_flags(it, "What to make", meower::batch::KEYS));
        let it = add_flags(it, "Muscles and evoked responses", Product::Report.keys());
        add_flags(it, "Formats of samples", Settings::keys())
    })
}

pub fn main(command_line: Vec<OsString>) -> u8 {
    let given = command().get_matches_from(command_line);
    let own = given.subcommand().map_or(&given, |it| it.1);
    crate::run_on_files(|| match Arguments::from_arg_matches(&given)?.command {
        Command::Bands(arguments) => files::bands(&arguments, &flags::settings(own)?),
        Command::Heart(arguments) => {
            files::measure(&arguments, Product::Heart, &flags::settings(own)?)
        }
        Command::Muscle(arguments) => {
            files::measure(&arguments, Product::Muscle, &flags::settings(own)?)
        }
        Command::Evoked(arguments) => {
            files::measure(&arguments, Product::Evoked, &flags::settings(own)?)
        }
        Command::Report(arguments) => files::report(&arguments, &flags::settings(own)?),
        Command::Batch(arguments) => batch::run(arguments, flags::entries(own)),
        Command::Completions { shell } => {
            crate::print_completions(command(), shell);
            Ok(Outcome::Done)
        }
    })
}
