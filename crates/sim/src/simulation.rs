//! What to simulate.

use crate::{Device, Generation, Signal};
use std::time::Duration;

/// A board, what it measures, and what goes wrong.
#[derive(Clone, Debug, Default)]
pub struct Simulation {
    /// Decides everything random. The signal stays the same when only the link's faults change.
    pub seed: u64,
    /// The kind of board. [`VirtualBoard`](crate::VirtualBoard) is always a Meower.
    pub device: Device,
    /// How many channels a Lucid Candy (8 by default) or a raw chain (16) has: 4, 6, 8, 16 or 24.
    pub channels: Option<usize>,
    /// The Meower board's firmware.
    pub generation: Generation,
    /// What is on the electrodes.
    pub signal: Signal,
    /// What goes wrong.
    pub faults: Faults,
}

impl Simulation {
    /// How many channels the board has.
    pub fn channel_count(&self) -> usize {
        self.channels.unwrap_or(match self.device {
            Device::LucidCandy => 8,
            device => device.channels().unwrap_or(16),
        })
    }
}

/// A stretch of time, counted from the board's first start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// When it begins.
    pub at: Duration,
    /// How long it lasts.
    pub length: Duration,
}

impl Span {
    /// A span in seconds.
    ///
    /// # Panics
    /// If either is negative or not finite.
    pub fn seconds(at: f64, length: f64) -> Self {
        let [at, length] = [at, length].map(Duration::from_secs_f64);
        Self { at, length }
    }

    pub(crate) fn end(&self) -> Duration {
        self.at.saturating_add(self.length)
    }
}

/// How a channel is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breakage {
    /// It always reads zero.
    Flat,
    /// It has 100 µV RMS of noise, on every input.
    Noisy,
    /// It always reads full scale.
    Railed,
    /// Its electrode is loose and picks up 400 µV of hum. The chip's own inputs are sound.
    Loose,
}

/// What goes wrong. The default is a healthy board on a perfect link.
///
/// Chances run from 0 to 1. Times count from the first start that a host asks for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Faults {
    /// The chance that a data datagram, or a serial packet, is lost.
    pub loss: f64,
    /// The chance that the firmware misses a conversion.
    pub skipped_frames: f64,
    /// The chance that a data datagram arrives twice.
    pub duplicates: f64,
    /// The chance that a data datagram is held back by 10 to 150 ms, so that others overtake it.
    pub reordering: f64,
    /// The chance that a command or keep-alive is lost.
    pub command_loss: f64,
    /// The chance that a reply or beacon is lost.
    pub reply_loss: f64,
    /// The chance that a data datagram arrives with an impossible length.
    pub malformed: f64,
    /// The chance that another sender's datagram follows a data datagram.
    pub foreign: f64,
    /// Whether delays vary as on WiFi: a few ms as a rule, with congestion and stalls.
    pub wifi_delays: bool,
    /// When a full queue on the way makes every datagram late, and by how much.
    pub queueing: Vec<(Span, Duration)>,
    /// Each timestamp is late by up to this many sample periods, or 24 µs if that is more.
    pub jitter: f64,
    /// How much too fast the ADC's clock runs: 0.01 is 1%. The default is seeded, up to ±0.2%.
    pub clock_error: Option<f64>,
    /// How far the ADC's clock swings around that, in a cycle of about ten minutes.
    pub clock_wander: f64,
    /// How much too fast the timestamps' clock runs: 1e-4 is 100 ppm.
    pub timestamp_error: f64,
    /// When the timestamp wraps.
    pub wrap_after: Option<Duration>,
    /// When one frame gets a random timestamp.
    pub absurd_timestamps: Vec<Duration>,
    /// When the radio link carries nothing, though the board does not notice.
    pub outages: Vec<Span>,
    /// When the board is off the WiFi, and knows it. After 60 s it gives up until a reboot.
    pub wifi_drops: Vec<Span>,
    /// When the board cannot send, so that its queue of five overflows.
    pub stalls: Vec<Span>,
    /// When the board reboots.
    pub reboots: Vec<Duration>,
    /// Whether an earlier host has left its settings and some frames behind.
    pub used_board: bool,
    /// Broken channels, counted from 0.
    pub broken_channels: Vec<(usize, Breakage)>,
    /// Each electrode's impedance, which only lead-off current shows. The default is 3 kΩ, or 500
    /// for a loose one.
    pub kilohms: Vec<Option<f64>>,
    /// Serial boards: the chance that a packet loses one byte.
    pub lost_bytes: f64,
    /// Serial boards: the chance that a packet gains one byte.
    pub extra_bytes: f64,
    /// Serial boards: the driver holds bytes back, and delivers them this often.
    pub bursts: Option<Duration>,
    /// Cyton: the dongle cannot reach the board.
    pub dongle_failure: bool,
    /// Cyton: it has firmware v2, with other confirmations, and no command for rate or mode.
    pub cyton_v2: bool,
    /// Serial boards: when the cable is out.
    pub unplugged: Vec<Span>,
}

/// Virtual time is kept in nanoseconds. The limit of 146 years leaves room to add times.
pub(crate) fn nanos(time: Duration) -> u64 {
    time.as_nanos().min(1 << 62) as u64
}
