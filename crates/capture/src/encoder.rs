//! Messages into the bytes of a capture, without I/O.
//!
//! The `mcap` crate's writer keeps an entry for every chunk until the file ends, so with chunks this
//! short its memory grows all night. This one keeps nothing but the open chunk.

use crate::{
    FORMAT_VERSION, Message, Session, Topic,
    index::{INDEX_MEDIA_TYPE, INDEX_NAME},
    record::{MAGIC, METADATA_NAME, PREFIX, Put, VERSION_KEY, op},
};
use std::{mem, ops::Range};
use strum::{EnumCount, VariantArray};

/// The longest payload. A longer one is stored as several messages.
pub(crate) const MAX_PAYLOAD_BYTES: usize = 1 << 20;

/// A chunk is what a crash or a damaged byte costs.
const CHUNK_NANOS: u64 = 200_000_000;
const CHUNK_BYTES: usize = 256 << 10;
/// The session and the settings are repeated this often, and in the chunks just after a change.
const REPEAT_NANOS: u64 = 5_000_000_000;
const REPEATS_AFTER_CHANGE: u8 = 2;

/// Turns messages into the bytes of a capture.
///
/// Bytes come out of [`take_bytes`](Self::take_bytes) in whole chunks, and what has come out at any
/// moment is a readable, unfinished capture.
#[derive(Debug)]
pub struct Encoder {
    closed: Vec<u8>,
    /// The length and the checksum of everything already taken.
    taken: u64,
    taken_crc: crc32fast::Hasher,
    open: Vec<u8>,
    open_times: Option<(u64, u64)>,
    times: (u64, u64),
    counts: [u64; Topic::COUNT],
    chunks: u32,
    metadata: Range<u64>,
    session: Vec<u8>,
    settings: Option<Vec<u8>>,
    repeats_due: u8,
    repeated_at: u64,
}

fn put_channels(put: &mut Put<'_>) {
    for &topic in Topic::VARIANTS {
        let encoding = match topic {
            Topic::Session | Topic::Settings | Topic::Event | Topic::Clock => "json",
            Topic::Marker => "text/plain",
            _ => "application/octet-stream",
        };
        put.record(op::CHANNEL, |put| {
            put.u16(topic as u16)
                .u16(0)
                .sized(topic.name())
                .sized(encoding)
                .sized("")
        });
    }
}

/// What finishes a capture after any whole chunk. It has no index, no summary, and no checksum for
/// the bytes outside the chunks, and it is shorter than any chunk.
pub fn bare_ending() -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut put = Put(&mut bytes);
    put.record(op::DATA_END, |put| put.u32(0));
    put.record(op::FOOTER, |put| put.u64(0).u64(0).u32(0));
    put.bytes(MAGIC);
    bytes
}

impl Encoder {
    /// Starts a capture at `time`.
    pub fn new(session: &Session, time: u64) -> Self {
        let mut closed = MAGIC.to_vec();
        let library = concat!("meower ", env!("CARGO_PKG_VERSION"));
        Put(&mut closed).record(op::HEADER, |put| put.sized("").sized(library));
        let metadata_start = closed.len() as u64;
        let mut entries = Vec::new();
        Put(&mut entries)
            .sized(VERSION_KEY)
            .sized(FORMAT_VERSION.to_string());
        Put(&mut entries)
            .sized("simulated")
            .sized(session.simulated.to_string());
        Put(&mut closed).record(op::METADATA, |put| put.sized(METADATA_NAME).sized(entries));
        let mut encoder = Self {
            metadata: metadata_start..closed.len() as u64,
            closed,
            taken: 0,
            taken_crc: crc32fast::Hasher::new(),
            open: Vec::new(),
            open_times: None,
            times: (time, time),
            counts: Default::default(),
            chunks: 0,
            session: serde_json::to_vec(session).expect("a session has only string keys"),
            settings: None,
            repeats_due: REPEATS_AFTER_CHANGE,
            repeated_at: time,
        };
        // Inside the chunk, the channel records are under its checksum.
        put_channels(&mut Put(&mut encoder.open));
        encoder.repeat(time);
        encoder
    }

    fn append(&mut self, topic: Topic, time: u64, payload: &[u8]) {
        let count = &mut self.counts[topic as usize - 1];
        Put(&mut self.open).record(op::MESSAGE, |put| {
            put.u16(topic as u16)
                .u32(*count as u32)
                .u64(time)
                .u64(time)
                .bytes(payload)
        });
        *count += 1;
        let widen = |(first, last): (u64, u64)| (first.min(time), last.max(time));
        self.open_times = Some(widen(self.open_times.unwrap_or((time, time))));
        self.times = widen(self.times);
    }

    fn repeat(&mut self, time: u64) {
        self.append(Topic::Session, time, &self.session.clone());
        if let Some(settings) = self.settings.clone() {
            self.append(Topic::Settings, time, &settings);
        }
        self.repeated_at = time;
    }

