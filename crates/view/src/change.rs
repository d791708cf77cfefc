//! The changes that the page asks for, as edits.

use crate::document::Document;
use meower::{
    Description, Problem, Result,
    description::ChannelType,
    edits::{Difference, Edit, Event},
    sleep::{Stage, set_stage},
};
use serde::Deserialize;

/// A marker of a growing capture may move by so many seconds as its clock gets better known.
const MARKER_SLACK: f64 = 0.05;

/// A marker as the page has it. Its time, length and text tell it from every other.
#[derive(Deserialize)]
pub(crate) struct Marker {
    time: f64,
    duration: f64,
    text: String,
    /// Whether it is to be a bad stretch, whatever its text.
    #[serde(default)]
    bad: bool,
}

impl Marker {
    fn in_part(&self, part: usize) -> Event {
        let mut event = if self.bad {
            Event::bad_stretch(self.time, self.duration, &self.text)
        } else {
            Event::new(self.time, self.duration, &self.text)
        };
        event.part = part;
        event
    }

    fn is_in(&self, description: &Description) -> bool {
        let rate = description.nominal_rate;
        description.markers.iter().any(|marker| {
            marker.text == self.text
                && marker.frames == (self.duration * rate).round() as u64
                && (marker.sample as f64 / rate - self.time).abs() <= MARKER_SLACK
        })
    }
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub(crate) enum Change {
    Label {
        channel: usize,
        label: String,
    },
    Type {
        channel: usize,
        r#type: ChannelType,
    },
    Bad {
        channel: usize,
        bad: bool,
    },
    /// Adds a marker, removes one, or puts one in the place of another.
    Marker {
        part: usize,
        old: Option<Marker>,
        new: Option<Marker>,
    },
    /// Gives an epoch a sleep stage, or none.
    Stage {
        part: usize,
        seconds: [f64; 2],
        stage: Option<Stage>,
    },
    /// Takes back a change, which is a change again.
    Revert {
        number: usize,
    },
    RestoreVanished,
    ForgetVanished,
}

impl Change {
    /// Gives the number by which it can be taken back, unless it changed nothing.
    pub(crate) fn make(&self, document: &mut Document) -> Result<Option<usize>> {
        // What vanishes only now has not been shown, and so cannot be dismissed.
        if !matches!(self, Self::ForgetVanished) {
            document.follow_edits();
        }
        let edits = match self {
            Self::Label { channel, label } => vec![Edit::Label(*channel, label.clone())],
            Self::Type { channel, r#type } => vec![Edit::Type(*channel, *r#type)],
            Self::Bad { channel, bad } => vec![Edit::Bad(*channel, *bad)],
            Self::Marker { part, old, new } => {
                // Once another page has removed it, a longer or shorter twin must not go instead.
                let recording = document.part(*part)?;
                if old.iter().any(|old| !old.is_in(recording.description())) {
                    return Err(Problem::ChangedMeanwhile.at(&document.path));
                }
                let removal = old.iter().map(|old| Edit::Remove(old.in_part(*part)));
                let addition = new.iter().map(|new| Edit::Add(new.in_part(*part)));
                removal.chain(addition).collect()
            }
            Self::Stage {
                part,
                seconds: [start, end],
                stage,
            } => set_stage(
                document.part(*part)?.description(),
                *part,
                *start..*end,
                *stage,
            ),
            Self::Revert { number } => match document.history.changes.get(*number) {
                Some(change) => vec![Edit::Revert(change.clone())],
                None => return Err(Problem::other("it had no such edit").at(&document.path)),
            },
            Self::RestoreVanished => vec![Edit::Revert(Difference {
                gone: document.history.vanished.clone(),
                new: Vec::new(),
            })],
            Self::ForgetVanished => {
                document.history.vanished.clear();
                return Ok(None);
            }
        };
        document.edit(&edits)
    }
}
