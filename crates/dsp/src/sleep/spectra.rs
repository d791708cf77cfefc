//! Spectra of a few seconds each, for slow-wave activity and for telling sleep from waking.

use crate::{
    transform::{Buffers, Transform},
    welch::{hann, ramp, unit},
};
use std::ops::Range;

/// The width of a bin. Windows last one over this, and overlap by half.
pub const BIN_HZ: f64 = 0.25;
const HIGHEST_HZ: f64 = 21.0;
const SLOW_HZ: Range<f64> = 0.5..4.0;
const THETA_HZ: Range<f64> = 2.0..7.0;
const BETA_HZ: Range<f64> = 17.0..HIGHEST_HZ;

/// One channel in one window.
#[derive(Clone, Debug)]
pub struct Spectrum {
    /// The window.
    pub samples: Range<u64>,
    /// The µV² in each bin, from 0 Hz up.
    pub powers: Vec<f64>,
}

impl Spectrum {
    fn power_in(&self, hz: Range<f64>) -> f64 {
        let bins = (hz.start / BIN_HZ) as usize..(hz.end / BIN_HZ) as usize;
        self.powers[bins].iter().sum()
    }

    /// The µV² from 0.5 to 4 Hz.
    pub fn slow_wave_activity(&self) -> f64 {
        self.power_in(SLOW_HZ)
    }

    /// Theta over beta, which grows several times over as one falls asleep.
    pub(super) fn slowing(&self) -> f64 {
        self.power_in(THETA_HZ) / self.power_in(BETA_HZ)
    }
}

pub(super) struct Spectra {
    /// Scaled so that a bin's squared size is its power.
    taper: Vec<f64>,
    ramp: Vec<f64>,
    transform: Transform<f32>,
}

impl Spectra {
    const BINS: usize = (HIGHEST_HZ / BIN_HZ) as usize;

    pub(super) fn new(rate: f64) -> Self {
        let length = (rate / BIN_HZ).round() as usize;
        let scale = (2.0 / length as f64).sqrt();
        let taper = unit(hann(length));
        Self {
            taper: taper.iter().map(|weight| weight * scale).collect(),
            ramp: ramp(length),
            transform: Transform::new(length, Self::BINS),
        }
    }

    /// Those of `values`, which begin at tick `origin`. A tick has `factor` samples.
    pub(super) fn of(&self, values: &[f64], origin: u64, factor: u64) -> Vec<Spectrum> {
        let length = self.taper.len();
        let hop = length / 2;
        let first = origin.next_multiple_of(hop as u64);
        let windows = values.windows(length).skip((first - origin) as usize);
        let mut buffers = Buffers::default();
        let spectrum = |(tick, window): (u64, &[f64])| {
            let mean = window.iter().sum::<f64>() / length as f64;
            let points = || window.iter().zip(&self.ramp);
            let slope: f64 = points().map(|(value, at)| value * at).sum();
            let mut powers = vec![0.0; Self::BINS];
            self.transform
                .add_powers(&mut buffers, &mut powers, |input| {
                    for ((tapered, (value, at)), weight) in
                        input.iter_mut().zip(points()).zip(&self.taper)
                    {
                        *tapered = ((value - mean - slope * at) * weight) as f32;
                    }
                });
            Spectrum {
                samples: tick * factor..(tick + length as u64) * factor,
                powers,
            }
        };
        (first..)
            .step_by(hop)
            .zip(windows.step_by(hop))
            .map(spectrum)
            .collect()
    }
}
