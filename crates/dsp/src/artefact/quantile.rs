//! Quantiles that pass over missing values.

/// The value that `share` of the finite ones stay under, or NaN. Between two, it takes the lower.
pub(super) fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values = Vec::from_iter(values);
    values.retain(|value| value.is_finite());
    let Some(last) = values.len().checked_sub(1) else {
        return f32::NAN;
    };
    let place = (last as f32 * share + 0.49) as usize;
    *values.select_nth_unstable_by(place, f32::total_cmp).1
}
