//! Markers that are due when the signal reaches them, whatever the host's clock then shows.

use std::time::Duration;

/// The signal runs less than twice as fast as the host's clock, so this share of the way to a
/// marker never passes it.
const SAFE_SHARE: f64 = 0.5;
/// A marker is made within this time of its place: a twenty-fifth of a sample at 4000 Hz.
const PRECISION_SECONDS: f64 = 1e-5;
/// One that is further behind passed while the host slept, or before it recorded.
const MISSED_SECONDS: f64 = 0.1;

pub(super) struct SignalMarkers {
    /// Seconds into the signal, the latest first.
    waiting: Vec<(f64, String)>,
    /// When [`Self::take_due`] must next be called.
    pub(super) next_check: Duration,
}

impl SignalMarkers {
    pub(super) fn new(markers: &[(Duration, String)]) -> Self {
        let in_seconds = |(at, text): &(Duration, String)| (at.as_secs_f64(), text.clone());
        let mut waiting: Vec<_> = markers.iter().map(in_seconds).collect();
        waiting.sort_by(|a, b| a.0.total_cmp(&b.0));
        waiting.reverse();
        Self {
            waiting,
            next_check: Duration::MAX,
        }
    }

    /// The texts of the markers that a signal which is at `seconds` has just reached.
    pub(super) fn take_due(&mut self, now: Duration, seconds: f64) -> Vec<String> {
        let mut due = Vec::new();
        let is_reached = |marker: &mut (f64, String)| marker.0 < seconds + PRECISION_SECONDS;
        while let Some((at, text)) = self.waiting.pop_if(is_reached) {
            due.extend((seconds - at < MISSED_SECONDS).then_some(text));
        }
        let wait = |next: &(f64, String)| Duration::from_secs_f64(SAFE_SHARE * (next.0 - seconds));
        let wait = self.waiting.last().map_or(Duration::MAX, wait);
        self.next_check = now.saturating_add(wait);
        due
    }
}
