//! The header's patient and recording fields. EDF+ divides them into words, with `X` for what is
//! unknown; in plain EDF they are free text.

use jiff::civil::Date;
use meower_model::{Description, Zone};

const UNKNOWN: &str = "X";
const DATE: &str = "%d-%b-%Y";
const STARTDATE: &str = "Startdate";
pub(crate) const SIMULATED: &str = "simulated";
/// What stands in place of a name or a code without telling one person from another.
const PLACEHOLDERS: &str = "x xx xxx f m female male unknown anonymous anonymized anonymised anon \
                            none no name noname n a na patient subject id";
/// A shorter code of a study or a technician may well be a marker too, as `T1` is.
const SHORTEST_STAFF_WORD: usize = 4;

fn words(field: &str) -> Vec<&str> {
    field.split_whitespace().collect()
}

/// Whether a field says anything at all.
pub(crate) fn is_filled(field: &str) -> bool {
    let words = words(field);
    let is_dated = words.first() == Some(&STARTDATE);
    (words.iter().skip(if is_dated { 2 } else { 0 })).any(|word| *word != UNKNOWN)
}

pub(crate) fn birthdate(patient: &str) -> Option<Date> {
    Date::strptime(DATE, words(patient).get(2)?).ok()
}

/// Whether it starts with a code, a sex, a birthdate and a name.
fn is_standard(patient: &str) -> bool {
    matches!(words(patient)[..], [_, "F" | "M" | "X" | "f" | "m", born, _, ..]
        if born == UNKNOWN || birthdate(patient).is_some())
}

/// False for `X,X`, `-1` and `Female_33yr`.
fn identifies(text: &str) -> bool {
    let is_placeholder = |word: &str| {
        let unit = word.trim_start_matches(|c: char| c.is_ascii_digit());
        let is_age = unit != word && ["y", "yo", "yr", "yrs", "years"].contains(&unit);
        word.is_empty()
            || is_age
            || PLACEHOLDERS
                .split(' ')
                .any(|placeholder| placeholder == word)
    };
    let text = text.to_lowercase();
    text != "-1"
        && !text
            .split(|c: char| !c.is_alphanumeric())
            .all(is_placeholder)
}

/// The patient's code, or else the name.
pub(crate) fn subject(patient: &str, is_plus: bool) -> Option<String> {
    if !is_plus && !is_standard(patient) {
        return identifies(patient).then(|| patient.into());
    }
    let words = words(patient);
    let code = words.first().map(ToString::to_string);
    let name = words.get(3).map(|name| name.replace('_', " "));
    code.into_iter().chain(name).find(|text| identifies(text))
}

/// The words of a patient field that may be names or codes.
pub(crate) fn personal_words(patient: &str) -> Vec<&str> {
    let mut words = words(patient);
    if is_standard(patient) {
        words.drain(1..3);
        // MNE's `hand=1` and `weight=70`.
        let keys = ["hand=", "weight=", "height="];
        words.retain(|word| !keys.iter().any(|key| word.starts_with(key)));
    }
    words
}

/// The study's code, the technician, the equipment and any further words.
fn subfields(recording: &str) -> Vec<&str> {
    let mut words = match words(recording) {
        _ if !is_filled(recording) => Vec::new(),
        words if words[0] == STARTDATE => words[2..].into(),
        words => [vec![UNKNOWN; 3], words].concat(),
    };
    words.resize(words.len().max(3), UNKNOWN);
    words
}

/// The study's code and the technician.
pub(crate) fn staff_words(recording: &str) -> Vec<&str> {
    let words = subfields(recording).into_iter().take(2);
    words
        .filter(|word| word.len() >= SHORTEST_STAFF_WORD)
        .collect()
}

pub(crate) fn equipment(recording: &str) -> Option<String> {
    let word = subfields(recording)[2];
    (word != UNKNOWN).then(|| word.replace('_', " "))
}

pub(crate) fn says_simulated(recording: &str) -> bool {
    subfields(recording)[3..].last() == Some(&SIMULATED)
}

fn zone_in(word: &str) -> Option<Zone> {
    word.strip_prefix("UTC")
        .filter(|offset| offset.starts_with(['+', '-']))?
        .parse()
        .ok()
}

/// The offset of the header's time, if a word such as `UTC+02:00` states it.
pub(crate) fn zone(recording: &str) -> Option<Zone> {
    subfields(recording)[3..]
        .iter()
        .find_map(|word| zone_in(word))
}

/// Whether the equipment is one of the boards as this toolkit names them, whose headers are in UTC.
pub(crate) fn is_of_a_board(recording: &str) -> bool {
    let equipment = subfields(recording)[2].to_lowercase();
    ["meower", "cyton", "xiao", "lucid", "ads1299"]
        .iter()
        .any(|name| equipment.contains(name))
}

fn one_word(text: Option<&str>) -> String {
    let word = words(text.unwrap_or_default()).join("_");
    if word.is_empty() {
        UNKNOWN.into()
    } else {
        word
    }
}

fn date_word(date: Option<Date>) -> String {
    date.map_or(UNKNOWN.into(), |date| {
        date.strftime(DATE).to_string().to_uppercase()
    })
}

/// The patient field in the form that EDF+ demands, and without which pyedflib refuses a file.
pub(super) fn patient_field(description: &Description) -> String {
    let old = description.patient_field.as_deref().unwrap_or_default();
    let stated = description.subject.as_deref();
    let code = one_word(stated);
    let is_unchanged = [subject(old, true), subject(old, false)].contains(&description.subject);
    // Whoever takes the subject away does not want the name to come back.
    if !is_filled(old) || (stated.is_none() && !is_unchanged) {
        return format!("{code} X X X");
    }
    let words = words(old);
    match is_standard(old) {
        true => {
            let code = if is_unchanged { words[0] } else { &code };
            let sex = words[1].to_uppercase();
            let born = date_word(birthdate(old));
            format!("{code} {sex} {born} {}", words[3..].join(" "))
        }
        false if stated == Some(old) => format!("{code} X X X"),
        false => format!("{code} X X X {old}"),
    }
}

/// The recording field in the form that EDF+ demands, without a zone or the word [`SIMULATED`].
pub(super) fn recording_field(description: &Description, date: Option<Date>) -> String {
    let old = description.recording_field.as_deref().unwrap_or_default();
    let mut words = subfields(old);
    let device = one_word(description.device.as_deref());
    if description.device.is_some() {
        words[2] = &device;
    }
    words.truncate(words.len() - usize::from(says_simulated(old)));
    words.retain(|word| zone_in(word).is_none());
    format!("{STARTDATE} {} {}", date_word(date), words.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_subject_is_the_code_or_the_name_and_never_a_placeholder() {
        for (patient, expected) in [
            ("P7 F 03-APR-1990 Ana_Diaz", Some("P7")),
            ("X F X Ana_Diaz", Some("Ana Diaz")),
            ("-1 X 30-DEC-1899 Subject_4", Some("Subject 4")),
            ("Ana Diaz, born 1990", Some("Ana Diaz, born 1990")),
            ("X F X Female_33yr", None),
            ("X F 20-JAN-1998 X,X", None),
            ("X X X X", None),
            ("Anonymous", None),
            ("", None),
        ] {
            assert_eq!(subject(patient, false).as_deref(), expected, "{patient}");
        }
    }
}
