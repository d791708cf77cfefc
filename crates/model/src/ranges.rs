//! Sets of samples, as ranges in time order that do not touch.

use std::ops::Range;

/// What two ranges share, which may be empty.
pub fn common(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

/// `range` with `margin` more on each side.
pub fn widened(range: &Range<u64>, margin: u64) -> Range<u64> {
    range.start.saturating_sub(margin)..range.end.saturating_add(margin)
}

/// The set that any ranges make up, as far as it lies `within`.
pub fn union(ranges: impl IntoIterator<Item = Range<u64>>, within: &Range<u64>) -> Vec<Range<u64>> {
    let cut = ranges.into_iter().map(|range| common(&range, within));
    let mut set: Vec<_> = cut.filter(|range| !range.is_empty()).collect();
    set.sort_by_key(|range| range.start);
    set.dedup_by(|next, kept| {
        let joins = next.start <= kept.end;
        if joins {
            kept.end = kept.end.max(next.end);
        }
        joins
    });
    set
}

/// The members of a set that reach into `samples`, uncut.
pub fn touching<'a>(set: &'a [Range<u64>], samples: &Range<u64>) -> &'a [Range<u64>] {
    let rest = &set[set.partition_point(|range| range.end <= samples.start)..];
    &rest[..rest.partition_point(|range| range.start < samples.end)]
}

/// The parts of `samples` that are not in a set.
pub fn outside(set: &[Range<u64>], samples: &Range<u64>) -> Vec<Range<u64>> {
    let set = touching(set, samples);
    let starts = [samples.start]
        .into_iter()
        .chain(set.iter().map(|range| range.end));
    let ends = set.iter().map(|range| range.start).chain([samples.end]);
    starts
        .zip(ends)
        .map(|(start, end)| start..end)
        .filter(|range| !range.is_empty())
        .collect()
}

/// How many samples a range holds.
pub fn length(range: &Range<u64>) -> u64 {
    range.end - range.start
}

/// Where `part` is in a slice that begins at sample `origin` and has `width` values to a sample.
pub fn indices(part: &Range<u64>, origin: u64, width: usize) -> Range<usize> {
    (part.start - origin) as usize * width..(part.end - origin) as usize * width
}
