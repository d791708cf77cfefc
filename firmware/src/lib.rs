//! The Meower board's behaviour as a portable core: discovery, commands, sampling and packing.
//!
//! **This is not a flashable image.** It has no WiFi stack, tasks or interrupts. It is what
//! `meower-sim` runs, and it keeps the stock firmware's quirks on purpose, so that host software
//! meets them in tests. Leave the stock firmware on a real board.
//!
//! The core does no network I/O and reads no clock. Its caller
//!
//! 1. passes on what happens: [`Firmware::handle_datagram`], [`Firmware::handle_data_ready`],
//!    [`Firmware::handle_wifi`], and [`Firmware::handle_timeout`] whenever
//!    [`Firmware::poll_timeout`] is due;
//! 2. sends whatever [`Firmware::poll_transmit`] then gives;
//! 3. makes a new [`Firmware`] when [`Firmware::wants_reboot`].

#![no_std]

mod adc;
mod commands;
mod generation;
mod link;
mod stream;

pub use adc::Bus;
pub use generation::Generation;

use adc::Adc;
use core::{net::IpAddr, time::Duration};
use heapless::{Deque, Vec};
use link::Link;
use meower_wire::{MAX_COMMAND_BYTES, MAX_DATAGRAM_BYTES};
use stream::Stream;

/// The period of the main loop, which runs commands and watches the link.
const LOOP_PERIOD: Duration = Duration::from_millis(50);
const QUEUED_COMMANDS: usize = 8;
/// The share of each battery reading in the smoothed value, which thus settles in about 5 s.
const BATTERY_SMOOTHING: f32 = 0.05;

/// One of the host's two ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    /// For beacons and replies.
    Control,
    /// For frames.
    Data,
}

/// A datagram to send.
#[derive(Clone, Debug)]
pub struct Transmit {
    /// The host, or `None` for a beacon.
    pub to: Option<IpAddr>,
    /// The host's port.
    pub port: Port,
    /// Its bytes.
    pub payload: Vec<u8, MAX_DATAGRAM_BYTES>,
}

/// The board, from one boot to the next. Times count from the boot.
pub struct Firmware<Chain> {
    /// Its two chips.
    pub adc: Chain,
    generation: Generation,
    link: Link,
    stream: Stream,
    commands: Deque<Vec<u8, MAX_COMMAND_BYTES>, QUEUED_COMMANDS>,
    /// Beacons and replies: at most a beacon and two replies from one turn of the main loop.
    control: Deque<Transmit, 3>,
    next_turn: Duration,
    odd_turn: bool,
    /// Whether a command asked for a reboot.
    pub wants_reboot: bool,
    /// Whether a command destroyed the WiFi settings, so that it joins no network after a reboot.
    pub has_erased_flash: bool,
}

impl<Chain: Bus> Firmware<Chain> {
    /// Boots, and sets the chips up. The WiFi counts as down until [`Self::handle_wifi`].
    pub fn boot(adc: Chain, generation: Generation) -> Self {
        let mut firmware = Self {
            adc,
            generation,
            link: Link::new(generation),
            stream: Stream::new(generation),
            commands: Deque::new(),
            control: Deque::new(),
            next_turn: Duration::ZERO,
            odd_turn: false,
            wants_reboot: false,
            has_erased_flash: false,
        };
        firmware.adc.reset();
        if generation.is_old() {
            firmware.start();
        }
        firmware
    }

    /// The WiFi came up or dropped.
    pub fn handle_wifi(&mut self, now: Duration, up: bool) {
        self.link.set_wifi(now, up);
    }

    /// A datagram arrived on the control port. What does not fit the queue is dropped in silence.
    pub fn handle_datagram(&mut self, now: Duration, from: IpAddr, payload: &[u8]) {
        if self.link.hear(now, from, payload)
            && let Ok(command) = Vec::from_slice(payload)
        {
            let _ = self.commands.push_back(command);
        }
    }

    /// The chips have a conversion, and the clock shows `ticks` of 8 µs.
    pub fn handle_data_ready(&mut self, ticks: u32) {
        let counts = self.adc.read_conversion();
        self.stream.push(counts, ticks, self.link.is_streaming());
    }

    /// When [`Self::handle_timeout`] is next due.
    pub fn poll_timeout(&self) -> Duration {
        self.next_turn
    }

    /// Runs one turn of the main loop, given the battery's voltage.
    pub fn handle_timeout(&mut self, now: Duration, battery_volts: f32) {
        self.next_turn = now + LOOP_PERIOD;
        self.stream.battery_volts +=
            BATTERY_SMOOTHING * (battery_volts - self.stream.battery_volts);
        if self.link.watch(now) {
            self.send_control(None, self.generation.beacon());
        }
        self.odd_turn = !self.odd_turn;
        for _ in 0..=u8::from(self.odd_turn) {
            let is_busy = self.wants_reboot || self.next_turn > now + LOOP_PERIOD;
            if !is_busy && let Some(text) = self.commands.pop_front() {
                self.execute(&text);
            }
        }
    }

    /// The next datagram to send. Data waits in a queue of five, and what overflows it is lost.
    pub fn poll_transmit(&mut self) -> Option<Transmit> {
        if !self.control.is_empty() {
            return self.control.pop_front();
        }
        if !self.link.is_streaming() {
            self.stream.queue.clear();
        }
        let payload = self.stream.queue.pop_front()?;
        Some(Transmit {
            to: self.link.host,
            port: Port::Data,
            payload,
        })
    }

    /// Whether frames go to a host.
    pub fn is_streaming(&self) -> bool {
        self.link.is_streaming()
    }

    /// How many more conversions complete a datagram, at least.
    pub fn conversions_to_datagram(&self) -> usize {
        self.stream.frames_wanted()
    }

    /// The digital gain and the filters that run, which no command reports.
    pub fn processing(&self) -> (meower_wire::DigitalGain, meower_wire::Filters) {
        (self.stream.digital_gain, self.stream.switches.running())
    }

    fn send_control(&mut self, to: Option<IpAddr>, payload: &[u8]) {
        if let Ok(payload) = Vec::from_slice(payload) {
            let _ = self.control.push_back(Transmit {
                to,
                port: Port::Control,
                payload,
            });
        }
    }
}
