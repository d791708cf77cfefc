//! A recording's edits, which live in a TOML file beside it. `docs/reference/editing.md` has its layout.

mod file;
mod write;

pub(crate) use file::Edits;
pub use write::{Edited, edit};

use meower_model::{ChannelType, Description, Marker, Problem};
use std::{
    collections::HashSet,
    path::{Path, PathBuf},
};

const ENDING: &str = ".edits.toml";
/// A marker is found this many seconds from where an edit names it, since a later version may
/// place it a little better.
const MARKER_SLACK: f64 = 0.05;

/// Where a recording's edits are. A packed capture shares those of its original.
pub fn edits_path(recording: &Path) -> PathBuf {
    let mut name = crate::packing::unpacked_name(recording).into_os_string();
    name.push(ENDING);
    name.into()
}

/// Whether a file is named as edits are.
pub fn is_edits_path(path: &Path) -> bool {
    path.as_os_str()
        .as_encoded_bytes()
        .ends_with(ENDING.as_bytes())
}

/// One correction of a recording. Channels count from 0, in the order of the file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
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
    /// Removes the marker or bad stretch that has this time and text.
    Remove(Event),
}

/// A marker, in seconds from sample 0 at the nominal rate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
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
        Self::new(
            time,
            duration,
            match reason.trim() {
                "" => "BAD stretch".into(),
                text if Marker::says_bad(text) => text.into(),
                text => format!("BAD {text}"),
            },
        )
    }

    /// It must begin within the recording, and is cut at the end.
    pub(crate) fn marker_in(&self, description: &Description) -> Result<Marker, Problem> {
        let (rate, samples) = (description.nominal_rate, &description.samples);
        let [start, end] = [samples.start, samples.end].map(|it| it as f64 / rate);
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

    /// The place of the nearest marker that it may stand for, and how many seconds off that is.
    fn find_in(&self, description: &Description) -> Option<(usize, f64)> {
        let (rate, markers) = (description.nominal_rate, &description.markers);
        let (slack, offset) = (MARKER_SLACK.max(1.0 / rate), |it: &Marker| {
            it.sample as f64 / rate - self.time
        });
        let first = markers.partition_point(|it| offset(it) < -slack);
        let near = (first..)
            .zip(&markers[first..])
            .take_while(|it| offset(it.1) <= slack);
        let same = near
            .filter(|it| it.1.text == self.text)
            .map(|(at, it)| (at, offset(it).abs()));
        same.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn not_found(&self) -> Problem {
        Problem::NoSuchMarker {
            text: meower_model::printable(&self.text),
            time: self.time,
        }
    }
}

/// Adds those markers that the recording does not have already.
pub(crate) fn add_markers(description: &mut Description, mut markers: Vec<Marker>) {
    let key = |it: &Marker| (it.sample, it.frames, it.text.clone());
    let mut known: HashSet<_> = description.markers.iter().map(key).collect();
    markers.retain(|it| known.insert(key(it)));
    description.markers.extend(markers);
    description.markers.sort_by_key(|it| it.sample);
}
