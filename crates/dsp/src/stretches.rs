//! A few stretches that stand for a whole recording.

use crate::ranges::{common, length};
use meower_model::Description;
use std::ops::Range;

const STRETCHES: u64 = 12;
/// Bounds the memory, whatever rate and channels a file claims.
const MOST_COUNTS: u64 = 1 << 21;

/// About twelve stretches of up to `seconds`, spaced evenly among the frames that were received.
pub(crate) fn stretches(description: &Description, seconds: f64) -> Vec<Range<u64>> {
    let mut signal = description.samples.clone();
    let opening = description.not_signal.first();
    if let Some(opening) = opening.filter(|range| range.start == signal.start) {
        signal.start = opening.end;
    }
    let longest = (MOST_COUNTS / description.channels.len().max(1) as u64).max(1);
    let frames = ((seconds * description.nominal_rate) as u64).clamp(1, longest);
    let spacing = frames.max(description.frames() / STRETCHES);
    let mut stretches = Vec::new();
    let mut skip = 0;
    for mut received in description.received_in(&signal) {
        while skip < length(&received) {
            received.start += skip;
            stretches.push(common(&(received.start..received.start + frames), &signal));
            skip = spacing;
        }
        skip -= length(&received);
    }
    stretches
}

/// `count` samples, spaced evenly among the frames that were received. They may repeat.
pub(crate) fn spread_evenly(description: &Description, count: u64) -> Vec<u64> {
    let spacing = description.frames() as f64 / count as f64;
    let middles = (0..count).map(|nth| ((nth as f64 + 0.5) * spacing) as u64);
    let mut wanted = middles.peekable();
    let mut samples = Vec::new();
    let mut passed = 0;
    for received in description.received_in(&description.samples) {
        while let Some(frame) = wanted.next_if(|frame| frame - passed < length(&received)) {
            samples.push(received.start + frame - passed);
        }
        passed += length(&received);
    }
    samples
}
