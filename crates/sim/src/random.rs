//! Seeded randomness.

use fastrand::Rng;
use meower_wire::registers::CHIP_CHANNELS;
use std::ops::Range;

/// One value for each channel of a chip. Loops over these become vector instructions.
pub(crate) type Lanes<T> = [T; CHIP_CHANNELS];

/// Each purpose has a stream of its own, so that changing one fault leaves all else as it was.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Eeg = 1,
    Amplifier,
    Oscillator,
    Sampling,
    Data,
    Control,
    Delay,
    Body,
    Disturbance,
    Night,
}

pub(crate) struct Random(Rng);

impl Random {
    pub(crate) fn new(seed: u64, purpose: Purpose) -> Self {
        let mixed = Rng::with_seed(seed).u64(..).wrapping_add(purpose as u64);
        Self(Rng::with_seed(Rng::with_seed(mixed).u64(..)))
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        probability > 0.0 && self.0.f64() < probability
    }

    pub(crate) fn within(&mut self, range: Range<f64>) -> f64 {
        range.start + (range.end - range.start) * self.0.f64()
    }

    pub(crate) fn sign(&mut self) -> f64 {
        if self.0.bool() { 1.0 } else { -1.0 }
    }

    pub(crate) fn below(&mut self, limit: usize) -> usize {
        self.0.u64(..limit as u64) as usize
    }

    pub(crate) fn bits(&mut self) -> u32 {
        self.0.u32(..)
    }

    pub(crate) fn exponential(&mut self, mean: f64) -> f64 {
        -mean * (1.0 - self.0.f64()).ln()
    }

    pub(crate) fn noise(&mut self) -> Noise {
        Noise(std::array::from_fn(|_| self.0.u32(1..)))
    }
}

/// White noise of unit variance, eight channels at a time.
#[derive(Default)]
pub(crate) struct Noise(Lanes<u32>);

impl Noise {
    #[inline]
    pub(crate) fn next(&mut self) -> Lanes<f32> {
        let mut values = [0.0; CHIP_CHANNELS];
        for (value, state) in values.iter_mut().zip(&mut self.0) {
            *state ^= *state << 13;
            *state ^= *state >> 17;
            *state ^= *state << 5;
            *value = bell(*state);
        }
        values
    }
}

/// The sum of four random bytes is close enough to Gaussian, and far cheaper.
#[inline]
pub(crate) fn bell(bits: u32) -> f32 {
    let pairs = (bits & 0x00FF_00FF).wrapping_add(bits >> 8 & 0x00FF_00FF);
    let sum = (pairs & 0xFFFF).wrapping_add(pairs >> 16) as i32;
    (sum as f32 - 510.0) * (1.0 / 147.8)
}
