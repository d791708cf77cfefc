//! What a capture holds: its topics and their payloads.

use crate::{Device, Registers};
use meower_wire::{ChannelSettings, DigitalGain, Filters, Gain, Input, Rate, Settings};
use serde::{Deserialize, Serialize};
use strum::{EnumCount, IntoStaticStr, VariantArray};

/// The version of the capture format that this crate writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 1;

/// A kind of message. The discriminant is its MCAP channel id, which the format fixes so that a
/// file stays readable when its channel records are damaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, EnumCount, IntoStaticStr, VariantArray)]
#[strum(prefix = "/", serialize_all = "lowercase")]
pub enum Topic {
    /// A [`Session`] as JSON.
    Session = 1,
    /// The [`KnownSettings`] in force from here on, as JSON.
    Settings = 2,
    /// One datagram from the board's data port.
    Data = 3,
    /// The bytes of one read from a serial port.
    Serial = 4,
    /// One command sent to the board.
    Sent = 5,
    /// One reply or beacon from the board.
    Received = 6,
    /// A marker's text, in UTF-8.
    Marker = 7,
    /// An [`Event`] as JSON.
    Event = 8,
    /// The host's wall clock, as decimal nanoseconds since 1970.
    Clock = 9,
    /// A datagram that is not part of the recording: malformed, foreign, or from before the start.
    Stray = 10,
}

impl Topic {
    /// The topic's name in the file.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// Whether its messages are the board's stream.
    pub fn holds_samples(self) -> bool {
        matches!(self, Self::Data | Self::Serial)
    }
}

/// One message of a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message<'a> {
    /// What kind of message it is.
    pub topic: Topic,
    /// When it arrived or left: nanoseconds since 1970 on a monotonic clock tied once to UTC.
    pub time: u64,
    /// Its bytes.
    pub payload: &'a [u8],
}

/// What holds for a whole capture.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Session {
    /// The kind of board.
    pub device: Device,
    /// Whether the board was simulated.
    pub simulated: bool,
    /// Channel labels. Channels beyond the list keep the board's own numbering.
    pub labels: Vec<String>,
    /// What each channel measures, where the user said so: `eeg`, `ecg`, `emg`, `eog` or `misc`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub types: Vec<Option<String>>,
    /// Each electrode's impedance just before the recording, where it was measured.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub kilohms: Vec<Option<f64>>,
    /// What a Meower board's chips held at the first sample.
    #[serde(skip_serializing_if = "Registers::is_empty")]
    pub registers: Registers,
    /// Who was recorded.
    pub subject: Option<String>,
    /// The user's notes.
    pub notes: Option<String>,
    /// How many files hold the session's earlier samples, if it outgrew one.
    #[serde(skip_serializing_if = "is_zero")]
    pub earlier_files: u32,
}

fn is_zero(count: &u32) -> bool {
    *count == 0
}

/// What is known of one channel's settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct KnownChannel {
    /// The amplifier's gain.
    pub gain: Option<Gain>,
    /// Whether the channel is powered.
    pub powered: Option<bool>,
    /// What it measures.
    pub input: Option<Input>,
    /// Whether the common reference is on its positive input.
    pub srb2: Option<bool>,
}

impl From<ChannelSettings> for KnownChannel {
    fn from(channel: ChannelSettings) -> Self {
        Self {
            gain: Some(channel.gain),
            powered: Some(channel.powered),
            input: Some(channel.input),
            srb2: Some(channel.srb2),
        }
    }
}

/// What is known of a board's settings. Overheard traffic may tell only some of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct KnownSettings {
    /// Frames per second, nominally.
    pub rate: Option<f64>,
    /// The gain after the ADC.
    pub digital_gain: Option<DigitalGain>,
    /// The filters that run on the board.
    pub filters: Option<Filters>,
    /// One entry for each channel that the board has.
    pub channels: Vec<KnownChannel>,
}

impl KnownSettings {
    /// The rate, if it is known and is one of the Meower board's.
    pub fn meower_rate(&self) -> Option<Rate> {
        Rate::all().find(|rate| self.rate == Some(f64::from(rate.get())))
    }
}

impl From<&Settings> for KnownSettings {
    fn from(settings: &Settings) -> Self {
        Self {
            rate: Some(f64::from(settings.rate.get())),
            digital_gain: Some(settings.digital_gain),
            filters: Some(settings.filters),
            channels: settings.channels.map(KnownChannel::from).to_vec(),
        }
    }
}

/// What kind of thing happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EventKind {
    /// The board was found and set up.
    Connected,
    /// The board fell silent, or was unplugged.
    LinkLost,
    /// The host's socket buffer dropped `count` more datagrams.
    HostDropped,
    /// `count` more datagrams from the board had an impossible length.
    Malformed,
    /// `count` more datagrams came from other senders.
    Foreign,
    /// The recorder had to discard `count` more messages, because the disk did not take them.
    Discarded,
    /// `count` bytes of the capture from which this one was repaired were damaged.
    Damage,
    /// That damage took the first `count` frames of the part whose number, from 0, is the text.
    LostStart,
    /// The marker just before may have waited for up to `count` milliseconds until it was read.
    LateMarker,
    /// Anything else that readers should pass on to the user.
    Warning,
    /// Anything else, and any kind from a later version.
    #[serde(other)]
    Other,
}

impl EventKind {
    /// An event of this kind that has no text.
    pub fn counted(self, count: u64) -> Event {
        Event {
            kind: self,
            count,
            text: String::new(),
        }
    }
}

/// Something that happened while recording.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    /// What kind of thing it was.
    pub kind: EventKind,
    /// How many, for the kinds that count.
    #[serde(default)]
    pub count: u64,
    /// The same for a person to read.
    #[serde(default)]
    pub text: String,
}
