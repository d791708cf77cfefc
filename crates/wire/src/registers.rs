//! The ADS1299's opcodes and registers.

use crate::{ChannelSettings, Gain, Input, Rate};
use strum::{Display, EnumIter, FromRepr, IntoEnumIterator};

/// Channels on one chip.
pub const CHIP_CHANNELS: usize = 8;
/// Bytes in one chip's conversion: three of status, then three for each channel.
pub const CONVERSION_BYTES: usize = 3 + 3 * CHIP_CHANNELS;
/// The ID register of an eight-channel ADS1299.
pub const CHIP_ID: u8 = 0x3E;

/// The chip's one-byte commands.
pub mod opcode {
    /// Returns the registers to the chip's own defaults.
    pub const RESET: u8 = 0x06;
    /// Starts conversions.
    pub const START: u8 = 0x08;
    /// Stops conversions.
    pub const STOP: u8 = 0x0A;
    /// Shifts out every conversion unasked. Registers are not served in this mode.
    pub const RDATAC: u8 = 0x10;
    /// Leaves that mode.
    pub const SDATAC: u8 = 0x11;
    /// Shifts out the latest conversion.
    pub const RDATA: u8 = 0x12;
    /// Reads registers. Add the first address; the next byte is the count less one.
    pub const RREG: u8 = 0x20;
    /// Writes registers, addressed as for [`RREG`].
    pub const WREG: u8 = 0x40;
    /// The bits that tell [`RREG`] and [`WREG`] from their address.
    pub const KIND_MASK: u8 = 0xE0;
}

/// A register, by its name in the data sheet. The discriminant is its address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Display, EnumIter, FromRepr)]
#[repr(u8)]
#[expect(
    non_camel_case_types,
    missing_docs,
    reason = "the data sheet names them"
)]
pub enum Register {
    /// The chip's identity.
    ID,
    /// Daisy chaining, clock output and data rate.
    CONFIG1,
    /// The test signal.
    CONFIG2,
    /// The reference and the bias amplifier.
    CONFIG3,
    /// The lead-off current and its frequency.
    LOFF,
    CH1SET,
    CH2SET,
    CH3SET,
    CH4SET,
    CH5SET,
    CH6SET,
    CH7SET,
    CH8SET,
    /// One bit a channel: its positive input feeds the bias drive.
    BIAS_SENSP,
    /// One bit a channel: its negative input feeds the bias drive.
    BIAS_SENSN,
    /// One bit a channel: lead-off current flows through its positive input.
    LOFF_SENSP,
    /// One bit a channel: lead-off current flows through its negative input.
    LOFF_SENSN,
    /// One bit a channel: its lead-off current is reversed.
    LOFF_FLIP,
    /// One bit a channel: its positive input is off. Read-only.
    LOFF_STATP,
    /// One bit a channel: its negative input is off. Read-only.
    LOFF_STATN,
    /// The four general-purpose pins.
    GPIO,
    /// The SRB1 switch.
    MISC1,
    MISC2,
    /// Single-shot mode and the lead-off comparators.
    CONFIG4,
}

impl Register {
    /// How many registers a chip has.
    pub const COUNT: usize = 24;
    /// The board's channel `c` is entry `c % 8` of chip `c / 8`.
    pub const CHANNEL_SETS: [Self; CHIP_CHANNELS] = [
        Self::CH1SET,
        Self::CH2SET,
        Self::CH3SET,
        Self::CH4SET,
        Self::CH5SET,
        Self::CH6SET,
        Self::CH7SET,
        Self::CH8SET,
    ];

    /// Every register, by address.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::iter()
    }

    /// Whether writing it does nothing.
    pub fn is_read_only(self) -> bool {
        matches!(self, Self::ID | Self::LOFF_STATP | Self::LOFF_STATN)
    }

    /// The master's and the slave's value after a boot of the Meower board.
    pub fn at_boot(self) -> [u8; 2] {
        match self {
            Self::ID => [CHIP_ID; 2],
            Self::CONFIG1 => [0xB6, 0x96],
            // An internal ±3.75 mV test signal at 0.977 Hz.
            Self::CONFIG2 => [0xD4; 2],
            Self::CONFIG3 => [0xEC, 0xE8],
            Self::GPIO => [0x0F; 2],
            _ if self.channel().is_some() => [ChannelSettings::default().to_register(); 2],
            _ => [0; 2],
        }
    }

    /// Its address.
    pub const fn address(self) -> u8 {
        self as u8
    }

    /// The chip's channel, from 0, if this is a CHnSET register.
    pub fn channel(self) -> Option<usize> {
        Self::CHANNEL_SETS.iter().position(|&set| set == self)
    }
}

const RATE_BITS: u8 = 0b111;

impl Rate {
    /// The rate in a CONFIG1 value. The chip's 8000 and 16000 Hz are not the board's.
    pub fn from_config1(config1: u8) -> Option<Self> {
        Self::all().find(|rate| rate.to_config1(config1) == config1)
    }

    /// A CONFIG1 value with this rate and the other bits of `config1`.
    pub const fn to_config1(self, config1: u8) -> u8 {
        config1 & !RATE_BITS | (6 - self.index() as u8)
    }
}

impl ChannelSettings {
    /// Decodes a CHnSET value. One of the eight gain codes is reserved.
    pub fn from_register(value: u8) -> Option<Self> {
        Some(Self {
            gain: Gain::all().nth(usize::from(value >> 4 & 0b111))?,
            powered: value & 0x80 == 0,
            input: Input::all().nth(usize::from(value & 0b111))?,
            srb2: value & 0x08 != 0,
        })
    }

    /// Encodes a CHnSET value.
    pub const fn to_register(&self) -> u8 {
        (!self.powered as u8) << 7
            | (self.gain.index() as u8) << 4
            | (self.srb2 as u8) << 3
            | self.input as u8
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn config1_holds_the_rate_in_its_low_bits() {
        let codes = Rate::all().map(|rate| rate.to_config1(Register::CONFIG1.at_boot()[0]));
        assert!(codes.eq([0xB6, 0xB5, 0xB4, 0xB3, 0xB2]));
        assert_eq!(Rate::from_config1(0x93).map(Rate::get), Some(2000));
        assert_eq!([0x90, 0x91, 0x97].map(Rate::from_config1), [None; 3]);
    }

    #[test]
    fn channel_registers_decode_unless_the_gain_is_reserved() {
        assert_eq!(ChannelSettings::default().to_register(), 0x08);
        let expected = ChannelSettings {
            gain: Gain::HIGHEST,
            powered: false,
            input: Input::Test,
            srb2: false,
        };
        assert_eq!(ChannelSettings::from_register(0xE5), Some(expected));
        for value in 0..=u8::MAX {
            let again = ChannelSettings::from_register(value).map(|channel| channel.to_register());
            assert_eq!(again, (value & 0x70 != 0x70).then_some(value));
        }
    }
}
