//! One pass over a capture's chunks, which yields all that is needed to read it at any place.

use super::{digest::Digest, frames::Segment};
use crate::facts::{Facts, nanos};
use crate::timeline::{Oddities, Part, Tally, Timeline};
use meower_capture::{Channels, Chunk, EventKind, KnownSettings, Message, Topic, read_index};
use meower_pack::CaptureBytes;
use meower_wire::Datagram;
use serde::{Deserialize, Serialize};

/// Raise this with any change that makes a stored [`Index`] wrong, as to what the timeline finds.
/// Captures with another index are scanned afresh, which is how a fix reaches old recordings.
const INDEX_VERSION: u32 = 2;
const START: &[u8] = b"sys start_cnt";
/// Chunks are grouped up to this size, which is the least that a read takes from the file.
const SEGMENT_BYTES: u64 = 48 << 10;

/// The result of a scan. A finished capture stores it, so that it opens at once.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Index {
    version: u32,
    /// Where the last chunk ends, which is where a stored index must lie.
    end: u64,
    /// Only in a stored index.
    pub digest: Option<Digest>,
    pub channels: Channels,
    pub facts: Facts,
    pub segments: Vec<Segment>,
    pub parts: Vec<Part>,
    pub oddities: Oddities,
    /// Where a scan first skipped damaged bytes.
    #[serde(skip)]
    pub skipped_from: Option<u64>,
    /// Where it found the first bytes from the board after the command to start.
    #[serde(skip)]
    pub samples_from: Option<u64>,
}

impl Index {
    /// The capture's stored index, if it has one that this version would have made.
    pub(crate) fn read(file: &mut CaptureBytes) -> Option<Self> {
        let (offset, json) = read_index(file)?;
        let index: Self = serde_json::from_slice(&json).ok()?;
        (index.version == INDEX_VERSION && index.end == offset).then_some(index)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scanner {
    /// All but what the timeline gives at the end.
    pub index: Index,
    pub timeline: Timeline,
    frames: u64,
    was_started: bool,
}

impl Scanner {
    pub(crate) fn handle_chunk(&mut self, offset: u64, chunk: &Chunk<'_>) {
        let first_frame = self.frames;
        for message in chunk.messages() {
            if self.index.samples_from.is_none() && self.is_samples(&message) {
                self.index.samples_from = Some(offset);
            }
            self.handle_message(&message);
        }
        let bytes = chunk.byte_length() as u64;
        let segments = &mut self.index.segments;
        if let Some(Segment(start, length, _)) = segments.last_mut()
            && *start + *length == offset
            && *length < SEGMENT_BYTES
        {
            *length += bytes;
        } else if self.frames > first_frame {
            segments.push(Segment(offset, bytes, first_frame));
        }
        self.index.end = offset + bytes;
    }

    pub(crate) fn handle_message(&mut self, message: &Message<'_>) {
        let facts = &mut self.index.facts;
        match message.topic {
            Topic::Data => match Datagram::parse(message.payload) {
                Ok(datagram) => {
                    self.timeline
                        .handle_datagram(self.frames, nanos(message.time), &datagram);
                    self.frames += datagram.frame_bytes().len() as u64;
                }
                Err(_) => facts.handle_event(EventKind::Malformed.counted(1)),
            },
            Topic::Sent if message.payload.trim_ascii().eq_ignore_ascii_case(START) => {
                self.timeline.handle_start();
            }
            Topic::Settings => {
                facts.handle(message);
                let settings = &facts.settings;
                let rate = settings.last().and_then(KnownSettings::meower_rate);
                self.timeline
                    .handle_settings(settings.len().saturating_sub(1), rate);
            }
            _ => facts.handle(message),
        }
    }

    /// A serial board also talks while it is set up, so only what follows its start is samples.
    fn is_samples(&mut self, message: &Message<'_>) -> bool {
        if message.topic == Topic::Sent {
            let [start, _] = self.index.facts.session.device.start_and_stop();
            self.was_started = message.payload.trim_ascii() == [start];
        }
        message.topic == Topic::Data || (message.topic == Topic::Serial && self.was_started)
    }

    pub(crate) fn tally(&self) -> Tally {
        self.timeline.tally()
    }

    pub(crate) fn finish(self) -> Index {
        let mut index = self.index;
        index.version = INDEX_VERSION;
        (index.parts, index.oddities) = self.timeline.finish(&index.facts.wall_clock);
        index
    }
}
