use super::bench::eeg_settings;
use crate::{Board, Monitor, Quality, RailWatch, Samples};
use meower_capture::Session;
use meower_dsp::Sign;
use meower_model::ChannelType;
use meower_wire::{DigitalGain, Gain};
use std::f64::consts::TAU;

fn board() -> Board {
    let mut settings = eeg_settings();
    settings.channels[5].powered = false;
    Board {
        settings: (&settings).into(),
        ..Board::default()
    }
}

/// Four seconds: alpha on an offset, then a channel for each kind of trouble.
fn samples(rate: f64, mains: f64) -> Samples {
    let step = Gain::HIGHEST.microvolts_per_count(DigitalGain::LOWEST);
    let frames = 4 * rate as usize;
    let count = |index: usize| {
        let wave = |hz: f64, peak: f64| peak * (TAU * hz * (index / 16) as f64 / rate).sin();
        let microvolts = match index % 16 {
            1 => wave(10.0, 20.0) + wave(mains, 400.0),
            2 => wave(25.0, 300.0),
            3 | 5 => 1e6,
            4 => 500.0,
            6 => wave(10.0, 180.0),
            7 => wave(2.0, 180.0) + wave(10.0, 20.0),
            _ => 90_000.0 + wave(10.0, 20.0) + wave(mains, 30.0),
        };
        ((microvolts / step).round() as i32).min((1 << 23) - 1)
    };
    Samples {
        frames,
        counts: (0..frames * 16).map(count).collect(),
        ..Samples::default()
    }
}

#[test]
fn channels_get_the_right_verdicts_and_sizes_at_every_rate() {
    use Quality::{Flat, Good, Noisy, Off, Railed, Unknown};
    for (rate, mains) in [(250.0, 60.0), (4000.0, 50.0)] {
        let mut monitor = Monitor::new(&board(), rate, &Session::default(), Sign::Electrode);
        assert_eq!(monitor.report()[0].quality, Unknown);
        monitor.push(&samples(rate, mains));
        let report = monitor.report();
        let qualities: Vec<_> = report[..8].iter().map(|channel| channel.quality).collect();
        assert_eq!(
            qualities,
            [Good, Noisy, Noisy, Railed, Flat, Off, Good, Noisy]
        );
        assert!((report[0].rms.unwrap() - 20.0 / 2_f64.sqrt()).abs() < 0.1);
        assert!((report[0].hum.unwrap() - 30.0 / 2_f64.sqrt()).abs() < 0.5);
        assert!((report[0].bands[2].unwrap() - 200.0).abs() < 1.0);
        for channel in [0, 1] {
            let trace = monitor.trace(channel, 1.0);
            let peak = trace.iter().map(|point| point.1.abs()).fold(0.0, f64::max);
            assert!(
                (19.0..21.0).contains(&peak),
                "only the alpha is left: {peak}"
            );
        }
    }
}

#[test]
fn a_heart_and_a_muscle_are_judged_by_their_own_limits() {
    use ChannelType::{Ecg, Eeg, Emg, Misc};
    use Quality::{Good, Noisy, Off};
    const RATE: f64 = 1000.0;
    let step = Gain::HIGHEST.microvolts_per_count(DigitalGain::LOWEST);
    let count = |index: usize| {
        let time = (index / 16) as f64 / RATE;
        let wave = |hz: f64, peak: f64| peak * (TAU * hz * time).sin();
        let heart = 1500.0 * (-((time % 0.8 - 0.4) / 0.015).powi(2)).exp() + wave(7.0, 5.0);
        let microvolts = match index % 16 {
            0 | 1 => heart + wave(50.0, 100.0),
            2 => heart + wave(50.0, 1000.0),
            3 => wave(10.0, 5000.0),
            6 => wave(250.0, 1000.0) + wave(50.0, 400.0),
            7 => wave(250.0, 10.0) + wave(50.0, 400.0),
            _ => wave(10.0, 5000.0),
        };
        (microvolts / step).round() as i32
    };
    let types = [Eeg, Ecg, Ecg, Ecg, Misc, Eeg, Emg, Emg];
    let session = Session {
        types: types.map(|kind| Some(kind.name().into())).into(),
        ..Session::default()
    };
    let mut monitor = Monitor::new(&board(), RATE, &session, Sign::Electrode);
    monitor.push(&Samples {
        counts: (0..4000 * 16).map(count).collect(),
        ..Samples::default()
    });
    let report = monitor.report();
    let qualities: Vec<_> = report[..8].iter().map(|channel| channel.quality).collect();
    assert_eq!(
        qualities,
        [Noisy, Good, Noisy, Noisy, Good, Off, Good, Noisy]
    );
    assert!((report[6].rms.unwrap() - 1000.0 / 2_f64.sqrt()).abs() < 1.0);
    assert!(
        monitor
            .trace(6, 1.0)
            .iter()
            .all(|point| point.1.abs() > 900.0)
    );
}

#[test]
fn a_railed_channel_is_named_once_unless_it_is_powered_down() {
    let mut watch = RailWatch::default();
    watch.push(&board(), &samples(250.0, 50.0));
    assert_eq!(watch.take_new(), [3]);
    watch.push(&board(), &samples(250.0, 50.0));
    assert_eq!(watch.take_new(), [0; 0]);
}

#[test]
fn a_blink_points_up_after_a_new_run_that_leaves_no_ringing() {
    let mut board = board();
    board.settings.channels[1].srb2 = Some(false);
    // Three zeros, an offset of 90 mV, and then a step of 100 µV towards the negative rail.
    let count = |index: usize| match index / 16 {
        ..3 => 0,
        3..240 => 4_000_000,
        _ => 4_000_000 - 4474,
    };
    let run = Samples {
        counts: (0..250 * 16).map(count).collect(),
        starts_run: true,
        ..Samples::default()
    };
    for (sign, up) in [
        (Sign::Electrode, [true, false]),
        (Sign::Recorded, [false; 2]),
    ] {
        let mut monitor = Monitor::new(&board, 250.0, &Session::default(), sign);
        monitor.push(&run);
        monitor.push(&run);
        for channel in [0, 1] {
            let trace = monitor.trace(channel, 2.0);
            assert_eq!(trace[0].1 > 0.0, up[channel]);
            assert!(trace[0].1.abs() > 50.0 && trace.iter().all(|point| point.1.abs() < 120.0));
        }
    }
}
