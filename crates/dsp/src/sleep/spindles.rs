//! Spindles: bursts that are large for this sleeper, and that their own band dominates.

use super::{
    signal::{Filter, highest, stretches, trough},
    wave::{Candidate, Kind},
};
use meower_model::median;
use sci_rs::signal::filter::design::FilterBandType::{Bandpass, Highpass};
use std::{
    f64::consts::TAU,
    ops::{Range, RangeInclusive},
};

const SIGMA_HZ: [f64; 2] = [11.0, 16.0];
/// A burst is held against all activity above the slow waves, on which spindles often ride.
const RIVALS_FROM_HZ: f64 = 4.0;
const RMS_SECONDS: f64 = 0.5;
const SECONDS: RangeInclusive<f64> = 0.5..=Kind::LONGEST_SECONDS;
/// In multiples of the sleeper's usual RMS: where a burst begins and ends, and what it must reach.
const EDGE: f64 = 1.5;
const LEAST_SIZE: f64 = 2.25;
/// A large burst ends at this share of its peak, which also parts it from its neighbour.
const EDGE_OF_PEAK: f64 = 1.0 / 3.0;
/// Its size times the square of sigma's share of the power. A small burst must be a pure one.
const LEAST_CLARITY: f64 = 0.4;
/// With this share, and as large against its surroundings, it is neither alpha nor muscle.
const PLAIN_SHARE: f64 = 0.6;
/// How far its surroundings reach to each side.
pub(super) const SURROUNDING_SECONDS: f64 = 15.0;

pub(super) struct Spindles {
    rate: f64,
    pub sigma: Filter,
    pub rivals: Filter,
}

fn energy(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

impl Spindles {
    pub(super) fn new(rate: f64) -> Self {
        Self {
            rate,
            sigma: Filter::new(&[(2, Bandpass, &SIGMA_HZ)], rate),
            rivals: Filter::new(&[(2, Highpass, &[RIVALS_FROM_HZ])], rate),
        }
    }

    /// The running RMS.
    pub(super) fn envelope(&self, sigma: &[f64]) -> Vec<f64> {
        let reach = (RMS_SECONDS * self.rate / 2.0) as usize;
        let weight = 1.0 / (2 * reach + 1) as f64;
        let square = |at: usize| sigma.get(at).map_or(0.0, |value| value * value);
        let mut sum: f64 = (0..reach).map(square).sum();
        let rms = |at: usize| {
            sum += square(at + reach) - at.checked_sub(reach + 1).map_or(0.0, square);
            (sum.max(0.0) * weight).sqrt()
        };
        (0..sigma.len()).map(rms).collect()
    }

    /// `usual` is the median of the sleeper's envelope.
    pub(super) fn find(&self, sigma: &[f64], rivals: &[f64], usual: f64) -> Vec<Candidate> {
        let envelope = self.envelope(sigma);
        let mut found = Vec::new();
        for raised in stretches(&envelope, |rms| rms > EDGE * usual) {
            let own = &envelope[raised.clone()];
            let edge = EDGE_OF_PEAK * highest(own);
            for burst in stretches(own, |rms| rms > edge) {
                let burst = raised.start + burst.start..raised.start + burst.end;
                let peak = highest(&envelope[burst.clone()]);
                let size = peak / usual;
                if size < LEAST_SIZE || !SECONDS.contains(&(burst.len() as f64 / self.rate)) {
                    continue;
                }
                let share = energy(&sigma[burst.clone()]) / energy(&rivals[burst.clone()]);
                if size * share * share >= LEAST_CLARITY {
                    let is_plain = share >= PLAIN_SHARE
                        && peak >= LEAST_SIZE * self.level_around(&envelope, &burst);
                    found.push(self.describe(sigma, burst, is_plain));
                }
            }
        }
        found
    }

    fn level_around(&self, envelope: &[f64], burst: &Range<usize>) -> f64 {
        let reach = (SURROUNDING_SECONDS * self.rate) as usize;
        let around = burst.start.saturating_sub(reach)..envelope.len().min(burst.end + reach);
        median(envelope[around].iter().copied().step_by(10)).unwrap_or(f64::NAN)
    }

    /// A cycle has few ticks, which miss its peaks. But the neighbours of each tick of a sine tell
    /// the angle from one tick to the next, and with that the amplitude.
    fn describe(&self, sigma: &[f64], burst: Range<usize>, is_plain: bool) -> Candidate {
        let own = &sigma[burst.clone()];
        let likeness: f64 = own
            .windows(3)
            .map(|near| near[1] * (near[0] + near[2]))
            .sum();
        let angle = (likeness / (2.0 * energy(&own[1..own.len() - 1]))).acos();
        let slope_weight = 0.5 / angle.sin();
        let square = |near: &[f64]| near[1].powi(2) + ((near[2] - near[0]) * slope_weight).powi(2);
        Candidate {
            kind: Kind::Spindle,
            ticks: burst.start as f64..burst.end as f64,
            trough: trough(sigma, &burst),
            amplitude_uv: 2.0 * own.windows(3).map(square).fold(0.0, f64::max).sqrt(),
            frequency_hz: angle / TAU * self.rate,
            is_plain,
        }
    }
}
