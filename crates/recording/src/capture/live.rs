//! A capture's messages decoded as they come, with memory that does not grow.

use super::{describe::describe, scan::Scanner};
use crate::facts::{TimedMarker, nanos};
use crate::placed::{Decoded, Handover, Placed};
use crate::{serial::LiveSerial, timeline::Part};
use meower_capture::{Chunk, Device, Message, Session, Topic};
use meower_model::{Marker, OpenOptions, Result};
use meower_wire::{CHANNELS, Datagram};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Gives any board's frames the numbers that a reader of the capture will, as far as that can be
/// told without waiting for later ones. It does no I/O.
pub struct LiveDecoder {
    path: PathBuf,
    is_midway: bool,
    /// Until the session has been stated, nothing can be understood.
    has_session: bool,
    scanner: Scanner,
    datagrams: Handover,
    /// When the latest of them came.
    arrival: i64,
    serial: Option<LiveSerial>,
}

fn placed(part: &Part) -> Placed {
    let slept = part.slept_by(i64::MAX);
    Placed {
        rate: part.rate.get().into(),
        placements: part.placements.clone(),
        not_signal: part.not_signal.clone(),
        clock: part.host_clock.as_ref().map(|clock| clock.shifted(-slept)),
    }
}

impl LiveDecoder {
    /// For the capture at `path`, from its first message on or from one `is_midway`.
    pub fn new(path: &Path, is_midway: bool) -> Self {
        Self {
            path: path.into(),
            is_midway,
            has_session: false,
            scanner: Scanner::default(),
            datagrams: Handover::new(CHANNELS),
            arrival: 0,
            serial: None,
        }
    }

    /// Whether the capture with this first chunk can be decoded from midway. In a chain of bare
    /// chips, only the start of the stream tells the first chip from the others.
    pub fn can_begin_midway(first: &Chunk<'_>) -> bool {
        let mut sessions = first
            .messages()
            .filter(|message| message.topic == Topic::Session);
        let session = sessions.find_map(|message| serde_json::from_slice(message.payload).ok());
        session.is_some_and(|session: Session| session.device != Device::RawAds1299)
    }

    /// Takes the next message.
    pub fn push(&mut self, message: &Message<'_>) -> Result<()> {
        self.has_session |= message.topic == Topic::Session;
        if !self.has_session {
            return Ok(());
        }
        self.scanner.handle_message(message);
        if message.topic == Topic::Data
            && let Ok(datagram) = Datagram::parse(message.payload)
        {
            self.arrival = nanos(message.time);
            datagram
                .frames()
                .for_each(|frame| self.datagrams.push(&frame.counts));
        }
        let facts = &self.scanner.index.facts;
        if facts.session.device == Device::Meower {
            return Ok(());
        }
        let begin = || LiveSerial::new(facts, &self.path, self.is_midway);
        self.serial.get_or_insert_with(begin).handle(message)
    }

    /// Says that messages are missing here, as where a capture is damaged.
    pub fn skip(&mut self) -> Result<()> {
        self.serial.as_mut().map_or(Ok(()), LiveSerial::skip)
    }

    /// The frames since the last call, with their clock in UTC. Unless this `is_last`, it may hold
    /// the first few of a run back.
    pub fn take(&mut self, is_last: bool) -> Vec<Decoded> {
        let mut all = match &mut self.serial {
            Some(serial) => serial.take(&self.scanner.index.facts, is_last),
            None => self.take_datagrams(is_last),
        };
        let facts = &mut self.scanner.index.facts;
        for decoded in &mut all {
            place_markers(decoded, &mut facts.markers);
            let lead = facts.wall_clock.lead_at(i64::MAX);
            decoded.clock = decoded.clock.take().map(|clock| clock.shifted(lead));
        }
        all
    }

    fn take_datagrams(&mut self, is_last: bool) -> Vec<Decoded> {
        let facts = &self.scanner.index.facts;
        let timeline = &mut self.scanner.timeline;
        let parts = timeline.parts_so_far(&facts.wall_clock, is_last);
        timeline.forget_past();
        let options = OpenOptions::default();
        let describe = |index: usize| describe(facts, &parts[index], &self.path, &options);
        let placed = Vec::from_iter(parts.iter().map(placed));
        let mut all = self.datagrams.take(&placed, is_last, describe);
        // The oldest firmware's timestamps are no clock.
        if parts
            .last()
            .is_some_and(|part| part.measured_rate.is_some())
            && let Some(newest) = all.last_mut()
            && let Some(clock) = &newest.clock
        {
            let late = self
                .arrival
                .saturating_sub(clock.nanos_at(newest.end() - 1));
            newest.delay = Duration::from_nanos(late.max(0).cast_unsigned());
        }
        all
    }
}

/// Moves the markers that the frames have reached out of `waiting`.
fn place_markers(decoded: &mut Decoded, waiting: &mut Vec<TimedMarker>) {
    let end = decoded.end();
    let Some(clock) = &decoded.clock else { return };
    let sample_of = |marker: &TimedMarker| clock.sample_at(marker.0).round() as u64;
    for marker in waiting.extract_if(.., |marker| sample_of(marker) < end) {
        decoded.markers.push(Marker {
            sample: sample_of(&marker),
            text: marker.1,
            frames: 0,
        });
    }
    decoded.markers.sort_by_key(|marker| marker.sample);
}
