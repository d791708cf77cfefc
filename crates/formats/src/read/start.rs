//! The start of a recording whose header gives it as a clock showed it.

use jiff::{civil::DateTime, tz::TimeZone};
use meower_model::{Clock, Description};

/// What a clock showed, in nanoseconds since 1970.
pub(super) fn reading_of(time: DateTime) -> Option<i64> {
    let moment = TimeZone::UTC.to_timestamp(time).ok()?;
    moment.as_nanosecond().try_into().ok()
}

/// Gives the description its clock. It must have its rate and its zone.
pub(super) fn describe(reading: Option<i64>, description: &mut Description) {
    let start = reading.map(|reading| description.shown_zone().moments_of(reading)[0]);
    description.clock = start.map(|start| Clock::steady(start, description.nominal_rate));
}
