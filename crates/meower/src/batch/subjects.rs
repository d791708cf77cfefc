//! The user's own table of subjects, and which row belongs to which session.

use super::{
    cells::{is_missing, numbers_in},
    names::{Names, SUBJECT},
};
use crate::input::anonymity::Key;
use arrow_array::{ArrayRef, Float64Array, Int64Array, StringArray};
use meower_formats::{
    Identity,
    delimited::{Row, Sheet, Syntax, column, ungrouped_number},
};
use meower_model::{Error, Result};
use std::{
    collections::{HashMap, HashSet},
    path::Path,
    sync::Arc,
};

/// Names of the column that says whose row it is, in order of preference.
const KEYS: [&str; 3] = ["session", "subject", "participant_id"];

/// Words in the name of a column that tells who someone is, or that holds free text.
const PERSONAL: &str = "name names firstname lastname surname forename fullname initials subject patient \
    participant id mrn birth birthday birthdate born dob date datetime time email mail phone telephone \
    mobile address street zip postcode note notes comment comments remark remarks file filename path";

/// Whether a column of this name tells who someone is, or holds free text.
pub(super) fn is_personal(heading: &str) -> bool {
    let is_known = |word: &String| PERSONAL.split_whitespace().any(|known| known == word);
    meower_formats::words_of(heading).iter().any(is_known)
}

/// A CSV or TSV file with one row for each subject, or for each session.
#[derive(Debug, Default)]
pub(crate) struct Subjects {
    /// The columns besides the key.
    columns: Vec<String>,
    rows: HashMap<String, Vec<String>>,
    by_session: bool,
    separator: &'static str,
    /// If it has a field for the subject, nothing else in a path or a recording counts.
    pub names: Option<Names>,
}

