//! Whole studies, and recipes.

use crate::work::{self, OptionError};
use meower::{
    Batch, Notice, Problem, Progress,
    batch::{diff::Diff, on_new_threads, recipe_entries},
    settings::{Entry, read_text},
};
use pyo3::prelude::*;
use serde_json::{Map, Value};
use std::{fmt::Display, path::PathBuf};

fn refused(error: impl Display) -> PyErr {
    OptionError::new_err(error.to_string())
}

/// A result as its command prints it in JSON, with its notices in Python's terms.
fn with_warnings(result: serde_json::Result<Value>, notices: &[Notice]) -> meower::Result<String> {
    let mut json = result.map_err(|cause| Problem::other(cause).at(""))?;
    json["warnings"] = notices.iter().map(Notice::to_string).collect();
    Ok(json.to_string())
}

/// The keywords that a recipe adds to those that are `given`, as JSON, and a doubt about its encoding.
#[pyfunction]
pub(crate) fn recipe(
    py: Python<'_>,
    path: PathBuf,
    given: Vec<String>,
    is_for_batch: bool,
) -> PyResult<(String, Option<String>)> {
    let source = path.clone();
    let file = work::run(py, move || read_text(&source))?;
    let given = Vec::from_iter(given.iter().map(String::as_str));
    let entries = Entry::all_in(&file.text)
        .and_then(|entries| recipe_entries(&path, entries, &given, is_for_batch))
        .map_err(|error| refused(format!("{}: {error}", path.display())))?;
    let keywords = Map::from_iter(
        entries
            .iter()
            .map(|entry| (entry.key.clone(), entry.json())),
    );
    let doubt = file.warning.map(|doubt| doubt.to_string());
    Ok((Value::from(keywords).to_string(), doubt))
}

/// How a batch is run, as opposed to what it makes.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Running {
    shard: Option<String>,
    force: bool,
    prune: bool,
    dry_run: bool,
    is_forked: bool,
}

/// Runs or plans a batch, and gives the outcome as JSON.
#[pyfunction]
pub(crate) fn batch(
    py: Python<'_>,
    folder: PathBuf,
    results: PathBuf,
    options: &str,
    running: Running,
) -> PyResult<String> {
    let mut batch = Batch::new(folder, results);
    let entries = Entry::all_in_json(options).map_err(refused)?;
    batch.configure(entries).map_err(refused)?;
    let shard = running.shard.map(|shard| shard.parse()).transpose();
    batch.shard = shard.map_err(|reason| refused(format!("shard: {reason}")))?;
    batch.redo = running.force;
    batch.prune = running.prune;
    let job = move || {
        if running.dry_run {
            let plan = batch.plan()?;
            return with_warnings(serde_json::to_value(&plan), &plan.warnings);
        }
        let outcome = batch.run(&Progress::default(), |_| {})?;
        with_warnings(serde_json::to_value(&outcome), &outcome.warnings)
    };
    work::run(py, move || {
        if running.is_forked {
            on_new_threads(job)
        } else {
            job()
        }
    })
}

/// What differs between two results, as JSON.
#[pyfunction]
pub(crate) fn diff(
    py: Python<'_>,
    results: [PathBuf; 2],
    output: Option<PathBuf>,
    force: bool,
) -> PyResult<String> {
    let [before, after] = results;
    let mut diff = Diff::new(before, after);
    diff.output = output;
    diff.force = force;
    work::run(py, move || {
        // A forked process has none of the common threads, and reading records needs some.
        let found = on_new_threads(|| diff.run(&Progress::default()))?;
        with_warnings(serde_json::to_value(&found), &found.warnings)
    })
}
