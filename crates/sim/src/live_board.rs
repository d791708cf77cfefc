//! A board that runs in real time, on a thread of its own.

use crate::{Result, Signal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

/// A simulated board that runs in real time until it is stopped or dropped.
#[derive(Debug)]
pub struct LiveBoard<Place> {
    /// Where it takes commands: an address, or the path of a port.
    pub place: Place,
    should_stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl<Place> LiveBoard<Place> {
    /// `work` must ask its argument often whether to go on. A signal that fails stops it too.
    pub(crate) fn run(
        place: Place,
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
            place,
            should_stop,
            thread,
        }
    }

    /// Whether it is still running. If not, [`Self::stop`] tells why.
    pub fn is_running(&self) -> bool {
        self.thread
            .as_ref()
            .is_some_and(|thread| !thread.is_finished())
    }

    /// Switches it off.
    pub fn stop(&mut self) -> Result<()> {
        self.should_stop.store(true, Ordering::Relaxed);
        match self.thread.take().map(JoinHandle::join) {
            Some(Err(panic)) if !thread::panicking() => std::panic::resume_unwind(panic),
            Some(Ok(result)) => result,
            _ => Ok(()),
        }
    }
}

impl<Place> Drop for LiveBoard<Place> {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}
