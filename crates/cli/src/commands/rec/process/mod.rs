//! Signals and the terminal, arranged so that neither can cut a capture short by accident.

#[cfg(windows)]
mod console;
mod markers;

pub(crate) use markers::mark_from_stdin;

use anyhow::{Context, Result};
use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Set once the user has asked for the end.
#[derive(Clone, Default)]
pub(crate) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Catches Ctrl-C and SIGTERM. A hang-up counts only if `ends_on_hang_up`, and not under `nohup`.
    #[cfg(unix)]
    pub(crate) fn catch(ends_on_hang_up: bool) -> Result<Self> {
        use signal_hook::{consts, flag};
        let interrupt = Self::default();
        let mut signals = vec![
            (consts::SIGINT, true),
            (consts::SIGTERM, true),
            (consts::SIGQUIT, true),
            // Caught, a file-size limit is a failed write instead of a sudden death.
            (consts::SIGXFSZ, false),
        ];
        if !crate::is_ignored(consts::SIGHUP) {
            signals.push((consts::SIGHUP, ends_on_hang_up));
        }
        for (signal, ends) in signals {
            let flag = if ends {
                interrupt.0.clone()
            } else {
                Arc::default()
            };
            flag::register(signal, flag).context("cannot catch signals")?;
        }
        Ok(interrupt)
    }

    /// Catches Ctrl-C, Ctrl-Break and the closing of the console, which no program outlives.
    #[cfg(windows)]
    pub(crate) fn catch(_ends_on_hang_up: bool) -> Result<Self> {
        let interrupt = Self::default();
        console::catch(interrupt.0.clone()).context("cannot catch Ctrl-C")?;
        Ok(interrupt)
    }

    pub(crate) fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Waits for work that cannot be told to stop, such as a read, or leaves it behind on Ctrl-C.
    pub(crate) fn unless_raised<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let worker = std::thread::spawn(work);
        while !worker.is_finished() {
            anyhow::ensure!(!self.is_raised(), "interrupted");
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        worker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

/// A background job that reads its terminal or changes its mode is suspended, recording and all.
pub(crate) fn is_background_job() -> bool {
    #[cfg(unix)]
    if let Ok(terminal) = std::fs::File::open("/dev/tty") {
        let foreground = rustix::termios::tcgetpgrp(&terminal);
        return foreground.is_ok_and(|group| group != rustix::process::getpgrp());
    }
    false
}

/// Returns when a read of the terminal is safe: the job may be put in the background at any time.
fn wait_for_typed_line() {
    #[cfg(unix)]
    loop {
        use rustix::event::{PollFd, PollFlags, poll};
        let is_ready = poll(&mut [PollFd::new(&io::stdin(), PollFlags::IN)], None).is_ok();
        if is_ready && !is_background_job() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(200));
    }
}

/// Whether there is a person to put a question to.
pub(crate) fn can_ask() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal() && !is_background_job()
}

/// Reads one line from stdin, without its ending.
pub(crate) fn read_line() -> Result<String> {
    let mut line = String::new();
    io::stdin()
        .read_line(&mut line)
        .context("cannot read stdin")?;
    Ok(line
        .trim_start_matches('\u{FEFF}')
        .trim_end_matches(['\r', '\n'])
        .to_owned())
}

/// An error that ends the program with the exit status for wrong usage.
pub(crate) fn usage(text: impl ToString) -> anyhow::Error {
    crate::UsageError(text.to_string()).into()
}
