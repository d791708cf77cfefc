//! Work that lets other Python threads run and ends on Ctrl-C, and its errors as exceptions.

use antidote::Mutex;
use meower::{Error, Problem, Settings, settings::Spelling};
use pyo3::{exceptions::PyOSError, import_exception, prelude::*};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{
    Arc,
    mpsc::{self, RecvTimeoutError},
};
use std::{io, thread, time::Duration};

import_exception!(meower_eeg, RecordingError);
import_exception!(meower_eeg, OptionError);

const LOOK_PERIOD: Duration = Duration::from_millis(50);
/// How long interrupted work gets to remove its half-written files. It goes on to do so afterwards.
const ENDING_PATIENCE: Duration = Duration::from_secs(2);

/// The jobs that are under way, any of which may hold a lock of its recording.
static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// For the child of a fork, which has none of the parent's threads. Tells whether any were at work.
#[pyfunction]
pub(crate) fn forget_jobs() -> bool {
    RUNNING.swap(0, Ordering::SeqCst) > 0
}

pub(crate) fn settings(options: &str) -> PyResult<Settings> {
    // By way of a value, so that no error names a column of text that the user never saw.
    let settings = serde_json::from_str(options).and_then(serde_json::from_value);
    let mut settings: Settings =
        settings.map_err(|error| OptionError::new_err(error.to_string()))?;
    settings.open.check_everything = true;
    Ok(settings)
}

/// Keywords in backticks. What the library calls the output is a method's `path`.
pub(crate) const KEYWORDS: Spelling = Spelling(|choice| match choice.setting {
    "output" => "`path`".into(),
    _ => Spelling::default().0(choice),
});

pub(crate) fn exception(error: Error) -> PyErr {
    let text = error.worded(KEYWORDS);
    match error {
        Error::Io { path, cause } => match cause.raw_os_error().filter(|_| cfg!(unix)) {
            Some(number) => {
                PyOSError::new_err((number, cause.kind().to_string(), path.into_os_string()))
            }
            None => io::Error::new(cause.kind(), text).into(),
        },
        Error::Refused {
            problem: Problem::Exists,
            ..
        } => io::Error::new(io::ErrorKind::AlreadyExists, text).into(),
        _ => RecordingError::new_err(text),
    }
}

/// Runs `job` on a thread of its own.
pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce() -> meower::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, receiver) = mpsc::channel();
    let interrupt = Arc::<AtomicBool>::default();
    let flag = interrupt.clone();
    thread::Builder::new().spawn(move || {
        meower::exchange::interrupt_by(flag);
        RUNNING.fetch_add(1, Ordering::SeqCst);
        let result = job();
        RUNNING.fetch_sub(1, Ordering::SeqCst);
        sender.send(result).ok();
    })?;
    let receiver = Mutex::new(receiver);
    let wait = |time| py.detach(|| receiver.lock().recv_timeout(time));
    loop {
        match wait(LOOK_PERIOD) {
            Ok(result) => return result.map_err(exception),
            Err(RecvTimeoutError::Disconnected) => {
                let text = "the toolkit has met a fault of its own";
                return Err(RecordingError::new_err(text));
            }
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                interrupt.store(true, Ordering::Relaxed);
                wait(ENDING_PATIENCE).ok();
            })?,
        }
    }
}
