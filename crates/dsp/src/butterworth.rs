//! Butterworth filters as second-order sections, run on a group of channels at a time.

use crate::lanes::{Quad, row_by_row, vectorized};
use realfft::num_complex::Complex64;
use sci_rs::signal::filter::design::{
    DigitalFilter, FilterBandType, FilterOutputType, Sos, butter_dyn,
};
use std::ops::{Add, Mul, Sub};

/// The two delays of each section, in transposed direct form II.
pub(crate) type State<T> = Vec<[T; 2]>;

/// The value of one channel, or of several side by side.
pub(crate) trait Value:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self>
{
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>> Value for T {}

/// Sections in series.
#[derive(Default)]
pub(crate) struct Cascade(Vec<Sos<f64>>);

impl Cascade {
    /// Appends a filter. Its edges must rise, and lie strictly between 0 and half the rate.
    pub(crate) fn add(&mut self, order: usize, kind: FilterBandType, edges: &[f64], rate: f64) {
        let form = Some(FilterOutputType::Sos);
        match butter_dyn(order, edges.to_vec(), Some(kind), None, form, Some(rate)) {
            DigitalFilter::Sos(filter) => self.0.extend(filter.sos),
            _ => unreachable!("sections were asked for"),
        }
    }

    /// Sections [without gain](Self::without_gain), each as its middle weight and its feedback.
    pub(crate) fn of_sections(sections: impl Iterator<Item = (f64, [f64; 2])>) -> Self {
        let section = |(b1, [a1, a2]): (f64, [f64; 2])| Sos::new([1.0, b1, 1.0], [1.0, a1, a2]);
        Self(sections.map(section).collect())
    }

    /// The reverse of [`Self::of_sections`].
    pub(crate) fn sections(&self) -> impl Iterator<Item = (f64, [f64; 2])> {
        self.0.iter().map(|Sos { b, a, .. }| (b[1], [a[1], a[2]]))
    }

    /// Multiplies the gain of one pass. There must be a section.
    pub(crate) fn amplify(&mut self, gain: f64) {
        self.0[0].b.iter_mut().for_each(|weight| *weight *= gain);
    }

    /// The gain of both passes together, at so many radians a sample.
    pub(crate) fn power_gain(&self, angle: f64) -> f64 {
        let (sin, cos) = angle.sin_cos();
        let power = |[first, middle, last]: [f64; 3]| {
            ((first + last) * cos + middle).powi(2) + ((first - last) * sin).powi(2)
        };
        let gains = self.0.iter().map(|Sos { b, a, .. }| power(*b) / power(*a));
        gains.product()
    }

    /// Samples until the slowest section's response has shrunk to `fraction`.
    pub(crate) fn decay_frames(&self, fraction: f64) -> u64 {
        let frames = |section: &Sos<f64>| decay_frames([section.a[1], section.a[2]], fraction);
        self.0.iter().map(frames).max().unwrap_or_default()
    }

    /// Its group delay in samples, at a frequency in radians a sample.
    pub(crate) fn delay_frames(&self, angle: f64) -> f64 {
        let frames = |section: &Sos<f64>| delay_frames(section.b, section.a, angle);
        self.0.iter().map(frames).sum()
    }

    /// The state after a constant input of `level` for ever.
    pub(crate) fn settled<T: Value>(&self, mut level: T) -> State<T> {
        let settle = |&Sos { b, a, .. }: &Sos<f64>| {
            let input = level;
            level = input * (b.iter().sum::<f64>() / a.iter().sum::<f64>());
            [level - input * b[0], input * b[2] - level * a[2]]
        };
        self.0.iter().map(settle).collect()
    }

    /// Filters one channel forwards and backwards. Each pass starts settled on its first value.
    pub(crate) fn run_both_ways(&self, values: &mut [f64]) {
        if let Some(&first) = values.first() {
            self.run(&mut self.settled(first), values.iter_mut());
            let last = values[values.len() - 1];
            self.run(&mut self.settled(last), values.iter_mut().rev());
        }
    }

