//! Consecutive live samples, and what is known of them.

use meower_model::Marker;
use std::ops::Range;

/// Consecutive processed samples. None is missing, though some may be filled in.
#[derive(Clone, Debug)]
pub struct Chunk {
    /// Channel after channel.
    pub microvolts: Vec<f64>,
    /// The channels' labels.
    pub labels: Vec<String>,
    /// Samples a second, nominally.
    pub rate: f64,
    /// The part that they belong to, counted from 1.
    pub part: usize,
    /// Their numbers in that part.
    pub samples: Range<u64>,
    /// When the first was taken, in nanoseconds since 1970.
    pub start_nanos: Option<i64>,
    /// Those that the board did not give, and that hold a prediction or the nearest real value.
    pub filled: Vec<Range<u64>>,
    /// Whether a filter is still settling in any of them.
    pub settling: bool,
    /// How many samples were lost just before them, in a gap that was too long to bridge.
    pub skipped: u64,
    /// The markers among them.
    pub markers: Vec<Marker>,
}
