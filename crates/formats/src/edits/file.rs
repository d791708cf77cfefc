//! Reading an edits file, and applying it.

use super::{Event, add_markers, edits_path};
use crate::{plain_punctuation, provenance::hash_of_start, read_text};
use meower_model::{
    ChannelType, Description, Error, Problem, Recording, Result, printable,
    text::{count, parse_seconds},
};
use serde::{Deserialize, Deserializer, Serialize, de::Error as _};
use std::{
    collections::BTreeMap,
    io::ErrorKind,
    path::{Path, PathBuf},
};
use toml::Spanned;

pub(super) const FORMAT: u32 = 1;

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct ChannelEdit {
    label: Option<String>,
    #[serde(rename = "type", default, deserialize_with = "channel_type")]
    kind: Option<ChannelType>,
    bad: Option<bool>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    part: Option<usize>,
    #[serde(deserialize_with = "seconds")]
    time: f64,
    #[serde(default, deserialize_with = "seconds")]
    duration: f64,
    #[serde(default)]
    text: String,
}

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct Content {
    format: Option<u32>,
    source_hash: Option<String>,
    source_bytes: Option<u64>,
    subject: Option<String>,
    channel: BTreeMap<Spanned<String>, ChannelEdit>,
    marker: Vec<Spanned<Entry>>,
    bad_stretch: Vec<Spanned<Entry>>,
    removed_marker: Vec<Spanned<Entry>>,
}

fn channel_type<'de, D: Deserializer<'de>>(from: D) -> Result<Option<ChannelType>, D::Error> {
    String::deserialize(from)?
        .parse()
        .map(Some)
        .map_err(D::Error::custom)
}

fn seconds<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    let text = match toml::Value::deserialize(from)? {
        toml::Value::String(text) => text,
        toml::Value::Integer(number) => number.to_string(),
        toml::Value::Float(number) => number.to_string(),
        _ => String::new(),
    };
    parse_seconds(&text).map_err(D::Error::custom)
}

