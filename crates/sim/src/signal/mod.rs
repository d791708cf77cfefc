//! What is on the electrodes.

mod body;
mod choice;
mod disturbance;
mod eeg;
mod night;
mod replay;
mod sleeper;

pub use choice::{EEG_KEYS, Eeg, Signal};
pub use night::{Happening, Night, NightEpoch};
pub use replay::Replay;

use crate::{Simulation, oscillator::Moment, random::Lanes};
use meower_wire::registers::CHIP_CHANNELS;

/// A [`Signal`] being played.
pub(crate) enum Electrodes {
    Eeg(Box<eeg::Head>),
    Replay(Box<replay::Player>),
    Asleep(Box<sleeper::Sleeper>),
}

impl Electrodes {
    pub(crate) fn new(simulation: &Simulation, chips: usize) -> Self {
        match &simulation.signal {
            Signal::Eeg(eeg) if eeg.sleep => {
                let channels = chips * CHIP_CHANNELS;
                Self::Asleep(Box::new(sleeper::Sleeper::new(eeg, simulation, channels)))
            }
            Signal::Eeg(eeg) => Self::Eeg(Box::new(eeg::Head::new(eeg, simulation, chips))),
            Signal::Replay(replay) => Self::Replay(Box::new(replay::Player::new(replay))),
        }
    }

    /// Whether the signal has been through an amplifier, and so has its noise and its sign.
    pub(crate) fn is_recorded(&self) -> bool {
        matches!(self, Self::Replay(_))
    }

    /// Writes the next sample in µV, chip by chip.
    #[inline]
    pub(crate) fn next(&mut self, moment: Moment, microvolts: &mut [Lanes<f64>]) {
        match self {
            Self::Eeg(head) => head.next(moment, microvolts),
            Self::Replay(player) => player.next(moment.rate, microvolts.as_flattened_mut()),
            Self::Asleep(sleeper) => sleeper.next(moment, microvolts.as_flattened_mut()),
        }
    }
}
