//! The rules that compare the board's clock with the host's.

use crate::timeline::{
    WallClock,
    delays::{ClockChanges, Reading},
    host_clock::{fastest_seconds, is_step},
    step::Interval,
    summary::Summary,
    warn_of_uncertain_times,
};
use meower_model::{Description, Marker};

const SECOND: i64 = 1_000_000_000;

fn summary(second: i64, delay_ms: i64) -> Summary {
    Summary {
        delay: delay_ms * 1_000_000,
        delay_ticks: second as f64 * 125_000.0,
        ..Summary::default()
    }
}

#[test]
fn is_step_allows_for_drift() {
    assert!(is_step(&summary(0, 0), &summary(8, 150)));
    assert!(!is_step(&summary(0, 0), &summary(80, 150)));
}

#[test]
fn fastest_seconds_leaves_out_a_slow_window() {
    let delay = |second| match second {
        3 | 27 => 0,
        8..16 => 20,
        _ => 2,
    };
    let summaries: Vec<_> = (0..28).map(|index| summary(index, delay(index))).collect();
    assert_eq!(fastest_seconds(&summaries), [3, 27]);
}

/// Five seconds between two long stretches, an hour after the board's boot.
fn interval(change: impl FnOnce(&mut Interval)) -> Interval {
    let mut interval = Interval {
        board: 5.0,
        monotonic: 5.0,
        wall: 5.0,
        uptime: 3600.0,
        restarted: false,
        frames: [5000; 2],
        length_before: 20.0,
    };
    change(&mut interval);
    interval
}

#[test]
fn agreeing_with_host_counts_the_wraps_of_a_long_sleep() {
    let wrap = 34_359.738_368;
    let seconds = interval(|span| span.wall += wrap).agreeing_with_host();
    assert_eq!(seconds, Some(5.0));
    let mut slept = interval(|span| span.wall += wrap);
    slept.monotonic = 0.1;
    assert!((slept.agreeing_with_host().unwrap() - wrap - 5.0).abs() < 1e-6);
    assert_eq!(interval(|span| span.board = 7.0).agreeing_with_host(), None);
}

#[test]
fn board_ran_on_unless_it_may_have_rebooted_or_a_side_is_short() {
    assert!(interval(|span| span.board = 900.0).board_ran_on());
    assert!(!interval(|span| span.uptime = 4.0).board_ran_on());
    assert!(!interval(|span| span.frames[1] = 28).board_ran_on());
}

#[test]
fn is_within_a_run_only_while_the_board_remembers_its_host() {
    assert!(interval(|_| ()).is_within_a_run());
    assert!(!interval(|span| span.board = 20.0).is_within_a_run());
    assert!(!interval(|span| span.restarted = true).is_within_a_run());
}

#[test]
fn repeats_earlier_frames_only_if_they_are_few_and_lie_in_the_stretch_before() {
    let repeats = |board, frames| {
        let mut late = interval(|span| span.board = board);
        late.frames[1] = frames;
        late.repeats_earlier_frames()
    };
    assert!(repeats(-10.0, 5) && !repeats(-30.0, 5) && !repeats(-10.0, 500));
}

#[test]
fn unseen_time_is_more_than_the_networks_usual_delays() {
    assert_eq!(
        [5.05, 7.0].map(|seconds| interval(|_| ()).unseen(seconds)),
        [0, 2 * SECOND]
    );
}

#[test]
fn both_ran_on_through_a_queue_but_not_through_a_sleep_or_a_reboot() {
    let reading = |host: f64, board: f64| Reading {
        arrival: (host * 1e9) as i64,
        ticks: board * 125_000.0,
        starts_run: false,
    };
    let ran_on = |lead: Option<i64>, set_back: &[i64], to: Reading| {
        let mut wall_clock = WallClock::default();
        if let Some(lead) = lead {
            wall_clock.add(100 * SECOND, 100 * SECOND + lead);
        }
        let changes = ClockChanges {
            wall_clock: &wall_clock,
            set_back: set_back.to_vec(),
        };
        changes.both_ran_on(&reading(100.0, 50.0), &to)
    };
    let drained = reading(100.7, 51.0);
    assert!(ran_on(None, &[], drained) && ran_on(Some(0), &[], drained));
    assert!(!ran_on(Some(SECOND * 3 / 10), &[], drained), "a sleep");
    assert!(!ran_on(None, &[100 * SECOND], drained), "a pcap's clock");
    assert!(ran_on(Some(SECOND), &[], reading(101.0, 51.0)), "a setting");
    assert!(ran_on(Some(0), &[], reading(104.0, 51.0)));
    assert!(!ran_on(None, &[], reading(104.0, 51.0)));
    assert!(!ran_on(Some(0), &[], reading(104.0, 3.0)), "a reboot");
}

#[test]
fn warn_of_uncertain_times_names_the_first_markers_as_text() {
    let marker = |index: u64| Marker {
        sample: 250 * index,
        text: format!("tone\x1b{index}"),
        frames: 0,
    };
    let mut description = Description {
        nominal_rate: 250.0,
        ..Description::default()
    };
    *description.markers = (0..20).map(marker).collect();
    description.uncertain_times = vec![500..750, 2500..5000];
    warn_of_uncertain_times(&mut description);
    let warning = &description.warnings[0].text;
    assert!(warning.contains("at 2-3 s, 10-20 s,"), "{warning}");
    assert!(warning.contains("2\" at 2.0 s") && !warning.contains("at 3.0 s"));
    assert!(warning.ends_with("at 16.0 s and 3 more") && !warning.contains('\x1b'));
}
