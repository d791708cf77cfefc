//! A self-test of a Meower board: short recordings of its own inputs, read like any capture.

use crate::plan::Purpose;
use crate::{CaptureFile, Connection, Error, LOW_BATTERY_VOLTS, Options, Recorder, Result, Source};
use meower_model::{Block, OpenOptions, Recording};
use meower_recording::open_capture;
use meower_wire::{CHANNELS, ChannelSettings, Input, Rate, Settings, registers::CHIP_ID};
use serde::Serialize;
use std::{thread, time::Duration};

const TEST_MICROVOLTS: f64 = 3750.0;
/// 2²¹ cycles of the ADC's clock, which also paces the samples.
const TEST_PERIOD_SECONDS: f64 = 1.024;
/// Seven times the data sheet's figure at gain 24 and 250 Hz. It grows with the root of the rate.
const MOST_NOISE_MICROVOLTS: f64 = 1.0;
const SETTLING_SECONDS: f64 = 0.2;

/// How a test came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "UPPERCASE")]
pub enum Verdict {
    /// As it should be.
    #[strum(to_string = "pass")]
    Pass,
    /// Usable, but worth a look.
    Warn,
    /// Not fit for recording.
    Fail,
}

/// The result of one test.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Finding {
    /// `chip_ids`, `test_amplitude`, `test_period`, `noise`, `rate`, `loss` or `battery`.
    pub test: &'static str,
    /// The channel, for the tests that each one gets.
    pub channel: Option<usize>,
    /// What was measured, if anything could be.
    pub value: Option<f64>,
    /// Its unit.
    pub unit: &'static str,
    /// The measurement for a person to read.
    pub text: String,
    /// The verdict.
    pub verdict: Verdict,
}

impl Finding {
    fn measured(
        test: &'static str,
        value: Option<f64>,
        (unit, decimals): (&'static str, usize),
        judge: impl Fn(f64) -> Verdict,
    ) -> Self {
        Self {
            test,
            channel: None,
            value,
            unit,
            text: value.map_or("none".to_owned(), |number| {
                format!("{number:.decimals$} {unit}")
            }),
            verdict: value.map_or(Verdict::Fail, judge),
        }
    }

    fn chip_ids(ids: [u8; 2], verdict: Verdict) -> Self {
        Self {
            text: format!("{:#04X} {:#04X}", ids[0], ids[1]),
            verdict,
            ..Self::measured("chip_ids", None, ("", 0), |_| verdict)
        }
    }
}

/// Grades a value that should be small.
fn grade(value: f64, pass: f64, warn: f64) -> Verdict {
    match value.abs() {
        size if size <= pass => Verdict::Pass,
        size if size <= warn => Verdict::Warn,
        _ => Verdict::Fail,
    }
}

struct Bench<'a> {
    connection: &'a Connection,
    rate: Rate,
    patience: Duration,
    interrupted: &'a dyn Fn() -> bool,
    battery_volts: Option<f32>,
}

