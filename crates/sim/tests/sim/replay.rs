//! Playing a recording through a board.

use crate::{bench::simulation, timeline::record};
use meower_model::{Block, Channel, Description, Problem, Recording, Source};
use meower_sim::{Replay, Script, Signal, Simulation, write_capture};
use std::{f64::consts::TAU, time::Duration};

/// Counts as a function of the sample; `None` is a file that cannot be read.
struct Formula(fn(u64) -> Option<i32>);

impl Source for Formula {
    fn fill(&self, block: &mut Block) -> meower_model::Result<()> {
        for (sample, count) in block.samples().zip(block.values_mut().0) {
            *count = self.0(sample).ok_or(Problem::other("it is gone").at("night.edf"))?;
        }
        Ok(())
    }
}

fn replay(rate: f64, samples: u64, microvolts_per_count: f64, formula: Formula) -> Simulation {
    let description = Description {
        nominal_rate: rate,
        samples: 0..samples,
        channels: vec![Channel::new("Oz", microvolts_per_count)],
        ..Description::default()
    };
    simulation(|run| {
        run.signal = Signal::Replay(Replay::new(Recording::new(description, formula)).unwrap())
    })
}

/// The first channel from the replay's first sample on, which the board sends in its third frame.
fn played(simulation: &Simulation) -> Vec<i32> {
    let mut block = Block::default();
    record(simulation, &Script::new(Duration::from_secs(4)))
        .0
        .read(2..1000, &mut block)
        .unwrap();
    assert!(block.channel(1).all(|count| count == 0));
    block.channel(0).collect()
}

#[test]
fn openbci_counts_come_back_exactly_from_rail_to_rail_and_start_over() {
    let ramp = |sample| Some(sample as i32 * 65_793 - 8_388_608);
    let counts = played(&replay(250.0, 256, 0.022_351_744_455, Formula(ramp)));
    assert!(
        counts
            .into_iter()
            .eq((0..998).filter_map(|sample| ramp(sample % 256)))
    );
}

#[test]
fn another_rate_and_scale_keep_frequency_and_voltage() {
    let sine = |sample| Some((1e4 * (TAU * 10.0 * sample as f64 / 160.0).sin()).round() as i32);
    let counts = played(&replay(160.0, 1600, 0.01, Formula(sine)));
    for (sample, &count) in counts.iter().enumerate().skip(100) {
        let expected = 100.0 * (TAU * 10.0 * sample as f64 / 250.0).sin();
        assert!((f64::from(count) * 0.022_351_741_791 - expected).abs() < 0.05);
    }
}

#[test]
fn a_file_that_fails_midway_fails_the_capture() {
    let failing = replay(
        250.0,
        9000,
        1.0,
        Formula(|sample| (sample < 2000).then_some(1)),
    );
    let error = write_capture(
        &failing,
        &Script::new(Duration::from_secs(10)),
        std::io::sink(),
        &Default::default(),
    )
    .unwrap_err();
    assert!(error.to_string().contains("night.edf"));
}
