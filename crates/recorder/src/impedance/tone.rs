//! The height of the lead-off current's square wave in a channel.

use std::f64::consts::{PI, TAU};

/// The wave follows the converter's clock: at 250 Hz it takes exactly 8 conversions.
const CONVERSIONS: usize = 8;
/// With fewer of the samples, hum and EEG leak in through the gaps.
const LEAST_SHARE: f64 = 0.2;
/// Higher ones add less than 0.1%.
const HARMONICS: [usize; 4] = [1, 3, 5, 7];

pub(super) struct Tone {
    /// With a Daisy, each sample is the mean of two conversions.
    conversions_per_sample: usize,
}

impl Tone {
    pub(crate) fn new(has_daisy: bool) -> Self {
        Self {
            conversions_per_sample: 1 + usize::from(has_daisy),
        }
    }

    fn period(&self) -> usize {
        CONVERSIONS / self.conversions_per_sample
    }

    pub(super) fn hertz(&self, sample_rate: f64) -> f64 {
        sample_rate / self.period() as f64
    }

    /// The `h` of the square wave of ±`h` that has the same fundamental before the converter,
    /// unless too many counts are missing. `lag_at` gives the fundamental's lag at a height.
    pub(super) fn height(
        &self,
        counts: &[Option<i32>],
        lag_at: impl Fn(f64) -> f64,
    ) -> Option<f64> {
        let (amplitude, seen) = self.component(counts)?;
        // With a Daisy the third harmonic folds onto the tone, and adds up to ±7% by its phase.
        let mut phase = seen;
        let mut height = amplitude;
        for _ in 0..6 {
            let (size, angle) = self.response(phase, lag_at(height));
            phase += seen - angle;
            height = amplitude / size;
        }
        Some(height)
    }

    /// The amplitude and the phase of the sine at the tone's frequency.
    fn component(&self, counts: &[Option<i32>]) -> Option<(f64, f64)> {
        let period = self.period();
        let mut used = 0;
        // A sum and its weight for each place in the period, so that gaps favour no place.
        let mut places = vec![(0.0, 0.0); period];
        // Half a period later the tone has changed its sign, and offset and drift have not.
        for (index, pair) in counts.iter().zip(counts.get(period / 2..)?).enumerate() {
            if let (Some(now), Some(later)) = pair {
                let weight = (PI * (index as f64 + 0.5) / counts.len() as f64)
                    .sin()
                    .powi(2);
                let place = &mut places[index % period];
                place.0 += weight * f64::from(now - later) / 2.0;
                place.1 += weight;
                used += 1;
            }
        }
        let is_enough = f64::from(used) >= LEAST_SHARE * counts.len() as f64;
        if !is_enough || places.iter().any(|place| place.1 == 0.0) {
            return None;
        }
        let term = |(index, (sum, weight)): (usize, &(f64, f64))| {
            let angle = TAU * index as f64 / period as f64;
            (2.0 * sum / weight / period as f64, PI / 2.0 - angle)
        };
        Some(add_up(places.iter().enumerate().map(term)))
    }

    /// What [`Self::component`] finds in a square wave of ±1 that has this phase. The capacitor
    /// that makes the fundamental lag also weakens and delays the harmonics against it.
    fn response(&self, phase: f64, lag: f64) -> (f64, f64) {
        let term = |harmonic: usize| {
            let angle = PI * harmonic as f64 / CONVERSIONS as f64;
            let averaging = angle.cos().powi(self.conversions_per_sample as i32 - 1);
            let size = 4.0 / PI / harmonic as f64 * (angle.sin() / angle).powi(3) * averaging;
            let own_lag = (harmonic as f64 * lag.tan()).atan();
            let size = size * own_lag.cos() / lag.cos();
            let own_phase = harmonic as f64 * (phase + lag) - own_lag;
            match harmonic % self.period() {
                1 => Some((size, own_phase)),
                place if place == self.period() - 1 => Some((-size, -own_phase)),
                _ => None,
            }
        };
        add_up(HARMONICS.into_iter().filter_map(term))
    }
}

/// The sum of complex numbers. Each is a size and an angle.
fn add_up(terms: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    let (real, imaginary) = terms.fold((0.0, 0.0), |sum: (f64, f64), (size, angle)| {
        (sum.0 + size * angle.cos(), sum.1 + size * angle.sin())
    });
    (real.hypot(imaginary), imaginary.atan2(real))
}
