//! The board itself: firmware, chips, two clocks and a battery.

use super::chips::Chain;
use crate::front_end::FrontEnd;
use crate::lead_off::LeadOff;
use crate::oscillator::{Oscillator, TrueFrame};
use crate::random::{Purpose, Random};
use crate::simulation::nanos;
use crate::{Faults, Generation, Port, Simulation};
use meower_firmware::{Firmware, Transmit};
use meower_wire::registers::{CHIP_CHANNELS, Register};
use meower_wire::{CHANNELS, Datagram, MAX_FRAMES, Rate, Settings, TICK_NANOS};
use std::{collections::VecDeque, net::IpAddr, time::Duration};

/// At time zero the board has been on for this long, so that its battery reading has settled.
const UPTIME: Duration = Duration::from_secs(20);
const USUAL_JITTER_NANOS: f64 = 24e3;
const FULL_VOLTS: f64 = 4.1;
const LAST_VOLTS: f64 = 3.3;
const VOLTS_PER_HOUR: f64 = 0.045;

pub(super) struct Hardware {
    pub(super) firmware: Firmware<Chain>,
    generation: Generation,
    front_end: FrontEnd,
    pub(super) oscillator: Oscillator,
    random: Random,
    faults: Faults,
    /// When the firmware's time was `uptime_then`.
    booted: u64,
    uptime_then: Duration,
    ticks_per_nano: f64,
    /// The timestamp at `booted`, before it wraps.
    ticks_then: f64,
    /// When a host first started the stream.
    pub(super) epoch: Option<u64>,
    /// The timestamps and the truth of the frames that the firmware may still send.
    unsent: VecDeque<(u32, TrueFrame)>,
}

impl Hardware {
    pub(super) fn new(simulation: &Simulation) -> Self {
        let ticks_per_nano = (1.0 + simulation.faults.timestamp_error) / TICK_NANOS as f64;
        let mut hardware = Self {
            firmware: Firmware::boot(Chain::default(), simulation.generation),
            generation: simulation.generation,
            front_end: FrontEnd::new(simulation, 2),
            oscillator: Oscillator::new(simulation),
            random: Random::new(simulation.seed, Purpose::Sampling),
            faults: simulation.faults.clone(),
            booted: 0,
            uptime_then: Duration::ZERO,
            ticks_per_nano,
            // Until the first start fixes the wrap's time, it is safely far off.
            ticks_then: simulation.faults.wrap_after.map_or(0.0, |after| {
                -((nanos(after) + nanos(3 * UPTIME)) as f64) * ticks_per_nano
            }),
            epoch: None,
            unsent: VecDeque::new(),
        };
        if simulation.faults.used_board {
            hardware.serve_earlier_host();
        }
        while hardware.firmware.poll_timeout() < UPTIME {
            let due = hardware.firmware.poll_timeout();
            hardware.firmware.handle_timeout(due, FULL_VOLTS as f32);
        }
        hardware.uptime_then = UPTIME;
        hardware.ticks_then += nanos(UPTIME) as f64 * ticks_per_nano;
        hardware.follow_chips(0);
        hardware
    }

    /// Lets a host change settings, stream for a moment and vanish, all before time zero.
    fn serve_earlier_host(&mut self) {
        let host = IpAddr::from([127, 0, 0, 9]);
        let set_up = [
            "sys stop_cnt",
            "spi B 3 0x45 0 0x35",
            "usr set_sampling_freq 2000",
            "sys digitalgain 2",
            "sys filter_dc_on",
            "sys filters_on",
            "sys start_cnt",
        ];
        self.firmware.handle_wifi(Duration::ZERO, true);
        self.firmware
            .handle_datagram(Duration::ZERO, host, self.generation.keep_alive());
        for command in set_up.into_iter().chain(["sys stop_cnt"]) {
            let due = self.firmware.poll_timeout();
            self.firmware.handle_datagram(due, host, command.as_bytes());
            self.firmware.handle_timeout(due, FULL_VOLTS as f32);
            self.follow_chips(0);
            if command == "sys start_cnt" {
                // Never a whole number of datagrams.
                for _ in 0..[32, 34, 37, 48][self.random.below(4)] {
                    self.convert();
                }
            }
            while self.poll_transmit().is_some() {}
        }
        self.firmware
            .handle_wifi(self.firmware.poll_timeout(), false);
    }

    fn uptime(&self, now: u64) -> Duration {
        self.uptime_then + Duration::from_nanos(now - self.booted)
    }

    pub(super) fn reboot(&mut self, now: u64) {
        self.firmware = Firmware::boot(Chain::default(), self.generation);
        self.booted = now;
        self.uptime_then = Duration::ZERO;
        self.ticks_then = 0.0;
        self.unsent.clear();
        self.follow_chips(now);
    }

    pub(super) fn set_wifi(&mut self, now: u64, up: bool) {
        self.firmware.handle_wifi(self.uptime(now), up);
    }

