//! One channel's windows, as bursts.

use super::summary::{Burst, Muscle};
use crate::quality::mean::Mean;
use meower_dsp::muscle::Activity;

/// A burst lasts until the RMS falls under this share of the threshold.
const RELEASE: f64 = 0.6;
/// The fast part of a heartbeat has about a third of its RMS, and that of a muscle over two thirds.
const LEAST_FAST_SHARE: f64 = 0.55;
const MOST_LISTED: usize = 1000;

#[derive(Default)]
pub(super) struct Track {
    muscle: Muscle,
    /// Whether its band reaches high enough to tell a muscle from a heartbeat.
    needs_fast_part: bool,
    /// The burst that is going on.
    burst: Option<Burst>,
    median_hz: Mean,
    /// How many windows were loud enough to begin a burst, but too slow.
    pub slow_windows: u64,
}

impl Track {
    pub(super) fn new(muscle: Muscle, needs_fast_part: bool) -> Self {
        Self {
            muscle,
            needs_fast_part,
            ..Self::default()
        }
    }

    /// Tells whether the window is active. One that has no value for short gaps ends no burst. One
    /// that clipped is active as any other, but its size is not known.
    pub(super) fn add(
        &mut self,
        [start_s, end_s]: [f64; 2],
        activity: Activity,
        is_clipped: bool,
    ) -> Option<bool> {
        let rms = activity.rms;
        let threshold = self.muscle.threshold_uv.filter(|_| rms.is_finite())?;
        self.muscle.course.add(start_s.midpoint(end_s), rms);
        let is_slow = self.needs_fast_part && activity.fast_rms < LEAST_FAST_SHARE * rms;
        let is_active = match self.burst {
            // A weak burst goes on under a heartbeat.
            Some(_) if is_slow => activity.fast_rms >= LEAST_FAST_SHARE * RELEASE * threshold,
            Some(_) => rms >= RELEASE * threshold,
            None => rms >= threshold && !is_slow,
        };
        if is_slow && !is_active && rms >= threshold {
            self.slow_windows += 1;
        } else {
            self.muscle.peak_uv = Some(self.muscle.peak_uv.map_or(rms, |peak| peak.max(rms)));
        }
        if !is_active {
            self.end_burst();
            return Some(false);
        }
        let burst = self.burst.get_or_insert(Burst {
            start_s,
            end_s,
            peak_uv: rms,
        });
        burst.end_s = end_s;
        burst.peak_uv = burst.peak_uv.max(rms);
        if !is_clipped {
            self.median_hz.add(activity.median_hz);
        }
        Some(true)
    }

    pub(super) fn end_burst(&mut self) {
        if let Some(burst) = self.burst.take() {
            let muscle = &mut self.muscle;
            muscle.burst_count += 1;
            muscle.active_s += burst.end_s - burst.start_s;
            if muscle.bursts.len() < MOST_LISTED {
                muscle.bursts.push(burst);
            }
        }
    }

    pub(super) fn finish(mut self) -> Muscle {
        self.end_burst();
        Muscle {
            active_median_hz: self.median_hz.get(),
            ..self.muscle
        }
    }
}
