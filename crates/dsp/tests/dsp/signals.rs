//! Recordings in memory, and a simulated EEG to put in them.

use fastrand::Rng;
use meower_dsp::{Epoch, EpochOptions, EpochScratch, Epochs, Processing};
use meower_model::{Channel, Description, FrameStore, Placement, Recording, Result};
use meower_wire::{DigitalGain, Filters, Gain};
use std::{f64::consts::TAU, ops::Range};

/// The size of a count at gain 24.
pub(crate) fn step() -> f64 {
    Gain::HIGHEST.microvolts_per_count(DigitalGain::LOWEST)
}

/// Channels of values in µV, not yet a recording.
#[derive(Clone)]
pub(crate) struct Signal {
    pub description: Description,
    pub channels: Vec<Vec<f64>>,
}

impl Signal {
    pub(crate) fn new(rate: f64, channels: Vec<Vec<f64>>) -> Self {
        let mut description = Description {
            nominal_rate: rate,
            board_filters: Some(Filters::default()),
            ..Description::default()
        };
        for index in 0..channels.len() {
            let mut channel = Channel::new(format!("CH{index}"), step());
            channel.gain = Some(Gain::HIGHEST);
            description.channels.push(channel);
        }
        Self {
            description,
            channels,
        }
    }

    /// Simulated EEG: an offset, drift, 1/f and white noise, waxing alpha, and hum with harmonics.
    pub(crate) fn eeg(rate: f64, seconds: f64, channels: usize, hum_microvolts: f64) -> Self {
        let channel = |seed| {
            let mut rng = Rng::with_seed(seed as u64);
            let offset = 150e3 * (2.0 * rng.f64() - 1.0);
            let phase = TAU * rng.f64();
            let mut noise = move || (rng.f64() + rng.f64() + rng.f64() - 1.5) * 2.0;
            let mut octaves =
                [0.1, 0.4, 1.6, 6.4, 25.6].map(|hz: f64| ((-TAU * hz / rate).exp(), 0.0));
            let value = |index| {
                let time = f64::from(index) / rate;
                let wave = |hz: f64| (TAU * hz * time + phase).sin();
                let mut sum = offset + 20.0 * time + 0.02 * rate.sqrt() * noise();
                for (pole, level) in &mut octaves {
                    *level = *pole * *level + 4.0 * (1.0 - *pole * *pole).sqrt() * noise();
                    sum += *level;
                }
                let hum = wave(50.03) + 0.05 * wave(100.06) + 0.1 * wave(150.09);
                sum + 10.0 * (1.0 + wave(0.13)) * wave(10.2) + hum * hum_microvolts * 2_f64.sqrt()
            };
            (0..(rate * seconds) as u32).map(value).collect()
        };
        Self::new(rate, (0..channels).map(channel).collect())
    }

    pub(crate) fn frames(&self) -> u64 {
        self.channels[0].len() as u64
    }

    pub(crate) fn whole(&self) -> Recording {
        self.without(&[])
    }

    /// The recording, less the `lost` frames.
    pub(crate) fn without(&self, lost: &[Range<u64>]) -> Recording {
        let starts = [0].into_iter().chain(lost.iter().map(|gap| gap.end));
        let ends = lost.iter().map(|gap| gap.start).chain([self.frames()]);
        let placement = |(sample, end)| Placement {
            stored: sample,
            sample,
            frames: end - sample,
        };
        let placements = starts.zip(ends).map(placement).collect();
        Recording::from_stored(self.description.clone(), placements, self.clone()).unwrap()
    }

    /// Packets of `frames`, each lost with the probability `loss`, except the first and last.
    pub(crate) fn random_loss(&self, frames: u64, loss: f64, seed: u64) -> Vec<Range<u64>> {
        let mut rng = Rng::with_seed(seed);
        let lost = (1..self.frames() / frames - 1).filter(|_| rng.f64() < loss);
        lost.map(|packet| packet * frames..(packet + 1) * frames)
            .collect()
    }
}

/// Auxiliary values are their frame's number.
impl FrameStore for Signal {
    fn read(&self, frames: Range<u64>, counts: &mut [i32], aux: &mut [f32]) -> Result<()> {
        for (frame, counts) in frames.clone().zip(counts.chunks_mut(self.channels.len())) {
            let channels = self.channels.iter().zip(&self.description.channels);
            for (count, (values, channel)) in counts.iter_mut().zip(channels) {
                let value = values[frame as usize] - channel.offset_microvolts;
                *count = (value / channel.microvolts_per_count).round() as i32;
            }
        }
        aux.iter_mut()
            .zip(frames)
            .for_each(|(value, frame)| *value = frame as f32);
        Ok(())
    }
}

pub(crate) fn measure(
    recording: Recording,
    processing: &Processing,
    options: &EpochOptions,
) -> Vec<Epoch> {
    let epochs = Epochs::new(&processing.prepare(recording).unwrap(), options).unwrap();
    let mut scratch = EpochScratch::default();
    let tasks = epochs.tasks();
    tasks
        .flat_map(|task| epochs.measure(task, &mut scratch).unwrap())
        .collect()
}

/// Delta to gamma, from bins of 0.5 Hz.
pub(crate) fn bands(density: &[f64]) -> [f64; 5] {
    [1..8, 8..16, 16..26, 26..60, 60..90].map(|bins| density[bins].iter().sum::<f64>() / 2.0)
}

/// Each band's median relative error, over all channels of the epochs that have a spectrum.
pub(crate) fn median_errors(truth: &[Epoch], runs: &[Vec<Epoch>]) -> [f64; 5] {
    let epochs = runs.iter().flat_map(|run| truth.iter().zip(run));
    let channels = epochs.flat_map(|(truth, found)| truth.channels.iter().zip(&found.channels));
    let pairs =
        channels.filter_map(|(truth, found)| truth.density.as_ref().zip(found.density.as_ref()));
    let pairs: Vec<_> = pairs
        .map(|(truth, found)| (bands(truth), bands(found)))
        .collect();
    std::array::from_fn(|band| {
        let error = |(truth, found): &([f64; 5], [f64; 5])| (found[band] / truth[band] - 1.0).abs();
        let mut errors: Vec<_> = pairs.iter().map(error).collect();
        errors.sort_by(f64::total_cmp);
        errors[errors.len() / 2]
    })
}

/// OpenBCI's sample recording with alpha and 60 Hz hum.
pub(crate) fn real_recording() -> Signal {
    let corpus = std::env::var_os("MEOWER_CORPUS").expect("MEOWER_CORPUS names no folder");
    let path = std::path::Path::new(&corpus).join("openbci/gui_v4_8ch_alpha_60hz.txt");
    let text = std::fs::read_to_string(path).unwrap();
    let rows = text.lines().filter(|line| !line.starts_with('%'));
    let value = |row: &str, column| row.split(',').nth(column).unwrap().trim().parse().unwrap();
    let column = |column| rows.clone().map(|row| value(row, column)).collect();
    Signal::new(250.0, (1..=8).map(column).collect())
}
