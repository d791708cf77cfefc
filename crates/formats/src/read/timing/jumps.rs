//! Finds where times jump against the rows, and measures the rate between those places.

use super::{
    Counting, Shown,
    pace::{Pace, Step},
    places::{Jump, MOST_SHIFT},
};
use crate::read::add_row;
use std::{collections::VecDeque, ops::Range};

/// The rows that decide the pace, and the most that are looked ahead at.
const WINDOW: usize = 1 << 16;
/// The rows on each side of a jump that must bear it out, where times are even.
const CONFIRMING_ROWS: usize = 8;
/// Jitter turns no time back by more seconds than this, unless the pace shows more.
const MOST_JITTER: f64 = 0.25;
/// A jump of so many seconds is a pause. A shorter one is loss.
const SHORTEST_PAUSE: f64 = 1.0;
/// The most rows in a row whose times can be wild, as are all that a chunk derives from its first.
const MOST_WILD_ROWS: usize = 4096;
/// A second at a file's edge is not believed to lie further off than this and than the rest lasts.
const LONGEST_EDGE_PAUSE: f64 = 60.0;
const SECONDS_PER_CLOCK_POINT: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
struct Point {
    row: u64,
    /// The frames that the counter has skipped so far.
    skipped: u64,
    nanos: i64,
}

impl Point {
    fn since(self, other: Self) -> Step {
        Step {
            seconds: self.nanos.saturating_sub(other.nanos) as f64 / 1e9,
            rows: (self.row + self.skipped) as f64 - (other.row + other.skipped) as f64,
        }
    }

    /// By how many seconds it is later than the rows since `other` explain.
    fn lateness(self, other: Self, pace: &Pace) -> f64 {
        self.since(other).lateness(pace.period)
    }
}

/// A least-squares line of time over samples, with one slope for all stretches.
#[derive(Debug, Default)]
struct Fit {
    origin: Option<Point>,
    /// The frames that the times have shown missing since the origin.
    shift: f64,
    count: f64,
    mean_rows: f64,
    mean_seconds: f64,
    squares: f64,
    products: f64,
    longest_seconds: f64,
}

impl Fit {
    fn add(&mut self, point: Point) {
        let Step { seconds, rows } = point.since(*self.origin.get_or_insert(point));
        let rows = rows + self.shift;
        self.count += 1.0;
        let off = rows - self.mean_rows;
        self.mean_rows += off / self.count;
        self.mean_seconds += (seconds - self.mean_seconds) / self.count;
        self.squares += off * (rows - self.mean_rows);
        self.products += off * (seconds - self.mean_seconds);
        self.longest_seconds = self.longest_seconds.max(seconds.abs());
    }

    fn cut(&mut self) {
        *self = Self {
            squares: self.squares,
            products: self.products,
            longest_seconds: self.longest_seconds,
            ..Self::default()
        };
    }
}

#[derive(Debug, Default)]
pub(crate) struct Jumps {
    claimed_period: Option<f64>,
    pub(super) counting: Option<Counting>,
    pending: VecDeque<Point>,
    /// The latest rows since the last jump.
    recent: VecDeque<Point>,
    has_judged_pace: bool,
    /// The latest time since it last went back.
    latest: Option<Point>,
    fit: Fit,
    pub(super) pace: Option<Pace>,
    pub found: Vec<Jump>,
    /// Rows and their times, which the clock goes through.
    pub clock_points: Vec<(u64, i64)>,
    /// The first row at which time went back, and how often it did.
    pub setbacks: Option<(u64, u64)>,
    /// The rows whose times were not used, and how many of those were off by over a pause.
    pub strays: Vec<Range<u64>>,
    pub wild_times: u64,
    pub repeated_times: u64,
    /// Whether the rows' own numbers are out of order.
    pub is_disordered: bool,
}

impl Jumps {
    pub(super) fn new(claimed_rate: Option<f64>, counting: Option<Counting>) -> Self {
        Self {
            claimed_period: claimed_rate.map(f64::recip),
            counting,
            ..Self::default()
        }
    }

    pub(super) fn push(&mut self, row: u64, skipped: u64, nanos: i64) {
        self.pending.push_back(Point {
            row,
            skipped,
            nanos,
        });
        if self.pending.len() > WINDOW {
            self.settle_next();
        }
    }

    pub(super) fn finish(&mut self) {
        while !self.pending.is_empty() {
            self.settle_next();
        }
        self.note_clock(self.recent.back().copied());
        self.clock_points.sort_unstable();
    }

