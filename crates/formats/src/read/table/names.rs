//! What the names of a table's columns say.

use crate::read::{
    units::{microvolts_per_unit, seconds_per_unit},
    words::is_among,
};
use meower_model::Role;

const TIME_WORDS: &str =
    "time times timestamp timestamps datetime elapsed unixtime zeit temps tiempo";
/// Words of columns of markers, besides those of a trigger.
const MARKER_WORDS: &str =
    "annotation annotations label labels condition description class elements";
/// Words of columns that keep track of rows, and so are neither signals nor markers.
const BOOKKEEPING_WORDS: &str = "index epoch trial block run session subject participant id \
    counter packet sample samples onset duration date rate";
/// Units in brackets that are no voltage. Other text in brackets is part of the label.
const OTHER_UNITS: &str = "g mg °c degc °f % bpm hz ohm kohm kω us µs μs m/s2 m/s² m/s^2 deg/s °/s \
    rad/s deg ° mmhg a.u. au nu mm cm px";

/// Whether a name has one of the words in `list`.
pub(super) fn mentions(name: &str, list: &str) -> bool {
    Role::words(name).any(|word| is_among(&word, list))
}

pub(super) fn is_plain_time(name: &str) -> bool {
    is_among(name, "time times timestamp timestamps")
}

pub(super) fn is_time(name: &str) -> bool {
    let is_short_form = |word: String| is_among(&word, "t ts date") || time_unit(&word).is_some();
    // T3 and S1 are electrodes.
    let may_be_short = name.starts_with(char::is_alphabetic) && !name.contains(char::is_numeric);
    let is_stamp = name.to_lowercase().ends_with("timestamp");
    mentions(name, TIME_WORDS) || is_stamp || (may_be_short && Role::words(name).all(is_short_form))
}

/// The seconds in the unit of time that a name states.
pub(super) fn time_unit(name: &str) -> Option<f64> {
    seconds_per_unit(|names| mentions(name, names))
}

/// The rate in a name such as OpenViBE's `Time:250Hz`.
pub(super) fn stated_rate(name: &str) -> Option<f64> {
    let name = name.to_ascii_lowercase();
    let number = name.strip_prefix("time:")?.strip_suffix("hz")?;
    number.trim().parse().ok()
}

pub(super) fn is_marker(name: &str) -> bool {
    let is_named = Role::named_in(name) == Some(Role::Trigger) || mentions(name, MARKER_WORDS);
    is_named && !mentions(name, "date duration onset sample")
}

pub(super) fn is_bookkeeping(name: &str) -> bool {
    mentions(name, BOOKKEEPING_WORDS) && !mentions(name, "heart pulse")
}

/// Whether it is what pandas, polars or R call a table's row numbers.
pub(super) fn is_index(name: &str) -> bool {
    ["", "index", "level_0", "...1"].contains(&name)
        || name.starts_with("Unnamed: ")
        || name.starts_with("__index_level_")
}

/// Whether it is what pandas, polars or R call a column that had no name.
pub(super) fn is_stand_in(name: &str) -> bool {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    stem.len() < name.len() && ["", "column_", "column"].contains(&stem)
}

pub(super) fn is_other_unit(text: &str) -> bool {
    is_among(&text.to_lowercase(), OTHER_UNITS)
}

/// The label and the unit in `C3 (mV)`, `C3 [V]`, `C3_uV`, `C3/µV` or R's `C3..mV.`.
pub(super) fn label_and_unit(name: &str) -> Option<(&str, &str)> {
    let (label, unit, is_bracketed) = match name.strip_suffix([')', ']']) {
        Some(rest) => rest
            .rsplit_once(['(', '['])
            .map(|halves| (halves.0, halves.1, true))?,
        None => (name.trim_end_matches('.').rsplit_once(['_', ' ', '/', '.']))
            .map(|halves| (halves.0, halves.1, false))?,
    };
    let label = label.trim_end_matches([' ', '_', '.', ',', '/']);
    let unit = unit.trim();
    let is_unit = microvolts_per_unit(unit).is_some() || (is_bracketed && is_other_unit(unit));
    (is_unit && !label.is_empty()).then_some((label.trim_end_matches(" in"), unit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_split_from_labels_and_other_endings_are_not() {
        for (name, unit) in [
            ("C3 (mV)", "mV"),
            ("C3[V]", "V"),
            ("C3_uV", "uV"),
            ("C3 / µV", "µV"),
            ("C3 in microvolts", "microvolts"),
            ("C3..mV.", "mV"),
            ("C3 (°C)", "°C"),
        ] {
            assert_eq!(label_and_unit(name), Some(("C3", unit)));
        }
        for name in ["EEG (Fpz-Cz)", "C3 (left)", "accel_g", "V", "V1", "(mV)"] {
            assert_eq!(label_and_unit(name), None, "{name}");
        }
    }

    #[test]
    fn times_have_many_names_but_not_those_of_electrodes() {
        for name in ["Time (s)", "timestamps", "t", "t_ms", "Time:250Hz", "sec"] {
            assert!(is_time(name), "{name}");
        }
        for name in ["T3", "S1", "TP9", "", "0"] {
            assert!(!is_time(name), "{name}");
        }
    }
}
