//! `bands` and `report`, which take one recording.

use crate::{flags::RecipeArgs, summary};
use anyhow::Result;
use clap::builder::{PathBufValueParser, TypedValueParser};
use meower_analysis::{Outputs, Recipe, Summary, TableFormat, analyze};
use meower_cli::{JobsArgs, Outcome, UsageError, print_json, say, with_progress};
use meower_recording::{Description, printable};
use serde_json::json;
use std::path::{Path, PathBuf};

const BANDS_EXAMPLES: &str = "\
Examples:
  meower-analyze bands rest.mcap
  meower-analyze bands rest.mcap -o rest.csv --filters firmware --reference average
  meower-analyze bands night.edf --epoch 30s --window 4s --bands slow=0.5-2,sigma=11-16
  meower-analyze bands rest.mcap --conditions 'eyes open,eyes closed' --relative
  meower-analyze bands rest.mcap --spectrum spectrum.csv --json";

const REPORT_EXAMPLES: &str = "\
Examples:
  meower-analyze report rest.mcap
  meower-analyze report OpenBCI-RAW.txt --labels Fp1,Fp2,C3,C4,P7,P8,O1,O2 -o rest.html
  meower-analyze report night.mcap --start 2h --end 2h10m";

fn table_name() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| match TableFormat::of(&path) {
        Some(_) => Ok(path),
        None => Err("the name must end in .parquet or .csv"),
    })
}

#[derive(clap::Args)]
struct CommonArgs {
    /// A recording of any supported kind
    input: PathBuf,
    /// Replace outputs that exist
    #[arg(short, long)]
    force: bool,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    jobs: JobsArgs,
    #[command(flatten)]
    recipe: RecipeArgs,
}

#[derive(clap::Args)]
#[command(after_help = BANDS_EXAMPLES)]
pub struct BandsArgs {
    /// The band table, .parquet or .csv [default: NAME.bands.parquet beside the input]
    #[arg(short, long, value_name = "PATH", value_parser = table_name())]
    output: Option<PathBuf>,
    /// Also write each channel's mean spectrum over its clean epochs
    #[arg(long, value_name = "PATH", value_parser = table_name())]
    spectrum: Option<PathBuf>,
    /// Also write the spectrum of each epoch and channel, which is a large table
    #[arg(long, value_name = "PATH", value_parser = table_name())]
    epoch_spectra: Option<PathBuf>,
    /// Show relative powers in the summary; the table always has both
    #[arg(long)]
    relative: bool,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(clap::Args)]
#[command(after_help = REPORT_EXAMPLES)]
pub struct ReportArgs {
    /// The HTML file [default: NAME.report.html beside the input]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: CommonArgs,
}

/// Analyses the input and prints the result, for people by `show`.
fn run(
    common: &CommonArgs,
    mut outputs: Outputs,
    show: impl Fn(&str, &Summary, &Recipe),
) -> Result<Outcome> {
    let recipe = common.recipe.recipe()?;
    common.jobs.apply()?;
    outputs.force = common.force;
    let paths = [
        &outputs.bands,
        &outputs.spectrum,
        &outputs.epoch_spectra,
        &outputs.report,
    ];
    let paths: Vec<&Path> = paths.into_iter().flatten().map(PathBuf::as_path).collect();
    let place = |path: &Path| {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        (
            path.parent().and_then(|folder| folder.canonicalize().ok()),
            path.file_name().map(ToOwned::to_owned),
        )
    };
    if let Some(twice) = (1..paths.len()).find(|&at| {
        paths[..at]
            .iter()
            .any(|other| place(other) == place(paths[at]))
    }) {
        return Err(UsageError(format!(
            "{} is named for two outputs",
            paths[twice].display()
        ))
        .into());
    }
    let name = common.input.to_string_lossy();
    let summary = with_progress(&name, |progress| {
        analyze(&common.input, &recipe, &outputs, progress)
    })?;

    let mut notices = Description::default();
    (notices.path, notices.warnings, notices.damage) = (
        common.input.clone(),
        summary.warnings.clone(),
        summary.damage.clone(),
    );
    let outcome = meower_cli::report(&notices);
    let paths: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
    if common.json {
        let mut all = json!(summary);
        (all["source"], all["outputs"], all["method"]) =
            (json!(name), json!(paths), json!(recipe.method));
        print_json(&all)?;
    } else {
        show(&printable(&name), &summary, &recipe);
        paths
            .iter()
            .for_each(|path| say!("Wrote {}", printable(path)));
    }
    Ok(outcome)
}

pub fn bands(arguments: BandsArgs) -> Result<Outcome> {
    let mut outputs = Outputs::default();
    outputs.bands = arguments
        .output
        .or_else(|| Some(arguments.common.input.with_extension("bands.parquet")));
    (outputs.spectrum, outputs.epoch_spectra) = (arguments.spectrum, arguments.epoch_spectra);
    run(&arguments.common, outputs, |name, found, recipe| {
        for part in &found.parts {
            summary::heading(name, found, part, &recipe.method);
            summary::powers(part, &recipe.method, arguments.relative);
            summary::verdict(part);
        }
    })
}

pub fn report(arguments: ReportArgs) -> Result<Outcome> {
    let mut outputs = Outputs::default();
    outputs.report = arguments
        .output
        .or_else(|| Some(arguments.common.input.with_extension("report.html")));
    run(&arguments.common, outputs, |name, found, recipe| {
        for part in &found.parts {
            summary::heading(name, found, part, &recipe.method);
            summary::verdict(part);
        }
    })
}