    pub(super) fn rate(&self) -> Option<Shown> {
        let fit = &self.fit;
        let doubt = self.pace?.doubt(fit.longest_seconds);
        (fit.products > 0.0).then_some(Shown {
            rate: fit.squares / fit.products,
            doubt,
        })
    }

    fn judge_pace(&mut self) {
        let pairs = self.pending.iter().zip(self.pending.iter().skip(1));
        let steps = pairs.map(|(&from, &to)| to.since(from));
        let steps = Vec::from_iter(steps.filter(|step| step.rows != 0.0));
        self.pace = Pace::of(&steps, self.claimed_period);
        self.drop_wild(self.wild_at_start().unwrap_or(0));
    }

    fn settle_next(&mut self) {
        if !std::mem::replace(&mut self.has_judged_pace, true) {
            self.judge_pace();
        }
        self.drop_wild(self.wild_ahead().unwrap_or(0));
        let Some(point) = self.pending.pop_front() else {
            return;
        };
        match self.recent.back().copied() {
            None => self.clock_points.push((point.row, point.nanos)),
            Some(last) if point.row <= last.row => self.is_disordered = true,
            Some(last) if self.is_stray(last, point) => {
                return add_row(&mut self.strays, point.row);
            }
            Some(last) if !self.is_disordered => self.look_for_jump(last, point),
            Some(_) => {}
        }
        if self.recent.len() == WINDOW {
            self.recent.pop_front();
        }
        self.recent.push_back(point);
        let later = self.latest.filter(|latest| latest.nanos > point.nanos);
        self.latest = later.or(Some(point));
        let is_due = |&(_, nanos): &(u64, i64)| {
            nanos.abs_diff(point.nanos) as f64 >= SECONDS_PER_CLOCK_POINT * 1e9
        };
        if self.clock_points.last().is_some_and(is_due) {
            self.note_clock(Some(point));
        }
        self.fit.add(point);
    }

    /// Uneven times would bend the clock, so it then has only the start of each stretch.
    fn note_clock(&mut self, point: Option<Point>) {
        let is_even = self.pace.is_some_and(|pace| pace.is_even);
        let point = point.filter(|_| is_even && self.clock_points.len() < 1 << 20);
        self.clock_points
            .extend(point.map(|point| (point.row, point.nanos)));
    }

    fn most_jitter(&self) -> f64 {
        let of_packets = self.pace.map_or(0.0, |pace| 2.0 * pace.scatter);
        MOST_JITTER.max(of_packets)
    }

    /// Whether this one time lies far outside those on both its sides.
    fn is_stray(&self, last: Point, point: Point) -> bool {
        self.pending.front().is_some_and(|&next| {
            let outside = last.since(point).seconds.max(point.since(next).seconds);
            outside > self.most_jitter() && next.nanos >= last.nanos
        })
    }

    fn drop_wild(&mut self, count: usize) {
        for point in self.pending.drain(..count) {
            add_row(&mut self.strays, point.row);
        }
        self.wild_times += count as u64;
    }

    /// The seconds of a jump that no jitter explains, if the times make one between two rows.
    fn leap(&self, from: Point, to: Point) -> Option<f64> {
        let pace = self.pace.as_ref()?;
        let seconds = to.lateness(from, pace).abs();
        let least = SHORTEST_PAUSE + 2.0 * (pace.scatter + pace.period);
        (seconds > least && to.since(from).seconds.abs() > least).then_some(seconds)
    }

    /// Whether the rows at a file's edge are too few to bear out the leap between them and the rest.
    fn are_too_few(&self, rows: u64, others: u64, leap: f64) -> bool {
        let seconds = |rows: u64| rows as f64 * self.pace.map_or(0.0, |pace| pace.period);
        let is_absurd = leap > LONGEST_EDGE_PAUSE.max(seconds(others));
        let are_few =
            rows < CONFIRMING_ROWS as u64 || (is_absurd && seconds(rows) <= SHORTEST_PAUSE);
        are_few && others > 4 * rows
    }

    /// How many of the first times are wild.
    fn wild_at_start(&self) -> Option<usize> {
        let first = self.pending.front()?.row;
        let last = self.pending.back()?.row;
        let ends_wild_rows = |&index: &usize| {
            let point = self.pending[index];
            let before = point.row.saturating_sub(first);
            let after = last.saturating_sub(point.row);
            let leap = self.leap(self.pending[index - 1], point);
            leap.is_some_and(|leap| self.are_too_few(before, after, leap))
        };
        (1..self.pending.len().min(MOST_WILD_ROWS)).rfind(ends_wild_rows)
    }