impl Subjects {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let text = meower_formats::read_text(path)?.text;
        Self::parse(&text)
            .map_err(|(line, cause)| Error::malformed(path, format!("line {line}"), cause))
    }

    fn parse(text: &str) -> Result<Self, (u64, String)> {
        let syntax = Syntax {
            is_value: |cell| KEYS.iter().any(|key| cell.eq_ignore_ascii_case(key)),
            ..Syntax::PLAIN
        };
        let sheet = Sheet::parse(text, syntax, usize::MAX);
        let key_in = |row: &Row| KEYS.iter().find_map(|key| column(&row.cells, key));
        // The header is the first row that names a key, so a title may stand above it.
        let mut rows = sheet.rows.iter();
        let Some((key, header)) = rows.find_map(|row| Some((key_in(row)?, &row.cells))) else {
            let cause = "no column is named subject, participant_id or session";
            return Err((1, cause.into()));
        };
        let width = header.len();
        let kept = Vec::from_iter((0..width).filter(|&at| at != key && !header[at].is_empty()));
        let mut subjects = Self {
            columns: kept.iter().map(|&at| header[at].clone()).collect(),
            rows: HashMap::new(),
            by_session: header[key].eq_ignore_ascii_case("session"),
            separator: sheet.dialect.separator.unwrap_or(","),
            names: None,
        };
        for row in rows {
            let count = row.cells.len();
            if let Some(flaw) = row.flaw() {
                return Err((row.line, flaw.into()));
            } else if count > width {
                let cause = format!("it has {count} cells, but the header has {width}");
                return Err((row.line, cause));
            }
            let name = row.cell(key).replace('\\', "/");
            let cells = kept.iter().map(|&at| row.cell(at).to_owned()).collect();
            // A row of totals, or a remark, is nobody's.
            if !name.is_empty() && subjects.rows.insert(name, cells).is_some() {
                return Err((row.line, format!("`{}` has a row already", row.cell(key))));
            }
        }
        Ok(subjects)
    }

    /// The values that `rows` have in a column: numbers, unless the table has anything else there.
    fn array(&self, at: usize, rows: &[Option<&[String]>]) -> ArrayRef {
        let all = self.rows.values().map(|row| row[at].as_str());
        let cells = rows.iter().map(|&row| Some(row?[at].as_str()));
        let Some(number) = numbers_in(all.clone(), self.separator) else {
            let texts = cells.map(|cell| cell.filter(|cell| !is_missing(cell)));
            return Arc::new(StringArray::from_iter(texts));
        };
        let numbers = cells.map(|cell| number(cell?));
        if all
            .filter_map(&number)
            .all(|plain| plain.parse::<i64>().is_ok())
        {
            return Arc::new(Int64Array::from_iter(
                numbers.map(|plain| plain?.parse().ok()),
            ));
        }
        let finite =
            |plain: Option<String>| plain?.parse().ok().filter(|real: &f64| real.is_finite());
        Arc::new(Float64Array::from_iter(numbers.map(finite)))
    }

    /// Each column's name, and its values in `rows`.
    pub(crate) fn arrays(
        &self,
        rows: &[Option<&[String]>],
    ) -> impl Iterator<Item = (&str, ArrayRef)> {
        let names = self.columns.iter().enumerate();
        names.map(move |(at, name)| (name.as_str(), self.array(at, rows)))
    }

    /// A session's subject, and its row if the table has one.
    pub(crate) fn find<'a>(
        &'a self,
        session: &'a str,
        recorded: Option<&'a str>,
    ) -> (&'a str, Option<&'a [String]>) {
        let pattern = self.names.as_ref();
        let stated = pattern.and_then(|pattern| pattern.value(SUBJECT, session));
        let names = stated.map_or_else(|| candidates(session, recorded), |name| vec![name]);
        let (subject, row) = if self.by_session {
            (None, self.rows.get(session))
        } else if let Some(name) = stated {
            let as_in_bids = || self.rows.get(&format!("sub-{name}"));
            (None, self.rows.get(name).or_else(as_in_bids))
        } else {
            names
                .iter()
                .find_map(|&name| Some((name, self.rows.get(name)?)))
                .unzip()
        };
        // A table by session may say itself who the subject is.
        let named = row
            .zip(column(&self.columns, "subject"))
            .map(|(row, at)| row[at].as_str())
            .filter(|name| !is_missing(name));
        (
            named.or(subject).unwrap_or(names[0]),
            row.map(Vec::as_slice),
        )
    }

    /// The table for sessions under their pseudonyms, and the names of the columns that it lacks
    /// because they tell who someone is. In the others, the subjects' names and dates are crossed out.
    pub(super) fn anonymized(&self, key: &Key) -> (Self, Vec<&str>) {
        let is_personal = |at: &usize| is_personal(&self.columns[*at]);
        let (personal, kept): (Vec<_>, Vec<_>) = (0..self.columns.len()).partition(is_personal);
        let mut rows = HashMap::new();
        for (file, known) in &key.sessions {
            let (name, Some(row)) = self.find(file, Some(&known.subject)) else {
                continue;
            };
            let identity = Identity::of_name(name);
            let cell = |&at: &usize| match ungrouped_number(&row[at]) {
                Some(_) => row[at].clone(),
                None => identity.removed_from(&row[at]),
            };
            rows.insert(known.session.clone(), kept.iter().map(cell).collect());
        }
        let name = |at: usize| self.columns[at].as_str();
        let table = Self {
            columns: kept.into_iter().map(name).map(String::from).collect(),
            rows,
            by_session: true,
            separator: self.separator,
            names: None,
        };
        (table, personal.into_iter().map(name).collect())
    }

    /// The subject that a session's path names, if that is not the `recorded` one: a key of the
    /// table, one of `everyone` that other recordings name, or the same code with another number.
    pub(crate) fn other_in_path<'a>(
        &self,
        session: &'a str,
        recorded: &str,
        everyone: &HashSet<String>,
    ) -> Option<&'a str> {
        let names = candidates(session, None);
        let own = code(recorded);
        let is_settled = self.by_session
            && self.rows.contains_key(session)
            && column(&self.columns, "subject").is_some();
        let is_other = |name: &&str| {
            let is_known =
                everyone.contains(*name) || (!self.by_session && self.rows.contains_key(*name));
            let (letters, number) = code(name);
            let is_alike = letters == own.0
                && number.and(own.1).is_some()
                && (!letters.is_empty() || name.starts_with("sub-"));
            (is_known || is_alike) && code(name) != own
        };
        // Where the path names the subject too, a likeness may be a session's number.
        let agrees = names.iter().any(|name| code(name) == own);
        names
            .into_iter()
            .find(is_other)
            .filter(|_| !is_settled && !agrees)
    }
}

