//! The `to-…` commands.

use super::{
    arguments::FilesArgs,
    info::{rate_text, warn_of_parts},
};
use crate::{
    Outcome, UsageError, clock_text, for_each_input, print_json, report, say, spelling, tell, warn,
    with_progress,
};
use meower::{
    Destination, Export, Product, Settings,
    text::{count, printable},
};
use serde_json::{Value, json};
use std::path::Path;

pub(super) fn run(
    arguments: &FilesArgs,
    product: Product,
    settings: &Settings,
) -> anyhow::Result<Outcome> {
    let files = &arguments.files;
    let output = arguments.output.as_deref();
    if files.json && output == Some(Path::new("-")) {
        return Err(UsageError("-o - and --json cannot share standard output".into()).into());
    }
    files.jobs.apply()?;
    let to = Destination::new(product, &files.inputs, output, files.force)?;
    let mut written = Vec::new();
    let outcome = for_each_input(&files.inputs, |input| {
        let exports = with_progress(&input.to_string_lossy(), |progress| {
            let input = meower::open(input, settings)?.watched_by(progress);
            input.export(product, to.clone())
        })?;
        warn_of_parts(input, exports.len());
        written.extend(exports.iter().map(to_json));
        let show = |export| show(export, settings, files.json);
        Ok(exports.iter().map(show).max().unwrap_or_default())
    })?;
    if files.json {
        print_json(&written)?;
    }
    Ok(outcome)
}

fn to_json(export: &Export) -> Value {
    let description = &export.description;
    json!({
        "input": description.path.to_string_lossy(),
        "output": export.path.to_string_lossy(),
        "companions": Vec::from_iter(export.companions.iter().map(|path| path.to_string_lossy())),
        "frames": description.frames(),
        "missing_frames": description.missing_frames(),
        "processing": description.processing,
        "warnings": spelling::warnings(&description.warnings),
        "notices": description.warnings,
        "damage": description.damage,
        "channels": export.edf.as_ref().map(|report| &report.channels),
    })
}

fn show(export: &Export, settings: &Settings, is_quiet: bool) -> Outcome {
    let description = &export.description;
    let path = export.path.to_string_lossy();
    let outcome = report(description);
    if path == "-" {
        tell(summary(export, "standard output"));
    } else if !is_quiet {
        say!("{}", summary(export, &path));
    }
    if let Some(exact) = &description.exact {
        let exact: u64 = exact.iter().map(|range| range.end - range.start).sum();
        let frames = description.frames();
        tell(format_args!(
            "{exact} of {frames} frames are sure to equal what the board would have sent; the output marks the rest"
        ));
    }
    for loss in spelling::warnings(&export.losses()) {
        warn(format_args!("{path}: {loss}"));
    }
    if let Some(report) = &export.edf
        && settings.export.range.is_some()
        && report.channels.iter().all(|fit| fit.clipped == 0)
    {
        tell("--range clipped 0 samples");
    }
    outcome
}

/// One line about what was written.
fn summary(export: &Export, name: &str) -> String {
    let description = &export.description;
    let channels = count(description.channels.len(), "channel");
    let length = clock_text(description.seconds());
    let rate = (description.nominal_rate * 1e3).round() / 1e3;
    let mut items = vec![channels, format!("{length} at {rate} Hz")];
    if let lost @ 1.. = description.lost_frames() {
        let gaps = description.losses().count();
        items.push(format!("{lost} frames lost in {gaps} gaps"));
    }
    if let paused @ 1.. = description.paused_frames() {
        let length = clock_text(paused as f64 / description.nominal_rate);
        items.push(format!("paused for {length}"));
    }
    items.extend_from_slice(&description.processing);
    for other in &export.other_streams {
        let channels = count(other.channels.len(), "channel");
        items.push(format!("and {channels} at {}", rate_text(other)));
    }
    printable(&format!("{name}: {}", items.join(", ")))
}
