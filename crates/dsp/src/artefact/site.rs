//! What a channel's label says about its view of the eyes.

use meower_model::{Channel, ChannelType};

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
