//! Least-squares autoregressive interpolation, on a group of channels at a time.
//!
//! The model is fitted to the differences between samples. So offsets and drift do not disturb it,
//! and where it has nothing to go on, as on a flat channel, it draws a straight line.

use crate::lanes::{Lanes, row_by_row, vectorized};
use std::{f64::consts::PI, iter::repeat, ops::Range};

/// White noise added to the fit keeps it stable: this fraction of the power, and a little for a
/// channel that has none.
const NOISE_FRACTION: f64 = 1e-9;
const NOISE_FLOOR: f64 = 1.0;
/// So many errors give their mean square to about an eighth.
const ERRORS_SAMPLED: usize = 128;
/// Sums go over so many rows at a time, so that their terms stay in the CPU's fastest cache.
const CACHED_ROWS: usize = 32;

pub(super) struct Model {
    /// The prediction-error filter, which begins with 1. It serves in both directions of time.
    filter: Vec<Lanes>,
    /// Its autocorrelation.
    weights: Vec<Lanes>,
}

/// The steps between some rows under a Hann window, and their autocorrelation.
pub(super) struct Statistics {
    steps: Vec<Lanes>,
    correlation: Vec<Lanes>,
}

#[inline(always)]
fn for_each_step(rows: &[Lanes], mut take: impl FnMut(usize, Lanes)) {
    // The window comes from a rotating phasor.
    let (turn_sin, turn_cos) = (PI / rows.len() as f64).sin_cos();
    let mut sin = turn_sin;
    let mut cos = turn_cos;
    for (place, pair) in rows.windows(2).enumerate() {
        take(place, (pair[1] - pair[0]) * (sin * sin));
        (sin, cos) = (
            sin * turn_cos + cos * turn_sin,
            cos * turn_cos - sin * turn_sin,
        );
    }
}

impl Statistics {
    pub(super) fn of(rows: &[Lanes], order: usize) -> Self {
        let mut steps = Vec::with_capacity(rows.len());
        vectorized!(for_each_step(
            rows,
            #[inline(always)]
            |_, step| steps.push(step)
        ));
        Self {
            correlation: autocorrelation(&steps, order),
            steps,
        }
    }

    /// Takes the same rows with their holes filled anew. Only the steps that changed cost time.
    pub(super) fn update(&mut self, rows: &[Lanes]) {
        let Self { steps, correlation } = self;
        vectorized!(for_each_step(
            rows,
            #[inline(always)]
            |place, new| {
                let old = std::mem::replace(&mut steps[place], new);
                let change = new - old;
                let and_is_zero = |is_same: bool, &lane: &f64| is_same & (lane == 0.0);
                if change.0.iter().fold(true, and_is_zero) {
                    return;
                }
                correlation[0] = correlation[0] + change * (new + old);
                let before = steps[..place].iter().rev().chain(repeat(&Lanes::ZERO));
                let after = steps[place + 1..].iter().chain(repeat(&Lanes::ZERO));
                for ((sum, &before), &after) in correlation[1..].iter_mut().zip(before).zip(after) {
                    *sum = *sum + change * (before + after);
                    row_by_row();
                }
            }
        ));
    }

    /// Fits by the autocorrelation method, whose models are always stable.
    ///
    /// It resolves frequencies no better than a fit to `resolved` rows would. Under sharper lines, as
    /// of hum, the bands beside them come out worse.
    pub(super) fn model(&self, resolved: usize) -> Model {
        let mut correlation = self.correlation.clone();
        // A Hann window's own autocorrelation falls by 2π²/3 times the square of the lag over its length.
        let [short, long] = [resolved, self.steps.len() + 1].map(|rows| (rows as f64).powi(-2));
        let fall = 2.0 * PI * PI / 3.0 * (short - long).max(0.0);
        for (lag, sum) in correlation.iter_mut().enumerate() {
            *sum = *sum * (-fall * (lag * lag) as f64).exp();
        }
        let order = self.correlation.len() - 1;
        correlation[0] = correlation[0] * (1.0 + NOISE_FRACTION) + NOISE_FLOOR;
        let mut predictor = Predictor::default();
        predictor.restart(correlation[0]);
        vectorized!(for _ in 0..order {
            predictor.grow(&correlation);
        });
        let mut filter = predictor.taps;
        filter.push(Lanes::ZERO);
        for lag in (1..filter.len()).rev() {
            filter[lag] = filter[lag] - filter[lag - 1];
        }
        Model {
            weights: autocorrelation(&filter, order + 1),
            filter,
        }
    }
}

impl Model {
    /// The mean square of its errors at some of the rows. That tells whether it suits them.
    pub(super) fn error(&self, rows: &[Lanes]) -> Lanes {
        let reach = self.filter.len();
        let step = (rows.len() - reach).div_ceil(ERRORS_SAMPLED).max(1);
        let mut sum = Lanes::ZERO;
        let mut count = 0.0;
        vectorized!(for place in (reach..rows.len()).step_by(step) {
            let error = rows[place] + echo(&rows[..place], &self.filter);
            sum = sum + error * error;
            count += 1.0;
        });
        sum / count + NOISE_FLOOR
    }

