//! Dates and times of day, as seconds from a recording's start.

use meower_model::{Description, Notice};

pub(super) const DAY: f64 = 86_400.0;
/// Two starts that lie this close are meant as the same.
const SAME_START: f64 = 120.0;

/// Seconds from a recording's sample 0 to a moment, given in nanoseconds since 1970.
pub(super) fn seconds_to_moment(moment: i64, recording: &Description) -> Option<f64> {
    let start = recording.clock.as_ref()?.nanos_at(0);
    Some(moment.saturating_sub(start) as f64 / 1e9)
}

/// Seconds from a recording's sample 0 to a clock's reading in its zone. Of the two moments in an
/// hour that is repeated, the first that is not before the start counts.
pub(super) fn seconds_to_reading(reading: i64, recording: &Description) -> Option<f64> {
    let moments = recording.shown_zone().moments_of(reading);
    let early = seconds_to_moment(moments[0], recording)?;
    let late = seconds_to_moment(moments[1], recording)?;
    Some(if early < 0.0 && late >= 0.0 {
        late
    } else {
        early
    })
}

/// Seconds from a recording's sample 0 to a time of day, on the day that is nearest to `near`.
pub(super) fn seconds_to_time_of_day(
    since_midnight: f64,
    near: f64,
    recording: &Description,
) -> Option<f64> {
    let reading = recording.reading_at(0)?;
    let start = reading.rem_euclid(DAY as i64 * 1_000_000_000) as f64 / 1e9;
    let lag = within_half_a_day(since_midnight - start - near) + near;
    let reading = reading.saturating_add((lag * 1e9) as i64);
    Some(seconds_to_reading(reading, recording).unwrap_or(lag))
}

fn within_half_a_day(seconds: f64) -> f64 {
    (seconds + DAY / 2.0).rem_euclid(DAY) - DAY / 2.0
}

/// Whether two clocks differ as those of two time zones do, within `slack` seconds.
pub(super) fn is_zone_offset(lag: f64, slack: f64) -> bool {
    let hours = (lag / 1800.0).round() / 2.0;
    hours != 0.0 && hours.abs() <= 14.0 && (lag - hours * 3600.0).abs() < slack
}

/// Seconds from a recording's sample 0 to the start that a header of annotations states.
pub(super) fn lag(own: &Description, recording: &Description, notes: &mut Vec<Notice>) -> f64 {
    let by_date = own.clock.as_ref().and_then(|clock| {
        let in_utc = seconds_to_moment(clock.nanos_at(0), recording)?;
        // Stages that were scored on an export in UTC have its start.
        if own.lacks_zone && in_utc.abs() > SAME_START {
            return seconds_to_reading(clock.nanos_at(0), recording);
        }
        Some(in_utc)
    });
    let by_time_of_day = || {
        let nanos = own.reading_at(0)?.saturating_sub(recording.reading_at(0)?);
        Some(within_half_a_day(nanos as f64 / 1e9))
    };
    let Some(lag) = by_date.or_else(by_time_of_day) else {
        notes.push(Notice::new(
            "events_start",
            "one of the two has no start time, so they are taken to start together",
        ));
        return 0.0;
    };
    let mut note = lag_notice(lag);
    if is_zone_offset(lag, SAME_START) {
        let clause = ", as if its clock were in another zone, which {} gives";
        note = note.map(|note| note.mended_by(clause, ["zone"]));
    }
    notes.extend(note);
    lag
}

/// Says when a file of events starts, unless that is with the recording.
pub(super) fn lag_notice(lag: f64) -> Option<Notice> {
    let order = if lag > 0.0 { "after" } else { "before" };
    let seconds = lag.abs();
    let text = format!("that file starts {seconds:.0} s {order} the recording");
    (seconds >= 1.0).then(|| Notice::new("events_start", text))
}
