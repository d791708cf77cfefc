//! Whether a datagram still belongs to the run that we started.
//!
//! Old firmware streams from boot, at its default settings. Taking that for our run resuming would
//! put a wrong scale on every later sample.

use meower_model::quantile;
use meower_wire::{Datagram, TICKS_PER_SECOND, ticks_between};
use std::time::Duration;

/// How well the two clocks agree across a gap, in seconds. A reboot takes longer.
const AGREEMENT: f64 = 0.5;
/// More than any delay in the network. Only a host that slept is off by more.
const LONGEST_DELAY: f64 = 30.0;
/// For this long, a run's datagrams can hold frames and timestamps of the run before.
const OPENING: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Continuity {
    /// The arrival and the timestamp of the last datagram.
    last: Option<(Duration, u32)>,
    first_arrival: Option<Duration>,
}

impl Continuity {
    /// The time up to now was no silence of the board's: we were not listening.
    pub(crate) fn excuse(&mut self, now: Duration) {
        self.last = self.last.map(|(_, ticks)| (now, ticks));
    }

    pub(crate) fn accepts(&mut self, now: Duration, datagram: Datagram<'_>) -> bool {
        // The median, so that one absurd timestamp changes nothing.
        let ticks = quantile(datagram.ticks(), 0.5).unwrap_or_default() as u32;
        let is_opening = now < *self.first_arrival.get_or_insert(now) + OPENING;
        let Some((then, earlier)) = self.last.replace((now, ticks)) else {
            return true;
        };
        let silence = (now - then).as_secs_f64();
        let disagreement =
            (ticks_between(earlier, ticks) as f64 / TICKS_PER_SECOND - silence).abs();
        let booted_before_silence = f64::from(ticks) / TICKS_PER_SECOND > silence + AGREEMENT;
        disagreement < AGREEMENT
            || (is_opening && silence < AGREEMENT)
            || (booted_before_silence && disagreement < LONGEST_DELAY)
    }
}
