//! A recording's markers, which every stage's copy of the description shares until it changes them.

use crate::Marker;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::{
    ops::{Deref, DerefMut},
    slice,
    sync::Arc,
};

/// A `Vec` of markers whose clones are cheap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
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

impl<'de> Deserialize<'de> for Markers {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Self::from)
    }
}
