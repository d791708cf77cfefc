//! Medians and quantiles that pass over missing values.

fn finite(values: impl IntoIterator<Item = impl Into<f64>>) -> Vec<f64> {
    let values = values.into_iter().map(Into::into);
    values.filter(|value| value.is_finite()).collect()
}

/// The middle of the finite values, or the mean of the two that share it.
pub fn median(values: impl IntoIterator<Item = impl Into<f64>>) -> Option<f64> {
    let mut values = finite(values);
    let last = values.len().checked_sub(1)?;
    let (_, &mut low, above) = values.select_nth_unstable_by(last / 2, f64::total_cmp);
    if last % 2 == 0 {
        return Some(low);
    }
    let high = above.iter().copied().reduce(f64::min)?;
    Some((low + high) / 2.0)
}

/// The finite value that `share` of them lie under. Unlike a median, it is always one of them.
pub fn quantile(values: impl IntoIterator<Item = impl Into<f64>>, share: f64) -> Option<f64> {
    let mut values = finite(values);
    let last = values.len().checked_sub(1)?;
    let place = ((values.len() as f64 * share) as usize).min(last);
    Some(*values.select_nth_unstable_by(place, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_values_are_passed_over() {
        let values = [4.0, f64::NAN, 1.0, 2.0, f64::INFINITY, 8.0];
        assert_eq!(median(values), Some(3.0));
        assert_eq!(median([5, 1, 3]), Some(3.0));
        assert_eq!(quantile(values, 0.5), Some(4.0));
        assert_eq!(quantile(values, 1.0), Some(8.0));
        assert_eq!(median([f64::NAN]), None);
    }
}
