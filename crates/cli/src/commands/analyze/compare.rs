//! `meower-analyze compare`.

use crate::{
    Outcome, UsageError, flags::JobsArgs, print_json, say, spelling::FLAGS, with_progress,
};
use anyhow::Result;
use meower::{
    compare::{Delivery, Question, compare},
    text::{count, printable},
};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  meower-analyze batch study -o results --names '{subject}-{condition}' --outputs bands,spectrum
  meower-analyze compare results --by condition --levels rest,task -o answer
  meower-analyze compare results --by cohort --levels control,patient --only condition=rest

The same subjects at both levels get paired tests, and different ones get Welch's.";

fn two_levels(text: &str) -> Result<[String; 2], &'static str> {
    let levels = Vec::from_iter(text.split(',').map(|level| level.trim().to_owned()));
    levels
        .try_into()
        .map_err(|_| "expected two values, such as rest,task")
}

fn column_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (column, value) = text
        .split_once('=')
        .ok_or("expected COLUMN=VALUE, such as visit=1")?;
    Ok((column.into(), value.into()))
}

fn stretch(text: &str) -> Result<[f64; 2], &'static str> {
    let ends =
        |(low, high): (&str, &str)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]);
    text.rsplit_once('-')
        .and_then(ends)
        .ok_or("expected two numbers with a hyphen between")
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct CompareArgs {
    /// The folder that a batch wrote
    results: PathBuf,
    /// What the levels are values of: condition, or any column of the table of sessions
    #[arg(long, value_name = "COLUMN")]
    by: String,
    /// The two values to compare. A difference is SECOND less FIRST
    #[arg(long, value_name = "FIRST,SECOND", value_parser = two_levels)]
    levels: [String; 2],
    /// Take only the sessions, or the condition, with this value. It may be given for several columns
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = column_and_value)]
    only: Vec<(String, String)>,
    /// The folder for the tables, the page, the figures and the methods [default: only print]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Replace existing files in that folder
    #[arg(short, long)]
    force: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    jobs: JobsArgs,
    /// The stretch of the spectra to test, in Hz [default: 1-30]
    #[arg(long, value_name = "LO-HI", value_parser = stretch, help_heading = "Cluster tests")]
    frequencies: Option<[f64; 2]>,
    /// The stretch of the responses to test, in seconds [default: from the marker on]
    #[arg(long, value_name = "LO-HI", value_parser = stretch, allow_hyphen_values = true, help_heading = "Cluster tests")]
    times: Option<[f64; 2]>,
    /// How many permutations to draw, unless fewer exist [default: 5000]
    #[arg(long, value_name = "N", help_heading = "Cluster tests")]
    permutations: Option<usize>,
    /// Decides which are drawn
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        help_heading = "Cluster tests"
    )]
    seed: u64,
}

pub(super) fn run(arguments: CompareArgs) -> Result<Outcome> {
    let mut question = Question::new(arguments.by, arguments.levels);
    for (column, value) in arguments.only {
        if question.only.insert(column, value).is_some() {
            return Err(UsageError("--only takes one value for each column".into()).into());
        }
    }
    question.permutations = arguments.permutations.unwrap_or(question.permutations);
    question.seed = arguments.seed;
    question.frequencies = arguments.frequencies;
    question.times = arguments.times;
    question
        .check()
        .map_err(|notice| UsageError(notice.worded(FLAGS)))?;
    arguments.jobs.apply()?;
    let mut delivery = Delivery::default();
    delivery.folder = arguments.output;
    delivery.force = arguments.force;
    delivery.spelling = FLAGS;
    let answer = with_progress("Comparing", |progress| {
        delivery.progress = progress.clone();
        compare(&arguments.results, &question, &delivery)
    })?;
    let outcome = crate::report_on(&arguments.results, &answer.notices, &[]);
    if arguments.json {
        print_json(&answer.json(FLAGS))?;
    } else if let Some(folder) = delivery.folder {
        let page = printable(&folder.join("index.html").to_string_lossy());
        say!(
            "{}\nWrote {page} and {}",
            answer.text(),
            count(answer.outputs.len() - 1, "other file")
        );
    } else {
        say!(
            "{}\nAdd -o FOLDER for every test, the figures and a methods text.",
            answer.text()
        );
    }
    Ok(outcome)
}
