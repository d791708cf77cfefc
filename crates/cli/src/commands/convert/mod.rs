//! `meower-convert`: recordings into other formats, and checks on them.

mod arguments;
mod captures;
mod edit;
mod export;
mod info;
mod pack;

use crate::print_completions;
use arguments::{Command, FilesArgs};
use clap::FromArgMatches;
use meower::captures::Copying;
use std::ffi::OsString;

pub fn main(command_line: Vec<OsString>) -> u8 {
    let given = arguments::command().get_matches_from(command_line);
    crate::run_on_files(|| {
        let settings = crate::flags::settings(given.subcommand().map_or(&given, |(_, own)| own))?;
        if let Some((name, own)) = given.subcommand()
            && let Some(product) = arguments::product_of(name)
        {
            return export::run(&FilesArgs::from_arg_matches(own)?, product, &settings);
        }
        match Command::from_arg_matches(&given)? {
            Command::Info(arguments) => info::run(&arguments, &settings),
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
