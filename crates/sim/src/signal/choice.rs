//! What to put on the electrodes.

use super::replay::Replay;
use crate::Result;
use meower_model::keys::{Value, parse_duration};
use meower_wire::Mains;
use std::time::Duration;

meower_model::settings! { |eeg, value|
    /// The choices for synthetic EEG. Channels without a 10-20 label take the board's usual sites.
    pub struct Eeg {}
    /// All of them.
    EEG_KEYS = [
        /// Eyes open for this long, then closed as long, in turn; a written capture marks each [default: random]
        eyes: Option<Duration>, One, "D" => Some(at_least(1000, value, "expected a second or more")?);
        /// The frequency of the hum, and of the board's notches
        mains: Mains, One, "50|60" => value.one()?;
        /// Leave the hum out
        no_hum: bool, Switch, "" => value.one()?;
        /// Channel labels; 10-20 names also decide where alpha and blinks are strong
        labels: Vec<String>, List, "LABEL,…" => value.items();
        /// Put an ECG, EMG or EOG on the channels whose labels name one
        biosignals: bool, Switch, "" => value.one()?;
        /// Sleep a night, with stages, spindles, slow waves, eye movements and arousals
        sleep: bool, Switch, "" => value.one()?;
        /// Let each electrode's offset drift by up to this many µV a second; real ones reach 200
        drift: f64, One, "UV" => value.positive()?;
        // A response must be over before the next begins.
        /// A stimulus this often, each with an evoked response and every fifth with a P300; a written capture marks each
        oddball: Option<Duration>, One, "D" => Some(at_least(600, value, "give at least 0.6s")?);
        /// Alpha's amplitude at the back with the eyes closed; real heads reach 100 [default: 25]
        alpha: Option<f64>, One, "UV" => Some(microvolts(value)?);
        /// The mean size of a blink at Fp1; real ones have 70 to 400, and 0 leaves them out [default: 135]
        blinks: Option<f64>, One, "UV" => Some(microvolts(value)?);
        // A clench or a movement must be over before the next begins.
        /// Clench the jaw for a second, this often
        clenches: Option<Duration>, One, "D" => Some(at_least(2000, value, "expected two seconds or more")?);
        /// Move the head for a second and a half, this often
        movements: Option<Duration>, One, "D" => Some(at_least(2000, value, "expected two seconds or more")?);
    ]
}

fn at_least(millis: u128, value: &Value, advice: &str) -> Result<Duration, String> {
    let time = Some(value.with(parse_duration)?).filter(|time| time.as_millis() >= millis);
    time.ok_or(advice.into())
}

fn microvolts(value: &Value) -> Result<f64, &'static str> {
    let size = value
        .one()
        .ok()
        .filter(|size| (0.0..=10_000.0).contains(size));
    size.ok_or("expected 0 to 10000 µV")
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
