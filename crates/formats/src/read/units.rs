//! Units of voltage and of time, as files spell them.

/// The names of each unit of time, and the seconds in it.
const TIME_UNITS: [(&str, f64); 5] = [
    ("s sec secs second seconds", 1.0),
    ("ms msec millis millisecond milliseconds", 1e-3),
    ("us µs μs usec micros microsecond microseconds", 1e-6),
    ("ns nanos nanosecond nanoseconds", 1e-9),
    ("min mins minute minutes", 60.0),
];

/// The seconds in the first unit of time whose list of names passes a test.
pub(super) fn seconds_per_unit(is_named: impl Fn(&str) -> bool) -> Option<f64> {
    let unit = TIME_UNITS.into_iter().find(|(names, _)| is_named(names));
    unit.map(|(_, seconds)| seconds)
}

/// How many microvolts one of `unit` is. `None` if it is no voltage.
pub(crate) fn microvolts_per_unit(unit: &str) -> Option<f64> {
    let unit = unit.trim().to_lowercase().replace([' ', '-', '_'], "");
    // Where `µV` is all that a file in Latin-1 has beyond ASCII, it passes for one Chinese character.
    let unit = unit.replace(['猩', '礦'], "uv");
    let endings = ["volts", "volt", "v"];
    let prefix = endings
        .iter()
        .find_map(|ending| unit.strip_suffix(ending))?;
    match prefix {
        // The micro sign, Greek mu, and both read in a wrong encoding: Shift JIS and UTF-8 as Latin-1.
        "u" | "µ" | "μ" | "micro" | "mikro" | "mic" | "mc" | "\u{83}ê" | "âµ" | "î¼" => {
            Some(1.0)
        }
        "m" | "milli" => Some(1e3),
        "" => Some(1e6),
        "n" | "nano" => Some(1e-3),
        _ => None,
    }
}
