//! `pack` and `unpack`.

use crate::{Outcome, flags::JobsArgs, for_each_input, print_json, report, say, with_progress};
use meower::{Description, Error, Problem, Result};
use meower_formats::{OutputFolders, packing};
use meower_model::printable;
use serde_json::{Value, json};
use std::{
    collections::HashMap,
    path::{Path, PathBuf, is_separator},
};

#[derive(Debug, clap::Args)]
pub(crate) struct FilesArgs {
    /// Files, or folders to search for them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The file to write, or a folder [default: beside each input]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Replace existing files, except inputs and captures
    #[arg(short, long)]
    force: bool,
    /// Print what was written as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    jobs: JobsArgs,
}

#[derive(Debug, clap::Args)]
pub(crate) struct PackArgs {
    #[command(flatten)]
    files: FilesArgs,
    /// Delete each original, once its packed file has been read back and found equal
    #[arg(long)]
    remove: bool,
}

impl FilesArgs {
    /// Each file with its output. A tree keeps its shape in the folder for the outputs.
    fn pairs(&self, unpacks: bool) -> Result<Vec<(PathBuf, PathBuf)>> {
        let is_folder = |path: &Path| {
            self.inputs.len() > 1
                || self.inputs[0].is_dir()
                || path.is_dir()
                || path.to_string_lossy().ends_with(is_separator)
        };
        let mut pairs = Vec::new();
        for input in &self.inputs {
            let (root, files) = match input.is_dir() {
                true => (input.clone(), packing::captures_in(input, unpacks)?),
                false => (input.with_file_name(""), vec![input.clone()]),
            };
            if files.is_empty() {
                return Err(Problem::other(format!(
                    "no {}packed capture is in it",
                    if unpacks { "" } else { "un" }
                ))
                .at(input));
            }
            for file in files {
                let beside = file.with_extension(if unpacks { "mcap" } else { packing::PACKED });
                let output = match &self.output {
                    Some(folder) if is_folder(folder) => {
                        folder.join(beside.strip_prefix(&root).unwrap_or(&beside))
                    }
                    other => other.clone().unwrap_or(beside),
                };
                pairs.push((file, output));
            }
        }
        Ok(pairs)
    }

    /// `work` gives the outcome, a line for people and the facts for JSON.
    fn run(
        &self,
        unpacks: bool,
        work: impl Fn(&Path, &Path) -> Result<(Outcome, String, Value)>,
    ) -> anyhow::Result<Outcome> {
        self.jobs.apply()?;
        let (pairs, mut results) = (self.pairs(unpacks)?, Vec::new());
        let outputs: HashMap<_, _> = pairs.iter().map(|it| (it.0.as_path(), &it.1)).collect();
        let outcome = for_each_input(
            &Vec::from_iter(pairs.iter().map(|it| it.0.clone())),
            |input| {
                let output = outputs[input];
                let folder = output
                    .parent()
                    .filter(|_| self.output.as_ref().is_some_and(|it| it != output));
                let _folders = folder.map(OutputFolders::create).transpose()?;
                let (outcome, line, mut facts) = work(input, output)?;
                facts["input"] = json!(input.to_string_lossy());
                facts["output"] = json!(output.to_string_lossy());
                results.push(facts);
                if !self.json {
                    say!("{}: {line}", printable(&output.to_string_lossy()));
                }
                Ok(outcome)
            },
        )?;
        if self.json {
            print_json(&results)?;
        }
        Ok(outcome)
    }
}

pub(crate) fn pack(PackArgs { files, remove }: &PackArgs) -> anyhow::Result<Outcome> {
    files.run(false, |input, output| {
        let done = with_progress(&input.to_string_lossy(), |progress| {
            packing::pack(input, output, files.force, *remove, progress)
        })?;
        let [before, after] = done.bytes.map(|it| it as f64 / 1e6);
        let line = format!(
            "{}{after:.2} MB, {:.0}% of {before:.2} MB; read back and equal; the original is {}",
            if done.existed {
                "it was there already, with "
            } else {
                ""
            },
            100.0 * after / before,
            if *remove { "removed" } else { "kept" },
        );
        Ok((
            Outcome::Done,
            line,
            json!({"bytes": done.bytes[0], "packed_bytes": done.bytes[1], "removed": remove}),
        ))
    })
}

pub(crate) fn unpack(files: &FilesArgs) -> anyhow::Result<Outcome> {
    files.run(true, |input, output| {
        let notices = Description {
            path: input.into(),
            damage: with_progress(&input.to_string_lossy(), |progress| {
                packing::unpack(input, output, files.force, progress)
            })?,
            ..Description::default()
        };
        let bytes = output.metadata().map_err(Error::io(output))?.len();
        let how = if notices.damage.is_empty() {
            "as it was recorded"
        } else {
            "with zeros for whatever is damaged"
        };
        Ok((
            report(&notices),
            format!("{:.2} MB, {how}", bytes as f64 / 1e6),
            json!({"bytes": bytes, "damage": notices.damage}),
        ))
    })
}
