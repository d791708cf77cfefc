//! A recording's markers, which every stage's copy of the description shares until it changes them.

use serde::{Deserialize, Serialize, Serializer};
use std::{
    ops::{Deref, DerefMut},
    slice,
    sync::Arc,
};

/// A text tied to a sample.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Marker {
    /// Where it is.
    pub sample: u64,
    /// What it says.
    pub text: String,
    /// How many samples it lasts; 0 for a moment.
    #[serde(default)]
    pub frames: u64,
}

impl Marker {
    /// Whether it marks a stretch that no measure may use: it lasts, and its text starts with `BAD`
    /// or `bad_`, as MNE's do.
    pub fn is_bad_stretch(&self) -> bool {
        self.frames > 0 && Self::says_bad(&self.text)
    }

    /// Whether a marker with this text calls its stretch bad.
    pub fn says_bad(text: &str) -> bool {
        let rest = text.strip_prefix("BAD").or(text
            .strip_prefix("bad")
            .filter(|rest| rest.starts_with('_')));
        rest.is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
    }
}

/// A `Vec` of markers whose clones are cheap.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(from = "Vec<Marker>")]
pub struct Markers(Arc<Vec<Marker>>);

impl Deref for Markers {
    type Target = Vec<Marker>;

    fn deref(&self) -> &Vec<Marker> {
        &self.0
    }
}

impl DerefMut for Markers {
    fn deref_mut(&mut self) -> &mut Vec<Marker> {
        Arc::make_mut(&mut self.0)
    }
}

impl From<Vec<Marker>> for Markers {
    fn from(markers: Vec<Marker>) -> Self {
        Self(Arc::new(markers))
    }
}

impl<'a> IntoIterator for &'a Markers {
    type Item = &'a Marker;
    type IntoIter = slice::Iter<'a, Marker>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl Serialize for Markers {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}
