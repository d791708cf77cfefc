//! Times, numbers and shares as people write them.

use crate::text::parse_seconds;
use std::time::Duration;

/// A time longer than zero, written as for [`parse_seconds`].
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let duration = Duration::from_secs_f64(parse_seconds(text)?);
    if duration.is_zero() {
        Err("the time must be longer than zero".into())
    } else {
        Ok(duration)
    }
}

/// A number from 0.001 to a million, as rates and frequencies are.
pub fn parse_positive(text: &str) -> Result<f64, String> {
    let number = text
        .trim()
        .parse()
        .ok()
        .filter(|number| (1e-3..=1e6).contains(number));
    number.ok_or_else(|| "give a number from 0.001 to 1000000".into())
}

/// A share from `0.15` or `15%`.
pub(super) fn parse_share(text: &str) -> Result<f64, String> {
    let (number, whole) = text
        .strip_suffix('%')
        .map_or((text, 1.0), |number| (number, 100.0));
    let share = number.trim().parse().ok().map(|number: f64| number / whole);
    share
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| "give a share from 0% to 100%".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_take_units_and_nothing_else() {
        let read =
            ["90", "1.5s", "250ms", "5m", "8h", "1h30m"].map(|text| parse_seconds(text).unwrap());
        assert_eq!(read, [90.0, 1.5, 0.25, 300.0, 28_800.0, 5400.0]);
        for wrong in [
            "",
            "-1",
            "nan",
            "inf",
            "1e99",
            "5x",
            "1h30",
            "m",
            "1 2",
            "99999999h",
        ] {
            assert!(parse_seconds(wrong).is_err(), "{wrong}");
        }
        assert!(parse_duration("0").is_err());
    }
}