impl Bench<'_> {
    fn run(&mut self, input: Input, seconds: f64, file: Option<CaptureFile>) -> Result<()> {
        let mut channel = ChannelSettings::FOR_EEG;
        channel.input = input;
        let settings = Settings {
            rate: self.rate,
            channels: [channel; CHANNELS],
            ..Settings::default()
        };
        let mut options = Options {
            file,
            duration: Some(Duration::from_secs_f64(seconds)),
            patience: self.patience,
            ..Options::default()
        };
        options.plan.purpose = Purpose::Check;
        let source = Source::Meower(self.connection.clone(), settings);
        let mut recorder = Recorder::start(source, options)?;
        while !recorder.has_ended() && !(self.interrupted)() {
            thread::sleep(Duration::from_millis(20));
        }
        recorder.finish()?;
        self.battery_volts = recorder.status().battery_volts.or(self.battery_volts);
        if (self.interrupted)() {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    fn record(&mut self, input: Input, seconds: f64) -> Result<Trial> {
        let folder = tempfile::tempdir().map_err(meower_model::Error::io(std::env::temp_dir()))?;
        let path = folder.path().join("check.mcap");
        self.run(input, seconds, Some(CaptureFile::create(&path)?))?;
        let recording = open_capture(&path, &OpenOptions::default())?.pop();
        Trial::read(&recording.ok_or_else(Error::no_data)?)
    }
}

/// A short recording in memory.
struct Trial {
    /// For each channel, the sample numbers and the µV of the settled frames that arrived.
    channels: Vec<Vec<(u64, f64)>>,
    measured_rate: Option<f64>,
    missing: u64,
    samples: u64,
}

impl Trial {
    fn read(recording: &Recording) -> Result<Self> {
        let description = recording.description();
        let mut block = Block::default();
        let settled = (SETTLING_SECONDS * description.nominal_rate) as u64;
        let mut channels = vec![Vec::new(); description.channels.len()];
        for stretch in description.received_in(&description.samples) {
            recording.read(stretch.clone(), &mut block)?;
            let is_signal = |sample: &u64| {
                *sample >= settled
                    && !description
                        .not_signal
                        .iter()
                        .any(|stretch| stretch.contains(sample))
            };
            for sample in stretch.filter(is_signal) {
                let values = description.channels.iter().zip(block.frame(sample));
                for (series, (channel, &count)) in channels.iter_mut().zip(values) {
                    series.push((sample, channel.microvolts(count)));
                }
            }
        }
        Ok(Self {
            channels,
            measured_rate: description.measured_rate,
            missing: description.missing_frames(),
            samples: description.sample_count(),
        })
    }
}

/// The low and the high level of a square wave.
fn levels(series: &[(u64, f64)]) -> Option<(f64, f64)> {
    let mut values: Vec<_> = series.iter().map(|&(_, value)| value).collect();
    values.sort_by(f64::total_cmp);
    let fifth = values.len() / 5;
    Some((*values.get(fifth)?, values[values.len() - 1 - fifth]))
}

/// Twice the shortest time between edges, since an edge that fell into a gap makes a longer one.
fn period_in_samples(series: &[(u64, f64)], middle: f64) -> Option<f64> {
    let edge = |pair: &[(u64, f64)]| {
        let (sample, before) = pair[0];
        let (next, after) = pair[1];
        let crosses = next == sample + 1 && (before < middle) != (after < middle);
        crosses.then(|| sample as f64 + (middle - before) / (after - before))
    };
    let edges: Vec<_> = series.windows(2).filter_map(edge).collect();
    let periods = edges.windows(2).map(|pair| 2.0 * (pair[1] - pair[0]));
    periods.reduce(f64::min)
}

fn deviation(series: &[(u64, f64)]) -> Option<f64> {
    let count = series.len() as f64;
    let mean = series.iter().map(|&(_, value)| value).sum::<f64>() / count;
    let squares = series.iter().map(|&(_, value)| (value - mean).powi(2));
    (count > 1.0).then(|| (squares.sum::<f64>() / count).sqrt())
}

fn findings(test: &Trial, shorted: &Trial, rate: f64, battery: Option<f32>) -> Vec<Finding> {
    let mut findings = vec![Finding::chip_ids([CHIP_ID; 2], Verdict::Pass)];
    let most_noise = MOST_NOISE_MICROVOLTS * (rate / 250.0).sqrt();
    for (index, (square, quiet)) in test.channels.iter().zip(&shorted.channels).enumerate() {
        let levels = levels(square);
        let amplitude = levels.map(|(low, high)| (high - low) / 2.0);
        let period = levels.and_then(|(low, high)| period_in_samples(square, (low + high) / 2.0));
        let of_channel = [
            Finding::measured("test_amplitude", amplitude, ("µV", 0), |value| {
                grade(value / TEST_MICROVOLTS - 1.0, 0.05, 0.1)
            }),
            Finding::measured(
                "test_period",
                period.map(|frames| frames / rate),
                ("s", 3),
                |value| grade(value / TEST_PERIOD_SECONDS - 1.0, 0.02, 0.02),
            ),
            // A working converter always has some noise.
            Finding::measured("noise", deviation(quiet), ("µV", 2), |value| match value {
                ..0.001 => Verdict::Fail,
                _ => grade(value, most_noise, 2.0 * most_noise),
            }),
        ];
        let channel = Some(index);
        findings.extend(of_channel.map(|finding| Finding { channel, ..finding }));
    }
    let lost = (test.missing + shorted.missing) as f64 / (test.samples + shorted.samples) as f64;
    findings.extend([
        Finding::measured("rate", test.measured_rate, ("Hz", 2), |value| {
            grade(value / rate - 1.0, 0.01, 0.03)
        }),
        Finding::measured("loss", Some(100.0 * lost), ("%", 2), |value| {
            grade(value, 0.5, 5.0)
        }),
        Finding::measured("battery", battery.map(f64::from), ("V", 2), |value| {
            grade(
                (f64::from(LOW_BATTERY_VOLTS) + 0.2 - value).max(0.0),
                0.0,
                0.2,
            )
        }),
    ]);
    findings
}

/// Tests a board at gain 24, in about 15 s. Even when interrupted, it leaves the inputs normal.
///
/// It sets every register that it depends on, and puts back what it found.
pub fn check_board(
    connection: &Connection,
    rate: Rate,
    patience: Duration,
    interrupted: &dyn Fn() -> bool,
) -> Result<Vec<Finding>> {
    let mut bench = Bench {
        connection,
        rate,
        patience,
        interrupted,
        battery_volts: None,
    };
    let trials = match bench.record(Input::Test, 4.5) {
        Err(Error::ChipIds(ids)) => return Ok(vec![Finding::chip_ids(ids, Verdict::Fail)]),
        Err(error @ Error::NoAnswer(_)) => return Err(error),
        test => test.and_then(|test| Ok((test, bench.record(Input::Shorted, 2.5)?))),
    };
    bench.patience = patience.min(Duration::from_secs(4));
    bench.interrupted = &|| false;
    let restored = bench.run(Input::Normal, 0.1, None);
    let (test, shorted) = trials?;
    restored?;
    let rate = f64::from(rate.get());
    Ok(findings(&test, &shorted, rate, bench.battery_volts))
}
