//! The single statements of an edits file, and how two states of the file differ.

use super::Event;
use itertools::Itertools;
use meower_model::{ChannelType, keys::Value, printable};
use serde::{Deserialize, Serialize, Serializer};
use std::{collections::HashMap, fmt};

/// The file's lists of things that have a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::AsRefStr, strum::EnumIter)]
#[strum(serialize_all = "snake_case")]
pub(super) enum List {
    Marker,
    BadStretch,
    /// Of the recording's own markers.
    RemovedMarker,
    /// Of the markers that a file of events brings.
    RemovedEvent,
}

impl List {
    pub(super) fn adds(self) -> bool {
        matches!(self, Self::Marker | Self::BadStretch)
    }
}

/// A time that can be compared and hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(try_from = "toml::Value", into = "f64")]
pub(super) struct Seconds(u64);

impl From<Seconds> for f64 {
    fn from(seconds: Seconds) -> Self {
        Self::from_bits(seconds.0)
    }
}

impl TryFrom<toml::Value> for Seconds {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        Ok(Self(Value(value).seconds()?.to_bits()))
    }
}

/// A row of one of the lists.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Row {
    pub part: Option<usize>,
    pub time: Seconds,
    #[serde(serialize_with = "or_zero")]
    pub duration: Option<Seconds>,
    #[serde(default)]
    pub text: String,
    /// The model that labelled it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model_labelled: Option<String>,
}

fn or_zero<S: Serializer>(seconds: &Option<Seconds>, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_f64(seconds.map_or(0.0, f64::from))
}

impl Row {
    /// To the microsecond, which keeps the numbers short.
    pub(super) fn new(list: List, event: Event) -> Self {
        let rounded = |seconds: f64| Seconds(((seconds * 1e6).round().abs() / 1e6).to_bits());
        let has_duration = event.duration > 0.0 || !list.adds();
        Self {
            part: (event.part > 1).then_some(event.part),
            time: rounded(event.time),
            duration: has_duration.then(|| rounded(event.duration)),
            text: event.text,
            model_labelled: None,
        }
    }

    pub(super) fn event(&self, list: List) -> Event {
        let duration = self.duration.map_or(0.0, f64::from);
        let mut event = match list {
            List::BadStretch => Event::bad_stretch(self.time.into(), duration, &self.text),
            _ => Event::new(self.time.into(), duration, &self.text),
        };
        event.part = self.part.unwrap_or(1);
        event
    }
}

/// A channel's name comes first, spelt as in the file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Statement {
    Subject(String),
    Label(String, String),
    Type(String, ChannelType),
    Bad(String, bool),
    Timed(List, Row),
}

impl Statement {
    /// The channel and the key under which it is stored, if there is room for only one value.
    pub(super) fn slot(&self) -> Option<(Option<&str>, &'static str)> {
        match self {
            Self::Subject(_) => Some((None, "subject")),
            Self::Label(name, _) => Some((Some(name), "label")),
            Self::Type(name, _) => Some((Some(name), "type")),
            Self::Bad(name, _) => Some((Some(name), "bad")),
            Self::Timed(..) => None,
        }
    }
}

/// One thing that an edits file says, such as a label or a marker. It displays in plain words.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Entry(pub(super) Statement);

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = match &self.0 {
            Statement::Subject(subject) => format!("the subject \"{subject}\""),
            Statement::Label(name, label) => format!("the label \"{label}\" of {name}"),
            Statement::Type(name, kind) => format!("the type {kind} of {name}"),
            Statement::Bad(name, true) => format!("the mark of {name} as bad"),
            Statement::Bad(name, false) => format!("the mark of {name} as good"),
            Statement::Timed(list, row) => {
                let event = row.event(*list);
                let kind = match list {
                    List::Marker => "the marker",
                    List::BadStretch => "the bad stretch",
                    List::RemovedMarker | List::RemovedEvent => "the removal of",
                };
                let what = format!("{kind} \"{}\" at {} s", event.text, event.time);
                match event.part {
                    1 => what,
                    part => format!("{what} of part {part}"),
                }
            }
        };
        f.write_str(&printable(&words))
    }
}

/// What one change did to an edits file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Difference {
    /// The entries that it took out.
    pub gone: Vec<Entry>,
    /// The entries that it put in.
    pub new: Vec<Entry>,
}

impl Difference {
    /// What leads from one state of a file to another. Order does not count.
    pub fn between(before: &[Entry], after: &[Entry]) -> Self {
        let only_in = |some: &[Entry], others| {
            let mut others = Tally::of(others);
            let unmatched = some.iter().filter(|entry| !others.take(entry));
            unmatched.cloned().collect()
        };
        Self {
            gone: only_in(before, after),
            new: only_in(after, before),
        }
    }

    /// Whether the file says the same as before.
    pub fn is_empty(&self) -> bool {
        self.gone.is_empty() && self.new.is_empty()
    }
}

/// Entries, of which some may be there several times.
pub(super) struct Tally<'a>(HashMap<&'a Entry, usize>);

impl<'a> Tally<'a> {
    pub(super) fn of(entries: &'a [Entry]) -> Self {
        Self(entries.iter().counts())
    }

    /// Takes one out, and tells whether there was any.
    pub(super) fn take(&mut self, entry: &Entry) -> bool {
        let left = self.0.get_mut(entry).filter(|count| **count > 0);
        left.map(|count| *count -= 1).is_some()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.values().all(|&count| count == 0)
    }
}
