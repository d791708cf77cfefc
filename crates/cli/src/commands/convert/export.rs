//! The `to-…` commands.

use crate::commands::convert::arguments::ExportArgs;
use crate::{
    Outcome, UsageError, clock_text, for_each_input, print_json, report, say, spelling, tell, warn,
    with_progress,
};
use meower::{
    Description, Destination, Export, Product, Settings,
    description::{ChannelFit, EdfReport},
    text::count,
};
use meower_model::printable;
use serde_json::{Value, json};
use std::path::Path;

pub(crate) fn run(
    arguments: &ExportArgs,
    product: Product,
    settings: &Settings,
) -> anyhow::Result<Outcome> {
    let ExportArgs {
        inputs,
        output,
        force,
        json,
        jobs,
    } = arguments;
    if *json && output.as_deref() == Some(Path::new("-")) {
        return Err(UsageError("-o - and --json cannot share standard output".into()).into());
    }
    jobs.apply()?;
    let (to, mut written) = (
        Destination::new(product, inputs, output.as_deref(), *force)?,
        Vec::new(),
    );
    let outcome = for_each_input(inputs, |input| {
        let exports = with_progress(&input.to_string_lossy(), |progress| {
            meower::open(input, settings)?
                .watched_by(progress)
                .export(product, to.clone())
        })?;
        crate::commands::convert::info::warn_of_parts(input, exports.len());
        written.extend(exports.iter().map(to_json));
        let outcomes = exports
            .iter()
            .map(|export| show(export, product, settings, *json));
        Ok(outcomes.max().unwrap_or_default())
    })?;
    if *json {
        print_json(&written)?;
    }
    Ok(outcome)
}

fn to_json(
    Export {
        path,
        description,
        edf,
        ..
    }: &Export,
) -> Value {
    json!({
        "input": description.path.to_string_lossy(),
        "output": path.to_string_lossy(),
        "frames": description.frames(),
        "missing_frames": description.missing_frames(),
        "processing": description.processing,
        "warnings": spelling::warnings(&description.warnings),
        "notices": description.warnings,
        "damage": description.damage,
        "channels": edf.as_ref().map(|report| &report.channels),
    })
}

fn show(export: &Export, product: Product, settings: &Settings, is_quiet: bool) -> Outcome {
    let Export {
        path,
        description,
        edf,
        ..
    } = export;
    let outcome = report(description);
    if path == Path::new("-") {
        tell(summary(description, Path::new("standard output")));
    } else if !is_quiet {
        say!("{}", summary(description, path));
    }
    if let Some(exact) = &description.exact {
        let exact: u64 = exact.iter().map(|range| range.end - range.start).sum();
        let frames = description.frames();
        tell(format_args!(
            "{exact} of {frames} frames are sure to equal what the board would have sent; the output marks the rest"
        ));
    }
    if let Some(report) = edf {
        losses(report, product).for_each(|it| warn(format_args!("{}: {it}", path.display())));
        if settings.export.range.is_some() && report.channels.iter().all(|fit| fit.clipped == 0) {
            tell("--range clipped 0 samples");
        }
    }
    outcome
}

/// Warnings of what an EDF+ or BDF+ file could not keep.
pub fn losses(report: &EdfReport, product: Product) -> impl Iterator<Item = String> + use<> {
    let list = |entry: fn(&ChannelFit) -> Option<String>| {
        Vec::from_iter(report.channels.iter().filter_map(entry)).join(", ")
    };
    let coarser = list(|fit| {
        let unit = if fit.unit.ends_with('V') {
            "µV"
        } else {
            &fit.unit
        };
        let step = fit.step_microvolts;
        // At least two digits that are not zeros.
        let places = (1.0 - step.log10().floor()).max(4.0) as usize;
        fit.coarser
            .then(|| format!("{} {step:.places$} {unit}", fit.label))
    });
    let clipped = list(|fit| (fit.clipped > 0).then(|| format!("{} {}", fit.label, fit.clipped)));
    let way_out = match product {
        Product::Edf => {
            "to-bdf keeps every count; --filters firmware --settled removes the drift that widens the range"
        }
        _ => "to-parquet keeps more",
    };
    let total: u64 = report.channels.iter().map(|fit| fit.clipped).sum();
    [
        (!coarser.is_empty()).then(|| {
            format!(
                "the range is too wide to keep every count, so the step is {coarser}. {way_out}"
            )
        }),
        (total > 0).then(|| format!("--range clipped {total} samples: {clipped}")),
    ]
    .into_iter()
    .flatten()
}

/// One line about what was written.
fn summary(description: &Description, path: &Path) -> String {
    let channels = count(description.channels.len(), "channel");
    let length = clock_text(description.seconds());
    let rate = (description.nominal_rate * 1e3).round() / 1e3;
    let mut items = vec![channels, format!("{length} at {rate} Hz")];
    if let lost @ 1.. = description.lost_frames() {
        items.push(format!(
            "{lost} frames lost in {} gaps",
            description.losses().count()
        ));
    }
    if let paused @ 1.. = description.paused_frames() {
        items.push(format!(
            "paused for {}",
            clock_text(paused as f64 / description.nominal_rate)
        ));
    }
    items.extend_from_slice(&description.processing);
    printable(&format!("{}: {}", path.display(), items.join(", ")))
}
