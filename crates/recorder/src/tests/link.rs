use super::bench::{
    BOARD, Bench, Host, OTHER, PATIENCE, eeg_settings, messages, read, seconds, span,
};
use crate::Phase;
use crate::link::Link;
use crate::machine::Input;
use meower_capture::Topic;
use meower_sim::{Faults, Generation, Port, Simulation};
use meower_wire::{DcCutoff, DigitalGain, Gain, Mains, Rate, Settings};

fn simulation(change: impl FnOnce(&mut Faults)) -> Simulation {
    let mut simulation = Simulation::default();
    change(&mut simulation.faults);
    simulation
}

/// Differs from the boot state in everything.
fn elaborate_settings() -> Settings {
    let mut settings = eeg_settings();
    settings.rate = Rate::new(500).unwrap();
    settings.digital_gain = DigitalGain::new(2).unwrap();
    settings.filters.dc = true;
    settings.filters.harmonic = true;
    settings.filters.mains = Mains::new(60).unwrap();
    settings.filters.dc_cutoff = DcCutoff::new(2.0).unwrap();
    settings.channels[3].gain = Gain::new(6).unwrap();
    settings.channels[9].powered = false;
    settings.channels[11].input = meower_wire::Input::Test;
    settings.channels[15].srb2 = false;
    settings
}

fn record(faults: impl FnOnce(&mut Faults), duration: f64) -> Bench {
    Bench::new(&simulation(faults), eeg_settings(), Some(duration)).run()
}

#[test]
fn a_timed_recording_is_whole_and_leaves_the_board_stopped() {
    let bench = record(|faults| faults.clock_error = Some(-0.004), 30.0);
    assert!(!bench.board.is_streaming());
    assert_eq!(bench.host.count_sent("sys start_cnt"), 1);
    let description = read(&bench.host.finish()).unwrap();
    assert!(
        (7500..7520).contains(&description.frames()),
        "{}",
        description.frames()
    );
    assert!(description.simulated && description.gaps.is_empty());
}

#[test]
fn every_firmware_gets_every_setting_whatever_an_earlier_host_left() {
    use Generation::{Current, Floof, LateFloof, PartialUsr, StrictUsr};
    for generation in [Current, StrictUsr, PartialUsr, LateFloof, Floof] {
        for settings in [elaborate_settings(), Settings::default()] {
            let mut simulation = simulation(|faults| faults.used_board = true);
            simulation.generation = generation;
            let bench = Bench::new(&simulation, settings, Some(12.0)).run();
            assert_eq!(bench.settings_seen, [settings], "{generation:?}");
            let is_old = matches!(generation, LateFloof | Floof);
            assert_eq!(
                bench.host.count_sent("floof") > 10,
                is_old,
                "{generation:?}"
            );
            assert_eq!(bench.host.engine.status.counters.outages, 0);
            let description = read(&bench.host.finish()).unwrap();
            assert!(description.gaps.is_empty() && description.changed_registers.is_empty());
            assert_eq!(description.filters_ran_before_start, is_old);
        }
    }
}

#[test]
fn lost_commands_and_replies_are_repeated_until_the_settings_are_right() {
    for seed in 0..24 {
        let mut simulation = simulation(|faults| {
            faults.command_loss = 0.3;
            faults.reply_loss = 0.3;
            faults.loss = 0.3;
            faults.wifi_delays = true;
            faults.used_board = true;
        });
        simulation.seed = seed;
        simulation.generation = [Generation::Current, Generation::LateFloof][seed as usize % 2];
        let bench = Bench::new(&simulation, elaborate_settings(), Some(1.0)).run();
        assert_eq!(bench.settings_seen, [elaborate_settings()], "seed {seed}");
        assert!(!bench.board.is_streaming(), "seed {seed}");
        bench.host.finish();
    }
}

#[test]
fn a_reboot_at_any_moment_of_the_set_up_never_gives_wrong_settings() {
    let only_digital_gain = Settings {
        digital_gain: DigitalGain::new(4).unwrap(),
        ..Settings::default()
    };
    for settings in [elaborate_settings(), only_digital_gain] {
        for step in 1..65 {
            let mut bench = Bench::new(&Simulation::default(), settings, Some(0.2));
            // Without beacons, only the set-up itself can notice.
            bench.tamper = Box::new(|_, _, payload| !meower_wire::is_beacon(payload));
            bench.run_until(f64::from(step) * 0.04);
            if bench.host.engine.status.frames == 0 {
                bench
                    .board
                    .send(bench.host.now, bench.address, b"sys esp_reboot");
                let bench = bench.run();
                assert_eq!(bench.settings_seen, [settings], "step {step}");
            }
        }
    }
}

