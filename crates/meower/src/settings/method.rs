//! How a recording is cut into epochs and measured.

use super::band::Bands;
use meower_dsp::EpochOptions;
use meower_model::keys::require;
use serde::{Deserialize, Serialize};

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

meower_model::settings! { |method, value|
    /// Epochs and bands. Times are in seconds.
    #[derive(Serialize)]
    #[non_exhaustive]
    pub struct Method {}
    /// Epochs and bands.
    METHOD = [
        /// The length of an epoch [default: 4s]
        epoch: f64 = EpochOptions::default().epoch, One, "D" => {
            let epoch = value.duration()?;
            method.window = Method::default().window.min(epoch);
            epoch
        };
        /// How much of an epoch the next one shares, as a time (2s) or a share (50%) [default: 0]
        overlap: f64, One, "D" => {
            let epoch = method.epoch;
            let is_share = value.text(",").ends_with('%');
            let overlap = if is_share { value.share()? * epoch } else { value.seconds()? };
            require(overlap < epoch, format!("it must be less than the epoch of {epoch} s"))?;
            overlap
        };
        /// The length of Welch's window; bins are its inverse apart [default: 2s, or a shorter epoch]
        window: f64 = EpochOptions::default().window, One, "D" => {
            let epoch = method.epoch;
            let window = value.duration()?;
            require(window <= epoch, format!("it cannot be longer than the epoch of {epoch} s"))?;
            window
        };
        /// The bands in Hz, each from LO up to but without HI
        /// [default: delta=0.5-4,theta=4-8,alpha=8-13,beta=13-30,gamma=30-45]
        bands: Bands, One, "NAME=LO-HI,…" => value.one()?;
        /// What to remove from each window: linear (a line) or constant (only its mean) [default: linear]
        detrend: Detrend, One, "linear|constant" => match value.text(",").trim().to_lowercase().as_str() {
            "constant" => Detrend::Constant,
            // Stored recipes may say `auto`.
            "linear" | "auto" => Detrend::Linear,
            _ => Err("expected linear or constant")?,
        };
        /// The markers that delimit conditions [default: all]
        conditions: Vec<String>, Markers, "TEXT,…" => value.trimmed_texts();
        /// An epoch that misses more than this share of its frames has no powers [default: 15%]
        max_missing: f64 = EpochOptions::default().max_missing, One, "SHARE" => value.share()?;
        /// Flag an epoch of EEG that swings more than this many µV within half a second, and nothing else
        /// as an artefact [default: find eyes, muscle and movement against the person's own signal]
        artefact: Option<f64>, One, "UV" => Some(value.positive()?);
    ]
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
