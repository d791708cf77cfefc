//! Changing an edits file, with its comments and its order kept.

use super::{Edit, Edits, Event, edits_path, file::FORMAT};
use crate::{OutputFile, provenance::hash_of_start};
use meower_model::{Description, Error, Marker, Problem, Recording, Result, printable};
use std::{
    collections::HashSet,
    fs::{self, File},
    io::ErrorKind,
    path::{Path, PathBuf},
};
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, TableLike, Value};

/// So much of a file's start tells it from any other recording. All of a night takes too long to
/// hash, and a capture may still be growing.
const HASHED_BYTES: u64 = 16 << 20;
const OPENING: &str = "\
# Edits to the recording beside this file. Every command applies them; the recording never changes.
# Times are seconds from the start, and channels go by the recording's own labels.
";

/// A change of an edits file that has been made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Edited {
    /// The edits file.
    pub path: PathBuf,
    /// All that it now holds, in a few words.
    pub summary: String,
    /// Its bytes before and after, where it existed.
    before: Option<Vec<u8>>,
    after: Option<Vec<u8>>,
}

impl Edited {
    /// Puts the file back as it was, unless it has been changed since. Undoing the result redoes it.
    pub fn undo(&self) -> Result<Self> {
        let undone = Self {
            path: self.path.clone(),
            summary: String::new(),
            before: self.after.clone(),
            after: self.before.clone(),
        };
        let _turn = take_turn(&self.path);
        undone.carry_out().map(|()| undone)
    }

    fn carry_out(&self) -> Result<()> {
        // A link stays a link.
        let path = &self.path.canonicalize().unwrap_or(self.path.clone());
        let permissions = path.metadata().ok().map(|it| it.permissions());
        if permissions.as_ref().is_some_and(|it| it.readonly()) {
            return Err(Error::io(path)(ErrorKind::PermissionDenied.into()));
        }
        let draft = self.after.as_ref().map(|bytes| {
            let mut file = OutputFile::create(path, self.before.is_some(), &[] as &[&Path])?;
            file.append(bytes).and_then(|()| file.sync()).map(|()| file)
        });
        // A text editor takes no turns, so this is checked as late as can be.
        if bytes_of(path)? != self.before {
            return Err(Problem::ChangedMeanwhile.at(path));
        }
        match draft.transpose()? {
            Some(file) => file.commit()?,
            None => return fs::remove_file(path).map_err(Error::io(path)),
        }
        permissions
            .map_or(Ok(()), |it| fs::set_permissions(path, it))
            .map_err(Error::io(path))
    }
}

/// Programs that edit in one folder at once take turns, where a folder can be locked.
fn take_turn(path: &Path) -> Option<File> {
    File::open(path.with_file_name("."))
        .ok()
        .filter(|it| it.lock().is_ok())
}

fn bytes_of(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        read => read.map(Some).map_err(Error::io(path)),
    }
}

/// Adds to the edits file of `parts`, which must be unedited. Either all changes are made, or none.
pub fn edit(parts: &[Recording], changes: &[Edit]) -> Result<Edited> {
    let recording = &parts[0].description().path;
    let path = edits_path(recording);
    let _turn = take_turn(&path);
    let before = bytes_of(&path)?;
    let fresh = || Edits::parse(&path, &format!("{OPENING}format = {FORMAT}\n"));
    let edits = Edits::beside(recording)?.map_or_else(fresh, Ok)?;
    edits.check_source(recording)?;
    edits.apply(&mut parts.to_vec())?;

    let document = edits
        .text
        .parse::<DocumentMut>()
        .map_err(|it| Problem::other(it).at(&path))?;
    let mut draft = Draft::new(document, &edits, parts);
    if !draft.document.contains_key("source_hash") {
        let (hash, bytes) = hash_of_start(recording, HASHED_BYTES)?;
        set(draft.document.as_table_mut(), "source_hash", hash);
        set(draft.document.as_table_mut(), "source_bytes", bytes as i64);
    }
    changes
        .iter()
        .try_for_each(|it| draft.change(it))
        .map_err(|it| it.at(recording))?;
    let mut text = draft.finish();
    if edits.text.contains("\r\n") {
        text = text.replace("\r\n", "\n").replace('\n', "\r\n");
    }
    // The line of a mistake would be one that nobody has seen.
    let without_line = |error| match error {
        Error::Malformed { cause, .. } => Problem::other(cause).at(recording),
        other => other,
    };
    let edits = Edits::parse(&path, &text).map_err(without_line)?;
    edits.apply(&mut parts.to_vec()).map_err(without_line)?;
    if text.len() as u64 > crate::import::encoding::LARGEST_TEXT {
        return Err(Problem::OverLimit(16, "MiB of edits").at(recording));
    }
    let summary = edits.summary().unwrap_or("no edits".into());
    let edited = Edited {
        path,
        summary,
        before,
        after: Some(text.into()),
    };
    edited.carry_out().map(|()| edited)
}

