//! From conversions to datagrams: the filter chain, packing and the send queue.

use crate::Generation;
use heapless::{Deque, Vec};
use meower_chain::{Chain, Tuning};
use meower_wire::{
    CHANNELS, DigitalGain, FRAME_BYTES, FilterSwitches, Frame, MAX_DATAGRAM_BYTES, Rate, Settings,
    Switch,
};

type Payload = Vec<u8, MAX_DATAGRAM_BYTES>;

const QUEUED_DATAGRAMS: usize = 5;

pub(crate) struct Stream {
    generation: Generation,
    /// The rate that the last start found in the chips.
    rate: Rate,
    pub(crate) digital_gain: DigitalGain,
    pub(crate) switches: FilterSwitches,
    tuning: Tuning,
    chain: Chain,
    is_first_conversion: bool,
    /// No stop or start empties this, which is how a run opens with frames of the one before.
    packing: Payload,
    pub(crate) queue: Deque<Payload, QUEUED_DATAGRAMS>,
    pub(crate) battery_volts: f32,
}

impl Stream {
    pub(crate) fn new(generation: Generation) -> Self {
        let mut switches = FilterSwitches::default();
        for switch in Switch::all() {
            *switch.in_set(&mut switches) = generation.is_earliest();
        }
        let (rate, digital_gain) = Default::default();
        Self {
            generation,
            rate,
            digital_gain,
            switches,
            tuning: Tuning::new(rate, digital_gain, switches.running()),
            chain: Chain::default(),
            is_first_conversion: false,
            packing: Vec::new(),
            queue: Deque::new(),
            battery_volts: 0.0,
        }
    }

    /// Obeys a filter or digital gain command between two frames. The chain keeps its state.
    pub(crate) fn configure(&mut self, command: &meower_wire::Command) {
        let mut settings = Settings {
            digital_gain: self.digital_gain,
            ..Settings::default()
        };
        command.apply(&mut settings, &mut self.switches);
        self.digital_gain = settings.digital_gain;
        self.retune();
    }

    pub(crate) fn start(&mut self, rate: Rate) {
        self.rate = rate;
        self.is_first_conversion = true;
        self.retune();
    }

    fn retune(&mut self) {
        self.tuning = Tuning::new(self.rate, self.digital_gain, self.switches.running());
    }

    fn frames_per_datagram(&self) -> usize {
        self.generation.frames_per_datagram(self.rate)
    }

    pub(crate) fn frames_wanted(&self) -> usize {
        self.frames_per_datagram()
            .saturating_sub(self.packing.len() / FRAME_BYTES)
            .max(1)
    }

    pub(crate) fn push(&mut self, counts: [i32; CHANNELS], ticks: u32, is_sending: bool) {
        let counts = self.chain.step(&self.tuning, counts);
        if core::mem::take(&mut self.is_first_conversion) {
            return;
        }
        let ticks = match self.generation {
            // About 0.1 ms, which varies a little from frame to frame.
            Generation::NoClock => 12 + ticks % 3,
            _ => ticks,
        };
        let completes_datagram = self.frames_wanted() == 1;
        // Both fit, because a datagram is completed at 28 frames at the latest.
        let _ = self
            .packing
            .extend_from_slice(&Frame { counts, ticks }.to_bytes());
        if completes_datagram {
            // A run with longer datagrams may have left too many. This frame goes with the surplus.
            self.packing
                .truncate(self.frames_per_datagram() * FRAME_BYTES);
            let _ = self
                .packing
                .extend_from_slice(&self.battery_volts.to_le_bytes());
            let datagram = core::mem::take(&mut self.packing);
            if is_sending {
                let _ = self.queue.push_back(datagram);
            }
        }
    }
}
