//! The capture reader's timeline against what really happened, over many seeds.
//!
//! `MEOWER_SEEDS=0..500` tries other seeds than the usual few.

use crate::bench::{simulation, span};
use meower_model::{Block, Description, OpenOptions, Recording};
use meower_recording::open_capture;
use meower_sim::{Device, Generation, Script, Simulation, Span, Truth, write_capture};
use meower_wire::Rate;
use std::{ops::Range, time::Duration};

fn seconds(seconds: f64) -> Duration {
    Duration::from_secs_f64(seconds)
}

pub(crate) fn record(simulation: &Simulation, script: &Script) -> (Recording, Truth) {
    // Twelve hours take 700 MB, and the system's temporary folder may be in memory.
    let file = tempfile::NamedTempFile::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let truth = write_capture(simulation, script, file.as_file(), &Default::default()).unwrap();
    let mut parts = open_capture(file.path(), &OpenOptions::default()).unwrap();
    assert_eq!(parts.len(), 1, "seed {}: {parts:?}", simulation.seed);
    (parts.remove(0), truth)
}

/// One seeded recording, in the making.
struct Case {
    random: fastrand::Rng,
    simulation: Simulation,
    script: Script,
}

impl Case {
    fn within(&mut self, range: Range<f64>) -> f64 {
        range.start + (range.end - range.start) * self.random.f64()
    }

    fn rate(&self) -> f64 {
        self.script.settings.rate.get().into()
    }

    fn length(&self) -> f64 {
        self.script.duration.as_secs_f64()
    }

    fn midway(&mut self) -> f64 {
        self.length() * self.within(0.3..0.6)
    }

    /// A span in the middle of the recording, which grows by its length and a reconnection.
    fn interruption(&mut self, lengths: Range<f64>) -> Vec<Span> {
        let span = span(self.midway(), self.within(lengths));
        self.script.duration += span.length + seconds(5.0);
        vec![span]
    }

    fn bad_link(&mut self) {
        let [loss, duplicates, reordering] = [0.3, 0.1, 0.1].map(|most| self.within(0.0..most));
        let faults = &mut self.simulation.faults;
        faults.loss = loss;
        faults.duplicates = duplicates;
        faults.reordering = reordering;
        faults.wifi_delays = true;
    }

    fn bad_clock(&mut self) {
        let error = self.within(-0.025..0.025);
        let faults = &mut self.simulation.faults;
        faults.clock_error = Some(error);
        faults.clock_wander = 0.0005;
        faults.timestamp_error = 1e-4;
    }
}

/// Checks each frame's place: exactly, but for the error of gaps that are said to be estimates.
fn check_frames(recording: &Recording, truth: &Truth, slack: f64) -> Result<(), String> {
    let description = recording.description();
    if description.frames() != truth.frames.len() as u64 {
        return Err(format!(
            "{} frames, not {}",
            description.frames(),
            truth.frames.len()
        ));
    }
    let mut expected = truth.frames.iter();
    let mut block = Block::default();
    let mut shift = 0;
    for stretch in description.received_in(&description.samples) {
        let gap = description
            .gaps_in(&(stretch.start.saturating_sub(1)..stretch.start))
            .first();
        recording.read(stretch.clone(), &mut block).unwrap();
        for (sample, frame) in stretch.clone().zip(&mut expected) {
            let error = sample as i64 - frame.sample as i64 - shift;
            let allowed = gap
                .filter(|gap| gap.estimated && sample == stretch.start)
                .map_or(0.0, |gap| slack + 0.001 * gap.frames as f64);
            if error.abs() as f64 > allowed || block.frame(sample) != frame.counts {
                return Err(format!(
                    "true sample {} is not at {sample}, after {gap:?}",
                    frame.sample
                ));
            }
            shift += error;
        }
    }
    Ok(())
}

