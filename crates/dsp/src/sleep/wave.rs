//! What is found.

use std::ops::Range;

/// A mark of sleep in the EEG.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A burst of 11 to 16 Hz.
    Spindle,
    /// A large negative half-wave, and the positive one after it.
    SlowWave,
}

impl Kind {
    /// Both, in the order of their numbers.
    pub const ALL: [Self; 2] = [Self::Spindle, Self::SlowWave];

    /// Neither lasts longer.
    pub const LONGEST_SECONDS: f64 = 3.0;

    /// Its name in tables.
    pub fn name(self) -> &'static str {
        ["spindle", "slow_wave"][self as usize]
    }
}

/// A spindle or a slow wave on one channel.
#[derive(Clone, Debug)]
pub struct Wave {
    /// Which it is.
    pub kind: Kind,
    /// Where it is.
    pub samples: Range<u64>,
    /// From peak to peak, in its own band.
    pub amplitude_uv: f64,
    /// For a slow wave, one over its duration.
    pub frequency_hz: f64,
    /// Whether a waking brain could have made it, so that it counts only where sleep was scored.
    pub needs_sleep: bool,
    /// The µV around its deepest trough, which is in the middle. It is empty beside a gap.
    pub shape: Vec<f32>,
}

/// The same among the ticks of a piece.
pub(super) struct Candidate {
    pub kind: Kind,
    pub ticks: Range<f64>,
    pub trough: usize,
    pub amplitude_uv: f64,
    pub frequency_hz: f64,
    /// Whether it is unlike waking activity even by itself.
    pub is_plain: bool,
}
