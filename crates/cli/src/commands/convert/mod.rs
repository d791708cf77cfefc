//! `meower-convert`: recordings into other formats, and checks on them.

mod arguments;
mod captures;
mod edit;
mod export;
mod info;
mod pack;

use crate::print_completions;
use arguments::Command;
use clap::FromArgMatches;
use meower::{Product, captures::Copying};
use std::ffi::OsString;

pub fn main(command_line: Vec<OsString>) -> u8 {
    let given = arguments::command().get_matches_from(command_line);
    crate::run_on_files(|| {
        let settings = crate::flags::settings(given.subcommand().map_or(&given, |(_, own)| own))?;
        match Command::from_arg_matches(&given)? {
            Command::Info(arguments) => info::run(&arguments, &settings),
            Command::ToEdf(arguments) => export::run(&arguments, Product::Edf, &settings),
            Command::ToBdf(arguments) => export::run(&arguments, Product::Bdf, &settings),
            Command::ToParquet(arguments) => export::run(&arguments, Product::Parquet, &settings),
            Command::ToCsv(arguments) => export::run(&arguments, Product::Csv, &settings),
            Command::ToXdf(arguments) => export::run(&arguments, Product::Xdf, &settings),
            Command::ToBids(arguments) => export::run(&arguments, Product::Bids, &settings),
            Command::Edit(arguments) => edit::run(arguments, &settings),
            Command::Verify(arguments) => captures::verify(&arguments, &settings),
            Command::Repair(arguments) => captures::copy(&arguments, &settings, Copying::Repair),
            Command::Pack { files, remove } => pack::pack(&files, remove),
            Command::Unpack(arguments) => pack::unpack(&arguments),
            Command::Import(arguments) => captures::copy(&arguments, &settings, Copying::Import),
            Command::Completions { shell } => Ok(print_completions(arguments::command(), shell)),
        }
    })
}
