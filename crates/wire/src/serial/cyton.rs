//! The 33-byte packet of the OpenBCI Cyton and its ports, and its command for a channel.

use crate::{ChannelSettings, Gain, count_from_be_bytes, count_to_be_bytes};
use core::fmt;

/// The letters that name a Cyton's channels 1 to 16 in a command.
pub const CYTON_CHANNELS: &[u8; 16] = b"12345678QWERTYUI";

/// The command that sets a Cyton's channel, counted from 0.
pub fn cyton_command(index: usize, channel: ChannelSettings, in_bias: bool) -> impl fmt::Display {
    let name = char::from(CYTON_CHANNELS[index]);
    let [off, bias, srb2] = [!channel.powered, in_bias, channel.srb2].map(u8::from);
    let gain = channel.gain.index();
    let input = channel.input as u8;
    fmt::from_fn(move |f| write!(f, "x{name}{off}{gain}{input}{bias}{srb2}0X"))
}

/// One packet of a Cyton. With a Daisy, odd counters carry channels 1-8 and even ones 9-16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CytonPacket {
    /// [`Self::START`] or [`Self::BOARD_START`].
    pub start: u8,
    /// Adds 1 with each packet, and returns to 0 when streaming starts.
    pub counter: u8,
    /// Signed 24-bit counts.
    pub counts: [i32; 8],
    /// Bytes whose meaning the stop byte gives: see [`Self::aux_values`].
    pub aux: [u8; 6],
    /// `0xC0` to `0xCF`.
    pub stop: u8,
}

/// What the aux bytes of a packet say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CytonAux {
    /// New readings of X, Y and Z, in counts of [`CytonPacket::G_PER_COUNT`].
    pub acceleration: [Option<i16>; 3],
    /// Raw words: analog inputs, digital pins or a marker, by the board's mode.
    pub words: [Option<u16>; 3],
    /// The board's clock, in milliseconds.
    pub millis: Option<u32>,
}

impl CytonPacket {
    /// The length of a packet.
    pub const BYTES: usize = 33;
    /// The start byte that a dongle delivers.
    pub const START: u8 = 0xA0;
    /// The start byte that the board itself sends, which some builds without a dongle keep.
    pub(crate) const BOARD_START: u8 = 0x41;
    /// The stop byte of a packet with accelerometer data.
    pub const STOP: u8 = 0xC0;
    /// The accelerometer's scale.
    pub const G_PER_COUNT: f64 = 0.000_125;

    /// The size of a count as OpenBCI and BrainFlow reckon it, with full scale at 2²³ - 1.
    pub fn microvolts_per_count(gain: Gain) -> f64 {
        4.5e6 / f64::from(gain.get()) / f64::from((1 << 23) - 1)
    }

    /// An ordinary packet without a new accelerometer reading.
    pub const fn new(counter: u8, counts: [i32; 8]) -> Self {
        Self {
            start: Self::START,
            counter,
            counts,
            aux: [0; 6],
            stop: Self::STOP,
        }
    }

    /// The same packet with this accelerometer reading, in counts.
    pub const fn with_acceleration(mut self, [x, y, z]: [i16; 3]) -> Self {
        let x = x.to_be_bytes();
        let y = y.to_be_bytes();
        let z = z.to_be_bytes();
        self.aux = [x[0], x[1], y[0], y[1], z[0], z[1]];
        self
    }

    pub(super) const fn is_start(byte: u8) -> bool {
        byte == Self::START || byte == Self::BOARD_START
    }

    pub(super) const fn is_stop(byte: u8) -> bool {
        byte & 0xF0 == Self::STOP
    }

    /// Decodes a packet, if its length, start byte and stop byte are right.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let &[start, counter, ref data @ .., a, b, c, d, e, f, stop] =
            <&[u8; Self::BYTES]>::try_from(bytes).ok()?;
        let (triples, _) = data.as_chunks::<3>();
        (Self::is_start(start) && Self::is_stop(stop)).then(|| Self {
            start,
            counter,
            counts: core::array::from_fn(|channel| count_from_be_bytes(triples[channel])),
            aux: [a, b, c, d, e, f],
            stop,
        })
    }

    /// Encodes the packet.
    pub fn to_bytes(&self) -> [u8; Self::BYTES] {
        let mut bytes = [self.start; Self::BYTES];
        bytes[1] = self.counter;
        bytes[2..26].copy_from_slice(self.counts.map(count_to_be_bytes).as_flattened());
        bytes[26..32].copy_from_slice(&self.aux);
        bytes[32] = self.stop;
        bytes
    }

    /// Interprets the aux bytes. Those of a user-defined stop byte count as raw words.
    pub fn aux_values(&self) -> CytonAux {
        let [a, b, c, d, e, f] = self.aux;
        let words = [[a, b], [c, d], [e, f]].map(u16::from_be_bytes);
        let mut values = CytonAux::default();
        match self.stop {
            0xC0 if words == [0; 3] => {}
            0xC0 => values.acceleration = words.map(|word| Some(word.cast_signed())),
            0xC3..=0xC6 => {
                values.millis = Some(u32::from_be_bytes([c, d, e, f]));
                if self.stop >= 0xC5 {
                    values.words[0] = Some(words[0]);
                } else if let axis @ 7.. = usize::from(self.counter % 10) {
                    values.acceleration[axis - 7] = Some(words[0].cast_signed());
                }
            }
            _ => values.words = words.map(Some),
        }
        values
    }
}
