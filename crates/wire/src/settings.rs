//! Everything that can be set on the Meower board. Defaults are its state after a boot.

use crate::{CHANNELS, DcCutoff, DigitalGain, Gain, Input, Mains, Rate};
use core::fmt;
use serde::{Deserialize, Serialize};

/// The settings of one channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChannelSettings {
    /// The amplifier's gain.
    pub gain: Gain,
    /// Whether the channel is powered.
    pub powered: bool,
    /// What it measures.
    pub input: Input,
    /// Whether the common reference is on its positive input.
    pub srb2: bool,
}

impl ChannelSettings {
    /// On its electrodes at gain 24: the usual choice for EEG, and a serial board's after a reset.
    pub const FOR_EEG: Self = Self {
        gain: Gain::HIGHEST,
        powered: true,
        input: Input::Normal,
        srb2: true,
    };
}

impl Default for ChannelSettings {
    fn default() -> Self {
        Self {
            gain: Gain::LOWEST,
            ..Self::FOR_EEG
        }
    }
}

/// Which of the board's filters run, and at what frequencies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Filters {
    /// The equalizer for the ADC's sinc³ droop.
    pub equalizer: bool,
    /// The DC blocker.
    pub dc: bool,
    /// The notch at the mains frequency.
    pub notch: bool,
    /// The notch at twice the mains frequency.
    pub harmonic: bool,
    /// The DC blocker's cutoff.
    pub dc_cutoff: DcCutoff,
    /// The mains frequency, for both notches.
    pub mains: Mains,
}

impl Filters {
    /// Whether any filter runs.
    pub const fn any(&self) -> bool {
        self.equalizer || self.dc || self.notch || self.harmonic
    }
}

/// Shows the filters in the notation of EDF's prefiltering field, such as `HP:0.5Hz N:50Hz`.
impl fmt::Display for Filters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut space = "";
        let mut item = |on: bool, text: fmt::Arguments<'_>| {
            if on {
                write!(f, "{}{text}", core::mem::replace(&mut space, " "))
            } else {
                Ok(())
            }
        };
        item(self.dc, format_args!("HP:{}Hz", self.dc_cutoff))?;
        item(self.notch, format_args!("N:{}Hz", self.mains))?;
        item(self.harmonic, format_args!("N:{}Hz", 2 * self.mains.get()))?;
        item(self.equalizer, format_args!("EQ:sinc3"))?;
        item(!self.any(), format_args!("none"))
    }
}

/// The filter switches as the board holds them: each filter's own, and a master over all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FilterSwitches {
    /// The master switch.
    pub master: bool,
    /// The filters' own switches and frequencies.
    pub own: Filters,
}

impl FilterSwitches {
    /// The filters that run: those whose own switch and the master are both on.
    pub const fn running(&self) -> Filters {
        Filters {
            equalizer: self.master && self.own.equalizer,
            dc: self.master && self.own.dc,
            notch: self.master && self.own.notch,
            harmonic: self.master && self.own.harmonic,
            ..self.own
        }
    }
}

/// The settings that shape the board's samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// The nominal sampling rate.
    pub rate: Rate,
    /// The gain after the ADC, common to all channels.
    pub digital_gain: DigitalGain,
    /// The filters that run on the board.
    pub filters: Filters,
    /// Each channel's own settings.
    pub channels: [ChannelSettings; CHANNELS],
}
