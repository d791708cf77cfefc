//! Times as tables spell them.

use jiff::civil::Date;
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

    /// Takes the unit from the size, for times between 1973 and 2096.
    pub(crate) fn of_number(number: f64) -> Option<Self> {
        let fits = |unit: &f64| (1e17..4e18).contains(&(number * unit));
        let unit = [1e9, 1e6, 1e3, 1.0].into_iter().find(fits)?;
        let micros = (number * (unit / 1e3)).round();
        Some(Self::Utc(micros as i64 * 1000))
    }

    /// Without a fraction, `1:30` may as well be hours and minutes.
    fn of_minutes(minutes: &str, seconds: &str) -> Option<Self> {
        let minutes = f64::from(minutes.parse::<u16>().ok()?);
        let has_fraction = seconds.find(['.', ',']) == Some(2);
        let seconds: f64 = seconds.replace(',', ".").parse().ok()?;
        let nanos = ((minutes * 60.0 + seconds) * 1e9).round() as i64;
        (has_fraction && (0.0..=60.0).contains(&seconds)).then_some(Self::Elapsed(nanos))
    }

    /// A time of day, perhaps with a date before it and a zone behind.
    pub(crate) fn of_text(text: &str) -> Option<Self> {
        // PhysioNet puts a time of day in brackets, with its date behind it.
        let bracketed = text
            .strip_prefix('[')
            .and_then(|rest| rest.split([' ', ']']).next());
        let (before, after) = bracketed.unwrap_or(text).split_once(':')?;
        if !after.contains(':') {
            return Self::of_minutes(before, after);
        }
        let date = before.trim_end_matches(|it: char| it.is_ascii_digit());
        let (minutes, after) = after.split_once(':')?;
        let zone =
            after.trim_start_matches(|it: char| it.is_ascii_digit() || it == '.' || it == ',');
        let seconds = &after[..after.len() - zone.len()];
        let (seconds, fraction) = seconds.split_once(['.', ',']).unwrap_or((seconds, "0"));
        let fraction = fraction.get(..9).unwrap_or(fraction);
        let nanos = fraction.parse::<i64>().ok()? * 10i64.pow(9 - fraction.len() as u32);
        let below = |text: &str, limit| {
            text.parse::<u8>()
                .ok()
                .filter(|&it| it < limit)
                .map(i64::from)
        };
        let hours = below(&before[date.len()..], 24)?;
        let (hours, offset) = match zone.trim() {
            "" => (hours, None),
            "AM" | "am" => (hours % 12, None),
            "PM" | "pm" => (hours % 12 + 12, None),
            "Z" | "UTC" | "GMT" => (hours, Some(0)),
            offset => (hours, Some(offset_minutes(offset)?)),
        };
        let of_day =
            ((hours * 60 + below(minutes, 60)?) * 60 + below(seconds, 61)?) * SECOND + nanos;
        let date = date.trim_end_matches([' ', 'T']);
        // This is how pandas prints a duration.
        if let Some(days) = date.strip_suffix(" days") {
            let days = i64::from(days.parse::<i16>().ok()?);
            return Some(Self::Elapsed(days * DAY + of_day));
        }
        Some(match (days_since_1970(date), offset) {
            (Some(days), Some(offset)) => Self::Utc(days * DAY + of_day - offset * 60 * SECOND),
            (Some(days), None) => Self::Local(days * DAY + of_day),
            (None, _) if date.len() <= 20 => Self::OfDay(of_day),
            (None, _) => return None,
        })
    }
}

fn offset_minutes(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['+', '-'])?.replace(':', "");
    let number = i64::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() > 2 {
        number / 100 * 60 + number % 100
    } else {
        number * 60
    };
    Some(if text.starts_with('-') {
        -minutes
    } else {
        minutes
    })
}

/// Only a date that starts with its year is unambiguous.
fn days_since_1970(date: &str) -> Option<i64> {
    let mut parts = date.split(['-', '/', '.']);
    let year = parts
        .next()?
        .parse()
        .ok()
        .filter(|year| (1900..2100).contains(year))?;
    let date = Date::new(
        year,
        parts.next()?.parse().ok()?,
        parts.next()?.parse().ok()?,
    )
    .ok()?;
    Some(date.duration_since(Date::constant(1970, 1, 1)).as_hours() / 24)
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
        let nanos = match stamp {
            Stamp::Utc(nanos) | Stamp::Local(nanos) | Stamp::Elapsed(nanos) => nanos,
            Stamp::OfDay(nanos) => {
                self.lacks_date = true;
                // The nearest moment with that time of day, which carries it over midnight.
                let last = self.last.unwrap_or(nanos);
                last.saturating_add((nanos - last % DAY + DAY / 2).rem_euclid(DAY) - DAY / 2)
            }
        };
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
        match (self.lacks_date && !self.is_elapsed, self.has_local) {
            (true, _) => Some(Notice::new(
                "date_unknown",
                "its times have no date that starts with the year, so the day is unknown",
            )),
            (_, true) => Some(Notice::new("zone_assumed", ASSUMED_UTC)),
            _ => None,
        }
    }
}
