//! The values that a setting can take, each a type that holds no other.

use core::{fmt, str::FromStr};
use serde::{Deserialize, Serialize};
use strum::{Display, EnumIter, IntoEnumIterator, IntoStaticStr};

/// A value that the board does not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the {setting} must be one of {allowed}")]
pub struct InvalidValue {
    setting: &'static str,
    allowed: &'static str,
}

/// Defines a number that is one of a short list. It is parsed, shown and stored as that number.
macro_rules! listed_number {
    ($(#[$doc:meta])* $name:ident($number:ty, $serde:literal), $setting:literal,
     [$first:literal $(, $other:literal)*]) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[derive(Serialize, Deserialize)]
        #[serde(try_from = $serde, into = $serde)]
        pub struct $name(u8);

        impl $name {
            const VALUES: &[$number] = &[$first $(, $other)*];
            const INVALID: InvalidValue = InvalidValue {
                setting: $setting,
                allowed: concat!($first $(, ", ", $other)*),
            };
            /// The lowest value, which the board has after a boot.
            pub const LOWEST: Self = Self(0);

            /// Checks that the board has this value.
            pub fn new(value: $number) -> Result<Self, InvalidValue> {
                Self::all().find(|listed| listed.get() == value).ok_or(Self::INVALID)
            }

            /// The value as a plain number.
            pub const fn get(self) -> $number {
                Self::VALUES[self.0 as usize]
            }

            /// The value's place among all values, from 0 for the lowest.
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            /// Every value, lowest first.
            pub fn all() -> impl DoubleEndedIterator<Item = Self> + Clone {
                (0..Self::VALUES.len() as u8).map(Self)
            }
        }

        impl TryFrom<$number> for $name {
            type Error = InvalidValue;
            fn try_from(value: $number) -> Result<Self, InvalidValue> {
                Self::new(value)
            }
        }

        impl From<$name> for $number {
            fn from(value: $name) -> Self {
                value.get()
            }
        }

        impl FromStr for $name {
            type Err = InvalidValue;
            fn from_str(text: &str) -> Result<Self, InvalidValue> {
                Self::new(text.trim().parse().map_err(|_| Self::INVALID)?)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.get().fmt(f)
            }
        }
    };
}

listed_number! {
    /// A nominal sampling rate of the Meower board, in Hz.
    Rate(u32, "u32"), "rate in Hz", [250, 500, 1000, 2000, 4000]
}
listed_number! {
    /// The gain of an ADS1299's amplifier. Its index is its code in a channel register.
    Gain(u32, "u32"), "gain", [1, 2, 4, 6, 8, 12, 24]
}
listed_number! {
    /// The firmware's gain after the ADC, which wraps instead of clipping. Its index is its shift.
    DigitalGain(u32, "u32"), "digital gain", [1, 2, 4, 8, 16, 32, 64, 128, 256]
}
listed_number! {
    /// The DC blocker's cutoff, in Hz.
    DcCutoff(f64, "f64"), "DC cutoff in Hz", [0.5, 1.0, 2.0, 4.0, 8.0]
}
listed_number! {
    /// The mains frequency, in Hz.
    Mains(u32, "u32"), "mains frequency in Hz", [50, 60]
}

impl Rate {
    /// How many frames current firmware packs into a datagram at this rate.
    pub const fn frames_per_datagram(self) -> usize {
        [5, 10, 20, 28, 28][self.index()]
    }
}

impl Gain {
    /// Gain 24, the usual choice for EEG.
    pub const HIGHEST: Self = Self(6);

    /// The size of one count with the 4.5 V reference.
    pub fn microvolts_per_count(self, digital_gain: DigitalGain) -> f64 {
        4.5e6 / f64::from(1 << 23) / f64::from(self.get() * digital_gain.get())
    }
}

/// What a channel's multiplexer connects to. The discriminant is its code in a channel register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[derive(Display, EnumIter, IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
pub enum Input {
    /// The electrodes.
    #[default]
    Normal,
    /// Both inputs joined, to measure noise.
    Shorted,
    /// The bias signal.
    BiasMeas,
    /// The supply voltage.
    Mvdd,
    /// The temperature sensor.
    Temp,
    /// The chip's square wave.
    Test,
    /// The bias drive, on the positive pin.
    BiasDrp,
    /// The bias drive, on the negative pin.
    BiasDrn,
}

impl Input {
    /// Every input, in the order of the register codes.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::iter()
    }

    /// The word for it in the board's commands.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

impl FromStr for Input {
    type Err = InvalidValue;
    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let named = |input: &Self| input.name().eq_ignore_ascii_case(text.trim());
        Self::all().find(named).ok_or(InvalidValue {
            setting: "input",
            allowed: "normal, shorted, bias_meas, mvdd, temp, test, bias_drp, bias_drn",
        })
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use std::string::ToString;

    #[test]
    fn a_wrong_value_lists_the_right_ones() {
        let error = "3".parse::<Gain>().unwrap_err().to_string();
        assert_eq!(error, "the gain must be one of 1, 2, 4, 6, 8, 12, 24");
        assert_eq!("1".parse::<DcCutoff>().unwrap().index(), 1);
    }

    #[test]
    fn a_count_at_gain_24_is_22_nanovolts() {
        let step = Gain::HIGHEST.microvolts_per_count(DigitalGain::LOWEST);
        assert!((step - 0.022_351_741_791).abs() < 1e-12);
    }
}
