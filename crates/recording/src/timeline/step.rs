//! The way from one stretch to the next, across an outage, a restart, a reboot or a sleep.

use super::{
    host_clock::HostClock,
    packet::{TICK_SECONDS, WRAP_TICKS},
    period::period_across,
    stretch::Stretch,
    summary::Summary,
    wall_clock::WallClock,
};
use meower_wire::{MAX_FRAMES, TICK_NANOS, ticks_between};

const WRAP_SECONDS: f64 = WRAP_TICKS * TICK_SECONDS;
/// Within a run, the board goes on for 10 s at most while its host sleeps.
const SAME_RUN_SECONDS: f64 = 15.0;
/// No datagram is overtaken by more than this.
const MOST_REORDERED_SECONDS: f64 = 60.0;
/// The board's and the host's clocks drift apart by less than this, with a wide margin.
const MOST_DRIFT: f64 = 3e-4;
/// They agree about a gap if they differ by no more than this, which is less than a reboot takes...
const AGREEMENT_SECONDS: f64 = 1.0;
/// ...and by their drift, up to this much. With more, a clock that was set could agree by chance.
const MOST_DRIFT_SECONDS: f64 = 60.0;
/// A smaller difference between the two clocks may be the network's, and is no sleep.
const LEAST_UNSEEN_SECONDS: f64 = 0.1;
/// The host's measure of a gap is good to this, when it is compared with the board's uptime.
const UPTIME_MARGIN_SECONDS: f64 = 2.0;
/// A stretch with more frames than three datagrams have is no accident.
const LONG_STRETCH_FRAMES: u64 = 3 * MAX_FRAMES as u64;
/// A gap is exact if its error is surely under this many samples, which leaves a margin to a half.
const EXACT_WITHIN: f64 = 0.45;

/// A stretch with its ends on both clocks.
pub(super) struct Timed {
    pub stretch: Stretch,
    pub host: HostClock,
    /// Ticks from the grid's origin at its first and last sample.
    pub first_ticks: f64,
    pub last_ticks: f64,
}

impl Timed {
    pub(crate) fn new(stretch: Stretch) -> Self {
        Self {
            host: HostClock::new(&stretch.summaries),
            first_ticks: stretch
                .first_grid
                .fit
                .ticks_at(stretch.samples.start as f64),
            last_ticks: stretch.grid.fit.ticks_at((stretch.samples.end - 1) as f64),
            stretch,
        }
    }

    /// What the board's clock showed at `ticks` from the grid's origin.
    fn timestamp(&self, ticks: f64) -> f64 {
        (f64::from(self.stretch.grid.origin) + ticks).rem_euclid(WRAP_TICKS)
    }
}

/// What is known of the time from one stretch's last sample to the next one's first, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Interval {
    /// By the board's clock, if that ran on and wrapped no more than it must have.
    pub board: f64,
    pub monotonic: f64,
    pub wall: f64,
    /// What the board's clock showed at the end.
    pub uptime: f64,
    /// Whether the board was started anew.
    pub restarted: bool,
    /// The frames of the two stretches.
    pub frames: [u64; 2],
    /// How long the earlier one is.
    pub length_before: f64,
}

impl Interval {
    fn host(&self) -> f64 {
        self.monotonic.max(self.wall)
    }

    fn both_are_long(&self) -> bool {
        self.frames
            .iter()
            .all(|&frames| frames > LONG_STRETCH_FRAMES)
    }

    fn may_have_rebooted(&self) -> bool {
        self.uptime < self.host() + UPTIME_MARGIN_SECONDS
    }

    /// The board's measure with as many wraps as make it agree with one of the host's clocks.
    pub(crate) fn agreeing_with_host(&self) -> Option<f64> {
        [self.monotonic, self.wall].into_iter().find_map(|host| {
            let board = self.board + ((host - self.board) / WRAP_SECONDS).round() * WRAP_SECONDS;
            let is_possible = board > 0.0 || (board > -MOST_REORDERED_SECONDS && !self.restarted);
            let allowed = AGREEMENT_SECONDS + (MOST_DRIFT * host.abs()).min(MOST_DRIFT_SECONDS);
            (is_possible && (board - host).abs() < allowed).then_some(board)
        })
    }

    /// Many datagrams that agree with each other outweigh a host whose clock was set or stopped.
    pub(crate) fn board_ran_on(&self) -> bool {
        self.board > 0.0 && self.both_are_long() && !self.may_have_rebooted()
    }

