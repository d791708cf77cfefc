//! How fast the board's clock and the host's drift apart, measured in spite of a busy network.

use std::ops::Range;

/// Two crystals differ by less than this.
pub(super) const MOST_CRYSTAL_DRIFT: f64 = 200e-6;
/// Seconds of which only the fastest is used.
const BLOCK: usize = 4;
/// Blocks are compared with those this many later, about half a minute: far enough for a tenth of a
/// millisecond not to matter, and near enough for few pairs to have a queue's edge between them.
const LONGEST_LAG: usize = 8;
/// Slopes that differ by less than this are the same drift.
const SAME_DRIFT: f64 = 20e-6;
/// A drift that crystals can have is preferred to one that this many times more pairs show.
const CRYSTAL_PREFERENCE: usize = 8;
/// A drift that crystals cannot have is believed only from this many pairs.
const FEWEST_PAIRS: usize = 3;

/// The fastest datagram of one second. Both times are in seconds, from any origin.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    /// The board's time.
    pub time: f64,
    /// The arrival time, less the board's.
    pub delay: f64,
    /// Whether the host's clock would be drawn through it.
    pub is_used: bool,
    /// Whether the host's time here may be off by more than a few milliseconds.
    pub is_uncertain: bool,
}

impl Point {
    pub(crate) fn slope_to(&self, other: &Self) -> f64 {
        (other.delay - self.delay) / (other.time - self.time)
    }

    /// How far it lies above the line through `origin`.
    pub(crate) fn height_above(&self, origin: &Self, slope: f64) -> f64 {
        self.delay - origin.delay - slope * (self.time - origin.time)
    }
}

/// The points in a range of times.
pub(super) fn during(points: &[Point], times: Range<f64>) -> &[Point] {
    let index = |time: f64| points.partition_point(|point| point.time < time);
    &points[index(times.start)..index(times.end)]
}

pub(super) fn duration(points: &[Point]) -> f64 {
    match points {
        [first, .., last] => last.time - first.time,
        _ => 0.0,
    }
}

pub(super) fn fastest(points: &[Point]) -> Option<&Point> {
    points.iter().min_by(|a, b| a.delay.total_cmp(&b.delay))
}

/// The largest group of sorted slopes that are all about the same.
fn commonest(slopes: &[f64]) -> &[f64] {
    let group = |first: usize| {
        &slopes[first..slopes.partition_point(|&slope| slope <= slopes[first] + SAME_DRIFT)]
    };
    let groups = (0..slopes.len()).map(group);
    groups.max_by_key(|group| group.len()).unwrap_or_default()
}

/// The commonest slope of delay against time. A steady queue does not change it, and a changing one
/// seldom keeps to a slope that crystals can have.
pub(super) fn drift(points: &[Point]) -> Option<f64> {
    let blocks: Vec<_> = points.chunks_exact(BLOCK).filter_map(fastest).collect();
    // The fastest of two adjacent blocks may be only a moment apart.
    let lag = (blocks.len() / 4).clamp(2, LONGEST_LAG);
    let pairs = blocks.iter().zip(blocks.iter().skip(lag));
    let slopes = pairs.map(|(from, to)| from.slope_to(to));
    let mut slopes: Vec<_> = slopes.filter(|slope| slope.is_finite()).collect();
    slopes.sort_by(f64::total_cmp);
    let index = |limit: f64| slopes.partition_point(|&slope| slope < limit);
    let of_crystals = commonest(&slopes[index(-MOST_CRYSTAL_DRIFT)..index(MOST_CRYSTAL_DRIFT)]);
    let of_all = commonest(&slopes);
    let is_beyond_crystals =
        of_all.len() >= FEWEST_PAIRS && of_all.len() > CRYSTAL_PREFERENCE * of_crystals.len();
    let group = if is_beyond_crystals {
        of_all
    } else {
        of_crystals
    };
    group.get(group.len() / 2).copied()
}
