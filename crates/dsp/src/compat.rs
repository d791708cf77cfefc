//! What remains only for programs written against version 0.1.0. `meower::Settings` reads recipes.

use crate::{FilterSet, Notch, Passband, Processing, Reference, options::items};
use serde::{Deserialize, Deserializer, de::Error as _};

impl Processing {
    /// The names of the fields.
    #[doc(hidden)]
    pub const KEYS: &[&str] = &[
        "filters",
        "dc_cutoff",
        "mains",
        "settled",
        "channels",
        "invert",
        "reference",
        "bandpass",
        "notch",
        "resample",
    ];
}

/// The ways in which a recipe may write a flag's text.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected text, a number or a list")]
enum Written {
    Switch(bool),
    Number(f64),
    Text(String),
    List(Vec<Written>),
}

impl Written {
    fn text(&self) -> String {
        match self {
            Self::Switch(on) => on.to_string(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.clone(),
            Self::List(items) => items.iter().map(Self::text).collect::<Vec<_>>().join(","),
        }
    }
}

macro_rules! read_from_text {
    ($($name:ident: $list_separator:literal),+) => {$(
        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let text = match Written::deserialize(deserializer)? {
                    list @ Written::List(_) => list.text().replace(',', $list_separator),
                    other => other.text(),
                };
                text.parse().map_err(D::Error::custom)
            }
        }
    )+};
}

read_from_text!(FilterSet: ",", Reference: ",", Passband: "-", Notch: ",");

/// Reads labels from a list, or from text with commas.
pub(crate) fn labels<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    Ok(match Written::deserialize(deserializer)? {
        Written::List(labels) => labels.iter().map(Written::text).collect(),
        other => items(&other.text()).map(String::from).collect(),
    })
}

/// Reads a notch, which may also be just switched on or off.
pub(crate) fn notch<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Notch>, D::Error> {
    match Option::deserialize(deserializer)? {
        None => Ok(None),
        Some(Written::Switch(on)) => Ok(on.then(Notch::default)),
        Some(other) => other.text().parse().map(Some).map_err(D::Error::custom),
    }
}
