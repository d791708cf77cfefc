//! What to simulate.

use crate::{Device, Eyes, Faults, Generation, Signal};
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
    /// What markers have told the head.
    pub eyes: Eyes,
}

impl Simulation {
    /// The same for a run of its own, which the markers of no other reach.
    pub(crate) fn for_one_run(&self) -> Self {
        Self {
            eyes: Eyes::default(),
            ..self.clone()
        }
    }

    /// How many channels the board has.
    pub fn channel_count(&self) -> usize {
        self.channels.unwrap_or(match self.device {
            Device::LucidCandy => 8,
            device => device.channels().unwrap_or(16),
        })
    }
}

/// Virtual time is kept in nanoseconds. The limit of 146 years leaves room to add times.
pub(crate) fn nanos(time: Duration) -> u64 {
    time.as_nanos().min(1 << 62) as u64
}