    /// Whether more than a datagram on each side shows a pause that one run can have.
    pub(crate) fn is_within_a_run(&self) -> bool {
        !self.restarted
            && (0.0..SAME_RUN_SECONDS).contains(&self.board)
            && self.frames.iter().all(|&frames| frames > MAX_FRAMES as u64)
    }

    /// Whether the later stretch is a few very late datagrams of the earlier one.
    pub(crate) fn repeats_earlier_frames(&self) -> bool {
        self.board <= 0.0
            && self.frames[1] <= LONG_STRETCH_FRAMES
            && !self.restarted
            && -self.board < self.length_before
            && !self.may_have_rebooted()
    }

    /// The board's measure, if it can be believed.
    fn by_board(&self) -> Option<f64> {
        let is_believed =
            self.board_ran_on() || self.is_within_a_run() || self.repeats_earlier_frames();
        self.agreeing_with_host()
            .or(is_believed.then_some(self.board))
    }

    /// How much of an interval of `seconds` the monotonic clock did not show, in nanoseconds.
    pub(crate) fn unseen(&self, seconds: f64) -> i64 {
        let unseen = seconds - self.monotonic;
        if unseen.abs() > LEAST_UNSEEN_SECONDS + MOST_DRIFT * self.monotonic.abs() {
            (unseen * 1e9) as i64
        } else {
            0
        }
    }
}

/// The way from the last sample of one stretch to the first of the next.
pub(super) struct Step {
    pub samples: i64,
    pub estimated: bool,
    pub rebooted: bool,
    /// Time that passed without showing on the host's monotonic clock, in nanoseconds.
    pub unseen: i64,
    /// When the host woke, if that time was sleep.
    pub woke: Option<i64>,
}

impl Step {
    pub(crate) fn between(before: &Timed, after: &Timed, wall_clock: &WallClock) -> Self {
        let from = before.host.at(before.last_ticks).shown;
        let to = after.host.at(after.first_ticks).shown;
        let monotonic = (to - from) as f64 / 1e9;
        let timestamp = after.timestamp(after.first_ticks);
        let board = (timestamp - before.timestamp(before.last_ticks)) * TICK_SECONDS;
        let has_wrapped = board < SAME_RUN_SECONDS - WRAP_SECONDS;
        let before = &before.stretch;
        let after = &after.stretch;
        let interval = Interval {
            board: if has_wrapped {
                board + WRAP_SECONDS
            } else {
                board
            },
            monotonic,
            wall: monotonic + wall_clock.jump_between(from, to) as f64 / 1e9,
            uptime: timestamp * TICK_SECONDS,
            restarted: after.starts_run,
            frames: [before.frames, after.frames],
            length_before: before.span() as f64 / before.rate(),
        };
        let has_clock = before.grid.has_clock && after.grid.has_clock;
        let by_board = interval.by_board().filter(|_| has_clock);
        let seconds = by_board.unwrap_or(interval.host().max(0.0));
        let (period, error) = period_across(before, after, seconds);
        let samples = seconds / TICK_SECONDS / period;
        let is_exact = by_board.is_some()
            && !after.starts_run
            && (samples - samples.round()).abs() + samples.abs() * error < EXACT_WITHIN;
        let unseen = interval.unseen(seconds);
        Self {
            samples: match by_board {
                Some(_) => samples.round() as i64,
                None => (samples.round() as i64).max(1),
            },
            estimated: !is_exact,
            rebooted: has_clock && by_board.is_none() && interval.both_are_long(),
            unseen,
            woke: wall_clock.jump_time(from, to).filter(|_| unseen > 0),
        }
    }
}

/// The frames lost between two stretches, for a recording that is still going on: by the board's
/// clock if the arrival times roughly agree with it, and otherwise by those.
pub(super) fn rough_gap(before: &Stretch, after: &Stretch) -> u64 {
    let from = before.grid.fit.ticks_at(before.samples.end as f64);
    let to = after.first_grid.fit.ticks_at(after.samples.start as f64);
    let delay = |summary: Option<&Summary>| summary.map_or(0, |found| found.delay);
    let delays = delay(after.summaries.first()) - delay(before.summaries.last());
    let by_host = to - from + delays as f64 / TICK_NANOS as f64;
    let timestamp =
        |stretch: &Stretch, ticks: f64| stretch.grid.origin.wrapping_add(ticks as i64 as u32);
    let by_board = ticks_between(timestamp(before, from), timestamp(after, to)) as f64;
    let agree = (by_board - by_host).abs() * TICK_SECONDS < AGREEMENT_SECONDS;
    let ticks = if agree && after.grid.has_clock {
        by_board
    } else {
        by_host
    };
    (ticks / before.grid.fit.period()).round() as u64
}
