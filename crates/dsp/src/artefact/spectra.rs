//! The power in a few bands, four times a second.

use crate::{
    lanes::{dot, vectorized},
    transform::{Buffers, Transform},
    welch::{hann, ramp, unit},
};
use itertools::Itertools;
use meower_wire::Mains;
use std::ops::Range;

/// Spectra in a tile. Their windows last half a second, and overlap by half.
pub(super) const WINDOWS: usize = 16;
pub(super) const BIN_HZ: f64 = 2.0;
const THETA_HZ: Range<f64> = 3.0..7.0;
const ALPHA_HZ: Range<f64> = 7.0..15.0;
const BETA_HZ: Range<f64> = 19.0..29.0;
/// Where muscles outweigh the brain, on both sides of either mains frequency.
const FAST_HZ: [Range<f64>; 2] = [29.0..45.0, 65.0..95.0];
/// At a rate too low for that, the fast band begins at this share of the rate.
const FAST_SHARE: f64 = 0.38;
/// How far from the mains frequency, and from its harmonics, the bins are passed over.
const HUM_REACH_HZ: [f64; 3] = [5.0, 3.0, 3.0];
/// The mean spectrum is kept up to here.
const SPECTRUM_HZ: f64 = 45.0;

/// The power in each band, in one window.
#[derive(Clone, Copy)]
pub(super) struct Powers {
    pub theta: f32,
    /// Theta's last bin, into which slower waves do not leak.
    pub upper_theta: f32,
    pub alpha: f32,
    pub beta: f32,
    pub fast: f32,
}

/// The power in each bin from 0 Hz up, and NaN in those with hum.
pub(super) struct Spectrum(pub Vec<f32>);

impl Spectrum {
    /// The powers in the bins of `hz`, but for those with hum.
    pub(super) fn bins_in(&self, hz: Range<f64>) -> impl Iterator<Item = f32> {
        let bins = (0..self.0.len()).filter(move |&bin| hz.contains(&(bin as f64 * BIN_HZ)));
        bins.map(|bin| self.0[bin])
            .filter(|power| power.is_finite())
    }

    /// The rms where neither drift nor muscle has much.
    pub(super) fn strength(&self) -> f32 {
        self.bins_in(3.0..31.0).sum::<f32>().sqrt()
    }
}

/// Short spectra, each without its window's mean and line.
pub(super) struct Spectra {
    /// Scaled so that a bin's squared size is its power.
    taper: Vec<f32>,
    /// A constant and a ramp, each of unit length.
    trends: [Vec<f32>; 2],
    transform: Transform<f32>,
    /// For each bin, whether hum may lie in it.
    has_hum: Vec<bool>,
    theta: Vec<usize>,
    alpha: Vec<usize>,
    beta: Vec<usize>,
    fast: Vec<usize>,
}

impl Spectra {
    pub(super) fn new(rate: f64, mains: Option<Mains>) -> Self {
        let length = (rate / BIN_HZ).round() as usize;
        let bins = (length / 2).min((FAST_HZ[1].end / BIN_HZ).ceil() as usize);
        let hz_of = |bin: usize| bin as f64 * rate / length as f64;
        let near_hum = |bin: usize, mains: Mains| {
            (1..).zip(HUM_REACH_HZ).any(|(harmonic, reach)| {
                let hz = f64::from(harmonic) * f64::from(mains.get());
                let folded = (hz - (hz / rate).round() * rate).abs();
                // Theta and alpha have too few bins to spare any.
                (hz_of(bin) - folded).abs() < reach && folded > ALPHA_HZ.end
            })
        };
        let has_hum = (0..bins).map(|bin| mains.is_some_and(|mains| near_hum(bin, mains)));
        let has_hum: Vec<_> = has_hum.collect();
        let clear = (0..bins).filter(|&bin| !has_hum[bin]);
        let within = |hz: &Range<f64>| {
            clear
                .clone()
                .filter(|&bin| hz.contains(&hz_of(bin)))
                .collect_vec()
        };
        let lowest_fast = (FAST_SHARE * rate).clamp(BETA_HZ.start, FAST_HZ[0].start);
        let single =
            |values: Vec<f64>| Vec::from_iter(values.into_iter().map(|value| value as f32));
        let scale = (2.0 / length as f32).sqrt();
        let taper = single(unit(hann(length)));
        Self {
            taper: taper.iter().map(|weight| weight * scale).collect(),
            trends: [unit(vec![1.0; length]), ramp(length)].map(single),
            transform: Transform::new(length, bins),
            theta: within(&THETA_HZ),
            alpha: within(&ALPHA_HZ),
            beta: within(&BETA_HZ),
            fast: [within(&(lowest_fast..FAST_HZ[0].end)), within(&FAST_HZ[1])].concat(),
            has_hum,
        }
    }

    /// The powers in the windows that cover `own`, and their mean spectrum.
    #[inline(always)]
    pub(super) fn of(
        &self,
        series: &[f32],
        own: Range<usize>,
        buffers: &mut Buffers<f32>,
    ) -> ([Powers; WINDOWS], Spectrum) {
        let mut powers = vec![0.0; self.has_hum.len()];
        let mut spectrum = vec![0.0; powers.len().min((SPECTRUM_HZ / BIN_HZ).ceil() as usize)];
        let mut whole_windows = 0.0;
        // Hum may take some of beta's bins, and the others then stand for the whole band.
        let beta_scale = ((BETA_HZ.end - BETA_HZ.start) / BIN_HZ) as f32 / self.beta.len() as f32;
        let windows = std::array::from_fn(|window| {
            let middle = own.start + (2 * window + 1) * own.len() / (2 * WINDOWS);
            let values = &series[middle - self.taper.len() / 2..];
            powers.fill(0.0);
            let write = |input: &mut [f32]| vectorized!(self.taper(values, input));
            self.transform.add_powers(buffers, &mut powers, write);
            if powers[0].is_finite() {
                whole_windows += 1.0;
                for (sum, power) in spectrum.iter_mut().zip(&powers) {
                    *sum += *power as f32;
                }
            }
            let band = |bins: &[usize]| bins.iter().map(|&bin| powers[bin]).sum::<f64>() as f32;
            Powers {
                theta: band(&self.theta),
                upper_theta: band(&self.theta[self.theta.len() - 1..]),
                alpha: band(&self.alpha),
                beta: band(&self.beta) * beta_scale,
                fast: band(&self.fast),
            }
        });
        for (power, &has_hum) in spectrum.iter_mut().zip(&self.has_hum) {
            *power = if has_hum {
                f32::NAN
            } else {
                *power / whole_windows
            };
        }
        (windows, Spectrum(spectrum))
    }

    #[inline(always)]
    fn taper(&self, values: &[f32], tapered: &mut [f32]) {
        let [constant, ramp] = &self.trends;
        let mean = dot(constant, values) * constant[0];
        let slope = dot(ramp, values);
        let weights = self.taper.iter().zip(ramp);
        for ((tapered, value), (weight, ramp)) in tapered.iter_mut().zip(values).zip(weights) {
            *tapered = (value - mean - slope * ramp) * weight;
        }
    }
}
