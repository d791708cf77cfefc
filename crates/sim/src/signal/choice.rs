//! What to put on the electrodes.

use super::replay::Replay;
use crate::Result;
use meower_wire::Mains;
use std::time::Duration;

/// The choices for synthetic EEG.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Eeg {
    /// The frequency of the hum.
    pub mains: Mains,
    /// Leaves the hum out.
    pub no_hum: bool,
    /// The eyes are open for this long, then closed for as long, in turn. The default is random.
    pub eyes: Option<Duration>,
    /// Electrode sites by their 10-20 names: alpha is strongest at the back, blinks at the front.
    /// Other channels take the board's usual sites.
    pub labels: Vec<String>,
    /// Puts an ECG, EMG or EOG on the channels whose labels name one.
    pub biosignals: bool,
    /// Each electrode's offset starts to drift at a quarter to all of this, in µV a second.
    pub drift: f64,
    /// The time from one stimulus to the next. Each evokes a response.
    pub oddball: Option<Duration>,
    /// Alpha's mean amplitude at the back with the eyes closed, in µV, if not 25.
    pub alpha: Option<f64>,
    /// The mean size of a blink at Fp1, in µV, if not 135. Each is up to a third larger or smaller.
    pub blinks: Option<f64>,
    /// The time from one clench of the jaw to the next.
    pub clenches: Option<Duration>,
    /// The time from one movement of the head to the next.
    pub movements: Option<Duration>,
}

impl Eeg {
    /// The marker of a stimulus, counted from 1. Every fifth is a target.
    pub fn stimulus(number: u64) -> &'static str {
        if number.is_multiple_of(5) {
            "target"
        } else {
            "standard"
        }
    }
}

/// What is on the electrodes.
#[derive(Clone, Debug)]
pub enum Signal {
    /// Synthetic EEG.
    Eeg(Eeg),
    /// A recording.
    Replay(Replay),
}

impl Default for Signal {
    fn default() -> Self {
        Self::Eeg(Eeg::default())
    }
}

impl Signal {
    /// Fails once a replayed file could not be read. From then on the board measures zeros.
    pub fn check(&self) -> Result<()> {
        match self {
            Self::Eeg(_) => Ok(()),
            Self::Replay(replay) => replay.check(),
        }
    }
}
