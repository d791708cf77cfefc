//! Looking around a place in a list of values.

use meower_model::median;

/// The values up to `reach` places from one.
pub(super) fn around(values: &[f64], at: usize, reach: usize) -> &[f64] {
    &values[at.saturating_sub(reach)..values.len().min(at + reach + 1)]
}

/// The value at a place, or beyond the end the last. With none it is NaN, so no comparison holds.
pub(super) fn nearest(values: &[f64], at: usize) -> f64 {
    values
        .get(at)
        .or(values.last())
        .map_or(f64::NAN, |value| *value)
}

/// The median of the values up to `reach` places from each.
pub(super) fn running_median(values: &[f64], reach: usize) -> Vec<f64> {
    let middle = |at| median(around(values, at, reach).iter().copied()).unwrap_or(f64::NAN);
    (0..values.len()).map(middle).collect()
}
