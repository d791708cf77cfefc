//! The peaks of a spectrum from which the background has been taken, as Gaussians.

use nalgebra::{DMatrix, DVector};
use std::iter::zip;

const MOST_PEAKS: usize = 6;
/// A peak must rise this far, in log10 of power, and by so many deviations of what is left.
const LEAST_HEIGHT: f64 = 0.1;
const LEAST_DEVIATIONS: f64 = 2.0;
/// The limits of a peak's standard deviation, which is half of what is called its width.
const NARROWEST_HZ: f64 = 0.5;
const WIDEST_HZ: f64 = 4.0;
/// A Gaussian has half its height this many deviations from its centre.
const HALF_HEIGHT: f64 = 1.177_410_022_515_474_7;
/// Two candidates are one peak if they meet within so many deviations of their centres.
const OVERLAP: f64 = 0.75;
/// How many deviations a candidate's centre may move.
const LEEWAY: f64 = 3.0;
const MOST_STEPS: usize = 300;
/// The fit ends when a step gains less than this share of the squared error.
const LEAST_GAIN: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub(super) struct Gaussian {
    pub centre: f64,
    pub height: f64,
    pub deviation: f64,
}

impl Gaussian {
    fn shape(&self, hz: f64) -> f64 {
        (-0.5 * ((hz - self.centre) / self.deviation).powi(2)).exp()
    }

    fn parameters(&self) -> [f64; 3] {
        [self.centre, self.height, self.deviation]
    }

    fn all_in(parameters: &[f64]) -> Vec<Self> {
        let gaussian = |&[centre, height, deviation]: &[f64; 3]| Self {
            centre,
            height,
            deviation,
        };
        parameters.as_chunks().0.iter().map(gaussian).collect()
    }
}

pub(super) fn sum_at(peaks: &[Gaussian], hz: f64) -> f64 {
    peaks.iter().map(|peak| peak.height * peak.shape(hz)).sum()
}

fn spread(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares = values.iter().map(|value| (value - mean).powi(2));
    (squares.sum::<f64>() / count).sqrt()
}

/// The Gaussian at the highest point of `rest`, if that stands out.
fn highest(hz: &[f64], rest: &[f64]) -> Option<Gaussian> {
    let top = (0..rest.len()).max_by(|&one, &other| rest[one].total_cmp(&rest[other]))?;
    let height = rest[top];
    if height <= LEAST_HEIGHT.max(LEAST_DEVIATIONS * spread(rest)) {
        return None;
    }
    // The nearer side counts, since the other may run into a second peak.
    let low = (1..rest.len()).filter(|&bin| rest[bin] <= height / 2.0);
    let distances = low.map(|bin| (hz[bin] - hz[top]).abs());
    let deviation = distances.fold(f64::INFINITY, f64::min) / HALF_HEIGHT;
    Some(Gaussian {
        centre: hz[top],
        height,
        deviation: deviation.clamp(NARROWEST_HZ, WIDEST_HZ),
    })
}

/// Takes away the highest peak again and again. Those at an end, or under a higher one, are dropped.
fn candidates(hz: &[f64], flat: &[f64]) -> Vec<Gaussian> {
    let mut rest = flat.to_vec();
    let next = || {
        let peak = highest(hz, &rest)?;
        for (value, &hz) in zip(&mut rest, hz) {
            *value -= sum_at(&[peak], hz);
        }
        Some(peak)
    };
    let mut found = Vec::from_iter(std::iter::from_fn(next).take(MOST_PEAKS));
    let to_an_end = |centre: f64| (centre - hz[0]).min(hz[hz.len() - 1] - centre);
    found.retain(|peak| to_an_end(peak.centre) > peak.deviation);
    found.sort_by(|one, other| one.centre.total_cmp(&other.centre));
    let is_hidden = |place: usize| {
        let own = &found[place];
        let mut neighbours = found[place.saturating_sub(1)..=place]
            .iter()
            .chain(found.get(place + 1));
        neighbours.any(|other| {
            let reach = OVERLAP * (own.deviation + other.deviation);
            other.height > own.height && (own.centre - other.centre).abs() < reach
        })
    };
    let kept = (0..found.len()).filter(|&place| !is_hidden(place));
    kept.map(|place| found[place]).collect()
}

