//! The toolkit's commands, and what they share: flags, messages and exit statuses.
//!
//! This library serves this package's binaries and the Python wheel only. Programs should use the crate `meower`.

#![doc(hidden)]

pub mod commands;
pub mod flags;
mod output;
mod signals;
mod spelling;
mod wildcards;

pub use output::{Outcome, report, run, tell, warn};
pub(crate) use output::{
    UsageError, clock_text, for_each_input, print_completions, print_json, print_line,
    run_on_files, with_progress,
};
#[cfg(unix)]
pub(crate) use signals::is_ignored;
pub(crate) use signals::{on_interrupt, remove_outputs_on_interrupt};
pub(crate) use spelling::worded;
pub use wildcards::arguments;
