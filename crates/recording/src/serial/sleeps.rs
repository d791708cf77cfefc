//! Arrival times, with the time that the host slept added.

use super::Arrival;
use crate::facts::{Facts, nanos};

const SECOND: i64 = 1_000_000_000;

/// The times that the host slept, while its monotonic clock stood still and the board ran on.
#[derive(Default)]
pub(super) struct Sleeps {
    /// Monotonic times of waking, and the nanoseconds slept up to each.
    totals: Vec<(i64, i64)>,
    previous: Option<Arrival>,
}

impl Sleeps {
    pub(super) fn before(&self, time: i64) -> i64 {
        let past = self.totals.partition_point(|sleep| sleep.0 <= time);
        past.checked_sub(1).map_or(0, |last| self.totals[last].1)
    }

    /// A jump of the wall clock was a sleep if the stream breaks there. Otherwise the clock was set.
    pub(super) fn correct(&mut self, arrival: &mut Arrival, facts: &Facts) {
        let (previous, Some(time)) = (self.previous.replace(*arrival), arrival.time) else {
            return;
        };
        let counted_until = self
            .totals
            .last()
            .map_or(i64::MIN, |sleep| sleep.0 + SECOND);
        if let Some(previous) = previous
            && (arrival.after_start || arrival.counter.wrapping_sub(previous.counter) > 2)
            && time >= counted_until
        {
            let from = (previous.time.unwrap_or(time) - SECOND).max(counted_until);
            let slept = facts.wall_clock.jump_between(from, time);
            if slept > SECOND / 2 {
                let total = self.before(time).saturating_add(slept);
                self.totals.push((time, total.min(nanos(u64::MAX))));
            }
        }
        arrival.time = Some(time + self.before(time));
    }
}
