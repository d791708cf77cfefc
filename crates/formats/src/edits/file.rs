//! Reading an edits file.

use super::{
    entry::{Entry, List, Row, Statement},
    marks::Marks,
    paths::edits_path,
};
use crate::{line_at, plain_punctuation, read_text};
use meower_model::{ChannelNames, ChannelType, Error, Problem, Result, printable, text::count};
use serde::{Deserialize, Deserializer, Serialize, de::Error as _};
use std::{
    collections::BTreeMap,
    io::ErrorKind,
    path::{Path, PathBuf},
};
use strum::IntoEnumIterator;
use toml::Spanned;

pub(super) const FORMAT: u32 = 1;

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ChannelEdit {
    pub label: Option<String>,
    #[serde(rename = "type", default, deserialize_with = "channel_type")]
    pub kind: Option<ChannelType>,
    pub bad: Option<bool>,
}

/// A batch keeps the hash of its JSON, so the same edits must always give the same JSON.
#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Content {
    format: Option<u32>,
    pub source_hash: Option<String>,
    pub source_bytes: Option<u64>,
    #[serde(skip_serializing)]
    pub source_marks: Option<Marks>,
    #[serde(skip_serializing)]
    pub source_starts: Vec<i64>,
    #[serde(skip_serializing)]
    pub source_repaired: bool,
    pub subject: Option<String>,
    pub channel: BTreeMap<Spanned<String>, ChannelEdit>,
    marker: Vec<Spanned<Row>>,
    bad_stretch: Vec<Spanned<Row>>,
    removed_marker: Vec<Spanned<Row>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    removed_event: Vec<Spanned<Row>>,
}

fn channel_type<'de, D: Deserializer<'de>>(from: D) -> Result<Option<ChannelType>, D::Error> {
    String::deserialize(from)?
        .parse()
        .map(Some)
        .map_err(D::Error::custom)
}

/// All that the edits file of a recording says. It is empty if there is no such file.
pub fn stored_edits(recording: &Path) -> Result<Vec<Entry>> {
    let edits = Edits::beside(recording)?;
    Ok(edits.as_ref().map(Edits::entries).unwrap_or_default())
}

/// An edits file that is well formed.
#[derive(Debug)]
pub(crate) struct Edits {
    pub(super) path: PathBuf,
    pub(super) text: String,
    pub(super) content: Content,
}

impl Edits {
    /// Those of a recording, if it has any.
    pub(crate) fn beside(recording: &Path) -> Result<Option<Self>> {
        let path = edits_path(recording);
        let is_absent = |kind| matches!(kind, ErrorKind::NotFound | ErrorKind::InvalidFilename);
        match path.symlink_metadata() {
            Err(error) if is_absent(error.kind()) => Ok(None),
            _ => Self::parse(&path, &read_text(&path)?.text).map(Some),
        }
    }

    pub(super) fn parse(path: &Path, text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: Option<u32>,
        }
        let mut edits = Self {
            path: path.into(),
            text: plain_punctuation(text),
            content: Content::default(),
        };
        let content = toml::from_str::<Content>(&edits.text);
        // A newer format may have keys that are mistakes in this one.
        let format = match &content {
            Ok(content) => content.format,
            Err(_) => toml::from_str(&edits.text).map_or(None, |read: Version| read.format),
        };
        if let Some(found) = format.filter(|&format| format > FORMAT) {
            let known = FORMAT;
            return Err(Problem::NewerFormat { found, known }.at(path));
        }
        edits.content = content.map_err(|error| {
            let offset = error.span().unwrap_or_default().start;
            edits.mistake(offset, printable(error.message()))
        })?;
        Ok(edits)
    }

    pub(super) fn mistake(&self, offset: usize, cause: impl ToString) -> Error {
        let line = line_at(&self.text, offset);
        Error::malformed(&self.path, format!("line {line}"), cause)
    }

    /// What it says, whatever its comments and layout.
    pub(crate) fn content(&self) -> String {
        serde_json::to_string(&self.content).unwrap_or_default()
    }

    /// The file's own label of the channel that the edits call `label`.
    pub(crate) fn own_label<'a>(&'a self, label: &'a str) -> &'a str {
        let is_named = |edit: &ChannelEdit| {
            let new = edit.label.as_ref();
            new.is_some_and(|new| new.eq_ignore_ascii_case(label.trim()))
        };
        let found = self.content.channel.iter().find(|(_, edit)| is_named(edit));
        found.map_or(label, |(own, _)| own.get_ref())
    }

    /// The key under which it has a channel.
    pub(super) fn key_of(&self, channel: usize, names: &ChannelNames) -> Option<&str> {
        let mut keys = self.content.channel.keys().map(|key| &key.get_ref()[..]);
        keys.find(|key| names.find(key) == Ok(vec![channel]))
    }

    /// The rows of a list, in its order.
    pub(super) fn rows(&self, list: List) -> &[Spanned<Row>] {
        match list {
            List::Marker => &self.content.marker,
            List::BadStretch => &self.content.bad_stretch,
            List::RemovedMarker => &self.content.removed_marker,
            List::RemovedEvent => &self.content.removed_event,
        }
    }

    pub(super) fn entries_in(&self, list: List) -> impl Iterator<Item = Entry> {
        let rows = self.rows(list).iter();
        rows.map(move |row| Entry(Statement::Timed(list, row.get_ref().clone())))
    }

    pub(super) fn entries(&self) -> Vec<Entry> {
        let mut all = Vec::from_iter(self.content.subject.clone().map(Statement::Subject));
        for (name, edit) in &self.content.channel {
            let name = || name.get_ref().clone();
            let label = edit.label.clone();
            all.extend(label.map(|label| Statement::Label(name(), label)));
            all.extend(edit.kind.map(|kind| Statement::Type(name(), kind)));
            all.extend(edit.bad.map(|is_bad| Statement::Bad(name(), is_bad)));
        }
        let timed = List::iter().flat_map(|list| self.entries_in(list));
        all.into_iter().map(Entry).chain(timed).collect()
    }

    /// Such as `2 labels, 1 bad channel`, unless it changes nothing.
    pub(super) fn summary(&self) -> Option<String> {
        let content = &self.content;
        let channels = |has: fn(&ChannelEdit) -> bool| {
            content.channel.values().filter(|edit| has(edit)).count()
        };
        let rows = content.marker.iter().map(Spanned::get_ref);
        let of_models = rows.filter(|row| row.model_labelled.is_some()).count();
        let counts = [
            (channels(|edit| edit.label.is_some()), "label"),
            (channels(|edit| edit.kind.is_some()), "type"),
            (channels(|edit| edit.bad == Some(true)), "bad channel"),
            (channels(|edit| edit.bad == Some(false)), "good channel"),
            (content.marker.len() - of_models, "added marker"),
            (of_models, "model-labelled marker"),
            (content.removed_marker.len(), "removed marker"),
            (content.removed_event.len(), "removed event"),
        ];
        let present = counts.into_iter().filter(|&(number, _)| number > 0);
        let mut items = Vec::from_iter(present.map(|(number, noun)| count(number, noun)));
        items.extend(match content.bad_stretch.len() {
            0 => None,
            1 => Some("1 bad stretch".into()),
            number => Some(format!("{number} bad stretches")),
        });
        items.extend(content.subject.as_ref().map(|_| "the subject".into()));
        (!items.is_empty()).then(|| items.join(", "))
    }
}
