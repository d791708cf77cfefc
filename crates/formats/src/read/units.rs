//! Units of voltage, as files spell them.

/// How many microvolts one of `unit` is. `None` if it is no voltage.
pub(crate) fn microvolts_per_unit(unit: &str) -> Option<f64> {
    let unit = unit.trim().to_lowercase().replace([' ', '-', '_'], "");
    let endings = ["volts", "volt", "v"];
    let prefix = endings.iter().find_map(|it| unit.strip_suffix(it))?;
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
