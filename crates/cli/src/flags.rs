//! The flags that stand for settings, made from the library's lists of keys.

use crate::{
    UsageError,
    spelling::{FLAGS, flag_of},
    warn,
};
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command, value_parser};
use meower::{
    Settings,
    batch::recipe_entries,
    settings::{Entry, InvalidSetting, Key, Kind, keys},
};
use std::{
    collections::BTreeSet,
    ffi::OsString,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    thread,
};

/// The group that a command's flags for settings are in.
const GROUP: &str = "settings";
const RECIPE: &str = "recipe";

fn flag(key: &Key) -> Arg {
    let flag = Arg::new(key.name)
        .long(key.name.replace('_', "-"))
        .help(key.help)
        .value_parser(value_parser!(OsString))
        .value_name(key.value_name)
        .group(GROUP);
    match key.kind {
        Kind::Switch => flag
            .num_args(0)
            .value_name(None)
            .default_missing_value("true"),
        Kind::One => flag,
        Kind::Range => flag.allow_hyphen_values(true),
        Kind::Optional(value) => flag.num_args(0..=1).default_missing_value(value),
        Kind::List | Kind::PerChannel | Kind::Markers => {
            flag.action(ArgAction::Append).value_delimiter(',')
        }
        Kind::Repeated => flag.action(ArgAction::Append),
    }
}

/// Gives a command a flag for each of the keys that it lacks.
pub(crate) fn add_flags<'a>(
    mut command: Command,
    heading: &'static str,
    keys: impl IntoIterator<Item = &'a Key>,
) -> Command {
    if !command.get_groups().any(|group| group.get_id() == GROUP) {
        command = command.group(ArgGroup::new(GROUP).multiple(true));
    }
    for key in keys {
        if !command.get_arguments().any(|own| own.get_id() == key.name) {
            command = command.arg(flag(key).help_heading(heading));
        }
    }
    command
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
    let recipe = Arg::new(RECIPE)
        .long(RECIPE)
        .help("A TOML file of settings, such as the recipe.toml among a batch's results. Flags override it")
        .help_heading(None)
        .value_parser(value_parser!(PathBuf))
        .value_name("R.toml");
    let command = add_flags(
        command.arg(recipe),
        "For inputs that do not say",
        keys::INPUT,
    );
    add_flags(command, "Edits, events and time zone", keys::ADDITIONS)
}

/// What the flags for settings say. A flag that is repeated continues its list.
pub(crate) fn entries(given: &ArgMatches) -> Vec<Entry> {
    let names = given.try_get_many::<clap::Id>(GROUP).ok().flatten();
    let names = BTreeSet::from_iter(names.into_iter().flatten().map(clap::Id::as_str));
    let entry = |name| {
        let values = given.get_many::<OsString>(name).into_iter().flatten();
        let texts = values.map(|value| value.to_string_lossy().into_owned());
        Entry::new(name, Vec::from_iter(texts))
    };
    names.into_iter().map(entry).collect()
}

/// Hands `configure` what the recipe says, if one is given, and the flags that override it.
pub(crate) fn with_recipe<T>(
    given: &ArgMatches,
    is_for_batch: bool,
    configure: impl FnOnce(Vec<Entry>) -> Result<T, InvalidSetting>,
) -> anyhow::Result<T> {
    let recipe = given.try_get_one::<PathBuf>(RECIPE).ok().flatten();
    let worded = |error| invalid(error, recipe.map(PathBuf::as_path));
    let mut all = entries(given);
    if let Some(path) = recipe {
        let keys = Vec::from_iter(all.iter().map(|entry| entry.key.as_str()));
        let stated = recipe_entries(path, read_entries(path)?, &keys, is_for_batch);
        all.splice(..0, stated.map_err(worded)?);
    }
    Ok(configure(all).map_err(worded)?)
}

/// The settings that the recipe and the flags give.
pub(crate) fn settings(given: &ArgMatches) -> anyhow::Result<Settings> {
    let mut settings = with_recipe(given, false, |all| Settings::from_entries(all, &[]))?;
    settings.spelling = FLAGS;
    Ok(settings)
}

/// The entries of a recipe or a profile, in any usual encoding.
pub(crate) fn read_entries(path: &Path) -> anyhow::Result<Vec<Entry>> {
    let file = meower::settings::read_text(path)?;
    if let Some(warning) = file.warning {
        warn(format_args!("{}: {warning}", path.display()));
    }
    Ok(Entry::all_in(&file.text).map_err(|error| invalid(error, Some(path)))?)
}

/// Words a mistake in a flag, or in a line of `file`.
pub(crate) fn invalid(error: InvalidSetting, file: Option<&Path>) -> UsageError {
    if let Some(file) = file.filter(|_| error.line.is_some()) {
        return UsageError(format!("{}: {error}", file.display()));
    }
    let Some((key, value)) = &error.entry else {
        return UsageError(error.to_string());
    };
    let flag = flag_of(key);
    UsageError(format!(
        "invalid value '{value}' for {flag}: {}",
        error.reason
    ))
}

/// The flags of every command that turns files into others. `-o` is each command's own.
#[derive(Debug, clap::Args)]
pub(crate) struct FileFlags {
    /// Recordings of any supported kind
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Replace existing files, except inputs and captures
    #[arg(short, long)]
    pub force: bool,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub jobs: JobsArgs,
}

/// How many cores to use.
#[derive(Debug, clap::Args)]
pub(crate) struct JobsArgs {
    /// Use at most this many threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

impl JobsArgs {
    /// Sizes the thread pool. Call it once, before any work.
    pub(crate) fn apply(&self) -> anyhow::Result<()> {
        let Some(jobs) = self.jobs else { return Ok(()) };
        let sensible = 4 * thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Ok(rayon::ThreadPoolBuilder::new()
            .num_threads(jobs.get().min(sensible))
            .build_global()?)
    }
}
