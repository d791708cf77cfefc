//! The flags that stand for settings, made from the library's lists of keys.

use crate::{
    UsageError,
    spelling::{FLAGS, flag_of},
    warn,
};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use meower::{
    Settings,
    settings::{Entry, InvalidSetting, Key, Kind, keys},
};
use std::{ffi::OsString, num::NonZeroUsize, path::Path, thread};

/// The group that a command's flags for settings are in.
const GROUP: &str = "settings";

/// Gives a command a flag for each of the keys that it lacks.
pub fn add_flags<'a, T: 'a>(
    command: Command,
    heading: &'static str,
    keys: impl IntoIterator<Item = &'a Key<T>>,
) -> Command {
    keys.into_iter().fold(command, |command, key| {
        let flag = Arg::new(key.name)
            .long(key.name.replace('_', "-"))
            .help(key.help.trim())
            .help_heading(heading);
        let flag = flag
            .value_parser(value_parser!(OsString))
            .value_name(key.value_name)
            .group(GROUP);
        let flag = match key.kind {
            _ if command.get_arguments().any(|it| it.get_id() == key.name) => return command,
            Kind::Switch => flag
                .num_args(0)
                .value_name(None)
                .default_missing_value("true"),
            Kind::One => flag.allow_hyphen_values(key.name == "range"),
            Kind::Optional(value) => flag.num_args(0..=1).default_missing_value(value),
            Kind::List => flag.action(ArgAction::Append).value_delimiter(','),
            Kind::Repeated => flag.action(ArgAction::Append),
        };
        let has_group = command.get_groups().any(|it| it.get_id() == GROUP);
        command
            .arg(flag)
            .groups((!has_group).then(|| clap::ArgGroup::new(GROUP).multiple(true)))
    })
}

/// Gives a command the flags of whatever reads and processes samples.
pub(crate) fn add_processing_flags(command: Command) -> Command {
    add_reading_flags(add_flags(command, "Sharing", keys::ANONYMITY))
}

/// The same for a command that only shows them.
pub(crate) fn add_reading_flags(command: Command) -> Command {
    let command = add_flags(command, "Excerpts", keys::EXCERPT);
    let command = add_flags(
        command,
        "Processing (in this order)",
        keys::CHANNELS.iter().chain(keys::PROCESSING),
    );
    add_input_flags(command)
}

/// Gives a command the flags of whatever opens a recording.
pub(crate) fn add_input_flags(command: Command) -> Command {
    let command = add_flags(command, "For inputs that do not say", keys::INPUT);
    add_flags(command, "Edits, events and time zone", keys::ADDITIONS)
}

/// What the flags for settings say. A flag that is repeated continues its list.
pub fn entries(given: &ArgMatches) -> Vec<Entry> {
    let names = given
        .try_get_many::<clap::Id>(GROUP)
        .ok()
        .flatten()
        .into_iter()
        .flatten();
    let entry = |name: &clap::Id| {
        let values = given
            .get_many::<OsString>(name.as_str())
            .into_iter()
            .flatten();
        Entry::new(
            name.as_str(),
            Vec::from_iter(values.map(|it| it.to_string_lossy().into_owned())),
        )
    };
    std::collections::BTreeSet::from_iter(names)
        .into_iter()
        .map(entry)
        .collect()
}

/// The settings that the flags give.
pub fn settings(given: &ArgMatches) -> Result<Settings, UsageError> {
    let mut settings =
        Settings::from_entries(entries(given), &[]).map_err(|error| invalid(error, None))?;
    settings.spelling = FLAGS;
    Ok(settings)
}

/// The entries of a recipe or a profile, in any usual encoding.
pub(crate) fn read_entries(path: &Path) -> anyhow::Result<Vec<Entry>> {
    let file = meower_formats::read_text(path)?;
    file.warning
        .inspect(|it| warn(format_args!("{}: {it}", path.display())));
    Ok(Entry::all_in(&file.text).map_err(|it| invalid(it, Some(path)))?)
}

/// Words a mistake in a flag, or in a line of `file`.
pub fn invalid(error: InvalidSetting, file: Option<&Path>) -> UsageError {
    UsageError(
        match (file.filter(|_| error.line.is_some()), &error.entry) {
            (Some(file), _) => format!("{}: {error}", file.display()),
            (None, Some((key, value))) => format!(
                "invalid value '{value}' for {}: {}",
                flag_of(key),
                error.reason
            ),
            (None, None) => error.to_string(),
        },
    )
}

/// How many cores to use.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct JobsArgs {
    /// Use at most this many threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

impl JobsArgs {
    /// Sizes the thread pool. Call it once, before any work.
    pub fn apply(&self) -> anyhow::Result<()> {
        let Some(jobs) = self.jobs else { return Ok(()) };
        let sensible = 4 * thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Ok(rayon::ThreadPoolBuilder::new()
            .num_threads(jobs.get().min(sensible))
            .build_global()?)
    }
}