/// An edits file that is well formed.
#[derive(Debug)]
pub(crate) struct Edits {
    path: PathBuf,
    pub(super) text: String,
    content: Content,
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
        let (path, text) = (path.into(), plain_punctuation(text));
        let mut edits = Self {
            path,
            text,
            content: Content::default(),
        };
        let wrong = |error: toml::de::Error| {
            edits.mistake(
                error.span().unwrap_or_default().start,
                printable(error.message()),
            )
        };
        let version: Version = toml::from_str(&edits.text).map_err(wrong)?;
        if let Some(found) = version.format.filter(|&it| it > FORMAT) {
            return Err(Problem::NewerFormat {
                found,
                known: FORMAT,
            }
            .at(edits.path));
        }
        edits.content = toml::from_str(&edits.text).map_err(wrong)?;
        Ok(edits)
    }

    fn mistake(&self, offset: usize, cause: impl ToString) -> Error {
        let line = 1 + self
            .text
            .bytes()
            .take(offset)
            .filter(|&it| it == b'\n')
            .count();
        Error::malformed(&self.path, format!("line {line}"), cause)
    }

    /// What it says, whatever its comments and layout.
    pub(crate) fn content(&self) -> String {
        serde_json::to_string(&self.content).unwrap_or_default()
    }

    /// The file's own label of the channel that the edits call `label`.
    pub(crate) fn own_label<'a>(&'a self, label: &'a str) -> &'a str {
        let is_it = |edit: &ChannelEdit| {
            edit.label
                .as_ref()
                .is_some_and(|it| it.eq_ignore_ascii_case(label.trim()))
        };
        let found = self.content.channel.iter().find(|it| is_it(it.1));
        found.map_or(label, |it| it.0.get_ref())
    }

    /// The key under which it has a channel.
    pub(super) fn key_of(&self, channel: usize, description: &Description) -> Option<&str> {
        let names = description.channel_names();
        let mut keys = self.content.channel.keys().map(|it| it.get_ref().as_str());
        keys.find(|key| names.find(key) == Ok(vec![channel]))
    }

    /// Refuses edits that were made for another recording.
    pub(crate) fn check_source(&self, recording: &Path) -> Result<()> {
        let bytes = self.content.source_bytes.unwrap_or(u64::MAX);
        match &self.content.source_hash {
            Some(hash) if *hash != hash_of_start(recording, bytes)?.0 => {
                Err(Problem::EditsOfAnother(recording.into()).at(&self.path))
            }
            _ => Ok(()),
        }
    }

    /// The entries of the list `marker`, `bad_stretch` or `removed_marker`, each with its offset.
    pub(super) fn events(&self, list: &str) -> impl Iterator<Item = (usize, Event)> {
        let entries = match list {
            "marker" => &self.content.marker,
            "bad_stretch" => &self.content.bad_stretch,
            _ => &self.content.removed_marker,
        };
        entries.iter().map(move |entry| {
            let Entry {
                part,
                time,
                duration,
                text,
            } = entry.get_ref();
            let mut event = match list {
                "bad_stretch" => Event::bad_stretch(*time, *duration, text),
                _ => Event::new(*time, *duration, text),
            };
            event.part = part.unwrap_or(1);
            (entry.span().start, event)
        })
    }

    pub(crate) fn apply(&self, parts: &mut [Recording]) -> Result<()> {
        for list in ["removed_marker", "marker", "bad_stretch"] {
            self.apply_list(list, parts)?;
        }
        for description in parts.iter_mut().map(Recording::description_mut) {
            self.apply_to_channels(description)?;
            if let Some(subject) = &self.content.subject {
                description.former_subject = description.subject.take();
                description.subject = Some(subject.trim().to_owned()).filter(|it| !it.is_empty());
            }
            description
                .warnings
                .extend(self.summary().map(|it| format!("edits applied: {it}")));
        }
        Ok(())
    }

    fn apply_list(&self, list: &str, parts: &mut [Recording]) -> Result<()> {
        let (count, mut added) = (parts.len(), vec![Vec::new(); parts.len()]);
        for (offset, event) in self.events(list) {
            let (part, wrong) = (event.part, |problem| self.mistake(offset, problem));
            let found = part.checked_sub(1).and_then(|at| parts.get_mut(at));
            let description = found
                .ok_or_else(|| wrong(Problem::NoSuchPart { part, count }))?
                .description_mut();
            match list {
                "removed_marker" => {
                    let (at, _) = event
                        .find_in(description)
                        .ok_or_else(|| wrong(event.not_found()))?;
                    description.markers.remove(at);
                }
                "marker" if event.text.trim().is_empty() => {
                    return Err(self.mistake(offset, "a marker needs a text"));
                }
                "bad_stretch" if event.duration == 0.0 => {
                    return Err(self.mistake(offset, "a bad stretch needs a duration"));
                }
                _ => added[part - 1].push(event.marker_in(description).map_err(wrong)?),
            }
        }
        for (part, markers) in parts.iter_mut().zip(added) {
            add_markers(part.description_mut(), markers);
        }
        Ok(())
    }

    fn apply_to_channels(&self, description: &mut Description) -> Result<()> {
        let (names, mut relabelled) = (description.channel_names(), Vec::new());
        let is_unread = |key: &str| {
            description
                .unread_labels
                .iter()
                .any(|it| it.eq_ignore_ascii_case(key))
        };
        for (key, edit) in self
            .content
            .channel
            .iter()
            .filter(|it| !is_unread(it.0.get_ref()))
        {
            let offset = key.span().start;
            for index in names
                .find(key.get_ref())
                .map_err(|it| self.mistake(offset, format!("it {it}")))?
            {
                let channel = &mut description.channels[index];
                channel.stated_type = edit.kind.or(channel.stated_type);
                channel.bad = edit.bad.unwrap_or(channel.bad);
                if let Some(label) = edit
                    .label
                    .as_deref()
                    .map(str::trim)
                    .filter(|it| !it.is_empty())
                {
                    channel.label = label.into();
                    relabelled.push((offset, label));
                }
            }
        }
        let is_taken = |label: &str| {
            description
                .channels
                .iter()
                .filter(|it| it.label == label)
                .count()
                > 1
        };
        match relabelled.into_iter().rfind(|it| is_taken(it.1)) {
            Some((offset, label)) => {
                Err(self.mistake(offset, Problem::LabelTaken(printable(label))))
            }
            None => Ok(()),
        }
    }

    /// Such as `2 labels, 1 bad channel`, unless it changes nothing.
    pub(super) fn summary(&self) -> Option<String> {
        let content = &self.content;
        let channels =
            |has: fn(&ChannelEdit) -> bool| content.channel.values().filter(|it| has(it)).count();
        let counts = [
            (channels(|it| it.label.is_some()), "label"),
            (channels(|it| it.kind.is_some()), "type"),
            (channels(|it| it.bad == Some(true)), "bad channel"),
            (channels(|it| it.bad == Some(false)), "good channel"),
            (content.marker.len(), "added marker"),
            (content.removed_marker.len(), "removed marker"),
        ];
        let mut items = Vec::from_iter(
            counts
                .iter()
                .filter(|it| it.0 > 0)
                .map(|it| count(it.0, it.1)),
        );
        items.extend(match content.bad_stretch.len() {
            0 => None,
            1 => Some("1 bad stretch".into()),
            number => Some(format!("{number} bad stretches")),
        });
        items.extend(content.subject.as_ref().map(|_| "the subject".into()));
        (!items.is_empty()).then(|| items.join(", "))
    }
}
