//! The rules that give frames their sample numbers.

use crate::timeline::{
    Oddities, Part, Timeline, WallClock, grid, left_over, packet::Packet, placement,
    starts::Starts, stretch::Stretch,
};
use meower_wire::{Datagram, Frame, Rate};
use std::collections::VecDeque;

const MILLISECOND: i64 = 1_000_000;

fn rate(hertz: u32) -> Rate {
    hertz.to_string().parse().unwrap()
}

fn payload(ticks: &[u32]) -> Vec<u8> {
    let frame = |&ticks: &u32| {
        Frame {
            ticks,
            ..Frame::default()
        }
        .to_bytes()
    };
    ticks.iter().flat_map(frame).chain([0; 4]).collect()
}

fn packet(ticks: &[u32]) -> Packet {
    Packet::new(0, 0, &Datagram::parse(&payload(ticks)).unwrap(), false)
}

/// The timestamps of `count` datagrams at 250 Hz, from `first` on.
fn run_at_250(first: u32, count: u32) -> Vec<[u32; 5]> {
    let datagram = |index: u32| [0, 1, 2, 3, 4].map(|frame| first + 500 * (5 * index + frame));
    (0..count).map(datagram).collect()
}

fn packets(datagrams: &[[u32; 5]]) -> Vec<Packet> {
    datagrams.iter().map(|ticks| packet(ticks)).collect()
}

fn starts(values: &[i64]) -> Starts {
    let mut starts = Starts::new(0, values.len());
    starts.copy_from_slice(values);
    starts
}

/// A stretch at 250 Hz whose sample 0 has the timestamp 1 000 000, with nothing placed yet.
fn stretch(follows_start: bool) -> Stretch {
    let grid = grid::find_grid(&packets(&run_at_250(1_000_000, 20)), None, None);
    Stretch::new(grid, 0, follows_start)
}

fn feed(timeline: &mut Timeline, datagrams: &[[u32; 5]]) {
    for (index, ticks) in (0..).zip(datagrams) {
        let arrival = index as i64 * 20 * MILLISECOND;
        timeline.handle_datagram(
            5 * index,
            arrival,
            &Datagram::parse(&payload(ticks)).unwrap(),
        );
    }
}

fn number(datagrams: &[[u32; 5]]) -> (Vec<Part>, Oddities) {
    let mut timeline = Timeline::default();
    feed(&mut timeline, datagrams);
    timeline.finish(&WallClock::default())
}

const AT_4000: [u32; 5] = [9_000, 9_031, 9_063, 9_094, 9_125];

#[test]
fn timestamps_stand_still_if_they_are_a_processing_time() {
    assert!(grid::timestamps_stand_still(&[packet(&[
        12, 14, 13, 12, 14
    ])]));
    assert!(!grid::timestamps_stand_still(&[packet(&AT_4000)]));
}

#[test]
fn rate_of_needs_enough_steps() {
    assert_eq!(grid::rate_of(&[packet(&AT_4000)], 4), Some(rate(4000)));
    assert_eq!(grid::rate_of(&[packet(&AT_4000)], 5), None);
}

#[test]
fn first_frames_are_those_that_the_next_datagrams_go_on_from() {
    let mut datagrams = run_at_250(1_000_000, 3);
    datagrams[0][..2].copy_from_slice(&[7_000, 7_500]);
    assert_eq!(
        grid::first_frames(&packets(&datagrams), 500.0),
        &datagrams[0][2..]
    );
}

#[test]
fn has_only_skips_allows_one_in_a_short_datagram_and_no_step_back() {
    assert!(starts(&[7, 7, 8, 8, 8]).has_only_skips());
    assert!(!starts(&[7, 7, 8, 8, 9]).has_only_skips());
    assert!(!starts(&[7, 7, 6, 7, 7]).has_only_skips());
}

#[test]
fn repair_puts_a_wrong_timestamp_next_to_its_neighbours_and_keeps_a_skip() {
    let mut wrong = starts(&[7, 900, 7, 8, 8]);
    assert_eq!(wrong.repair(|start| start < 20), Some(1));
    assert_eq!(*wrong, [7, 7, 7, 8, 8]);
    assert_eq!(wrong.repair(|_| false), None);
}

