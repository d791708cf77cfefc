//! The likeliest sequence of beats among the candidates.
//!
//! A sequence scores the evidence of its beats, less a cost for each interval that is unlikely.

use super::{
    candidates::{Candidate, intervals},
    series::{nearest, running_median},
};
use meower_model::median;

/// No heart beats again so soon.
pub const REFRACTORY_SECONDS: f64 = 0.2;
/// Beyond this, an interval costs the same however long it is.
const LONG_SECONDS: f64 = 6.0;
/// Shorter intervals are rare, and cost up to `HASTE_COST`.
const SHORT_SECONDS: f64 = 0.28;
const HASTE_COST: f64 = 1.5;
/// What it costs to take a T or a P wave for a beat: as much as the clearest beat brings.
const WAVE_COST: f64 = 2.0;
/// While no rhythm is known, a beat needs more evidence than this.
const FIRST_TOLL: f64 = 0.2;
/// An interval may differ from the usual one by this logarithm for nothing.
const FREE_CHANGE: f64 = 0.1;
/// The usual interval is the median of so many on each side.
const RHYTHM_REACH: usize = 8;

/// A heartbeat stands at least so many times above the noise. Noise, EEG and EMG reach 2 to 3.7.
const PROMINENT: f64 = 4.5;
const PROMINENT_IF_STEADY: f64 = 2.5;
/// So many times above it, there is no doubt.
const CLEAR: f64 = 6.0;
/// In a steady rhythm, one interval differs from the next by less than this logarithm.
const STEADY: f64 = 0.05;
const PRESENCE_REACH: usize = 15;

/// Takes the clear beats first, and then lets their rhythm decide the doubtful ones, twice.
pub(super) fn choose(all: &[Candidate]) -> Vec<Candidate> {
    let mut beats = best_sequence(all, FIRST_TOLL, |_| Expectation::NONE);
    for _ in 0..2 {
        if beats.len() < 3 {
            return Vec::new();
        }
        beats = best_sequence(all, 0.0, rhythm_of(&beats));
    }
    only_of_a_heart(&beats)
}

/// The interval that is expected before a candidate, and the most that a departure from it costs.
struct Expectation {
    interval: f64,
    weight: f64,
}

impl Expectation {
    /// The interval then only tells where a T wave may lie.
    const NONE: Self = Self {
        interval: 0.64,
        weight: 0.0,
    };

    fn cost(&self, before: &Candidate, beat: &Candidate) -> f64 {
        let seconds = beat.seconds - before.seconds;
        let departure = (seconds / self.interval).ln().abs() - FREE_CHANGE;
        let mut cost = self.weight * departure.clamp(0.0, 1.0);
        // In a tachycardia, one complex is like the next.
        if !beat.is_like(before) {
            let haste = (SHORT_SECONDS - seconds).max(0.0) / (SHORT_SECONDS - REFRACTORY_SECONDS);
            cost += HASTE_COST * haste;
        }
        // The T wave comes later as the heart slows, as in Bazett's formula.
        let t_wave_end = (0.45 * self.interval.sqrt()).clamp(0.3, 0.5);
        let is_t_wave =
            seconds < t_wave_end && beat.slope < 0.5 * before.slope && beat.height < before.height;
        let follows_p_wave =
            seconds < 0.3 && before.slope < 0.6 * beat.slope && before.height < 0.5 * beat.height;
        if is_t_wave || follows_p_wave {
            cost += WAVE_COST;
        }
        cost
    }
}

