//! Heart rate variability from a stream of intervals.

use super::summary::Heart;
use std::{f64::consts::TAU, ops::Range};

/// Spectra are taken over so many seconds without a break: at least, and at most.
const SPECTRUM_SECONDS: [f64; 2] = [110.0, 300.0];
/// A stretch with a larger share of flagged intervals has no spectrum.
const MOST_FLAGGED: f64 = 0.2;
const LOW_HZ: Range<f64> = 0.04..0.15;
const HIGH_HZ: Range<f64> = 0.15..0.4;
/// Finer than the longest stretch resolves, and the bands' edges are multiples of it.
const STEP_HZ: f64 = 0.002;

#[derive(Default)]
pub(super) struct Variability {
    /// Of the sound intervals: their number, their sum and the sum of their squares.
    sums: [f64; 3],
    /// Of the differences between sound neighbours: their number, the sum of their squares, and how
    /// many exceed 50 ms.
    differences: [f64; 3],
    /// The time and the length of each interval since the last spectrum. A flagged one is NaN.
    stretch: Vec<(f64, f64)>,
    last: Option<f64>,
    powers: [f64; 2],
}

impl Variability {
    /// Takes the interval that ends at `time`. NaN stands for a break.
    pub(super) fn add(&mut self, time: f64, interval_ms: f64, flagged: bool) {
        let sound = Some(interval_ms).filter(|interval| interval.is_finite() && !flagged);
        if let Some(own) = sound {
            add_each(&mut self.sums, [1.0, own, own * own]);
        }
        if let Some((own, last)) = sound.zip(std::mem::replace(&mut self.last, sound)) {
            let change = own - last;
            let is_large = f64::from(change.abs() > 50.0);
            add_each(&mut self.differences, [1.0, change.powi(2), is_large]);
        }
        let began = self.stretch.first().map_or(time, |&(began, _)| began);
        if interval_ms.is_nan() || time - began > SPECTRUM_SECONDS[1] {
            self.end_stretch();
        }
        if interval_ms.is_finite() {
            self.stretch.push((time, sound.unwrap_or(f64::NAN)));
        }
    }

    fn end_stretch(&mut self) {
        let all = std::mem::take(&mut self.stretch);
        let sound = Vec::from_iter(all.iter().copied().filter(|beat| beat.1.is_finite()));
        let Some((&(start, _), &(end, _))) = sound.first().zip(sound.last()) else {
            return;
        };
        if end - start < SPECTRUM_SECONDS[0]
            || (sound.len() as f64) < (1.0 - MOST_FLAGGED) * all.len() as f64
        {
            return;
        }
        // Holes would scatter slow changes over all frequencies, so a line is drawn through them.
        let filled = |&(time, _): &(f64, f64)| {
            let next = sound.partition_point(|&(at, _)| at < time);
            let next = next.clamp(1, sound.len() - 1);
            let [(from, first), (to, second)] = [sound[next - 1], sound[next]];
            let interval = first + (second - first) * (time - from) / (to - from);
            (time - start, interval)
        };
        let within = all.iter().filter(|(time, _)| (start..=end).contains(time));
        let points = Vec::from_iter(within.map(filled));
        add_each(&mut self.powers, band_powers(&points, end - start));
    }

    pub(super) fn fill_in(&mut self, heart: &mut Heart) {
        self.end_stretch();
        let [count, sum, squares] = self.sums;
        let [pairs, changes, large] = self.differences;
        let known = |value: f64| Some(value).filter(|value| value.is_finite());
        heart.sdnn_ms = known(((squares - sum * sum / count).abs() / (count - 1.0)).sqrt());
        heart.rmssd_ms = known((changes / pairs).sqrt());
        heart.pnn50 = known(100.0 * large / pairs);
        heart.lf_hf = known(self.powers[0] / self.powers[1])
            .filter(|_| squares - sum * sum / count > 1e-3 * count);
    }
}

fn add_each<const N: usize>(sums: &mut [f64; N], values: [f64; N]) {
    sums.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += value);
}

/// The energy in both bands, from the Fourier sums at the beats' own times under a Hann window.
/// Resampling them would weaken the high band.
fn band_powers(points: &[(f64, f64)], seconds: f64) -> [f64; 2] {
    let window = |time: f64| 0.5 - 0.5 * (TAU * time / seconds).cos();
    let weight = |near: &[(f64, f64)]| window(near[1].0) * (near[2].0 - near[0].0) / 2.0;
    let weights = Vec::from_iter(points.windows(3).map(weight));
    let weighted = || points[1..].iter().zip(&weights);
    let mean = weighted()
        .map(|(point, weight)| point.1 * weight)
        .sum::<f64>()
        / weights.iter().sum::<f64>();
    let bin = |hz: f64| ((hz - LOW_HZ.start) / STEP_HZ).round() as usize;
    let mut sums = vec![[0.0; 2]; bin(HIGH_HZ.end)];
    for (&(time, value), weight) in weighted() {
        let (mut sin, mut cos) = (TAU * (LOW_HZ.start + STEP_HZ / 2.0) * time).sin_cos();
        let turn = (TAU * STEP_HZ * time).sin_cos();
        for sum in &mut sums {
            add_each(sum, [cos, sin].map(|wave| wave * weight * (value - mean)));
            (sin, cos) = (sin * turn.1 + cos * turn.0, cos * turn.1 - sin * turn.0);
        }
    }
    [LOW_HZ, HIGH_HZ].map(|band| {
        let within = sums[bin(band.start)..bin(band.end)].as_flattened();
        within.iter().map(|sum| sum * sum).sum()
    })
}