/// The letters and the closing number of a subject's code, so that `sub-S07` equals `s7`.
fn code(name: &str) -> (String, Option<u64>) {
    let name = name.strip_prefix("sub-").unwrap_or(name);
    let letters = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let number = name[letters.len()..].parse().ok();
    (
        letters.trim_end_matches(['-', '_', ' ']).to_lowercase(),
        number,
    )
}

/// What a session's subject may be called, likeliest first.
fn candidates<'a>(session: &'a str, recorded: Option<&'a str>) -> Vec<&'a str> {
    let (folders, file) = session.rsplit_once('/').unwrap_or(("", session));
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    let mut names: Vec<_> = folders.split_terminator('/').collect();
    names.push(stem);
    names.extend(
        stem.rmatch_indices(['_', '-', ' ', '.'])
            .map(|(at, _)| &stem[..at]),
    );
    let bids = names
        .iter()
        .copied()
        .find(|name| name.starts_with("sub-") && !name.contains('_'));
    recorded.into_iter().chain(bids).chain(names).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_from_a_european_spreadsheet_keeps_its_types() {
        let text =
            "Pilot study\r\n\r\nSubject;age;weight;code\r\ns1;30;70,5;007\r\ns10;;80;12\r\n;;;\r\n";
        let subjects = Subjects::parse(text).unwrap();
        let found = ["pilot/s1/rest.mcap", "s10_rest.mcap", "s100/rest.mcap"]
            .map(|file| subjects.find(file, None));
        assert_eq!(found.map(|subject| subject.0), ["s1", "s10", "s100"]);
        let expected: [ArrayRef; 3] = [
            Arc::new(Int64Array::from(vec![Some(30), None, None])),
            Arc::new(Float64Array::from(vec![Some(70.5), Some(80.0), None])),
            Arc::new(StringArray::from(vec![Some("007"), Some("12"), None])),
        ];
        assert!(
            subjects
                .arrays(&found.map(|subject| subject.1))
                .map(|column| column.1)
                .eq(expected)
        );
    }

    #[test]
    fn without_a_table_the_recording_or_its_path_names_the_subject() {
        let none = Subjects::default();
        assert_eq!(none.find("a/rest.mcap", Some("P7")).0, "P7");
        assert_eq!(none.find("raw/sub-02/eeg/rest.bdf", None).0, "sub-02");
        assert_eq!(none.find("sub-03_task-rest_eeg.bdf", None).0, "sub-03");
        assert_eq!(none.find("a/b/rest.mcap", None).0, "a");
        assert_eq!(none.find("rest.mcap", None).0, "rest");
    }

    #[test]
    fn a_path_that_names_another_subject_is_noticed() {
        let none = Subjects::default();
        let everyone = HashSet::from(["ana".into()]);
        let other = |session, recorded| none.other_in_path(session, recorded, &everyone);
        assert_eq!(other("S08/S08_rest.mcap", "S07"), Some("S08"));
        assert_eq!(other("raw/ana_rest.mcap", "ben"), Some("ana"));
        assert_eq!(other("sub-02/eeg/rest.bdf", "1"), Some("sub-02"));
        for session in ["sub-s7/s2/rest.mcap", "2026/rest.mcap", "pilot/day2.mcap"] {
            assert_eq!(other(session, "S07"), None, "{session}");
        }
    }

    #[test]
    fn a_second_row_for_a_subject_is_an_error_with_its_line() {
        let error = Subjects::parse("subject,age\na,1\na,2\n").unwrap_err();
        assert_eq!(error, (3, "`a` has a row already".into()));
    }
}
