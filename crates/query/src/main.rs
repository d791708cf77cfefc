//! `meower-query`: SQL over the results of `meower-analyze batch`.

mod output;
mod tables;

use anyhow::{Result, anyhow};
use clap::{CommandFactory, Parser, error::ErrorKind};
use output::Format;
use std::{
    io::{self, Write},
    panic,
    path::PathBuf,
    process::ExitCode,
};

const EXAMPLES: &str = "\
Examples:
  meower-query results                   List the tables and their columns
  meower-query results \"SELECT session, verdict FROM sessions WHERE verdict <> 'good'\"
  meower-query results \"SELECT condition, AVG(alpha_rel) FROM bands WHERE NOT flagged GROUP BY condition\"
  meower-query results \"SELECT * FROM bands WHERE channel = 'O1'\" -o o1.parquet
  meower-query results - < question.sql";

/// Asks SQL questions of the results of `meower-analyze batch`.
///
/// The tables are `sessions`, `summary`, each measure that the recipe made, such as `bands`, and the
/// summaries of those that have one, whose names end in `_summary`.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES, disable_help_subcommand = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
struct Arguments {
    /// The folder of a batch, or one Parquet file from `meower-analyze bands`
    #[arg(required = true)]
    results: Option<PathBuf>,
    /// The query, or - to read it from stdin. Without one, the tables' columns are listed
    sql: Option<String>,
    /// Write the answer to a .csv or .parquet file
    #[arg(short, long, value_name = "PATH", requires = "sql")]
    output: Option<PathBuf>,
    /// Replace the output if it exists
    #[arg(short, long)]
    force: bool,
    /// Print CSV at full precision instead of a table
    #[arg(long, conflicts_with = "output")]
    csv: bool,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(meower-query completions bash)")]
    Completions { shell: clap_complete::Shell },
}

fn run(arguments: Arguments) -> Result<()> {
    let mut stdout = io::BufWriter::new(io::stdout().lock());
    if let Some(Command::Completions { shell }) = arguments.command {
        let mut script = Vec::new();
        clap_complete::generate(
            shell,
            &mut Arguments::command(),
            "meower-query",
            &mut script,
        );
        stdout.write_all(&script)?;
        return Ok(stdout.flush()?);
    }
    let destination = arguments.output.as_deref().map(|path| {
        let format = Format::of(path).unwrap_or_else(|| {
            let message = "the name after -o must end in .csv or .parquet";
            Arguments::command()
                .error(ErrorKind::InvalidValue, message)
                .exit()
        });
        (path, format)
    });
    let tables = tables::Tables::open(&arguments.results.unwrap_or_default())?;
    let sql = match arguments.sql {
        Some(sql) if sql == "-" => Some(io::read_to_string(io::stdin())?),
        given => given,
    };
    if let Some((path, _)) = destination {
        tables.protect(path)?;
        output::check_unread(path, sql.as_deref().unwrap_or_default())?;
        output::check_free(path, arguments.force)?;
    }
    let mut answer = match &sql {
        None => tables.columns()?,
        Some(sql) => tables.ask(sql)?,
    };
    match destination {
        Some((path, format)) => {
            output::save(&mut answer, path, format, arguments.force)?;
            writeln!(
                stdout,
                "Wrote {} rows to {}",
                answer.height(),
                path.display()
            )?;
        }
        None if arguments.csv => output::write_csv(&answer, &mut stdout)?,
        None => output::print(&answer, &mut stdout)?,
    }
    Ok(stdout.flush()?)
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // polars panics on some SQL that it does not support, which to the user is just a failed query.
    panic::set_hook(Box::new(|_| {}));
    let outcome = panic::catch_unwind(|| run(arguments)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied());
        Err(anyhow!(
            "polars cannot run this query: {}",
            text.unwrap_or("no reason given")
        ))
    });
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    let kind = error.downcast_ref::<io::Error>().map(io::Error::kind);
    if kind == Some(io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let message = format!("{error:#}");
    let lines: Vec<_> = message.lines().map(output::harmless).collect();
    let _ = writeln!(io::stderr(), "error: {}", lines.join("\n"));
    ExitCode::FAILURE
}
