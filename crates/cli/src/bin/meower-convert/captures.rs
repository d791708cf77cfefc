//! `verify`, `repair` and `import`.

use crate::{
    arguments::{CaptureArgs, ImportArgs, VerifyArgs},
    info::summary,
};
use meower_cli::{Outcome, print_json, report, say, tell, warn, with_progress};
use meower_formats::{OutputFile, extension_warning, import_pcap, open};
use meower_recording::{Damage, OpenOptions, Recording, Result, printable, repair_capture};
use serde_json::json;
use std::path::Path;

pub fn verify(arguments: &VerifyArgs) -> anyhow::Result<Outcome> {
    let mut options = arguments.facts.open_options(&[]);
    options.check_everything = true;
    let (mut outcome, mut results) = (Outcome::Done, Vec::new());
    for input in &arguments.inputs {
        let name = input.to_string_lossy();
        let read = |parts: Vec<Recording>| {
            with_progress(&name, |progress| {
                parts.iter().try_for_each(|part| part.check(progress))
            })
            .map(|()| parts)
        };
        let (status, details) = match open(input, &options).and_then(read) {
            Ok(parts) => {
                let first = parts[0].description();
                let own = report(first);
                outcome = outcome.max(own);
                let total = |count: fn(&meower_recording::Description) -> u64| {
                    parts
                        .iter()
                        .map(|part| count(part.description()))
                        .sum::<u64>()
                };
                results.push(json!({
                    "frames": total(|part| part.frames()), "missing_frames": total(|part| part.missing_frames()),
                    "finished": !first.unfinished, "damage": first.damage, "warnings": first.warnings,
                }));
                let status = if own == Outcome::Damaged {
                    "damaged"
                } else if first.unfinished {
                    "unfinished"
                } else {
                    "ok"
                };
                (
                    status,
                    parts
                        .iter()
                        .map(|part| format!("; {}", summary(part.description())))
                        .collect(),
                )
            }
            Err(error) => {
                tell(format_args!("error: {error}"));
                outcome = Outcome::Failed;
                results.push(json!({"error": error.to_string()}));
                ("unreadable", String::new())
            }
        };
        if let Some(result) = results.last_mut() {
            (result["input"], result["status"]) = (json!(name), json!(status));
        }
        if !arguments.json {
            say!("{}: {status}{details}", printable(&name));
        }
    }
    if arguments.json {
        print_json(&results)?;
    }
    Ok(outcome)
}

pub fn repair(arguments: &CaptureArgs) -> anyhow::Result<Outcome> {
    write_capture(arguments, "repaired.mcap", |file| {
        repair_capture(&arguments.input, |bytes| file.append(bytes))
    })
}

pub fn import(arguments: &ImportArgs) -> anyhow::Result<Outcome> {
    let options = arguments.facts.open_options(&[]);
    write_capture(&arguments.files, "mcap", |file| {
        Ok(import_pcap(&arguments.files.input, &options, file)?
            .into_iter()
            .collect())
    })
}

fn write_capture(
    arguments: &CaptureArgs,
    extension: &str,
    write: impl FnOnce(&mut OutputFile) -> Result<Vec<Damage>>,
) -> anyhow::Result<Outcome> {
    let path = arguments
        .output
        .clone()
        .unwrap_or_else(|| arguments.input.with_extension(extension));
    let mut file = OutputFile::create(&path, arguments.force, &[&arguments.input])?;
    let damage = write(&mut file)?;
    // The user may well delete the original next.
    file.sync()?;
    file.commit()?;
    if let Some(warning) = extension_warning(&path, "mcap") {
        warn(format_args!("{}: {warning}", path.display()));
    }
    show(&path)?;
    Ok(if damage.is_empty() {
        Outcome::Done
    } else {
        Outcome::Damaged
    })
}

fn show(path: &Path) -> Result<()> {
    let parts = open(path, &OpenOptions::default())?;
    for (number, part) in (1..).zip(&parts) {
        report(part.description());
        let which = if parts.len() > 1 {
            format!(
                " part {number} of {}, split where the settings change:",
                parts.len()
            )
        } else {
            String::new()
        };
        say!(
            "{}:{which} {}",
            printable(&path.to_string_lossy()),
            summary(part.description())
        );
    }
    Ok(())
}
