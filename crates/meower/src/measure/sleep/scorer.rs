//! What stages a night. The library has no model of its own, so a program lends it one.

use super::stage::Stage;
use meower_model::keys::Reason;
use std::sync::OnceLock;

/// A night's signals in µV at [`Self::RATE`], with the sign of electrode minus reference.
#[derive(Debug)]
#[non_exhaustive]
pub struct Polygram {
    /// The most central EEG channel.
    pub eeg: Vec<f32>,
    /// An eye's channel.
    pub eog: Option<Vec<f32>>,
    /// The chin's channel.
    pub emg: Option<Vec<f32>>,
}

impl Polygram {
    /// Samples a second.
    pub const RATE: f64 = 100.0;
}

/// A model that stages sleep.
pub trait Scorer: Send + Sync {
    /// Its name and version, which are stored with its stages. It fails if the model is not there.
    fn name(&self) -> Result<String, Reason>;

    /// The stage of each whole 30 s.
    fn score(&self, night: &Polygram) -> Result<Vec<Stage>, Reason>;
}

static SCORER: OnceLock<Box<dyn Scorer>> = OnceLock::new();

/// Gives the setting `score` its model, for the whole process. Only the first call counts.
pub fn set_scorer(scorer: impl Scorer + 'static) {
    SCORER.get_or_init(|| Box::new(scorer));
}

pub(super) fn scorer() -> Result<&'static dyn Scorer, Reason> {
    let lack = "scoring sleep needs the Python package meower-eeg[sleep], which brings its own \
        meower-analyze; in the toolkit's folder, run: pip install \".[sleep]\"";
    Ok(SCORER.get().ok_or(lack)?.as_ref())
}
