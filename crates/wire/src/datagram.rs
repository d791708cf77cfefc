//! The data stream: N frames of 52 bytes, then the battery voltage.

/// Channels on the Meower board.
pub const CHANNELS: usize = 16;
/// Bytes in a frame: sixteen 24-bit counts and a 32-bit timestamp.
pub const FRAME_BYTES: usize = CHANNELS * 3 + 4;
/// Most frames in one datagram.
pub const MAX_FRAMES: usize = 28;
/// Length of the longest valid datagram.
pub const MAX_DATAGRAM_BYTES: usize = MAX_FRAMES * FRAME_BYTES + BATTERY_BYTES;
/// Nanoseconds in one tick of a frame's timestamp.
pub const TICK_NANOS: u64 = 8_000;
/// The same the other way round.
pub const TICKS_PER_SECOND: f64 = 1e9 / TICK_NANOS as f64;

const BATTERY_BYTES: usize = 4;

/// The ticks from one timestamp to another, the short way round the wrap.
#[inline]
pub const fn ticks_between(from: u32, to: u32) -> i64 {
    to.wrapping_sub(from).cast_signed() as i64
}

/// Reads a signed, big-endian 24-bit count.
#[inline]
pub const fn count_from_be_bytes(bytes: [u8; 3]) -> i32 {
    i32::from_be_bytes([bytes[0], bytes[1], bytes[2], 0]) >> 8
}

/// Writes the low 24 bits of a count, big-endian.
#[inline]
pub const fn count_to_be_bytes(count: i32) -> [u8; 3] {
    let [_, high, middle, low] = count.to_be_bytes();
    [high, middle, low]
}

/// One conversion of all channels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// Signed 24-bit counts, the master chip's first.
    pub counts: [i32; CHANNELS],
    /// The board's clock when it read the conversion. It wraps every 9.54 hours.
    pub ticks: u32,
}

impl Frame {
    /// Decodes a frame. Counts are big-endian, but the timestamp is little-endian.
    pub fn from_bytes(bytes: &[u8; FRAME_BYTES]) -> Self {
        let (triples, _) = bytes.as_chunks::<3>();
        Self {
            counts: core::array::from_fn(|channel| count_from_be_bytes(triples[channel])),
            ticks: ticks_of(bytes),
        }
    }

    /// Encodes the frame as the board sends it.
    pub fn to_bytes(&self) -> [u8; FRAME_BYTES] {
        let mut bytes = [0; FRAME_BYTES];
        for (triple, &count) in bytes.as_chunks_mut::<3>().0.iter_mut().zip(&self.counts) {
            *triple = count_to_be_bytes(count);
        }
        bytes[CHANNELS * 3..].copy_from_slice(&self.ticks.to_le_bytes());
        bytes
    }
}

#[inline]
fn ticks_of(frame: &[u8; FRAME_BYTES]) -> u32 {
    let [.., a, b, c, d] = *frame;
    u32::from_le_bytes([a, b, c, d])
}

/// A payload whose length no datagram of the board can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{length} bytes is not 1 to 28 frames of 52 bytes plus 4")]
pub struct DatagramError {
    /// The payload's length in bytes.
    pub length: usize,
}

/// A data datagram of valid length, borrowed from the bytes received.
#[derive(Clone, Copy, Debug)]
pub struct Datagram<'a> {
    frames: &'a [[u8; FRAME_BYTES]],
    battery: [u8; BATTERY_BYTES],
}

impl<'a> Datagram<'a> {
    /// Checks the length, which is all that the format lets a reader check.
    #[inline]
    pub fn parse(payload: &'a [u8]) -> Result<Self, DatagramError> {
        let (frames, rest) = payload.as_chunks::<FRAME_BYTES>();
        match rest.try_into() {
            Ok(battery) if (1..=MAX_FRAMES).contains(&frames.len()) => Ok(Self { frames, battery }),
            _ => Err(DatagramError {
                length: payload.len(),
            }),
        }
    }

    /// The frames, still encoded.
    #[inline]
    pub fn frame_bytes(&self) -> &'a [[u8; FRAME_BYTES]] {
        self.frames
    }

    /// The frames, oldest first.
    pub fn frames(&self) -> impl ExactSizeIterator<Item = Frame> + 'a {
        self.frames.iter().map(Frame::from_bytes)
    }

    /// The frames' timestamps alone.
    #[inline]
    pub fn ticks(&self) -> impl ExactSizeIterator<Item = u32> + 'a {
        self.frames.iter().map(ticks_of)
    }

    /// The battery voltage. It climbs from zero for about 5 s after a boot.
    #[inline]
    pub fn battery_volts(&self) -> f32 {
        f32::from_le_bytes(self.battery)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_big_endian_and_ticks_little_endian() {
        let mut payload = [0; FRAME_BYTES + 4];
        payload[..9].copy_from_slice(&[0x80, 0, 0, 0x7F, 0xFF, 0xFF, 0xFF, 0xFF, 0xFE]);
        payload[48..].copy_from_slice(&[1, 2, 0, 0, 0, 0, 0x80, 0x40]);
        let datagram = Datagram::parse(&payload).unwrap();
        let frame = datagram.frames().next().unwrap();
        assert_eq!(frame.counts[..4], [-8_388_608, 8_388_607, -2, 0]);
        assert_eq!(frame.ticks, 0x0201);
        assert_eq!(datagram.battery_volts(), 4.0);
        assert_eq!(frame.to_bytes(), payload[..FRAME_BYTES]);
    }

    #[test]
    fn only_one_to_28_whole_frames_are_valid() {
        let bytes = [0; 2000];
        let valid = (0..bytes.len()).filter(|&length| Datagram::parse(&bytes[..length]).is_ok());
        assert!(valid.eq((1..=28).map(|frames| frames * 52 + 4)));
    }
}
