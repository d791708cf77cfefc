//! The cells of a column of times, as seconds.

use super::{
    context::Context,
    heading::Header,
    start::{DAY, seconds_to_moment, seconds_to_reading},
};
use crate::read::{
    text::{Notation, Row, Stamp, is_missing, is_spreadsheet_error},
    units::seconds_per_unit,
};
use meower_model::{Result, text::parse_seconds};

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

/// How a time is written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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
    notation: Notation,
    /// Where nothing states one, it is seconds.
    pub unit: Option<Unit>,
    /// Whether its name says that it has onsets.
    pub says_onset: bool,
    pub says_clock: bool,
    pub says_elapsed: bool,
}

impl TimeColumn {
    pub(super) fn named(index: usize, header: &Header, notation: Notation) -> Self {
        let says = |words: &str| header.says(index, words);
        let samples =
            says("sample samples frame frames points").then_some(Unit::Samples { first: 0.0 });
        let seconds = seconds_per_unit(says).or(says("h hour hours").then_some(3600.0));
        let seconds = seconds.map(Unit::Seconds);
        // In `sample time (ms)`, the later word is the unit.
        let unit = if says("time") {
            seconds.or(samples)
        } else {
            samples.or(seconds)
        };
        Self {
            index,
            notation,
            unit,
            says_onset: header.onsets().any(|onset| onset == index),
            says_clock: says("clock day"),
            says_elapsed: says("elapsed"),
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
    pub(super) fn length(&self, row: &Row, context: &Context<'_>) -> Result<Option<f64>> {
        let cell = row.value(self.index);
        if is_missing(cell) && !is_spreadsheet_error(cell) {
            return Ok(None);
        }
        let seconds = match (self.notation.number(cell), Stamp::of_text(cell)) {
            (Some(number), _) => Some(number * self.seconds_each(context)),
            (_, Some(Stamp::OfDay(nanos) | Stamp::Elapsed(nanos))) => Some(nanos as f64 / 1e9),
            _ => parse_seconds(cell).ok(),
        };
        let what = "no time; give seconds, or hours:minutes:seconds";
        seconds
            .map(Some)
            .ok_or_else(|| context.wrong_cell(row.line, cell, what))
    }

    /// A moment in seconds: from midnight or sample 0 if it has [`Form::Colons`], and else from sample 0.
    pub(super) fn moment(&self, row: &Row, context: &Context<'_>) -> Result<Option<(f64, Form)>> {
        let cell = row.value(self.index);
        let is_length =
            |number: f64| self.is_in_samples() || number * self.seconds_each(context) < SINCE_1970;
        let is_length = self.notation.number(cell).is_some_and(is_length);
        let stamp = self.notation.stamp(cell).filter(|_| !is_length);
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
                let length = self.length(row, context)?;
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
