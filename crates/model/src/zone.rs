//! Time zones.

use jiff::{
    Timestamp, ZonedDateTime,
    tz::{Offset, TimeZone},
};
use std::{fmt, str::FromStr};

const SECOND: i64 = 1_000_000_000;

/// A time zone. It parses from `Europe/Berlin`, `UTC`, `UTC+02:00` or `local`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Zone(TimeZone);

fn timestamp(nanos: i64) -> Timestamp {
    Timestamp::from_nanosecond(nanos.into()).unwrap_or_default()
}

impl Zone {
    /// Coordinated Universal Time.
    pub const UTC: Self = Self(TimeZone::UTC);

    /// Nanoseconds since 1970 as a time in this zone.
    pub fn at(&self, nanos: i64) -> ZonedDateTime {
        ZonedDateTime::new(timestamp(nanos), self.0.clone())
    }

    /// What its clocks show at a moment. Both are in nanoseconds since 1970.
    pub fn reading_at(&self, nanos: i64) -> i64 {
        let offset = self.0.to_offset(timestamp(nanos));
        nanos.saturating_add(i64::from(offset.seconds()) * SECOND)
    }

    /// The first and the last moment at which its clocks show `reading`. They differ in the hour
    /// that is repeated or skipped when summer time ends or begins.
    pub fn moments_of(&self, reading: i64) -> [i64; 2] {
        let shown = Offset::UTC.to_datetime(timestamp(reading));
        let both = self.0.to_ambiguous_timestamp(shown);
        [both.earlier(), both.later()]
            .map(|moment| moment.map_or(reading, |time| time.as_nanosecond() as i64))
    }

    /// Its offset at a moment, such as `UTC+02:00`.
    pub fn offset_text(&self, nanos: i64) -> String {
        self.at(nanos).strftime("UTC%:z").to_string()
    }

    /// Its name in Arrow: as in the IANA database, or else its offset at a moment.
    pub fn arrow_name(&self, nanos: i64) -> String {
        let offset = || self.at(nanos).strftime("%:z").to_string();
        self.0.iana_name().map_or_else(offset, String::from)
    }
}

fn fixed_offset(text: &str) -> Option<Offset> {
    let text = text.strip_prefix("UTC").unwrap_or(text);
    let digits = text.strip_prefix(['+', '-'])?;
    let (hours, minutes) = digits.split_once(':').unwrap_or((digits, "0"));
    let [hours, minutes] = [(hours, 15), (minutes, 60)]
        .map(|(text, limit)| text.parse::<u8>().ok().filter(|&number| number < limit));
    let seconds = i32::from(hours?) * 3600 + i32::from(minutes?) * 60;
    Offset::from_seconds(if text.starts_with('-') {
        -seconds
    } else {
        seconds
    })
    .ok()
}

impl FromStr for Zone {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let zone = match fixed_offset(text) {
            Some(offset) => Ok(TimeZone::fixed(offset)),
            None if text.eq_ignore_ascii_case("local") => TimeZone::try_system().map_err(
                |_| "this computer does not tell its zone; give one such as Europe/Berlin",
            ),
            None => TimeZone::get(text)
                .map_err(|_| "give a zone such as Europe/Berlin or UTC+02:00, or local"),
        };
        zone.map(Self)
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0.iana_name(), self.0.to_fixed_offset()) {
            (Some(name), _) => f.write_str(name),
            (None, Ok(_)) => f.write_str(&self.offset_text(0)),
            (None, Err(_)) => f.write_str("local"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hour_in_which_summer_time_ends_comes_twice() {
        let berlin = "europe/berlin".parse::<Zone>().unwrap();
        let hour = 3600 * SECOND;
        // 2026-10-25 02:30.
        let reading = 1_792_895_400 * SECOND;
        assert_eq!(
            berlin.moments_of(reading),
            [reading - 2 * hour, reading - hour]
        );
        assert_eq!(berlin.reading_at(reading - hour), reading);
        assert_eq!(berlin.to_string(), "Europe/Berlin");
    }

    #[test]
    fn offsets_are_read_back_and_nonsense_is_refused() {
        assert_eq!("-3:30".parse::<Zone>().unwrap().to_string(), "UTC-03:30");
        assert_eq!("UTC+2".parse::<Zone>(), "UTC+02:00".parse());
        for wrong in ["", "Berlin", "+25", "../../etc/passwd"] {
            assert!(wrong.parse::<Zone>().is_err(), "{wrong}");
        }
    }
}
