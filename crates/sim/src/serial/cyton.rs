//! The OpenBCI Cyton with its dongle, and the XIAO port of its firmware: state and packets.

use super::sampler::Sampler;
use crate::{Faults, random::Random};
use meower_capture::Device;
use meower_wire::{registers::CHIP_CHANNELS, serial::CytonPacket};
use std::{array::from_fn, mem};

/// The XIAO copies each packet to a UART, which takes this long.
const XIAO_PACKET_NANOS: u64 = 2_865_000;
/// From the opening of its port to its banner. Bytes that come meanwhile wait.
const XIAO_BOOT_NANOS: u64 = 800_000_000;
/// 6 nA at 31.2 Hz. A boot and `v` set that, and a change of rate does not.
pub(super) const LOFF_AT_BOOT: u8 = 0x02;
/// Gravity on a slightly tilted board, in the accelerometer's counts.
const GRAVITY: [f64; 3] = [400.0, -800.0, 7950.0];

/// What goes in the aux bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::FromRepr)]
#[strum(serialize_all = "lowercase")]
pub(super) enum Mode {
    #[default]
    Default,
    Debug,
    Analog,
    Digital,
    Marker,
}

#[derive(Default)]
pub(super) struct Cyton {
    pub(super) device: Device,
    pub(super) is_out_of_reach: bool,
    pub(super) is_v2: bool,
    pub(super) uses_daisy: bool,
    pub(super) mode: Mode,
    pub(super) marker: u8,
    pub(super) sends_time: bool,
    pub(super) time_was_set: bool,
    /// A command of several bytes so far, and when it began.
    pub(super) unfinished: Vec<u8>,
    pub(super) unfinished_since: u64,
    /// Bytes that come during a reset wait for its end.
    pub(super) busy_until: u64,
    counter: u8,
    is_first: bool,
    previous: [i32; 2 * CHIP_CHANNELS],
    /// The accelerometer's filter settles from 0 to 1 after a start.
    settled: f64,
    line_free: u64,
}

impl Cyton {
    pub(super) fn new(device: Device, faults: &Faults) -> Self {
        Self {
            device,
            is_out_of_reach: faults.dongle_failure && device != Device::Xiao,
            is_v2: faults.cyton_v2 && device != Device::Xiao,
            uses_daisy: device == Device::CytonDaisy,
            ..Self::default()
        }
    }

    pub(super) fn is_xiao(&self) -> bool {
        self.device == Device::Xiao
    }

    /// A Cyton has a battery, and goes on as it was. A XIAO boots.
    pub(super) fn plug_in(&mut self, now: u64, sampler: &mut Sampler) {
        if self.is_xiao() {
            *self = Self {
                busy_until: now + XIAO_BOOT_NANOS,
                device: Device::Xiao,
                ..Self::default()
            };
            sampler.oscillator.stop();
            sampler.reset(LOFF_AT_BOOT);
            sampler.rate = 250.0;
            sampler.channels[4..]
                .iter_mut()
                .for_each(|channel| channel.powered = false);
            sampler.reply(self.busy_until, self.banner());
        }
    }

    pub(super) fn banner(&self) -> String {
        let daisy = if self.device == Device::CytonDaisy {
            "On Daisy ADS1299 Device ID: 0x3E\n"
        } else {
            ""
        };
        let accelerometer = if self.is_xiao() { "0x0" } else { "0x33" };
        let version = if self.is_v2 { "v2.0.1" } else { "v3.1.2" };
        format!(
            "OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n{daisy}\
             LIS3DH Device ID: {accelerometer}\nFirmware: {version}\n$$$"
        )
    }

    pub(super) fn start(&mut self, now: u64, sampler: &mut Sampler) {
        self.counter = 0;
        self.is_first = true;
        self.settled = 0.0;
        if !self.is_xiao() {
            self.previous = Default::default();
        }
        sampler.start(now);
    }

    /// A XIAO reads its chip once more after it has stopped it.
    pub(super) fn last_packet(&self) -> Vec<u8> {
        CytonPacket::new(self.counter, [0; CHIP_CHANNELS])
            .to_bytes()
            .into()
    }

    pub(super) fn packet(
        &mut self,
        now: u64,
        conversion: &[i32],
        is_lost: bool,
        random: &mut Random,
    ) -> Option<Vec<u8>> {
        // The first packet is read before there is a conversion: zeros, or the XIAO's last.
        let before = self.previous;
        if !mem::take(&mut self.is_first) {
            self.previous[..conversion.len()].copy_from_slice(conversion);
        }
        if self.is_xiao() {
            // Its counter counts only what it sends.
            if is_lost || now < self.line_free {
                return None;
            }
            self.line_free = now + XIAO_PACKET_NANOS;
        }
        let first = if self.counter % 2 == 1 {
            0
        } else {
            CHIP_CHANNELS
        };
        let counts = from_fn(|lane| {
            if self.uses_daisy {
                (before[first + lane] + self.previous[first + lane]) / 2
            } else {
                self.previous[lane]
            }
        });
        let packet = self.with_aux(CytonPacket::new(self.counter, counts), now, random);
        self.counter = self.counter.wrapping_add(1);
        (!is_lost).then(|| packet.to_bytes().into())
    }

    fn with_aux(&mut self, mut packet: CytonPacket, now: u64, random: &mut Random) -> CytonPacket {
        let place = usize::from(self.counter % 10);
        if place == 7 {
            self.settled += (1.0 - self.settled) * 0.48;
        }
        let acceleration =
            GRAVITY.map(|axis| (axis * self.settled + random.within(-32.0..32.0)) as i16 & !15);
        let words = match self.mode {
            Mode::Analog => [512, 256, 0].map(|level| level + random.below(4) as i16),
            Mode::Digital => [1, 0, 0],
            Mode::Marker => [mem::take(&mut self.marker).into(), 0, 0],
            _ if self.is_xiao() => [0; 3],
            _ if self.sends_time && place >= 7 => [acceleration[place - 7], 0, 0],
            _ if place == 7 => acceleration,
            _ => [0; 3],
        };
        packet = packet.with_acceleration(words);
        let is_raw = !matches!(self.mode, Mode::Default | Mode::Debug);
        packet.stop += u8::from(is_raw);
        if self.sends_time {
            packet.aux[2..].copy_from_slice(&((now / 1_000_000) as u32).to_be_bytes());
            packet.stop =
                if is_raw { 0xC6 } else { 0xC4 } - u8::from(mem::take(&mut self.time_was_set));
        }
        packet
    }
}