#[test]
fn a_short_outage_does_not_restart_the_board() {
    let bench = record(|faults| faults.outages = vec![span(3.0, 7.0)], 15.0);
    assert_eq!(bench.host.count_sent("sys start_cnt"), 1);
    assert_eq!(bench.host.engine.status.counters.outages, 1);
    let delivered = bench.delivered.len() as u64;
    let description = read(&bench.host.finish()).unwrap();
    assert_eq!(
        (description.frames(), description.gaps.len()),
        (delivered, 1)
    );
    assert!(description.gaps[0].frames.abs_diff(1750) <= 10);
}

#[test]
fn long_outages_wifi_drops_and_reboots_go_on_in_the_same_capture() {
    for hears_beacons in [true, false] {
        let simulation = simulation(|faults| {
            faults.outages = vec![span(5.0, 200.0)];
            faults.wifi_drops = vec![span(230.0, 20.0)];
            faults.reboots = vec![seconds(280.0)];
        });
        let mut bench = Bench::new(&simulation, eeg_settings(), Some(310.0));
        bench.tamper = Box::new(move |_, _, bytes| hears_beacons || !meower_wire::is_beacon(bytes));
        let bench = bench.run();
        assert_eq!(bench.settings_seen, [eeg_settings()]);
        let description = read(&bench.host.finish()).unwrap();
        assert!((description.seconds() - 310.0).abs() < 1.0);
        assert_eq!(description.gaps.len(), 3);
        let slack = if hears_beacons { 5.0 } else { 18.0 };
        for (gap, outage) in description.gaps.iter().zip([200.0, 20.0, 3.0]) {
            assert!(gap.frames as f64 / 250.0 < outage + slack, "{gap:?}");
        }
    }
}

#[test]
fn firmware_that_streams_from_boot_is_not_taken_for_our_run_resuming() {
    for generation in [
        Generation::LateFloof,
        Generation::Floof,
        Generation::NoClock,
    ] {
        for at in [0.05, 0.5, 1.0, 2.0, 40.0] {
            let mut simulation = simulation(|faults| faults.reboots = vec![seconds(at)]);
            simulation.generation = generation;
            let bench = Bench::new(&simulation, eeg_settings(), Some(at + 20.0)).run();
            assert_eq!(
                bench.settings_seen,
                [eeg_settings()],
                "{generation:?} at {at}"
            );
            assert_eq!(
                bench.host.count_sent("sys start_cnt"),
                2,
                "{generation:?} at {at}"
            );
        }
    }
}

#[test]
fn odd_timestamps_and_delays_do_not_restart_the_board() {
    let bench = record(
        |faults| {
            faults.wifi_delays = true;
            faults.used_board = true;
            faults.reordering = 0.1;
            faults.wrap_after = Some(seconds(5.0));
            faults.absurd_timestamps = vec![seconds(2.0)];
            faults.outages = vec![span(4.0, 3.0)];
            faults.stalls = vec![span(20.0, 4.0)];
        },
        60.0,
    );
    assert_eq!(bench.host.count_sent("sys start_cnt"), 1);
}

#[test]
fn a_host_with_a_new_address_falls_silent_until_the_board_takes_it() {
    let mut bench = Bench::new(&Simulation::default(), eeg_settings(), None);
    bench.run_until(5.0);
    bench.address = OTHER;
    bench.run_until(10.0);
    assert_eq!(bench.host.engine.status.phase, Phase::Reconnecting);
    bench.run_until(25.0);
    assert_eq!(bench.host.engine.status.phase, Phase::Streaming);
    assert_eq!(bench.host.count_sent("sys start_cnt"), 2);
}

#[test]
fn strays_are_all_counted_and_a_hundred_of_each_kind_are_kept() {
    let bench = record(
        |faults| (faults.foreign, faults.malformed) = (1.0, 0.25),
        12.0,
    );
    let counters = bench.host.engine.status.counters;
    let delivered = bench.delivered.len();
    let capture = bench.host.finish();
    let datagrams = messages(&capture, Topic::Data).len() as u64;
    assert_eq!(datagrams * 5, delivered as u64);
    assert!((datagrams + counters.malformed).abs_diff(610) < 15 && counters.foreign >= datagrams);
    assert_eq!(messages(&capture, Topic::Stray).len(), 200);
}

