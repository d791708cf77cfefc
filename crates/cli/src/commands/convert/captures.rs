//! `verify`, `repair` and `import`.

use crate::commands::convert::{
    arguments::{CaptureArgs, VerifyArgs},
    info::summary,
};
use crate::{
    Outcome, for_each_input, print_json, report, say, spelling, warn, with_progress, worded,
};
use meower::Settings;
use meower_formats::{
    CarriedEdits, OutputFile, anonymous_capture, extension_warning, import_pcap, open,
};
use meower_model::{Damage, OpenOptions, Recording, Result, printable};
use meower_recording::repair_capture;
use serde_json::{Value, json};
use std::path::Path;

pub(crate) fn verify(arguments: &VerifyArgs, mut settings: Settings) -> anyhow::Result<Outcome> {
    settings.open.check_everything = true;
    let mut results = Vec::new();
    let outcome = for_each_input(&arguments.inputs, |input| {
        let name = input.to_string_lossy();
        let parts = with_progress(&name, |progress| {
            let parts = meower::open(input, &settings)?.with_recorded(|it| Ok(it.to_vec()))?;
            parts
                .iter()
                .try_for_each(|part| part.check(progress))
                .map(|()| parts)
        });
        let (status, mut result) = match &parts {
            Ok(parts) => status_of(parts),
            Err(error) => ("unreadable", json!({"error": worded(error)})),
        };
        result["input"] = json!(name);
        result["status"] = json!(status);
        results.push(result);
        if !arguments.json {
            let details = parts
                .iter()
                .flatten()
                .map(|it| format!("; {}", summary(it.description())));
            say!(
                "{}: {status}{}",
                printable(&name),
                String::from_iter(details)
            );
        }
        parts.map(|parts| report(parts[0].description()))
    })?;
    if arguments.json {
        print_json(&results)?;
    }
    Ok(outcome)
}

fn status_of(parts: &[Recording]) -> (&'static str, Value) {
    let (first, all) = (
        parts[0].description(),
        parts.iter().map(Recording::description),
    );
    let status = match first.damage.is_empty() {
        false => "damaged",
        true if first.unfinished => "unfinished",
        true => "ok",
    };
    let facts = json!({
        "frames": all.clone().map(|it| it.frames()).sum::<u64>(),
        "missing_frames": all.map(|it| it.missing_frames()).sum::<u64>(),
        "finished": !first.unfinished,
        "damage": first.damage,
        "warnings": spelling::warnings(&first.warnings),
        "notices": first.warnings,
    });
    (status, facts)
}

pub(crate) fn repair(arguments: &CaptureArgs, settings: &Settings) -> anyhow::Result<Outcome> {
    let write = |file: &mut OutputFile| {
        if settings.export.anonymize {
            return repair_capture(&arguments.input, |bytes| file.append(bytes));
        }
        let edits = CarriedEdits::prepare(&arguments.input, file.path(), arguments.force)?;
        let damage = repair_capture(&arguments.input, |bytes| file.append(bytes))?;
        edits.commit()?;
        Ok(damage)
    };
    let (path, damage) = write_capture(arguments, settings, "repaired.mcap", write)?;
    if !settings.export.anonymize {
        meower_formats::rebind_edits(&arguments.input, &path)?;
    }
    tell_of_capture(&path, &damage)
}

pub(crate) fn import(arguments: &CaptureArgs, settings: &Settings) -> anyhow::Result<Outcome> {
    let (path, damage) = write_capture(arguments, settings, "mcap", |file| {
        import_pcap(&arguments.input, &settings.open, file).map(Vec::from_iter)
    })?;
    tell_of_capture(&path, &damage)
}

fn write_capture(
    arguments: &CaptureArgs,
    settings: &Settings,
    extension: &str,
    write: impl FnOnce(&mut OutputFile) -> Result<Vec<Damage>>,
) -> Result<(std::path::PathBuf, Vec<Damage>)> {
    let input = &arguments.input;
    let to_anonymize = settings
        .export
        .anonymize
        .then(|| meower::open(input, settings));
    let to_anonymize = to_anonymize.transpose()?;
    let named = to_anonymize
        .as_ref()
        .map_or(Ok(input.clone()), meower::Input::shown_path)?;
    let path = arguments
        .output
        .clone()
        .unwrap_or_else(|| named.with_extension(extension));
    let create = || OutputFile::made_from(input, &path, arguments.force, &[]);
    let mut file = create()?;
    let damage = write(&mut file)?;
    if let Some(source) = to_anonymize {
        let parts = source.with_recorded(|parts| Ok(parts.to_vec()))?;
        let days_back = settings.export.days_back.map(|days| days.get().into());
        for notice in anonymous_capture(file, create()?, parts, days_back)? {
            warn(format_args!(
                "{}: {}",
                path.display(),
                notice.worded(spelling::FLAGS)
            ));
        }
    } else {
        // The user may well delete the original next.
        file.sync()?;
        file.commit()?;
    }
    Ok((path, damage))
}

fn tell_of_capture(path: &Path, damage: &[Damage]) -> anyhow::Result<Outcome> {
    if let Some(warning) = extension_warning(path, "mcap") {
        warn(format_args!("{}: {warning}", path.display()));
    }
    show(path)?;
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
