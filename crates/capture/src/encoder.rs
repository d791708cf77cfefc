//! Messages into the bytes of a capture, without I/O.
//!
//! The `mcap` crate's writer keeps an entry for every chunk until the file ends, so with chunks this
//! short its memory grows all night. This one keeps nothing but the open chunk.

use crate::{
    FORMAT_VERSION, Message, Session, Topic,
    index::{INDEX_MEDIA_TYPE, INDEX_NAME},
    record::{MAGIC, METADATA_NAME, PREFIX, Put, VERSION_KEY, chunk_header, op},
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
    closed: Put,
    /// The length and the checksum of everything already taken.
    taken: u64,
    taken_crc: crc32fast::Hasher,
    open: Put,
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

/// A channel record for each topic.
fn channel_records() -> Put {
    let mut records = Put::default();
    for &topic in Topic::VARIANTS {
        let encoding = match topic {
            Topic::Session | Topic::Settings | Topic::Event | Topic::Clock => "json",
            Topic::Marker => "text/plain",
            _ => "application/octet-stream",
        };
        records.record(op::CHANNEL, |put| {
            put.u16(topic as u16).u16(0);
            put.sized(topic.name()).sized(encoding).sized("")
        });
    }
    records
}

/// What finishes a capture after any whole chunk. It has no index, no summary, and no checksum for
/// the bytes outside the chunks, and it is shorter than any chunk.
pub fn bare_ending() -> Vec<u8> {
    let mut put = Put::default();
    put.record(op::DATA_END, |put| put.u32(0));
    put.record(op::FOOTER, |put| put.u64(0).u64(0).u32(0));
    put.bytes(MAGIC);
    put.0
}

impl Encoder {
    /// Starts a capture at `time`.
    pub fn new(session: &Session, time: u64) -> Self {
        let mut closed = Put(MAGIC.to_vec());
        let library = concat!("meower ", env!("CARGO_PKG_VERSION"));
        closed.record(op::HEADER, |put| put.sized("").sized(library));
        let metadata_start = closed.0.len() as u64;
        let mut map = Put::default();
        map.sized(VERSION_KEY).sized(FORMAT_VERSION.to_string());
        map.sized("simulated").sized(session.simulated.to_string());
        closed.record(op::METADATA, |put| put.sized(METADATA_NAME).sized(map.0));
        let mut encoder = Self {
            metadata: metadata_start..closed.0.len() as u64,
            closed,
            taken: 0,
            taken_crc: crc32fast::Hasher::new(),
            // Inside the chunk, the channel records are under its checksum.
            open: channel_records(),
            open_times: None,
            times: (time, time),
            counts: Default::default(),
            chunks: 0,
            session: serde_json::to_vec(session).expect("a session has only string keys"),
            settings: None,
            repeats_due: REPEATS_AFTER_CHANGE,
            repeated_at: time,
        };
        encoder.repeat(time);
        encoder
    }

    fn append(&mut self, topic: Topic, time: u64, payload: &[u8]) {
        let count = &mut self.counts[topic as usize - 1];
        let sequence = *count as u32;
        self.open.message(topic as u16, sequence, time, payload);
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
        if old || self.open.0.len() >= CHUNK_BYTES {
            self.close_chunk();
        }
        if self.open.0.is_empty()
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
        let header = chunk_header([first, last], &self.open.0);
        self.closed.bytes(&header).0.append(&mut self.open.0);
        self.chunks = self.chunks.saturating_add(1);
    }

    /// The bytes that are ready and have not been taken yet. The first call gives the file's head.
    pub fn take_bytes(&mut self) -> Vec<u8> {
        self.taken += self.closed.0.len() as u64;
        self.taken_crc.update(&self.closed.0);
        mem::take(&mut self.closed.0)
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
        let (first, last) = self.times;
        let mut put = self.closed;
        let mut summary = channel_records();
        if let Some(index) = index {
            let start = put.0.len();
            put.record(op::ATTACHMENT, |put| {
                put.u64(last).u64(last);
                put.sized(INDEX_NAME).sized(INDEX_MEDIA_TYPE);
                put.u64(index.len() as u64).bytes(index);
                put.u32(crc32fast::hash(&put.0[start + PREFIX..]))
            });
            let length = (put.0.len() - start) as u64;
            summary.record(op::ATTACHMENT_INDEX, |put| {
                put.u64(self.taken + start as u64).u64(length);
                put.u64(last).u64(last).u64(index.len() as u64);
                put.sized(INDEX_NAME).sized(INDEX_MEDIA_TYPE)
            });
        }
        self.taken_crc.update(&put.0);
        put.record(op::DATA_END, |put| put.u32(self.taken_crc.finalize()));

        let Range { start, end } = self.metadata;
        summary.record(op::METADATA_INDEX, |put| {
            put.u64(start).u64(end - start).sized(METADATA_NAME)
        });
        let mut counts = Put::default();
        for (&topic, count) in Topic::VARIANTS.iter().zip(self.counts) {
            counts.u16(topic as u16).u64(count);
        }
        summary.record(op::STATISTICS, |put| {
            put.u64(self.counts.iter().sum());
            put.u16(0).u32(Topic::COUNT as u32);
            put.u32(index.is_some().into()).u32(1).u32(self.chunks);
            put.u64(first).u64(last).sized(counts.0)
        });
        summary.bytes(&[op::FOOTER]).u64(20);
        summary.u64(self.taken + put.0.len() as u64).u64(0);
        let crc = crc32fast::hash(&summary.0);
        put.bytes(&summary.0).u32(crc).bytes(MAGIC);
        put.0
    }
}
