//! One channel made fit to look at: no offset, no hum, and no more points than a screen shows.

use meower_model::ChannelType;
use std::{collections::VecDeque, f64::consts::TAU};

const HIGH_PASS_HZ: f64 = 1.0;
/// Both kinds of mains, so that nothing needs detecting or setting.
const NOTCHES_HZ: [f64; 4] = [50.0, 60.0, 100.0, 120.0];
/// Wide enough for an ADC clock that is off.
const NOTCH_WIDTH_HZ: f64 = 12.0;
const POINTS_PER_SECOND: f64 = 125.0;
const KEPT_SECONDS: f64 = 20.0;

/// A second-order notch with unit gain away from it, in transposed direct form II.
#[derive(Clone, Debug)]
struct Notch {
    gain: f64,
    cosine_term: f64,
    state: [f64; 2],
}

impl Notch {
    fn new(hz: f64, rate: f64) -> Self {
        let gain = 1.0 / (1.0 + (TAU / 2.0 * NOTCH_WIDTH_HZ / rate).tan());
        Self {
            gain,
            cosine_term: -2.0 * gain * (TAU * hz / rate).cos(),
            state: [0.0; 2],
        }
    }

    fn step(&mut self, input: f64) -> f64 {
        let output = self.gain * input + self.state[0];
        self.state = [
            self.cosine_term * (input - output) + self.state[1],
            self.gain * input - (2.0 * self.gain - 1.0) * output,
        ];
        output
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Trace {
    rate: f64,
    offset: Option<f64>,
    notches: Vec<Notch>,
    frames_per_point: usize,
    /// Whether a point is its largest value instead of the mean, in which an EMG would vanish.
    keeps_peaks: bool,
    /// The values of the next point.
    partial: Vec<f64>,
    points: VecDeque<f32>,
    last_input: f64,
}

impl Trace {
    pub(crate) fn new(rate: f64, kind: ChannelType) -> Self {
        let below_nyquist = NOTCHES_HZ.into_iter().filter(|hz| 2.0 * hz < rate);
        Self {
            rate,
            notches: below_nyquist.map(|hz| Notch::new(hz, rate)).collect(),
            frames_per_point: ((rate / POINTS_PER_SECOND) as usize).max(1),
            keeps_peaks: kind == ChannelType::Emg,
            ..Self::default()
        }
    }

    fn point_seconds(&self) -> f64 {
        self.frames_per_point as f64 / self.rate
    }

    pub(crate) fn push(&mut self, microvolts: f64, after_gap: bool) {
        let offset = self.offset.get_or_insert(microvolts);
        // The drift during a gap would show as a step.
        if after_gap && !self.points.is_empty() {
            *offset += microvolts - self.last_input;
        }
        self.last_input = microvolts;
        *offset += (microvolts - *offset) * (TAU * HIGH_PASS_HZ / self.rate).min(0.5);
        let notch = |value, notch: &mut Notch| notch.step(value);
        // The tiny constant keeps a flat channel's filters out of the slow denormal numbers.
        let value = self
            .notches
            .iter_mut()
            .fold(microvolts - *offset + 1e-9, notch);
        self.partial.push(value);
        if self.partial.len() == self.frames_per_point {
            let values = self.partial.drain(..);
            let point = if self.keeps_peaks {
                values.fold(0.0, |a: f64, b| if b.abs() > a.abs() { b } else { a })
            } else {
                values.sum::<f64>() / self.frames_per_point as f64
            };
            self.points.push_back(point as f32);
            if self.points.len() as f64 * self.point_seconds() > KEPT_SECONDS {
                self.points.pop_front();
            }
        }
    }

    pub(crate) fn last(&self, seconds: f64) -> Vec<(f64, f64)> {
        let point = |(age, &value)| (-(age as f64) * self.point_seconds(), f64::from(value));
        let points = self.points.iter().rev().enumerate().map(point);
        points.take_while(|&(time, _)| time >= -seconds).collect()
    }
}