pub(crate) fn check_markers(description: &Description, truth: &Truth) -> Result<(), String> {
    // The network's constant minimum delay cannot be seen from one end.
    let unseen = meower_sim::MINIMUM_DELAY.as_secs_f64() * description.nominal_rate;
    let allowed = (0.003 * description.nominal_rate).max(1.0);
    assert_eq!(description.markers.len(), truth.markers.len());
    let errors = description
        .markers
        .iter()
        .zip(&truth.markers)
        .map(|(marker, (sample, _))| (marker.sample as f64 + unseen - sample, marker));
    match errors.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())) {
        Some((error, marker)) if error.abs() > allowed => {
            Err(format!("{marker:?} is off by {error:.2} samples"))
        }
        _ => Ok(()),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Expect {
    /// Every frame has its true number, no gap is an estimate, and markers are on time.
    Exact,
    /// A gap may be an estimate, if it says so and is close.
    Estimates,
}

fn property(expect: Expect, arrange: fn(&mut Case)) {
    let given = std::env::var("MEOWER_SEEDS").unwrap_or("0..10".into());
    let (first, end) = given.split_once("..").unwrap();
    let check = |seed: u64| {
        let rate = Rate::all().cycle().nth(seed as usize).unwrap();
        let mut script = Script::new(seconds(2.0 + 4000.0 / f64::from(rate.get())));
        script.settings.rate = rate;
        script.keep_frames = true;
        let simulation = simulation(|run| run.seed = seed);
        let mut case = Case {
            random: fastrand::Rng::with_seed(seed),
            simulation,
            script,
        };
        case.script.markers = [0.1, 0.5, 0.9]
            .map(|share| (seconds(share * case.length()), "marker".into()))
            .into();
        arrange(&mut case);
        let (recording, truth) = record(&case.simulation, &case.script);
        let description = recording.description();
        let result = check_frames(&recording, &truth, 1.0 + 0.01 * case.rate()).and_then(|()| {
            match description.gaps.iter().find(|gap| gap.estimated) {
                None => check_markers(description, &truth),
                Some(gap) if expect == Expect::Exact => {
                    Err(format!("{gap:?} need not be an estimate"))
                }
                Some(_) => Ok(()),
            }
        });
        result
            .err()
            .map(|failure| format!("seed {seed} at {rate} Hz: {failure}"))
    };
    // Seed 64 opens with two copies of a datagram that is mostly left over from another rate.
    let failures: Vec<_> = (first.parse().unwrap()..end.parse().unwrap())
        .chain([64])
        .filter_map(check)
        .collect();
    assert!(
        failures.is_empty(),
        "{} failed:\n{}",
        failures.len(),
        failures.join("\n")
    );
}

#[test]
fn a_healthy_board() {
    property(Expect::Exact, |_| ());
}

#[test]
fn loss_of_30_percent() {
    property(Expect::Exact, |case| case.simulation.faults.loss = 0.3);
}

#[test]
fn skipped_frames() {
    property(Expect::Exact, |case| {
        case.simulation.faults.skipped_frames = 0.002
    });
}

#[test]
fn duplicates_and_reordering_on_a_bad_link() {
    property(Expect::Exact, Case::bad_link);
}

#[test]
fn jitter_of_four_tenths_of_a_period_either_way() {
    property(Expect::Exact, |case| {
        let faults = &mut case.simulation.faults;
        faults.jitter = 0.8;
        faults.loss = 0.1;
        faults.skipped_frames = 0.001;
    });
}

#[test]
fn a_wrong_and_wandering_clock_with_a_short_outage() {
    property(Expect::Exact, |case| {
        case.bad_clock();
        case.simulation.faults.outages = vec![span(case.midway(), 0.5)];
    });
}

#[test]
fn the_wrap_in_the_open_and_inside_a_gap() {
    property(Expect::Exact, |case| {
        let at = case.midway();
        case.simulation.faults.wrap_after = Some(seconds(at));
        case.simulation
            .faults
            .outages
            .extend(case.random.bool().then(|| span(at - 0.2, 0.4)));
    });
}

#[test]
fn an_impossible_timestamp() {
    property(Expect::Exact, |case| {
        let at = if case.random.bool() {
            case.midway()
        } else {
            0.0
        };
        case.simulation.faults.absurd_timestamps = vec![seconds(at)];
    });
}

#[test]
fn frames_left_over_from_another_host() {
    property(Expect::Exact, |case| {
        case.simulation.faults.used_board = true
    });
}

#[test]
fn a_whole_datagram_left_over_from_a_higher_rate_on_a_bad_link() {
    property(Expect::Exact, |case| {
        case.script.settings.rate = Rate::all().nth(case.random.usize(..2)).unwrap();
        case.script.duration = seconds(12.0);
        case.bad_link();
        case.simulation.faults.used_board = true;
    });
}

#[test]
fn malformed_and_foreign_datagrams_and_lost_control_traffic() {
    property(Expect::Exact, |case| {
        let faults = &mut case.simulation.faults;
        faults.malformed = 0.05;
        faults.foreign = 0.05;
        faults.command_loss = 0.2;
        faults.reply_loss = 0.2;
    });
}

#[test]
fn older_firmware() {
    property(Expect::Exact, |case| {
        let generations = [
            Generation::PartialUsr,
            Generation::LateFloof,
            Generation::Floof,
        ];
        case.simulation.generation = case.random.choice(generations).unwrap();
        case.simulation.faults.loss = 0.1;
    });
}

#[test]
fn a_step_of_the_hosts_clock() {
    property(Expect::Exact, |case| {
        case.script.clock_steps = vec![(seconds(case.midway()), case.within(-4000.0..4000.0))]
    });
}

#[test]
fn every_fault_of_one_run_at_once() {
    property(Expect::Exact, |case| {
        case.bad_link();
        case.bad_clock();
        let [wrap, absurd] = [case.midway(), case.midway()].map(seconds);
        let faults = &mut case.simulation.faults;
        faults.jitter = 0.4;
        faults.skipped_frames = 0.001;
        faults.used_board = true;
        faults.wrap_after = Some(wrap);
        faults.absurd_timestamps = vec![absurd];
    });
}

#[test]
fn an_outage_of_seconds_or_minutes_with_the_wrap_inside() {
    property(Expect::Estimates, |case| {
        case.bad_clock();
        let longest = if case.rate() < 1000.0 { 180.0 } else { 15.0 };
        let outages = case.interruption(1.0..longest);
        case.simulation.faults.wrap_after = Some(outages[0].at + outages[0].length / 2);
        case.simulation.faults.outages = outages;
    });
}

#[test]
fn a_reboot() {
    property(Expect::Estimates, |case| {
        case.bad_link();
        case.bad_clock();
        case.simulation.faults.reboots = vec![case.interruption(3.0..4.0)[0].at];
    });
}

#[test]
fn a_sleeping_host() {
    property(Expect::Estimates, |case| {
        case.bad_clock();
        case.script.sleeps = case.interruption(0.5..25.0);
    });
}

#[test]
fn a_cyton_with_bad_bytes_bursts_and_an_outage_over_whole_counter_wraps() {
    property(Expect::Estimates, |case| {
        case.script = Script::new(seconds(12.0));
        case.simulation.device = Device::Cyton;
        case.script.keep_frames = true;
        let bursts = case.random.choice([0.001, 0.016, 0.48]).map(seconds);
        let outages = case.interruption(0.1..5.0);
        let faults = &mut case.simulation.faults;
        faults.loss = 0.01;
        faults.lost_bytes = 0.003;
        faults.bursts = bursts;
        faults.outages = outages;
    });
}

#[test]
fn markers_are_on_time_after_twelve_hours() {
    let night = simulation(|run| {
        let faults = &mut run.faults;
        faults.timestamp_error = 1e-4;
        faults.clock_wander = 0.0005;
        faults.wifi_delays = true;
        faults.loss = 0.02;
    });
    let mut script = Script::new(Duration::from_secs(12 * 3600));
    script.markers = (1..=720)
        .map(|minute| (seconds(f64::from(minute) * 60.0 - 0.5), "marker".into()))
        .collect();
    let (recording, truth) = record(&night, &script);
    assert_eq!(recording.description().samples, 0..truth.samples);
    check_markers(recording.description(), &truth).unwrap();
}
