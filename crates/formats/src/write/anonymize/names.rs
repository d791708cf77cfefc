//! Finds a person's names and codes in text.

use super::words::{Class, Folded};
use std::{collections::BTreeSet, ops::Range};

/// A name of so many letters is no accident anywhere in a word.
const LETTERS_TO_FIND_ANYWHERE: usize = 5;
/// The longest ending after a name of three letters, with which many other words begin.
const LONGEST_ENDING: usize = 4;
/// Shorter numbers are as likely to count trials as to identify someone.
const DIGITS_OF_A_CODE: usize = 4;
/// Electrodes have names of up to four characters, such as `FC10`.
const LONGEST_ELECTRODE: usize = 4;
const APOSTROPHES: [char; 2] = ['\'', '’'];
/// Words of markers and labels that begin like a name, as `event` does like Eve, or that names are
/// joined to in file names. They go only if they are the name itself.
const USUAL_WORDS: &str = "alarm alert alpha analog analysis annotation apnea arousal artefact artifact awake \
    baseline begin beta blink block break calibration channel chest chin close closed condition \
    control correct data delta ecg eeg electrode emg end eog error event eye file gamma image jaw \
    left light marked marker maximum minimum movement night noise nontarget normal open patient \
    pause position record recording reference relax resp response rest right run sample session \
    sleep stage standard start status stim stimulus stop subject target task test theta time \
    tone trial trigger wake";

pub(super) fn is_usual(word: &str) -> bool {
    let singular = word.strip_suffix('s').unwrap_or(word);
    USUAL_WORDS
        .split(' ')
        .any(|usual| usual == word || usual == singular)
}

fn letters(word: &str) -> usize {
    word.chars().count()
}

/// All in folded spelling.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    words: BTreeSet<String>,
    unspaced: BTreeSet<String>,
    /// Those with digits in them.
    codes: BTreeSet<String>,
}

impl Names {
    pub(crate) fn new(words: &[&str]) -> Self {
        let mut names = Self::default();
        for word in words {
            for part in word.split(|c: char| c.is_ascii_punctuation()) {
                names.add(part);
                // German without umlauts, and Danish without its letters.
                let spelt_out = [
                    ("ä", "ae"),
                    ("ö", "oe"),
                    ("ü", "ue"),
                    ("ø", "oe"),
                    ("å", "aa"),
                ];
                let spell = |part: String, (letter, two)| part.replace(letter, two);
                names.add(&spelt_out.into_iter().fold(part.to_lowercase(), spell));
            }
            names.add_code(&Folded::new(word));
            if word.contains(APOSTROPHES) {
                names.add(&word.replace(APOSTROPHES, ""));
            }
        }
        let contracted = names.words.iter().map(|word| {
            let pairs = [("ae", "a"), ("oe", "o"), ("ue", "u"), ("aa", "a")].into_iter();
            pairs.fold(word.clone(), |word, (two, one)| word.replace(two, one))
        });
        let contracted: Vec<_> = contracted.filter(|word| letters(word) > 3).collect();
        names.words.extend(contracted);
        names
    }

    fn add(&mut self, part: &str) {
        let folded = Folded::new(part);
        let shortest = if self.add_code(&folded) { 3 } else { 2 };
        for run in &folded.runs {
            let text = folded.at(&run.place);
            match run.class {
                Class::Letters if letters(text) >= shortest => {
                    let parts = folded.parts(&run.place);
                    let parts = parts.iter().map(|part| folded.at(part));
                    let parts = parts.filter(|part| letters(part) > 2);
                    self.words.extend(parts.chain([text]).map(String::from));
                }
                Class::Unspaced => {
                    self.unspaced.insert(text.into());
                    // A Chinese name without its family name.
                    let given = text.chars().skip(1).collect();
                    let is_chinese = letters(text) == 3 && text.starts_with(|c| c >= '\u{3400}');
                    self.unspaced.extend(is_chinese.then_some(given));
                }
                Class::Digits if text.len() >= DIGITS_OF_A_CODE => self.codes.extend([text.into()]),
                _ => {}
            }
        }
    }

    fn add_code(&mut self, word: &Folded<'_>) -> bool {
        let has = |class| word.runs.iter().any(|run| run.class == class);
        let is_code = has(Class::Digits) && has(Class::Letters);
        self.codes.extend(is_code.then(|| word.text.clone()));
        is_code
    }

    pub(crate) fn without_short(&self) -> Self {
        let mut names = self.clone();
        names.words.retain(|word| letters(word) > 2);
        let is_electrode =
            |code: &str| code.len() <= LONGEST_ELECTRODE && code.starts_with(char::is_alphabetic);
        names.codes.retain(|code| !is_electrode(code));
        names
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.words.is_empty() && self.unspaced.is_empty() && self.codes.is_empty()
    }

    /// Where they are in the folded text.
    pub(crate) fn find(&self, text: &Folded<'_>) -> Vec<Range<usize>> {
        let places = |name: &String| -> Vec<_> {
            let found = text.text.match_indices(name.as_str());
            found.map(|(at, name)| at..at + name.len()).collect()
        };
        let is_whole = |place: &Range<usize>| {
            text.runs.iter().any(|run| run.place.start == place.start)
                && text.runs.iter().any(|run| run.place.end == place.end)
        };
        let mut found: Vec<_> = self.unspaced.iter().flat_map(places).collect();
        found.extend(self.codes.iter().flat_map(places).filter(is_whole));
        for run in text.runs.iter().filter(|run| run.class == Class::Letters) {
            let is_name = |place: &Range<usize>| {
                (self.words.iter()).any(|name| is_form_of(name, text.at(place)))
            };
            let parts = text.parts(&run.place);
            // A name may have capitals within it, but in `MarkerOn` there is no Mark.
            let opens_as_usual = is_usual(text.at(&parts[0])) && parts.len() > 1;
            let pairs = parts.windows(2).map(|pair| pair[0].start..pair[1].end);
            found.extend(pairs.filter(|pair| self.words.contains(text.at(pair))));
            let named: Vec<_> = parts.into_iter().filter(is_name).collect();
            if named.is_empty() && !opens_as_usual && is_name(&run.place) {
                found.push(run.place.clone());
            }
            found.extend(named);
        }
        found
    }
}

/// Whether `word` is `name`, with an ending or joined to another word.
fn is_form_of(name: &str, word: &str) -> bool {
    let length = letters(name);
    let has_ending = word.strip_prefix(name).is_some_and(|ending| match length {
        ..=2 => ending == "s",
        3 => letters(ending) <= LONGEST_ENDING || is_usual(ending),
        _ => true,
    });
    let is_joined = match length {
        ..=2 => false,
        LETTERS_TO_FIND_ANYWHERE.. => word.contains(name),
        _ => word.strip_suffix(name).is_some_and(is_usual),
    };
    // Slavic endings take the place of a last `a`.
    let stem = name.strip_suffix(['a', 'а', 'я']).filter(|_| length > 3);
    let is_declined = stem
        .and_then(|stem| word.strip_prefix(stem))
        .is_some_and(|ending| {
            letters(ending) <= 2 && ending.starts_with(|c| "eiouyеиоуыю".contains(c))
        });
    word == name || ((has_ending || is_joined || is_declined) && !is_usual(word))
}
