//! `diff`, which takes two results of one study.

use crate::{Outcome, flags::JobsArgs, print_json, say, spelling, warn, with_progress};
use anyhow::Result;
use meower::{
    batch::diff::{Change, Diff, Differences},
    printed::{aligned, shortened},
    text::printable,
};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  meower-analyze batch study -o filtered --recipe results/recipe.toml --bandpass 1-40
  meower-analyze diff results filtered
  meower-analyze diff results filtered -o changes

A change is the second results less the first, on the epochs that are clean in both.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct DiffArgs {
    /// A batch's results
    results: PathBuf,
    /// Other results of the same recordings
    other_results: PathBuf,
    /// A folder for a page, the figure and a table of each session's changes [default: only print]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Replace those files if they exist
    #[arg(short, long)]
    force: bool,
    /// Print the differences as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    jobs: JobsArgs,
}

fn show(found: &Differences) {
    if found.settings.is_empty() {
        say!("The settings are the same.");
    } else {
        say!("Settings that differ");
    }
    for setting in &found.settings {
        let [before, after] = setting.texts();
        say!(
            "{}",
            printable(&format!("  {}: {before} -> {after}", setting.key))
        );
    }
    say!();
    for (heading, text) in found.facts() {
        say!("{heading:17}{}", printable(&text));
    }
    let (bands, rows) = found.grid();
    if !rows.is_empty() {
        let simulated = if found.simulated {
            " (simulated signal)"
        } else {
            ""
        };
        say!("\nMean change in dB, on the epochs that are clean in both{simulated}\n");
        let bands = Vec::from_iter(bands.into_iter().map(shortened));
        let line = |changes: &Vec<Option<&Change>>| {
            let first = changes.iter().flatten().take(1);
            let label = first.map(|change| ("channel", shortened(&change.channel)));
            let texts = changes
                .iter()
                .map(|own| own.map_or("–".into(), Change::text));
            let cells = bands.iter().map(String::as_str).zip(texts);
            // The last column is one of words.
            label.chain(cells).chain([("", String::new())]).collect()
        };
        say!("{}", aligned(rows.iter().map(line)).trim_end());
    }
    for path in &found.outputs {
        say!("Wrote {}", printable(&path.to_string_lossy()));
    }
}

pub(super) fn run(arguments: &DiffArgs) -> Result<Outcome> {
    arguments.jobs.apply()?;
    let mut diff = Diff::new(&arguments.results, &arguments.other_results);
    diff.output.clone_from(&arguments.output);
    diff.force = arguments.force;
    let found = with_progress("Sessions", |progress| diff.run(progress))?;
    let warnings = spelling::warnings(&found.warnings);
    warnings.iter().for_each(warn);
    if arguments.json {
        let mut json = serde_json::to_value(&found)?;
        json["warnings"] = warnings.into();
        print_json(&json)?;
    } else {
        show(&found);
    }
    Ok(Outcome::Done)
}
