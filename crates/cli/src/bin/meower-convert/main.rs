//! `meower-convert`: recordings into other formats, and checks on them.

mod arguments;
mod captures;
mod export;
mod info;

use arguments::{Arguments, Command};
use clap::Parser;
use export::Format;
use meower_cli::Outcome;
use meower_formats::EdfKind;
use std::process::ExitCode;

fn main() -> ExitCode {
    let Arguments { command } = Arguments::parse_from(meower_cli::arguments());
    meower_cli::remove_outputs_on_interrupt();
    meower_cli::run(|| match command {
        Command::Info(arguments) => info::run(&arguments),
        Command::ToEdf(edf) => export::run(&edf.export, &Format::Edf(EdfKind::Edf, &edf)),
        Command::ToBdf(edf) => export::run(&edf.export, &Format::Edf(EdfKind::Bdf, &edf)),
        Command::ToParquet(table) => {
            export::run(&table.export, &Format::Parquet(table.units.into()))
        }
        Command::ToCsv(table) => export::run(&table.export, &Format::Csv(table.units.into())),
        Command::ToBids(bids) => export::run(&bids.export, &Format::Bids(&bids)),
        Command::Verify(arguments) => captures::verify(&arguments),
        Command::Repair(arguments) => captures::repair(&arguments),
        Command::Import(arguments) => captures::import(&arguments),
        Command::Completions { shell } => {
            meower_cli::print_completions::<Arguments>(shell);
            Ok(Outcome::Done)
        }
    })
}