#[test]
fn is_in_range_ends_where_the_line_could_be_a_sample_off() {
    let stretch = stretch(true);
    assert!(stretch.is_in_range(250) && stretch.is_in_range(-500));
    assert!(!stretch.is_in_range(400) && !stretch.is_in_range(-1000));
}

#[test]
fn shows_restart_needs_a_pause_that_the_next_datagram_goes_on_from() {
    let stretch = stretch(true);
    assert!(stretch.shows_restart(&starts(&[0, 0, 30, 30, 30]), &[35]));
    assert!(!stretch.shows_restart(&starts(&[0, 0, 30, 30, 30]), &[5]));
    assert!(!stretch.shows_restart(&starts(&[0, 0, 3, 3, 3]), &[8]));
}

#[test]
fn shows_host_step_only_if_no_later_datagram_is_older() {
    let early = starts(&[100; 5]);
    assert!(placement::shows_host_step(
        200 * MILLISECOND,
        &early,
        &[105, 110]
    ));
    assert!(!placement::shows_host_step(
        200 * MILLISECOND,
        &early,
        &[50, 105]
    ));
    assert!(!placement::shows_host_step(
        90 * MILLISECOND,
        &early,
        &[105, 110]
    ));
}

#[test]
fn place_by_neighbours_fills_the_hole_that_a_shifted_datagram_leaves() {
    let mut datagrams = run_at_250(1_000_000, 200);
    datagrams[150] = datagrams[150].map(|tick| tick + 77_000_000);
    let (parts, oddities) = number(&datagrams);
    assert_eq!((parts[0].placements.len(), oddities.repaired), (1, 5));
}

#[test]
fn jumps_at_ignores_one_wrong_timestamp_and_a_skip() {
    let jumps = |values: &[i64]| (1..5).any(|at| left_over::jumps_at(&starts(values), at, 250.0));
    assert!(jumps(&[-90, -90, 0, 0, 0]));
    assert!(!jumps(&[0, 0, -90, 0, 0]) && !jumps(&[0, 0, 1, 1, 1]));
}

#[test]
fn leading_frames_counts_a_lone_one_only_after_a_known_start() {
    let count = |follows_start, ticks: &[u32]| {
        let stretch = stretch(follows_start);
        let packet = packet(ticks);
        left_over::leading_frames(&stretch, &packet, &stretch.starts(&packet))
    };
    assert_eq!(count(false, &[9_000, 9_031, 1_000_000, 1_000_500]), 2);
    assert_eq!(count(true, &[9_000, 1_000_000, 1_000_500]), 1);
    assert_eq!(count(false, &[9_000, 1_000_000, 1_000_500]), 0);
}

#[test]
fn is_faster_than_is_not_fooled_by_jitter() {
    let is_faster = |ticks: &[u32]| left_over::is_faster_than(&packet(ticks), rate(250));
    assert!(is_faster(&AT_4000) && is_faster(&[0, 250, 500, 750, 1_200]));
    assert!(!is_faster(&[0, 900, 1_200, 1_600, 2_000]));
    assert!(!is_faster(&[9_000, 9_031, 9_063, 9_094, 1_000_000]));
}

#[test]
fn rate_after_whole_datagram_needs_the_new_runs_length_and_a_restart() {
    let rate_after = |first: &[u32], next: u32| {
        let mut queue = VecDeque::from(packets(&run_at_250(next, 3)));
        queue.push_front(packet(first));
        left_over::rate_after_whole_datagram(&queue, None)
    };
    assert_eq!(rate_after(&AT_4000, 30_000), Some(rate(250)));
    assert_eq!(rate_after(&AT_4000, 10_000), None);
    assert_eq!(rate_after(&AT_4000[1..], 30_000), None);
    assert_eq!(rate_after(&run_at_250(9_000, 1)[0], 30_000), None);
}

