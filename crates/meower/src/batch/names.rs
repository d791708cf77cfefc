//! A pattern that says what the words in a session's path stand for.

use super::key::without_extension;
use itertools::Itertools;
use regex::Regex;
use std::{fmt, str::FromStr};

pub(super) const SUBJECT: &str = "subject";
pub(super) const CONDITION: &str = "condition";

/// A piece of a pattern between two slashes.
#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    Field { name: String, holds_signs: bool },
    Anything,
}

/// A pattern such as `{subject}-{condition}`, which is held against the end of each path.
#[derive(Clone, Debug)]
pub struct Names {
    pattern: String,
    pieces: Vec<Piece>,
    /// With the shortest and with the longest fields. A path fits in one way only if both agree.
    readings: [Regex; 2],
}

/// Why a path does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, strum::Display)]
pub(super) enum Misfit {
    #[strum(to_string = "does not fit")]
    Unlike,
    #[strum(to_string = "has more than one way to fit")]
    Ambiguous,
    #[strum(to_string = "has two values for one field of")]
    Contradictory,
}

fn field(within_braces: &str) -> Result<Piece, String> {
    let starred = within_braces.trim().strip_suffix('*');
    let name = starred.unwrap_or(within_braces).trim().to_lowercase();
    let is_fit = |letter: char| letter.is_alphanumeric() || letter == '_';
    if !name.starts_with(char::is_alphabetic) || !name.chars().all(is_fit) {
        return Err(format!(
            "`{{{within_braces}}}` is no field; a field's name is made of letters, digits and _"
        ));
    }
    Ok(Piece::Field {
        name,
        holds_signs: starred.is_some(),
    })
}

/// The pieces of the pattern for one folder or file.
fn pieces_of(mut rest: &str) -> Result<Vec<Piece>, String> {
    const UNPAIRED: &str = "its braces are not in pairs";
    let mut pieces = Vec::new();
    while !rest.is_empty() {
        let (piece, after) = if let Some(opened) = rest.strip_prefix('{') {
            let (name, after) = opened.split_once('}').ok_or(UNPAIRED)?;
            (field(name)?, after)
        } else if let Some(after) = rest.strip_prefix('*') {
            (Piece::Anything, after)
        } else if rest.starts_with('}') {
            return Err(UNPAIRED.into());
        } else {
            let (text, after) = rest.split_at(rest.find(['{', '}', '*']).unwrap_or(rest.len()));
            (Piece::Text(text.into()), after)
        };
        pieces.push(piece);
        rest = after;
    }
    Ok(pieces)
}

fn texts(pieces: &[Piece]) -> impl Iterator<Item = &str> {
    pieces.iter().filter_map(|piece| match piece {
        Piece::Text(text) => Some(text.as_str()),
        _ => None,
    })
}

/// The regular expression for one folder or file. `laziness` follows each repetition.
fn expression(pieces: &[Piece], laziness: &str) -> String {
    let letters = texts(pieces).flat_map(str::chars);
    let signs = String::from_iter(letters.filter(|letter| !letter.is_alphanumeric()));
    let signs = regex::escape(&signs);
    let of_piece = |piece: &Piece| match piece {
        Piece::Text(text) => regex::escape(text),
        Piece::Field { holds_signs, .. } if *holds_signs => format!("([^/]+{laziness})"),
        Piece::Field { .. } => format!("([^/{signs}]+{laziness})"),
        Piece::Anything => format!("[^/]*{laziness}"),
    };
    pieces.iter().map(of_piece).collect()
}

impl FromStr for Names {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let pattern = text.replace('\\', "/");
        let levels = pattern.trim_start_matches("./").split('/').map(pieces_of);
        let levels: Vec<_> = levels.try_collect()?;
        let reading = |laziness| {
            let mut levels = levels.iter().map(|pieces| expression(pieces, laziness));
            Regex::new(&format!("(?:^|/){}$", levels.join("/"))).map_err(|_| "it is too long")
        };
        let names = Self {
            readings: [reading("?")?, reading("")?],
            pieces: levels.concat(),
            pattern,
        };
        if names.fields().next().is_none() {
            return Err("it has no field; write it like {subject}-{condition}".into());
        }
        Ok(names)
    }
}

impl fmt::Display for Names {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.pattern)
    }
}

impl Names {
    /// In their order, each as often as it comes.
    pub(super) fn fields(&self) -> impl Iterator<Item = &str> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Field { name, .. } => Some(name.as_str()),
            _ => None,
        })
    }

    /// What stands between the fields.
    pub(super) fn fixed_text(&self) -> String {
        texts(&self.pieces).join(" ")
    }

    /// Each field with its value in a path within the tree.
    pub(super) fn fit<'a>(&self, file: &'a str) -> Result<Vec<(&str, &'a str)>, Misfit> {
        let may_name_extension = matches!(self.pieces.last(), Some(Piece::Text(_)));
        let mut path = without_extension(file);
        if may_name_extension && !self.readings[0].is_match(path) {
            path = file;
        }
        let [shortest, longest] = self.readings.each_ref().map(|reading| {
            let found = reading.captures(path)?;
            let values = found.iter().skip(1).flatten();
            Some(Vec::from_iter(values.map(|value| value.as_str())))
        });
        if shortest != longest {
            return Err(Misfit::Ambiguous);
        }
        let values = self.fields().zip(shortest.ok_or(Misfit::Unlike)?);
        let values = Vec::from_iter(values.unique());
        if !values.iter().map(|(field, _)| field).all_unique() {
            return Err(Misfit::Contradictory);
        }
        Ok(values)
    }

    /// One field's value in a path that fits.
    pub(super) fn value<'a>(&self, field: &str, file: &'a str) -> Option<&'a str> {
        let mut values = self.fit(file).ok()?.into_iter();
        values.find_map(|(name, value)| (name == field).then_some(value))
    }
}
