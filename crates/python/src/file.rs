//! An open recording.

use crate::{table::Batches, work};
use meower::{
    Destination, Input, Notice, Problem, Product, Recording, description::Damage, exchange,
};
use pyo3::{exceptions::PyValueError, prelude::*};
use serde_json::json;
use std::path::PathBuf;

/// What the user should be told, each with its code.
type Told = Vec<(&'static str, String)>;

fn told(notices: &[Notice], damage: &[Damage]) -> Told {
    let notices = notices
        .iter()
        .map(|notice| (notice.code, notice.to_string()));
    let damage = damage
        .iter()
        .map(|damage| ("damaged", format!("damaged: {damage}")));
    notices.chain(damage).collect()
}

#[pyclass(frozen)]
pub(crate) struct File {
    path: PathBuf,
    input: Input,
    /// The first part that was chosen, processed, and how many were.
    recording: Recording,
    parts: usize,
}

impl File {
    /// Runs a job that makes the product of this name, from the file with these options.
    fn make<T: Send + 'static>(
        &self,
        py: Python<'_>,
        name: &str,
        options: &str,
        job: impl FnOnce(Input, Product) -> meower::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let product = name.parse().map_err(PyValueError::new_err)?;
        let settings = work::settings(options)?;
        let input = self.input.clone();
        work::run(py, move || job(input.with_settings(&settings)?, product))
    }
}

#[pymethods]
impl File {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, options: &str) -> PyResult<Self> {
        let mut settings = work::settings(options)?;
        settings.processing.bridge_gaps |= settings.export.bridge_gaps;
        work::run(py, move || {
            let input = meower::open(&path, &settings)?;
            let mut parts = input.parts()?;
            Ok(Self {
                parts: parts.len(),
                // An array has one rate.
                recording: parts.swap_remove(0).alone(),
                path,
                input,
            })
        })
    }

    fn facts(&self) -> String {
        let description = self.recording.description();
        let samples = &description.samples;
        let channels = description.channels.iter().map(|channel| {
            json!({
                "label": channel.label,
                "type": channel.kind().name(),
                "bad": channel.bad,
                "unit": channel.other_unit,
            })
        });
        json!({
            "channels": Vec::from_iter(channels),
            "rate": description.nominal_rate,
            "measured_rate": description.measured_rate,
            "samples": [samples.start, samples.end],
            "start_nanos": description.clock.as_ref().map(|clock| clock.nanos_at(samples.start)),
            "markers": description.markers,
            "gaps": description.gaps,
            "not_signal": description.not_signal,
            "settling": description.settling,
            "simulated": description.simulated,
            "parts": self.parts,
            "notices": told(&description.warnings, &description.damage),
        })
        .to_string()
    }

    fn facts_for_mne(&self, py: Python<'_>, options: &str) -> PyResult<String> {
        let recording = self.recording.clone();
        let settings = work::settings(options)?;
        let facts = work::run(py, move || exchange::facts_for_mne(&recording, &settings))?;
        Ok(facts.to_string())
    }

    /// Native float64, frame after frame, with gaps filled.
    fn read(&self, py: Python<'_>, start: u64, stop: u64) -> PyResult<Vec<u8>> {
        let recording = self.recording.clone();
        let read = move || exchange::microvolts(&recording, start..stop, f64::to_ne_bytes);
        Ok(work::run(py, read)?.into_flattened())
    }

    /// Any measure's rows, their summary as JSON, and notices.
    fn table(
        &self,
        py: Python<'_>,
        name: &str,
        options: &str,
    ) -> PyResult<(Batches, String, Told)> {
        let path = self.path.clone();
        self.make(py, name, options, move |input, product| {
            let mut batches = Vec::new();
            let analysis = input.for_each_batch(product, |batch| {
                batches.push(batch);
                Ok(())
            })?;
            if batches.is_empty() {
                return Err(Problem::other("it gives no rows").at(path));
            }
            let summary = analysis.json().to_string();
            let told = told(&analysis.warnings, &analysis.damage);
            Ok((Batches(batches), summary, told))
        })
    }

    /// Writes an export or the report. Gives the files, and notices.
    fn write(
        &self,
        py: Python<'_>,
        name: &str,
        to: Option<PathBuf>,
        force: bool,
        options: &str,
    ) -> PyResult<(Vec<PathBuf>, Told)> {
        let inputs = [self.path.clone()];
        self.make(py, name, options, move |input, product| {
            let to = Destination::new(product, &inputs, to.as_deref(), force)?;
            if product == Product::Report {
                let path = to.path_for(&input.shown_path()?, product);
                let found = input.analyze(&[(product, to)])?;
                return Ok((vec![path], told(&found.warnings, &found.damage)));
            }
            let exports = input.export(product, to)?;
            let paths = exports.iter().map(|export| export.path.clone());
            let told = exports.iter().flat_map(|export| {
                let notices = [export.losses(), export.description.warnings.clone()];
                told(&notices.concat(), &export.description.damage)
            });
            Ok((paths.collect(), told.collect()))
        })
    }
}
