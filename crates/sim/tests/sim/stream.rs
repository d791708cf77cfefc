//! The data stream: packing, the start of a run, the chips' inputs and the link's faults.

use crate::bench::{Bench, frames, simulation, span};
use meower_sim::{Arrival, Breakage, Faults, Simulation};
use meower_wire::Datagram;
use std::time::Duration;

const MICROVOLTS_AT_24: f64 = 0.022_351_741_791;

fn stream(simulation: &Simulation, commands: &[&str], seconds: u32) -> Vec<Arrival> {
    Bench::claimed(simulation).stream(commands, seconds)
}

fn with_faults(change: impl FnOnce(&mut Faults)) -> Vec<Arrival> {
    stream(&simulation(|run| change(&mut run.faults)), &[], 20)
}

fn microvolts(arrivals: &[Arrival], channel: usize) -> Vec<f64> {
    let signal = frames(arrivals).into_iter().skip(3);
    signal
        .map(|frame| f64::from(frame.counts[channel]) * MICROVOLTS_AT_24)
        .collect()
}

fn deviation(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / values.len() as f64)
        .sqrt()
}

fn conversions(arrivals: &[Arrival]) -> Vec<u64> {
    arrivals
        .iter()
        .flat_map(|arrival| &arrival.frames)
        .map(|frame| frame.conversion)
        .collect()
}

#[test]
fn each_rate_has_its_packing_and_follows_the_adcs_own_clock() {
    for (rate, packed) in [(250, 5), (500, 10), (1000, 20), (2000, 28), (4000, 28)] {
        let fast = simulation(|run| run.faults.clock_error = Some(0.02));
        let data = stream(&fast, &[&format!("usr set_sampling_freq {rate}")], 2);
        assert!(
            data.iter()
                .all(|arrival| arrival.payload.len() == packed * 52 + 4)
        );
        let frames = frames(&data);
        let seconds = f64::from(frames[frames.len() - 1].ticks - frames[0].ticks) * 8e-6;
        let measured = (frames.len() - 1) as f64 / seconds;
        assert!(
            (measured / f64::from(rate) - 1.02).abs() < 1e-4,
            "{measured}"
        );
    }
}

#[test]
fn a_fresh_board_opens_with_two_frames_of_zeros() {
    let frames = frames(&stream(&Simulation::default(), &[], 1));
    let is_zero = [0, 1, 2].map(|index| frames[index].counts == [0; 16]);
    assert_eq!(is_zero, [true, true, false]);
}

#[test]
fn a_run_opens_with_what_the_one_before_left_behind() {
    let mut bench = Bench::claimed(&Simulation::default());
    let before = frames(&bench.stream(&["usr set_sampling_freq 2000"], 1));
    let data = bench.stream(&["usr gain ALL 24"], 1);
    let left = data[0]
        .frames
        .iter()
        .take_while(|frame| frame.run == 1)
        .count();
    let frames = frames(&data);
    assert!(left > 0 && frames[left].ticks - frames[left - 1].ticks > 5_000);
    let gain = |index: usize| {
        (f64::from(frames[index].counts[0]) / f64::from(before[9].counts[0])).round()
    };
    assert_eq!(
        [left - 1, left, left + 1, left + 2].map(gain),
        [1.0, 1.0, 1.0, 24.0]
    );
}

#[test]
fn after_a_run_with_longer_datagrams_the_first_holds_nothing_but_its_frames() {
    let mut bench = Bench::claimed(&Simulation::default());
    bench.stream(&["usr set_sampling_freq 4000"], 1);
    let data = bench.stream(&["usr set_sampling_freq 250"], 1);
    let runs = |index: usize| {
        data[index]
            .frames
            .iter()
            .map(|frame| frame.run)
            .collect::<Vec<_>>()
    };
    assert_eq!([runs(0), runs(1)], [[1; 5], [2; 5]]);
}

#[test]
fn a_start_without_a_stop_misreads_the_rate() {
    let mut bench = Bench::claimed(&Simulation::default());
    bench.stream(&["usr set_sampling_freq 1000"], 1);
    assert_eq!(bench.stream(&[], 1).pop().unwrap().frames.len(), 5);
}

