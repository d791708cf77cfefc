//! The texts of our own annotations, and how users' texts are kept apart from them.
//!
//! A note is an annotation on the first sample that says where its stretches are:
//! `BAD_note: gap bridged at 12.5+0.02 31+0.04 s`. Notes also hold the rest of a long marker.

use std::collections::HashMap;

/// Lost frames, filled in.
pub(crate) const GAP: &str = "BAD_gap";
/// The part of a gap in which nothing was lost, as the recording was paused.
pub(crate) const PAUSE: &str = "BAD_pause";
/// A filter is settling.
pub(crate) const SETTLING: &str = "BAD_settling";
/// An amplifier was at its limit. Its channel follows, as MNE writes it.
pub(crate) const RAILED: &str = "BAD_railed";
/// The last value repeated to fill the last record.
pub(crate) const PADDING: &str = "BAD_padding";
/// Frames that were received but hold no signal.
pub(crate) const NOT_SIGNAL: &str = "BAD_not_signal";
/// At the onset of a gap whose length is an estimate.
pub(crate) const ESTIMATED: &str = "BAD_estimated_gap";
/// In a note: lost frames, filled with what the signal around them predicts.
pub(crate) const BRIDGED: &str = "gap bridged";
/// In a note: reproduced filters that may differ from the board's here.
pub(crate) const NOT_EXACT: &str = "not bit-exact";
/// In a note, before a channel's label.
pub(super) const NOTED_RAILED: &str = "railed: ";

const NOTE: &str = "BAD_note: ";
/// Between an annotation's text and its channel.
const OF_CHANNEL: &str = "@@";
/// After a user's text that would otherwise be taken for ours.
const USERS: &str = " (marker)";
/// Before the number that ties a long marker to the notes with its rest.
const MORE: &str = "[more ";
/// The most that a note lists. EDFlib cuts texts at 512 bytes.
pub(crate) const NOTE_BYTES: usize = 400;

/// What one of our annotations says of its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark<'a> {
    /// They were never recorded.
    Fill,
    Pause,
    NotSignal,
    Settling,
    NotExact,
    Railed(&'a str),
    Estimated,
}

impl<'a> Mark<'a> {
    /// Version 0.1 wrote the kinds of notes as annotations, and two texts without `BAD`.
    pub(crate) fn of(text: &'a str) -> Option<Self> {
        Some(match text {
            GAP | BRIDGED | PADDING => Self::Fill,
            PAUSE => Self::Pause,
            NOT_SIGNAL => Self::NotSignal,
            SETTLING | "filter settling" => Self::Settling,
            NOT_EXACT => Self::NotExact,
            ESTIMATED | "gap length estimated" => Self::Estimated,
            _ => match text.split_once(OF_CHANNEL) {
                Some((RAILED, label)) => Self::Railed(label),
                _ => Self::Railed(text.strip_prefix(NOTED_RAILED)?),
            },
        })
    }

    /// A mark that holds for the stream of one channel, in a file that has several, and that label.
    pub(crate) fn of_stream(text: &'a str) -> Option<(Self, &'a str)> {
        let (kind, label) = text.split_once(OF_CHANNEL)?;
        Some((Self::of(kind)?, label))
    }

