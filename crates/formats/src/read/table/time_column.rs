//! What the numbers in a table's column of times stand for.

use super::{column::Column, names};
use crate::read::{is_rate, text::Stamp};

/// Seconds, milliseconds, microseconds and nanoseconds.
const UNITS: [(f64, &str); 4] = [
    (1.0, "seconds"),
    (1e-3, "milliseconds"),
    (1e-6, "microseconds"),
    (1e-9, "nanoseconds"),
];
/// The rates that an unnamed unit is chosen to give. Any step fits one unit at most.
const LIKELY_RATES: std::ops::Range<f64> = 16.5..16_500.0;
/// From 1973 to 2096, in seconds since 1970.
const UNIX_TIMES: std::ops::Range<f64> = 1e8..4e9;

#[derive(Clone, Debug)]
pub(super) struct TimeColumn {
    pub at: usize,
    pub stated_rate: Option<f64>,
    first: Option<f64>,
    step: Option<f64>,
    /// The seconds in one of its numbers.
    unit: f64,
    is_guessed: bool,
}

impl TimeColumn {
    pub(crate) fn new(at: usize, column: &Column) -> Self {
        let first = column.present().next();
        let step = column.usual_step();
        let stated_rate = names::stated_rate(&column.name).filter(|&rate| is_rate(rate));
        let in_seconds = column.has_dates || stated_rate.is_some();
        let units = || UNITS.into_iter().map(|unit| unit.0);
        // A board's microseconds since it started soon look like seconds since 1970.
        let as_unix = units().find(|unit| {
            first.is_some_and(|first| UNIX_TIMES.contains(&(first * unit)))
                && step.is_none_or(|step| step * unit < 100.0)
        });
        let known = (in_seconds.then_some(1.0))
            .or(names::time_unit(&column.name))
            .or(as_unix);
        let is_likely =
            |unit: &f64| step.is_some_and(|step| LIKELY_RATES.contains(&(1.0 / (step * unit))));
        // Below a quarter, seconds of a slow table are likelier than milliseconds of a very fast one.
        let guessed = units()
            .find(is_likely)
            .filter(|_| step.is_some_and(|step| step > 0.24));
        Self {
            at,
            stated_rate,
            first,
            step,
            unit: known.or(guessed).unwrap_or(1.0),
            is_guessed: known.is_none() && guessed.is_some(),
        }
    }

    /// Lets the rate that the user gave decide a unit that was only guessed.
    pub(crate) fn with_rate(mut self, rate: Option<f64>) -> Option<Self> {
        let Some((rate, step)) = rate.zip(self.step).filter(|_| self.is_guessed) else {
            return Some(self);
        };
        let fits = |unit: &f64| (step * unit * rate - 1.0).abs() < 0.2;
        match UNITS.into_iter().map(|unit| unit.0).find(fits) {
            Some(unit) => {
                self.unit = unit;
                self.is_guessed = false;
            }
            // It only numbers the rows.
            None if step == 1.0 => return None,
            None => {}
        }
        Some(self)
    }

    /// The name of its unit, if only the size of its steps tells that.
    pub(crate) fn guessed_unit(&self) -> Option<&'static str> {
        let unit = UNITS.into_iter().find(|unit| unit.0 == self.unit);
        unit.filter(|_| self.is_guessed).map(|unit| unit.1)
    }

    /// The rate over the first rows.
    pub(crate) fn rough_rate(&self) -> Option<f64> {
        self.step.map(|step| 1.0 / (step * self.unit))
    }

    pub(crate) fn stamp(&self, number: f64) -> Option<Stamp> {
        let is_unix = (self.first).is_none_or(|first| UNIX_TIMES.contains(&(first * self.unit)));
        let nanos = number * self.unit * 1e9;
        if is_unix {
            Stamp::of_number(number)
        } else {
            (nanos.abs() < 4e18).then(|| Stamp::Elapsed(nanos.round() as i64))
        }
    }
}
