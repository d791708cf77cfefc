//! A comparison of two levels in a batch's results.

use crate::{table::Batches, work};
use meower::compare::{self, Delivery, Question};
use pyo3::prelude::*;
use std::path::PathBuf;

/// `question` is JSON. It gives the tables, the answer as JSON, and the answer as text.
#[pyfunction]
pub(crate) fn compare_levels(
    py: Python<'_>,
    results: PathBuf,
    question: &str,
    folder: Option<PathBuf>,
    force: bool,
) -> PyResult<(Vec<Batches>, String, String)> {
    let question = serde_json::from_str(question).and_then(serde_json::from_value::<Question>);
    let question = question.map_err(|error| work::OptionError::new_err(error.to_string()))?;
    question
        .check()
        .map_err(|notice| work::OptionError::new_err(notice.to_string()))?;
    let mut delivery = Delivery::default();
    delivery.folder = folder;
    delivery.force = force;
    work::run(py, move || {
        let answer = compare::compare(&results, &question, &delivery)?;
        let tables = answer
            .tables()?
            .into_iter()
            .map(|(_, rows)| Batches(vec![rows]));
        Ok((
            tables.collect(),
            answer.json(delivery.spelling).to_string(),
            answer.text(),
        ))
    })
}
