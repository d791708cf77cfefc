//! A recording's markers, which every stage's copy of the description shares until it changes them.

use serde::{Deserialize, Serialize, Serializer};
use std::{
    collections::BTreeMap,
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
        // That is BrainVision's type for them.
        text.starts_with("Bad Interval/")
            || rest.is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
    }
}

/// A `Vec` of markers whose clones are cheap.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(from = "Vec<Marker>")]
pub struct Markers(Arc<Vec<Marker>>, Arc<Credits>);

/// The models that labelled markers, by each marker's start, end and text. The times are in
/// milliseconds, so that they hold in a stream of any rate.
type Credits = BTreeMap<(u64, u64, String), String>;

fn milliseconds(marker: &Marker, rate: f64) -> [u64; 2] {
    let end = marker.sample.saturating_add(marker.frames);
    [marker.sample, end].map(|sample| (1e3 * sample as f64 / rate) as u64)
}

impl Markers {
    /// Notes that a model labelled a marker of a recording with this rate.
    pub fn credit(&mut self, marker: &Marker, rate: f64, model: &str) {
        let [start, end] = milliseconds(marker, rate);
        Arc::make_mut(&mut self.1).insert((start, end, marker.text.clone()), model.into());
    }

    /// The model that labelled a marker, if one did.
    pub fn model_of(&self, marker: &Marker, rate: f64) -> Option<&str> {
        let [start, end] = milliseconds(marker, rate);
        let slack = (1e3 / rate).ceil() as u64;
        let later = self
            .1
            .range((start.saturating_sub(slack), 0, String::new())..);
        let mut near = later.take_while(|(key, _)| key.0.abs_diff(start) <= slack);
        let found = near.find(|(key, _)| key.1.abs_diff(end) <= slack && key.2 == marker.text);
        found.map(|(_, model)| model.as_str())
    }
}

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
        Self(Arc::new(markers), Arc::default())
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
