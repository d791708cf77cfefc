//! Reads the capture of a serial board.

use super::{
    Arrival, SerialFrames,
    stream::{Board, Each, Stream},
};
use crate::{
    capture_error,
    facts::{Facts, TimedMarker, nanos, place_markers},
};
use meower_capture::{Device, Event, EventKind, KnownSettings, Message, Reader, Topic};
use meower_model::{Error, Notice, OpenOptions, Problem, Recording, Result, notice};
use meower_pack::CaptureBytes;
use meower_wire::{Gain, serial::Framing};
use std::{io::Seek, mem, path::Path};

const SECOND: i64 = 1_000_000_000;
/// The most changes of settings in one capture. Each keeps two temporary files open.
const MOST_SECTIONS: usize = 100;

/// More frames than this before the first start are a run whose start was lost to damage.
const MOST_LEFT_OVER: u64 = 2500;

/// Several times what a board says while it is set up.
const MOST_TALK: usize = 8192;

/// The frames made under one settings.
struct Section {
    settings: KnownSettings,
    stream: Stream,
    frames: SerialFrames,
    bytes: u64,
}

impl Section {
    /// Lets `action` work on the stream, and keeps the frames that come of it.
    fn feed(&mut self, action: impl FnOnce(&mut Stream, Each<'_>)) -> Result<()> {
        let mut outcome = Ok(());
        action(&mut self.stream, &mut |counts, aux, arrival| {
            if outcome.is_ok() {
                outcome = self.frames.push(counts, aux, arrival);
            }
        });
        outcome
    }
}

struct Scan<'a> {
    path: &'a Path,
    options: &'a OpenOptions,
    /// From an earlier pass, so that they are known even if their first copies are damaged.
    device: Device,
    settings: KnownSettings,
    done: Vec<Section>,
    current: Option<Section>,
    was_started: bool,
    /// What the board said between its last reset and its first start.
    talk: Vec<u8>,
}

/// Whether a board echoed its reset and its channel commands, as only a XIAO does. One that was
/// just plugged in can be on record as a Cyton, since its first banner has no echo before it.
fn echoes(talk: &[u8]) -> bool {
    let has = |echo: &[u8; 3]| talk.windows(3).any(|window| window == echo);
    has(b"v\r\n") && has(b"X\r\n")
}

