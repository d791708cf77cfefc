//! What most of some values show.

use itertools::Itertools;

/// Whether over half of the items pass a test.
pub(super) fn mostly<T>(items: impl IntoIterator<Item = T>, test: impl Fn(T) -> bool) -> bool {
    let votes = items
        .into_iter()
        .map(|item| if test(item) { 1 } else { -1 });
    votes.sum::<i64>() > 0
}

/// The value that comes most often, and how often. Of several, it is the least.
pub(super) fn commonest<T: Copy + Ord>(values: impl Iterator<Item = T>) -> Option<(T, usize)> {
    let counted = values.sorted_unstable().rev().dedup_with_count();
    let (count, value) = counted.max_by_key(|&(count, _)| count)?;
    Some((value, count))
}

/// The median of some counts, or 0 of none.
pub(super) fn usual_count(counts: impl Iterator<Item = usize>) -> usize {
    let median = meower_model::quantile(counts.map(|count| count as f64), 0.5);
    median.unwrap_or(0.0) as usize
}