/// What the beats around a candidate lead one to expect of it.
fn rhythm_of(beats: &[Candidate]) -> impl Fn(&Candidate) -> Expectation {
    let intervals = intervals(beats);
    let usual = running_median(&intervals, RHYTHM_REACH);
    let departure = |at: usize| (intervals[at] / usual[at]).ln().abs();
    let departures: Vec<f64> = (0..usual.len()).map(departure).collect();
    let unevenness = running_median(&departures, RHYTHM_REACH);
    move |candidate| {
        let passed = beats.partition_point(|beat| beat.index < candidate.index);
        let at = passed.saturating_sub(1);
        // Rhythm counts for much in noise, and for little in a clean or an irregular ECG.
        let noise = (candidate.noise / candidate.level / 0.15).clamp(0.3, 1.5);
        let evenness = (1.5 - nearest(&unevenness, at) / 0.15).clamp(0.4, 1.5);
        Expectation {
            interval: nearest(&usual, at),
            weight: 0.7 * noise * evenness,
        }
    }
}

/// A sequence's score, and the candidate through which it leads back. The default is the empty one.
#[derive(Clone, Copy, Default)]
struct Link {
    score: f64,
    before: Option<usize>,
}

impl Link {
    fn improve(&mut self, score: f64, before: usize) {
        if score > self.score {
            self.score = score;
            self.before = Some(before);
        }
    }
}

/// The sequence with the highest score, if each beat also costs `toll`.
fn best_sequence(
    all: &[Candidate],
    toll: f64,
    expect: impl Fn(&Candidate) -> Expectation,
) -> Vec<Candidate> {
    // For each candidate, the best sequence that ends with it.
    let mut best: Vec<Link> = Vec::with_capacity(all.len());
    // The best of all that end before `first_near`, whose intervals all cost the same.
    let mut long_ago = Link::default();
    let mut first_near = 0;
    for (at, beat) in all.iter().enumerate() {
        while beat.seconds - all[first_near].seconds > LONG_SECONDS {
            long_ago.improve(best[first_near].score, first_near);
            first_near += 1;
        }
        let expected = expect(beat);
        let mut link = long_ago;
        if link.before.is_some() {
            link.score -= expected.weight;
        }
        for before in (first_near..at).rev() {
            let score = best[before].score;
            if score > link.score && beat.seconds - all[before].seconds >= REFRACTORY_SECONDS {
                link.improve(score - expected.cost(&all[before], beat), before);
            }
        }
        link.score = link.score + beat.evidence - toll;
        best.push(link);
    }
    let last = (0..all.len()).max_by(|&a, &b| best[a].score.total_cmp(&best[b].score));
    let backwards: Vec<usize> = std::iter::successors(last, |&at| best[at].before).collect();
    backwards.iter().rev().map(|&at| all[at]).collect()
}

/// Leaves out the stretches in which the peaks are those of noise.
fn only_of_a_heart(beats: &[Candidate]) -> Vec<Candidate> {
    let prominence = |beat: &Candidate| beat.height / beat.noise.max(1e-9);
    let prominences: Vec<f64> = beats.iter().map(prominence).collect();
    let is_mostly_clear = median(prominences.iter().copied()).is_some_and(|usual| usual > CLEAR);
    let prominences = running_median(&prominences, PRESENCE_REACH);
    let change = |pair: &[f64]| (pair[1] / pair[0]).ln().abs();
    let changes: Vec<f64> = intervals(beats).windows(2).map(change).collect();
    let changes = running_median(&changes, 2 * PRESENCE_REACH);
    let stands_out = |at: usize| {
        let is_steady = changes.len() > PRESENCE_REACH && nearest(&changes, at) < STEADY;
        prominences[at] >= PROMINENT
            || (prominences[at] >= PROMINENT_IF_STEADY && (is_steady || is_mostly_clear))
    };
    let prominent: Vec<usize> = (0..beats.len()).filter(|&at| stands_out(at)).collect();
    let mut kept = Vec::new();
    for streak in prominent.chunk_by(|at, next| at + 1 == *next) {
        // Amid noise, a few peaks now and then stand out by chance.
        let is_clear = streak.iter().any(|&at| prominences[at] > CLEAR);
        if is_mostly_clear || is_clear || 10 * streak.len() >= 9 * beats.len() {
            kept.extend(streak.iter().map(|&at| Candidate {
                follows_noise: at > 0 && at == streak[0],
                ..beats[at]
            }));
        }
    }
    kept
}
