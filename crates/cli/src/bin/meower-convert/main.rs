//! `meower-convert`: recordings into other formats, and checks on them.

mod arguments;
mod captures;
mod edit;
mod export;
mod info;
mod pack;

use arguments::{Arguments, Command};
use clap::FromArgMatches;
use meower::Product;
use meower_cli::Outcome;
use std::process::ExitCode;

fn main() -> ExitCode {
    let given = arguments::command().get_matches_from(meower_cli::arguments());
    meower_cli::run_on_files(|| {
        let settings = meower_cli::flags::settings(given.subcommand().map_or(&given, |it| it.1))?;
        match Arguments::from_arg_matches(&given)?.command {
            Command::Info(arguments) => info::run(&arguments, settings),
            Command::ToEdf(arguments) => export::run(&arguments, Product::Edf, &settings),
            Command::ToBdf(arguments) => export::run(&arguments, Product::Bdf, &settings),
            Command::ToParquet(arguments) => export::run(&arguments, Product::Parquet, &settings),
            Command::ToCsv(arguments) => export::run(&arguments, Product::Csv, &settings),
            Command::ToXdf(arguments) => export::run(&arguments, Product::Xdf, &settings),
            Command::ToBids(arguments) => export::run(&arguments, Product::Bids, &settings),
            Command::Edit(arguments) => edit::run(&arguments, settings),
            Command::Verify(arguments) => captures::verify(&arguments, settings),
            Command::Repair(arguments) => captures::repair(&arguments),
            Command::Pack(arguments) => pack::pack(&arguments),
            Command::Unpack(arguments) => pack::unpack(&arguments),
            Command::Import(arguments) => captures::import(&arguments, &settings),
            Command::Completions { shell } => {
                meower_cli::print_completions(arguments::command(), shell);
                Ok(Outcome::Done)
            }
        }
    })
}
