//! Peaks of energy in the QRS band, each with how much speaks for a beat.

use super::series::{around, running_median};
use meower_model::quantile;

/// The energy is averaged over about a narrow complex.
const ENVELOPE_SECONDS: f64 = 0.09;
/// A peak is the highest within this time on each side.
const PEAK_SECONDS: f64 = 0.1;
/// This near to the ends, the filters turn hum into a peak.
const EDGE_SECONDS: f64 = 0.06;
/// The level of beats is the median of the maxima around so many seconds on each side.
const LEVEL_REACH: usize = 4;
/// In a pause, the level falls no further than this share of that over a longer reach.
const PAUSE: (f64, usize) = (0.25, 12);
/// So much of the time lies between the complexes, even at high rates.
const NOISE_QUANTILE: f64 = 0.35;
/// The threshold is the geometric mean of noise and level, but within these shares of the level.
const THRESHOLD: [f64; 2] = [0.14, 0.5];
/// No rhythm makes up for less evidence than this.
const HOPELESS: f64 = -0.8;
/// Two peaks are alike if their heights and their slopes differ by less than this factor.
const ALIKE: f64 = 1.3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub index: usize,
    pub seconds: f64,
    /// The energy's root at the peak, between the complexes, and at the usual beat.
    pub height: f64,
    pub noise: f64,
    pub level: f64,
    /// Its steepest step.
    pub slope: f64,
    /// The logarithm of its height over the threshold. Being higher than beats are adds nothing.
    pub evidence: f64,
    pub follows_noise: bool,
}

impl Candidate {
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let ratios = [self.height / other.height, self.slope / other.slope];
        ratios
            .iter()
            .all(|ratio| (1.0 / ALIKE..ALIKE).contains(ratio))
    }
}

/// The seconds from each to the next.
pub(super) fn intervals(beats: &[Candidate]) -> Vec<f64> {
    let pairs = beats.windows(2);
    pairs
        .map(|pair| pair[1].seconds - pair[0].seconds)
        .collect()
}

fn highest(values: &[f64]) -> f64 {
    values
        .iter()
        .fold(0.0, |most, &value| if value > most { value } else { most })
}

/// The mean square around each value.
fn energy(values: &[f64], reach: usize) -> Vec<f64> {
    let square = |at: usize| values.get(at).map_or(0.0, |value| value * value);
    let mut sum: f64 = (0..reach).map(square).sum();
    let share = 1.0 / (2 * reach + 1) as f64;
    let step = |at: usize| {
        sum += square(at + reach) - square(at.wrapping_sub(reach + 1));
        sum * share
    };
    (0..values.len()).map(step).collect()
}

/// The signals are in counts, so a peak under one is only their rounding.
pub(super) fn find(smooth: &[f64], qrs: &[f64], rate: f64) -> Vec<Candidate> {
    let frames = |seconds: f64| (seconds * rate) as usize;
    let energy = energy(qrs, frames(ENVELOPE_SECONDS / 2.0));
    let second = frames(1.0);
    let middles = (0..energy.len()).step_by(second);
    let middles = middles.map(|start| (start + second / 2).min(energy.len() - 1));
    let maxima = Vec::from_iter(middles.map(|at| highest(around(&energy, at, second)).sqrt()));
    let near = running_median(&maxima, LEVEL_REACH);
    let far = running_median(&maxima, PAUSE.1);
    let mut found = Vec::new();
    for (index, &[before, peak, after]) in (1..).zip(energy.array_windows()) {
        if peak <= before || peak < after {
            continue;
        }
        let height = peak.sqrt();
        let level = near[index / second].max(PAUSE.0 * far[index / second]);
        let may_count = height > (THRESHOLD[0] * level * HOPELESS.exp()).max(1.0);
        let is_cut = index.min(energy.len() - index) < frames(EDGE_SECONDS);
        if !may_count || is_cut || highest(around(&energy, index, frames(PEAK_SECONDS))) > peak {
            continue;
        }
        let nearby = around(&energy, index, second).iter().copied();
        let noise = quantile(nearby.step_by(frames(0.025).max(1)), NOISE_QUANTILE);
        let noise = noise.unwrap_or_default().max(0.0).sqrt();
        let [least, most] = THRESHOLD.map(|share| share * level);
        let threshold = (noise * level).sqrt().max(least).min(most);
        let pairs = around(smooth, index, frames(0.06)).windows(2);
        let steps = pairs.map(|pair| (pair[1] - pair[0]).abs());
        found.push(Candidate {
            index,
            seconds: index as f64 / rate,
            height,
            noise,
            level,
            slope: steps.fold(0.0, f64::max),
            evidence: (height.min(level) / threshold).ln(),
            follows_noise: false,
        });
    }
    found.retain(|candidate| candidate.evidence > HOPELESS);
    found
}
