//! Everything that decides the numbers.

use crate::Bands;
use meower_dsp::{EpochOptions, Processing};
use meower_recording::{Error, OpenOptions, Recording, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::{num::NonZeroUsize, str::FromStr};

/// What is removed from each of Welch's windows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Detrend {
    /// The line if electrode drift would distort the lowest band of any channel, or else the mean.
    #[default]
    Auto,
    /// The mean.
    Constant,
    /// The least-squares line.
    Linear,
}

impl Detrend {
    /// Its name in flags and tables.
    pub fn name(self) -> &'static str {
        ["auto", "constant", "linear"][self as usize]
    }
}

impl FromStr for Detrend {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut all = [Self::Auto, Self::Constant, Self::Linear].into_iter();
        let found = all.find(|it| text.trim().eq_ignore_ascii_case(it.name()));
        found.ok_or("expected auto, constant or linear")
    }
}

/// How a recording is cut into epochs and measured. Times are in seconds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Method {
    /// The length of an epoch.
    pub epoch: f64,
    /// How much of an epoch the next one shares.
    pub overlap: f64,
    /// The length of Welch's window, which is cut to the epoch.
    pub window: f64,
    /// The bands.
    pub bands: Bands,
    /// The markers that delimit conditions. All do if this is empty.
    pub conditions: Vec<String>,
    /// The largest fraction of an epoch that may be missing if it is to have powers.
    pub max_missing: f64,
    /// The swing in µV that counts as an artefact.
    pub artefact: f64,
    /// What is removed from each window.
    pub detrend: Detrend,
}

impl Default for Method {
    fn default() -> Self {
        let epochs = EpochOptions::default();
        Self {
            epoch: epochs.epoch,
            overlap: epochs.overlap,
            window: epochs.window,
            bands: Bands::default(),
            conditions: Vec::new(),
            max_missing: epochs.max_missing,
            artefact: epochs.artefact_microvolts,
            detrend: Detrend::Auto,
        }
    }
}

impl Method {
    pub(crate) fn epoch_options(&self, highest_hz: f64) -> EpochOptions {
        let mut options = EpochOptions::default();
        (options.epoch, options.overlap, options.window) = (self.epoch, self.overlap, self.window);
        (options.max_missing, options.artefact_microvolts) = (self.max_missing, self.artefact);
        options.highest_hz = highest_hz;
        options
    }
}

/// How a recording is read, processed and measured.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Recipe {
    /// Facts for inputs that do not state them.
    pub open: OpenOptions,
    /// Filters, channels and reference.
    pub processing: Processing,
    /// The only part to take, from 1, of a recording whose settings change midway.
    pub part: Option<NonZeroUsize>,
    /// Where to begin in each part, in seconds.
    pub start: Option<f64>,
    /// Where to stop, in seconds.
    pub end: Option<f64>,
    /// Whether seconds follow the measured rate instead of the nominal one.
    pub measured_clock: bool,
    /// Epochs and bands.
    pub method: Method,
}

impl Recipe {
    /// The parts that are wanted, each with its number.
    pub(crate) fn choose(&self, parts: &[Recording]) -> Result<Vec<(usize, Recording)>> {
        if let Some(part) = self.part.filter(|part| part.get() > parts.len()) {
            let cause = format!("it has no part {part}, only {}", parts.len());
            return Err(Error::unsupported(&parts[0].description().path, cause));
        }
        let wanted = |(number, _): &(usize, _)| self.part.is_none_or(|part| part.get() == *number);
        Ok((1..).zip(parts.iter().cloned()).filter(wanted).collect())
    }

    /// What decides the samples, and so every output.
    pub(crate) fn sample_settings(&self) -> Value {
        let open = &self.open;
        let mut settings = json!({
            "gain": open.gains,
            "digital_gain": open.digital_gain,
            "rate": open.rate,
            "labels": open.labels,
            "board": open.board,
            "processing": self.processing,
            "part": self.part,
            "start": self.start,
            "end": self.end,
            "clock": if self.measured_clock { "measured" } else { "nominal" },
        });
        let lists = [
            ("gain_exceptions", texts(&open.gain_exceptions)),
            ("types", texts(&open.types)),
            ("bad", texts(&open.bad)),
            ("signal_unit", texts(&open.signal_units)),
        ];
        for (key, list) in lists.into_iter().filter(|it| !it.1.is_empty()) {
            settings[key] = list.into();
        }
        settings
    }

    /// The whole recipe, as results record it.
    pub(crate) fn settings(&self) -> Value {
        let mut settings = self.sample_settings();
        settings["method"] = json!(self.method);
        settings
    }
}

fn texts(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}
