//! The pattern that a study's file names seem to follow. It is only ever suggested.

use super::{
    key::stem,
    names::{CONDITION, SUBJECT},
};
use itertools::Itertools;
use meower_formats::{Identity, harmless_words};
use meower_model::Notice;

const SIGNS: [char; 3] = ['-', '_', ' '];
/// Harmless words that a subject's code may begin with.
const SUBJECT_WORDS: [&str; 4] = ["sub", "subject", "patient", "control"];

/// Whether a word says what was recorded, as `rest` and `day2` do.
fn is_of_a_task(word: &str) -> bool {
    let known = harmless_words(word, &Identity::of_name(""));
    known.iter().any(|own| !SUBJECT_WORDS.contains(&&**own))
}

/// The pattern of names that all have these signs between their words.
fn pattern(names: &[&str], signs: &[&str]) -> Option<String> {
    let values_at = |place: usize| {
        let words = names.iter().filter_map(|name| name.split(SIGNS).nth(place));
        Vec::from_iter(words.unique())
    };
    let values = Vec::from_iter((0..=signs.len()).map(values_at));
    let varying = Vec::from_iter((0..values.len()).filter(|&place| values[place].len() > 1));
    let may_be_subject = |&place: &usize| {
        // A single subject is the word that does not vary.
        varying.contains(&place) == (varying.len() > 1)
            && !values[place].iter().any(|word| is_of_a_task(word))
    };
    let subject = (0..values.len()).find(may_be_subject)?;
    let is_numbered = |word: &&str| word.contains(|letter: char| letter.is_ascii_digit());
    let others = varying.iter().copied().filter(|&place| place != subject);
    let condition = others.min_by_key(|&place| values[place].iter().any(is_numbered))?;
    let has_repeats = |place: usize| values[place].len() < names.len();
    if !has_repeats(subject) && !has_repeats(condition) {
        return None;
    }
    let piece = |place: usize| match values[place][..] {
        _ if place == subject => format!("{{{SUBJECT}}}"),
        _ if place == condition => format!("{{{CONDITION}}}"),
        [fixed] => fixed.into(),
        _ => "*".into(),
    };
    let signs = signs.iter().map(ToString::to_string);
    Some((0..values.len()).map(piece).interleave(signs).collect())
}

/// Suggests a pattern if most files have one, and it would tell subjects apart better than they are.
/// `sessions` are the files that name no subject themselves, each with the one that it counts as.
pub(super) fn suggestion(sessions: &[(&str, &str)]) -> Option<Notice> {
    let each_is_a_subject = sessions.iter().all(|&(file, own)| own == stem(file));
    let all_are_one = sessions.iter().map(|(_, subject)| subject).all_equal();
    if !each_is_a_subject && !all_are_one {
        return None;
    }
    let names = sessions.iter().map(|(file, _)| stem(file));
    let shapes = names.into_group_map_by(|name| Vec::from_iter(name.matches(SIGNS)));
    let mut shapes = shapes.iter();
    let (signs, names) = shapes.find(|(_, names)| 2 * names.len() > sessions.len())?;
    let pattern = pattern(names, signs)?;
    let text = if each_is_a_subject {
        format!(
            "each file counts as a subject of its own, such as {}",
            names[0]
        )
    } else {
        format!("all files count as the one subject {}", sessions[0].1)
    };
    let remedy = "; if their names hold subjects and conditions, give {}";
    Some(Notice::new("names_suggested", text).mended_by(remedy, [("names", pattern)]))
}
