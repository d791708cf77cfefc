//! A serial board's converters and its output, as its firmware sees them.

use crate::{
    Simulation, TrueFrame, front_end::FrontEnd, lead_off::LeadOff, oscillator::Oscillator,
};
use meower_wire::ChannelSettings;
use meower_wire::registers::CHIP_CHANNELS;

/// A board takes this long to reset its converters, in nanoseconds.
pub(super) const RESET_NANOS: u64 = 600_000_000;

/// The chip's own default, in which the test signal's source is off.
const CONFIG2_AFTER_RESET: u8 = 0xC0;

pub(super) struct Sampler {
    front_end: FrontEnd,
    pub(super) oscillator: Oscillator,
    /// Changes to these take effect at the next [`Self::start`].
    pub(super) channels: Vec<ChannelSettings>,
    pub(super) config2: u8,
    /// For each chip.
    pub(super) lead_off: Vec<LeadOff>,
    pub(super) rate: f64,
    /// When it first started.
    pub(super) epoch: Option<u64>,
    /// Bytes for the host, and when the board has them ready.
    pub(super) replies: Vec<(u64, Vec<u8>)>,
}

impl Sampler {
    pub(super) fn new(simulation: &Simulation, channels: usize) -> Self {
        Self {
            front_end: FrontEnd::new(simulation, channels.div_ceil(CHIP_CHANNELS)),
            oscillator: Oscillator::new(simulation),
            channels: vec![ChannelSettings::FOR_EEG; channels],
            config2: CONFIG2_AFTER_RESET,
            lead_off: vec![LeadOff::default(); channels.div_ceil(CHIP_CHANNELS)],
            rate: 250.0,
            epoch: None,
            replies: Vec::new(),
        }
    }

    /// Resets the chips, and gives their LOFF registers this value.
    pub(super) fn reset(&mut self, loff: u8) {
        self.config2 = CONFIG2_AFTER_RESET;
        self.lead_off.iter_mut().for_each(|chip| chip.loff = loff);
        self.reset_channels();
    }

    pub(super) fn reset_channels(&mut self) {
        for chip in &mut self.lead_off {
            chip.positive = 0;
            chip.negative = 0;
        }
        self.channels.fill(ChannelSettings::FOR_EEG);
    }

    pub(super) fn start(&mut self, now: u64) {
        for (channel, &settings) in self.channels.iter().enumerate() {
            self.front_end
                .configure(channel, settings, self.config2, self.rate);
        }
        for (chip, &lead_off) in self.lead_off.iter().enumerate() {
            self.front_end.set_lead_off(chip, lead_off);
        }
        self.oscillator
            .start(now, *self.epoch.get_or_insert(now), self.rate);
    }

    /// All that commands set in the chips, for telling whether one has changed anything.
    pub(super) fn registers(&self) -> impl PartialEq + use<> {
        let lists = (self.channels.clone(), self.lead_off.clone());
        (lists, self.config2, self.rate)
    }

    pub(super) fn reply(&mut self, ready: u64, bytes: impl Into<Vec<u8>>) {
        self.replies.push((ready, bytes.into()));
    }

    pub(super) fn is_running(&self) -> bool {
        self.oscillator.due(0) != u64::MAX
    }

    /// Makes the conversion that is due.
    pub(super) fn convert(&mut self) -> (&[i32], TrueFrame) {
        let (truth, moment) = self.oscillator.advance();
        let counts = &self.front_end.convert(moment)[..self.channels.len()];
        (counts, truth)
    }
}
