//! `verify`, `repair` and `import`.

use super::{
    arguments::{CaptureArgs, VerifyArgs},
    info::summary,
};
use crate::{Outcome, for_each_input, print_json, report, say, spelling, warn, with_progress};
use meower::{Description, Recording, Settings, captures::Copying, text::printable};
use serde_json::{Value, json};

pub(super) fn verify(arguments: &VerifyArgs, settings: &Settings) -> anyhow::Result<Outcome> {
    let mut results = Vec::new();
    let outcome = for_each_input(&arguments.inputs, |input| {
        let name = input.to_string_lossy();
        let parts = with_progress(&name, |progress| {
            meower::open(input, settings)?.watched_by(progress).verify()
        });
        let (status, mut result) = match &parts {
            Ok(parts) => status_of(parts),
            Err(error) => (
                "unreadable",
                json!({"error": error.worded(spelling::FLAGS)}),
            ),
        };
        result["input"] = json!(name);
        result["status"] = json!(status);
        results.push(result);
        if !arguments.json {
            let descriptions = parts.iter().flatten().map(Recording::description);
            let details =
                String::from_iter(descriptions.map(|part| format!("; {}", summary(part))));
            say!("{}: {status}{details}", printable(&name));
        }
        parts.map(|parts| report(parts[0].description()))
    })?;
    if arguments.json {
        print_json(&results)?;
    }
    Ok(outcome)
}

fn status_of(parts: &[Recording]) -> (&'static str, Value) {
    let first = parts[0].description();
    let all = parts.iter().map(Recording::description);
    let status = if !first.damage.is_empty() {
        "damaged"
    } else if first.unfinished {
        "unfinished"
    } else {
        "ok"
    };
    let facts = json!({
        "frames": all.clone().map(Description::frames).sum::<u64>(),
        "missing_frames": all.map(Description::missing_frames).sum::<u64>(),
        "finished": !first.unfinished,
        "damage": first.damage,
        "warnings": spelling::warnings(&first.warnings),
        "notices": first.warnings,
    });
    (status, facts)
}

/// Writes a capture by `repair` or `import`, and says what it holds.
pub(super) fn copy(
    arguments: &CaptureArgs,
    settings: &Settings,
    how: Copying,
) -> anyhow::Result<Outcome> {
    let output = arguments.output.as_deref();
    let written = meower::captures::copy(how, &arguments.input, output, arguments.force, settings)?;
    let name = printable(&written.path.to_string_lossy());
    for warning in spelling::warnings(&written.warnings) {
        warn(format_args!("{name}: {warning}"));
    }
    let capture = meower::open(&written.path, &Settings::default())?;
    let count = capture.recorded().len();
    for (number, part) in (1..).zip(capture.recorded()) {
        report(part.description());
        let which = (count > 1)
            .then(|| format!(" part {number} of {count}, split where the settings change:"));
        let summary = summary(part.description());
        say!("{name}:{} {summary}", which.unwrap_or_default());
    }
    Ok(if written.damage.is_empty() {
        Outcome::Done
    } else {
        Outcome::Damaged
    })
}
