//! An open recording.

use crate::{table::Batches, work};
use meower::{Block, Destination, Input, Problem, Product, Recording, description::Damage};
use meower_model::split;
use pyo3::{exceptions::PyValueError, prelude::*, types::PyBytes};
use serde_json::json;
use std::path::PathBuf;

/// What the user should be told.
fn notices(warnings: &[impl ToString], damage: &[Damage]) -> Vec<String> {
    let damage = damage
        .iter()
        .map(|it| format!("damaged: {}: {}", it.place, it.cause));
    warnings
        .iter()
        .map(ToString::to_string)
        .chain(damage)
        .collect()
}

fn product(name: &str) -> PyResult<Product> {
    name.parse().map_err(PyValueError::new_err)
}

#[pyclass(frozen)]
pub struct File {
    path: PathBuf,
    input: Input,
    /// The first part that was chosen, processed, and how many were.
    recording: Recording,
    parts: usize,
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
                recording: parts.swap_remove(0).alone(),
                path,
                input,
            })
        })
    }

    fn facts(&self) -> String {
        let it = self.recording.description();
        let channel = |it: &meower::description::Channel| json!({"label": it.label, "type": it.kind().name(), "bad": it.bad, "unit": it.other_unit});
        json!({
            "channels": Vec::from_iter(it.channels.iter().map(channel)),
            "rate": it.nominal_rate,
            "measured_rate": it.measured_rate,
            "samples": [it.samples.start, it.samples.end],
            "start_nanos": it.clock.as_ref().map(|clock| clock.nanos_at(it.samples.start)),
            "markers": it.markers,
            "gaps": it.gaps,
            "not_signal": it.not_signal,
            "settling": it.settling,
            "simulated": it.simulated,
            "parts": self.parts,
            "notices": notices(&it.warnings, &it.damage),
        })
        .to_string()
    }

    fn facts_for_mne(&self, py: Python<'_>, options: &str) -> PyResult<String> {
        let recording = self.recording.clone();
        let settings = work::settings(options)?;
        work::run(py, move || {
            Ok(crate::mne::facts(&recording, &settings)?.to_string())
        })
    }

    /// Native float64, frame after frame, with gaps filled.
    fn read<'py>(&self, py: Python<'py>, start: u64, stop: u64) -> PyResult<Bound<'py, PyBytes>> {
        let recording = self.recording.clone();
        let values = work::run(py, move || {
            let (channels, mut values) = (&recording.description().channels, Vec::new());
            let read = |block: &mut Block, samples| {
                recording.read(samples, block)?;
                let counts = block.counts().iter().zip(channels.iter().cycle());
                Ok(Vec::from_iter(counts.map(|(&count, channel)| {
                    channel.microvolts(count).to_ne_bytes()
                })))
            };
            let pieces = split(start..stop, (1_usize << 17).div_ceil(channels.len()) as u64);
            meower_model::for_each_ordered_on(
                recording.description().most_threads(),
                pieces,
                read,
                |piece| {
                    values.extend_from_slice(piece.as_flattened());
                    Ok(())
                },
            )?;
            Ok(values)
        })?;
        Ok(PyBytes::new(py, &values))
    }

    /// The rows, their summary as JSON, and notices.
    fn table(
        &self,
        py: Python<'_>,
        name: &str,
        options: &str,
    ) -> PyResult<(Batches, String, Vec<String>)> {
        let (input, path, product, settings) = (
            self.input.clone(),
            self.path.clone(),
            product(name)?,
            work::settings(options)?,
        );
        work::run(py, move || {
            let mut batches = Vec::new();
            let analysis = input
                .with_settings(&settings)?
                .for_each_batch(product, |batch| {
                    batches.push(batch);
                    Ok(())
                })?;
            if batches.is_empty() {
                return Err(Problem::other("it gives no rows").at(path));
            }
            let notices = notices(&analysis.warnings, &analysis.damage);
            Ok((Batches(batches), analysis.json().to_string(), notices))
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
    ) -> PyResult<(Vec<PathBuf>, Vec<String>)> {
        let (input, path, product, settings) = (
            self.input.clone(),
            self.path.clone(),
            product(name)?,
            work::settings(options)?,
        );
        work::run(py, move || {
            let (input, to) = (
                input.with_settings(&settings)?,
                Destination::new(product, std::slice::from_ref(&path), to.as_deref(), force)?,
            );
            if product == Product::Report {
                let (written, found) = (
                    to.path_for(&input.shown_path()?, product),
                    input.analyze(&[(product, to)])?,
                );
                return Ok((vec![written], notices(&found.warnings, &found.damage)));
            }
            let (mut paths, mut told) = (Vec::new(), Vec::new());
            for export in input.export(product, to)? {
                let losses = export.losses().into_iter().map(|loss| loss.to_string());
                told.extend(notices(
                    &Vec::from_iter(
                        losses.chain(export.description.warnings.iter().map(ToString::to_string)),
                    ),
                    &export.description.damage,
                ));
                paths.push(export.path);
            }
            Ok((paths, told))
        })
    }
}