/// How the sum at each frequency changes with each parameter.
fn slopes(hz: &[f64], parameters: &DVector<f64>) -> DMatrix<f64> {
    let mut slopes = DMatrix::zeros(hz.len(), parameters.len());
    for (place, peak) in Gaussian::all_in(parameters.as_slice()).iter().enumerate() {
        for (row, &hz) in hz.iter().enumerate() {
            let shape = peak.shape(hz);
            let distance = (hz - peak.centre) / peak.deviation;
            let by_centre = peak.height * shape * distance / peak.deviation;
            slopes[(row, 3 * place)] = by_centre;
            slopes[(row, 3 * place + 1)] = shape;
            slopes[(row, 3 * place + 2)] = by_centre * distance;
        }
    }
    slopes
}

/// Fits all candidates at once by least squares, in Levenberg's damped steps within their limits.
fn refined(hz: &[f64], flat: &[f64], candidates: &[Gaussian]) -> Vec<Gaussian> {
    let limits = Vec::from_iter(candidates.iter().flat_map(|peak| {
        let leeway = LEEWAY * peak.deviation;
        let lowest = (peak.centre - leeway).max(hz[0]);
        let highest = (peak.centre + leeway).min(hz[hz.len() - 1]);
        [
            (lowest, highest),
            (0.0, f64::INFINITY),
            (NARROWEST_HZ, WIDEST_HZ),
        ]
    }));
    let errors_of = |parameters: &DVector<f64>| {
        let peaks = Gaussian::all_in(parameters.as_slice());
        DVector::from_fn(hz.len(), |row, _| flat[row] - sum_at(&peaks, hz[row]))
    };
    let start = candidates.iter().flat_map(Gaussian::parameters);
    let mut parameters = DVector::from_iterator(limits.len(), start);
    let mut errors = errors_of(&parameters);
    let mut damping = 0.1;
    for _ in 0..MOST_STEPS {
        let mut slopes = slopes(hz, &parameters);
        let mut pull = slopes.tr_mul(&errors);
        for (place, &(lowest, highest)) in limits.iter().enumerate() {
            // A parameter that presses against its limit sits this step out.
            let ahead = if pull[place] < 0.0 { lowest } else { highest };
            if parameters[place] == ahead {
                slopes.column_mut(place).fill(0.0);
                pull[place] = 0.0;
            }
        }
        let identity = DMatrix::identity(limits.len(), limits.len());
        let Some(system) = (slopes.tr_mul(&slopes) + identity * damping).cholesky() else {
            break;
        };
        let mut trial = &parameters + system.solve(&pull);
        for (value, &(lowest, highest)) in zip(&mut trial, &limits) {
            *value = value.clamp(lowest, highest);
        }
        let trial_errors = errors_of(&trial);
        let gain = errors.norm_squared() - trial_errors.norm_squared();
        if gain.abs() <= LEAST_GAIN * errors.norm_squared() {
            break;
        } else if gain > 0.0 {
            parameters = trial;
            errors = trial_errors;
            damping /= 3.0;
        } else {
            damping *= 4.0;
        }
    }
    Gaussian::all_in(parameters.as_slice())
}

/// The peaks of `flat`, which is log10 of the power over the background, from the lowest frequency.
pub(super) fn find(hz: &[f64], flat: &[f64]) -> Vec<Gaussian> {
    let candidates = candidates(hz, flat);
    if candidates.is_empty() {
        return candidates;
    }
    let mut peaks = refined(hz, flat, &candidates);
    peaks.retain(|peak| peak.height > 0.0);
    peaks.sort_by(|one, other| one.centre.total_cmp(&other.centre));
    peaks
}
