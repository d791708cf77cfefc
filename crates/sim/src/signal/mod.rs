//! What is on the electrodes.

mod body;
mod choice;
mod disturbance;
mod eeg;
mod replay;

pub use choice::{EEG_KEYS, Eeg, Signal};
pub use replay::Replay;

use crate::{Simulation, oscillator::Moment, random::Lanes};

/// A [`Signal`] being played.
pub(crate) enum Electrodes {
    Eeg(Box<eeg::Head>),
    Replay(Box<replay::Player>),
}

impl Electrodes {
    pub(crate) fn new(simulation: &Simulation, chips: usize) -> Self {
        match &simulation.signal {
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
        }
    }
}
