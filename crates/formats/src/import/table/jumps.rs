//! Finds where a table's times jump ahead of its rows, and measures the rate between those places.

use super::pace::Pace;
use std::collections::VecDeque;

/// The rows that decide the pace, and the most that are looked ahead at.
const WINDOW: usize = 1 << 16;
/// The rows on each side of a jump that must bear it out, where times are even.
const CONFIRMING_ROWS: usize = 8;
/// The seconds within which late bursts are expected to have caught up.
const CATCH_UP_SECONDS: f64 = 2.0;
/// Jitter turns no time back by more seconds than this.
const MOST_JITTER: f64 = 0.25;
/// A jump of so many seconds is a pause. A shorter one is loss.
const SHORTEST_PAUSE: f64 = 1.0;
const SECONDS_PER_CLOCK_POINT: f64 = 10.0;

/// A row's number and its time in nanoseconds.
#[derive(Clone, Copy, Debug)]
struct Point {
    number: u64,
    nanos: i64,
}

impl Point {
    fn seconds_since(self, other: Self) -> f64 {
        self.nanos.saturating_sub(other.nanos) as f64 / 1e9
    }

    fn rows_since(self, other: Self) -> f64 {
        self.number as f64 - other.number as f64
    }
}

/// Samples that are missing before a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jump {
    pub number: u64,
    pub frames: u64,
    /// The frames of this jump and all before it.
    pub shift: u64,
    pub is_estimated: bool,
    pub is_pause: bool,
}

/// A least-squares line of time over samples, with one slope for all stretches.
#[derive(Debug, Default)]
struct Fit {
    origin: Option<Point>,
    count: f64,
    means: (f64, f64),
    squares: f64,
    products: f64,
    longest_seconds: f64,
}

impl Fit {
    fn add(&mut self, point: Point) {
        let origin = *self.origin.get_or_insert(point);
        let (x, y) = (point.rows_since(origin), point.seconds_since(origin));
        self.count += 1.0;
        let off = x - self.means.0;
        self.means.0 += off / self.count;
        self.means.1 += (y - self.means.1) / self.count;
        self.squares += off * (x - self.means.0);
        self.products += off * (y - self.means.1);
        self.longest_seconds = self.longest_seconds.max(y.abs());
    }

    fn cut(&mut self) {
        self.origin = None;
        self.count = 0.0;
        self.means = (0.0, 0.0);
    }
}

#[derive(Debug, Default)]
pub(crate) struct Jumps {
    given_period: Option<f64>,
    pending: VecDeque<Point>,
    /// The latest rows since the last jump.
    recent: VecDeque<Point>,
    has_judged_pace: bool,
    /// The latest time since it last went back.
    latest: Option<Point>,
    fit: Fit,
    pub pace: Option<Pace>,
    pub found: Vec<Jump>,
    /// Row numbers and their times, which the clock goes through.
    pub clock_points: Vec<(u64, i64)>,
    /// The numbers of the first row at which time went back, and how often it did.
    pub setbacks: Option<(u64, u64)>,
    pub repeated_times: u64,
    pub is_disordered: bool,
}

impl Jumps {
    pub(crate) fn new(given_rate: Option<f64>) -> Self {
        Self {
            given_period: given_rate.map(f64::recip),
            ..Self::default()
        }
    }

    pub(crate) fn push(&mut self, number: u64, nanos: i64) {
        self.pending.push_back(Point { number, nanos });
        if self.pending.len() > WINDOW {
            self.settle_next();
        }
    }

    pub(crate) fn finish(&mut self) {
        while !self.pending.is_empty() {
            self.settle_next();
        }
        self.note_clock(self.recent.back().copied());
    }

    /// Samples a second, and the share by which that may be wrong.
    pub(crate) fn rate(&self) -> Option<(f64, f64)> {
        let (pace, fit) = (self.pace?, &self.fit);
        // The scatter counts for less both with the span and with the root of the bursts in it.
        let doubt = 2.0 * (pace.scatter / fit.longest_seconds).powf(1.5);
        (fit.products > 0.0).then_some((fit.squares / fit.products, doubt))
    }

