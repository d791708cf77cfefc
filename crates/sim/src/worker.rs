//! A thread that runs a board in real time.

use crate::{Result, Signal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

/// Stops its thread when dropped.
#[derive(Debug)]
pub(crate) struct Worker {
    should_stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Worker {
    /// `work` must ask its argument often whether to go on. A signal that fails stops it too.
    pub(crate) fn spawn(
        signal: Signal,
        work: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> Result<()> + Send + 'static,
    ) -> Self {
        let should_stop = Arc::new(AtomicBool::new(false));
        let flag = should_stop.clone();
        let thread = Some(thread::spawn(move || {
            work(&|| !flag.load(Ordering::Relaxed) && signal.check().is_ok())?;
            signal.check()
        }));
        Self {
            should_stop,
            thread,
        }
    }

    pub(crate) fn is_running(&self) -> bool {
        self.thread
            .as_ref()
            .is_some_and(|thread| !thread.is_finished())
    }

    pub(crate) fn stop(&mut self) -> Result<()> {
        self.should_stop.store(true, Ordering::Relaxed);
        match self.thread.take().map(JoinHandle::join) {
            Some(Err(panic)) if !thread::panicking() => std::panic::resume_unwind(panic),
            Some(Ok(result)) => result,
            _ => Ok(()),
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}
