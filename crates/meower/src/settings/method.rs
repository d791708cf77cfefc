//! How a recording is cut into epochs and measured.

use super::Bands;
use meower_dsp::EpochOptions;
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// What is removed from each of Welch's windows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Detrend {
    /// The mean.
    Constant,
    /// The least-squares line, so that an electrode's drift is not taken for delta.
    #[default]
    Linear,
}

impl Detrend {
    /// Its name in flags and tables.
    pub fn name(self) -> &'static str {
        ["constant", "linear"][self as usize]
    }
}

impl FromStr for Detrend {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().to_lowercase().as_str() {
            "constant" => Ok(Self::Constant),
            // Stored recipes may say `auto`.
            "linear" | "auto" => Ok(Self::Linear),
            _ => Err("expected linear or constant"),
        }
    }
}

/// Epochs and bands. Times are in seconds.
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
    /// A swing in µV that alone says what is an artefact, in place of the person's own signal.
    pub artefact: Option<f64>,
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
            detrend: Detrend::default(),
        }
    }
}

impl Method {
    pub(crate) fn epoch_options(&self, highest_hz: f64) -> EpochOptions {
        EpochOptions {
            epoch: self.epoch,
            overlap: self.overlap,
            window: self.window,
            max_missing: self.max_missing,
            artefact_microvolts: self.artefact,
            highest_hz,
            linear_detrend: self.detrend == Detrend::Linear,
        }
    }
}
