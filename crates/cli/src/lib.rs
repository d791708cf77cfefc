//! What the toolkit's binaries share: flags, messages and exit statuses.
//!
//! This library serves the binaries of this package only. Programs should use the other crates.

#![doc(hidden)]

mod input;
mod output;
mod processing;
mod settings_file;
mod signals;
mod values;
mod wildcards;

pub use input::{ExcerptArgs, InputArgs, JobsArgs};
pub use output::{
    Outcome, UsageError, clock_text, print_completions, print_json, print_line, report, run, tell,
    warn, with_progress,
};
pub use processing::ProcessingArgs;
pub use settings_file::read_settings;
#[cfg(unix)]
pub use signals::is_ignored;
pub use signals::{on_interrupt, remove_outputs_on_interrupt};
pub use values::{ClockChoice, parse_duration, parse_positive, parse_seconds};
pub use wildcards::arguments;