    /// The same filter with 1 for each section's first and last weight, and the gain that this leaves
    /// out. It saves two multiplications in five. Sections of odd filters have no such form.
    pub(crate) fn without_gain(&self) -> Option<(Self, f64)> {
        let mut plain = Self::default();
        let mut gain = 1.0;
        for &Sos { b, a, .. } in &self.0 {
            if (b[2] / b[0] - 1.0).abs() >= 1e-12 {
                return None;
            }
            plain.0.push(Sos::new([1.0, b[1] / b[0], 1.0], a));
            gain *= b[0];
        }
        Some((plain, gain))
    }

    /// Filters four channels in place, from a state that is settled on the first row. It must be a
    /// filter [without gain](Self::without_gain).
    pub(crate) fn run_quads(&self, rows: &mut [Quad], is_backwards: bool) {
        let first = rows[if is_backwards { rows.len() - 1 } else { 0 }];
        // The delays of six sections leave four of AVX2's sixteen registers for the work.
        for (sections, state) in self.0.chunks(6).zip(self.settled(first).chunks(6)) {
            let run = [
                run_few::<1>,
                run_few::<2>,
                run_few::<3>,
                run_few::<4>,
                run_few::<5>,
                run_few::<6>,
            ];
            run[sections.len() - 1](sections, state, rows, is_backwards);
        }
    }

    /// Filters rows in place, in the order in which they are given.
    #[inline(always)]
    pub(crate) fn run<'a, T: Value + 'a>(
        &self,
        state: &mut State<T>,
        rows: impl Iterator<Item = &'a mut T>,
    ) {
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

fn run_few<const COUNT: usize>(
    sections: &[Sos<f64>],
    state: &[[Quad; 2]],
    rows: &mut [Quad],
    is_backwards: bool,
) {
    let weights: [[Quad; 3]; COUNT] = std::array::from_fn(|at| {
        let Sos { b, a, .. } = sections[at];
        [b[1], a[1], a[2]].map(|weight| Quad([weight; 4]))
    });
    let state: [[Quad; 2]; COUNT] = std::array::from_fn(|at| state[at]);
    vectorized!({
        let mut state = state;
        let count = rows.len();
        for step in 0..count {
            let place = if is_backwards { count - 1 - step } else { step };
            let row = &mut rows[place];
            let mut x = *row;
            for at in 0..COUNT {
                let [b1, a1, a2] = weights[at];
                let delays = state[at];
                let y = x + delays[0];
                state[at] = [x * b1 + delays[1] - y * a1, x - y * a2];
                x = y;
            }
            *row = x;
            row_by_row();
        }
    });
}

/// Samples until the response of the poles of `1 + a1/z + a2/z²` has shrunk to `fraction`.
pub(crate) fn decay_frames([a1, a2]: [f64; 2], fraction: f64) -> u64 {
    let radius = match a1 * a1 - 4.0 * a2 {
        real if real > 0.0 => (a1.abs() + real.sqrt()) / 2.0,
        _ => a2.sqrt(),
    };
    (fraction.ln() / radius.ln()).ceil() as u64
}

/// The group delay in samples of the section `b / a`, at a frequency in radians a sample.
pub(crate) fn delay_frames(b: [f64; 3], a: [f64; 3], angle: f64) -> f64 {
    let of_polynomial = |[now, once, twice]: [f64; 3]| {
        let once = Complex64::from_polar(once, -angle);
        let twice = Complex64::from_polar(twice, -2.0 * angle);
        ((once + 2.0 * twice) / (now + once + twice)).re
    };
    // Every section of ours has its zeros on the unit circle, or none. Those delay by a sample
    // together, which the formula cannot tell at a notch's own frequency.
    let of_zeros = if b[2] == 0.0 { of_polynomial(b) } else { 1.0 };
    of_zeros - of_polynomial(a)
}
