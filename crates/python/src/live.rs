//! A recording that is going on.

use crate::table::Batches;
use crate::work::{self, KEYWORDS, OptionError, RecordingError};
use antidote::Mutex;
use meower::settings::{Entry, parse_duration};
use meower_live::{Chunk, Error, IsInterrupted, Since, keys};
use meower_recorder::Error as RecorderError;
use pyo3::exceptions::{PyFileExistsError, PyKeyboardInterrupt, PyOSError};
use pyo3::{import_exception, prelude::*, types::PyByteArray};
use serde_json::json;
use std::{cell::Cell, collections::BTreeMap, mem, path::PathBuf, process};

import_exception!(meower_eeg, EndedError);
import_exception!(meower_eeg, OverrunError);
import_exception!(meower_eeg, SilenceError);

/// Native float64, channel after channel, and the rest of a chunk as JSON.
type Samples<'py> = (Bound<'py, PyByteArray>, String);

fn exception(error: Error) -> PyErr {
    let text = error.to_string();
    match error {
        Error::Setting(_) => OptionError::new_err(text),
        Error::Recording(error) | Error::Recorder(RecorderError::Reading(error)) => {
            work::exception(error)
        }
        Error::Recorder(RecorderError::Exists(_)) => PyFileExistsError::new_err(text),
        Error::Recorder(RecorderError::Disk { .. }) => PyOSError::new_err(text),
        Error::Recorder(error @ RecorderError::Usage(_)) => {
            OptionError::new_err(error.worded(KEYWORDS))
        }
        Error::Recorder(error) => RecordingError::new_err(error.worded(KEYWORDS)),
        Error::Silent(_) => SilenceError::new_err(text),
        Error::Ended(_) => EndedError::new_err(text),
        Error::Overrun(_) => OverrunError::new_err(text),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
    }
}

/// Runs a call that may wait. Other threads go on meanwhile, and a signal's handler can end it.
fn waiting<T: Send>(
    py: Python<'_>,
    call: impl FnOnce(IsInterrupted<'_>) -> meower_live::Result<T> + Send,
) -> PyResult<T> {
    let (result, raised) = py.detach(|| {
        let raised = Cell::new(None);
        let result = call(&|| {
            let checked = Python::try_attach(|py| py.check_signals());
            let is_interrupted = !matches!(checked, Some(Ok(())));
            raised.set(checked.and_then(Result::err));
            is_interrupted
        });
        (result, raised.into_inner())
    });
    result.map_err(|error| raised.unwrap_or_else(|| exception(error)))
}

fn entries(options: &str) -> PyResult<Vec<Entry>> {
    // By way of a value, so that no error names a column of text that the user never saw.
    let values = serde_json::from_str(options).and_then(serde_json::from_value);
    let values: BTreeMap<String, Option<toml::Value>> =
        values.map_err(|error| OptionError::new_err(error.to_string()))?;
    let given = values
        .into_iter()
        .filter_map(|(key, value)| Some(Entry::new(&key, value?)));
    Ok(given.collect())
}

fn seconds(length: &str) -> PyResult<f64> {
    let refuse = |reason| OptionError::new_err(format!("length = {length}: {reason}"));
    Ok(parse_duration(length).map_err(refuse)?.as_secs_f64())
}

fn samples<'py>(py: Python<'py>, chunk: &Chunk) -> PyResult<Samples<'py>> {
    let values = PyByteArray::new_with(py, size_of_val(&*chunk.microvolts), |bytes| {
        for (bytes, value) in bytes.as_chunks_mut().0.iter_mut().zip(&chunk.microvolts) {
            *bytes = value.to_ne_bytes();
        }
        Ok(())
    })?;
    let facts = json!({
        "labels": chunk.labels,
        "rate": chunk.rate,
        "part": chunk.part,
        "samples": chunk.samples,
        "start_nanos": chunk.start_nanos,
        "filled": chunk.filled,
        "settling": chunk.settling,
        "skipped": chunk.skipped,
        "markers": chunk.markers,
    });
    Ok((values, facts.to_string()))
}

#[pyclass(frozen)]
pub(crate) struct Cursor(Mutex<meower_live::Cursor>);

#[pyclass(frozen)]
pub(crate) struct Live {
    /// Only a drop takes it out.
    live: Option<meower_live::Live>,
    /// The process that has its threads.
    process: u32,
}

impl Live {
    fn new(live: meower_live::Live) -> Self {
        Self {
            live: Some(live),
            process: process::id(),
        }
    }

    /// The child of a fork has none of its threads, and perhaps a lock that one of them held.
    fn own(&self) -> PyResult<&meower_live::Live> {
        let text = "only the process that began a live recording can use it; another can `follow` its capture";
        let own = self.live.as_ref().filter(|_| self.process == process::id());
        own.ok_or_else(|| RecordingError::new_err(text))
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        if self.process != process::id() {
            mem::forget(self.live.take());
        }
    }
}

