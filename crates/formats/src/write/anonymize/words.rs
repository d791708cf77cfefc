//! Text without case and accents, cut into words that remember where they came from.

use crate::write::text::unaccented;
use std::ops::Range;

/// What a run of characters is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Letters,
    /// Letters of a script that puts no spaces around a name, such as Chinese.
    Unspaced,
    Digits,
    Other,
}

impl Class {
    fn of(character: char) -> Self {
        match character {
            '0'..='9' => Self::Digits,
            _ if !character.is_alphabetic() => Self::Other,
            // Thai to Korean, and the East Asian scripts.
            '\u{E00}'..='\u{11FF}' | '\u{2E80}'.. => Self::Unspaced,
            _ => Self::Letters,
        }
    }
}

/// Characters of one class.
#[derive(Debug)]
pub(super) struct Run {
    pub class: Class,
    /// Its bytes in the folded text.
    pub place: Range<usize>,
}

#[derive(Debug)]
pub(super) struct Folded<'a> {
    original: &'a str,
    pub text: String,
    pub runs: Vec<Run>,
    /// For each byte of `text`, the bytes of the original that it stands for.
    sources: Vec<Range<usize>>,
}

impl<'a> Folded<'a> {
    pub(crate) fn new(original: &'a str) -> Self {
        let mut text = String::new();
        let mut runs = Vec::<Run>::new();
        let mut sources = Vec::<Range<usize>>::new();
        for (start, character) in original.char_indices() {
            let end = start + character.len_utf8();
            let before = text.len();
            // By way of upper case, which has one sigma and no dotless i.
            let plain = unaccented(character).flat_map(char::to_uppercase);
            for plain in plain.flat_map(char::to_lowercase) {
                let class = Class::of(plain);
                let at = text.len();
                text.push(plain);
                match runs.last_mut() {
                    Some(run) if run.class == class => run.place.end = text.len(),
                    _ => runs.push(Run {
                        class,
                        place: at..text.len(),
                    }),
                }
            }
            sources.resize(text.len(), start..end);
            // An accent of its own goes with its letter.
            if let Some(letter) = sources.last_mut().filter(|_| text.len() == before) {
                letter.end = end;
            }
        }
        Self {
            original,
            text,
            runs,
            sources,
        }
    }

    pub(crate) fn at(&self, place: &Range<usize>) -> &str {
        &self.text[place.clone()]
    }

    /// A run of letters cut at its capitals, as in `restZoe` and `EEGZoe`.
    pub(crate) fn parts(&self, run: &Range<usize>) -> Vec<Range<usize>> {
        let is_capital =
            |at: usize| self.original[self.sources[at].start..].starts_with(char::is_uppercase);
        let letters = self.at(run).char_indices().map(|(at, _)| run.start + at);
        let letters: Vec<_> = letters.map(|at| (at, is_capital(at))).collect();
        let mut parts = vec![run.clone()];
        for (index, &(at, capital)) in letters.iter().enumerate().skip(1) {
            let before_small = letters.get(index + 1).is_some_and(|next| !next.1);
            if capital && (!letters[index - 1].1 || before_small) {
                parts.last_mut().into_iter().for_each(|last| last.end = at);
                parts.push(at..run.end);
            }
        }
        parts
    }

    /// The original with an `X` for each of these places in the folded text.
    pub(crate) fn crossed_out(&self, mut places: Vec<Range<usize>>) -> String {
        places.sort_by_key(|place| place.start);
        let mut left = String::new();
        let mut done = 0;
        for place in places {
            let start = self.sources[place.start].start;
            if start >= done {
                left.extend([&self.original[done..start], "X"]);
            }
            done = done.max(self.sources[place.end - 1].end);
        }
        left + &self.original[done..]
    }
}
