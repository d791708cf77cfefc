//! Slow waves, by the durations and sizes of their two halves.

use super::{
    signal::{Filter, highest, stretches, trough},
    wave::{Candidate, Kind},
};
use itertools::Itertools;
use sci_rs::signal::filter::design::FilterBandType::{Highpass, Lowpass};
use std::ops::Range;

/// Half the amplitude is left at these, so the band is nearly flat from 0.3 to 1.4 Hz.
const EDGES_HZ: [f64; 2] = [0.2, 1.6];
const NEGATIVE_SECONDS: Range<f64> = 0.3..1.5;
const POSITIVE_SECONDS: Range<f64> = 0.1..1.0;
const LEAST_DEPTH_MICROVOLTS: f64 = 40.0;
const LEAST_HEIGHT_MICROVOLTS: f64 = 10.0;
const SWING_MICROVOLTS: Range<f64> = 75.0..500.0;
/// A wave this deep for the positive peaks on both its sides is no echo of a blink in the filter.
const PLAIN_DEPTH: f64 = 0.75;

pub(super) fn filter(rate: f64) -> Filter {
    let filters = [(4, Highpass, &EDGES_HZ[..1]), (8, Lowpass, &EDGES_HZ[1..])];
    Filter::new(&filters, rate)
}

/// `slow` has been through the [`filter`].
pub(super) fn find(slow: &[f64], rate: f64) -> Vec<Candidate> {
    let crossing_before = |at: usize| at as f64 - slow[at] / (slow[at] - slow[at - 1]);
    let wave = |(negative, next): (Range<usize>, Range<usize>)| {
        let trough = trough(slow, &negative);
        let depth = -slow[trough];
        let height = highest(&slow[negative.end..next.start]);
        let [start, middle, end] = [negative.start, negative.end, next.start].map(crossing_before);
        let before = negative
            .start
            .saturating_sub((POSITIVE_SECONDS.end * rate) as usize);
        let is_wave = depth >= LEAST_DEPTH_MICROVOLTS
            && height >= LEAST_HEIGHT_MICROVOLTS
            && SWING_MICROVOLTS.contains(&(depth + height))
            && NEGATIVE_SECONDS.contains(&((middle - start) / rate))
            && POSITIVE_SECONDS.contains(&((end - middle) / rate));
        is_wave.then(|| Candidate {
            kind: Kind::SlowWave,
            ticks: start..end,
            trough,
            amplitude_uv: depth + height,
            frequency_hz: rate / (end - start),
            is_plain: depth >= PLAIN_DEPTH * height.max(highest(&slow[before..negative.start])),
        })
    };
    let halves = stretches(slow, |value| value < 0.0).into_iter();
    let whole = halves.filter(|half| half.start > 0);
    whole.tuple_windows().filter_map(wave).collect()
}