    /// Adds a message. The open chunk is closed first if it is 0.2 s old.
    pub fn push(&mut self, message: Message<'_>) {
        let Message {
            topic,
            time,
            payload,
        } = message;
        if payload.len() > MAX_PAYLOAD_BYTES {
            for payload in payload.chunks(MAX_PAYLOAD_BYTES) {
                self.push(Message { payload, ..message });
            }
            return;
        }
        let old = self
            .open_times
            .is_some_and(|(first, _)| time.abs_diff(first) >= CHUNK_NANOS);
        if old || self.open.len() >= CHUNK_BYTES {
            self.close_chunk();
        }
        if self.open.is_empty()
            && (self.repeats_due > 0 || time.abs_diff(self.repeated_at) >= REPEAT_NANOS)
        {
            self.repeats_due = self.repeats_due.saturating_sub(1);
            self.repeat(time);
        }
        self.append(topic, time, payload);
        let repeated = match topic {
            Topic::Session => &mut self.session,
            Topic::Settings => self.settings.get_or_insert_default(),
            _ => return,
        };
        if repeated != payload {
            *repeated = payload.to_vec();
            self.repeats_due = REPEATS_AFTER_CHANGE;
        }
    }

    /// Closes the open chunk, if there is one, so that its bytes can be taken.
    pub fn close_chunk(&mut self) {
        let Some((first, last)) = self.open_times.take() else {
            return;
        };
        let (length, crc) = (self.open.len() as u64, crc32fast::hash(&self.open));
        Put(&mut self.closed).record(op::CHUNK, |put| {
            put.u64(first)
                .u64(last)
                .u64(length)
                .u32(crc)
                .sized("")
                .u64(length)
                .bytes(&self.open)
        });
        self.open.clear();
        self.chunks = self.chunks.saturating_add(1);
    }

    /// The bytes that are ready and have not been taken yet. The first call gives the file's head.
    pub fn take_bytes(&mut self) -> Vec<u8> {
        self.taken += self.closed.len() as u64;
        self.taken_crc.update(&self.closed);
        mem::take(&mut self.closed)
    }

    /// Ends the messages, with a last copy of the session and the settings.
    pub fn close_last_chunk(&mut self) {
        if self.repeated_at < self.times.1 {
            self.close_chunk();
            self.repeat(self.times.1);
        }
        self.close_chunk();
    }

    /// The rest of the file. `index` is stored for [`read_index`](crate::read_index).
    pub fn finish(mut self, index: Option<&[u8]>) -> Vec<u8> {
        self.close_last_chunk();
        let (taken, (first, last)) = (self.taken, self.times);
        let mut put = Put(&mut self.closed);
        let mut summary = Vec::new();
        put_channels(&mut Put(&mut summary));
        if let Some(index) = index {
            let start = put.0.len();
            put.record(op::ATTACHMENT, |put| {
                put.u64(last)
                    .u64(last)
                    .sized(INDEX_NAME)
                    .sized(INDEX_MEDIA_TYPE);
                put.u64(index.len() as u64).bytes(index);
                put.u32(crc32fast::hash(&put.0[start + PREFIX..]))
            });
            let length = (put.0.len() - start) as u64;
            Put(&mut summary).record(op::ATTACHMENT_INDEX, |put| {
                put.u64(taken + start as u64)
                    .u64(length)
                    .u64(last)
                    .u64(last);
                put.u64(index.len() as u64)
                    .sized(INDEX_NAME)
                    .sized(INDEX_MEDIA_TYPE)
            });
        }
        self.taken_crc.update(put.0);
        put.record(op::DATA_END, |put| put.u32(self.taken_crc.finalize()));

        let Range { start, end } = self.metadata;
        Put(&mut summary).record(op::METADATA_INDEX, |put| {
            put.u64(start).u64(end - start).sized(METADATA_NAME)
        });
        let mut counts = Vec::new();
        for (&topic, count) in Topic::VARIANTS.iter().zip(self.counts) {
            Put(&mut counts).u16(topic as u16).u64(count);
        }
        Put(&mut summary).record(op::STATISTICS, |put| {
            put.u64(self.counts.iter().sum())
                .u16(0)
                .u32(Topic::COUNT as u32);
            put.u32(index.is_some().into())
                .u32(1)
                .u32(self.chunks)
                .u64(first)
                .u64(last)
                .sized(counts)
        });
        let summary_start = put.0.len();
        put.bytes(&summary)
            .bytes(&[op::FOOTER])
            .u64(20)
            .u64(taken + summary_start as u64)
            .u64(0);
        put.u32(crc32fast::hash(&put.0[summary_start..]))
            .bytes(MAGIC);
        self.closed
    }
}
