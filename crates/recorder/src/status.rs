//! What a running recorder tells its user.

use meower_capture::{Device, KnownChannel, KnownSettings, Registers, Session};
use meower_dsp::Sign;
use meower_model::{Channel, Notice};
use meower_recording::channel_of;
use meower_wire::Gain;
use std::{path::PathBuf, time::Duration};

/// What the recorder is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Phase {
    /// Reaching the board and setting it up, for the first time.
    #[default]
    Connecting,
    /// Samples are arriving.
    Streaming,
    /// Samples have stopped, and it is trying to get them back.
    Reconnecting,
    /// Stopping the board and closing the capture.
    Finishing,
}

/// A board that has been set up.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Board {
    /// Its kind.
    pub device: Device,
    /// Whether it says that it is simulated.
    pub simulated: bool,
    /// Its settings.
    pub settings: KnownSettings,
    /// What a Meower board's chips hold.
    pub registers: Registers,
}

impl Board {
    /// Its channels, as readers of the capture will find them. `turned` says which are to be negated.
    pub fn channels(&self, session: &Session, sign: Sign) -> Vec<Channel> {
        let mut session = session.clone();
        session.device = self.device;
        let digital_gain = self.settings.digital_gain.unwrap_or_default();
        let channel = |(index, &known): (usize, &KnownChannel)| {
            let gain = known.gain.unwrap_or(Gain::HIGHEST);
            let mut channel = channel_of(&session, index, known, gain, digital_gain);
            channel.turned = sign == Sign::Electrode && channel.is_wired_reversed();
            channel
        };
        let known = self.settings.channels.iter();
        known.enumerate().map(channel).collect()
    }
}

/// The value of a count as it came from the board, for one of [`Board::channels`].
pub(crate) fn live_microvolts(channel: &Channel, count: i32) -> f64 {
    channel.microvolts(if channel.turned { -count } else { count })
}

/// Frames as they arrived, for display. Lost ones are simply absent.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Samples {
    /// How many frames there are.
    pub frames: usize,
    /// All counts, frame after frame.
    pub counts: Vec<i32>,
    /// The battery's voltage, where the board tells it and the reading has settled.
    pub battery_volts: Option<f32>,
    /// Whether frames are known to be missing just before these.
    pub after_gap: bool,
    /// Each frame's timestamp on a Meower board, or its packet's counter on a Cyton.
    pub(crate) stamps: Vec<u32>,
    /// Whether they are the first since the board was started.
    pub(crate) starts_run: bool,
}

/// How much an [`Alert`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// All is well.
    Info,
    /// The user should know.
    Warning,
    /// Data will be lost unless the user acts.
    Alarm,
}

/// Something to tell the user now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alert {
    /// How much it matters.
    pub level: Level,
    /// What happened, and what to do.
    pub notice: Notice,
}

/// Datagrams and messages that are not part of the recording, by cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Counters {
    /// Datagrams that the host's socket buffer dropped. Only Linux tells.
    pub host_dropped: u64,
    /// Datagrams from the board with an impossible length.
    pub malformed: u64,
    /// Datagrams from other senders.
    pub foreign: u64,
    /// Messages discarded because the disk did not take them.
    pub discarded: u64,
    /// Times that the link was lost.
    pub outages: u64,
}

/// The state of a recorder at one moment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    /// What it is doing.
    pub phase: Phase,
    /// The board, once it is set up.
    pub board: Option<Board>,
    /// Where the capture is. A session that outgrows a file has several, in order.
    pub files: Vec<PathBuf>,
    /// The time since the first sample.
    pub elapsed: Duration,
    /// Frames that arrived.
    pub frames: u64,
    /// The fraction of frames lost so far. It lags by a second or two.
    pub loss: f64,
    /// Markers taken.
    pub markers: u64,
    /// The latest settled battery reading, in volts.
    pub battery_volts: Option<f32>,
    /// How long the free disk space lasts at this data rate.
    pub disk_time_left: Option<Duration>,
    /// Why the disk is not taking data, while that is so.
    pub disk_trouble: Option<String>,
    /// What was left out of the recording.
    pub counters: Counters,
}

/// Below this voltage a one-cell lithium battery is nearly empty.
pub const LOW_BATTERY_VOLTS: f32 = 3.5;

/// A duration as people say it: `45 s`, `12 min`, `9.5 h` or `30 days`.
pub fn roughly(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds @ ..120.0 => format!("{seconds:.0} s"),
        seconds @ ..7200.0 => format!("{:.0} min", seconds / 60.0),
        seconds @ ..360_000.0 => format!("{:.1} h", seconds / 3600.0),
        seconds => format!("{:.0} days", seconds / 86_400.0),
    }
}
