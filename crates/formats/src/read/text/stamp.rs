//! Times as tables spell them.

use jiff::{
    SignedDuration,
    civil::{Date, Time},
    fmt::strtime::BrokenDownTime,
    tz::Offset,
};
use meower_model::{Clock, Description, Notice};

pub(crate) const ASSUMED_UTC: &str = "its times have no time zone; assumed UTC";
const SECOND: i64 = 1_000_000_000;
const DAY: i64 = 86_400 * SECOND;

/// A time, in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stamp {
    /// Since 1970.
    Utc(i64),
    /// Since 1970 in an unknown time zone.
    Local(i64),
    /// Since midnight. The date is missing, or in an order that cannot be told.
    OfDay(i64),
    /// Since some moment that is not known.
    Elapsed(i64),
}

impl Stamp {
    pub(crate) fn nanos(self) -> i64 {
        let (Self::Utc(nanos) | Self::Local(nanos) | Self::OfDay(nanos) | Self::Elapsed(nanos)) =
            self;
        nanos
    }

    pub(crate) fn seconds(self) -> f64 {
        self.nanos() as f64 / 1e9
    }

    /// Takes the unit from the size, for times between 1973 and 2096.
    pub(crate) fn of_number(number: f64) -> Option<Self> {
        let fits = |unit: &f64| (1e17..4e18).contains(&(number * unit));
        let unit = [1e9, 1e6, 1e3, 1.0].into_iter().find(fits)?;
        let micros = (number * (unit / 1e3)).round();
        Some(Self::Utc(micros as i64 * 1000))
    }

    /// A stopwatch's `1:30.250`. Without a fraction, `1:30` may as well be hours and minutes.
    fn of_minutes(minutes: &str, seconds: &str) -> Option<Self> {
        let minutes = f64::from(minutes.parse::<u16>().ok()?);
        let has_fraction = matches!(seconds.find(['.', ',']), Some(1 | 2));
        let seconds: f64 = seconds.replace(',', ".").parse().ok()?;
        let nanos = ((minutes * 60.0 + seconds) * 1e9).round() as i64;
        (has_fraction && (0.0..=60.0).contains(&seconds)).then_some(Self::Elapsed(nanos))
    }

    /// A time of day, perhaps with a date before it and a zone behind.
    pub(crate) fn of_text(text: &str) -> Option<Self> {
        // PhysioNet puts a time of day in brackets, with its date behind it.
        let text = match text.strip_prefix('[') {
            Some(rest) => rest.split([' ', ']']).next()?,
            None => text,
        };
        let (before, after) = text.split_once(':')?;
        if !after.contains(':') {
            return Self::of_minutes(before, after);
        }
        let date = before.trim_end_matches(|sign: char| sign.is_ascii_digit());
        let zone = after.trim_start_matches(|sign| matches!(sign, '0'..=':' | '.' | ','));
        let mut time = time_of_day(&text[date.len()..text.len() - zone.len()])?;
        let noon = SignedDuration::from_hours(12);
        let mut offset = None;
        match zone.trim() {
            "" => {}
            "AM" | "am" if time >= noon => time -= noon,
            "PM" | "pm" if time < noon => time += noon,
            "AM" | "am" | "PM" | "pm" => {}
            "Z" | "UTC" | "GMT" => offset = Some(Offset::UTC),
            zone => {
                let form = if zone.len() == 5 { "%z" } else { "%:::z" };
                offset = Some(BrokenDownTime::parse(form, zone).ok()?.offset()?);
            }
        }
        let of_day = time.as_nanos() as i64;
        let date = date.trim_end_matches([' ', 'T']);
        // This is how pandas prints a duration.
        if let Some(days) = date.strip_suffix(" days") {
            let days = i64::from(days.parse::<i16>().ok()?);
            return Some(Self::Elapsed(days * DAY + of_day));
        }
        let Some(midnight) = midnight_of(date) else {
            return (date.len() <= 20).then_some(Self::OfDay(of_day));
        };
        Some(match offset {
            Some(offset) => Self::Utc(midnight + of_day - i64::from(offset.seconds()) * SECOND),
            None => Self::Local(midnight + of_day),
        })
    }
}

