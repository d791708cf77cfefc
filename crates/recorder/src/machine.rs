//! What every board's dialogue has in common: inputs and the time go in, outputs come out.

use crate::{Board, Error, Level, Notice, Phase, Samples};
use meower_capture::{Event, EventKind, Topic};
use std::time::Duration;

pub(crate) const fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// Sends a command to the board. One that fails is a lost one, which the dialogue repeats.
pub(crate) type Transmit = Box<dyn FnMut(Vec<u8>) + Send>;

/// How often a machine gets [`Input::Tick`] when nothing else happens.
pub(crate) const TICK: Duration = millis(20);

/// A marker on its way in.
#[derive(Debug)]
pub(crate) struct Marker {
    pub text: String,
    /// Its time in nanoseconds on the clock of `now`, if more is known than when it was read.
    pub time: Option<i64>,
    /// For one from another program's stream, the JSON of an event that says which.
    pub origin: Option<Vec<u8>>,
}

impl From<&str> for Marker {
    fn from(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            time: None,
            origin: None,
        }
    }
}

/// Something that reached the recorder.
#[derive(Debug)]
pub(crate) enum Input {
    /// Time has passed.
    Tick,
    /// The user wants to end.
    Stop,
    Marker(Marker),
    /// Something to tell the user.
    Notice(Notice),
    /// Something to tell the user, and whoever reads the capture.
    Warning(String),
    /// A datagram on the control port.
    Control(std::net::IpAddr, Vec<u8>),
    /// A datagram on the data port.
    Data(std::net::IpAddr, Vec<u8>),
    /// The data socket's buffer overflowed by this many more datagrams.
    HostDropped(u64),
    /// One read from the serial port.
    Serial(Vec<u8>),
    /// The serial port failed, for this reason.
    Unplugged(String),
    /// The serial port is open again.
    Replugged,
}

/// Something that a machine wants done.
#[derive(Debug)]
pub(crate) enum Output {
    /// Send this to the board, and keep it in the capture.
    Send(Vec<u8>),
    /// Keep this in the capture.
    Store(Topic, Vec<u8>),
    Event(Event),
    Notice(Notice),
    Phase(Phase),
    /// The board is set up, and is started next.
    Ready(Board),
    /// The signal in what was just stored.
    Samples(Samples),
    /// The board is stopped, or out of reach. Nothing follows.
    Ended(Result<(), Error>),
}

/// The dialogue with one kind of board. `now` counts from any origin and never goes back.
pub(crate) trait Machine: Send {
    fn handle(&mut self, now: Duration, input: Input, out: &mut Outbox);

    /// What makes the board safe if this machine panics, and so can confirm nothing.
    fn emergency_stop(&self) -> Vec<Vec<u8>> {
        Vec::new()
    }
}

/// A machine's outputs, in order.
#[derive(Debug, Default)]
pub(crate) struct Outbox(pub Vec<Output>);

impl Outbox {
    pub(crate) fn push(&mut self, output: Output) {
        self.0.push(output);
    }

    pub(crate) fn send(&mut self, bytes: impl Into<Vec<u8>>) {
        self.push(Output::Send(bytes.into()));
    }

    /// Tells the user.
    pub(crate) fn notice(&mut self, level: Level, text: impl Into<String>) {
        let text = text.into();
        self.push(Output::Notice(Notice { level, text }));
    }

    /// Tells the user, and whoever reads the capture.
    pub(crate) fn report(&mut self, kind: EventKind, text: impl Into<String>) {
        let text = text.into();
        let level = match kind {
            EventKind::Connected => Level::Info,
            _ => Level::Warning,
        };
        self.notice(level, text.clone());
        let count = 0;
        self.push(Output::Event(Event { kind, count, text }));
    }

    /// Tells the capture's readers of `count` more things of a kind.
    pub(crate) fn count(&mut self, kind: EventKind, count: u64) {
        let text = String::new();
        self.push(Output::Event(Event { kind, count, text }));
    }
}

/// Paces something that is repeated.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pace(Option<Duration>);

impl Pace {
    /// True at first, and then whenever `period` has passed since it last was.
    pub(crate) fn due(&mut self, now: Duration, period: Duration) -> bool {
        let due = self.0.is_none_or(|last| now >= last + period);
        if due {
            self.0 = Some(now);
        }
        due
    }
}
