//! Arithmetic on rows of ticks.

use super::slow::Rows;
use crate::lanes::{dot, vectorized};
use itertools::izip;
use meower_model::quantile;
use nalgebra::DMatrix;
use std::ops::Range;

/// Gaussian noise stays under this share of its rms for that share of the time.
const CALM: (f64, f64) = (0.385, 0.3);

/// One step of smoothing. At 60 ticks a second, level 0 leaves what lies under about 8 Hz, and each
/// later one half of what the one before it left. A straight line stays as it is, up to the ends.
pub(super) fn smoothed(row: &[f32], level: usize) -> Vec<f32> {
    let spacing = 1 << level;
    let last = row.len() - 1;
    let mut padded = Vec::with_capacity(row.len() + 4 * spacing);
    let before = (1..=2 * spacing).rev();
    padded.extend(before.map(|lag| 2.0 * row[0] - row[lag.min(last)]));
    padded.extend_from_slice(row);
    padded.extend((1..=2 * spacing).map(|lag| 2.0 * row[last] - row[last.saturating_sub(lag)]));
    let tap = |tap: usize| &padded[tap * spacing..];
    let mut result = vec![0.0; row.len()];
    let places = izip!(&mut result, tap(0), tap(1), tap(2), tap(3), tap(4));
    vectorized!(
        for (value, first, second, middle, fourth, fifth) in places {
            *value = (first + fifth + 4.0 * (second + fourth) + 6.0 * middle) / 16.0;
        }
    );
    result
}

/// [`smoothed`] at each of `levels` in turn.
pub(super) fn blurred(row: Vec<f32>, levels: Range<usize>) -> Vec<f32> {
    levels.fold(row, |row, level| smoothed(&row, level))
}

pub(super) fn combined(first: &[f32], second: &[f32], by: impl Fn(f32, f32) -> f32) -> Vec<f32> {
    let pairs = first.iter().zip(second);
    pairs.map(|(&first, &second)| by(first, second)).collect()
}

/// The sum of the rows, each times its weight.
pub(super) fn mixed(rows: &Rows, weights: impl IntoIterator<Item = f64>) -> Vec<f32> {
    let mut sums = vec![0.0; rows[0].len()];
    for (row, weight) in rows.iter().zip(weights) {
        vectorized!(for (sum, value) in sums.iter_mut().zip(row) {
            *sum += weight as f32 * value;
        });
    }
    sums
}

/// The mean products of the rows at these ticks.
pub(super) fn covariance(rows: &Rows, ticks: impl Iterator<Item = usize> + Clone) -> DMatrix<f64> {
    let ticks = Vec::from_iter(ticks);
    let gather = |row: &Vec<f32>| Vec::from_iter(ticks.iter().map(|&tick| row[tick]));
    let gathered = Vec::from_iter(rows.iter().map(gather));
    let mut products = DMatrix::zeros(rows.len(), rows.len());
    for (later, row) in gathered.iter().enumerate() {
        for (earlier, other) in gathered[..=later].iter().enumerate() {
            let mean = f64::from(vectorized!(dot(row, other))) / ticks.len().max(1) as f64;
            products[(later, earlier)] = mean;
            products[(earlier, later)] = mean;
        }
    }
    products
}

/// The rms that a row would have at these ticks without its large swings, even if those are many.
pub(super) fn calm_size(row: &[f32], ticks: impl Iterator<Item = usize>) -> f32 {
    let size = quantile(ticks.map(|tick| row[tick].abs()), CALM.1);
    (size.unwrap_or_default() / CALM.0) as f32
}
