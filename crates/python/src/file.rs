//! An open recording.

use crate::{table::Batches, work};
use meower::{
    Destination, Input, Notice, Problem, Product, Recording, Settings, description::Damage,
    exchange,
};
use pyo3::{exceptions::PyValueError, prelude::*, pybacked::PyBackedBytes};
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
    fn opened_by(
        py: Python<'_>,
        options: &str,
        open: impl FnOnce(&Settings) -> meower::Result<Input> + Send + 'static,
    ) -> PyResult<Self> {
        let mut settings = work::settings(options)?;
        settings.processing.bridge_gaps |= settings.export.bridge_gaps;
        work::run(py, move || {
            let input = open(&settings)?;
            let mut parts = input.parts()?;
            Ok(Self {
                path: parts[0].description().path.clone(),
                parts: parts.len(),
                // An array has one rate.
                recording: parts.swap_remove(0).alone(),
                input,
            })
        })
    }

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

/// The header of the recording that a file belongs to, and its other files.
#[pyfunction]
pub(crate) fn files_of(path: PathBuf) -> Vec<PathBuf> {
    let header = meower::header_of(&path);
    let companions = exchange::companions(&header);
    [vec![header], companions].concat()
}

#[pymethods]
impl File {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, options: &str) -> PyResult<Self> {
        Self::opened_by(py, options, move |settings| meower::open(path, settings))
    }

    /// `samples` are little-endian float64, frame after frame, and are read where they are.
    #[staticmethod]
    fn of_array(
        py: Python<'_>,
        samples: PyBackedBytes,
        facts: &str,
        options: &str,
    ) -> PyResult<Self> {
        let facts = serde_json::from_str(facts)
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        Self::opened_by(py, options, move |settings| {
            Input::from_recordings(vec![exchange::open_array(samples, facts)?], settings)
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
                "position": channel.position,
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
