//! An engine wired to a virtual Meower board.

use crate::engine::{Effects, Engine};
use crate::link::Link;
use crate::machine::{Input, Machine, Marker, TICK};
use crate::plan::Plan;
use meower_capture::{Reader, Session, Topic};
use meower_model::{Description, OpenOptions, Recording};
use meower_recording::open_capture_file;
use meower_sim::{Port, Simulation, VirtualBoard};
use meower_wire::{ChannelSettings, Settings, SpiTransfer, registers::Register};
use std::io::Write;
use std::net::{IpAddr, Ipv4Addr};
use std::{collections::BTreeSet, time::Duration};

pub(crate) const BOARD: IpAddr = IpAddr::V4(Ipv4Addr::new(192, 0, 2, 50));
pub(crate) const OTHER: IpAddr = IpAddr::V4(Ipv4Addr::new(192, 0, 2, 51));
pub(crate) const PATIENCE: Duration = Duration::from_secs(20);
const EPOCH: u64 = 1_800_000_000_000_000_000;

impl From<&str> for Marker {
    fn from(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            ..Self::default()
        }
    }
}

pub(crate) fn seconds(count: f64) -> Duration {
    Duration::from_secs_f64(count)
}

pub(crate) fn eeg_settings() -> Settings {
    Settings {
        channels: [ChannelSettings::FOR_EEG; 16],
        ..Settings::default()
    }
}

pub(crate) fn open(capture: &[u8]) -> meower_model::Result<Recording> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(capture).unwrap();
    let mut parts = open_capture_file(file, "test".as_ref(), &OpenOptions::default())?;
    assert_eq!(parts.len(), 1);
    Ok(parts.remove(0))
}

pub(crate) fn read(capture: &[u8]) -> meower_model::Result<Description> {
    Ok(open(capture)?.description().clone())
}

/// The times since the start and the payloads of one topic.
pub(crate) fn messages(capture: &[u8], topic: Topic) -> Vec<(Duration, Vec<u8>)> {
    let mut reader = Reader::new(capture).unwrap();
    let mut found = Vec::new();
    while let Some((_, chunk)) = reader.next_chunk().unwrap() {
        let wanted = chunk.messages().filter(|message| message.topic == topic);
        found.extend(wanted.map(|message| {
            (
                Duration::from_nanos(message.time - EPOCH),
                message.payload.to_vec(),
            )
        }));
    }
    found
}

/// The recorder's side, whatever the board.
pub(crate) struct Host {
    pub engine: Engine,
    pub effects: Effects,
    pub now: Duration,
    pub capture: Vec<u8>,
    pub sent: Vec<(Duration, String)>,
}

impl Host {
    pub(crate) fn new(machine: impl Machine + 'static, duration: Option<f64>) -> Self {
        Self {
            engine: Engine::new(
                Box::new(machine),
                Session::default(),
                duration.map(seconds),
                EPOCH,
            ),
            effects: Effects::default(),
            now: Duration::ZERO,
            capture: Vec::new(),
            sent: Vec::new(),
        }
    }

    /// Returns what is to be sent to the board.
    pub(crate) fn handle(&mut self, now: Duration, input: Input) -> Vec<Vec<u8>> {
        self.now = now;
        self.engine.handle(now, input, &mut self.effects);
        self.capture.extend(self.engine.journal.take_bytes(now));
        self.effects.samples.clear();
        let text = |bytes: &Vec<u8>| (now, String::from_utf8_lossy(bytes).into_owned());
        self.sent.extend(self.effects.sends.iter().map(text));
        std::mem::take(&mut self.effects.sends)
    }

    pub(crate) fn is_running(&self) -> bool {
        assert!(self.now < seconds(3600.0), "the recording never ends");
        self.effects.ended.is_none()
    }

    pub(crate) fn count_sent(&self, start: &str) -> usize {
        self.sent
            .iter()
            .filter(|(_, text)| text.starts_with(start))
            .count()
    }

    pub(crate) fn was_told(&self, words: &str) -> bool {
        self.effects
            .alerts
            .iter()
            .any(|alert| alert.notice.to_string().contains(words))
    }

    pub(crate) fn error(&self) -> String {
        self.effects
            .ended
            .as_ref()
            .unwrap()
            .as_ref()
            .unwrap_err()
            .to_string()
    }

    pub(crate) fn finish(mut self) -> Vec<u8> {
        self.effects.ended.unwrap().unwrap();
        self.capture.extend(self.engine.finish(self.now));
        self.capture
    }
}

