//! The cells of a column of times, as seconds.

use super::{
    Context,
    heading::Header,
    rows::{Row, spelt_seconds},
    start::{DAY, seconds_to_moment, seconds_to_reading},
};
use crate::read::text::{Dialect, Stamp, quoted};
use meower_model::Result;

/// A number of seconds as large as this counts from 1970.
const SINCE_1970: f64 = 1e9;

/// What a column's numbers count.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    /// So many seconds each.
    Seconds(f64),
    /// Samples, of which the first has this number.
    Samples { first: f64 },
}

const UNITS: [(&str, Unit); 6] = [
    (
        "sample samples frame frames points",
        Unit::Samples { first: 0.0 },
    ),
    (
        "ms msec millis millisecond milliseconds",
        Unit::Seconds(1e-3),
    ),
    ("us µs usec micros microseconds", Unit::Seconds(1e-6)),
    ("s sec secs second seconds", Unit::Seconds(1.0)),
    ("min mins minute minutes", Unit::Seconds(60.0)),
    ("h hour hours", Unit::Seconds(3600.0)),
];

/// How a time is written.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Form {
    /// As a length of time, from the start.
    Length,
    /// As hours, minutes and seconds, from the start or from midnight.
    Colons,
    /// With its date.
    Dated,
}

#[derive(Clone, Copy)]
pub(super) struct TimeColumn {
    pub index: usize,
    /// Where nothing states one, it is seconds.
    pub unit: Option<Unit>,
    /// Whether its name says that it has onsets.
    pub says_onset: bool,
    pub says_clock: bool,
    pub says_elapsed: bool,
}

impl TimeColumn {
    pub(super) fn named(index: usize, header: &Header) -> Self {
        let mut stated = UNITS.iter().filter(|(names, _)| header.says(index, names));
        // In `sample time (ms)`, the later word is the unit.
        let unit = if header.says(index, "time") {
            stated.next_back()
        } else {
            stated.next()
        };
        Self {
            index,
            unit: unit.map(|&(_, unit)| unit),
            says_onset: header.onsets().any(|onset| onset == index),
            says_clock: header.says(index, "clock day"),
            says_elapsed: header.says(index, "elapsed"),
        }
    }

    pub(super) fn in_unit(self, unit: Unit) -> Self {
        Self {
            unit: Some(unit),
            ..self
        }
    }

    pub(super) fn is_in_samples(&self) -> bool {
        matches!(self.unit, Some(Unit::Samples { .. }))
    }

    fn seconds_each(&self, context: &Context<'_>) -> f64 {
        match self.unit {
            Some(Unit::Seconds(each)) => each,
            Some(Unit::Samples { .. }) => 1.0 / context.recording.nominal_rate,
            None => 1.0,
        }
    }

    /// A length of time in seconds. An empty cell has none.
    pub(super) fn length(
        &self,
        row: &Row,
        dialect: &Dialect,
        context: &Context<'_>,
    ) -> Result<Option<f64>> {
        let cell = row.cell(self.index);
        if cell.is_empty() || cell == "NA" || cell == "-" {
            return Ok(None);
        }
        let seconds = match (dialect.number(cell), Stamp::of_text(cell)) {
            (Some(number), _) => Some(number * self.seconds_each(context)),
            (_, Some(Stamp::OfDay(nanos) | Stamp::Elapsed(nanos))) => Some(nanos as f64 / 1e9),
            _ => spelt_seconds(cell),
        };
        let wrong = || {
            let cause = format!(
                "{} is no time; give seconds, or hours:minutes:seconds",
                quoted(cell)
            );
            context.mistake(row.line, cause)
        };
        seconds.map(Some).ok_or_else(wrong)
    }

    /// A moment in seconds: from midnight or sample 0 if it has [`Form::Colons`], and else from sample 0.
    pub(super) fn moment(
        &self,
        row: &Row,
        dialect: &Dialect,
        context: &Context<'_>,
    ) -> Result<Option<(f64, Form)>> {
        let cell = row.cell(self.index);
        let is_length =
            |number: f64| self.is_in_samples() || number * self.seconds_each(context) < SINCE_1970;
        let stamp = dialect
            .stamp(cell)
            .filter(|_| !dialect.number(cell).is_some_and(is_length));
        let seconds = match stamp {
            Some(Stamp::OfDay(nanos)) => return Ok(Some((nanos as f64 / 1e9, Form::Colons))),
            // MNE counts from 1970 where it knows no start.
            Some(Stamp::Local(nanos) | Stamp::Utc(nanos)) if (nanos as f64) < 30.0 * DAY * 1e9 => {
                return Ok(Some((nanos as f64 / 1e9, Form::Length)));
            }
            Some(Stamp::Local(reading)) => seconds_to_reading(reading, context.recording),
            Some(Stamp::Utc(moment)) => seconds_to_moment(moment, context.recording),
            Some(Stamp::Elapsed(_)) | None => {
                let first = match self.unit {
                    Some(Unit::Samples { first }) => first * self.seconds_each(context),
                    _ => 0.0,
                };
                let length = self.length(row, dialect, context)?;
                return Ok(length.map(|seconds| (seconds - first, Form::Length)));
            }
        };
        let no_clock = || {
            let cause = "it has a date, but the recording does not tell when it was made";
            context.mistake(row.line, cause)
        };
        Ok(Some((seconds.ok_or_else(no_clock)?, Form::Dated)))
    }
}
