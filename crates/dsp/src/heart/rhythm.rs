//! The likeliest sequence of beats among the candidates. Costs are in the unit of their evidence.

use super::{REFRACTORY_SECONDS, candidates::Candidate, running_median};

/// Beyond this many seconds, an interval costs the same however long it is.
const LONG_SECONDS: f64 = 6.0;
/// Intervals shorter than this are rare, and cost the more the shorter they are.
const SHORT: (f64, f64) = (0.28, 1.5);
/// What it costs to take a T or a P wave for a beat: as much as the clearest beat brings.
const WAVE_COST: f64 = 2.0;
/// An interval may differ from the usual one by this logarithm for nothing.
const FREE_CHANGE: f64 = 0.1;
/// The usual interval is the median of so many on each side.
const RHYTHM_REACH: usize = 8;
/// A heartbeat stands at least so many times above the noise: whatever its rhythm, or if it is
/// steady. Noise, EEG and EMG reach 2 to 3.7.
const PROMINENT: [f64; 2] = [4.5, 2.5];
/// So many times above it, there is no doubt.
const CLEAR: f64 = 6.0;
/// In a steady rhythm, one interval differs from the next by less than this logarithm.
const STEADY: f64 = 0.05;
const PRESENCE_REACH: usize = 15;

/// The interval that is expected before a candidate, and what a departure from it costs.
#[derive(Clone, Copy)]
struct Expectation {
    interval: f64,
    weight: f64,
}

fn cost(
    before: &Candidate,
    beat: &Candidate,
    Expectation { interval, weight }: Expectation,
) -> f64 {
    let seconds = beat.seconds - before.seconds;
    // The T wave comes later as the heart slows, as in Bazett's formula.
    let t_wave_end = (0.45 * interval.sqrt()).clamp(0.3, 0.5);
    let is_t_wave =
        seconds < t_wave_end && beat.slope < 0.5 * before.slope && beat.height < before.height;
    let follows_p_wave =
        seconds < 0.3 && before.slope < 0.6 * beat.slope && before.height < 0.5 * beat.height;
    let departure = ((seconds / interval).ln().abs() - FREE_CHANGE).clamp(0.0, 1.0);
    // In a tachycardia, one complex is like the next.
    let haste = if beat.is_like(before) {
        0.0
    } else {
        (SHORT.0 - seconds).max(0.0) / (SHORT.0 - REFRACTORY_SECONDS)
    };
    weight * departure
        + SHORT.1 * haste
        + if is_t_wave || follows_p_wave {
            WAVE_COST
        } else {
            0.0
        }
}

/// The sequence with the most evidence, less `toll` for each beat and the costs of its intervals.
fn best_path(
    all: &[Candidate],
    toll: f64,
    expect: impl Fn(&Candidate) -> Expectation,
) -> Vec<Candidate> {
    // For each candidate, the best score of a sequence that ends with it, and the beat before.
    let mut best: Vec<(f64, Option<usize>)> = Vec::with_capacity(all.len());
    let (mut long_ago, mut first_near) = ((0.0, None), 0);
    for (at, beat) in all.iter().enumerate() {
        while beat.seconds - all[first_near].seconds > LONG_SECONDS {
            if best[first_near].0 > long_ago.0 {
                long_ago = (best[first_near].0, Some(first_near));
            }
            first_near += 1;
        }
        let expected = expect(beat);
        let mut choice = (
            long_ago.0 - long_ago.1.map_or(0.0, |_| expected.weight),
            long_ago.1,
        );
        for before in (first_near..at).rev() {
            if best[before].0 > choice.0 && beat.seconds - all[before].seconds >= REFRACTORY_SECONDS
            {
                let score = best[before].0 - cost(&all[before], beat, expected);
                choice = if score > choice.0 {
                    (score, Some(before))
                } else {
                    choice
                };
            }
        }
        best.push((choice.0 + beat.evidence - toll, choice.1));
    }
    let last = (0..all.len()).max_by(|&a, &b| best[a].0.total_cmp(&best[b].0));
    let mut path = Vec::from_iter(std::iter::successors(last, |&at| best[at].1).map(|at| all[at]));
    path.reverse();
    path
}

pub(super) fn intervals(beats: &[Candidate]) -> Vec<f64> {
    beats
        .windows(2)
        .map(|it| it[1].seconds - it[0].seconds)
        .collect()
}

/// Takes the clear beats first, and then lets their rhythm decide the doubtful ones.
pub(super) fn choose(all: &[Candidate]) -> Vec<Candidate> {
    let mut beats = best_path(all, 0.2, |_| Expectation {
        interval: 0.64,
        weight: 0.0,
    });
    for _ in 0..2 {
        if beats.len() < 3 {
            return Vec::new();
        }
        let intervals = intervals(&beats);
        let usual = running_median(&intervals, RHYTHM_REACH);
        let departures = Vec::from_iter(
            intervals
                .iter()
                .zip(&usual)
                .map(|(own, usual)| (own / usual).ln().abs()),
        );
        let unevenness = running_median(&departures, RHYTHM_REACH);
        beats = best_path(all, 0.0, |candidate| {
            let at = beats
                .partition_point(|it| it.index < candidate.index)
                .saturating_sub(1)
                .min(usual.len() - 1);
            // Rhythm counts for much in noise, and for little in a clean or an irregular ECG.
            let noise = (candidate.noise / candidate.level / 0.15).clamp(0.3, 1.5);
            let evenness = (1.5 - unevenness[at] / 0.15).clamp(0.4, 1.5);
            Expectation {
                interval: usual[at],
                weight: 0.7 * noise * evenness,
            }
        });
    }
    only_of_a_heart(beats)
}

/// Leaves out the stretches in which the peaks are those of noise.
fn only_of_a_heart(beats: Vec<Candidate>) -> Vec<Candidate> {
    let prominences = Vec::from_iter(beats.iter().map(|it| it.height / it.noise.max(1e-9)));
    let is_mostly_clear = crate::median(prominences.iter().copied()).is_some_and(|it| it > CLEAR);
    let changes = Vec::from_iter(
        intervals(&beats)
            .windows(2)
            .map(|it| (it[1] / it[0]).ln().abs()),
    );
    let (prominences, changes) = (
        running_median(&prominences, PRESENCE_REACH),
        running_median(&changes, 2 * PRESENCE_REACH),
    );
    let is_steady =
        |at: usize| changes.len() > PRESENCE_REACH && changes[at.min(changes.len() - 1)] < STEADY;
    let stands_out =
        |at: usize| prominences[at] >= PROMINENT[usize::from(is_steady(at) || is_mostly_clear)];
    let (all, mut kept) = (Vec::from_iter(0..beats.len()), Vec::new());
    for streak in all
        .chunk_by(|&a, &b| stands_out(a) == stands_out(b))
        .filter(|it| stands_out(it[0]))
    {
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
