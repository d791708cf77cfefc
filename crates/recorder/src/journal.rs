//! Feeding the capture's encoder.
//!
//! A capture begins with the first sample. What came before waits in memory, since the session
//! record names the board, and a board that never streams should leave no file.

use crate::Board;
use crate::machine::{Pace, millis};
use meower_capture::{Event, KnownSettings, Message, Session, Topic};
use meower_recording::{CaptureEncoder, SerialTally};
use serde::Serialize;
use std::{collections::VecDeque, time::Duration};

const CLOCK_PERIOD: Duration = Duration::from_secs(10);
/// A change of wall minus monotonic time that is a step or a sleep, in nanoseconds.
const CLOCK_STEP: u64 = 20_000_000;
/// The encoder closes a chunk on a later message. In a silence, there is none.
const IDLE_CHUNK: Duration = millis(220);
/// The most messages of the board that wait for the first sample. The oldest go first.
const MOST_WAITING: usize = 4096;

/// A message's time, topic and payload.
pub(crate) type Entry = (u64, Topic, Vec<u8>);

#[derive(Default)]
pub(crate) struct Journal {
    session: Session,
    settings: KnownSettings,
    epoch: u64,
    waiting: VecDeque<Entry>,
    waiting_markers: Vec<Entry>,
    encoder: Option<CaptureEncoder>,
    serial_tally: Option<SerialTally>,
    clock_pace: Pace,
    clock_offset: i64,
    last_chunk: Duration,
    /// If a program reads along, the messages that it has not been given yet.
    pub copies: Option<Vec<Entry>>,
}

impl Journal {
    pub(crate) fn new(session: Session, epoch: u64) -> Self {
        Self {
            session,
            epoch,
            ..Self::default()
        }
    }

    fn time(&self, now: Duration) -> u64 {
        self.epoch + now.as_nanos() as u64
    }

    pub(crate) fn describe(&mut self, now: Duration, board: &Board) {
        let time = self.time(now);
        self.session.device = board.device;
        self.session.simulated |= board.simulated;
        self.session.labels.truncate(board.settings.channels.len());
        self.session.types.truncate(board.settings.channels.len());
        self.session.kilohms.truncate(board.settings.channels.len());
        self.session.registers.clone_from(&board.registers);
        self.settings = board.settings.clone();
        let tally = self.serial_tally.take();
        self.serial_tally = tally.or_else(|| SerialTally::new(board.device, &board.settings));
        self.serial_tally.iter_mut().for_each(SerialTally::restart);
        if let Some(encoder) = &mut self.encoder {
            encoder.push_settings(time, &self.settings);
            self.copy_json(time, Topic::Settings, &board.settings);
        }
    }

    fn copy_json(&mut self, time: u64, topic: Topic, value: &impl Serialize) {
        if let Some(copies) = &mut self.copies {
            let payload =
                serde_json::to_vec(value).expect("the payload types have only string keys");
            copies.push((time, topic, payload));
        }
    }

    pub(crate) fn begin(&mut self) {
        let mut entries = std::mem::take(&mut self.waiting_markers);
        entries.extend(std::mem::take(&mut self.waiting));
        entries.sort_by_key(|entry| entry.0);
        let first = entries.first().map_or(self.epoch, |entry| entry.0);
        let mut encoder = CaptureEncoder::new(&self.session, first);
        encoder.push_settings(first, &self.settings);
        self.encoder = Some(encoder);
        self.copy_json(first, Topic::Session, &self.session.clone());
        self.copy_json(first, Topic::Settings, &self.settings.clone());
        for (time, topic, payload) in entries {
            self.store_at(time, topic, &payload);
        }
    }

    pub(crate) fn store(&mut self, now: Duration, topic: Topic, payload: &[u8]) {
        let time = self.time(now);
        if let (Topic::Serial, Some(tally)) = (topic, &mut self.serial_tally) {
            tally.push(time, payload);
        }
        self.store_at(time, topic, payload);
    }

    /// `time` is in nanoseconds on the clock of `now`.
    pub(crate) fn store_marker(&mut self, time: i64, text: &str) {
        let time = self.epoch.saturating_add_signed(time);
        self.store_at(time, Topic::Marker, text.as_bytes());
    }

    fn store_at(&mut self, time: u64, topic: Topic, payload: &[u8]) {
        let Some(encoder) = &mut self.encoder else {
            return self.hold((time, topic, payload.to_vec()));
        };
        encoder.push(Message {
            topic,
            time,
            payload,
        });
        if let Some(copies) = &mut self.copies {
            copies.push((time, topic, payload.to_vec()));
        }
    }

    pub(crate) fn event(&mut self, now: Duration, event: Event) {
        let payload = serde_json::to_vec(&event).expect("an event has only string keys");
        self.store(now, Topic::Event, &payload);
    }

    fn hold(&mut self, entry: Entry) {
        if entry.1 == Topic::Marker {
            return self.waiting_markers.push(entry);
        }
        if self.waiting.len() == MOST_WAITING {
            self.waiting.pop_front();
        }
        self.waiting.push_back(entry);
    }

    /// `offset` is the wall clock minus the capture's clock, in nanoseconds.
    pub(crate) fn wall_clock(&mut self, now: Duration, offset: i64) {
        let time = self.time(now);
        if let Some(encoder) = &mut self.encoder
            && (self.clock_pace.due(now, CLOCK_PERIOD)
                || offset.abs_diff(self.clock_offset) >= CLOCK_STEP)
        {
            self.clock_offset = offset;
            let wall = time.saturating_add_signed(offset);
            encoder.push_clock(time, wall);
            self.copy_json(time, Topic::Clock, &wall);
        }
    }

    /// The chunks that are ready for the disk.
    pub(crate) fn take_bytes(&mut self, now: Duration) -> Vec<u8> {
        let Some(encoder) = &mut self.encoder else {
            return Vec::new();
        };
        let mut bytes = encoder.take_bytes();
        if bytes.is_empty() {
            if now < self.last_chunk + IDLE_CHUNK {
                return bytes;
            }
            encoder.close_chunk();
            bytes = encoder.take_bytes();
        }
        self.last_chunk = now;
        bytes
    }

    /// The fraction of frames lost so far.
    pub(crate) fn loss(&self) -> f64 {
        let tally = self.serial_tally.as_ref().map(SerialTally::tally);
        let tally = tally.or_else(|| self.encoder.as_ref().map(CaptureEncoder::tally));
        tally.map_or(0.0, |tally| {
            tally.missing as f64 / (tally.frames + tally.missing).max(1) as f64
        })
    }

    pub(crate) fn finish(self) -> Vec<u8> {
        self.encoder.map(CaptureEncoder::finish).unwrap_or_default()
    }
}
