//! The values of the processing options. Each is parsed, shown and stored as one text.

use itertools::Itertools;
use meower_wire::{DcCutoff, Mains};
use serde::{Serialize, Serializer};
use std::{fmt, str::FromStr};

/// Text that is no value of its option.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {0}")]
pub struct InvalidOption(&'static str);

fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
}

/// Which of the board's filters to reproduce: `firmware`, `none`, or a list such as `dc,notch`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FilterSet([bool; 4]);

impl FilterSet {
    const NAMES: [&str; 4] = ["equalizer", "dc", "notch", "harmonic"];

    /// Whether one of them lies at the mains frequency or its harmonic.
    pub fn has_notch(self) -> bool {
        let [.., notch, harmonic] = self.0;
        notch || harmonic
    }

    /// These filters at the given frequencies.
    pub fn tuned(self, dc_cutoff: DcCutoff, mains: Mains) -> meower_wire::Filters {
        let [equalizer, dc, notch, harmonic] = self.0;
        meower_wire::Filters {
            equalizer,
            dc,
            notch,
            harmonic,
            dc_cutoff,
            mains,
        }
    }
}

impl FromStr for FilterSet {
    type Err = InvalidOption;
    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        let invalid = InvalidOption("firmware, none, or any of equalizer,dc,notch,harmonic");
        let mut set = Self::default();
        for item in items(&text.to_lowercase()) {
            match (item, Self::NAMES.iter().position(|&name| name == item)) {
                (_, Some(index)) => set.0[index] = true,
                ("firmware", _) => set = Self([true; 4]),
                ("none", _) => {}
                _ => return Err(invalid),
            }
        }
        Ok(set)
    }
}

impl fmt::Display for FilterSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = Self::NAMES.into_iter().zip(self.0);
        let names: Vec<_> = named.filter_map(|(name, on)| on.then_some(name)).collect();
        match names.len() {
            0 => f.write_str("none"),
            4 => f.write_str("firmware"),
            _ => f.write_str(&names.join(",")),
        }
    }
}

/// Which way round the channels are whose wiring is known: `electrode` or `recorded`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sign {
    /// Electrode minus reference.
    #[default]
    Electrode,
    /// As the board sent them.
    Recorded,
    /// As they are, for a recording that has been processed already.
    #[doc(hidden)]
    Unchanged,
}

impl FromStr for Sign {
    type Err = InvalidOption;
    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        match text.trim().to_lowercase().as_str() {
            "electrode" => Ok(Self::Electrode),
            "recorded" => Ok(Self::Recorded),
            _ => Err(InvalidOption("electrode or recorded")),
        }
    }
}

/// What to remove from the EEG: `eyes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Clean {
    /// Blinks and eye movements.
    Eyes,
}

impl FromStr for Clean {
    type Err = InvalidOption;
    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        let is_eyes = text.trim().eq_ignore_ascii_case("eyes");
        is_eyes.then_some(Self::Eyes).ok_or(InvalidOption("eyes"))
    }
}

/// What to subtract from every channel: `average`, or labels such as `A1,A2`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reference {
    /// The mean of the chosen channels that are EEG, powered and not marked as bad.
    Average,
    /// The mean of these channels, which need not be among the chosen ones.
    Channels(Vec<String>),
}

impl FromStr for Reference {
    type Err = InvalidOption;
    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        match &items(text).map(String::from).collect::<Vec<_>>()[..] {
            [] => Err(InvalidOption("average, or labels such as A1,A2")),
            [only] if only.eq_ignore_ascii_case("average") => Ok(Self::Average),
            labels => Ok(Self::Channels(labels.to_vec())),
        }
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Average => f.write_str("average"),
            Self::Channels(labels) => f.write_str(&labels.join(",")),
        }
    }
}

/// The edges of a zero-phase filter in Hz: `1-40`, `1-` for a high-pass or `-40` for a low-pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Passband {
    /// The edge of the high-pass.
    pub low: Option<f64>,
    /// The edge of the low-pass.
    pub high: Option<f64>,
}

impl Passband {
    /// No filter, not even one that a measure has by default. It is written `none`.
    pub const NONE: Self = Self {
        low: None,
        high: None,
    };

    /// Checks that there is an edge, that none is below 0.01 Hz, and that `low` is the lower.
    pub fn new(low: Option<f64>, high: Option<f64>) -> Result<Self, InvalidOption> {
        let edges: Vec<_> = low.into_iter().chain(high).collect();
        if edges.is_empty() || !edges.iter().all(|hz| (0.01..f64::INFINITY).contains(hz)) {
            return Err(InvalidOption("edges of at least 0.01 Hz"));
        }
        match edges[..] {
            [low, high] if high < low * 1.001 => Err(InvalidOption("LO-HI with LO below HI")),
            _ => Ok(Self { low, high }),
        }
    }
}

impl FromStr for Passband {
    type Err = InvalidOption;
    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        const INVALID: InvalidOption = InvalidOption(
            "LO-HI in Hz, such as 1-40; 1- is a high-pass, 0-40 a low-pass and none no filter",
        );
        if text.trim().eq_ignore_ascii_case("none") {
            return Ok(Self::NONE);
        }
        let edge = |text: &str| match text.trim() {
            "" => Ok(None),
            number => number.parse().map(Some).map_err(|_| INVALID),
        };
        let (low, high) = text.split_once('-').ok_or(INVALID)?;
        Self::new(edge(low)?.filter(|&hz| hz != 0.0), edge(high)?)
    }
}

impl fmt::Display for Passband {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::NONE {
            return f.write_str("none");
        }
        write!(f, "{}-", self.low.unwrap_or_default())?;
        self.high.map_or(Ok(()), |high| high.fmt(f))
    }
}

/// Where to put zero-phase notches: `mains`, or frequencies in Hz such as `50,100`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notch {
    /// Empty for the mains frequency.
    pub frequencies: Vec<f64>,
}

impl FromStr for Notch {
    type Err = InvalidOption;
    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        if text.trim().eq_ignore_ascii_case("mains") {
            return Ok(Self::default());
        }
        let is_possible = |hz: &f64| (3.0..f64::INFINITY).contains(hz);
        let hz = |item: &str| item.parse().ok().filter(is_possible);
        let frequencies: Option<Vec<_>> = items(text).map(hz).collect();
        match frequencies {
            Some(frequencies) if (1..=40).contains(&frequencies.len()) => Ok(Self { frequencies }),
            _ => Err(InvalidOption(
                "mains, or up to 40 frequencies of at least 3 Hz, such as 50,100",
            )),
        }
    }
}

impl fmt::Display for Notch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.frequencies[..] {
            [] => f.write_str("mains"),
            _ => self.frequencies.iter().format(",").fmt(f),
        }
    }
}

macro_rules! stored_as_text {
    ($($name:ident),+) => {$(
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    )+};
}

stored_as_text!(FilterSet, Reference, Passband, Notch);