#[test]
fn the_chips_own_inputs_have_their_levels() {
    let broken = [
        (4, Breakage::Flat),
        (5, Breakage::Noisy),
        (6, Breakage::Railed),
    ];
    let commands = [
        "usr gain ALL 24",
        "usr ch_input ALL SHORTED",
        "usr ch_input 9 TEST",
        "usr ch_power_down 2 OFF",
    ];
    let data = stream(
        &simulation(|run| run.faults.broken_channels = broken.into()),
        &commands,
        5,
    );
    let test = microvolts(&data, 9);
    assert!(test.iter().all(|value| (value.abs() - 3750.0).abs() < 40.0));
    let rises: Vec<_> = (1..test.len())
        .filter(|&at| test[at] > test[at - 1] + 1e3)
        .collect();
    assert_eq!([rises[1] - rises[0], rises[3] - rises[2]], [256; 2]);
    assert!((deviation(&microvolts(&data, 0)) - 0.14).abs() < 0.02);
    assert!((deviation(&microvolts(&data, 5)) - 100.0).abs() < 10.0);
    assert!(
        frames(&data)[3..]
            .iter()
            .all(|frame| [2, 4, 6].map(|at| frame.counts[at]) == [0, 0, 8_388_607])
    );
}

#[test]
fn the_signal_depends_on_the_seed_alone_and_srb2_inverts_it() {
    let channel = |seed, commands: &[&str]| {
        microvolts(&stream(&simulation(|run| run.seed = seed), commands, 1), 4)[..200].to_vec()
    };
    let usual = channel(1, &["usr gain ALL 24"]);
    assert_eq!(
        usual,
        channel(1, &["sys stop_cnt", "sys filters_off", "usr gain ALL 24"])
    );
    assert_ne!(usual, channel(2, &["usr gain ALL 24"]));
    assert!((10e3..46e3).contains(&usual[0].abs()));
    let differential = channel(1, &["usr gain ALL 24", "usr ch_srb2 4 OFF"]);
    assert!(
        usual
            .iter()
            .zip(differential)
            .all(|(usual, other)| (usual + other).abs() < 1.5)
    );
}

#[test]
fn link_faults_happen_as_often_as_asked() {
    let near =
        |count: usize, expected: usize| assert!(count.abs_diff(expected) < expected / 3, "{count}");
    let whole = with_faults(|_| ()).len();
    near(whole - with_faults(|faults| faults.loss = 0.3).len(), 300);
    near(
        with_faults(|faults| faults.duplicates = 0.1).len() - whole,
        100,
    );
    near(
        with_faults(|faults| faults.foreign = 0.1)
            .iter()
            .filter(|data| data.foreign)
            .count(),
        100,
    );
    let malformed = with_faults(|faults| faults.malformed = 0.1);
    near(
        malformed
            .iter()
            .filter(|data| Datagram::parse(&data.payload).is_err())
            .count(),
        100,
    );
    let steps =
        |data: &[Arrival], is: fn(&&[u64]) -> bool| conversions(data).windows(2).filter(is).count();
    near(
        steps(&with_faults(|faults| faults.reordering = 0.1), |pair| {
            pair[1] < pair[0]
        }),
        100,
    );
    near(
        steps(
            &with_faults(|faults| faults.skipped_frames = 0.02),
            |pair| pair[1] > pair[0] + 1,
        ),
        100,
    );
    assert_eq!(
        steps(
            &with_faults(|faults| faults.wifi_delays = true),
            |pair| pair[1] != pair[0] + 1
        ),
        0
    );
}

#[test]
fn timed_faults_happen_on_time() {
    let gaps = |data: &[Arrival]| {
        let numbers = conversions(data);
        let jumps = numbers.windows(2).filter(|pair| pair[1] != pair[0] + 1);
        jumps
            .map(|pair| [pair[0] + 1 - numbers[0], pair[1] - numbers[0]])
            .collect::<Vec<_>>()
    };
    let exact = |change: fn(&mut Faults)| {
        with_faults(|faults| {
            faults.clock_error = Some(0.0);
            change(faults);
        })
    };
    assert_eq!(
        gaps(&exact(|faults| faults.outages = vec![span(2.01, 3.0)])),
        [[495, 1245]]
    );
    // The queue holds five datagrams of five frames.
    assert_eq!(
        gaps(&exact(|faults| faults.stalls = vec![span(2.01, 3.0)])),
        [[520, 1245]]
    );
    let wrapping = frames(&exact(|faults| {
        faults.wrap_after = Some(Duration::from_millis(4002))
    }));
    assert_eq!(
        wrapping
            .windows(2)
            .position(|pair| pair[1].ticks < pair[0].ticks),
        Some(995)
    );
    let absurd = frames(&exact(|faults| {
        faults.absurd_timestamps = vec![Duration::from_secs(1)]
    }));
    assert_eq!(
        absurd
            .windows(2)
            .filter(|pair| pair[1].ticks.abs_diff(pair[0].ticks) > 600)
            .count(),
        2
    );
}
