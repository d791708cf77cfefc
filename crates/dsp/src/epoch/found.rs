//! What is measured in an epoch.

use crate::Artefact;
use std::ops::Range;

/// What was measured in one epoch.
#[derive(Clone, Debug, PartialEq)]
pub struct Epoch {
    /// Its number, from 0.
    pub index: u64,
    /// Its samples in the processed recording.
    pub samples: Range<u64>,
    /// The fraction of its frames that were lost.
    pub missing: f64,
    /// Whether a filter was still settling in it.
    pub settling: bool,
    /// The processed recording's channels.
    pub channels: Vec<ChannelEpoch>,
}

/// What was measured on one channel in one epoch.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChannelEpoch {
    /// Welch's one-sided density in µV²/Hz, from 0 Hz up. `None` if too much is missing, or if the
    /// epoch meets a gap that is too long to bridge.
    pub density: Option<Vec<f64>>,
    /// The rms mains hum as recorded, before any filter or reference. `None` if the rate is too
    /// low for it.
    pub hum_microvolts: Option<f64>,
    /// The channel, or one that was named as its reference, reached the end of its range.
    pub railed: bool,
    /// The same jumped from one end to the other, as digital gain makes it do.
    pub wrapped: bool,
    /// It stood still, but not at the rail: EEG for half a second, or another signal throughout.
    pub flat: bool,
    /// The widest range of the processed signal within half a second, hum aside.
    pub swing_microvolts: f64,
    /// It is EEG, and has one of the `kinds` or is otherwise no brain signal.
    pub artefact: bool,
    /// Which of [`Artefact::ALL`] were found.
    pub kinds: [bool; Artefact::ALL.len()],
    /// As recorded, it stayed under 0.5 µV rms.
    pub quiet: bool,
    /// Another electrode in its new reference was railed, wrapped, flat or quiet, or was found bad
    /// by [`check_reference`](crate::Prepared::check_reference).
    pub bad_reference: bool,
}

impl ChannelEpoch {
    /// Whether an artefact of this kind was found.
    pub fn has(&self, kind: Artefact) -> bool {
        self.kinds[kind as usize]
    }
}
