//! Flags whose values are words for the variants of a library's enum.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

/// A word, what it stands for, and its help, which may be empty.
pub(crate) type Word<T> = (&'static str, T, &'static str);

pub(crate) fn one_of<T: Copy + Send + Sync>(
    words: &'static [Word<T>],
) -> impl TypedValueParser<Value = T> {
    let listed = |&(word, _, help): &Word<T>| match help {
        "" => PossibleValue::new(word),
        _ => PossibleValue::new(word).help(help),
    };
    PossibleValuesParser::new(words.iter().map(listed)).try_map(|given| {
        let found = words.iter().find(|word| word.0 == given);
        found.map(|word| word.1).ok_or("it is not listed")
    })
}