#[pymethods]
impl Live {
    /// The keys of each call, as JSON, from which `python/generate.py` makes types.
    #[staticmethod]
    fn registry() -> String {
        json!({
            "record": Vec::from_iter(keys::of_record()),
            "follow": Vec::from_iter(keys::of_follow()),
            "samples": Vec::from_iter(keys::of_samples()),
            "bands": Vec::from_iter(keys::of_bands()),
        })
        .to_string()
    }

    #[staticmethod]
    fn record(py: Python<'_>, path: Option<PathBuf>, options: &str) -> PyResult<Self> {
        let entries = entries(options)?;
        waiting(py, |stop| {
            meower_live::record(path.as_deref(), &entries, stop)
        })
        .map(Self::new)
    }

    #[staticmethod]
    fn follow(py: Python<'_>, path: PathBuf, options: &str) -> PyResult<Self> {
        let entries = entries(options)?;
        waiting(py, |stop| meower_live::follow(&path, &entries, stop)).map(Self::new)
    }

    fn facts(&self, py: Python<'_>) -> PyResult<String> {
        let live = self.own()?;
        let facts = py.detach(|| live.facts());
        let channels = facts.channels.iter();
        let facts = json!({
            "labels": Vec::from_iter(channels.clone().map(|channel| &channel.label)),
            "types": Vec::from_iter(channels.clone().map(|channel| channel.kind().name())),
            "kilohms": Vec::from_iter(channels.map(|channel| channel.kilohms)),
            "rate": facts.rate,
            "part": facts.part,
            "simulated": facts.simulated,
            "counts_from_start": facts.counts_from_start,
            "age": facts.age,
            "available": facts.available,
            "is_running": facts.is_running,
        });
        Ok(facts.to_string())
    }

    /// What the user should be told, each with its code.
    fn notices(&self, py: Python<'_>) -> Vec<(&'static str, String)> {
        let notices = self.own().map(|live| py.detach(|| live.notices()));
        let notices = notices.into_iter().flatten();
        notices
            .map(|notice| (notice.code, notice.worded(KEYWORDS)))
            .collect()
    }

    fn window<'py>(&self, py: Python<'py>, length: &str, options: &str) -> PyResult<Samples<'py>> {
        let live = self.own()?;
        let seconds = seconds(length)?;
        let entries = entries(options)?;
        samples(
            py,
            &waiting(py, |stop| live.window(seconds, &entries, stop))?,
        )
    }

    /// The rows, and their summary as JSON.
    fn bands(&self, py: Python<'_>, length: &str, options: &str) -> PyResult<(Batches, String)> {
        let live = self.own()?;
        let seconds = seconds(length)?;
        let entries = entries(options)?;
        let (batches, analysis) = waiting(py, |stop| live.bands(seconds, &entries, stop))?;
        Ok((Batches(batches), analysis.json().to_string()))
    }

    fn delay(&self, py: Python<'_>, hz: f64, options: &str) -> PyResult<f64> {
        let live = self.own()?;
        let entries = entries(options)?;
        waiting(py, |stop| live.delay(hz, &entries, stop))
    }

    fn cursor(
        &self,
        py: Python<'_>,
        length: Option<&str>,
        since: &str,
        options: &str,
    ) -> PyResult<Cursor> {
        let live = self.own()?;
        let seconds = length.map(seconds).transpose()?;
        let since = match since {
            "start" => Since::Start,
            "oldest" => Since::Oldest,
            "now" => Since::Now,
            _ => {
                return Err(OptionError::new_err(format!(
                    "since = {since}: expected start, oldest or now"
                )));
            }
        };
        let entries = entries(options)?;
        let cursor = waiting(py, |_| live.cursor(seconds, since, &entries))?;
        Ok(Cursor(Mutex::new(cursor)))
    }

    fn next<'py>(&self, py: Python<'py>, cursor: &Cursor) -> PyResult<Option<Samples<'py>>> {
        let live = self.own()?;
        let chunk = waiting(py, |stop| live.next(&mut cursor.0.lock(), stop))?;
        chunk.map(|chunk| samples(py, &chunk)).transpose()
    }

    fn wait(&self, py: Python<'_>, length: Option<&str>) -> PyResult<bool> {
        let live = self.own()?;
        let seconds = length.map(seconds).transpose()?.unwrap_or_default();
        waiting(py, |stop| live.wait(seconds, stop))
    }

    /// It keeps the interpreter's lock, so that no other thread comes between the call and its time.
    fn marker(&self, text: &str) -> PyResult<()> {
        self.own()?.mark(text).map_err(exception)
    }

    /// In the child of a fork it does nothing, so that the parent's recording goes on.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.own()
            .map_or(Ok(()), |live| waiting(py, |stop| live.close(stop)))
    }
}
