//! A capture's frames, read at any place with every checksum checked.

use meower_capture::{Channels, Chunk, Topic};
use meower_model::{Error, FrameStore, Result};
use meower_pack::CaptureBytes;
use meower_wire::{CHANNELS, Datagram};
use serde::{Deserialize, Serialize};
use std::{
    ops::Range,
    path::PathBuf,
    sync::{Mutex, PoisonError},
};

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
        let buffers = || self.buffers.lock().unwrap_or_else(PoisonError::into_inner);
        let mut buffer = buffers().pop().unwrap_or_default();
        buffer.resize(buffer.len().max(length), 0);
        let read = self
            .file
            .read_at(offset, &mut buffer[..length])
            .map_err(|cause| Error::io(&self.path)(cause))?;
        let mut at = 0;
        while at < length {
            let chunk = Chunk::parse(&buffer[at..read], &self.channels)
                .ok_or_else(|| self.stale(offset + at as u64))?;
            let data = chunk
                .messages()
                .filter(|message| message.topic == Topic::Data);
            data.filter_map(|message| Datagram::parse(message.payload).ok())
                .for_each(&mut visit);
            at += chunk.byte_length();
        }
        buffers().push(buffer);
        Ok(())
    }

    fn stale(&self, offset: u64) -> Error {
        Error::StaleIndex {
            path: self.path.clone(),
            offset,
        }
    }
}

impl FrameStore for CaptureFrames {
    fn read(&self, frames: Range<u64>, counts: &mut [i32], battery: &mut [f32]) -> Result<()> {
        let first = self
            .segments
            .partition_point(|segment| segment.2 <= frames.start)
            .saturating_sub(1);
        let mut next = self.segments.get(first).map_or(0, |segment| segment.2);
        for &segment in self.segments[first..]
            .iter()
            .take_while(|segment| segment.2 < frames.end)
        {
            if segment.2 != next {
                return Err(self.stale(segment.0));
            }
            let copy = |datagram: Datagram<'_>| {
                let held = next..next + datagram.frame_bytes().len() as u64;
                let (start, end) = (held.start.max(frames.start), held.end.min(frames.end));
                if start < end {
                    let rows = (start - frames.start) as usize..(end - frames.start) as usize;
                    let wanted = &datagram.frame_bytes()
                        [(start - held.start) as usize..(end - held.start) as usize];
                    meower_chain::unpack_frames(
                        wanted,
                        &mut counts[rows.start * CHANNELS..rows.end * CHANNELS],
                    );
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
