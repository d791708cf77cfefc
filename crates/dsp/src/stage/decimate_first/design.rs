//! Parting a filter and the resampler into a decimator's taps and a filter at the low rate.
//!
//! Angles are frequencies in radians a sample, at the high rate unless they say otherwise.

use crate::{
    butterworth::{Cascade, decay_frames},
    stage::resample,
};
use itertools::Itertools;
use std::f64::consts::PI;

/// Poles stay in the taps if their response falls to this within the resampler's reach.
const DIED_AWAY: f64 = 1e-6;
/// The taps that are cut off add up to less than this, which bounds the change at any frequency.
const CUT_OFF: f64 = 5e-5;
/// The response is matched at so many frequencies, up to half the low rate.
const FREQUENCIES: usize = 256;
/// Neither part may amplify more than this, or the other's rounding would show.
const MOST_GAIN: f64 = 3.0;
/// The middle weight of the zeros that go with a low-pass's poles. It offsets their warping.
const SMOOTHING_ZEROS: f64 = 10.0;

pub(super) struct Design {
    pub factor: usize,
    /// One side of a symmetric filter, without its middle tap. All its taps add up to 1.
    pub taps: Vec<f64>,
    /// To be run both ways at the low rate.
    pub slow: Cascade,
}

impl Design {
    /// `None` if the filter cannot be parted accurately, as with a notch near half the low rate.
    pub(super) fn new(cascade: &Cascade, factor: usize) -> Option<Self> {
        let sinc = resample::whole_factor_taps(factor);
        let mut slow = slow_part(cascade, factor, sinc.len() as u64)?;
        let step = PI / (factor * FREQUENCIES) as f64;
        let angles = Vec::from_iter((0..FREQUENCIES).map(|place| (place as f64 + 0.5) * step));
        let slow_gain = |slow: &Cascade, angle: f64| slow.power_gain(angle * factor as f64);
        let rest = |slow: &Cascade, angle: f64| cascade.power_gain(angle) / slow_gain(slow, angle);

        let wanted = |&angle: &f64| rest(&slow, angle) * response(&sinc, angle);
        let wanted = Vec::from_iter(angles.iter().map(wanted));
        let tap = |lag: usize| {
            let terms = angles.iter().zip(&wanted);
            let terms = terms.map(|(angle, gain)| gain * (angle * lag as f64).cos());
            terms.sum::<f64>() * step / PI
        };
        let mut taps = Vec::from_iter((0..2 * sinc.len()).map(tap));
        let level = response(&taps, 0.0);
        let longest = 3 * sinc.len() / 2;
        taps.truncate(needed(&taps, CUT_OFF * level));
        slow.amplify(level.sqrt());

        let is_modest = |&angle: &f64| slow_gain(&slow, angle).max(rest(&slow, angle)) < MOST_GAIN;
        let sum = response(&taps, 0.0);
        (taps.len() <= longest && angles.iter().all(is_modest)).then(|| Self {
            factor,
            taps: taps.iter().skip(1).map(|tap| tap / sum).collect(),
            slow,
        })
    }
}

/// The gain of a symmetric filter, given from its middle tap outwards.
fn response(taps: &[f64], angle: f64) -> f64 {
    let term = |(lag, tap): (usize, &f64)| tap * (angle * lag as f64).cos();
    2.0 * taps.iter().enumerate().map(term).sum::<f64>() - taps[0]
}

/// How many taps must stay, for the rest on both sides to add up to less than `allowed`.
fn needed(taps: &[f64], allowed: f64) -> usize {
    let mut tail = 0.0;
    let is_needed = |tap: &f64| {
        tail += 2.0 * tap.abs();
        tail >= allowed
    };
    1 + taps.iter().rposition(is_needed).unwrap_or(0)
}

/// The zeros below half the low rate, and the poles there that ring for longer than `reach`. Each
/// is raised to the power of `factor`, which keeps its frequency and its decay.
fn slow_part(cascade: &Cascade, factor: usize, reach: u64) -> Option<Cascade> {
    let lowered = |angle: f64| Some(angle * factor as f64).filter(|&angle| angle < PI);
    let mut zeros = Vec::new();
    let mut poles = Vec::new();
    for (middle_weight, [a1, a2]) in cascade.without_gain()?.0.sections() {
        let zero = (-middle_weight / 2.0).clamp(-1.0, 1.0).acos();
        zeros.extend(lowered(zero).map(|angle| -2.0 * angle.cos()));
        let pole = (4.0 * a2 - a1 * a1).sqrt().atan2(-a1);
        if let Some(angle) = lowered(pole)
            && decay_frames([a1, a2], DIED_AWAY) > reach
        {
            let radius = a2.sqrt().powi(factor as i32);
            poles.push([-2.0 * radius * angle.cos(), radius * radius]);
        }
    }
    if poles.is_empty() {
        // The taps can do it all, but a filter needs a section.
        poles.push([0.0; 2]);
    }
    let sections = zeros.into_iter().zip_longest(poles);
    Some(Cascade::of_sections(
        sections.map(|section| section.or(SMOOTHING_ZEROS, [0.0; 2])),
    ))
}