    /// Replaces the last rows, as many as the model reaches, by what those before them predict.
    pub(super) fn continue_into_end(&self, rows: &mut [Lanes]) {
        vectorized!(
            for place in rows.len() + 1 - self.filter.len()..rows.len() {
                rows[place] = Lanes::ZERO - echo(&rows[..place], &self.filter);
            }
        );
    }

    /// The same for the first rows, backwards.
    pub(super) fn continue_into_start(&self, rows: &mut [Lanes]) {
        let rows = &mut rows[..2 * (self.filter.len() - 1)];
        rows.reverse();
        self.continue_into_end(rows);
        rows.reverse();
    }
}

/// The sums of lagged products, from lag 0 to `last_lag`.
fn autocorrelation(rows: &[Lanes], last_lag: usize) -> Vec<Lanes> {
    // Two neighbouring lags share the loading of each row.
    let mut pairs = vec![[Lanes::ZERO; 2]; last_lag / 2 + 1];
    for (start, some) in (0..).step_by(CACHED_ROWS).zip(rows.chunks(CACHED_ROWS)) {
        vectorized!(for (first, sums) in (start..).step_by(2).zip(&mut pairs) {
            let [mut even, mut odd] = *sums;
            let later = rows.get(first..).unwrap_or_default().array_windows();
            for (&row, &[at_even, at_odd]) in some.iter().zip(later) {
                even = even + row * at_even;
                odd = odd + row * at_odd;
                row_by_row();
            }
            *sums = [even, odd];
        });
    }
    // The last row begins no pair, so the even lags still lack their products with it.
    for ([even, _], &row) in pairs.iter_mut().zip(rows.iter().rev().step_by(2)) {
        *even = *even + row * rows[rows.len() - 1];
    }
    pairs.as_flattened()[..=last_lag].to_vec()
}

/// `Σ values[n - k] · correlation[k]` for `k` from 1, where `n` is the number of values.
#[inline(always)]
fn echo(values: &[Lanes], correlation: &[Lanes]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for (&value, &weight) in values.iter().rev().zip(&correlation[1..]) {
        sum = sum + value * weight;
        row_by_row();
    }
    sum
}

/// The Levinson-Durbin recursion: the best linear predictor, one order after another.
#[derive(Default)]
struct Predictor {
    /// The prediction-error filter, which begins with 1.
    taps: Vec<Lanes>,
    error: Lanes,
}

impl Predictor {
    fn restart(&mut self, power: Lanes) {
        self.taps.clear();
        self.taps.push(Lanes::ONE);
        self.error = power;
    }

    #[inline(always)]
    fn grow(&mut self, correlation: &[Lanes]) {
        let reflection = echo(&self.taps, correlation) / self.error;
        self.taps.push(Lanes::ZERO);
        let last = self.taps.len() - 1;
        for front in 0..=last / 2 {
            let a = self.taps[front];
            let b = self.taps[last - front];
            self.taps[front] = a - reflection * b;
            self.taps[last - front] = b - reflection * a;
            row_by_row();
        }
        self.error = self.error * (Lanes::ONE - reflection * reflection);
    }
}

/// Memory for filling holes.
#[derive(Default)]
pub(super) struct Solver {
    predictor: Predictor,
    slopes: Vec<Lanes>,
    excess: Vec<Lanes>,
}

impl Solver {
    /// Gives a hole the values with the least squared prediction error, all other rows being as
    /// they are. There must be more rows than the model's order on each side.
    ///
    /// The normal equations are Toeplitz, and Levinson's recursion solves them row by row.
    pub(super) fn fill(&mut self, model: &Model, rows: &mut [Lanes], hole: Range<usize>) {
        let predictor = &mut self.predictor;
        let slopes = &mut self.slopes;
        let excess = &mut self.excess;
        let weights = &model.weights[..];
        predictor.restart(weights[0]);
        excess.clear();
        slopes.clear();
        slopes.extend(rows[hole.clone()].iter().map(|&row| row * weights[0]));
        for (nearest, weights) in (1..)
            .step_by(CACHED_ROWS)
            .zip(weights[1..].chunks(CACHED_ROWS))
        {
            vectorized!(for (place, sum) in hole.clone().zip(&mut *slopes) {
                let before = rows[..=place - nearest].iter().rev();
                let after = &rows[place + nearest..];
                let mut slope = *sum;
                for ((&before, &after), &weight) in before.zip(after).zip(weights) {
                    slope = slope + (before + after) * weight;
                    row_by_row();
                }
                *sum = slope;
            });
        }
        vectorized!({
            for (place, &slope) in hole.clone().zip(&*slopes) {
                if place > hole.start {
                    predictor.grow(weights);
                }
                let step = (slope - echo(excess, weights)) / predictor.error;
                excess.push(Lanes::ZERO);
                for (value, &tap) in excess.iter_mut().zip(predictor.taps.iter().rev()) {
                    *value = *value + step * tap;
                    row_by_row();
                }
            }
            for (row, &excess) in rows[hole].iter_mut().zip(&*excess) {
                *row = *row - excess;
                row_by_row();
            }
        });
    }
}
