//! The size and the median frequency of an EMG, window by window.

use crate::{
    ranges::{indices, length},
    welch::{Welch, WelchScratch},
};
use meower_model::{Block, Recording, Result, split};
use std::ops::Range;

const TASK_COUNTS: u64 = 1 << 17;
/// A window that misses more of its frames has no values.
const MOST_MISSING: f64 = 0.15;

/// One channel in one window. NaN stands for no value.
#[derive(Clone, Copy, Debug)]
pub struct Activity {
    /// In µV.
    pub rms: f64,
    /// The frequency that halves the power.
    pub median_hz: f64,
}

/// Memory that one thread reuses.
#[derive(Default)]
pub struct Scratch(Block, WelchScratch);

/// A filtered recording, cut into whole windows from its first sample on.
pub struct Windows {
    recording: Recording,
    welch: Welch,
}

impl Windows {
    /// For windows of so many samples, at least four.
    pub fn new(recording: Recording, frames: usize) -> Self {
        Self {
            recording,
            welch: Welch::new(frames, usize::MAX),
        }
    }

    /// How many there are.
    pub fn count(&self) -> u64 {
        self.recording.description().sample_count() / self.welch.length() as u64
    }

    /// The samples of the windows with these numbers.
    pub fn samples(&self, windows: &Range<u64>) -> Range<u64> {
        let at = |window: u64| {
            self.recording.description().samples.start + window * self.welch.length() as u64
        };
        at(windows.start)..at(windows.end)
    }

    /// All windows' numbers, in ranges of the best length for [`Self::measure`].
    pub fn tasks(&self) -> impl Iterator<Item = Range<u64>> + Send + Clone + use<> {
        let channels = self.recording.description().channels.len().max(16);
        split(
            0..self.count(),
            TASK_COUNTS / (self.welch.length() * channels) as u64,
        )
    }

    /// Window after window, each channel.
    pub fn measure(
        &self,
        windows: Range<u64>,
        Scratch(block, scratch): &mut Scratch,
    ) -> Result<Vec<Activity>> {
        let (description, all, mut found) = (
            self.recording.description(),
            self.samples(&windows),
            Vec::new(),
        );
        let (channels, rate) = (&description.channels, description.nominal_rate);
        self.recording.read(all.clone(), block)?;
        let counts =
            |samples: &Range<u64>| &block.counts()[indices(samples, all.start, channels.len())];
        for samples in windows.map(|window| self.samples(&(window..window + 1))) {
            let received = description.received_in(&samples);
            let frames = received.iter().map(length).sum::<u64>() as f64;
            if frames < (1.0 - MOST_MISSING) * length(&samples) as f64 {
                found.extend(channels.iter().map(|_| Activity {
                    rms: f64::NAN,
                    median_hz: f64::NAN,
                }));
                continue;
            }
            let mut densities = vec![Vec::new(); channels.len()];
            self.welch
                .accumulate(counts(&samples), &mut densities, scratch);
            for (index, (channel, density)) in channels.iter().zip(&mut densities).enumerate() {
                // A bridge cannot predict EMG, and would make it look smaller.
                let own = received
                    .iter()
                    .flat_map(|it| counts(it)[index..].iter().step_by(channels.len()));
                let squares: f64 = own.map(|&count| channel.microvolts(count).powi(2)).sum();
                self.welch.to_density(density, 1, rate, 1.0);
                found.push(Activity {
                    rms: (squares / frames).sqrt(),
                    median_hz: middle_bin(density) * rate / self.welch.length() as f64,
                });
            }
        }
        Ok(found)
    }
}

/// Where half the power is reached, with each bin's spread evenly over its width.
fn middle_bin(density: &[f64]) -> f64 {
    let mut left = density.iter().sum::<f64>() / 2.0;
    for (bin, &power) in density.iter().enumerate() {
        if power >= left {
            return bin as f64 - 0.5 + left / power;
        }
        left -= power;
    }
    f64::NAN
}
