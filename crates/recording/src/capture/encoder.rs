//! Writes a capture together with its index.

use super::{digest::Digest, scan::Scanner};
use crate::Tally;
use meower_capture::{Channels, Chunk, Encoder, Event, KnownSettings, Message, Session, Topic};
use serde::Serialize;
use std::mem;

/// Turns messages into the bytes of a capture, without I/O, and follows its timeline meanwhile.
///
/// Times are nanoseconds since 1970 on a monotonic clock. What [`take_bytes`](Self::take_bytes)
/// has given at any moment is a readable, unfinished capture.
#[derive(Debug)]
pub struct CaptureEncoder {
    encoder: Encoder,
    scanner: Scanner,
    digest: Digest,
    ready: Vec<u8>,
}

impl CaptureEncoder {
    /// Starts a capture at `time`.
    pub fn new(session: &Session, time: u64) -> Self {
        let mut new = Self {
            encoder: Encoder::new(session, time),
            scanner: Scanner::default(),
            digest: Digest::default(),
            ready: Vec::new(),
        };
        new.collect();
        new
    }

    /// Scans chunks as they close, just as a reader would, so the index cannot differ from a scan.
    fn collect(&mut self) {
        let bytes = self.encoder.take_bytes();
        let channels = Channels::default();
        let mut at = 0;
        while let Some(chunk) = Chunk::parse(&bytes[at..], &channels) {
            let offset = self.digest.length() + at as u64;
            self.scanner.handle_chunk(offset, &chunk);
            at += chunk.byte_length();
        }
        self.digest.update(&bytes);
        self.ready.extend_from_slice(&bytes);
    }

    /// Adds a message. The open chunk is closed first if it is 0.2 s old.
    pub fn push(&mut self, message: Message<'_>) {
        self.encoder.push(message);
        self.collect();
    }

    fn push_json(&mut self, topic: Topic, time: u64, value: &impl Serialize) {
        let payload = &serde_json::to_vec(value).expect("the payload types have only string keys");
        self.push(Message {
            topic,
            time,
            payload,
        });
    }

    /// Replaces the session, for facts that were learnt after the start.
    pub fn push_session(&mut self, time: u64, session: &Session) {
        self.push_json(Topic::Session, time, session);
    }

    /// States the settings in force from here on. Data under other settings is another part.
    pub fn push_settings(&mut self, time: u64, settings: &KnownSettings) {
        self.push_json(Topic::Settings, time, settings);
    }

    /// Notes an event.
    pub fn push_event(&mut self, time: u64, event: &Event) {
        self.push_json(Topic::Event, time, event);
    }

    /// Notes what the host's wall clock showed at `time`.
    pub fn push_clock(&mut self, time: u64, utc_nanos: u64) {
        self.push_json(Topic::Clock, time, &utc_nanos);
    }

    /// Closes the open chunk, if there is one, so that its bytes can be taken.
    pub fn close_chunk(&mut self) {
        self.encoder.close_chunk();
        self.collect();
    }

    /// The bytes that are ready and have not been taken yet.
    pub fn take_bytes(&mut self) -> Vec<u8> {
        mem::take(&mut self.ready)
    }

    /// The Meower board's frames so far. Losses show after about 600 more frames.
    pub fn tally(&self) -> Tally {
        self.scanner.tally()
    }

    /// The rest of the file.
    pub fn finish(mut self) -> Vec<u8> {
        self.encoder.close_last_chunk();
        self.collect();
        let mut index = self.scanner.finish();
        index.digest = Some(self.digest);
        let index = serde_json::to_vec(&index).ok();
        let mut rest = self.encoder.finish(index.as_deref());
        rest.splice(..0, self.ready);
        rest
    }
}
