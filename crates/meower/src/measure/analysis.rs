//! What a pass over a recording found.

use crate::{
    Settings,
    summary::{PartSummary, Summary},
};
use meower_model::{Cleaning, Damage, Notice};
use serde::Serialize;
use serde_json::{Value, json};

/// What measuring a recording found, besides the rows of its tables. None of it is for diagnosis.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// Whether the signal is simulated.
    pub simulated: bool,
    /// Each part's verdict and means, if anything needed its epochs.
    #[serde(skip)]
    pub quality: Vec<PartSummary>,
    /// The summaries of the measures that were asked for, and have one of their own.
    #[serde(rename = "parts")]
    pub measured: Vec<Measured>,
    /// What was assumed or left out.
    #[serde(rename = "notices")]
    pub warnings: Vec<Notice>,
    /// What could not be read.
    pub damage: Vec<Damage>,
    /// The figures that were written beside a table.
    #[serde(skip)]
    pub figure_files: Vec<std::path::PathBuf>,
    /// As outputs may show them.
    #[serde(skip)]
    pub(super) settings: Settings,
}

/// One measure of one part, or of one of its streams.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measured {
    /// The part's number, from 1.
    pub part: usize,
    /// Samples a second.
    pub nominal_rate: f64,
    /// Its length, gaps included.
    pub duration_s: f64,
    /// What was done to the samples.
    pub processing: Vec<String>,
    /// What cleaning found and did, if any was asked for.
    #[serde(skip_serializing_if = "Cleaning::is_empty")]
    pub cleaning: Cleaning,
    /// The results, as the measure's page in the manual names them.
    #[serde(flatten)]
    pub found: Value,
    /// The same for a terminal.
    #[serde(skip)]
    pub text: String,
}

impl Analysis {
    /// The verdict on the whole recording, if anything needed its epochs.
    pub fn summary(&self) -> Option<Summary> {
        Some(Summary {
            simulated: self.simulated,
            detrend: self.quality.first()?.detrend,
            verdict: self.quality.iter().map(|part| part.verdict).max()?,
            parts: self.quality.clone(),
            warnings: self.warnings.clone(),
            damage: self.damage.clone(),
        })
    }

    /// What the commands print as JSON: a measure's own summary, or else that of the epochs.
    pub fn json(&self) -> Value {
        let mut json = json!(self);
        if let Some(summary) = self.summary().filter(|_| self.measured.is_empty()) {
            json = json!(summary);
            json["method"] = json!(self.settings.method);
        }
        let worded = |notice: &Notice| notice.worded(self.settings.spelling);
        json["warnings"] = self.warnings.iter().map(worded).collect();
        json
    }
}
