//! A recording's edits, which live in a TOML file beside it. `docs/reference/editing.md` has its layout.

pub(crate) mod amend;
mod apply;
pub(crate) mod carried;
mod draft;
mod entry;
mod file;
mod held;
mod layout;
mod marks;
pub(crate) mod paths;
pub(crate) mod punctuation;
mod source;
mod write;

pub(crate) use apply::Bound;
pub use entry::{Difference, Entry};
pub(crate) use file::Edits;
pub use file::stored_edits;
pub use paths::{edits_path, is_edits_path};
pub use write::{Edited, edit, rebind_edits};

use meower_model::{ChannelType, Description, Marker, Problem};
use std::{collections::HashSet, ops::RangeInclusive};

/// A marker is found this many seconds from where an edit names it, since a later version may
/// place it a little better.
const MARKER_SLACK: f64 = 0.05;

/// One correction of a recording. Channels count from 0, on through all its streams.
#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    /// Gives a channel a new label.
    Label(usize, String),
    /// Says what a channel measures.
    Type(usize, ChannelType),
    /// Marks a channel's electrode as bad, or as good.
    Bad(usize, bool),
    /// Says who was recorded.
    Subject(String),
    /// Adds a marker or a bad stretch.
    Add(Event),
    /// Adds a marker as labelled by the model of this name.
    AddFromModel(Event, String),
    /// Removes the marker or bad stretch that has this time and text. Of several, it is the one
    /// whose duration is nearest.
    Remove(Event),
    /// Takes back an earlier change, and keeps whatever else was changed since. It is refused if
    /// what that change wrote is gone.
    Revert(Difference),
}

/// A marker, in seconds from sample 0 at the nominal rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// The part of the recording, from 1.
    pub part: usize,
    /// When it begins.
    pub time: f64,
    /// How long it lasts; 0 for a moment.
    pub duration: f64,
    /// What it says.
    pub text: String,
}

impl Event {
    /// A marker in the first part.
    pub fn new(time: f64, duration: f64, text: impl Into<String>) -> Self {
        Self {
            part: 1,
            time,
            duration,
            text: text.into(),
        }
    }

    /// A stretch of the first part that no measure may use. The reason may be empty.
    pub fn bad_stretch(time: f64, duration: f64, reason: &str) -> Self {
        let text = match reason.trim() {
            "" => "BAD stretch".into(),
            text if Marker::says_bad(text) => text.into(),
            text => format!("BAD {text}"),
        };
        Self::new(time, duration, text)
    }

    /// The event that stands for a marker of a part with this rate.
    pub(crate) fn of((text, sample, frames): MarkerKey, part: usize, rate: f64) -> Self {
        Self {
            part,
            time: sample as f64 / rate,
            duration: frames as f64 / rate,
            text,
        }
    }

    /// It must begin within the recording, and is cut at the end.
    pub(crate) fn marker_in(&self, description: &Description) -> Result<Marker, Problem> {
        let rate = description.nominal_rate;
        let samples = &description.samples;
        let [start, end] = [samples.start, samples.end].map(|sample| sample as f64 / rate);
        if !(start - 0.5 / rate..=end).contains(&self.time) {
            return Err(Problem::OutsideRecording {
                time: self.time,
                start,
                end,
            });
        }
        let sample = ((self.time * rate).round() as u64).clamp(samples.start, samples.end - 1);
        let last =
            (((self.time + self.duration) * rate).round() as u64).clamp(sample + 1, samples.end);
        let frames = if self.duration > 0.0 {
            last - sample
        } else {
            0
        };
        Ok(Marker {
            sample,
            text: self.text.clone(),
            frames,
        })
    }

    /// The keys of the markers that it may stand for.
    fn surroundings(&self, rate: f64) -> RangeInclusive<MarkerKey> {
        let slack = MARKER_SLACK.max(1.0 / rate) + 1e-6;
        let first = ((self.time - slack) * rate).ceil() as u64;
        let last = ((self.time + slack) * rate) as u64;
        (self.text.clone(), first, 0)..=(self.text.clone(), last.max(first), u64::MAX)
    }

    /// How many samples a marker's start and length are from its own.
    fn distance_to(&self, sample: u64, frames: u64, rate: f64) -> (u64, u64) {
        let off = |samples: u64, seconds: f64| samples.abs_diff((seconds * rate).round() as u64);
        (off(sample, self.time), off(frames, self.duration))
    }

    fn not_found(&self) -> Problem {
        Problem::NoSuchMarker {
            text: meower_model::printable(&self.text),
            time: self.time,
        }
    }
}

/// A marker's text, sample and length, in which order its like lie next to it.
type MarkerKey = (String, u64, u64);

pub(crate) fn key_of(marker: &Marker) -> MarkerKey {
    (marker.text.clone(), marker.sample, marker.frames)
}

/// What belongs to the part with this number, from 1.
fn numbered_part<T>(all: &[T], part: usize) -> Result<&T, Problem> {
    let count = all.len();
    let found = part.checked_sub(1).and_then(|at| all.get(at));
    found.ok_or(Problem::NoSuchPart { part, count })
}

/// Adds those markers that the recording does not have already.
pub(crate) fn add_markers(description: &mut Description, mut markers: Vec<Marker>) {
    let mut known: HashSet<_> = description.markers.iter().collect();
    let are_new = Vec::from_iter(markers.iter().map(|marker| known.insert(marker)));
    drop(known);
    let mut are_new = are_new.into_iter();
    markers.retain(|_| are_new.next() == Some(true));
    description.markers.extend(markers);
    description.markers.sort_by_key(|marker| marker.sample);
}
