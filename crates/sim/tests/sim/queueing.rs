//! Markers and times through minutes in which every datagram is late.

use crate::bench::span;
use crate::{
    bench::simulation,
    timeline::{check_markers, record},
};
use meower_model::Description;
use meower_sim::{Script, Simulation, Span, Truth};
use std::time::Duration;

type Queues = Vec<(Span, Duration)>;

fn queue(at: f64, length: f64, milliseconds: u64) -> Queues {
    vec![(span(at, length), Duration::from_millis(milliseconds))]
}

/// A queue that grows by a millisecond at a time for `up` seconds, and shrinks so for `down`.
fn gradual(at: f64, length: f64, milliseconds: u32, [up, down]: [f64; 2]) -> Queues {
    let layer = |index| {
        let share = f64::from(index) / f64::from(milliseconds);
        queue(at + up * share, length - (up + down) * share, 1)
    };
    (0..milliseconds).flat_map(layer).collect()
}

fn run(
    seconds: u64,
    queues: &Queues,
    change: impl Fn(&mut Simulation, &mut Script),
) -> (Description, Truth) {
    let mut simulation = simulation(|run| {
        run.faults.queueing.clone_from(queues);
        run.faults.wifi_delays = true;
        run.faults.timestamp_error = 1e-4;
        run.faults.loss = 0.02;
    });
    let mut script = Script::new(Duration::from_secs(seconds));
    let marker = |second| (Duration::from_secs(second), format!("at {second}"));
    script.markers = (1..seconds).step_by(3).map(marker).collect();
    change(&mut simulation, &mut script);
    let (recording, truth) = record(&simulation, &script);
    (recording.description().clone(), truth)
}

/// Checks markers against the truth, and times against the same recording without the queues.
fn check(seconds: u64, queues: Queues, change: impl Fn(&mut Simulation, &mut Script)) {
    let (late, truth) = run(seconds, &queues, &change);
    let (punctual, _) = run(seconds, &Vec::new(), &change);
    check_markers(&late, &truth).unwrap();
    assert_eq!(late.warnings, punctual.warnings);
    for sample in late.samples.clone().step_by(100) {
        let [late, punctual] =
            [&late, &punctual].map(|described| described.clock.as_ref().unwrap().nanos_at(sample));
        assert!((late - punctual).abs() < 1_000_000, "sample {sample}");
    }
    let rates = late.measured_rate.unwrap() / punctual.measured_rate.unwrap();
    assert!((rates - 1.0).abs() < 1e-5);
}

#[test]
fn minutes_of_queueing_in_the_middle() {
    check(300, queue(60.0, 180.0, 80), |_, _| ());
    check(300, queue(90.0, 120.0, 300), |_, _| ());
    check(300, queue(90.0, 120.0, 8), |_, _| ());
}

#[test]
fn queueing_at_either_end_and_at_both() {
    check(60, queue(0.0, 20.0, 80), |_, _| ());
    check(300, queue(180.0, 999.0, 300), |_, _| ());
    check(
        300,
        [queue(0.0, 60.0, 300), queue(240.0, 999.0, 80)].concat(),
        |_, _| (),
    );
}

#[test]
fn queues_that_build_up_and_drain_gradually() {
    check(480, gradual(60.0, 360.0, 80, [180.0; 2]), |_, _| ());
    check(300, gradual(0.0, 100.0, 200, [0.0, 100.0]), |_, _| ());
    check(300, gradual(200.0, 105.0, 200, [100.0, 0.0]), |_, _| ());
}

#[test]
fn queueing_at_4000_hz_across_the_wrap_with_reordering() {
    check(150, queue(40.0, 70.0, 300), |simulation, script| {
        script.settings.rate = "4000".parse().unwrap();
        simulation.faults.wrap_after = Some(Duration::from_secs(80));
        simulation.faults.reordering = 0.05;
    });
}

#[test]
fn a_clock_that_is_set_while_datagrams_queue() {
    check(300, queue(90.0, 120.0, 300), |_, script| {
        script.clock_steps = vec![(Duration::from_secs(150), 3600.0)];
    });
}

#[test]
fn a_queue_that_begins_and_ends_in_outages_is_no_sleep() {
    let (description, truth) = run(300, &queue(90.0, 120.0, 300), |simulation, script| {
        simulation.faults.outages = vec![span(89.0, 1.5), span(209.5, 1.5)];
        script.settings.rate = "1000".parse().unwrap();
    });
    check_markers(&description, &truth).unwrap();
    assert!(
        !description
            .warnings
            .iter()
            .map(ToString::to_string)
            .collect::<String>()
            .contains("slept")
    );
}

#[test]
fn a_sleep_or_a_reboot_in_the_midst_of_a_queue() {
    for sleep in [Some(0.3), Some(30.0), None] {
        let (mut description, mut truth) =
            run(300, &queue(100.0, 120.0, 300), |simulation, script| {
                script
                    .sleeps
                    .extend(sleep.map(|length| span(150.5, length)));
                simulation
                    .faults
                    .reboots
                    .extend(sleep.is_none().then_some(Duration::from_secs(150)));
            });
        // So short a sleep loses no datagram, and its moment is known only within seconds.
        let uncertain = description.uncertain_times.clone();
        let unsure: u64 = uncertain.iter().map(|range| range.end - range.start).sum();
        assert!(unsure <= if sleep == Some(0.3) { 35 * 250 } else { 0 });
        (description.markers)
            .retain(|marker| !uncertain.iter().any(|range| range.contains(&marker.sample)));
        (truth.markers)
            .retain(|marker| description.markers.iter().any(|kept| kept.text == marker.1));
        check_markers(&description, &truth).unwrap_or_else(|error| panic!("{sleep:?}: {error}"));
        assert_eq!(
            description
                .warnings
                .iter()
                .map(ToString::to_string)
                .collect::<String>()
                .contains("slept"),
            sleep.is_some()
        );
    }
}

#[test]
fn markers_far_beyond_the_last_punctual_datagram_are_uncertain() {
    let (description, _) = run(400, &queue(40.0, 999.0, 80), |_, _| ());
    let [uncertain] = &description.uncertain_times[..] else {
        panic!("{:?}", description.uncertain_times);
    };
    assert!((80 * 250..200 * 250).contains(&uncertain.start));
    assert_eq!(uncertain.end, description.samples.end);
    let first = description
        .markers
        .iter()
        .find(|marker| uncertain.contains(&marker.sample));
    assert!(
        description
            .warnings
            .iter()
            .map(ToString::to_string)
            .collect::<String>()
            .contains(&first.unwrap().text)
    );
}
