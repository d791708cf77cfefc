//! A serial capture's messages cut into sections of frames, one for each settings.

use super::{
    Arrival, SerialAux,
    stream::{Board, Each, Stream},
};
use crate::facts::{Facts, nanos};
use meower_capture::{Device, Event, EventKind, KnownSettings, Message, Topic};
use meower_model::{Description, Notice, OpenOptions, Problem, Result};
use meower_wire::{Gain, serial::Framing};
use std::{
    mem,
    path::{Path, PathBuf},
};

/// The most changes of settings in one capture. Each keeps two temporary files open.
const MOST_SECTIONS: usize = 100;

/// More frames than this before the first start are a run whose start was lost to damage.
const MOST_LEFT_OVER: u64 = 2500;

/// Several times what a board says while it is set up.
const MOST_TALK: usize = 8192;

/// Where a section's frames go.
pub(super) trait Collector: Sized {
    fn new(channels: usize) -> Result<Self>;
    fn push(&mut self, counts: &[i32], aux: SerialAux, arrival: Arrival) -> Result<()>;
    fn frames(&self) -> u64;
}

/// The frames made under one settings.
pub(super) struct Section<Frames> {
    settings: KnownSettings,
    pub stream: Stream,
    pub frames: Frames,
    pub bytes: u64,
}

impl<Frames: Collector> Section<Frames> {
    /// A description with everything but the rate and what depends on sample numbers.
    pub(super) fn describe(
        &self,
        facts: &Facts,
        path: &Path,
        options: &OpenOptions,
    ) -> Description {
        let mut description = facts.describe(path);
        let count = self.stream.board.channels;
        facts.describe_channels(
            &mut description,
            &self.settings,
            options,
            count,
            Gain::HIGHEST,
        );
        description.board_filters = Some(Default::default());
        if let broken @ 1.. = self.stream.packets.broken {
            let text = format!("places where the serial line lost or added bytes: {broken}");
            description.warnings.push(Notice::new("line_errors", text));
        }
        description
    }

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

pub(super) struct Scan<Frames> {
    pub path: PathBuf,
    /// The rate to take where the settings state none.
    rate: Option<f64>,
    /// From an earlier pass, so that they are known even if their first copies are damaged.
    pub device: Device,
    settings: KnownSettings,
    pub done: Vec<Section<Frames>>,
    pub current: Option<Section<Frames>>,
    pub was_started: bool,
    /// What the board said between its last reset and its first start.
    talk: Vec<u8>,
}

/// Whether a board echoed its reset and its channel commands, as only a XIAO does. One that was
/// just plugged in can be on record as a Cyton, since its first banner has no echo before it.
fn echoes(talk: &[u8]) -> bool {
    let has = |echo: &[u8; 3]| talk.windows(3).any(|window| window == echo);
    has(b"v\r\n") && has(b"X\r\n")
}

impl<Frames: Collector> Scan<Frames> {
    pub(super) fn new(facts: &Facts, path: &Path, rate: Option<f64>) -> Self {
        Self {
            path: path.into(),
            rate,
            device: facts.session.device,
            settings: facts.settings.first().cloned().unwrap_or_default(),
            done: Vec::new(),
            current: None,
            was_started: facts.session.earlier_files > 0,
            talk: Vec::new(),
        }
    }

    fn section(&mut self) -> Result<&mut Section<Frames>> {
        let section = match self.current.take() {
            Some(section) => section,
            None => {
                let mut settings = self.settings.clone();
                settings.rate = settings.rate.or(self.rate);
                let board = Board::new(self.device, &settings).ok_or_else(|| {
                    let board = self.device.to_string();
                    let channels = settings.channels.len();
                    Problem::ImpossibleChannels { board, channels }.at(&self.path)
                })?;
                Section {
                    settings,
                    stream: Stream::new(board),
                    frames: Frames::new(board.channels)?,
                    bytes: 0,
                }
            }
        };
        Ok(self.current.insert(section))
    }

    pub(super) fn close_section(&mut self) -> Result<()> {
        if let Some(mut section) = self.current.take() {
            section.feed(Stream::flush)?;
            if section.frames.frames() > 0 || self.done.is_empty() {
                self.done.retain(|section| section.frames.frames() > 0);
                self.done.push(section);
            }
        }
        if self.done.len() > MOST_SECTIONS {
            return Err(Problem::OverLimit(MOST_SECTIONS, "changes of its settings").at(&self.path));
        }
        Ok(())
    }

    pub(super) fn handle(&mut self, message: &Message<'_>) -> Result<()> {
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

    /// Says that messages are missing here.
    pub(super) fn skip(&mut self) -> Result<()> {
        // The first start may have been lost with them.
        self.was_started = true;
        self.bytes_are_missing()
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
