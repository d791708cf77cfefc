//! A serial board's converters, as its firmware sees them.

use crate::{Simulation, TrueFrame, front_end::FrontEnd, oscillator::Oscillator};
use meower_wire::registers::{CHIP_CHANNELS, CONFIG2_AT_BOOT};
use meower_wire::{ChannelSettings, Gain};
use std::time::Duration;

pub(super) struct Sampler {
    front_end: FrontEnd,
    pub(super) oscillator: Oscillator,
    /// Changes to these take effect at the next [`Self::start`].
    pub(super) channels: Vec<ChannelSettings>,
    pub(super) config2: u8,
    pub(super) rate: f64,
    /// When it first started.
    pub(super) epoch: Option<u64>,
    run: u32,
}

impl Sampler {
    pub(super) fn new(simulation: &Simulation, channels: usize) -> Self {
        let mut sampler = Self {
            front_end: FrontEnd::new(simulation, channels.div_ceil(CHIP_CHANNELS)),
            oscillator: Oscillator::new(simulation),
            channels: vec![ChannelSettings::default(); channels],
            config2: CONFIG2_AT_BOOT,
            rate: 250.0,
            epoch: None,
            run: 0,
        };
        sampler.reset_channels();
        sampler
    }

    pub(super) fn reset_channels(&mut self) {
        self.channels.fill(ChannelSettings {
            gain: Gain::HIGHEST,
            ..ChannelSettings::default()
        });
    }

    pub(super) fn start(&mut self, now: u64) {
        for (channel, &settings) in self.channels.iter().enumerate() {
            self.front_end
                .configure(channel, settings, self.config2, self.rate);
        }
        self.oscillator
            .start(now, *self.epoch.get_or_insert(now), self.rate);
        self.run += 1;
    }

    pub(super) fn is_running(&self) -> bool {
        self.oscillator.due(0) != u64::MAX
    }

    /// Makes the conversion that is due.
    pub(super) fn convert(&mut self) -> (&[i32], TrueFrame) {
        let time = Duration::from_nanos(self.oscillator.due(0));
        let (conversion, moment) = self.oscillator.advance();
        let counts = &self.front_end.convert(moment)[..self.channels.len()];
        (
            counts,
            TrueFrame {
                conversion,
                time,
                run: self.run,
            },
        )
    }
}
