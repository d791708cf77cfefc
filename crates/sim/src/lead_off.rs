//! The lead-off current, and the voltage that it makes across an electrode.

use crate::{Breakage, Device, Simulation};

const USUAL_KILOHMS: f64 = 3.0;
const LOOSE_KILOHMS: f64 = 500.0;
/// How finely the converter's filter is summed, in steps for each sample.
const STEPS: u64 = 32;

/// What the current meets at an input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Load {
    /// The electrode, and the resistor that the board has in series.
    kilohms: f64,
    /// The time constant with the board's capacitor from the input to ground.
    seconds: f64,
}

pub(crate) fn loads(simulation: &Simulation, channels: usize) -> Vec<Load> {
    let faults = &simulation.faults;
    let (series, nanofarads) = match simulation.device {
        Device::Meower => (4.7, 4.7),
        _ => (2.2, 1.0),
    };
    let load = |channel| {
        let is_loose = faults.broken_channels.contains(&(channel, Breakage::Loose));
        let usual = if is_loose {
            LOOSE_KILOHMS
        } else {
            USUAL_KILOHMS
        };
        let given = faults.kilohms.get(channel).copied().flatten();
        let kilohms = series + given.unwrap_or(usual);
        Load {
            kilohms,
            seconds: kilohms * nanofarads * 1e-6,
        }
    };
    (0..channels).map(load).collect()
}

/// One chip's lead-off registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct LeadOff {
    pub loff: u8,
    pub positive: u8,
    pub negative: u8,
}

impl LeadOff {
    pub(crate) fn is_on(self) -> bool {
        self.positive | self.negative != 0
    }

    /// The current through a channel's inputs, both together.
    pub(crate) fn nanoamperes(self, lane: usize) -> f64 {
        let inputs = (self.positive >> lane & 1) + (self.negative >> lane & 1);
        f64::from(inputs) * [6.0, 24.0, 6e3, 24e3][usize::from(self.loff >> 2 & 0b11)]
    }

    /// The microvolts that a nanoampere makes across a load, as the sinc³ filter passes them.
    /// Times are in clock cycles, of which each takes `cycle_seconds`.
    pub(crate) fn wave(self, load: Load, now: u64, sample_period: u64, cycle_seconds: f64) -> f64 {
        let half_period = match self.loff & 0b11 {
            0 => return load.kilohms,
            1 => 1 << 17,
            2 => 1 << 15,
            _ => 2 * sample_period,
        };
        let decay = |cycles: u64| (-(cycles as f64) * cycle_seconds / load.seconds).exp();
        // Each half of the square wave charges the capacitor from where the other left it.
        let swing = 2.0 / (1.0 + decay(half_period));
        let step_cycles = sample_period / STEPS;
        let step_decay = decay(step_cycles);
        let mut to_go = 0.0;
        let mut sum = 0.0;
        for step in 0..3 * STEPS {
            let time = now + step * step_cycles;
            let since_edge = time % half_period;
            to_go = if step == 0 || since_edge < step_cycles {
                swing * decay(since_edge)
            } else {
                to_go * step_decay
            };
            // Three running means of one sample each make a quadratic spline.
            let distance = ((step as f64 + 0.5) / STEPS as f64 - 1.5).abs();
            let weight = match distance {
                ..0.5 => 0.75 - distance * distance,
                _ => 0.5 * (1.5 - distance).powi(2),
            };
            let sign = [1.0, -1.0][(time / half_period % 2) as usize];
            sum += weight * sign * (1.0 - to_go);
        }
        load.kilohms * sum / STEPS as f64
    }
}
