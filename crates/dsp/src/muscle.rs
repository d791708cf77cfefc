//! The size and the median frequency of an EMG, window by window.

use crate::{
    butterworth::Cascade,
    ranges::{indices, length},
    welch::{Welch, WelchScratch},
};
use meower_model::{Block, Recording, Result, split};
use sci_rs::signal::filter::design::FilterBandType::Highpass;
use std::ops::Range;

const TASK_COUNTS: u64 = 1 << 17;
/// A window that misses more of its frames has no values.
const MOST_MISSING: f64 = 0.15;
/// Muscles have most of their power above this, and heartbeats and movements below.
pub const FAST_HZ: f64 = 50.0;
/// At low rates, that edge is this share of the rate.
const FAST_SHARE_OF_RATE: f64 = 0.3;

/// One channel in one window, in µV. NaN stands for no value.
#[derive(Clone, Copy, Debug)]
pub struct Activity {
    /// The root mean square.
    pub rms: f64,
    /// That of what lies above [`FAST_HZ`].
    pub fast_rms: f64,
    /// The frequency that halves the power.
    pub median_hz: f64,
    /// The least value.
    pub lowest: f64,
    /// The greatest.
    pub highest: f64,
}

impl Activity {
    /// That of a window which cannot be measured.
    pub const UNKNOWN: Self = Self {
        rms: f64::NAN,
        fast_rms: f64::NAN,
        median_hz: f64::NAN,
        lowest: f64::NAN,
        highest: f64::NAN,
    };
}

/// Memory that one thread reuses.
#[derive(Default)]
pub struct Scratch(Block, WelchScratch);

/// A recording, cut into whole windows from its first sample on.
pub struct Windows {
    recording: Recording,
    welch: Welch,
    fast: Cascade,
}

impl Windows {
    /// For windows of so many samples, at least four.
    pub fn new(recording: Recording, frames: usize) -> Self {
        let rate = recording.description().nominal_rate;
        let mut fast = Cascade::default();
        fast.add(4, Highpass, &[FAST_HZ.min(FAST_SHARE_OF_RATE * rate)], rate);
        Self {
            recording,
            welch: Welch::new(frames, usize::MAX),
            fast,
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

    /// Window after window, each channel. The windows must be one of the [tasks](Self::tasks).
    pub fn measure(
        &self,
        windows: Range<u64>,
        Scratch(block, scratch): &mut Scratch,
    ) -> Result<Vec<Activity>> {
        let description = self.recording.description();
        let channels = &description.channels;
        let rate = description.nominal_rate;
        let all = self.samples(&windows);
        self.recording.read(all.clone(), block)?;
        let frames = self.welch.length();
        let mut found = Vec::new();
        for counts in block.counts().chunks_exact(frames * channels.len()) {
            let mut densities = vec![Vec::new(); channels.len()];
            self.welch.accumulate(counts, &mut densities, scratch);
            for density in &mut densities {
                self.welch.to_density(density, 1, rate, 1.0);
                found.push(Activity {
                    median_hz: middle_bin(density) * rate / frames as f64,
                    ..Activity::UNKNOWN
                });
            }
        }
        for (index, channel) in channels.iter().enumerate() {
            let values =
                Vec::from_iter(block.channel(index).map(|count| channel.microvolts(count)));
            let mut fast = values.clone();
            self.fast.run_both_ways(&mut fast);
            let own = found[index..].iter_mut().step_by(channels.len());
            for (activity, samples) in own.zip(split(all.clone(), frames as u64)) {
                // A bridge cannot predict EMG, and would make it look smaller.
                let received = description.received_in(&samples);
                let count = received.iter().map(length).sum::<u64>() as f64;
                if count < (1.0 - MOST_MISSING) * frames as f64 {
                    *activity = Activity::UNKNOWN;
                    continue;
                }
                let rms = |values: &[f64]| {
                    let runs = received.iter().map(|run| indices(run, all.start, 1));
                    let own = runs.flat_map(|run| &values[run]);
                    (own.map(|value| value * value).sum::<f64>() / count).sqrt()
                };
                let whole = values[indices(&samples, all.start, 1)].iter().copied();
                activity.rms = rms(&values);
                activity.fast_rms = rms(&fast);
                activity.lowest = whole.clone().fold(f64::MAX, f64::min);
                activity.highest = whole.fold(f64::MIN, f64::max);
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