/// Sets a value, and keeps the comments around it.
fn set(table: &mut dyn TableLike, key: &str, value: impl Into<Value>) {
    let mut value = value.into();
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => drop(table.insert(key, value.into())),
    }
}

/// To the microsecond, which keeps the numbers short.
fn rounded(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}

fn list_for(event: &Event) -> &'static str {
    match event.duration > 0.0 && Marker::says_bad(&event.text) {
        true => "bad_stretch",
        false => "marker",
    }
}

struct Draft<'a> {
    document: DocumentMut,
    edits: &'a Edits,
    parts: &'a [Recording],
    /// The markers that the file adds: the list, the place in it, and the marker.
    added: Vec<(&'static str, usize, Event)>,
    /// The part, the sample, the length and the text of each of them.
    known: HashSet<(usize, u64, u64, String)>,
    /// The lists and places of those that are to go.
    dropped: Vec<(&'static str, usize)>,
}

impl<'a> Draft<'a> {
    fn new(document: DocumentMut, edits: &'a Edits, parts: &'a [Recording]) -> Self {
        let of_list = |list| {
            edits
                .events(list)
                .enumerate()
                .map(move |(at, it)| (list, at, it.1))
        };
        let added = ["marker", "bad_stretch"]
            .into_iter()
            .flat_map(of_list)
            .collect();
        let mut draft = Self {
            document,
            edits,
            parts,
            added,
            known: HashSet::new(),
            dropped: Vec::new(),
        };
        draft.known = draft
            .added
            .iter()
            .filter_map(|it| draft.key(&it.2).ok())
            .collect();
        draft
    }

    fn part(&self, part: usize) -> Result<&'a Description, Problem> {
        let found = part.checked_sub(1).and_then(|at| self.parts.get(at));
        found
            .map(Recording::description)
            .ok_or(Problem::NoSuchPart {
                part,
                count: self.parts.len(),
            })
    }

    fn key(&self, event: &Event) -> Result<(usize, u64, u64, String), Problem> {
        let marker = event.marker_in(self.part(event.part)?)?;
        Ok((event.part, marker.sample, marker.frames, marker.text))
    }

    fn change(&mut self, edit: &Edit) -> Result<(), Problem> {
        match edit {
            Edit::Label(channel, label) => set(self.channel(*channel)?, "label", label),
            Edit::Type(channel, kind) => set(self.channel(*channel)?, "type", kind.name()),
            Edit::Bad(channel, is_bad) => set(self.channel(*channel)?, "bad", *is_bad),
            Edit::Subject(subject) => set(self.document.as_table_mut(), "subject", subject),
            Edit::Add(event) => {
                if self.known.insert(self.key(event)?) {
                    let place = self.append(list_for(event), event);
                    self.added.push((list_for(event), place, event.clone()));
                }
            }
            Edit::Remove(event) => self.remove(event)?,
        }
        Ok(())
    }

    fn channel(&mut self, index: usize) -> Result<&mut dyn TableLike, Problem> {
        let description = self.part(1)?;
        let last = description.channels.len() as f64 - 1.0;
        let own = description
            .channels
            .get(index)
            .ok_or(Problem::OutOfRange("channel", 0.0, last, ""))?;
        let key = self.edits.key_of(index, description).unwrap_or(&own.label);
        let mut unnamed = Table::new();
        unnamed.set_implicit(true);
        let channels = self.document.entry("channel").or_insert(unnamed.into());
        let empty = if channels.is_table() {
            Table::new().into()
        } else {
            Item::from(toml_edit::InlineTable::new())
        };
        let table = channels
            .as_table_like_mut()
            .and_then(|it| it.entry(key).or_insert(empty).as_table_like_mut());
        table.ok_or_else(|| Problem::other(format!("its edits of {} are no table", printable(key))))
    }

    /// Gives the new entry's place.
    fn append(&mut self, list: &str, event: &Event) -> usize {
        let mut table = Table::new();
        if event.part > 1 {
            set(&mut table, "part", event.part as i64);
        }
        set(&mut table, "time", rounded(event.time));
        if event.duration > 0.0 {
            set(&mut table, "duration", rounded(event.duration));
        }
        set(&mut table, "text", &event.text);
        match self
            .document
            .entry(list)
            .or_insert(ArrayOfTables::new().into())
        {
            Item::Value(Value::Array(entries)) => {
                entries.push(table.into_inline_table());
                entries.len() - 1
            }
            Item::ArrayOfTables(entries) => {
                entries.push(table);
                entries.len() - 1
            }
            _ => 0,
        }
    }

    fn remove(&mut self, event: &Event) -> Result<(), Problem> {
        let description = self.part(event.part)?;
        let (own, half_sample) = (event.find_in(description), 0.501 / description.nominal_rate);
        let is_it = |it: &Event| {
            (it.part, &it.text) == (event.part, &event.text)
                && (it.time - event.time).abs() <= half_sample
        };
        let added = self.added.iter().position(|it| is_it(&it.2));
        if let Some((list, place, event)) = added.map(|at| self.added.swap_remove(at)) {
            self.known.remove(&self.key(&event)?);
            self.dropped.push((list, place));
        }
        // The recording may have the very marker that was also added.
        let is_removed = self.edits.events("removed_marker").any(|it| is_it(&it.1));
        match own.filter(|it| added.is_none() || (it.1 <= half_sample && !is_removed)) {
            Some(_) => drop(self.append(
                "removed_marker",
                &Event {
                    duration: 0.0,
                    ..event.clone()
                },
            )),
            None if added.is_none() => return Err(event.not_found()),
            None => {}
        }
        Ok(())
    }

    /// The comments of entries that go move to the file's end.
    fn finish(mut self) -> String {
        self.dropped.sort_unstable();
        let mut comments = Vec::new();
        for &(list, place) in self.dropped.iter().rev() {
            match self.document.get_mut(list) {
                Some(Item::Value(Value::Array(entries))) => {
                    comments.extend(comments_of(entries.remove(place).decor()))
                }
                Some(Item::ArrayOfTables(entries)) => {
                    let table = entries.remove(place);
                    comments.extend(comments_of(table.decor()));
                    for (keys, value) in table.get_values() {
                        comments.extend(keys.iter().flat_map(|it| comments_of(it.leaf_decor())));
                        comments.extend(comments_of(value.decor()));
                    }
                }
                _ => {}
            }
        }
        self.document.to_string() + &comments.concat()
    }
}

fn comments_of(decor: &toml_edit::Decor) -> Vec<String> {
    let texts = [decor.prefix(), decor.suffix()]
        .into_iter()
        .filter_map(|it| it?.as_str());
    let lines = texts
        .flat_map(str::lines)
        .map(str::trim)
        .filter(|it| it.starts_with('#'));
    lines.map(|it| format!("{it}\n")).collect()
}
