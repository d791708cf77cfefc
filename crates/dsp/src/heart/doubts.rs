//! Sequences of peaks that would give a false rate.

use super::{
    candidates::{Candidate, intervals},
    series::{nearest, running_median},
};
use meower_model::median;

/// A beat is judged with so many on each side.
const REACH: usize = 30;
/// Intervals of events that come by chance differ by a logarithm of about 0.7, and those of atrial
/// fibrillation by up to 0.3.
const ERRATIC: f64 = 0.4;
/// Where most of a piece is erratic, the rest must be as even as this.
const EVEN: f64 = 0.2;
/// Frequent events by chance are more even than that, since none counts within the refractory time.
/// But a tenth of their intervals are over this many times as long as the shortest tenth.
const WIDEST_SPREAD: f64 = 3.0;
/// Ectopic beats make patterns, which repeat after up to so many intervals.
const LONGEST_PATTERN: usize = 4;
/// Among so many times more jumps than beats, the beats are only jumps that were not recognised.
const JUMPS_TO_A_BEAT: usize = 2;
const JUMP_REACH_SECONDS: f64 = 15.0;
/// A jump within so many seconds of a beat hides no other. It may be a pacemaker's spike in the atrium.
const NEAREST_HIDDEN: f64 = 0.3;
/// A skipped beat lies within this share of the interval from its half or its third.
const EVENLY_PLACED: f64 = 0.06;

/// The members of a list in time order that lie between two times.
fn between(all: &[Candidate], from: f64, to: f64) -> &[Candidate] {
    let rest = &all[all.partition_point(|peak| peak.seconds <= from)..];
    &rest[..rest.partition_point(|peak| peak.seconds < to)]
}

/// For each beat, how much the intervals around it differ, by the pattern that fits them best.
fn unevenness(beats: &[Candidate]) -> Vec<f64> {
    let logarithms = Vec::from_iter(intervals(beats).into_iter().map(f64::ln));
    let mut least = vec![f64::NAN; beats.len()];
    for lag in (1..=LONGEST_PATTERN).filter(|lag| logarithms.len() >= lag + LONGEST_PATTERN) {
        let runs = logarithms.windows(lag + 1);
        let changes = Vec::from_iter(runs.map(|run| (run[lag] - run[0]).abs()));
        let usual = running_median(&changes, REACH);
        for (at, least) in least.iter_mut().enumerate() {
            *least = least.min(nearest(&usual, at));
        }
    }
    least
}

/// The ratio of the long intervals to the short ones.
fn spread(beats: &[Candidate]) -> f64 {
    let mut intervals = intervals(beats);
    intervals.sort_by(f64::total_cmp);
    let tenth = intervals.len() / 10;
    intervals[intervals.len() - 1 - tenth] / intervals[tenth]
}

/// For each interval, 1 if most around it skip a peak just like the beats, as they do in a rhythm
/// that is too fast to follow.
fn skipping(beats: &[Candidate], all: &[Candidate]) -> Vec<f64> {
    let skips = |pair: &[Candidate]| {
        let interval = pair[1].seconds - pair[0].seconds;
        let is_skipped = |peak: &Candidate| {
            let share = (peak.seconds - pair[0].seconds) / interval;
            let is_near = |even: f64| (share - even).abs() < EVENLY_PLACED;
            (is_near(1.0 / 2.0) || is_near(1.0 / 3.0)) && peak.is_like(&pair[0])
        };
        let inside = between(all, pair[0].seconds, pair[1].seconds);
        f64::from(inside.iter().any(is_skipped))
    };
    running_median(&Vec::from_iter(beats.windows(2).map(skips)), REACH / 4)
}

/// The beats that can be trusted. `all` has the peaks that they were chosen from.
pub(super) fn without_doubtful(
    beats: &[Candidate],
    all: &[Candidate],
    jumps: &[Candidate],
) -> Vec<Candidate> {
    let unevenness = unevenness(beats);
    let skipping = skipping(beats, all);
    let is_mostly_erratic = median(unevenness.iter().copied())
        .is_some_and(|usual| usual > ERRATIC || usual > EVEN && spread(beats) > WIDEST_SPREAD);
    let limit = if is_mostly_erratic { EVEN } else { ERRATIC };
    let is_doubtful = |at: usize| {
        let time = beats[at].seconds;
        let near =
            |peaks| between(peaks, time - JUMP_REACH_SECONDS, time + JUMP_REACH_SECONDS).len();
        unevenness[at] > limit
            || nearest(&skipping, at) > 0.5
            || near(jumps) > JUMPS_TO_A_BEAT * near(beats)
    };
    let mut kept = Vec::new();
    let mut is_in_doubt = false;
    for (at, beat) in beats.iter().enumerate() {
        let follows_doubt = std::mem::replace(&mut is_in_doubt, is_doubtful(at));
        if is_in_doubt {
            continue;
        }
        // A jump may have hidden a beat, so no interval is measured across it.
        let since = beats[at.saturating_sub(1)].seconds;
        let hides = |jump: &Candidate| jump.height > beat.height / 2.0;
        let follows_jump = between(jumps, since + NEAREST_HIDDEN, beat.seconds - NEAREST_HIDDEN)
            .iter()
            .any(hides);
        kept.push(Candidate {
            follows_noise: beat.follows_noise || follows_doubt || follows_jump,
            ..*beat
        });
    }
    kept
}
