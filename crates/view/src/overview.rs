//! The spectrogram of a whole part, as far as it is worked out.

use crate::slots::Slots;
use meower::{Recording, Result, description::Channel, traces::Spectrogram};
use std::sync::OnceLock;

const MOST_COLUMNS: f64 = 1024.0;
const UNKNOWN: [f32; Spectrogram::ROWS] = [f32::NAN; Spectrogram::ROWS];

pub(crate) struct Overview {
    recording: Recording,
    /// `None` if the recording cannot have one.
    spectrogram: OnceLock<Option<Spectrogram>>,
    /// In seconds.
    pub columns: Slots<f32>,
}

impl Overview {
    pub(crate) fn new(recording: Recording, earlier: Option<&Self>) -> Self {
        let description = recording.description();
        let end = description.samples.end as f64 / description.nominal_rate;
        let mut columns = Slots::new((end / MOST_COLUMNS).max(0.25).log2().ceil().exp2(), end);
        let role = |channel: &Channel| (channel.kind(), channel.bad);
        let roles = |own: &Recording| Vec::from_iter(own.description().channels.iter().map(role));
        if let Some(earlier) = earlier.filter(|old| roles(&old.recording) == roles(&recording)) {
            columns.keep(&earlier.columns, Spectrogram::LONGEST_SECONDS);
        }
        Self {
            recording,
            spectrogram: OnceLock::new(),
            columns,
        }
    }

    /// Does a column, and tells whether there was any left.
    pub(crate) fn work(&self) -> Result<bool> {
        let make = || Spectrogram::new(self.recording.clone(), self.columns.length).ok();
        self.columns
            .fill_next(|column| match self.spectrogram.get_or_init(make) {
                Some(spectrogram) => spectrogram.column(column),
                None => Ok(UNKNOWN.into()),
            })
    }

    /// Column after column, and whether all are known yet.
    pub(crate) fn levels(&self) -> (Vec<f32>, bool) {
        let is_done = self.columns.done() == 1.0;
        let columns = (0..self.columns.count()).map(|at| self.columns.get(at).unwrap_or(&UNKNOWN));
        (columns.flatten().copied().collect(), is_done)
    }
}
