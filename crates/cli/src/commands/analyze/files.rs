//! The commands that take files.

use crate::commands::analyze::summary;
use crate::{Outcome, flags::JobsArgs, for_each_input, print_json, say, spelling, with_progress};
use anyhow::Result;
use meower::{
    Description, Destination, Input, Product, Settings, description::Damage, summary::PartSummary,
};
use meower_model::printable;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

const BANDS_EXAMPLES: &str = "\
Examples:
  meower-analyze bands rest.mcap
  meower-analyze bands rest.mcap -o rest.csv --filters firmware --reference average
  meower-analyze bands *.mcap -o tables/
  meower-analyze bands night.edf --epoch 30s --window 4s --bands slow=0.5-2,sigma=11-16
  meower-analyze bands rest.mcap --conditions 'eyes open,eyes closed' --relative
  meower-analyze bands rest.mcap --spectrum spectrum.csv --json";

const REPORT_EXAMPLES: &str = "\
Examples:
  meower-analyze report rest.mcap
  meower-analyze report OpenBCI-RAW.txt --labels Fp1,Fp2,C3,C4,P7,P8,O1,O2 -o rest.html
  meower-analyze report night.mcap --start 2h --end 2h10m";

#[derive(clap::Args)]
struct CommonArgs {
    /// Recordings of any supported kind
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Replace outputs that exist
    #[arg(short, long)]
    force: bool,
    /// Print the summary as JSON, or a list of them for several inputs
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    jobs: JobsArgs,
}

#[derive(clap::Args)]
#[command(after_help = BANDS_EXAMPLES)]
pub(crate) struct BandsArgs {
    /// The band table, .parquet or .csv, or a folder [default: NAME.bands.parquet beside each input]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Also write each channel's mean spectrum over its clean epochs
    #[arg(long, value_name = "PATH")]
    spectrum: Option<PathBuf>,
    /// Also write the spectrum of each epoch and channel, which is a large table
    #[arg(long, value_name = "PATH")]
    epoch_spectra: Option<PathBuf>,
    /// Show relative powers in the summary; the table always has both
    #[arg(long)]
    relative: bool,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(clap::Args)]
#[command(after_help = REPORT_EXAMPLES)]
pub(crate) struct ReportArgs {
    /// The HTML file, or a folder [default: NAME.report.html beside each input]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(clap::Args)]
pub(crate) struct MeasureArgs {
    /// The table, .parquet or .csv, or a folder [default: a Parquet file beside each input]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: CommonArgs,
}

/// What was found in one input.
struct Findings {
    warnings: Vec<meower::Notice>,
    damage: Vec<Damage>,
    json: Value,
}

/// Works on each input and prints the result. `show` does that for people.
fn run<T>(
    common: &CommonArgs,
    settings: &Settings,
    wanted: &[(Product, Option<&Path>)],
    work: impl Fn(Input, &[(Product, Destination)]) -> meower::Result<(Findings, T)>,
    show: impl Fn(&str, &T),
) -> Result<Outcome> {
    common.jobs.apply()?;
    let (mut outputs, mut results) = (Vec::new(), Vec::new());
    for &(product, path) in wanted {
        outputs.push((
            product,
            Destination::new(product, &common.inputs, path, common.force)?,
        ));
    }
    let outcome = for_each_input(&common.inputs, |input| {
        let name = input.to_string_lossy();
        let mut shown_path = PathBuf::new();
        let (
            Findings {
                warnings,
                damage,
                mut json,
            },
            found,
        ) = with_progress(&name, |progress| {
            let opened = meower::open(input, settings)?.watched_by(progress);
            shown_path = opened.shown_path()?;
            work(opened, &outputs)
        })?;
        json["warnings"] = json!(spelling::warnings(&warnings));
        let mut notices = Description::default();
        (notices.path, notices.warnings, notices.damage) = (input.into(), warnings, damage);
        let outcome = crate::report(&notices);
        let paths = outputs
            .iter()
            .map(|(product, to)| to.path_for(&shown_path, *product));
        let paths = Vec::from_iter(paths.map(|it| it.to_string_lossy().into_owned()));
        if common.json {
            json["source"] = json!(name);
            json["outputs"] = json!(paths);
            results.push(json);
        } else {
            show(&printable(&name), &found);
            paths.iter().for_each(|it| say!("Wrote {}", printable(it)));
        }
        Ok(outcome)
    })?;
    match common.inputs.len() {
        2.. if common.json => print_json(&results)?,
        _ => results.iter().try_for_each(print_json)?,
    }
    Ok(outcome)
}

/// `show` adds to what people see of a part.
fn analyze(
    common: &CommonArgs,
    settings: &Settings,
    wanted: &[(Product, Option<&Path>)],
    show: impl Fn(&PartSummary),
) -> Result<Outcome> {
    let work = |input: Input, outputs: &[_]| {
        let found = input.analyze(outputs)?;
        let mut json = json!(found);
        json["method"] = json!(settings.method);
        Ok((
            Findings {
                warnings: found.warnings.clone(),
                damage: found.damage.clone(),
                json,
            },
            found,
        ))
    };
    run(common, settings, wanted, work, |name, found| {
        for part in &found.parts {
            summary::heading(name, found, part);
            show(part);
            summary::verdict(part);
        }
    })
}

pub(crate) fn measure(
    arguments: &MeasureArgs,
    product: Product,
    settings: &Settings,
) -> Result<Outcome> {
    let work = |input: Input, outputs: &[(_, Destination)]| {
        let found = input.measure(product, outputs[0].1.clone())?;
        Ok((
            Findings {
                warnings: found.warnings.clone(),
                damage: found.damage.clone(),
                json: json!(found),
            },
            found,
        ))
    };
    run(
        &arguments.common,
        settings,
        &[(product, arguments.output.as_deref())],
        work,
        crate::commands::analyze::measures::show,
    )
}

pub(crate) fn bands(arguments: &BandsArgs, settings: &Settings) -> Result<Outcome> {
    let mut wanted = vec![
        (Product::Bands, arguments.output.as_deref()),
        (Product::Spectrum, arguments.spectrum.as_deref()),
        (Product::EpochSpectra, arguments.epoch_spectra.as_deref()),
    ];
    wanted.retain(|it| it.0 == Product::Bands || it.1.is_some());
    analyze(&arguments.common, settings, &wanted, |part| {
        summary::powers(part, &settings.method, arguments.relative)
    })
}

pub(crate) fn report(arguments: &ReportArgs, settings: &Settings) -> Result<Outcome> {
    analyze(
        &arguments.common,
        settings,
        &[(Product::Report, arguments.output.as_deref())],
        |_| {},
    )
}
