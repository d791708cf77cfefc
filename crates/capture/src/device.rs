//! The kinds of board, and what recorders, readers and simulators must agree on about each.

use meower_wire::serial::{CytonPacket, Framing, LucidInfo};
use meower_wire::{DigitalGain, Gain};
use serde::{Deserialize, Serialize};

/// A board that can be recorded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
pub enum Device {
    /// The 16-channel WiFi board.
    #[default]
    Meower,
    /// OpenBCI Cyton.
    Cyton,
    /// OpenBCI Cyton with the Daisy module.
    #[strum(to_string = "Cyton with Daisy")]
    CytonDaisy,
    /// The Cyton library's port to the XIAO nRF52840.
    #[strum(to_string = "XIAO nRF52840")]
    Xiao,
    /// Lucid Candy's binary sketch.
    #[strum(to_string = "Lucid Candy")]
    LucidCandy,
    /// Bare ADS1299 conversions, status word first, from a chain of chips.
    #[strum(to_string = "ADS1299 chain")]
    RawAds1299,
}

impl Device {
    /// Whether it runs the Cyton's firmware, or a port of that.
    pub fn is_like_cyton(self) -> bool {
        matches!(self, Self::Cyton | Self::CytonDaisy | Self::Xiao)
    }

    /// How many channels it has, unless boards of its kind differ in that.
    pub fn channels(self) -> Option<usize> {
        match self {
            Self::Meower | Self::CytonDaisy => Some(16),
            Self::Cyton | Self::Xiao => Some(8),
            Self::LucidCandy | Self::RawAds1299 => None,
        }
    }

    /// The board's own number for its first channel.
    pub fn first_number(self) -> usize {
        usize::from(self != Self::Meower)
    }

    /// The size of one count.
    pub fn microvolts_per_count(self, gain: Gain, digital_gain: DigitalGain) -> f64 {
        if self.is_like_cyton() {
            return CytonPacket::microvolts_per_count(gain);
        }
        gain.microvolts_per_count(digital_gain)
    }

    /// The shape of a serial board's packets, if it can have that many channels.
    pub fn framing(self, channels: usize) -> Option<Framing> {
        match self {
            Self::Meower => None,
            Self::Cyton | Self::CytonDaisy | Self::Xiao => Some(Framing::CYTON),
            Self::LucidCandy => Framing::lucid_candy(channels),
            Self::RawAds1299 => Framing::raw_ads1299(channels),
        }
    }

    /// The bytes that start and stop a serial board's stream.
    pub fn start_and_stop(self) -> [u8; 2] {
        match self {
            Self::LucidCandy | Self::RawAds1299 => [LucidInfo::START, LucidInfo::STOP],
            _ => *b"bs",
        }
    }
}
