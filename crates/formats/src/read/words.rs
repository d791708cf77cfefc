//! The words of names, and lists of words.

/// The words of a name in lower case. `stimOnset_ms` has three.
pub(super) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::with_capacity(name.len());
    let mut lowercase_run = 0;
    for letter in name.chars() {
        if letter.is_uppercase() && lowercase_run > 1 {
            spaced.push(' ');
        }
        lowercase_run = (lowercase_run + 1) * usize::from(letter.is_lowercase());
        spaced.push(letter);
    }
    let words = spaced.split(|letter: char| !letter.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// Whether a list with spaces between its words has this one, in any letter case.
pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace()
        .any(|listed| listed.eq_ignore_ascii_case(word))
}
