//! The columns that sessions get from their paths, as results may show them.

use super::{
    names::{CONDITION, Names, SUBJECT},
    subjects::is_personal,
};
use crate::{input::anonymity::Key, text::listed};
use itertools::Itertools;
use meower_formats::{Identity, harmless_words, words_of};
use meower_model::{Notice, notice};
use std::collections::{BTreeSet, HashMap, HashSet};

/// What stands for a value that may tell who someone is, as in markers.
const CROSSED_OUT: &str = "X";
/// Fields that hold a person's name, besides those that a table of subjects may have.
const PEOPLE: &str = "first last given family person who operator experimenter technician doctor";
/// Words in the names of the files that a recipe refers to.
const FILE_WORDS: &str = "participants name key csv tsv txt edf bdf mcap xdf json xml vmrk";
/// A longer number may be a year or someone's code, and so may three shorter ones.
const MOST_DIGITS: usize = 3;
const MOST_NUMBERS: usize = 2;

fn is_number(word: &str) -> bool {
    word.chars().all(|letter| letter.is_ascii_digit())
}

fn may_be_a_date(words: &[String]) -> bool {
    let numbers = Vec::from_iter(words.iter().filter(|word| is_number(word)));
    numbers.len() > MOST_NUMBERS || numbers.iter().any(|number| number.len() > MOST_DIGITS)
}

/// Whether a text from a path is known to say what was recorded, and not who or when.
pub(super) fn is_harmless(text: &str) -> bool {
    let mut words = words_of(text);
    let known = harmless_words(text, &Identity::of_name(""));
    let has_date = may_be_a_date(&words);
    words.retain(|word| !is_number(word) && !known.contains(word));
    words.retain(|word| !FILE_WORDS.split(' ').contains(word.as_str()));
    // Two letters may be initials.
    !has_date && words.concat().len() <= 1
}

/// The values of a pattern's fields other than the subject.
#[derive(Clone, Debug, Default)]
pub(super) struct Named {
    pub columns: Vec<String>,
    /// By session. Those that do not fit have none.
    rows: HashMap<String, Vec<String>>,
    /// What anonymizing took out.
    pub warnings: Vec<Notice>,
}

impl Named {
    /// `sessions` come with their files.
    pub(super) fn new<'a>(
        names: &Names,
        sessions: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> Self {
        let row = |(session, file): (&str, &str)| {
            let values = names.fit(file).ok()?.into_iter();
            let values = values.filter(|(field, _)| *field != SUBJECT);
            Some((session.into(), values.map(|pair| pair.1.into()).collect()))
        };
        let columns = names.fields().unique().filter(|field| *field != SUBJECT);
        Self {
            columns: columns.map(String::from).collect(),
            rows: sessions.filter_map(row).collect(),
            warnings: Vec::new(),
        }
    }

    /// Those of the sessions in a key, under their pseudonyms.
    pub(super) fn anonymized(names: &Names, key: &Key) -> Self {
        let mut named = Self::new(names, key.files().into_iter());
        named.drop_personal_columns();
        let known = key.sessions.values();
        let owners = HashMap::from_iter(known.map(|known| (&*known.session, &*known.subject)));
        let mut crossed = BTreeSet::new();
        for column in 0..named.columns.len() {
            let telling = named.telling_values(column, &owners);
            for row in named.rows.values_mut() {
                if telling.contains(&row[column]) {
                    row[column] = CROSSED_OUT.into();
                }
            }
            crossed.extend(telling);
        }
        if !crossed.is_empty() {
            named.warnings.push(notice!(
                "names_crossed_out",
                "words of paths that may tell who someone is, or when, became {CROSSED_OUT} in the tables: {}",
                listed(crossed)
            ));
        }
        named
    }

    fn drop_personal_columns(&mut self) {
        let mut dropped = Vec::new();
        for column in (0..self.columns.len()).rev() {
            let heading = &self.columns[column];
            let names_people = |word: &String| PEOPLE.split(' ').contains(word.as_str());
            if is_personal(heading) || words_of(heading).iter().any(names_people) {
                dropped.insert(0, self.columns.remove(column));
                for row in self.rows.values_mut() {
                    row.remove(column);
                }
            }
        }
        if !dropped.is_empty() {
            let text = "the tables leave out the paths' fields";
            let notice = notice!("columns_left_out", "{text} {}", listed(dropped));
            self.warnings.push(notice);
        }
    }

    /// A value tells nothing if its words are harmless, or if several subjects have it and it is
    /// neither a date nor the name of one.
    fn telling_values(&self, column: usize, owners: &HashMap<&str, &str>) -> HashSet<String> {
        let everyone = Identity::of_name(&owners.values().unique().join(" "));
        let rows = self.rows.iter();
        let held = rows.map(|(session, row)| (&row[column], owners[session.as_str()]));
        let is_telling = |(value, holders): &(&String, usize)| {
            let is_shared = *holders > 1 && !may_be_a_date(&words_of(value));
            !(is_shared || is_harmless(value)) || everyone.removed_from(value) != **value
        };
        let holders = held.unique().counts_by(|(value, _)| value).into_iter();
        let telling = holders.filter(is_telling);
        telling.map(|(value, _)| value.clone()).collect()
    }

    pub(super) fn fits(&self, session: &str) -> bool {
        self.rows.contains_key(session)
    }

    pub(super) fn value(&self, session: &str, column: &str) -> Option<&str> {
        let place = self.columns.iter().position(|own| own == column)?;
        Some(&self.rows.get(session)?[place])
    }

    pub(super) fn condition(&self, session: &str) -> Option<String> {
        self.value(session, CONDITION).map(String::from)
    }
}
