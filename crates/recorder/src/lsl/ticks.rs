//! Counts a Meower board's frames by their timestamps, as they come.

use meower_wire::{TICKS_PER_SECOND, ticks_between};

/// Timestamps that move less from frame to frame are those of old firmware, and no clock.
const LEAST_TICKS_PER_FRAME: i64 = 16;
/// The frames over which jitter is averaged, at first and at most.
const MEMORY: (f64, f64) = (8.0, 2000.0);
/// The ADC's oscillator is within this share of its nominal rate.
const MOST_DRIFT: f64 = 0.03;
/// In periods. Jitter and a skipped frame make no longer step, and a restart no shorter one.
const LONGEST_STEP: f64 = 3.0;
/// In periods, between that of this rate and that of the next higher one.
const SHORTEST_MEAN_STEP: f64 = 0.7;

pub(super) fn are_a_clock(ticks: &[u32]) -> bool {
    let moves = |pair: &[u32]| ticks_between(pair[0], pair[1]).abs() >= LEAST_TICKS_PER_FRAME;
    ticks.len() < 2 || 2 * ticks.windows(2).filter(|pair| moves(pair)).count() >= ticks.len() - 1
}

/// How many frames at the front of a run's first datagram may be from the run before.
pub(super) fn left_over(ticks: &[u32], rate: f64) -> u64 {
    let periods = |pair: &[u32]| f64::from(pair[1].wrapping_sub(pair[0])) * rate / TICKS_PER_SECOND;
    let steps: Vec<_> = ticks.windows(2).map(periods).collect();
    let jump = steps.iter().rposition(|&step| step > LONGEST_STEP);
    let before_jump = jump.map_or(0, |place| place + 1);
    let own = &steps[before_jump..];
    // After a run at a higher rate, there may be no frame of this one in it.
    if own.iter().sum::<f64>() < SHORTEST_MEAN_STEP * own.len() as f64 {
        return ticks.len() as u64;
    }
    before_jump as u64
}

/// A line of the board's time over the frames, fitted as they come.
#[derive(Debug)]
pub(super) struct TickLine {
    nominal_period: f64,
    period: f64,
    /// The latest frame's time on the line, in ticks that do not wrap.
    time: f64,
    memory: f64,
}

impl TickLine {
    /// Its next frame is the one at `first_tick`.
    pub(crate) fn new(rate: f64, first_tick: u32) -> Self {
        let period = TICKS_PER_SECOND / rate;
        Self {
            nominal_period: period,
            period,
            time: f64::from(first_tick) - period,
            memory: MEMORY.0,
        }
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.time / TICKS_PER_SECOND
    }

    /// How many frames a timestamp is later than the next frame's should be.
    pub(crate) fn lateness(&self, tick: u32) -> f64 {
        let whole = self.time.floor();
        let ahead = ticks_between(whole as i64 as u32, tick) as f64;
        (ahead - (self.time - whole)) / self.period - 1.0
    }

    /// Takes the first of a datagram's remaining `ticks`, and gives the frames lost before it.
    /// The frame after it must bear a loss out, so that one wrong timestamp changes nothing.
    pub(crate) fn advance(&mut self, ticks: &[u32], is_alone: bool) -> u64 {
        let own = self.lateness(ticks[0]);
        let borne_out = ticks
            .get(1)
            .map_or(if is_alone { own } else { 0.0 }, |&next| {
                own.min(self.lateness(next) - 1.0)
            });
        // Until the line is known, jitter on its first frames may look like one lost frame.
        let least = 0.5 + 3.0 / self.memory;
        let missing = if borne_out > least {
            borne_out.round()
        } else {
            0.0
        };
        let error = (own - missing).clamp(-0.5, 0.5) * self.period;
        let count = self.memory;
        self.time += (missing + 1.0) * self.period
            + error * 2.0 * (2.0 * count - 1.0) / (count * (count + 1.0));
        let drift = MOST_DRIFT * self.nominal_period;
        self.period = (self.period + error * 6.0 / (count * (count + 1.0)))
            .clamp(self.nominal_period - drift, self.nominal_period + drift);
        // After a long gap, the line may be off by half a frame and has to find its place again.
        self.memory = if missing > MEMORY.1 {
            4.0 * MEMORY.0
        } else {
            (count + 1.0).min(MEMORY.1)
        };
        missing as u64
    }
}
