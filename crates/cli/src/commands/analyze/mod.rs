//! `meower-analyze`: measures, reports and batches.

mod batch;
mod compare;
mod diff;
mod files;
mod summary;

use crate::{
    flags::{self, add_flags, add_processing_flags},
    spelling::FLAGS,
};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use itertools::Itertools;
use meower::{Product, Settings};
use std::ffi::OsString;

const EXAMPLES: &str = "\
Examples:
  meower-analyze bands rest.mcap            Band powers, to rest.bands.parquet
  meower-analyze report rest.mcap           Is it a good recording? To rest.report.html
  meower-analyze batch study -o results     Band powers for every recording in a tree";

const REPORT_OUTPUT: &str =
    "The HTML file, or a folder [default: NAME.report.html beside each input]";

/// Band powers, signal quality and other measures of any supported recording.
#[derive(Parser)]
#[command(name = "meower-analyze", version, after_help = EXAMPLES)]
enum Command {
    /// Band powers and quality for each epoch and channel, as a table and a summary
    #[command(display_order = 0)]
    Bands(files::BandsArgs),
    /// One HTML file that says whether a recording is good, and shows why
    #[command(after_help = files::REPORT_EXAMPLES, mut_arg("output", |flag| flag.help(REPORT_OUTPUT)))]
    Report(files::MeasureArgs),
    /// Run one recipe over every recording in a tree
    Batch(batch::BatchArgs),
    /// What a change of settings did to a study's results
    Diff(diff::DiffArgs),
    /// Test whether two conditions or groups differ, in a batch's results
    Compare(compare::CompareArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(meower-analyze completions bash)")]
    Completions { shell: clap_complete::Shell },
}

/// The subcommand of a measure, if it has one.
fn measure_command(product: Product) -> Option<clap::Command> {
    let command = clap::Command::new(product.name()).after_help(product.help(FLAGS)?);
    let command = <files::MeasureArgs as clap::Args>::augment_args(command)
        .args(files::detail_flag(product))
        .about(product.about().trim_end_matches('.'))
        .display_order(0);
    let mut command = add_flags(command, "Method", product.keys());
    for key in product.keys() {
        if let Some(alias) = key.name.strip_prefix(&format!("{}_", product.name())) {
            command = command.mut_arg(key.name, |flag| flag.visible_alias(alias));
        }
    }
    Some(add_processing_flags(command))
}

fn add_epoch_flags(command: clap::Command) -> clap::Command {
    let command = add_flags(command, "Epochs and bands", Product::Bands.keys());
    add_processing_flags(command)
}

fn add_report_flags(command: clap::Command) -> clap::Command {
    let command = add_epoch_flags(command);
    add_flags(command, "Other measures", Product::Report.keys())
}

fn add_batch_flags(command: clap::Command) -> clap::Command {
    let names = Product::all().map(Product::name).join(", ");
    let outputs = format!("Any of {names} [default: bands]");
    let command = add_flags(command, "What to make", meower::batch::KEYS);
    let command = add_report_flags(command.mut_arg("outputs", |flag| flag.help(outputs)));
    add_flags(command, "Formats of samples", Settings::keys())
}

/// The whole command line, with the library's measures and the flags that stand for settings.
fn command() -> clap::Command {
    Command::command()
        .subcommands(Product::all().filter_map(measure_command))
        .mut_subcommand("bands", add_epoch_flags)
        .mut_subcommand("report", add_report_flags)
        .mut_subcommand("batch", add_batch_flags)
}

pub fn main(command_line: Vec<OsString>) -> u8 {
    let given = command().get_matches_from(command_line);
    let (name, own) = given.subcommand().unwrap_or(("", &given));
    crate::run_on_files(|| {
        if !Command::has_subcommand(name) {
            let product = name.parse().map_err(anyhow::Error::msg)?;
            let arguments = files::MeasureArgs::from_arg_matches(own)?;
            return files::measure(&arguments, product, own);
        }
        match Command::from_arg_matches(&given)? {
            Command::Bands(arguments) => files::bands(&arguments, &flags::settings(own)?),
            Command::Report(arguments) => files::measure(&arguments, Product::Report, own),
            Command::Batch(arguments) => batch::run(arguments, own),
            Command::Diff(arguments) => diff::run(&arguments),
            Command::Compare(arguments) => compare::run(arguments),
            Command::Completions { shell } => Ok(crate::print_completions(command(), shell)),
        }
    })
}