    fn settle_next(&mut self) {
        if !std::mem::replace(&mut self.has_judged_pace, true) {
            let pairs = self.pending.iter().zip(self.pending.iter().skip(1));
            let steps = pairs.map(|(&from, &to)| to.seconds_since(from) / to.rows_since(from));
            self.pace = Pace::of(
                steps.filter(|it| it.is_finite()).collect(),
                self.given_period,
            );
        }
        let Some(point) = self.pending.pop_front() else {
            return;
        };
        match self.recent.back().copied() {
            None => self.clock_points.push((point.number, point.nanos)),
            Some(last) if point.number <= last.number => self.is_disordered = true,
            Some(last) if self.is_stray(last, point) => return,
            Some(last) => self.look_for_jump(last, point),
        }
        if self.recent.len() == WINDOW {
            self.recent.pop_front();
        }
        self.recent.push_back(point);
        self.latest = self
            .latest
            .filter(|it| it.nanos > point.nanos)
            .or(Some(point));
        let is_due = |last: &(u64, i64)| {
            last.1.abs_diff(point.nanos) as f64 >= SECONDS_PER_CLOCK_POINT * 1e9
        };
        if self.clock_points.last().is_some_and(is_due) {
            self.note_clock(Some(point));
        }
        self.fit.add(Point {
            number: point.number + self.shift(),
            ..point
        });
    }

    /// Uneven times would bend the clock, so it then has only the start of each stretch.
    fn note_clock(&mut self, point: Option<Point>) {
        let is_even = self.pace.is_some_and(|pace| pace.is_even);
        let point = point.filter(|_| is_even && self.clock_points.len() < 1 << 20);
        self.clock_points
            .extend(point.map(|it| (it.number, it.nanos)));
    }

    fn shift(&self) -> u64 {
        self.found.last().map_or(0, |jump| jump.shift)
    }

    /// Whether this one time lies far outside those on both its sides.
    fn is_stray(&self, last: Point, point: Point) -> bool {
        self.pending.front().is_some_and(|&next| {
            let outside = last.seconds_since(point).max(point.seconds_since(next));
            outside > MOST_JITTER && next.nanos >= last.nanos
        })
    }

    fn look_for_jump(&mut self, last: Point, point: Point) {
        let has_gone_back = |latest: Point| latest.seconds_since(point) > MOST_JITTER;
        if !self.is_disordered && self.latest.is_some_and(has_gone_back) {
            self.setbacks.get_or_insert((point.number, 0)).1 += 1;
            self.latest = None;
            self.recent.clear();
            return self.fit.cut();
        }
        let Some(pace) = self.pace.filter(|_| !self.is_disordered) else {
            return;
        };
        self.repeated_times += u64::from(pace.is_even && point.nanos == last.nanos);
        let lateness = |it: Point| it.seconds_since(last) - it.rows_since(last) * pace.period;
        if lateness(point) <= pace.shortest_gap() {
            return;
        }
        let seconds = least(self.pending_from(point), &pace, lateness)
            - least(self.recent.iter().rev().copied(), &pace, lateness);
        if seconds <= pace.shortest_gap() {
            return;
        }
        let frames = (seconds / pace.period).round();
        let jump = Jump {
            number: point.number,
            frames: frames as u64,
            shift: self.shift().saturating_add(frames as u64).min(1 << 60),
            is_estimated: !pace.is_even || (seconds / pace.period - frames).abs() > 0.3,
            is_pause: seconds + pace.period / 2.0 >= SHORTEST_PAUSE,
        };
        if jump.is_pause || !pace.is_even {
            self.fit.cut();
            self.note_clock(Some(last));
            self.clock_points.push((point.number, point.nanos));
        }
        self.found.push(jump);
        self.recent.clear();
    }

    fn pending_from(&self, point: Point) -> impl Iterator<Item = Point> {
        [point].into_iter().chain(self.pending.iter().copied())
    }
}

/// The lateness of the most punctual row near the first. Hosts delay rows, but make none early.
fn least(rows: impl Iterator<Item = Point>, pace: &Pace, lateness: impl Fn(Point) -> f64) -> f64 {
    let (mut least, mut since_least, mut first) = (f64::INFINITY, 0, None);
    for row in rows {
        let away = row.seconds_since(*first.get_or_insert(row)).abs();
        let has_seen_enough = match pace.is_even {
            true => since_least >= CONFIRMING_ROWS,
            false => away > CATCH_UP_SECONDS.max(2.0 * pace.scatter),
        };
        if has_seen_enough {
            break;
        }
        // Only a host that catches up gains this much in one row.
        since_least = match lateness(row) < least - pace.period / 4.0 {
            true => 0,
            false => since_least + 1,
        };
        least = least.min(lateness(row));
    }
    least
}
