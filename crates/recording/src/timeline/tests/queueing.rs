//! Queues and clocks of many shapes, a second at a time.

use crate::timeline::{
    drift::{Point, drift},
    queueing::{correct, could_be_slewing, drifts_too_fast_for_crystals, lower_bound},
};
use std::{f64::consts::TAU, ops::Range};

/// Each second's least delay, with the noise of a real link.
fn points(seconds: u32, seed: u64, delay: impl Fn(f64) -> f64) -> Vec<Point> {
    let mut random = fastrand::Rng::with_seed(seed);
    let point = |second| {
        let time = f64::from(second) + 0.98 * random.f64();
        Point {
            time,
            delay: delay(time) - 3e-4 * (1.0 - random.f64()).ln(),
            ..Point::default()
        }
    };
    let mut points: Vec<_> = (0..seconds).map(point).collect();
    for window in points.chunks_exact_mut(8) {
        let fastest = window.iter_mut().min_by(|a, b| a.delay.total_cmp(&b.delay));
        fastest.unwrap().is_used = true;
    }
    points
}

/// 1 during `times`, but for the first and last `ramp` seconds, in which it rises and falls.
fn bump(time: f64, times: Range<f64>, ramp: f64) -> f64 {
    ((time - times.start).min(times.end - time) / ramp.max(1e-9)).clamp(0.0, 1.0)
}

/// The worst error that is not said to be uncertain, and the seconds that are.
fn outcome(
    seconds: u32,
    seed: u64,
    clocks: impl Fn(f64) -> f64,
    queue: impl Fn(f64) -> f64,
) -> (f64, usize) {
    let mut points = points(seconds, seed, |time| clocks(time) + queue(time));
    correct(&mut points);
    let certain = points
        .iter()
        .filter(|point| point.is_used && !point.is_uncertain);
    let errors = certain.map(|point| (point.delay - clocks(point.time)).abs());
    let uncertain = points.iter().filter(|point| point.is_uncertain).count();
    (errors.fold(0.0, f64::max), uncertain)
}

/// 80 ppm apart, and 20 more or less as the room's warmth changes in an hour.
fn wandering(seed: u64) -> impl Fn(f64) -> f64 {
    let turn = TAU / 3600.0;
    move |time| 80e-6 * time + 20e-6 / turn * (turn * time + seed as f64).sin()
}

#[test]
fn drift_is_the_crystals_even_when_a_queue_grows_for_most_of_the_time() {
    let growing = points(300, 0, |time| {
        -70e-6 * time + 0.08 * bump(time, 100.0..1e9, 200.0)
    });
    assert!((drift(&growing).unwrap() + 70e-6).abs() < 5e-6);
}

#[test]
fn drifts_too_fast_for_crystals_is_doubted_only_in_a_short_recording() {
    let is_doubted = |seconds, drift: f64| {
        drifts_too_fast_for_crystals(&points(seconds, 0, |time| drift * time))
    };
    assert!(is_doubted(180, 400e-6) && !is_doubted(180, 150e-6) && !is_doubted(3600, 400e-6));
}

#[test]
fn could_be_slewing_ends_at_500_ppm() {
    let over = |ramp| points(400, 0, |time| 0.08 * bump(time, 50.0..1e9, ramp));
    assert!(could_be_slewing(&over(200.0), 0.0) && !could_be_slewing(&over(40.0), 0.0));
}

#[test]
fn lower_bound_passes_under_a_queue() {
    let points = points(600, 0, |time| 0.005 * bump(time, 200.0..380.0, 0.0));
    let kept = lower_bound(&points);
    assert!(kept.len() > 3 && !kept.iter().any(|index| (200..380).contains(index)));
}

#[test]
fn clocks_that_wander_slew_or_change_their_drift_are_left_alone() {
    let slews = |time| 0.03 * (bump(time, 3000.0..1e9, 100.0) - bump(time, 7000.0..1e9, 100.0));
    let changes = |time: f64| 50e-6 * (time.min(3000.0) + (time - 7000.0).max(0.0));
    for seed in 0..20 {
        for clocks in [&wandering(seed) as &dyn Fn(f64) -> f64, &slews, &changes] {
            let (error, uncertain) = outcome(10_000, seed, clocks, |_| 0.0);
            assert!(
                error < 1e-3 && uncertain == 0,
                "seed {seed}: {error} {uncertain}"
            );
        }
    }
}

#[test]
fn minutes_of_queueing_are_taken_out_anywhere_while_the_clocks_wander() {
    for seed in 0..20 {
        for times in [-1e3..120.0, 1500.0..1680.0, 3480.0..1e9] {
            for (height, ramp) in [(0.02, 0.0), (0.08, 0.0), (0.3, 60.0)] {
                let queue = |time| height * bump(time, times.clone(), ramp);
                let (error, uncertain) = outcome(3600, seed, wandering(seed), queue);
                assert!(
                    error < 2e-3 && uncertain == 0,
                    "seed {seed}, {times:?}, {height}: {error} {uncertain}"
                );
            }
        }
    }
}

#[test]
fn a_queue_of_any_shape_is_taken_out_or_said_to_be_uncertain() {
    let mut failures = Vec::new();
    for seed in 0..400 {
        let mut random = fastrand::Rng::with_seed(seed);
        let seconds = random.choice([120, 300, 900, 7200]).unwrap();
        let length = f64::from(seconds) * (0.05 + 0.6 * random.f64());
        let start = (f64::from(seconds) + length) * random.f64() - length;
        let ramp = random.choice([0.0, 0.0, 10.0, 60.0]).unwrap();
        let height = random.choice([0.08, 0.3, 1.0]).unwrap();
        let swing = random.choice([0.0, 0.3]).unwrap();
        let drift = 200e-6 * (random.f64() - 0.5);
        let queue = |time: f64| {
            height * bump(time, start..start + length, ramp) * (1.0 + swing * (time / 7.0).sin())
        };
        let (error, _) = outcome(seconds, seed, |time| drift * time, queue);
        if error > 3e-3 {
            failures.push(format!(
                "seed {seed}: {error} for {height} at {start}+{length} of {seconds}, {ramp} {swing}"
            ));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn an_end_that_rises_as_gently_as_a_slewed_clock_is_corrected_but_uncertain() {
    let mut points = points(900, 0, |time| 0.05 * bump(time, 720.0..1e9, 180.0));
    correct(&mut points);
    assert!(
        points
            .iter()
            .all(|point| !point.is_used || point.delay.abs() < 1e-3)
    );
    assert!(!points[..720].iter().any(|point| point.is_uncertain) && points[750].is_uncertain);
}

#[test]
fn has_rival_in_makes_all_uncertain_if_either_of_two_drifts_could_be_the_clocks() {
    let queue = |time| 0.02 * bump(time, 120.0..1e9, 180.0);
    assert_eq!(outcome(300, 0, |_| 0.0, queue), (0.0, 300));
}

#[test]
fn lasting_rise_makes_a_queue_of_hours_uncertain_and_nothing_else() {
    for (times, seconds) in [
        (-1.0..7000.0, 7000),
        (5000.0..15e3, 10_000),
        (13e3..1e9, 7000),
    ] {
        let queue = |time| 0.08 * bump(time, times.clone(), 0.0);
        let (error, uncertain) = outcome(20_000, 0, |time| 1e-4 * time, queue);
        assert!(
            error < 1e-3 && uncertain.abs_diff(seconds) < 30,
            "{error} {uncertain}"
        );
    }
}
