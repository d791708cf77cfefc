//! What the timeline keeps of a datagram.

use meower_wire::{Datagram, MAX_FRAMES, Rate, TICK_NANOS, TICKS_PER_SECOND, ticks_between};

pub(super) const TICK_SECONDS: f64 = TICK_NANOS as f64 / 1e9;
/// The timestamp starts again from 0 after this many ticks.
pub(super) const WRAP_TICKS: f64 = (1_u64 << 32) as f64;
/// How many later datagrams show whether an irregular one is an exception.
pub(super) const LATER_DATAGRAMS: usize = 6;
/// Half the period at 4000 Hz. Timestamps that move less from frame to frame are no clock.
const LEAST_TICKS_PER_FRAME: i64 = 16;
/// The network delivers a second copy within this time of the first.
const LATEST_COPY_NANOS: i64 = 2_000_000_000;

/// A datagram's timestamps, and where and when it was stored.
#[derive(Clone, Copy, Debug)]
pub(super) struct Packet {
    /// The number of its first frame in the file.
    pub stored: u64,
    /// Nanoseconds on the host's monotonic clock.
    pub arrival: i64,
    /// Whether it is the first since the board was started.
    pub starts_run: bool,
    frames: usize,
    ticks: [u32; MAX_FRAMES],
}

impl Packet {
    pub(crate) fn new(
        stored: u64,
        arrival: i64,
        datagram: &Datagram<'_>,
        starts_run: bool,
    ) -> Self {
        let mut ticks = [0; MAX_FRAMES];
        for (slot, tick) in ticks.iter_mut().zip(datagram.ticks()) {
            *slot = tick;
        }
        Self {
            stored,
            arrival,
            starts_run,
            frames: datagram.frame_bytes().len(),
            ticks,
        }
    }

    /// Whether `later` is a second copy of this datagram.
    pub(crate) fn is_repeated_by(&self, later: &Self) -> bool {
        // The oldest firmware's timestamps hardly change, so equal ones prove nothing.
        let moves = ticks_between(self.ticks[0], self.last_tick()).abs()
            > LEAST_TICKS_PER_FRAME * self.frames as i64;
        let soon = (later.arrival - self.arrival).abs() < LATEST_COPY_NANOS;
        later.stored != self.stored && later.ticks() == self.ticks() && moves && soon
    }

    pub(crate) fn ticks(&self) -> &[u32] {
        &self.ticks[..self.frames]
    }

    pub(crate) fn last_tick(&self) -> u32 {
        self.ticks[self.frames - 1]
    }
}

/// Ticks from one sample to the next, nominally.
pub(super) fn nominal_period(rate: Rate) -> f64 {
    TICKS_PER_SECOND / f64::from(rate.get())
}
