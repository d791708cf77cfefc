//! Whether two files hold the same signal, whatever filter, rate, scale or sign came between.
//!
//! Such changes turn each frequency's phase by a fixed angle, while between separate recordings the
//! angle changes from one window to the next. Hum and rhythms hold it at a few frequencies only.

use meower_formats::DAY_NANOS;
use meower_model::{Block, Channel, Description, Recording, quantile};
use std::f64::consts::TAU;

/// How far the ends of two files of one recording may lie apart.
pub(super) const SLACK_SECONDS: f64 = 2.0;
const WINDOW_SECONDS: f64 = 0.5;
const FEWEST_WINDOWS: usize = 4;
const MOST_WINDOWS: usize = 24;
/// Filters may still be settling this long.
const SKIPPED_SECONDS: f64 = 4.0;
/// In cycles a window: 4 to 30 Hz, which the usual filters pass.
const CYCLES: std::ops::RangeInclusive<u32> = 2..=15;
const MOST_CHANNELS: usize = 3;

/// From 0, which chance gives, to 1: how surely the shorter of two recordings, given by their parts, lies within the other.
pub(super) fn likeness(one: &[Recording], other: &[Recording]) -> f64 {
    let seconds = |part: &Recording| part.description().seconds();
    let total = |parts: &[Recording]| parts.iter().map(seconds).sum::<f64>();
    let (shorter, longer) = if total(one) <= total(other) {
        (one, other)
    } else {
        (other, one)
    };
    let longest_part = |a: &&Recording, b: &&Recording| seconds(a).total_cmp(&seconds(b));
    let Some(inner) = shorter.iter().max_by(longest_part) else {
        return 0.0;
    };
    let mut best: f64 = 0.0;
    for outer in longer {
        let by_clock = offset_by_clock(inner.description(), outer.description());
        let room = -SLACK_SECONDS..=seconds(outer) - seconds(inner) + SLACK_SECONDS;
        for offset in by_clock.into_iter().chain([0.0]) {
            if room.contains(&offset) {
                best = best.max(likeness_at(inner, outer, offset).unwrap_or_default());
            }
        }
    }
    best
}

/// The seconds from the start of `outer` to that of `inner`, whose date may have been moved.
fn offset_by_clock(inner: &Description, outer: &Description) -> Option<f64> {
    let clock = outer.clock.as_ref()?;
    let earliest = clock.nanos_at(outer.samples.start) - (SLACK_SECONDS * 1e9) as i64;
    let start = inner.clock.as_ref()?.nanos_at(inner.samples.start);
    let start = earliest.checked_add(start.checked_sub(earliest)?.rem_euclid(DAY_NANOS))?;
    Some((clock.sample_at(start) - outer.samples.start as f64) / outer.nominal_rate)
}

/// A signal to compare: a channel, or the difference of two.
type Trace = (usize, Option<usize>);

/// For each derivation among the channels of `one`, such as `C3-A2`, the same in `other`.
fn derivations(one: &Description, other: &Description) -> Vec<(Trace, Trace)> {
    let names = other.channel_names();
    let derivation = |(at, channel): (usize, &Channel)| {
        let (plus, minus) = channel.label.split_once('-')?;
        let difference = (
            names.find_one(plus).ok()?,
            Some(names.find_one(minus).ok()?),
        );
        Some(((at, None), difference))
    };
    let channels = one.channels.iter().enumerate();
    channels.filter_map(derivation).collect()
}

/// A few signals that both have: by their labels, or else by their places.
fn shared_traces(one: &Description, other: &Description) -> (Vec<Trace>, Vec<Trace>) {
    let namesake = |at: usize| {
        let mut labels = other.channels.iter().map(|channel| &channel.label);
        let theirs = labels.position(|label| *label == one.channels[at].label)?;
        Some(((at, None), (theirs, None)))
    };
    let places = (0..one.channels.len()).filter(|&at| one.channels[at].powered);
    let mut pairs = Vec::from_iter(places.clone().filter_map(namesake));
    pairs.extend(derivations(one, other));
    let theirs = derivations(other, one).into_iter();
    pairs.extend(theirs.map(|(theirs, own)| (own, theirs)));
    if pairs.is_empty() {
        let shared = places.filter(|&at| at < other.channels.len());
        pairs.extend(shared.map(|at| ((at, None), (at, None))));
    }
    pairs.truncate(MOST_CHANNELS);
    // No reference changes the difference of two channels.
    if let [((a, None), (b, None)), ((c, None), (d, None)), ..] = pairs[..] {
        pairs.push(((a, Some(c)), (b, Some(d))));
    }
    pairs.into_iter().unzip()
}