    /// How many of the next times are wild: they leap, and then come back or end.
    fn wild_ahead(&self) -> Option<usize> {
        let last = *self.recent.back()?;
        let next = *self.pending.front()?;
        let leap = self.leap(last, next)?;
        let pace = self.pace.as_ref()?;
        let is_back =
            |point: &Point| point.lateness(last, pace).abs() < SHORTEST_PAUSE / 2.0 + pace.scatter;
        let left = self.pending.back()?.row.saturating_sub(last.row);
        let ends = self.pending.len() < WINDOW && self.are_too_few(left, last.row, leap);
        let back = self.pending.iter().take(MOST_WILD_ROWS).position(is_back);
        back.or(ends.then_some(self.pending.len()))
    }

    fn look_for_jump(&mut self, last: Point, point: Point) {
        let has_gone_back = |latest: Point| latest.since(point).seconds > self.most_jitter();
        if self.latest.is_some_and(has_gone_back) {
            self.setbacks.get_or_insert((point.row, 0)).1 += 1;
            self.latest = None;
            self.recent.clear();
            return self.fit.cut();
        }
        let Some(pace) = self.pace else {
            return;
        };
        self.repeated_times += u64::from(pace.is_even && point.nanos == last.nanos);
        let Some(jump) = self.jump(last, point, &pace) else {
            return;
        };
        self.fit.shift += jump.frames as f64;
        if jump.is_pause || !pace.is_even || jump.frames < 0 {
            self.fit.cut();
            self.note_clock(Some(last));
            self.clock_points.push((point.row, point.nanos));
        }
        self.found.push(jump);
        self.recent.clear();
    }

    fn jump(&self, last: Point, point: Point, pace: &Pace) -> Option<Jump> {
        let lateness = |point: Point| point.lateness(last, pace);
        let skipped = (point.skipped - last.skipped) as f64;
        let too_soon = -pace.shortest_gap.max(skipped * pace.period / 2.0);
        let may_be_false = skipped > 0.0 && lateness(point) < too_soon;
        // Jitter may hide a part of a packet's loss in the step itself.
        let telling = pace.shortest_gap / if pace.packet_rows.is_some() { 2.0 } else { 1.0 };
        if lateness(point) <= telling && !may_be_false {
            return None;
        }
        let ahead = [point].into_iter().chain(self.pending.iter().copied());
        let behind = self.recent.iter().rev().copied();
        let seconds = least(ahead, pace, lateness) - least(behind, pace, lateness);
        let frames = (seconds / pace.period).min(MOST_SHIFT as f64);
        let exactly = |frames: f64| Jump::exact(point.row, frames as i64);
        // At the very end, a late burst has no time to catch up.
        let end = self.pending.back().unwrap_or(&point);
        let left = end.since(point).seconds;
        let is_cut_short = !pace.is_even && left < pace.catch_up() / 4.0;
        if may_be_false {
            return (seconds < too_soon).then(|| exactly(frames.round().max(-skipped)));
        } else if seconds <= pace.shortest_gap * if is_cut_short { 3.0 } else { 1.0 } {
            return None;
        }
        let is_pause = seconds + pace.period / 2.0 >= SHORTEST_PAUSE;
        let in_whole = |rows: f64| (frames / rows).round() * rows;
        if let Some(counting) = self.counting {
            let turns = counting.rows_per_turn().map(|turn| in_whole(turn as f64));
            let fits = |turns: &f64| (turns - frames).abs() * pace.period <= pace.shortest_gap;
            match turns.filter(fits) {
                Some(turns) => return Some(exactly(turns)),
                None if !pace.is_even && !is_pause => return None,
                None => {}
            }
        }
        let whole = in_whole(pace.packet_rows.filter(|_| !is_pause).unwrap_or(1.0));
        (whole > 0.0).then(|| Jump {
            is_estimated: !pace.is_even || (frames - whole).abs() > 0.3,
            is_pause,
            ..exactly(whole)
        })
    }
}

/// The lateness of the most punctual row near the first. Hosts delay rows, but make none early.
fn least(rows: impl Iterator<Item = Point>, pace: &Pace, lateness: impl Fn(Point) -> f64) -> f64 {
    let mut least = f64::INFINITY;
    let mut since_least = 0;
    let mut first = None;
    for row in rows {
        let away = row.since(*first.get_or_insert(row)).seconds.abs();
        let has_seen_enough = if pace.is_even {
            since_least >= CONFIRMING_ROWS
        } else {
            away > pace.catch_up()
        };
        if has_seen_enough {
            break;
        }
        // Only a host that catches up gains this much in one row.
        let gains = lateness(row) < least - pace.period / 4.0;
        since_least = if gains { 0 } else { since_least + 1 };
        least = least.min(lateness(row));
    }
    least
}
