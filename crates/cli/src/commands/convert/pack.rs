//! `pack` and `unpack`.

use super::arguments::FilesArgs;
use crate::{Outcome, for_each_input, print_json, report_on, say, with_progress};
use meower::{Error, Progress, Result, captures::Transfer, description::Damage, text::printable};
use serde_json::{Value, json};
use std::{collections::HashMap, path::PathBuf};

/// What became of one file.
struct Done {
    /// For people.
    line: String,
    facts: Value,
    damage: Vec<Damage>,
}

fn run(
    arguments: &FilesArgs,
    packed: bool,
    work: impl Fn(&Transfer, &Progress) -> Result<Done>,
) -> anyhow::Result<Outcome> {
    let files = &arguments.files;
    files.jobs.apply()?;
    let transfers = Transfer::all(&files.inputs, arguments.output.as_deref(), packed)?;
    let inputs = Vec::from_iter(transfers.iter().map(|transfer| transfer.input.clone()));
    let by_input = HashMap::<_, _>::from_iter(inputs.iter().map(PathBuf::as_path).zip(&transfers));
    let mut results = Vec::new();
    let outcome = for_each_input(&inputs, |input| {
        let transfer = by_input[input];
        let name = input.to_string_lossy();
        let output = transfer.output.to_string_lossy();
        let mut done = with_progress(&name, |progress| work(transfer, progress))?;
        let outcome = report_on(input, &[], &done.damage);
        done.facts["input"] = json!(name);
        done.facts["output"] = json!(output);
        results.push(done.facts);
        if !files.json {
            say!("{}: {}", printable(&output), done.line);
        }
        Ok(outcome)
    })?;
    if files.json {
        print_json(&results)?;
    }
    Ok(outcome)
}

pub(super) fn pack(arguments: &FilesArgs, remove: bool) -> anyhow::Result<Outcome> {
    run(arguments, false, |transfer, progress| {
        let done = transfer.pack(arguments.files.force, remove, progress)?;
        let [before, after] = done.bytes.map(|bytes| bytes as f64 / 1e6);
        let known = if done.existed {
            "it was there already, with "
        } else {
            ""
        };
        let percent = 100.0 * after / before;
        let fate = if remove { "removed" } else { "kept" };
        Ok(Done {
            line: format!(
                "{known}{after:.2} MB, {percent:.0}% of {before:.2} MB; read back and equal; the original is {fate}"
            ),
            facts: json!({"bytes": done.bytes[0], "packed_bytes": done.bytes[1], "removed": remove}),
            damage: Vec::new(),
        })
    })
}

pub(super) fn unpack(arguments: &FilesArgs) -> anyhow::Result<Outcome> {
    run(arguments, true, |transfer, progress| {
        let damage = transfer.unpack(arguments.files.force, progress)?;
        let output = &transfer.output;
        let bytes = output.metadata().map_err(Error::io(output))?.len();
        let how = if damage.is_empty() {
            "as it was recorded"
        } else {
            "with zeros for whatever is damaged"
        };
        Ok(Done {
            line: format!("{:.2} MB, {how}", bytes as f64 / 1e6),
            facts: json!({"bytes": bytes, "damage": damage}),
            damage,
        })
    })
}