    pub(super) fn receive(&mut self, now: u64, from: IpAddr, payload: &[u8]) {
        self.firmware
            .handle_datagram(self.uptime(now), from, payload);
    }

    /// When the firmware's main loop next turns.
    pub(super) fn next_turn(&self) -> u64 {
        let due = self.firmware.poll_timeout();
        self.booted + nanos(due.saturating_sub(self.uptime_then))
    }

    pub(super) fn turn(&mut self, now: u64) {
        let volts = (FULL_VOLTS - VOLTS_PER_HOUR * now as f64 / 3.6e12).max(LAST_VOLTS);
        self.firmware.handle_timeout(self.uptime(now), volts as f32);
        if self.epoch.is_none()
            && self.firmware.is_streaming()
            && self.firmware.adc.chips[0].was_started
        {
            self.epoch = Some(now);
            if let Some(after) = self.faults.wrap_after {
                self.ticks_then =
                    -((now - self.booted + nanos(after)) as f64) * self.ticks_per_nano;
            }
        }
        self.follow_chips(now);
    }

    /// Makes the analogue side follow whatever the firmware did to the chips.
    fn follow_chips(&mut self, now: u64) {
        let chips = &mut self.firmware.adc.chips;
        let rate = chips[0].rate();
        let is_changed = chips.iter().any(|chip| chip.was_changed);
        for channel in (0..CHANNELS).filter(|_| is_changed) {
            let chip = &chips[channel / CHIP_CHANNELS];
            let settings = chip.channel(channel % CHIP_CHANNELS);
            self.front_end
                .configure(channel, settings, chip.register(Register::CONFIG2), rate);
        }
        for (index, chip) in chips.iter().enumerate() {
            let lead_off = LeadOff {
                loff: chip.register(Register::LOFF),
                positive: chip.register(Register::LOFF_SENSP),
                negative: chip.register(Register::LOFF_SENSN),
            };
            self.front_end.set_lead_off(index, lead_off);
        }
        if !chips[0].is_converting {
            self.oscillator.stop();
        } else if chips[0].was_started {
            self.oscillator.start(now, self.epoch.unwrap_or(now), rate);
        }
        for chip in chips {
            chip.was_started = false;
            chip.was_changed = false;
        }
    }

    /// Makes the conversion that is due, and wakes the firmware for it.
    pub(super) fn convert(&mut self) {
        let due = self.oscillator.due(0);
        let (truth, moment) = self.oscillator.advance();
        let (counts, _) = self.front_end.convert(moment).as_chunks();
        for (chip, counts) in self.firmware.adc.chips.iter_mut().zip(counts) {
            chip.latch(counts);
        }
        if self.random.chance(self.faults.skipped_frames) {
            return;
        }
        let latest = USUAL_JITTER_NANOS.max(self.faults.jitter * moment.period * 1e9);
        let lateness = self.random.within(0.0..latest);
        let ticks = self.ticks_then + ((due - self.booted) as f64 + lateness) * self.ticks_per_nano;
        let ticks = ticks as i64 as u32;
        self.firmware.handle_data_ready(ticks);
        if !self.firmware.is_streaming() && self.unsent.len() > 2 * MAX_FRAMES {
            self.unsent.pop_front();
        }
        self.unsent.push_back((ticks, truth));
    }

    /// The firmware's next datagram, with the truth about its frames.
    #[inline]
    pub(super) fn poll_transmit(&mut self) -> Option<(Transmit, Vec<TrueFrame>)> {
        let transmit = self.firmware.poll_transmit()?;
        let truth = match Datagram::parse(&transmit.payload) {
            Ok(datagram) if transmit.port == Port::Data => self.take_truth(datagram),
            _ => Vec::new(),
        };
        Some((transmit, truth))
    }

    fn take_truth(&mut self, datagram: Datagram<'_>) -> Vec<TrueFrame> {
        if self.generation == Generation::NoClock {
            // With no timestamp to go by, these are the newest frames.
            let older = self.unsent.len().saturating_sub(datagram.ticks().len());
            let newest = self.unsent.drain(..).skip(older);
            return newest.map(|(_, truth)| truth).collect();
        }
        let truth_of =
            |ticks| std::iter::from_fn(|| self.unsent.pop_front()).find(|frame| frame.0 == ticks);
        datagram
            .ticks()
            .filter_map(truth_of)
            .map(|(_, truth)| truth)
            .collect()
    }

    pub(super) fn settings(&self) -> Settings {
        let chips = &self.firmware.adc.chips;
        let (digital_gain, filters) = self.firmware.processing();
        Settings {
            rate: Rate::from_config1(chips[0].register(Register::CONFIG1)).unwrap_or_default(),
            digital_gain,
            filters,
            channels: std::array::from_fn(|channel| {
                chips[channel / CHIP_CHANNELS].channel(channel % CHIP_CHANNELS)
            }),
        }
    }
}
