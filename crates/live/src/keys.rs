//! The settings that each call takes.

use crate::{Error, Result};
use meower::{Settings, settings::Entry};
use meower_model::keys::{Configurable, Key, parse_duration, require};
use meower_recorder::{request::Request, setup::Setup};
use std::{num::NonZeroU16, time::Duration};

/// At 4000 Hz, that takes 150 MB, and as much again for each set of filters.
const LONGEST_HISTORY_SECONDS: f64 = 600.0;
/// The settings that need no sample from the future, or hardly any.
const OF_SAMPLES: [&str; 15] = [
    "labels",
    "types",
    "bad",
    "channels",
    "montage",
    "sign",
    "filters",
    "dc_cutoff",
    "mains",
    "settled",
    "reference",
    "invert",
    "bandpass",
    "notch",
    "resample",
];
const OF_BANDS: [&str; 6] = [
    "window",
    "bands",
    "detrend",
    "conditions",
    "max_missing",
    "artefact",
];

meower_model::keys! { |options: Options, value|
    /// Those of every live source.
    LIVE_KEYS = [
        /// How much of the signal is kept in memory, up to 10m. It limits a window, and how far the
        /// iterator may fall behind [default: 2m]
        history: One, "D" => {
            options.history = value.duration()?;
            require((1.0..=LONGEST_HISTORY_SECONDS).contains(&options.history), "it must be from 1s to 10m")?
        },
        /// How long a call waits for a silent board, before that is an error [default: 1.5s]
        timeout: One, "D" => options.timeout = value.with(parse_duration)?,
    ]
    /// Those for a capture that another process records.
    FOLLOW_KEYS = [
        /// How long to wait for the capture's first samples [default: 5s for the file, and then 30s]
        wait: One, "D" => options.wait = Some(value.with(parse_duration)?),
        /// The UDP port on which the recorder takes markers, on this computer
        marker_port: One, "N" => options.marker_port = Some(value.one::<NonZeroU16>()?.get()),
    ]
}

pub(crate) struct Options {
    pub history: f64,
    pub timeout: Duration,
    pub wait: Option<Duration>,
    pub marker_port: Option<u16>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            history: 120.0,
            // After as long, the recorder takes the link for lost.
            timeout: Duration::from_millis(1500),
            wait: None,
            marker_port: None,
        }
    }
}

/// The keys of [`record`](crate::record).
pub fn of_record() -> impl Iterator<Item = &'static Key> {
    let lists = [Request::LISTS, Setup::LISTS, &[LIVE_KEYS]].concat();
    // Only the terminal's live view has keys to press.
    lists.into_iter().flatten().filter(|key| key.name != "key")
}

/// The keys of [`follow`](crate::follow).
pub fn of_follow() -> impl Iterator<Item = &'static Key> {
    Options::LISTS.iter().copied().flatten()
}

/// The keys of every call that gives samples.
pub fn of_samples() -> impl Iterator<Item = &'static Key> {
    Settings::keys().filter(|key| OF_SAMPLES.contains(&key.name))
}

/// The keys that [`Live::bands`](crate::Live::bands) takes besides those.
pub fn of_bands() -> impl Iterator<Item = &'static Key> {
    Settings::keys().filter(|key| OF_BANDS.contains(&key.name))
}

/// Refuses an entry that is none of `keys`.
pub(crate) fn check(entries: &[Entry], keys: impl Iterator<Item = &'static Key>) -> Result<()> {
    let names = Vec::from_iter(keys.map(|key| key.name));
    Ok(entries
        .iter()
        .try_for_each(|entry| entry.check_key(&names))?)
}

/// Refuses what only a whole recording can be given, and then whatever else is none of `keys`.
pub(crate) fn check_live(entries: &[Entry], keys: &[&'static Key]) -> Result<()> {
    for entry in entries {
        let is_own = |key: &&Key| key.name == entry.key;
        let is_auto = |item: &String| item.eq_ignore_ascii_case("auto");
        let refused = if entry.key == "bad" && entry.value.trimmed_texts().iter().any(is_auto) {
            "bad=\"auto\""
        } else if !keys.iter().any(is_own) && Settings::keys().any(|key| is_own(&key)) {
            &entry.key
        } else {
            continue;
        };
        return Err(Error::Setting(format!(
            "`{refused}` cannot be used in this call on live samples; give it when you open the capture"
        )));
    }
    check(entries, keys.iter().copied())
}
