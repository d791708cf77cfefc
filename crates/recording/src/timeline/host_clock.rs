//! The board's clock against the host's.
//!
//! The network delays datagrams by varying amounts but never speeds one up, so the fastest datagram
//! in each few seconds shows how the two clocks stand.

use meower_wire::{Rate, TICK_NANOS};
use serde::{Deserialize, Serialize};

/// Knots, of a second each, in which one fastest datagram is sought.
const WINDOW_KNOTS: usize = 8;
/// How many windows to either side can show that a whole window was slow.
const NEIGHBOURS: usize = 6;
/// Two crystals differ by less than this, so a faster change is a step of the host's clock.
const MOST_DRIFT: f64 = 1e-3;
const LEAST_STEP_NANOS: f64 = 100e6;

/// About a second of datagrams: their mean sample and timestamp, and the fastest of them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Knot {
    pub frames: f64,
    pub sample: f64,
    pub ticks: f64,
    /// The fastest datagram's arrival less its board time, in nanoseconds, and that board time.
    pub delay: i64,
    pub delay_ticks: f64,
}

/// A stretch in summary. There is at least one knot once a datagram has been placed.
#[derive(Debug)]
pub(super) struct Knots {
    pub list: Vec<Knot>,
    frames_each: f64,
}

impl Knots {
    pub fn new(rate: Rate) -> Self {
        Self {
            list: Vec::new(),
            frames_each: f64::from(rate.get()),
        }
    }

    pub fn add(&mut self, new: Knot) {
        match self.list.last_mut() {
            Some(last) if last.frames < self.frames_each => {
                last.frames += new.frames;
                let share = new.frames / last.frames;
                last.sample += (new.sample - last.sample) * share;
                last.ticks += (new.ticks - last.ticks) * share;
                if new.delay < last.delay {
                    (last.delay, last.delay_ticks) = (new.delay, new.delay_ticks);
                }
            }
            _ => self.list.push(new),
        }
    }
}

/// The host's time at any board time within one stretch.
#[derive(Debug)]
pub(super) struct HostClock {
    /// Board time and delay of the fastest datagrams, and the host's clock steps up to each.
    points: Vec<(f64, i64, i64)>,
}

fn is_step(from: &Knot, to: &Knot) -> bool {
    let drift = MOST_DRIFT * (to.delay_ticks - from.delay_ticks) * TICK_NANOS as f64;
    (to.delay - from.delay).abs() as f64 > LEAST_STEP_NANOS + drift
}

impl HostClock {
    pub fn new(knots: &[Knot]) -> Self {
        // The last window takes the remainder, since a short one would find no fast datagram.
        let windows = (knots.len() / WINDOW_KNOTS).max(1);
        let window = |index: usize| {
            let end = if index + 1 == windows {
                knots.len()
            } else {
                (index + 1) * WINDOW_KNOTS
            };
            knots[index * WINDOW_KNOTS..end]
                .iter()
                .min_by_key(|knot| knot.delay)
        };
        let fastest: Vec<&Knot> = (0..windows).filter_map(window).collect();
        let was_slow = |index: usize| {
            let here = fastest[index];
            let after = &fastest[index + 1..fastest.len().min(index + 1 + NEIGHBOURS)];
            let before = &fastest[index.saturating_sub(NEIGHBOURS)..index];
            let above = |from: &Knot, to: &Knot| {
                let along =
                    (here.delay_ticks - from.delay_ticks) / (to.delay_ticks - from.delay_ticks);
                !is_step(from, to)
                    && (here.delay - from.delay) as f64 > (to.delay - from.delay) as f64 * along
            };
            before
                .iter()
                .any(|from| after.iter().any(|to| above(from, to)))
        };
        let (mut points, mut steps, mut previous) = (Vec::new(), 0, None);
        for knot in (0..fastest.len())
            .filter(|&index| !was_slow(index))
            .map(|index| fastest[index])
        {
            if let Some(previous) = previous
                .replace(knot)
                .filter(|previous| is_step(previous, knot))
            {
                steps += knot.delay - previous.delay;
            }
            points.push((knot.delay_ticks, knot.delay, steps));
        }
        Self { points }
    }

    /// All steps of the host's clock during the stretch, in nanoseconds.
    pub fn steps(&self) -> i64 {
        self.points.last().map_or(0, |point| point.2)
    }

    /// What the host's clock showed at this board time, and what it would have without its steps.
    pub fn at(&self, ticks: f64) -> (i64, i64) {
        let passed = self.points.partition_point(|point| point.0 <= ticks);
        let from = self.points[passed.saturating_sub(1)];
        let to = self.points[passed.min(self.points.len() - 1)];
        let along = if to.0 > from.0 {
            (ticks - from.0) / (to.0 - from.0)
        } else {
            0.0
        };
        let between = |from: i64, to: i64| {
            from + ((to - from) as f64 * along) as i64 + (ticks * TICK_NANOS as f64) as i64
        };
        (between(from.1, to.1), between(from.1 - from.2, to.1 - to.2))
    }
}

/// How the host's wall clock stood against its monotonic one, which stops while the host sleeps.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct WallClock {
    /// Monotonic times at which the wall clock's lead changed, and the new lead.
    leads: Vec<(i64, i64)>,
}

impl WallClock {
    /// The recorder notes a jump of the wall clock within this time.
    const NOTICED_NANOS: i64 = 1_000_000_000;

    pub fn add(&mut self, monotonic: i64, wall: i64) {
        let lead = wall - monotonic;
        if (lead - self.leads.last().map_or(0, |last| last.1)).abs() > 1_000_000 {
            self.leads.push((monotonic, lead));
        }
    }

    fn lead_at(&self, monotonic: i64) -> i64 {
        let known = self.leads.partition_point(|lead| lead.0 <= monotonic);
        known.checked_sub(1).map_or(0, |last| self.leads[last].1)
    }

    /// When the largest jump between two monotonic times was noted.
    pub fn jump_time(&self, from: i64, to: i64) -> Option<i64> {
        let between = from.min(to)..=to + Self::NOTICED_NANOS;
        let noted = self.leads.iter().filter(|lead| between.contains(&lead.0));
        noted
            .max_by_key(|lead| lead.1 - self.lead_at(lead.0 - 1))
            .map(|lead| lead.0)
    }

    /// How far the wall clock jumped between two monotonic times, by sleep or by being set.
    pub fn jump_between(&self, from: i64, to: i64) -> i64 {
        self.lead_at(to + Self::NOTICED_NANOS) - self.lead_at(from.min(to))
    }
}
