//! A recording at about 60 samples a second, which is enough for the eyes and leaves out hum.
//!
//! Those samples are called ticks. Tick 0 lies on the recording's first sample.

use crate::{
    lanes::{WIDTH, groups, row_at, vectorized},
    ranges::common,
};
use meower_model::{Block, Description, Recording, Result, split};
use std::{f64::consts::PI, ops::Range};

const TICKS_PER_SECOND: f64 = 60.0;
/// Below this rate, too little of a blink is left.
pub(super) const LOWEST_RATE: f64 = 40.0;
/// How many ticks the low-pass reaches each way.
pub(super) const REACH: u64 = 6;
/// Where it halves a signal, as a share of the ticks' rate.
const CUTOFF: f64 = 0.4;
const READ_COUNTS: u64 = 1 << 16;

/// Some channels' values, tick after tick.
pub(super) type Rows = Vec<Vec<f32>>;

/// The way from samples to ticks.
pub(super) struct Ticks {
    samples: Range<u64>,
    /// Samples in a tick.
    pub step: u64,
    pub rate: f64,
    /// The low-pass, from [`REACH`] ticks before its middle to as many after.
    pub taps: Vec<f32>,
}

impl Ticks {
    pub(super) fn of(description: &Description) -> Self {
        let step = ((description.nominal_rate / TICKS_PER_SECOND).round() as u64).max(1);
        let tap = |at: u64| {
            let ticks = at as f64 / step as f64 - REACH as f64;
            let phase = 2.0 * PI * CUTOFF * ticks;
            let sinc = if phase == 0.0 {
                1.0
            } else {
                phase.sin() / phase
            };
            let turn = PI * ticks / REACH as f64;
            sinc * (0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos())
        };
        let taps = (0..=2 * REACH * step).map(tap);
        let sum: f64 = taps.clone().sum();
        Self {
            samples: description.samples.clone(),
            step,
            rate: description.nominal_rate / step as f64,
            taps: taps.map(|tap| (tap / sum) as f32).collect(),
        }
    }

    pub(super) fn count(&self) -> u64 {
        self.covering(&self.samples).end
    }

    pub(super) fn sample(&self, tick: u64) -> u64 {
        self.samples.start + tick * self.step
    }

    pub(super) fn covering(&self, samples: &Range<u64>) -> Range<u64> {
        let first = self.samples.start;
        (samples.start - first) / self.step..(samples.end - first).div_ceil(self.step)
    }

    pub(super) fn in_seconds(&self, seconds: f64) -> usize {
        (seconds * self.rate).round() as usize
    }

    /// Each of `channels` in µV, less some offset. Ticks too near an end of the recording for the
    /// low-pass repeat the nearest one that is not.
    pub(super) fn read(
        &self,
        recording: &Recording,
        channels: &[usize],
        ticks: Range<u64>,
    ) -> Result<Rows> {
        let described = &recording.description().channels;
        let width = described.len();
        let sound = REACH..self.count().saturating_sub(REACH).max(REACH);
        let sound = common(&ticks, &sound);
        let mut rows = vec![Vec::new(); channels.len()];
        let mut block = Block::default();
        let mut offsets = Vec::new();
        let mut frames = Vec::new();
        let mut sums = Vec::new();
        let at_once = (READ_COUNTS / (self.step * width as u64)).max(4 * REACH);
        for piece in split(sound.clone(), at_once) {
            let samples = self.sample(piece.start - REACH)..self.sample(piece.end - 1 + REACH) + 1;
            recording.read(samples, &mut block)?;
            if offsets.is_empty() {
                offsets = block.counts()[..width].to_vec();
            }
            for first in groups(width) {
                vectorized!(load(&block, first, row_at(&offsets, first), &mut frames));
                vectorized!(self.filter(&frames, &mut sums));
                for (row, &channel) in rows.iter_mut().zip(channels) {
                    if (first..first + WIDTH).contains(&channel) {
                        let scale = described[channel].microvolts_per_count as f32;
                        row.extend(sums.iter().map(|sum| sum[channel % WIDTH] * scale));
                    }
                }
            }
        }
        let lead = (sound.start - ticks.start) as usize;
        for row in &mut rows {
            let opening = row.first().copied().unwrap_or_default();
            let closing = row.last().copied().unwrap_or_default();
            row.splice(..0, std::iter::repeat_n(opening, lead));
            row.resize((ticks.end - ticks.start) as usize, closing);
        }
        Ok(rows)
    }

    #[inline(always)]
    fn filter(&self, frames: &[[f32; WIDTH]], sums: &mut Vec<[f32; WIDTH]>) {
        sums.clear();
        let middle = self.taps.len() / 2;
        for window in frames.windows(self.taps.len()).step_by(self.step as usize) {
            let mut sum = window[middle].map(|value| value * self.taps[middle]);
            let pairs = window.iter().zip(window.iter().rev());
            for (tap, (early, late)) in self.taps[..middle].iter().zip(pairs) {
                for lane in 0..WIDTH {
                    sum[lane] += tap * (early[lane] + late[lane]);
                }
            }
            sums.push(sum);
        }
    }
}

/// The group of channels from `first` on. Without their offsets, counts fit into `f32`.
#[inline(always)]
fn load(block: &Block, first: usize, offsets: [i32; WIDTH], frames: &mut Vec<[f32; WIDTH]>) {
    frames.resize(block.frame_count(), [0.0; WIDTH]);
    for (at, frame) in frames.iter_mut().enumerate() {
        let counts = row_at(block.counts(), at * block.channels() + first);
        for lane in 0..WIDTH {
            frame[lane] = counts[lane].wrapping_sub(offsets[lane]) as f32;
        }
    }
}
