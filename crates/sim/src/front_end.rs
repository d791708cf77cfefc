//! The analogue half of a chain of ADS1299s: multiplexers, amplifiers and converters.

use crate::lead_off::{self, LeadOff, Load};
use crate::oscillator::Moment;
use crate::random::{Lanes, Noise, Purpose, Random};
use crate::signal::Electrodes;
use crate::{Breakage, Simulation};
use meower_wire::{ChannelSettings, DigitalGain, Input, registers::CHIP_CHANNELS};

const FULL_SCALE: f64 = (1 << 23) as f64;
/// The chip's clock, which also times the test signal.
const CLOCK_HERTZ: f64 = 2.048e6;
/// Noise in µV RMS at 250 Hz for each gain. It grows with the root of the rate.
const NOISE_MICROVOLTS: [f64; 7] = [0.98, 0.51, 0.27, 0.20, 0.18, 0.16, 0.14];
const BROKEN_NOISE_MICROVOLTS: f64 = 100.0;
const TEMPERATURE_MICROVOLTS: f64 = 145_300.0;

/// One chip's channels, each as a weighted sum of what it could be connected to.
#[derive(Default)]
struct Bank {
    noise: Noise,
    amplifier_offset: Lanes<f64>,
    electrode_share: Lanes<f64>,
    test_microvolts: Lanes<f64>,
    constant_microvolts: Lanes<f64>,
    noise_microvolts: Lanes<f64>,
    counts_per_microvolt: Lanes<f64>,
    /// The bit of the clock's count that is the test signal's sign, or 0 for a steady one.
    test_bit: u64,
    lead_off: LeadOff,
}

pub(crate) struct FrontEnd {
    electrodes: Electrodes,
    broken: Vec<(usize, Breakage)>,
    banks: Vec<Bank>,
    microvolts: Vec<Lanes<f64>>,
    counts: Vec<Lanes<i32>>,
    cycles: u64,
    loads: Vec<Load>,
    /// The lead-off current keeps step with the samples, but at no particular phase.
    lead_off_phase: u64,
}

impl FrontEnd {
    pub(crate) fn new(simulation: &Simulation, chips: usize) -> Self {
        let mut random = Random::new(simulation.seed, Purpose::Amplifier);
        let bank = |_| Bank {
            noise: random.noise(),
            amplifier_offset: std::array::from_fn(|_| random.within(-30.0..30.0)),
            ..Bank::default()
        };
        Self {
            electrodes: Electrodes::new(simulation, chips),
            broken: simulation.faults.broken_channels.clone(),
            banks: (0..chips).map(bank).collect(),
            microvolts: vec![Default::default(); chips],
            counts: vec![Default::default(); chips],
            cycles: 0,
            loads: lead_off::loads(simulation, chips * CHIP_CHANNELS),
            lead_off_phase: random.below(1 << 16) as u64,
        }
    }

    /// Sets a channel up for a nominal rate. `config2` is its chip's test signal register.
    pub(crate) fn configure(
        &mut self,
        channel: usize,
        settings: ChannelSettings,
        config2: u8,
        rate: f64,
    ) {
        let bank = &mut self.banks[channel / CHIP_CHANNELS];
        let lane = channel % CHIP_CHANNELS;
        let is_recorded = settings.input == Input::Normal && self.electrodes.is_recorded();
        let is = |breakage| self.broken.contains(&(channel, breakage));
        bank.test_bit = [1 << 20, 1 << 19, 0, 0][usize::from(config2 & 0b11)];
        bank.electrode_share[lane] = match settings.input {
            // SRB2 puts the reference on the positive input.
            Input::Normal if settings.srb2 && !is_recorded => -1.0,
            Input::Normal => 1.0,
            _ => 0.0,
        };
        bank.test_microvolts[lane] = match (settings.input, config2 & 0b1_0100) {
            (Input::Test, 0b1_0000) => 1875.0,
            (Input::Test, 0b1_0100) => 3750.0,
            _ => 0.0,
        };
        bank.constant_microvolts[lane] = match settings.input {
            _ if is(Breakage::Railed) => f64::INFINITY,
            Input::Normal => 0.0,
            Input::Temp => TEMPERATURE_MICROVOLTS,
            // A quarter of the digital supply on two channels, half the analogue one on the rest.
            Input::Mvdd if matches!(lane, 2 | 3) => 0.825e6,
            Input::Mvdd => 2.5e6,
            _ => bank.amplifier_offset[lane],
        };
        bank.noise_microvolts[lane] = match () {
            () if is(Breakage::Noisy) => BROKEN_NOISE_MICROVOLTS,
            () if is_recorded => 0.0,
            () => NOISE_MICROVOLTS[settings.gain.index()] * (rate / 250.0).sqrt(),
        };
        bank.counts_per_microvolt[lane] = settings
            .gain
            .microvolts_per_count(DigitalGain::LOWEST)
            .recip();
        if !settings.powered || is(Breakage::Flat) {
            bank.counts_per_microvolt[lane] = 0.0;
            bank.constant_microvolts[lane] = 0.0;
        }
    }

    pub(crate) fn set_lead_off(&mut self, chip: usize, lead_off: LeadOff) {
        self.banks[chip].lead_off = lead_off;
    }

    fn add_lead_off(&mut self, sample_period: u64, cycle_seconds: f64) {
        let now = self.cycles + self.lead_off_phase;
        let inputs = self
            .microvolts
            .iter_mut()
            .zip(self.loads.chunks(CHIP_CHANNELS));
        for (bank, (electrodes, loads)) in self.banks.iter().zip(inputs) {
            let lead_off = bank.lead_off;
            if lead_off.is_on() {
                for (lane, &load) in loads.iter().enumerate() {
                    let wave = lead_off.wave(load, now, sample_period, cycle_seconds);
                    electrodes[lane] += wave * lead_off.nanoamperes(lane);
                }
            }
        }
    }

    /// Makes one conversion of every channel.
    pub(crate) fn convert(&mut self, moment: Moment) -> &[i32] {
        self.electrodes.next(moment, &mut self.microvolts);
        let sample_period = (CLOCK_HERTZ / moment.rate) as u64;
        self.cycles += sample_period;
        self.add_lead_off(sample_period, moment.period / sample_period as f64);
        let inputs = self.banks.iter_mut().zip(&self.microvolts);
        for ((bank, electrodes), counts) in inputs.zip(&mut self.counts) {
            let test_sign = if self.cycles & bank.test_bit == 0 {
                -1.0
            } else {
                1.0
            };
            let noise = bank.noise.next();
            for lane in 0..CHIP_CHANNELS {
                let microvolts = bank.electrode_share[lane] * electrodes[lane]
                    + bank.test_microvolts[lane] * test_sign
                    + bank.constant_microvolts[lane]
                    + bank.noise_microvolts[lane] * f64::from(noise[lane]);
                // Truncating a positive number rounds without a call into libm.
                let raised = microvolts * bank.counts_per_microvolt[lane] + (FULL_SCALE + 0.5);
                counts[lane] = (raised as i32).clamp(0, (1 << 24) - 1) - (1 << 23);
            }
        }
        self.counts.as_flattened()
    }
}
