//! The toolkit's commands, and what they share: flags, messages and exit statuses.
//!
//! This library serves this package's binaries and the Python wheel only. Programs should use the crate `meower`.

#![doc(hidden)]

pub mod commands;
mod flags;
mod output;
mod signals;
mod spelling;

pub(crate) use output::{
    Outcome, UsageError, clock_text, for_each_input, print_completions, print_json, print_line,
    report, report_on, row, run, run_on_files, tell, warn, with_progress,
};
#[cfg(unix)]
pub(crate) use signals::is_ignored;
pub(crate) use signals::{on_interrupt, remove_outputs_on_interrupt};

/// The command line. Windows shells pass `*.mcap` on as it is, so there it is expanded here.
pub fn arguments() -> Vec<std::ffi::OsString> {
    wild::args_os().collect()
}
