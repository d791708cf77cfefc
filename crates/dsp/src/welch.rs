//! Welch's spectrum: periodic Hann windows, half overlap, each window's mean or line removed.
//!
//! Transforms run in single precision, which is twice as fast. A channel whose weakest bin is too
//! small for that, as beside strong hum or behind a filter, is done again in double precision.

use crate::{
    lanes::{WIDTH, groups, vectorized},
    transform::{Buffers, Precision, Transform},
};
use meower_model::transpose;
use std::f64::consts::TAU;

/// Single precision serves while no bin is weaker than the mean of all bins by more than this.
/// Rounding then changes the weakest bin by about 2e-5, and bands by less.
const SINGLE_PRECISION_RANGE: f64 = 2e4;

/// A periodic Hann window.
pub(crate) fn hann(length: usize) -> Vec<f64> {
    let weight = |index| 0.5 - 0.5 * (TAU * index as f64 / length as f64).cos();
    (0..length).map(weight).collect()
}

/// The values, scaled so that their squares add up to 1.
pub(crate) fn unit(values: Vec<f64>) -> Vec<f64> {
    let size = values.iter().map(|value| value * value).sum::<f64>().sqrt();
    values.iter().map(|value| value / size).collect()
}

/// Each sample's distance from a window's middle, as a [`unit`].
pub(crate) fn ramp(length: usize) -> Vec<f64> {
    let middle = (length as f64 - 1.0) / 2.0;
    unit((0..length).map(|index| index as f64 - middle).collect())
}

/// Memory that one thread reuses.
#[derive(Default)]
pub(crate) struct WelchScratch {
    /// A group's counts, channel after channel.
    series: Vec<i32>,
    powers: Vec<f64>,
    single: Buffers<f32>,
    double: Buffers<f64>,
}

pub(crate) struct Welch {
    window: Vec<f64>,
    /// With a [`ramp`], each window loses its least-squares line, and not only its mean.
    pub ramp: Vec<f64>,
    pub bins: usize,
    single: Transform<f32>,
    double: Transform<f64>,
}

impl Welch {
    /// For windows of `length` samples, keeping at most the lowest `bins` bins.
    pub(crate) fn new(length: usize, bins: usize) -> Self {
        let bins = bins.min(length / 2 + 1);
        Self {
            window: hann(length),
            ramp: Vec::new(),
            bins,
            single: Transform::new(length, bins),
            double: Transform::new(length, bins),
        }
    }

    pub(crate) fn length(&self) -> usize {
        self.window.len()
    }

    /// Samples from one window's start to the next.
    pub(crate) fn hop(&self) -> usize {
        self.length().div_ceil(2)
    }

    pub(crate) fn windows_in(&self, frames: usize) -> usize {
        (frames + self.hop()).saturating_sub(self.length()) / self.hop()
    }

    /// Adds the squared transforms of all the windows in `counts` to each channel's sums.
    pub(crate) fn accumulate(
        &self,
        counts: &[i32],
        sums: &mut [Vec<f64>],
        scratch: &mut WelchScratch,
    ) {
        let series = &mut scratch.series;
        let powers = &mut scratch.powers;
        let channels = sums.len();
        let frames = counts.len() / channels;
        for (first, sums) in groups(channels).zip(sums.chunks_mut(WIDTH)) {
            // Each series begins a cache line, so that no vector is split between two.
            let stride = frames.next_multiple_of(WIDTH);
            series.resize(sums.len() * stride + WIDTH, 0);
            let skipped = series.as_ptr().align_offset(64).min(WIDTH);
            let series = &mut series[skipped..][..sums.len() * stride];
            transpose(counts, channels, first..first + sums.len(), series, stride);
            for (series, sums) in series.chunks_exact(stride).zip(sums) {
                let series = &series[..frames];
                let mean_power = self.transform(&self.single, series, &mut scratch.single, powers);
                let too_weak = |power: &f64| power * SINGLE_PRECISION_RANGE < mean_power;
                if powers.iter().skip(1).any(too_weak) {
                    self.transform(&self.double, series, &mut scratch.double, powers);
                }
                sums.resize(self.bins, 0.0);
                sums.iter_mut()
                    .zip(&*powers)
                    .for_each(|(sum, power)| *sum += power);
            }
        }
    }

    /// Turns the sums of `windows` windows into a one-sided density, in µV²/Hz.
    pub(crate) fn to_density(&self, sums: &mut [f64], windows: usize, rate: f64, microvolts: f64) {
        // That is the sum of the squares of a Hann window of three samples or more.
        let window_power = 0.375 * self.length() as f64;
        let scale = microvolts * microvolts / (rate * window_power * windows as f64);
        for (bin, sum) in sums.iter_mut().enumerate() {
            let has_mirror = bin != 0 && 2 * bin != self.length();
            *sum *= if has_mirror { 2.0 * scale } else { scale };
        }
    }

    /// Sets `powers` to the sums over a channel's windows, and returns their mean over all bins.
    fn transform<T: Precision>(
        &self,
        transform: &Transform<T>,
        series: &[i32],
        buffers: &mut Buffers<T>,
        powers: &mut Vec<f64>,
    ) -> f64 {
        powers.clear();
        powers.resize(self.bins, 0.0);
        let mut energy = 0.0;
        for counts in series.windows(self.length()).step_by(self.hop()) {
            transform.add_powers(buffers, powers, |input| {
                vectorized!(taper(counts, &self.window, &self.ramp, input));
                energy += sum_of_squares(input);
            });
        }
        energy
    }
}

/// Removes the mean and whatever follows `ramp`, and applies the window. It rounds only once, so
/// that an offset costs no precision.
#[inline(always)]
fn taper<T: Precision>(counts: &[i32], window: &[f64], ramp: &[f64], tapered: &mut [T]) {
    let mut sum = 0_i64;
    for &count in counts {
        sum = sum.wrapping_add(count.into());
    }
    let mean = sum as f64 / counts.len() as f64;
    let points = tapered.iter_mut().zip(counts).zip(window);
    if ramp.is_empty() {
        for ((value, &count), weight) in points {
            *value = T::round_from((f64::from(count) - mean) * weight);
        }
        return;
    }
    let (whole, rest) = counts.as_chunks::<WIDTH>();
    let mut sums = [0.0; WIDTH];
    for (counts, ramp) in whole.iter().zip(ramp.as_chunks::<WIDTH>().0) {
        for lane in 0..WIDTH {
            sums[lane] += (f64::from(counts[lane]) - mean) * ramp[lane];
        }
    }
    let rest = rest.iter().zip(&ramp[whole.len() * WIDTH..]);
    let rest = rest.map(|(&count, at)| (f64::from(count) - mean) * at);
    let slope: f64 = sums.into_iter().chain(rest).sum();
    for (((value, &count), weight), at) in points.zip(ramp) {
        *value = T::round_from((f64::from(count) - mean - slope * at) * weight);
    }
}

fn sum_of_squares<T: Precision>(values: &[T]) -> f64 {
    let (whole, rest) = values.as_chunks::<16>();
    let sums = vectorized!({
        let mut sums = [T::default(); 16];
        for values in whole {
            for (sum, &value) in sums.iter_mut().zip(values) {
                *sum = *sum + value * value;
            }
        }
        sums
    });
    let rest = rest.iter().map(|&value| value * value);
    sums.into_iter().chain(rest).map(Into::into).sum()
}