impl Scan<'_> {
    fn section(&mut self) -> Result<&mut Section> {
        let section = match self.current.take() {
            Some(section) => section,
            None => {
                let mut settings = self.settings.clone();
                settings.rate = settings.rate.or(self.options.rate);
                let board = Board::new(self.device, &settings).ok_or_else(|| {
                    let board = self.device.to_string();
                    let channels = settings.channels.len();
                    Problem::ImpossibleChannels { board, channels }.at(self.path)
                })?;
                Section {
                    settings,
                    stream: Stream::new(board),
                    frames: SerialFrames::new(board.channels)?,
                    bytes: 0,
                }
            }
        };
        Ok(self.current.insert(section))
    }

    fn close_section(&mut self) -> Result<()> {
        if let Some(mut section) = self.current.take() {
            section.feed(Stream::flush)?;
            if section.frames.frames() > 0 || self.done.is_empty() {
                self.done.retain(|section| section.frames.frames() > 0);
                self.done.push(section);
            }
        }
        if self.done.len() > MOST_SECTIONS {
            return Err(Problem::OverLimit(MOST_SECTIONS, "changes of its settings").at(self.path));
        }
        Ok(())
    }

    fn handle(&mut self, message: &Message<'_>) -> Result<()> {
        let [start, _] = self.device.start_and_stop();
        match message.topic {
            Topic::Serial => {
                if !self.was_started && self.talk.len() < MOST_TALK {
                    self.talk.extend(message.payload);
                }
                let section = self.section()?;
                section.bytes += message.payload.len() as u64;
                section
                    .feed(|stream, each| stream.push(nanos(message.time), message.payload, each))?;
            }
            Topic::Sent if message.payload.trim_ascii() == [start] => {
                // What came before the first start is left over from a run with unknown settings.
                let is_brief = self.section()?.frames.frames() < MOST_LEFT_OVER;
                if !mem::replace(&mut self.was_started, true) && is_brief {
                    self.current = None;
                    self.done.clear();
                    if self.device == Device::Cyton && echoes(&self.talk) {
                        self.device = Device::Xiao;
                    }
                }
                self.section()?.stream.start_run();
            }
            Topic::Sent if message.payload == b"v" => self.talk.clear(),
            Topic::Settings => match serde_json::from_slice(message.payload) {
                Ok(settings) if settings != self.settings => {
                    self.close_section()?;
                    self.settings = settings;
                }
                _ => {}
            },
            Topic::Event => {
                use EventKind::{Damage, Discarded, LinkLost};
                let event = serde_json::from_slice::<Event>(message.payload);
                if event.is_ok_and(|event| matches!(event.kind, LinkLost | Discarded | Damage)) {
                    self.bytes_are_missing()?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn bytes_are_missing(&mut self) -> Result<()> {
        let Some(section) = &mut self.current else {
            return Ok(());
        };
        section.feed(Stream::flush)?;
        if section.stream.board.framing != Framing::CYTON {
            // Without a counter, only the clock can tell how many.
            section.stream.start_run();
        }
        Ok(())
    }
}

/// Decodes all the bytes of a capture whose `facts` are already known.
pub(crate) fn open_serial_capture(
    mut facts: Facts,
    mut file: CaptureBytes,
    path: &Path,
    options: &OpenOptions,
) -> Result<Vec<Recording>> {
    file.rewind().map_err(Error::io(path))?;
    let mut reader = Reader::new(file).map_err(capture_error(path))?;
    let mut scan = Scan {
        path,
        options,
        device: facts.session.device,
        settings: facts.settings.first().cloned().unwrap_or_default(),
        done: Vec::new(),
        current: None,
        was_started: facts.session.earlier_files > 0,
        talk: Vec::new(),
    };
    let mut expected_offset = None;
    while let Some((offset, chunk)) = reader.next_chunk().map_err(capture_error(path))? {
        let expected = expected_offset.replace(offset + chunk.byte_length() as u64);
        if expected.is_some_and(|expected| expected != offset) {
            scan.bytes_are_missing()?;
            // The first start may have been lost with them.
            scan.was_started = true;
        }
        chunk
            .messages()
            .try_for_each(|message| scan.handle(&message))?;
    }
    scan.close_section()?;
    facts.session.device = scan.device;

    let mut sleeps = Sleeps::default();
    let mut recordings = Vec::new();
    for section in scan.done {
        recordings.extend(finish(section, &facts, &mut sleeps, path, options)?);
    }
    if recordings.is_empty() {
        return Err(Problem::NoSamples(Vec::new()).at(path));
    }
    let mut markers = facts.markers;
    markers
        .iter_mut()
        .for_each(|marker| marker.0 += sleeps.before(marker.0));
    markers.sort_by_key(|marker| marker.0);
    for (index, recording) in recordings.iter_mut().enumerate().rev() {
        if let Some(clock) = recording.description().clock.clone() {
            let is_earlier = |marker: &TimedMarker| index > 0 && marker.0 < clock.nanos_at(0);
            let own = markers.split_off(markers.partition_point(is_earlier));
            place_markers(recording.description_mut(), &own, &clock);
        }
    }
    Ok(recordings)
}

/// The times that the host slept, while its monotonic clock stood still and the board ran on.
#[derive(Default)]
struct Sleeps {
    /// Monotonic times of waking, and the nanoseconds slept up to each.
    totals: Vec<(i64, i64)>,
    previous: Option<Arrival>,
}

impl Sleeps {
    fn before(&self, time: i64) -> i64 {
        let past = self.totals.partition_point(|sleep| sleep.0 <= time);
        past.checked_sub(1).map_or(0, |last| self.totals[last].1)
    }

    /// A jump of the wall clock was a sleep if the stream breaks there. Otherwise the clock was set.
    fn correct(&mut self, arrival: &mut Arrival, facts: &Facts) {
        let (previous, Some(time)) = (self.previous.replace(*arrival), arrival.time) else {
            return;
        };
        let counted_until = self
            .totals
            .last()
            .map_or(i64::MIN, |sleep| sleep.0 + SECOND);
        if let Some(previous) = previous
            && (arrival.after_start || arrival.counter.wrapping_sub(previous.counter) > 2)
            && time >= counted_until
        {
            let from = (previous.time.unwrap_or(time) - SECOND).max(counted_until);
            let slept = facts.wall_clock.jump_between(from, time);
            if slept > SECOND / 2 {
                let total = self.before(time).saturating_add(slept);
                self.totals.push((time, total.min(nanos(u64::MAX))));
            }
        }
        arrival.time = Some(time + self.before(time));
    }
}

fn finish(
    section: Section,
    facts: &Facts,
    sleeps: &mut Sleeps,
    path: &Path,
    options: &OpenOptions,
) -> Result<Vec<Recording>> {
    let board = section.stream.board;
    let frames = section.frames;
    let device = board.device;
    if frames.frames() == 0 {
        let board = device.to_string();
        let bytes = section.bytes;
        return Err(Problem::NoPackets { bytes, board }.at(path));
    }
    let mut description = facts.describe(path);
    let settings = &section.settings;
    let count = board.channels;
    facts.describe_channels(&mut description, settings, options, count, Gain::HIGHEST);
    description.board_filters = Some(Default::default());
    if let broken @ 1.. = section.stream.packets.broken {
        let text = format!("places where the serial line lost or added bytes: {broken}");
        description.warnings.push(Notice::new("line_errors", text));
    }
    let seen = frames.packet_rate().map(|(rate, _)| rate.clamp(0.01, 1e6));
    if board.rate.or(seen).is_none() {
        return Err(Problem::RateUnknown.at(path));
    }
    let numbering = board.numbering(seen.unwrap_or_default());
    let correct = |arrival: &mut Arrival| sleeps.correct(arrival, facts);
    let mut recordings = frames.finish_with(description, numbering, correct)?;
    for description in recordings.iter_mut().map(Recording::description_mut) {
        // The recorder starts a board again only after losing it, so those frames were lost.
        description.pauses.clear();
        if board.rate.is_none() {
            let rate = description.nominal_rate;
            let warning = match device {
                Device::LucidCandy => notice!(
                    "aliased",
                    "this board sends unevenly timed, unfiltered snapshots; the rate is the {rate} a \
                     second that arrived, and all signal above {} Hz is aliased into them",
                    rate / 2.0
                ),
                _ => notice!(
                    "rate_assumed",
                    "the rate is not in the file; assumed the {rate} frames a second that arrived, \
                     which hides any that were lost whole"
                )
                .mended_by(": give it with {}", ["rate"]),
            };
            description.warnings.push(warning);
        }
    }
    Ok(recordings)
}
