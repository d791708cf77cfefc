//! Users' text and times, made fit for files.

use meower_model::Zone;
use std::{borrow::Cow, collections::HashSet, iter::once};
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

/// Text that a spreadsheet will not run as a formula: an apostrophe goes before any that it might.
///
/// Plain numbers, such as `-5`, are left as they are.
pub(crate) fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    let opens_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if opens_formula && !text.parse::<f64>().is_ok_and(f64::is_finite) {
        return format!("'{text}").into();
    }
    text.into()
}

/// A character without its accents, or the plain letters that are written for it. Other scripts
/// than Latin keep their letters, in which a name's endings and dates are recognised.
pub(crate) fn unaccented(character: char) -> impl Iterator<Item = char> {
    // Beyond these, a capital and its small letter may be spelt differently.
    let is_latin = matches!(character, 'À'..='ſ') && character.is_alphabetic();
    let spelt = deunicode::deunicode_char(character).filter(|_| is_latin);
    let is_invisible = matches!(character, '\u{AD}' | '\u{200B}'..='\u{200D}' | '\u{FEFF}');
    let own = (spelt.is_none() && !is_invisible).then_some(character);
    let own = own
        .into_iter()
        .nfkd()
        .filter(|&mark| !is_combining_mark(mark));
    own.chain(spelt.unwrap_or_default().chars())
}

/// Nanoseconds since 1970 in ISO 8601, to the microsecond: `2026-01-31T09:30:00.000000Z`.
pub fn utc_text(nanos: i64) -> String {
    format!("{:.6}", Zone::UTC.at(nanos).timestamp())
}

/// The names, with `_2`, `_3`… added to any that repeats an earlier or a `reserved` one. Names that
/// are cut to `longest` bytes must be ASCII.
pub(crate) fn unique_names(names: &[String], reserved: &[&str], longest: usize) -> Vec<String> {
    let cut = |name: &str, suffix: &str| {
        let kept = name.len().min(longest - suffix.len());
        name[..kept].trim_end().to_owned() + suffix
    };
    let own: HashSet<_> = names.iter().map(|name| cut(name, "")).collect();
    let mut taken: HashSet<_> = reserved.iter().map(ToString::to_string).collect();
    let unique = |name: &String| {
        let numbered = (2..).map(|number| cut(name, &format!("_{number}")));
        let mut tries = once(cut(name, "")).chain(numbered.filter(|other| !own.contains(other)));
        let free = tries.find(|name| taken.insert(name.clone()));
        free.unwrap_or_default()
    };
    names.iter().map(unique).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_numbers_stay() {
        let safe = ["=1+1", " @SUM(A1)", "-5", "-inf", "eyes closed"].map(spreadsheet_safe);
        assert_eq!(safe, ["'=1+1", "' @SUM(A1)", "-5", "'-inf", "eyes closed"]);
    }

    #[test]
    fn repeated_reserved_and_cut_names_stay_apart() {
        let names = ["C3", "C3", "C3_2", "time", "abcdefX", "abcdefY"].map(String::from);
        let unique = unique_names(&names, &["time"], 6);
        assert_eq!(unique, ["C3", "C3_3", "C3_2", "time_2", "abcdef", "abcd_2"]);
    }
}
