//! The changes that the page asks for, as edits.

use crate::document::Document;
use meower::{
    Description, Problem, Result,
    description::ChannelType,
    edits::{Edit, Event},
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
    Revert {
        number: usize,
    },
    RestoreVanished,
    ForgetVanished,
}

impl Change {
    /// Gives the number by which it can be taken back, unless it changed nothing.
    pub(crate) fn make(&self, document: &mut Document) -> Result<Option<usize>> {
        match self {
            Self::Label { channel, label } => {
                document.edit(&[Edit::Label(*channel, label.clone())])
            }
            Self::Type { channel, r#type } => document.edit(&[Edit::Type(*channel, *r#type)]),
            Self::Bad { channel, bad } => document.edit(&[Edit::Bad(*channel, *bad)]),
            Self::Marker { part, old, new } => {
                // Once another page has removed it, a longer or shorter twin must not go instead.
                document.follow_edits();
                let recording = document.part(*part)?;
                if old
                    .as_ref()
                    .is_some_and(|old| !old.is_in(recording.description()))
                {
                    return Err(Problem::ChangedMeanwhile.at(&document.path));
                }
                let removal = old.iter().map(|old| Edit::Remove(old.in_part(*part)));
                let addition = new.iter().map(|new| Edit::Add(new.in_part(*part)));
                document.edit(&Vec::from_iter(removal.chain(addition)))
            }
            Self::Revert { number } => document.revert(*number),
            Self::RestoreVanished => document.restore_vanished(),
            Self::ForgetVanished => {
                document.forget_vanished();
                Ok(None)
            }
        }
    }
}