fn likeness_at(inner: &Recording, outer: &Recording, offset: f64) -> Option<f64> {
    let own = inner.description();
    let theirs = outer.description();
    let first = (-offset).max(0.0);
    let shared = own.seconds().min(theirs.seconds() - offset) - first - WINDOW_SECONDS / 8.0;
    let count = ((shared / WINDOW_SECONDS) as usize).min(MOST_WINDOWS);
    if count < FEWEST_WINDOWS {
        return None;
    }
    let first = first + (shared - count as f64 * WINDOW_SECONDS).min(SKIPPED_SECONDS);
    let (own_traces, their_traces) = shared_traces(own, theirs);
    let own_windows = windows(inner, &own_traces, first, count)?;
    let their_windows = windows(outer, &their_traces, first + offset, count)?;
    let highest = 0.4 * own.nominal_rate.min(theirs.nominal_rate) * WINDOW_SECONDS;
    let of_trace = |trace: usize| {
        let steadiness = |cycles: u32| {
            let mut sum = [0.0; 2];
            for (one, other) in own_windows.iter().zip(&their_windows) {
                let phases = phase(&one[trace], cycles).zip(phase(&other[trace], cycles));
                if let Some((one, other)) = phases {
                    sum[0] += (one - other).cos();
                    sum[1] += (one - other).sin();
                }
            }
            sum[0].hypot(sum[1]) / count as f64
        };
        let usable = CYCLES.filter(|&cycles| f64::from(cycles) < highest);
        quantile(usable.map(steadiness), 0.5).unwrap_or_default()
    };
    let best = (0..own_traces.len()).map(of_trace).reduce(f64::max)?;
    // Random steps reach this far on average, and the luckiest trace half as far again.
    let chance = 1.5 * (TAU / 8.0 / count as f64).sqrt();
    Some((best - chance) / (1.0 - chance))
}

/// For each window, the values of each trace.
fn windows(
    recording: &Recording,
    traces: &[Trace],
    first_second: f64,
    count: usize,
) -> Option<Vec<Vec<Vec<f64>>>> {
    let description = recording.description();
    let frames = |seconds: f64| (seconds * description.nominal_rate).round() as u64;
    let mut block = Block::default();
    let window = |number: usize| {
        let start = frames(first_second + number as f64 * WINDOW_SECONDS);
        let start = description.samples.start + start;
        let samples = start..start + frames(WINDOW_SECONDS) + 1;
        recording.read(samples.clone(), &mut block).ok()?;
        let value =
            |at: usize, sample| description.channels[at].microvolts(block.frame(sample)[at]);
        let values = |&(plus, minus): &Trace| {
            let difference =
                |sample| value(plus, sample) - minus.map_or(0.0, |at| value(at, sample));
            Vec::from_iter(samples.clone().map(difference))
        };
        Some(traces.iter().map(values).collect())
    };
    (0..count).map(window).collect()
}

/// The phase of a window's slope at one frequency, since an offset and a drift have none there.
/// `None` for a flat or straight line.
fn phase(values: &[f64], cycles: u32) -> Option<f64> {
    let length = (values.len() - 1) as f64;
    let mut sum = [0.0; 2];
    for (at, pair) in values.windows(2).enumerate() {
        let turn = TAU * at as f64 / length;
        let tapered = (pair[1] - pair[0]) * (1.0 - turn.cos());
        let (sin, cos) = (turn * f64::from(cycles)).sin_cos();
        sum[0] += tapered * cos;
        sum[1] += tapered * sin;
    }
    (sum[0].hypot(sum[1]) > 1e-9).then(|| sum[1].atan2(sum[0]))
}
