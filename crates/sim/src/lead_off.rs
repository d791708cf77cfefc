//! The lead-off current, and the voltage that it makes across an electrode.

use crate::{Breakage, Device, Simulation};

const USUAL_KILOHMS: f64 = 3.0;
const LOOSE_KILOHMS: f64 = 500.0;
/// How finely the converter's filter is summed, in steps for each sample.
const STEPS: u64 = 64;

/// Every electrode's impedance, with the resistor that the board has in series.
pub(crate) fn kilohms(simulation: &Simulation, channels: usize) -> Vec<f64> {
    let faults = &simulation.faults;
    let series = match simulation.device {
        Device::Meower => 4.7,
        _ => 2.2,
    };
    let electrode = |channel| {
        let given = faults.kilohms.get(channel).copied().flatten();
        given.unwrap_or(
            match faults.broken_channels.contains(&(channel, Breakage::Loose)) {
                true => LOOSE_KILOHMS,
                false => USUAL_KILOHMS,
            },
        )
    };
    (0..channels).map(|it| series + electrode(it)).collect()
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

    /// The current's square wave of ±1, as the sinc³ filter passes it. Times are in clock cycles.
    pub(crate) fn wave(self, now: u64, sample_period: u64) -> f64 {
        let half_period = match self.loff & 0b11 {
            0 => return 1.0,
            1 => 1 << 17,
            2 => 1 << 15,
            _ => 2 * sample_period,
        };
        let part = |step: u64| {
            // Three running means of one sample each make a quadratic spline.
            let distance = ((step as f64 + 0.5) / STEPS as f64 - 1.5).abs();
            let weight = match distance {
                ..0.5 => 0.75 - distance * distance,
                _ => 0.5 * (1.5 - distance).powi(2),
            };
            let time = now + step * sample_period / STEPS;
            if (time / half_period).is_multiple_of(2) {
                weight
            } else {
                -weight
            }
        };
        (0..3 * STEPS).map(part).sum::<f64>() / STEPS as f64
    }
}
