//! What every board's dialogue has in common: inputs and the time go in, outputs come out.

use crate::{Alert, Board, Error, Level, Phase, Samples};
use meower_capture::{Event, EventKind, Topic};
use meower_model::Notice;
use std::time::Duration;

pub(crate) const fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// Why the link is lost, as a rule.
pub(crate) const FALLEN_SILENT: &str = "the board has fallen silent; trying to get it back";

/// Sends a command to the board. One that fails is a lost one, which the dialogue repeats.
pub(crate) type Transmit = Box<dyn FnMut(Vec<u8>) + Send>;

/// How often a machine gets [`Input::Tick`] when nothing else happens.
pub(crate) const TICK: Duration = millis(20);

/// A marker on its way in.
#[derive(Debug, Default)]
pub(crate) struct Marker {
    pub text: String,
    /// Its time in nanoseconds on the clock of `now`, if more is known than when it was read.
    pub time: Option<i64>,
    /// For one from another program's stream, the JSON of an event that says which.
    pub origin: Option<Vec<u8>>,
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
    Alert(Alert),
    /// Something to tell the user, and whoever reads the capture.
    Warning(Notice),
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
    Alert(Alert),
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
    pub(crate) fn notice(&mut self, level: Level, notice: Notice) {
        self.push(Output::Alert(Alert { level, notice }));
    }

    /// The same, for what no setting mends.
    pub(crate) fn tell(&mut self, level: Level, code: &'static str, text: impl Into<String>) {
        self.notice(level, Notice::new(code, text));
    }

    /// Tells the user, and whoever reads the capture.
    fn record(&mut self, kind: EventKind, level: Level, notice: Notice) {
        let text = notice.to_string();
        self.notice(level, notice);
        self.push(Output::Event(Event {
            text,
            ..kind.counted(0)
        }));
    }

    /// Warns the user, and whoever reads the capture.
    pub(crate) fn warn(&mut self, notice: Notice) {
        self.record(EventKind::Warning, Level::Warning, notice);
    }

    /// Samples have come from a board that was `started`, or else its run goes on.
    pub(crate) fn connected(&mut self, started: Option<String>, had_samples: bool) {
        let text = match started {
            Some(board) if had_samples => format!("reconnected to the {board}"),
            Some(board) => format!("connected to the {board}"),
            None => "the link is back, and the board's run goes on".to_owned(),
        };
        self.push(Output::Phase(Phase::Streaming));
        let notice = Notice::new("connected", text);
        self.record(EventKind::Connected, Level::Info, notice);
    }

    pub(crate) fn link_lost(&mut self, text: &str) {
        self.push(Output::Phase(Phase::Reconnecting));
        let notice = Notice::new("link_lost", text);
        self.record(EventKind::LinkLost, Level::Warning, notice);
    }
}

/// A set-up's failure in mid-recording, when no setting can be changed any more.
pub(crate) fn still_trying(mut failure: Notice) -> Notice {
    failure.remedy = None;
    failure.text += ". Still trying";
    failure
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