    /// The channel that one of our annotations names.
    pub(crate) fn label_in(text: &'a str) -> Option<&'a str> {
        match Self::of(text) {
            Some(Self::Railed(label)) => Some(label),
            _ => Some(Self::of_stream(text)?.1),
        }
    }

    fn is_one(text: &str) -> bool {
        Mark::of(text).is_some() || Mark::of_stream(text).is_some()
    }
}

/// The text with nothing in it that a reader takes for syntax, or that makes it drop the annotation.
pub(crate) fn neutral(text: &str) -> String {
    let is_break = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
    let mut text = text.replace(is_break, " ");
    while text.contains(OF_CHANNEL) {
        text = text.replace(OF_CHANNEL, "@ @");
    }
    if text.trim().is_empty() {
        "(blank)".into()
    } else {
        text
    }
}

fn looks_like_ours(text: &str) -> bool {
    let text = text.trim_end_matches(USERS).trim();
    Mark::is_one(text) || text.starts_with(NOTE) || tag_at_end(text).is_some()
}

/// The text of a mark that is about one channel, or in a file of several streams about its stream.
pub(crate) fn of_channel(text: &str, label: &str) -> String {
    format!("{text}{OF_CHANNEL}{label}")
}

/// A user's text as a file holds it.
pub(super) fn written(text: String) -> String {
    if looks_like_ours(&text) {
        text + USERS
    } else {
        text
    }
}

/// The user's text again, from what [`written`] made of it.
pub(crate) fn users_text(mut text: String) -> String {
    if text.ends_with(USERS) && looks_like_ours(&text) {
        text.truncate(text.len() - USERS.len());
    }
    text
}

/// Notes that list about `bytes` each. A stretch is an onset and a duration in seconds.
pub(super) fn notes_of_stretches(
    kind: &str,
    stretches: impl Iterator<Item = [f64; 2]>,
    bytes: usize,
) -> Vec<String> {
    let mut lists: Vec<String> = Vec::new();
    for stretch in stretches {
        let [onset, duration] = stretch.map(|seconds| (seconds * 1e7).round() / 1e7);
        let entry = format!("{onset}+{duration} ");
        match lists.last_mut() {
            Some(list) if list.len() < bytes => *list += &entry,
            _ => lists.push(entry),
        }
    }
    let note = |list: &String| format!("{NOTE}{kind} at {list}s");
    lists.iter().map(note).collect()
}

/// An onset, a duration and a text.
pub(crate) type Timed = (f64, f64, String);

/// The annotations that a note stands for. Any other annotation stands for itself.
pub(crate) fn expanded(annotation: Timed) -> Vec<Timed> {
    let listed = |text: &str| {
        let note = text.strip_prefix(NOTE)?.strip_suffix(" s")?;
        let (kind, list) = note.rsplit_once(" at ")?;
        // A long kind would be repeated for every stretch.
        if !Mark::is_one(kind) || kind.len() >= NOTE_BYTES {
            return None;
        }
        let stretch = |entry: &str| {
            let (onset, duration) = entry.split_once('+')?;
            Some((onset.parse().ok()?, duration.parse().ok()?, kind.into()))
        };
        list.splitn(NOTE_BYTES, ' ')
            .map(stretch)
            .collect::<Option<_>>()
    };
    listed(&annotation.2).unwrap_or_else(|| vec![annotation])
}

/// Cuts a long text after `bytes`, and adds notes with the rest in pieces of that size.
pub(super) fn shortened(text: &str, bytes: usize, notes: &mut Vec<String>) -> String {
    let tag = format!("{MORE}{}]", notes.len() + 1);
    let piece_of = |text: &str| text.floor_char_boundary(bytes);
    let (start, mut rest) = text.split_at(piece_of(text));
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(piece_of(rest));
        notes.push(format!("{NOTE}{tag}\"{piece}\""));
    }
    format!("{start}{tag}")
}

/// The text before a tag of [`shortened`], and the tag's number.
fn tag_at_end(text: &str) -> Option<(&str, u64)> {
    let (start, number) = text.strip_suffix(']')?.rsplit_once(MORE)?;
    Some((start, number.parse().ok()?))
}

/// Gives each text that was [`shortened`] its rest again, and removes the notes that held it.
pub(crate) fn rejoin<T>(list: &mut Vec<T>, text_of: fn(&mut T) -> &mut Vec<u8>) {
    fn piece_in(text: &[u8]) -> Option<(u64, &str)> {
        let note = str::from_utf8(text).ok()?.strip_prefix(NOTE)?;
        let (number, piece) = note.strip_prefix(MORE)?.split_once("]\"")?;
        Some((number.parse().ok()?, piece.strip_suffix('"')?))
    }
    let mut rests = HashMap::<u64, String>::new();
    list.retain_mut(|entry| match piece_in(text_of(entry)) {
        Some((number, piece)) => {
            *rests.entry(number).or_default() += piece;
            false
        }
        None => true,
    });
    for text in list.iter_mut().map(text_of) {
        if let Some((start, number)) = str::from_utf8(text).ok().and_then(tag_at_end)
            && let Some(rest) = rests.remove(&number)
        {
            *text = format!("{start}{rest}").into_bytes();
        }
    }
}
