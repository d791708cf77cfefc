//! Butterworth filters as second-order sections, run on a group of channels at a time.

use super::decay_frames;
use crate::lanes::Lanes;
use sci_rs::signal::filter::design::{
    DigitalFilter, FilterBandType, FilterOutputType, Sos, butter_dyn,
};

/// The two delays of each section, in transposed direct form II.
pub(super) type State = Vec<[Lanes; 2]>;

/// Sections in series.
#[derive(Default)]
pub(crate) struct Cascade(Vec<Sos<f64>>);

impl Cascade {
    /// Appends a filter. Its edges must rise, and lie strictly between 0 and half the rate.
    pub fn add(&mut self, order: usize, kind: FilterBandType, edges: &[f64], rate: f64) {
        let form = Some(FilterOutputType::Sos);
        match butter_dyn(order, edges.to_vec(), Some(kind), None, form, Some(rate)) {
            DigitalFilter::Sos(filter) => self.0.extend(filter.sos),
            _ => unreachable!("sections were asked for"),
        }
    }

    /// Samples until the slowest section's response has shrunk to `fraction`.
    pub fn decay_frames(&self, fraction: f64) -> u64 {
        let frames = |section: &Sos<f64>| decay_frames([section.a[1], section.a[2]], fraction);
        self.0.iter().map(frames).max().unwrap_or_default()
    }

    /// The state after a constant input of `level` for ever.
    pub fn settled(&self, mut level: Lanes) -> State {
        let settle = |&Sos { b, a, .. }: &Sos<f64>| {
            let input = level;
            level = input * (b.iter().sum::<f64>() / a.iter().sum::<f64>());
            [level - input * b[0], input * b[2] - level * a[2]]
        };
        self.0.iter().map(settle).collect()
    }

    /// Filters one channel forwards and backwards. Each pass starts settled on its first value.
    pub fn run_both_ways(&self, values: &mut [f64]) {
        for _ in 0..2 {
            let first = Lanes::ONE * values.first().copied().unwrap_or_default();
            let mut state = Vec::from_iter(
                self.settled(first)
                    .iter()
                    .map(|it| it.map(|delay| delay.0[0])),
            );
            for value in &mut *values {
                for (Sos { b, a, .. }, delays) in self.0.iter().zip(&mut state) {
                    let x = *value;
                    *value = x * b[0] + delays[0];
                    *delays = [
                        x * b[1] + delays[1] - *value * a[1],
                        x * b[2] - *value * a[2],
                    ];
                }
            }
            values.reverse();
        }
    }

    /// Filters rows in place, in the order in which they are given.
    #[inline(always)]
    pub fn run<'a>(&self, state: &mut State, rows: impl Iterator<Item = &'a mut Lanes>) {
        for row in rows {
            let mut x = *row;
            for (Sos { b, a, .. }, delays) in self.0.iter().zip(&mut *state) {
                let y = x * b[0] + delays[0];
                *delays = [x * b[1] + delays[1] - y * a[1], x * b[2] - y * a[2]];
                x = y;
            }
            *row = x;
        }
    }
}
