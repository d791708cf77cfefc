//! The `spi` command: raw bytes for the two chips.

use crate::registers::{CHIP_CHANNELS, CONVERSION_BYTES, Register, opcode};
use crate::{ChannelSettings, Rate, Settings};
use core::fmt;

/// What simulated chips shift out after both have answered a read of their ID.
pub const SIMULATOR_MARK: &[u8] = b"SIMULATED";

/// Whether a payload is a simulated board's reply to [`SpiTransfer::identify`].
pub fn is_from_simulator(payload: &[u8]) -> bool {
    payload.get(SpiTransfer::READ_BYTES..) == Some(SIMULATOR_MARK)
}

/// Which chips a transfer selects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(ascii_case_insensitive)]
pub enum Chips {
    /// The chip of channels 0 to 7.
    #[strum(to_string = "M", serialize = "master")]
    Master,
    /// The chip of channels 8 to 15.
    #[strum(to_string = "S", serialize = "slave")]
    Slave,
    /// Both at once.
    #[strum(to_string = "B", serialize = "both")]
    Both,
}

impl Chips {
    /// The chips' places in the chain: 0 for the master, 1 for the slave.
    pub const fn indices(self) -> core::ops::Range<usize> {
        match self {
            Self::Master => 0..1,
            Self::Slave => 1..2,
            Self::Both => 0..2,
        }
    }
}

/// Bytes to clock into the chips. The board replies with as many bytes as were sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SpiTransfer {
    chips: Chips,
    length: u8,
    bytes: [u8; Self::MAX_BYTES],
}

impl SpiTransfer {
    /// The most bytes in a transfer.
    pub const MAX_BYTES: usize = 251;
    /// The slave's answer follows the master's by the length of a conversion.
    const READ_BYTES: usize = 3 + CONVERSION_BYTES;

    /// A transfer of 1 to 251 bytes.
    pub fn new(chips: Chips, bytes: &[u8]) -> Option<Self> {
        (1..=Self::MAX_BYTES)
            .contains(&bytes.len())
            .then(|| Self::padded(chips, bytes, bytes.len()))
    }

    fn padded(chips: Chips, start: &[u8], length: usize) -> Self {
        let mut bytes = [0; Self::MAX_BYTES];
        bytes[..start.len()].copy_from_slice(start);
        Self {
            chips,
            length: length as u8,
            bytes,
        }
    }

    /// Writes one register. CONFIG1 and CONFIG3 differ between the chips: write each apart.
    pub fn write(chips: Chips, register: Register, value: u8) -> Self {
        Self::padded(chips, &[opcode::WREG | register.address(), 0, value], 3)
    }

    /// A read of both chips that goes on for `more` bytes after the slave's answer.
    fn long_read(register: Register, more: usize) -> Self {
        let command = opcode::RREG | register.address();
        Self::padded(Chips::Both, &[command], Self::READ_BYTES + more)
    }

    /// Reads one register of both chips; [`Self::read_values`] picks the values from the reply.
    pub fn read(register: Register) -> Self {
        Self::long_read(register, 0)
    }

    /// Like [`Self::read`], but longer by the register's address. Replies carry no id, so only
    /// that length keeps a late reply from being taken for the value of another register.
    pub fn read_distinctly(register: Register) -> Self {
        Self::long_read(register, register.address().into())
    }

    /// Whether a reply starts as a conversion does. Running chips send one, whatever they are asked.
    pub fn is_conversion(reply: &[u8]) -> bool {
        reply.first().is_some_and(|status| status & 0xF0 == 0xC0)
    }

    /// Reads both chips' IDs, and goes on for long enough to show a [`SIMULATOR_MARK`].
    pub fn identify() -> Self {
        Self::long_read(Register::ID, SIMULATOR_MARK.len())
    }

    /// The register, if this transfer is a [`Self::read`] or a [`Self::read_distinctly`].
    pub fn register_read(&self) -> Option<Register> {
        Register::from_repr(self.bytes[0] ^ opcode::RREG).filter(|&register| {
            [Self::read(register), Self::read_distinctly(register)].contains(self)
        })
    }

    /// The master's and the slave's value in the reply to [`Self::read`] or [`Self::identify`].
    pub fn read_values(reply: &[u8]) -> Option<[u8; 2]> {
        (reply.len() >= Self::READ_BYTES).then(|| [reply[2], reply[2 + CONVERSION_BYTES]])
    }

    /// The registers that the transfer writes, with their values, if it starts with WREG.
    pub fn writes(&self) -> impl Iterator<Item = (Register, u8)> {
        let (first, values) = match *self.bytes() {
            [command, more, ref values @ ..] if command & opcode::KIND_MASK == opcode::WREG => (
                command & !opcode::KIND_MASK,
                &values[..values.len().min(usize::from(more) + 1)],
            ),
            _ => (0, &[][..]),
        };
        (first..)
            .map_while(Register::from_repr)
            .zip(values.iter().copied())
    }

    /// The chips selected.
    pub const fn chips(&self) -> Chips {
        self.chips
    }

    /// The bytes to send.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length.into()]
    }

    pub(super) fn apply(&self, settings: &mut Settings) {
        for (register, value) in self.writes() {
            for chip in self.chips.indices() {
                // The master's conversions pace the stream.
                if let (Register::CONFIG1, 0, Some(rate)) =
                    (register, chip, Rate::from_config1(value))
                {
                    settings.rate = rate;
                }
                if let Some((index, new)) = register
                    .channel()
                    .zip(ChannelSettings::from_register(value))
                {
                    settings.channels[chip * CHIP_CHANNELS + index] = new;
                }
            }
        }
    }
}

impl fmt::Display for SpiTransfer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "spi {} {}", self.chips, self.length)?;
        // Short forms matter, since the board drops commands of over 511 bytes.
        self.bytes().iter().try_for_each(|byte| match byte {
            0..=9 => write!(f, " {byte}"),
            _ => write!(f, " {byte:#04X}"),
        })
    }
}

impl fmt::Debug for SpiTransfer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
