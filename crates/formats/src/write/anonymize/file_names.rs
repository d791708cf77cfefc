//! Names of files that give nobody away. No list of people's names is complete, so only words that
//! are known to be harmless stay.

use super::{
    Identity,
    names::is_usual,
    words::{Class, Folded},
};
use crate::write::provenance::hash_for;
use meower_model::{Description, Result};

/// What files are named after, besides the usual words of markers.
const FILE_WORDS: &str = "afternoon anonymous auditory converted day evening grip heart imagery in input \
    meditation morning motor muscle nap oddball out part pilot post pre raw repaired resting ses \
    ssvep state study sub visit visual";
const EXTENSIONS: [&str; 20] = [
    "mcap", "mcapz", "edf", "bdf", "xdf", "csv", "tsv", "txt", "log", "parquet", "pcap", "pcapng",
    "vhdr", "vmrk", "eeg", "set", "fdt", "hea", "dat", "atr",
];
/// A longer number may be a year or someone's code.
const MOST_DIGITS: usize = 3;

pub(super) fn is_harmless_word(word: &str) -> bool {
    is_usual(word) || FILE_WORDS.split_whitespace().any(|known| known == word)
}

/// A text's words and numbers, in lower case and without accents. `restEyes2` has three.
pub fn words_of(text: &str) -> Vec<String> {
    let folded = Folded::new(text);
    let runs = folded.runs.iter().filter(|run| run.class != Class::Other);
    let parts = runs.flat_map(|run| folded.parts(&run.place));
    parts.map(|part| folded.at(&part).to_owned()).collect()
}

/// Those words of a file's name that are known to say what was recorded, and not who or when.
pub fn harmless_words(name: &str, identity: &Identity) -> Vec<String> {
    let mut words = words_of(&identity.removed_from(name));
    words.retain(|word| is_harmless_word(word));
    words
}

/// What an anonymized recording's file is called in its outputs, which are named after it too.
///
/// A name such as `rest2` or `S01_night` stays. Of any other, the harmless words stay, and the start
/// of the file's hash keeps it apart.
pub fn anonymous_name(description: &Description) -> Result<String> {
    let identity = Identity::of(description);
    let name = description
        .path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let is_known = |extension: &str| EXTENSIONS.contains(&extension.to_lowercase().as_str());
    let dot = name.rfind('.').filter(|&dot| is_known(&name[dot + 1..]));
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));

    let words = words_of(stem);
    let is_number = |word: &&String| word.len() <= MOST_DIGITS && word.parse::<u16>().is_ok();
    let (numbers, mut others): (Vec<_>, Vec<_>) = words.iter().partition(is_number);
    others.retain(|word| !is_harmless_word(word));
    // Two letters may be initials, and three numbers a date.
    let is_harmless =
        numbers.len() < 3 && others.len() <= 1 && others.iter().all(|word| word.len() == 1);
    if is_harmless && identity.removed_from(stem) == stem {
        return Ok(name.to_string());
    }
    let mut words = harmless_words(stem, &identity);
    if words.is_empty() {
        words.push("recording".into());
    }
    let hash = hash_for(description)?;
    let digits = String::from_iter(hash.trim_start_matches("sha256:").chars().take(8));
    Ok(format!("{}-{digits}{extension}", words.join("-")))
}

/// A warning with an `X` for each word that is the name or the path of a file.
pub(super) fn without_paths(text: &str) -> String {
    let is_path = |word: &str| {
        let mut endings = word.split('.').skip(1);
        endings.any(|ending| {
            let ending = ending.trim_end_matches(|sign: char| !sign.is_alphanumeric());
            ending == "toml" || EXTENSIONS.contains(&ending.to_lowercase().as_str())
        })
    };
    let words = text
        .split(' ')
        .map(|word| if is_path(word) { "X" } else { word });
    Vec::from_iter(words).join(" ")
}
