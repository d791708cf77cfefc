//! The names of a session's file, and what those of its results begin with.

use itertools::Itertools;
use sha2::{Digest, Sha256};

const LONGEST_SLUG: usize = 80;
const DIGEST_DIGITS: usize = 12;

/// A text's SHA-256 in hex.
pub(super) fn digest_of(text: &str) -> String {
    format!("{:x}", Sha256::digest(text))
}

/// A path within the tree without its extension.
pub(super) fn without_extension(file: &str) -> &str {
    let split = file.rsplit_once('.');
    let split = split.filter(|(_, extension)| !extension.contains('/'));
    split.map_or(file, |(stem, _)| stem)
}

/// The same without its folders.
pub(super) fn stem(file: &str) -> &str {
    without_extension(file.rsplit('/').next().unwrap_or(file))
}

/// Whether a file is named as a session's table is.
pub(super) fn is_named_by_key(file: &str) -> bool {
    let key = file
        .strip_suffix(".parquet")
        .and_then(|key| key.rsplit_once('-'));
    key.is_some_and(|(_, digest)| {
        digest.len() == DIGEST_DIGITS && digest.bytes().all(|digit| digit.is_ascii_hexdigit())
    })
}

/// A file name that any system and any reader's patterns take literally.
pub(super) fn key_of(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_ascii_alphanumeric());
    let slug = words.filter(|word| !word.is_empty()).join("-");
    let slug = slug[slug.len().saturating_sub(LONGEST_SLUG)..].trim_start_matches('-');
    let slug = if slug.is_empty() { "session" } else { slug };
    format!("{slug}-{}", &digest_of(name)[..DIGEST_DIGITS])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_plain_short_and_distinct() {
        let long = "folder/".repeat(60) + "rest.mcap";
        let keys = [
            "a/b.mcap",
            "a b.mcap",
            "A/b.mcap",
            "é/ü",
            "_[x]*.edf",
            &long,
        ]
        .map(key_of);
        assert!(keys[0].starts_with("a-b-mcap-"));
        for (at, key) in keys.iter().enumerate() {
            assert!(
                key.len() < 100 && key.starts_with(char::is_alphanumeric),
                "{key}"
            );
            assert!(
                !keys[..at]
                    .iter()
                    .any(|other| other.eq_ignore_ascii_case(key))
            );
        }
    }
}
