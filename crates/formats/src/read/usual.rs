//! What most of some values show.

/// Whether over half of the items pass a test.
pub(super) fn mostly<T>(items: impl IntoIterator<Item = T>, test: impl Fn(T) -> bool) -> bool {
    let votes = items
        .into_iter()
        .map(|item| if test(item) { 1 } else { -1 });
    votes.sum::<i64>() > 0
}

/// The value that comes most often, and how often. Of several, it is the least.
pub(super) fn commonest<T: Copy + Ord>(values: impl Iterator<Item = T>) -> Option<(T, usize)> {
    let mut sorted = Vec::from_iter(values);
    sorted.sort_unstable();
    let runs = sorted.chunk_by(|one, other| one == other).rev();
    let longest = runs.max_by_key(|run| run.len())?;
    Some((longest[0], longest.len()))
}

/// The median of some counts, or 0 of none.
pub(super) fn usual_count(counts: impl Iterator<Item = usize>) -> usize {
    let median = meower_model::quantile(counts.map(|count| count as f64), 0.5);
    median.unwrap_or(0.0) as usize
}

/// What all the items say, if that is the same.
pub(super) fn agreed<I, T: PartialEq>(items: &[I], fact: impl Fn(&I) -> T) -> Option<T> {
    let first = fact(items.first()?);
    items
        .iter()
        .all(|item| fact(item) == first)
        .then_some(first)
}
