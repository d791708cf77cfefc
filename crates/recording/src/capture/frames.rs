//! A capture's frames, read at any place with every checksum checked.

use antidote::Mutex;
use meower_capture::{Channels, Chunk, Topic};
use meower_model::{Error, FrameStore, Result, ranges};
use meower_pack::CaptureBytes;
use meower_wire::{CHANNELS, Datagram};
use serde::{Deserialize, Serialize};
use std::{ops::Range, path::PathBuf};

/// Longer than any segment that a scan makes, so a false index cannot ask for much memory.
const MAX_SEGMENT_BYTES: u64 = 8 << 20;

/// Adjacent sound chunks: their offset, their length, and the number of their first frame.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Segment(pub u64, pub u64, pub u64);

pub(super) struct CaptureFrames {
    pub path: PathBuf,
    pub file: CaptureBytes,
    pub channels: Channels,
    pub segments: Vec<Segment>,
    /// Memory for readers to reuse. One segment at a time stays in the CPU's cache.
    pub buffers: Mutex<Vec<Vec<u8>>>,
}

impl CaptureFrames {
    /// Calls `visit` with each datagram of the segment.
    fn datagrams(&self, segment: Segment, mut visit: impl FnMut(Datagram<'_>)) -> Result<()> {
        let Segment(offset, length, _) = segment;
        let length = length.min(MAX_SEGMENT_BYTES) as usize;
        let mut buffer = self.buffers.lock().pop().unwrap_or_default();
        buffer.resize(buffer.len().max(length), 0);
        let read = self.file.read_at(offset, &mut buffer[..length]);
        let read = read.map_err(|cause| Error::io(&self.path)(cause))?;
        let mut at = 0;
        while at < length {
            let chunk = Chunk::parse(&buffer[at..read], &self.channels)
                .ok_or_else(|| self.stale(offset + at as u64))?;
            for message in chunk.messages() {
                if message.topic == Topic::Data
                    && let Ok(datagram) = Datagram::parse(message.payload)
                {
                    visit(datagram);
                }
            }
            at += chunk.byte_length();
        }
        self.buffers.lock().push(buffer);
        Ok(())
    }

    fn stale(&self, offset: u64) -> Error {
        let path = self.path.clone();
        Error::StaleIndex { path, offset }
    }
}

impl FrameStore for CaptureFrames {
    fn read(&self, frames: Range<u64>, counts: &mut [i32], battery: &mut [f32]) -> Result<()> {
        let begun = self.segments.partition_point(|next| next.2 <= frames.start);
        let segments = &self.segments[begun.saturating_sub(1)..];
        let mut next = segments.first().map_or(0, |segment| segment.2);
        for &segment in segments.iter().take_while(|segment| segment.2 < frames.end) {
            if segment.2 != next {
                return Err(self.stale(segment.0));
            }
            let copy = |datagram: Datagram<'_>| {
                let held = next..next + datagram.frame_bytes().len() as u64;
                let wanted = ranges::common(&held, &frames);
                if !wanted.is_empty() {
                    let bytes = &datagram.frame_bytes()[ranges::indices(&wanted, held.start, 1)];
                    let counts = &mut counts[ranges::indices(&wanted, frames.start, CHANNELS)];
                    meower_chain::Kernel::best().unpack(bytes, counts);
                    let rows = ranges::indices(&wanted, frames.start, 1);
                    battery[rows].fill(datagram.battery_volts());
                }
                next = held.end;
            };
            self.datagrams(segment, copy)?;
        }
        if next < frames.end {
            Err(self.stale(0))
        } else {
            Ok(())
        }
    }
}
