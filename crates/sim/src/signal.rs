//! What is on the electrodes.

mod eeg;

pub use eeg::Eeg;

use crate::{Simulation, oscillator::Moment, random::Lanes};

/// What is on the electrodes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Signal {
    /// Synthetic EEG.
    Eeg(Eeg),
}

impl Default for Signal {
    fn default() -> Self {
        Self::Eeg(Eeg::default())
    }
}

/// A [`Signal`] being played.
pub(crate) enum Electrodes {
    Eeg(Box<eeg::Head>),
}

impl Electrodes {
    pub(crate) fn new(simulation: &Simulation, chips: usize) -> Self {
        match &simulation.signal {
            Signal::Eeg(eeg) => Self::Eeg(Box::new(eeg::Head::new(eeg, simulation, chips))),
        }
    }

    /// Whether the signal has been through an amplifier, and so has its noise and its sign.
    pub(crate) fn is_recorded(&self) -> bool {
        !matches!(self, Self::Eeg(_))
    }

    /// Writes the next sample in µV, chip by chip.
    #[inline]
    pub(crate) fn next(&mut self, moment: Moment, microvolts: &mut [Lanes<f64>]) {
        match self {
            Self::Eeg(head) => head.next(moment, microvolts),
        }
    }
}