fn time_of_day(text: &str) -> Option<SignedDuration> {
    // Floats are printed with more decimals than nanoseconds have, and not all programs pad with zeros.
    let most = || text.get(..text.find(['.', ','])? + 10);
    let loosely = |_| Time::strptime("%H:%M:%S%.f", most().unwrap_or(text).replace(',', "."));
    let time = text.parse().or_else(loosely).ok()?;
    Some(time.duration_since(Time::midnight()))
}

/// In nanoseconds since 1970. Only a date that starts with its year is unambiguous.
fn midnight_of(text: &str) -> Option<i64> {
    if !text.starts_with("19") && !text.starts_with("20") {
        return None;
    }
    let loosely = |_| Date::strptime("%Y-%m-%d", text.replace(['/', '.'], "-"));
    let date: Date = text.parse().or_else(loosely).ok()?;
    let since = date.duration_since(Date::constant(1970, 1, 1));
    (date.year() >= 1900).then_some(since.as_nanos() as i64)
}

/// Turns a column of stamps into one rising count of nanoseconds.
#[derive(Debug, Default)]
pub(crate) struct Days {
    last: Option<i64>,
    has_local: bool,
    lacks_date: bool,
    is_elapsed: bool,
}

impl Days {
    pub(crate) fn nanos(&mut self, stamp: Stamp) -> i64 {
        self.has_local |= matches!(stamp, Stamp::Local(_));
        self.is_elapsed |= matches!(stamp, Stamp::Elapsed(_));
        let mut nanos = stamp.nanos();
        if let Stamp::OfDay(_) = stamp {
            self.lacks_date = true;
            // The nearest moment with that time of day, which carries it over midnight.
            let last = self.last.unwrap_or(nanos);
            nanos = last.saturating_add((nanos - last % DAY + DAY / 2).rem_euclid(DAY) - DAY / 2);
        }
        *self.last.insert(nanos)
    }

    /// Keeps as much of a clock through these times as they tell.
    pub(crate) fn set_clock(&self, description: &mut Description, clock: Option<Clock>) {
        let clock = clock.filter(|_| !self.is_elapsed);
        let start = clock
            .as_ref()
            .map(|clock| clock.nanos_at(0).rem_euclid(DAY));
        description.time_of_day = start.filter(|_| self.lacks_date);
        description.lacks_zone = self.has_local;
        description.clock = clock.filter(|_| !self.lacks_date);
    }

    /// What the user should know about the start of the recording.
    pub(crate) fn warning(&self) -> Option<Notice> {
        if self.lacks_date && !self.is_elapsed {
            let text = "its times have no date that starts with the year, so the day is unknown";
            return Some(Notice::new("date_unknown", text));
        }
        self.has_local
            .then(|| Notice::new("zone_assumed", ASSUMED_UTC))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_however_they_are_spelt() {
        const MILLISECOND: i64 = SECOND / 1000;
        let time = (13 * 3600 + 5 * 60 + 7) * SECOND + 250 * MILLISECOND;
        let moment = 20_526 * DAY + time;
        for (text, stamp) in [
            ("2026-03-14T13:05:07.250Z", Stamp::Utc(moment)),
            ("2026-03-14 14:05:07,25+01", Stamp::Utc(moment)),
            ("2026-03-14 14:35:07.25+01:30", Stamp::Utc(moment)),
            ("2026-03-14 08:05:07.25 -0500", Stamp::Utc(moment)),
            ("2026/3/14 1:5:7.25 PM", Stamp::Local(moment)),
            ("14.03.2026 13:05:07.250000000001", Stamp::OfDay(time)),
            ("[13:05:07.250 14/03/2026]", Stamp::OfDay(time)),
            ("12:00:00 AM", Stamp::OfDay(0)),
            ("1 days 13:05:07.25", Stamp::Elapsed(DAY + time)),
            ("785:07.250", Stamp::Elapsed(time)),
        ] {
            assert_eq!(Stamp::of_text(text), Some(stamp), "{text}");
        }
        for text in ["1:30", "24:00:00", "1:60:00", "1:2:3:4", "13:05:07 CET"] {
            assert_eq!(Stamp::of_text(text), None, "{text}");
        }
    }
}
