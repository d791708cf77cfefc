//! The board's clock against the host's.
//!
//! The network delays datagrams by varying amounts but never speeds one up, so the fastest datagram
//! in each few seconds shows how the two clocks stand.

use super::summary::Summary;
use meower_wire::TICK_NANOS;

/// Seconds in which one fastest datagram is sought.
pub(super) const WINDOW: usize = 8;
/// How many windows to either side can show that a whole window was slow.
const NEIGHBOURS: usize = 6;
/// No two clocks differ by this much, so a faster change is a step of the host's clock...
const MOST_DRIFT: f64 = 1e-3;
/// ...if it is also larger than this. Time services slew smaller errors away.
const LEAST_STEP_NANOS: f64 = 100e6;

/// Whether the host's clock was set, or stood still, between two datagrams.
pub(super) fn is_step(from: &Summary, to: &Summary) -> bool {
    let drift = MOST_DRIFT * (to.delay_ticks - from.delay_ticks) * TICK_NANOS as f64;
    (to.delay - from.delay).abs() as f64 > LEAST_STEP_NANOS + drift
}

fn is_above_line(here: &Summary, from: &Summary, to: &Summary) -> bool {
    let along = (here.delay_ticks - from.delay_ticks) / (to.delay_ticks - from.delay_ticks);
    (here.delay - from.delay) as f64 > (to.delay - from.delay) as f64 * along
}

/// The index of each window's fastest second, unless its neighbours show that it was slow too.
pub(super) fn fastest_seconds(summaries: &[Summary]) -> Vec<usize> {
    // The last window takes the remainder, since a short one would find no fast datagram.
    let windows = (summaries.len() / WINDOW).max(1);
    let fastest_in = |window: usize| {
        let end = if window + 1 == windows {
            summaries.len()
        } else {
            (window + 1) * WINDOW
        };
        (window * WINDOW..end).min_by_key(|&index| summaries[index].delay)
    };
    let fastest: Vec<usize> = (0..windows).filter_map(fastest_in).collect();
    let was_slow = |window: usize| {
        let before = &fastest[window.saturating_sub(NEIGHBOURS)..window];
        let after = &fastest[window + 1..fastest.len().min(window + 1 + NEIGHBOURS)];
        let shows_it = |from: usize, to: usize| {
            let [here, from, to] = [fastest[window], from, to].map(|index| &summaries[index]);
            !is_step(from, to) && is_above_line(here, from, to)
        };
        before
            .iter()
            .any(|&from| after.iter().any(|&to| shows_it(from, to)))
    };
    let kept = (0..fastest.len()).filter(|&window| !was_slow(window));
    kept.map(|window| fastest[window]).collect()
}

/// A fastest datagram.
#[derive(Clone, Copy, Debug)]
struct Point {
    ticks: f64,
    delay: i64,
    /// The steps of the host's clock up to here, in nanoseconds.
    steps: i64,
}

/// The host's time at a board time, in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct HostTime {
    /// What its clock showed.
    pub shown: i64,
    /// What it would have shown without its steps.
    pub steady: i64,
}

/// The host's time at any board time within one stretch.
#[derive(Debug)]
pub(super) struct HostClock {
    points: Vec<Point>,
}

impl HostClock {
    pub(crate) fn new(summaries: &[Summary]) -> Self {
        let mut points = Vec::new();
        let mut steps = 0;
        let mut previous = None;
        for index in fastest_seconds(summaries) {
            let summary = &summaries[index];
            if let Some(previous) = previous.replace(summary)
                && is_step(previous, summary)
            {
                steps += summary.delay - previous.delay;
            }
            points.push(Point {
                ticks: summary.delay_ticks,
                delay: summary.delay,
                steps,
            });
        }
        Self { points }
    }

    /// All steps of the host's clock during the stretch, in nanoseconds.
    pub(crate) fn steps(&self) -> i64 {
        self.points.last().map_or(0, |point| point.steps)
    }

    pub(crate) fn at(&self, ticks: f64) -> HostTime {
        let passed = self.points.partition_point(|point| point.ticks <= ticks);
        let from = self.points[passed.saturating_sub(1)];
        let to = self.points[passed.min(self.points.len() - 1)];
        let along = if to.ticks > from.ticks {
            (ticks - from.ticks) / (to.ticks - from.ticks)
        } else {
            0.0
        };
        let between = |from: i64, to: i64| {
            from + ((to - from) as f64 * along) as i64 + (ticks * TICK_NANOS as f64) as i64
        };
        HostTime {
            shown: between(from.delay, to.delay),
            steady: between(from.delay - from.steps, to.delay - to.steps),
        }
    }
}
