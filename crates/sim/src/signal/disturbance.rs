//! Clenched jaws and movements of the head, at known times.

use super::{Eeg, body::MuscleNoise};
use crate::oscillator::Moment;
use crate::random::{Purpose, Random};
use std::{
    f64::consts::{PI, TAU},
    ops::Range,
    time::Duration,
};

const CLENCH_SECONDS: f64 = 1.0;
/// In µV RMS, at the temples.
const CLENCH_MICROVOLTS: Range<f64> = 40.0..120.0;
const MOVEMENT_SECONDS: f64 = 1.5;
const MOVEMENT_MICROVOLTS: Range<f64> = 200.0..600.0;
const MOVEMENT_HZ: Range<f64> = 0.8..2.0;

/// Something that begins at every multiple of an interval but the first, and lasts a while.
struct Recurring {
    interval: Option<Duration>,
    begun: u64,
}

impl Recurring {
    fn every(interval: Option<Duration>) -> Self {
        Self { interval, begun: 0 }
    }

    /// For its `seconds`: how far it has got, from 0 to 1, and whether it has just begun.
    fn progress(&mut self, now: f64, seconds: f64) -> Option<(f64, bool)> {
        let interval = self.interval?.as_secs_f64();
        let number = (now / interval) as u64;
        let progress = now % interval / seconds;
        let is_new = std::mem::replace(&mut self.begun, number) != number;
        (number > 0 && progress < 1.0).then_some((progress, is_new))
    }
}

#[derive(Default)]
struct Electrode {
    /// Its share of a clench at the temples.
    near_jaw: f64,
    muscle: MuscleNoise,
    /// How hard the present movement pulls on it, in µV, and how late, in radians.
    pull: f64,
    lag: f64,
}

pub(super) struct Disturbances {
    random: Random,
    clench: Recurring,
    clench_microvolts: f64,
    movement: Recurring,
    movement_hz: f64,
    electrodes: Vec<Electrode>,
}

impl Disturbances {
    /// There are none unless `eeg` asks for them. `near_jaw` has each channel's share of a clench.
    pub(super) fn new(eeg: &Eeg, seed: u64, near_jaw: &[f64]) -> Option<Self> {
        let electrode = |&near_jaw: &f64| Electrode {
            near_jaw,
            ..Electrode::default()
        };
        eeg.clenches.or(eeg.movements).map(|_| Self {
            random: Random::new(seed, Purpose::Disturbance),
            clench: Recurring::every(eeg.clenches),
            clench_microvolts: 0.0,
            movement: Recurring::every(eeg.movements),
            movement_hz: 0.0,
            electrodes: near_jaw.iter().map(electrode).collect(),
        })
    }

    /// `now` is in seconds of the recording.
    pub(super) fn add_to(&mut self, microvolts: &mut [f64], moment: Moment, now: f64) {
        let random = &mut self.random;
        if let Some((progress, is_new)) = self.clench.progress(now, CLENCH_SECONDS) {
            if is_new {
                self.clench_microvolts = random.within(CLENCH_MICROVOLTS);
            }
            let effort = self.clench_microvolts * (PI * progress).sin().sqrt();
            for (value, electrode) in microvolts.iter_mut().zip(&mut self.electrodes) {
                *value += effort * electrode.near_jaw * electrode.muscle.next(moment, random);
            }
        }
        if let Some((progress, is_new)) = self.movement.progress(now, MOVEMENT_SECONDS) {
            if is_new {
                self.movement_hz = random.within(MOVEMENT_HZ);
                let size = random.sign() * random.within(MOVEMENT_MICROVOLTS);
                for electrode in &mut self.electrodes {
                    electrode.pull = size * random.within(0.6..1.4);
                    electrode.lag = random.within(-0.5..0.5);
                }
            }
            let phase = TAU * self.movement_hz * MOVEMENT_SECONDS * progress;
            let envelope = (PI * progress).sin();
            for (value, electrode) in microvolts.iter_mut().zip(&self.electrodes) {
                *value += envelope * electrode.pull * (phase - electrode.lag).sin();
            }
        }
    }
}
