//! Where each channel lies, and what it is like when nothing disturbs it.

use super::trace::Ticks;
use meower_model::{Channel, ChannelType};

/// In µV rms: the narrow and the wide deflections, and then three bands.
pub(super) type Sizes = [f32; 5];
pub(super) const THETA: usize = 2;
pub(super) const BETA: usize = 3;
pub(super) const FAST: usize = 4;

/// What is usual for one channel.
pub(super) struct Standard {
    pub sizes: Sizes,
    pub site: Site,
    /// Only EEG has artefacts. EOG helps to name them.
    pub is_eeg: bool,
    /// An electrode that is marked as bad, or is dead, says nothing about the others.
    pub is_trusted: bool,
}

impl Standard {
    /// Whether other channels may be held against this one.
    pub(super) fn is_comparable(&self) -> bool {
        self.is_eeg && self.is_trusted
    }
}

/// Whether slow waves may be those of sleep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sleep {
    RuledOut,
    Possible,
    Seen,
}

pub(super) struct Usual {
    /// `None` for a channel that is not traced, or that never moved.
    pub channels: Vec<Option<Standard>>,
    pub sleep: Sleep,
    pub ticks: Ticks,
}

/// What a channel's label says about its view of the eyes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Site {
    /// On the forehead or beside an eye, where the eyes outweigh the brain.
    NearEyes,
    /// Elsewhere on the scalp.
    FarFromEyes,
    /// The label does not tell. Nor does one at an ear, since a headband that has electrodes there
    /// has its reference on the forehead.
    Unknown,
}

impl Site {
    pub(super) fn of(channel: &Channel) -> Self {
        if channel.kind() == ChannelType::Eog {
            return Self::NearEyes;
        }
        let label = channel.label.to_ascii_lowercase();
        let words = label.split(|letter: char| !letter.is_ascii_alphanumeric());
        // A derivation sees the eyes if either of its electrodes does.
        let sites = words.map(Self::named);
        sites
            .min_by_key(|site| *site as u8)
            .unwrap_or(Self::Unknown)
    }

    fn named(name: &str) -> Self {
        let row = name.trim_end_matches(|letter: char| letter == 'z' || letter.is_ascii_digit());
        let column = &name[row.len()..];
        if column != "z" && !matches!(column.parse(), Ok(1..=10_u8)) {
            return Self::Unknown;
        }
        match row {
            "fp" | "af" | "f" => Self::NearEyes,
            "tp" if matches!(column, "9" | "10") => Self::Unknown,
            "fc" | "ft" | "c" | "t" | "cp" | "tp" | "p" | "po" | "o" | "i" => Self::FarFromEyes,
            _ => Self::Unknown,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_tell_the_sites_that_see_the_eyes() {
        let cases = [
            (Site::NearEyes, "Fp1.,EEG FP2-Ref,AFz,F7,Cz-Fpz,VEOG"),
            (Site::FarFromEyes, "EEG C3-A1,Fc5.,T3,POz,O1-O2"),
            (Site::Unknown, "CH1,E7,TP9,A2,F23,C0,é1,"),
        ];
        for (site, labels) in cases {
            for label in labels.split(',') {
                assert_eq!(Site::of(&Channel::new(label, 1.0)), site, "{label}");
            }
        }
    }
}
