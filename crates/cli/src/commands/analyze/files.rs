//! The commands that take files.

use super::summary;
use crate::{Outcome, flags::FileFlags, for_each_input, print_json, say, with_progress};
use anyhow::Result;
use meower::{Destination, Product, Settings, summary::PartSummary, text::printable};
use serde_json::json;
use std::path::{Path, PathBuf};

const BANDS_EXAMPLES: &str = "\
Examples:
  meower-analyze bands rest.mcap
  meower-analyze bands rest.mcap -o rest.csv --filters firmware --reference average
  meower-analyze bands *.mcap -o tables/
  meower-analyze bands night.edf --epoch 30s --window 4s --bands slow=0.5-2,sigma=11-16
  meower-analyze bands rest.mcap --conditions 'eyes open,eyes closed' --relative
  meower-analyze bands rest.mcap --spectrum spectrum.csv --json";

pub(super) const REPORT_EXAMPLES: &str = "\
Examples:
  meower-analyze report rest.mcap
  meower-analyze report OpenBCI-RAW.txt --labels Fp1,Fp2,C3,C4,P7,P8,O1,O2 -o rest.html
  meower-analyze report night.mcap --start 2h --end 2h10m";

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
    common: FileFlags,
}

#[derive(clap::Args)]
pub(crate) struct MeasureArgs {
    /// The table, .parquet or .csv, or a folder [default: a Parquet file beside each input]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: FileFlags,
}

/// Measures each input, and prints the result. `show` adds to what people see of a part's epochs.
fn run(
    flags: &FileFlags,
    settings: &Settings,
    wanted: &[(Product, Option<&Path>)],
    show: impl Fn(&PartSummary),
) -> Result<Outcome> {
    flags.jobs.apply()?;
    let mut outputs = Vec::new();
    for &(product, path) in wanted {
        let to = Destination::new(product, &flags.inputs, path, flags.force)?;
        outputs.push((product, to));
    }
    let mut results = Vec::new();
    let outcome = for_each_input(&flags.inputs, |input| {
        let name = input.to_string_lossy();
        let (shown_path, analysis) = with_progress(&name, |progress| {
            let opened = meower::open(input, settings)?.watched_by(progress);
            meower::Result::Ok((opened.shown_path()?, opened.measure(&outputs)?))
        })?;
        let outcome = crate::report_on(input, &analysis.warnings, &analysis.damage);
        let mut paths = Vec::new();
        for (product, to) in &outputs {
            paths.push(to.path_for(&shown_path, *product).display().to_string());
        }
        paths.extend(
            analysis
                .figure_files
                .iter()
                .map(|path| path.display().to_string()),
        );
        if flags.json {
            let mut json = analysis.json();
            json["source"] = json!(name);
            json["outputs"] = json!(paths);
            results.push(json);
        } else {
            summary::show(&name, &analysis, &show);
            for path in paths {
                say!("Wrote {}", printable(&path));
            }
        }
        Ok(outcome)
    })?;
    if flags.json && flags.inputs.len() > 1 {
        print_json(&results)?;
    } else {
        results.iter().try_for_each(print_json)?;
    }
    Ok(outcome)
}

/// The flag that also writes a measure's more detailed table, if it has one.
pub(super) fn detail_flag(product: Product) -> Option<clap::Arg> {
    let detail = product.detail()?;
    let about = detail.about().trim_end_matches('.');
    let flag = clap::Arg::new(detail.name()).long(detail.name());
    let flag = flag
        .value_name("PATH")
        .value_parser(clap::value_parser!(PathBuf));
    Some(flag.help(format!("Also write this table, .parquet or .csv: {about}")))
}

pub(super) fn measure(
    arguments: &MeasureArgs,
    product: Product,
    given: &clap::ArgMatches,
) -> Result<Outcome> {
    let settings = &crate::flags::settings(given)?;
    let mut wanted = vec![(product, arguments.output.as_deref())];
    if let Some(detail) = product.detail() {
        let path = given.get_one::<PathBuf>(detail.name());
        wanted.extend(path.map(|path| (detail, Some(path.as_path()))));
    }
    run(&arguments.common, settings, &wanted, |_| {})
}

pub(super) fn bands(arguments: &BandsArgs, settings: &Settings) -> Result<Outcome> {
    let mut wanted = vec![
        (Product::Bands, arguments.output.as_deref()),
        (Product::Spectrum, arguments.spectrum.as_deref()),
        (Product::EpochSpectra, arguments.epoch_spectra.as_deref()),
    ];
    wanted.retain(|(product, path)| *product == Product::Bands || path.is_some());
    run(&arguments.common, settings, &wanted, |part| {
        summary::powers(part, &settings.method, arguments.relative)
    })
}