type Tamper = Box<dyn FnMut(Duration, Port, &mut Vec<u8>) -> bool>;

pub(crate) struct Bench {
    pub host: Host,
    pub board: VirtualBoard,
    pub address: IpAddr,
    /// Changes what the board sends, and says whether it arrives.
    pub tamper: Tamper,
    /// The conversions that reached the host.
    pub delivered: BTreeSet<(u32, u64)>,
    /// The board's settings whenever its data was recorded.
    pub settings_seen: Vec<Settings>,
}

impl Bench {
    pub(crate) fn new(simulation: &Simulation, settings: Settings, duration: Option<f64>) -> Self {
        Self {
            host: Host::new(
                Link::new(BOARD, settings, Default::default(), PATIENCE),
                duration,
            ),
            board: VirtualBoard::new(simulation),
            address: Ipv4Addr::new(192, 0, 2, 1).into(),
            tamper: Box::new(|_, _, _| true),
            delivered: BTreeSet::new(),
            settings_seen: Vec::new(),
        }
    }

    /// A run with a plan, on a board to which other software has sent these commands.
    pub(crate) fn planned(
        simulation: &Simulation,
        left: &[&str],
        plan: Plan,
        duration: f64,
    ) -> Self {
        let mut bench = Self::new(simulation, eeg_settings(), None);
        let link = Link::new(BOARD, eeg_settings(), plan, PATIENCE);
        bench.host = Host::new(link, Some(duration));
        for command in ["WOOF_WOOF", "sys stop_cnt"].iter().chain(left) {
            bench.ask(command);
        }
        bench.host.now = bench.board.now();
        bench
    }

    /// Sends a command past the recorder, and returns the replies.
    fn ask(&mut self, command: &str) -> Vec<Vec<u8>> {
        let now = self.board.now();
        self.board.send(now, self.address, command.as_bytes());
        let arrivals = std::iter::from_fn(|| self.board.poll(now + seconds(0.15)));
        let replies = arrivals.filter(|arrival| arrival.port == Port::Control);
        replies.map(|arrival| arrival.payload).collect()
    }

    /// What the chips hold once the recorder has ended.
    pub(crate) fn register(&mut self, register: Register) -> [u8; 2] {
        let read = SpiTransfer::read_distinctly(register);
        loop {
            assert!(
                self.board.now() < seconds(3600.0),
                "the board never answers"
            );
            self.ask("WOOF_WOOF");
            let replies = self.ask(&read.to_string());
            let is_value =
                |reply: &&Vec<u8>| reply.len() == read.bytes().len() && reply.starts_with(&[0]);
            if let Some(reply) = replies.iter().find(is_value) {
                return SpiTransfer::read_values(reply).unwrap();
            }
        }
    }

    pub(crate) fn input(&mut self, input: Input) {
        let now = self.board.now();
        for bytes in self.host.handle(now, input) {
            self.board.send(now, self.address, &bytes);
        }
    }

    pub(crate) fn step(&mut self) {
        let Some(mut arrival) = self.board.poll(self.host.now + TICK) else {
            return self.input(Input::Tick);
        };
        let is_for_us = arrival.to.is_none_or(|to| to == self.address);
        if !is_for_us || !(self.tamper)(arrival.time, arrival.port, &mut arrival.payload) {
            return self.input(Input::Tick);
        }
        let from = if arrival.foreign { OTHER } else { BOARD };
        let frames_before = self.host.engine.status.frames;
        self.input(match arrival.port {
            Port::Control => Input::Control(from, arrival.payload),
            Port::Data => Input::Data(from, arrival.payload),
        });
        if self.host.engine.status.frames > frames_before {
            self.delivered.extend(
                arrival
                    .frames
                    .iter()
                    .map(|frame| (frame.run, frame.conversion)),
            );
            if self.board.is_streaming() && !self.settings_seen.contains(&self.board.settings()) {
                self.settings_seen.push(self.board.settings());
            }
        }
    }

    pub(crate) fn run_until(&mut self, time: f64) {
        while self.host.is_running() && self.host.now < seconds(time) {
            self.step();
        }
    }

    pub(crate) fn run(mut self) -> Self {
        self.run_until(f64::from(u16::MAX));
        self
    }
}

/// A span in seconds.
pub(crate) fn span(at: f64, length: f64) -> meower_sim::Span {
    let [at, length] = [at, length].map(Duration::from_secs_f64);
    meower_sim::Span { at, length }
}
