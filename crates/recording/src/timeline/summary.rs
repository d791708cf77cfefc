//! What is kept of each second of a stretch.

use meower_wire::TICK_NANOS;

/// About a second of datagrams: their mean sample and timestamp, and the fastest of them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Summary {
    pub frames: f64,
    pub sample: f64,
    pub ticks: f64,
    /// The fastest datagram's arrival less its board time, in nanoseconds, and that board time.
    pub delay: i64,
    pub delay_ticks: f64,
    /// Whether the delay may hold milliseconds that are the network's.
    pub is_uncertain: bool,
}

impl Summary {
    /// Takes in a later datagram.
    pub(crate) fn add(&mut self, new: &Self) {
        self.frames += new.frames;
        let share = new.frames / self.frames;
        self.sample += (new.sample - self.sample) * share;
        self.ticks += (new.ticks - self.ticks) * share;
        if new.delay < self.delay {
            self.delay = new.delay;
            self.delay_ticks = new.delay_ticks;
        }
    }

    /// When the fastest datagram arrived.
    pub(crate) fn arrival(&self) -> i64 {
        self.delay + (self.delay_ticks * TICK_NANOS as f64) as i64
    }
}
