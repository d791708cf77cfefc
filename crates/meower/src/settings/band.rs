//! Named frequency bands.

use itertools::Itertools;
use serde::Serialize;
use std::{fmt, str::FromStr};

const MOST_BANDS: usize = 256;

/// The frequencies from `low_hz` up to, but without, `high_hz`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Band {
    /// Its column's name.
    pub name: String,
    /// The lowest frequency in it.
    pub low_hz: f64,
    /// The first frequency above it.
    pub high_hz: f64,
}

impl FromStr for Band {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let band = Self::written_as(text);
        let band = band.ok_or_else(|| format!("`{text}` is not NAME=LO-HI, such as alpha=8-13"))?;
        let is_fit = |letter: char| letter.is_alphanumeric() || "_-. ".contains(letter);
        let fault = if band.name.is_empty() || !band.name.chars().all(is_fit) {
            "a band's name is made of letters, digits and _"
        } else if band.low_hz < band.high_hz && band.high_hz.is_finite() {
            return Ok(band);
        } else {
            "a band runs from a lower to a higher frequency in Hz"
        };
        Err(format!("`{text}`: {fault}"))
    }
}

impl Band {
    fn written_as(text: &str) -> Option<Self> {
        let (name, edges) = text.split_once('=')?;
        let (low, high) = edges.split_once('-')?;
        Some(Self {
            name: name.trim().into(),
            low_hz: low.trim().parse().ok()?,
            high_hz: high.trim().parse().ok()?,
        })
    }
}

/// At least one band, each with a column name of its own. Written `theta=4-8,alpha=8-13`.
#[derive(Clone, Debug, PartialEq)]
pub struct Bands(Vec<Band>);

impl Bands {
    /// The bands, in the order given.
    pub fn iter(&self) -> std::slice::Iter<'_, Band> {
        self.0.iter()
    }

    /// The band named `alpha`.
    pub fn alpha(&self) -> Option<&Band> {
        self.iter()
            .find(|band| band.name.eq_ignore_ascii_case("alpha"))
    }

    pub(crate) fn highest_hz(&self) -> f64 {
        self.iter().map(|band| band.high_hz).fold(0.0, f64::max)
    }
}

impl Default for Bands {
    fn default() -> Self {
        let band = |(name, low_hz, high_hz): (&str, _, _)| Band {
            name: name.into(),
            low_hz,
            high_hz,
        };
        Self(meower_dsp::limits::BANDS.map(band).into())
    }
}

/// The columns of the band table that belong to no band.
const OTHER_COLUMNS: &str = "session start_s channel peak_alpha_hz hum_uv missing railed wrapped flat \
    settling artefact flagged condition part channel_type bad_channel bad_reference bad_stretch time \
    eyes muscle movement";

impl FromStr for Bands {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let bands = Self(text.split(',').map(str::parse).collect::<Result<_, _>>()?);
        if bands.0.len() > MOST_BANDS {
            return Err(format!("there may be {MOST_BANDS} bands at most"));
        }
        // SQL takes names in either case for the same.
        let own = bands.iter().map(|band| band.name.to_lowercase());
        let own = own.flat_map(|name| [format!("{name}_rel"), name]);
        let names = own.chain(OTHER_COLUMNS.split(' ').map(String::from));
        let Some(name) = names.duplicates().min() else {
            return Ok(bands);
        };
        Err(format!(
            "two columns would be named `{name}`; rename the band"
        ))
    }
}

impl fmt::Display for Bands {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let written = |band: &Band| format!("{}={}-{}", band.name, band.low_hz, band.high_hz);
        f.write_str(&self.iter().map(written).join(","))
    }
}

impl Serialize for Bands {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_read_back_as_they_are_written() {
        assert_eq!(Bands::default().to_string().parse(), Ok(Bands::default()));
    }

    #[test]
    fn the_reserved_names_are_just_the_band_tables_other_columns() {
        let settings = "channels = ['O1']\nbands = 'own=8-13'".parse().unwrap();
        let input = crate::open("../../datasets/eyes.mcap", &settings).unwrap();
        let mut table = input.table(crate::Product::Bands).unwrap();
        let schema = table.next().unwrap().unwrap().schema();
        let columns = schema.fields().iter().map(|field| field.name().as_str());
        // A batch adds the session.
        let columns = columns.chain(["session"]).sorted();
        let reserved = OTHER_COLUMNS.split(' ').chain(["own", "own_rel"]).sorted();
        assert_eq!(columns.collect_vec(), reserved.collect_vec());
    }

    #[test]
    fn nonsense_and_clashing_names_are_refused() {
        let wrong = [
            "",
            "a",
            "a=8",
            "a=13-8",
            "a=nan-3",
            "a=1-inf",
            "=1-2",
            "<b>=1-2",
            "a=1-2,A=3-4",
            "a=1-2,a_rel=3-4",
            "flat=1-2",
            "session=1-2",
        ];
        for text in wrong {
            assert!(text.parse::<Bands>().is_err(), "{text}");
        }
    }
}
