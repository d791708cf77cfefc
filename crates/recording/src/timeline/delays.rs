//! Follows the delay from stretch to stretch, so that a queue is seen across outages and restarts.

use super::{
    drift::Point,
    host_clock::{WINDOW, fastest_seconds, is_step},
    packet::{TICK_SECONDS, WRAP_TICKS},
    queueing,
    stretch::Stretch,
    wall_clock::{NOTICED_NANOS, WallClock},
};

/// No sleep is shorter than this, and no clock is set by less.
pub(super) const LEAST_CLOCK_CHANGE_NANOS: i64 = 50_000_000;
/// A board forgets a host that it has not heard for 10 s, so no queue within a run is longer.
const LONGEST_QUEUE_SECONDS: f64 = 10.0;
/// Where a reboot or the setting of a clock is possible, a larger change is taken for that.
const LONGEST_LIKELY_QUEUE_SECONDS: f64 = 1.5;
/// A longer silence may be a sleep, which some systems count only roughly.
const LONGEST_SILENCE_SECONDS: f64 = 60.0;

/// The fastest datagram of one second of a stretch.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    pub arrival: i64,
    /// The board's clock, which may be off by whole wraps.
    pub ticks: f64,
    pub starts_run: bool,
}

impl Reading {
    /// The board's seconds to a later reading, and by how much the delay grew meanwhile.
    fn change_to(&self, later: &Self) -> (f64, f64) {
        let host = (later.arrival - self.arrival) as f64 / 1e9;
        let ticks = later.ticks - self.ticks;
        let board = (ticks - (ticks / WRAP_TICKS).round() * WRAP_TICKS) * TICK_SECONDS;
        (board, host - board)
    }
}

/// What shows that the host's clock did not run steadily.
pub(super) struct ClockChanges<'a> {
    pub wall_clock: &'a WallClock,
    /// Arrival times that are earlier than the one before, in order.
    pub set_back: Vec<i64>,
}

impl ClockChanges<'_> {
    fn slept_or_was_set_back(&self, from: &Reading, to: &Reading) -> bool {
        let start = from.arrival.min(to.arrival) - NOTICED_NANOS;
        let end = from.arrival.max(to.arrival);
        let next = self.set_back.partition_point(|&time| time < start);
        self.set_back
            .get(next)
            .is_some_and(|&time| time <= end + NOTICED_NANOS)
            || self.wall_clock.jump_between(start, end) > LEAST_CLOCK_CHANGE_NANOS
    }

    /// Whether both clocks ran on between two readings, so that only drift and the network can have
    /// changed the delay.
    pub(crate) fn both_ran_on(&self, from: &Reading, to: &Reading) -> bool {
        let (seconds, rise) = from.change_to(to);
        let longest_queue = if self.wall_clock.is_recorded && !to.starts_run && seconds > 0.0 {
            LONGEST_QUEUE_SECONDS
        } else {
            LONGEST_LIKELY_QUEUE_SECONDS
        };
        let has_fallen = -rise * 1e9 > LEAST_CLOCK_CHANGE_NANOS as f64;
        seconds.abs() < LONGEST_SILENCE_SECONDS
            && rise.abs() < longest_queue
            && !(has_fallen && self.slept_or_was_set_back(from, to))
    }
}

/// A point, and the stretch and the summary that it stands for.
struct Entry {
    point: Point,
    stretch: usize,
    summary: usize,
}

/// Every second's delay, in series through which both clocks ran on.
fn series(stretches: &[Stretch], changes: &ClockChanges<'_>) -> Vec<Vec<Entry>> {
    let mut all = Vec::new();
    let mut current: Vec<Entry> = Vec::new();
    let mut previous = Reading::default();
    let with_clock = stretches
        .iter()
        .enumerate()
        .filter(|numbered| numbered.1.grid.has_clock);
    for (number, stretch) in with_clock {
        for (index, summary) in stretch.summaries.iter().enumerate() {
            let reading = Reading {
                arrival: summary.arrival(),
                ticks: f64::from(stretch.grid.origin) + summary.delay_ticks,
                starts_run: stretch.starts_run && index == 0,
            };
            let mut point = Point::default();
            match current.last() {
                Some(last) if changes.both_ran_on(&previous, &reading) => {
                    let (seconds, rise) = previous.change_to(&reading);
                    point.time = last.point.time + seconds;
                    point.delay = last.point.delay + rise;
                }
                _ => all.push(std::mem::take(&mut current)),
            }
            current.push(Entry {
                point,
                stretch: number,
                summary: index,
            });
            previous = reading;
        }
    }
    all.push(current);
    // Within each series, since a second beyond a sleep cannot show that one before it was slow.
    let same_stretch = |a: &Entry, b: &Entry| a.stretch == b.stretch;
    for entries in all
        .iter_mut()
        .flat_map(|group| group.chunk_by_mut(same_stretch))
    {
        let summaries = &stretches[entries[0].stretch].summaries[entries[0].summary..];
        for index in fastest_seconds(&summaries[..entries.len()]) {
            entries[index].point.is_used = true;
        }
    }
    all
}

/// Takes the time that datagrams spent in queues out of the stretches' delays.
pub(super) fn correct(stretches: &mut [Stretch], wall_clock: &WallClock, mut set_back: Vec<i64>) {
    set_back.sort_unstable();
    let changes = ClockChanges {
        wall_clock,
        set_back,
    };
    for mut entries in series(stretches, &changes) {
        entries.sort_by(|a, b| a.point.time.total_cmp(&b.point.time));
        let mut points: Vec<_> = entries.iter().map(|entry| entry.point).collect();
        queueing::correct(&mut points);
        for (entry, corrected) in entries.iter().zip(points) {
            let summary = &mut stretches[entry.stretch].summaries[entry.summary];
            summary.delay += ((corrected.delay - entry.point.delay) * 1e9) as i64;
            summary.is_uncertain = corrected.is_uncertain;
        }
    }
    stretches.iter_mut().for_each(mark_steps_uncertain);
}

/// Where the host's clock stepped within a stretch, the moment of the step is not known.
fn mark_steps_uncertain(stretch: &mut Stretch) {
    let summaries = &mut stretch.summaries;
    for pair in fastest_seconds(summaries).windows(2) {
        if is_step(&summaries[pair[0]], &summaries[pair[1]]) {
            // The recording's clock is drawn through points that are a window apart.
            let between = summaries.iter_mut().take(pair[1] + WINDOW);
            let between = between.skip(pair[0].saturating_sub(WINDOW));
            between.for_each(|point| point.is_uncertain = true);
        }
    }
}
