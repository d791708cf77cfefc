//! Results on stdout, everything else on stderr, and the exit status.

use crate::spelling::FLAGS;
use antidote::Mutex;
use indicatif::{ProgressBar, ProgressStyle};
use itertools::Itertools;
use meower::{Description, Error, Notice, Problem, Progress, description::Damage};
use meower_model::printable;
use std::{
    fmt,
    io::{self, IsTerminal, Write},
    panic::{self, AssertUnwindSafe},
    path::{Path, PathBuf},
    process,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

/// How a command that did not fail ended. Of two outcomes, `max` is the one to report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outcome {
    /// Exit status 0.
    #[default]
    Done,
    /// Exit status 3: an input was damaged, or some sessions of a batch failed.
    Damaged,
    /// Exit status 1, for failures that have been reported already.
    Failed,
}

/// Flags that do not go together. It ends a command with exit status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct UsageError(pub String);

/// Whether the flags are at fault, whatever the input.
fn is_usage(error: &Error) -> bool {
    use Problem::*;
    let Error::Refused { problem, .. } = error else {
        return false;
    };
    matches!(
        problem,
        NotForStandardOutput | NamedTwice | NoTableName | NeededForBids(_) | MontageWith(_)
    )
}

/// Runs a binary's work, reports its error and gives its exit status.
pub(crate) fn run(command: impl FnOnce() -> anyhow::Result<Outcome>) -> u8 {
    match command() {
        Ok(Outcome::Done) => 0,
        Ok(Outcome::Failed) => 1,
        Ok(Outcome::Damaged) => 3,
        Err(error) => {
            let own = error.downcast_ref();
            let text = own.map_or_else(|| format!("{error:#}"), |own: &Error| own.worded(FLAGS));
            tell(format_args!("error: {text}"));
            if error.is::<UsageError>() || own.is_some_and(is_usage) {
                2
            } else {
                1
            }
        }
    }
}

/// As [`run`], for commands that read files and write others.
pub(crate) fn run_on_files(command: impl FnOnce() -> anyhow::Result<Outcome>) -> u8 {
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    crate::remove_outputs_on_interrupt();
    // The Parquet library panics on some corrupt files, which become errors. Only others are shown.
    panic::set_hook(Box::new(|info| *LAST_PANIC.lock() = info.to_string()));
    panic::catch_unwind(AssertUnwindSafe(|| run(command))).unwrap_or_else(|_| {
        tell(&*LAST_PANIC.lock());
        101
    })
}

/// Works on each input. One that fails is reported, and costs only itself.
pub(crate) fn for_each_input(
    inputs: &[PathBuf],
    mut work: impl FnMut(&Path) -> meower::Result<Outcome>,
) -> meower::Result<Outcome> {
    meower::recordings_among(inputs)
        .iter()
        .try_fold(Outcome::Done, |outcome, input| match work(input) {
            Err(error) if !is_usage(&error) => {
                tell(format_args!("error: {}", error.worded(FLAGS)));
                Ok(Outcome::Failed)
            }
            own => own.map(|own| own.max(outcome)),
        })
}

/// Prints a line of the result. A reader that has gone away is no error; a full disk is.
pub(crate) fn print_line(text: impl fmt::Display) {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            tell(format_args!("error: standard output: {error}"));
            meower::remove_partial_outputs();
            process::exit(1);
        }
        _ => {}
    }
}

/// Like `println!`, through [`print_line`]. Pass users' text through `printable` first.
#[macro_export]
macro_rules! say {
    () => { $crate::print_line("") };
    ($($argument:tt)*) => { $crate::print_line(format_args!($($argument)*)) };
}

/// Prints a line of a list of facts.
pub(crate) fn row(name: &str, value: impl AsRef<str>) {
    print_line(format_args!("  {name:<10}{}", printable(value.as_ref())));
}

/// Prints the result as JSON.
pub(crate) fn print_json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    print_line(serde_json::to_string_pretty(value)?);
    Ok(())
}

/// Prints on stderr, with control characters other than newlines escaped.
pub(crate) fn tell(text: impl fmt::Display) {
    let harmless = text.to_string().split('\n').map(printable).join("\n");
    // With stderr gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{harmless}");
}

/// Prints a warning on stderr.
pub(crate) fn warn(text: impl fmt::Display) {
    tell(format_args!("warning: {}", printable(&text.to_string())));
}

/// Prints a recording's warnings and damage, and tells whether there was damage.
pub(crate) fn report(description: &Description) -> Outcome {
    report_on(
        &description.path,
        &description.warnings,
        &description.damage,
    )
}

/// As [`report`], for what was found in a file.
pub(crate) fn report_on(path: &Path, warnings: &[Notice], damage: &[Damage]) -> Outcome {
    const MOST_SHOWN: usize = 10;
    let path = printable(&path.to_string_lossy());
    for warning in warnings {
        warn(format_args!("{path}: {}", warning.worded(FLAGS)));
    }
    for place in damage.iter().take(MOST_SHOWN) {
        tell(printable(&format!("damaged: {path}: {place}")));
    }
    if let more @ 1.. = damage.len().saturating_sub(MOST_SHOWN) {
        tell(format_args!("damaged: {path}: and in {more} more places"));
    }
    if damage.is_empty() {
        Outcome::Done
    } else {
        Outcome::Damaged
    }
}

/// Runs `work`, with a progress bar if it takes long and stderr is a terminal.
pub(crate) fn with_progress<T>(label: &str, work: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    if !io::stderr().is_terminal() {
        return work(progress);
    }
    let (finished, watch) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let running = |millis| {
                watch.recv_timeout(Duration::from_millis(millis)) == Err(RecvTimeoutError::Timeout)
            };
            if !running(500) {
                return;
            }
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {eta} left");
            let bar = ProgressBar::new(1)
                .with_message(printable(label))
                .with_style(style.unwrap_or(ProgressStyle::default_bar()));
            while running(100) {
                let (done, total) = progress.get();
                bar.set_length(total.max(1));
                bar.set_position(done);
            }
            bar.finish_and_clear();
        });
        let _finished = finished;
        work(progress)
    })
}

/// Prints the completion script of a binary's arguments.
pub(crate) fn print_completions(
    mut command: clap::Command,
    shell: clap_complete::Shell,
) -> Outcome {
    let name = command.get_name().to_owned();
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, name, &mut script);
    print_line(String::from_utf8_lossy(&script).trim_end());
    Outcome::Done
}

/// Seconds as `12.3 s`, `4:05.0` or `8:00:00.0`.
pub(crate) fn clock_text(seconds: f64) -> String {
    let tenths = (seconds * 10.0).round() as u64;
    let hours = tenths / 36_000;
    let minutes = tenths / 600 % 60;
    let rest = (tenths % 600) as f64 / 10.0;
    match (hours, minutes) {
        (0, 0) => format!("{rest:.1} s"),
        (0, _) => format!("{minutes}:{rest:04.1}"),
        _ => format!("{hours}:{minutes:02}:{rest:04.1}"),
    }
}