#[test]
fn a_whole_left_over_datagram_is_neither_signal_nor_loss_wherever_it_arrives() {
    for (place, first_tick) in [(0, 30_000), (0, 3_000_000_000), (1, 30_000), (7, 30_000)] {
        let mut datagrams = run_at_250(first_tick, 200);
        datagrams.insert(place, AT_4000);
        let mut timeline = Timeline::default();
        feed(&mut timeline, &datagrams);
        let tally = timeline.tally();
        assert_eq!((tally.frames, tally.missing), (1000, 0), "{place}");
        let (parts, oddities) = timeline.finish(&WallClock::default());
        let [part] = &parts[..] else {
            panic!("{parts:?}")
        };
        assert_eq!(part.placements.last().unwrap().end(), 1000);
        assert_eq!((oddities.left_over, part.clock_jumps), (5, 0));
        assert!(part.not_signal.iter().eq([&(0..3)]));
    }
}

#[test]
fn rough_gap_goes_by_the_boards_clock_when_a_queue_follows_an_outage() {
    let mut timeline = Timeline::default();
    for (index, ticks) in (0..).zip(run_at_250(1_000_000, 900)) {
        let late = if index < 300 { 0 } else { 300 };
        let arrival = (index as i64 * 20 + late) * MILLISECOND;
        if !(300..600).contains(&index) {
            timeline.handle_datagram(
                5 * index,
                arrival,
                &Datagram::parse(&payload(&ticks)).unwrap(),
            );
        }
    }
    assert_eq!(
        (timeline.stretches.len(), timeline.tally().missing),
        (2, 1500)
    );
}

/// The recorder runs the timeline as it writes, so nothing that a board sends may stop it.
#[test]
fn nonsense_neither_panics_nor_places_a_frame_twice() {
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut timeline = Timeline::default();
        let mut wall_clock = WallClock::default();
        let mut tick = random.u32(..);
        let mut arrival = 1 << 60;
        let mut stored = 0;
        let mut period = 500;
        let rarity = 1 << random.u8(3..11);
        let most_frames = random.usize(1..=28);
        for _ in 0..random.usize(1..120) {
            let mut payload = Vec::new();
            for _ in 0..random.usize(most_frames / 2..=most_frames).max(1) {
                let jump = random.i64(..) >> random.u8(3..64);
                let mut stray = 0;
                match random.u32(..rarity) {
                    0 => tick = tick.wrapping_add((jump >> 16) as u32),
                    1 => stray = (jump >> 16) as u32,
                    2 => arrival = (arrival + jump).clamp(0, 4 * 10_i64.pow(18)),
                    3 => period = [0, 1, 31, 62, 90, 125, 250, 500, 9000][random.usize(..9)],
                    4 => timeline.handle_start(),
                    5 => timeline.handle_settings(
                        random.usize(..2),
                        random.choice(Rate::all().collect::<Vec<_>>()),
                    ),
                    6 => wall_clock.add(arrival, (arrival + jump).clamp(0, 4 * 10_i64.pow(18))),
                    _ => {}
                }
                tick = tick.wrapping_add(period);
                arrival += i64::from(period) * 8000;
                payload.extend(
                    Frame {
                        ticks: tick.wrapping_add(stray),
                        ..Frame::default()
                    }
                    .to_bytes(),
                );
            }
            payload.extend([0; 4]);
            let datagram = Datagram::parse(&payload).unwrap();
            timeline.handle_datagram(stored, arrival, &datagram);
            stored += datagram.frame_bytes().len() as u64;
            assert!(timeline.tally().frames <= stored, "seed {seed}");
        }
        let mut used = vec![false; stored as usize];
        for part in timeline.finish(&wall_clock).0 {
            assert_eq!(part.placements[0].sample, 0, "seed {seed}");
            for placed in part.placements {
                assert!(placed.end() < 1 << 40, "seed {seed}");
                for used in &mut used[placed.stored as usize..][..placed.frames as usize] {
                    assert!(!std::mem::replace(used, true), "seed {seed}");
                }
            }
        }
    }
}
