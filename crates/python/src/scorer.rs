//! The library's scorer of sleep, which `meower_eeg._scorer` runs.

use meower::sleep::{Polygram, Scorer, Stage};
use pyo3::{prelude::*, types::PyBytes};
use std::error::Error;

type Reason = Box<dyn Error + Send + Sync>;

pub(crate) struct Yasa;

/// Works with the module. An exception becomes its message.
fn with_module<T>(work: impl FnOnce(&Bound<'_, PyModule>) -> PyResult<T>) -> Result<T, Reason> {
    Python::attach(|py| {
        let result = py
            .import("meower_eeg._scorer")
            .and_then(|module| work(&module));
        result.map_err(|error| error.value(py).to_string().into())
    })
}

impl Scorer for Yasa {
    fn name(&self) -> Result<String, Reason> {
        with_module(|module| module.call_method0("name")?.extract())
    }

    fn score(&self, night: &Polygram) -> Result<Vec<Stage>, Reason> {
        let names: Vec<String> = with_module(|module| {
            let bytes = |values: &Vec<f32>| {
                let bytes = Vec::from_iter(values.iter().flat_map(|value| value.to_ne_bytes()));
                PyBytes::new(module.py(), &bytes)
            };
            let [eog, emg] = [&night.eog, &night.emg].map(|other| other.as_ref().map(bytes));
            let arguments = (Polygram::RATE, bytes(&night.eeg), eog, emg);
            module.call_method1("score", arguments)?.extract()
        })?;
        names.iter().map(|name| Ok(name.parse()?)).collect()
    }
}