#[test]
fn a_rate_that_contradicts_the_settings_is_reported_and_heavy_loss_is_not() {
    let mut bench = Bench::new(&Simulation::default(), eeg_settings(), Some(9.0));
    bench.run_until(5.0);
    for command in ["usr set_sampling_freq 500", "sys start_cnt"] {
        bench
            .board
            .send(bench.host.now, bench.address, command.as_bytes());
    }
    let notices = bench.run().host.effects.alerts;
    let told = notices
        .iter()
        .find_map(|alert| alert.notice.text.split_once("250 Hz but streams at about "));
    let rate = told.map(|halves| halves.1[..3].parse::<u32>().unwrap());
    assert!(rate.is_some_and(|hz| hz.abs_diff(500) < 5), "{notices:?}");
    let rough = |faults: &mut Faults| {
        (faults.loss, faults.jitter, faults.clock_error) = (0.3, 0.4, Some(-0.025))
    };
    assert!(!record(rough, 120.0).host.was_told("streams at"));
}

#[test]
fn a_board_that_cannot_be_recorded_gets_an_error_that_says_why() {
    let error = |tamper: fn(Port, &mut Vec<u8>) -> bool| {
        let mut bench = Bench::new(&Simulation::default(), eeg_settings(), None);
        bench.tamper = Box::new(move |_, port, bytes| tamper(port, bytes));
        let bench = bench.run();
        assert!(bench.host.capture.is_empty());
        bench.host.error()
    };
    fn change_slave(bytes: &mut [u8], from: u8, to: u8) -> bool {
        if bytes.len() == 30 && bytes[29] == from {
            bytes[29] = to;
        }
        true
    }
    assert!(error(|_, _| false).starts_with("no answer from the board at 192.0.2.50. Check"));
    assert!(error(|port, _| port == Port::Control).contains("none of its data arrives"));
    assert!(error(|_, bytes| change_slave(bytes, 0x3E, 0)).contains("read 0x3E and 0x00"));
    let gain_is_stuck = error(|_, bytes| change_slave(bytes, 0x68, 0x08));
    assert!(
        gain_is_stuck.contains("reads [68, 08] instead of [68, 68]"),
        "{gain_is_stuck}"
    );
    let refuses = error(|_, bytes| {
        if bytes.starts_with(b"OK: networkfreq") {
            *bytes = b"ERR: no\r\n".to_vec();
        }
        true
    });
    assert_eq!(refuses, "the board refused `sys networkfreq 50`: no");
}

#[test]
fn a_recorder_that_was_held_up_does_not_blame_the_link() {
    let mut bench = Bench::new(&Simulation::default(), eeg_settings(), None);
    bench.run_until(4.0);
    bench.host.handle(seconds(9.0), Input::Tick);
    assert_eq!(bench.host.engine.status.phase, Phase::Streaming);
}

#[test]
fn markers_before_the_first_sample_and_during_an_outage_are_kept() {
    let outage = simulation(|faults| faults.outages = vec![span(2.0, 30.0)]);
    let mut bench = Bench::new(&outage, eeg_settings(), None);
    bench.input(Input::Marker("early".into()));
    bench.run_until(12.0);
    bench.input(Input::Marker("in the dark".into()));
    bench.run_until(12.3);
    let markers = messages(&bench.host.capture, Topic::Marker);
    assert!(
        markers
            .iter()
            .map(|marker| &marker.1[..])
            .eq([&b"early"[..], b"in the dark"])
    );
}

#[test]
fn a_sleep_of_the_host_is_noted_at_once() {
    let mut bench = Bench::new(&Simulation::default(), eeg_settings(), Some(4.0));
    for (time, offset) in [(2.0, 0), (2.5, 1000), (3.0, 60_000_000_000)] {
        bench.run_until(time);
        bench.host.engine.journal.wall_clock(bench.host.now, offset);
    }
    let clocks = messages(&bench.run().host.finish(), Topic::Clock);
    assert!(clocks.iter().map(|clock| clock.0.as_secs()).eq([2, 3]));
}

#[test]
fn a_stop_before_any_sample_leaves_no_bytes() {
    let mut host = Host::new(
        Link::new(BOARD, eeg_settings(), Default::default(), PATIENCE),
        None,
    );
    host.handle(seconds(0.1), Input::Stop);
    assert_eq!(host.error(), "stopped before the first sample");
    assert!(host.engine.finish(seconds(0.1)).is_empty());
}
