//! The toolkit's commands, and what they share: flags, messages and exit statuses.
//!
//! This library serves this package's binaries and the Python wheel only. Programs should use the crate `meower`.

#![doc(hidden)]

pub mod commands;
pub mod flags;
mod output;
mod remedy;
mod signals;
mod wildcards;

pub use output::{
    Outcome, UsageError, clock_text, for_each_input, print_completions, print_json, print_line,
    report, run, run_on_files, tell, warn, with_progress,
};
pub use remedy::worded;
#[cfg(unix)]
pub use signals::is_ignored;
pub use signals::{on_interrupt, remove_outputs_on_interrupt};
pub use wildcards::arguments;
