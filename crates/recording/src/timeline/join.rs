//! Joins stretches across outages, restarts and reboots.

use super::{
    fit::Fit,
    host_clock::{HostClock, Knot, WallClock},
    stretch::{SAMPLE_BIAS, Stretch},
};
use crate::{Clock, Gap, Placement, stored::tidy};
use meower_wire::{Rate, TICK_NANOS};
use serde::{Deserialize, Serialize};
use std::ops::Range;

const TICK_SECONDS: f64 = TICK_NANOS as f64 / 1e9;
const WRAP_TICKS: f64 = (1_u64 << 32) as f64;
/// A frame holds the conversion made this many samples before its timestamp.
const LAG_FRAMES: u64 = 3;
/// How fast the ADC's clock is assumed to wander unseen during an outage, as a fraction a second.
const UNSEEN_WANDER: f64 = 5e-8;
/// The longest gap that a clock is believed about. A longer one starts a new part.
const LONGEST_GAP_SECONDS: f64 = 48.0 * 3600.0;
/// Within a run, the board goes on for 10 s at most while its host sleeps.
const SAME_RUN_SECONDS: f64 = 15.0;
/// Knots from one point of a recording's clock to the next.
const KNOTS_PER_POINT: usize = 8;

/// Stretches with the same settings and rate, on one axis of sample numbers.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Part {
    pub settings: usize,
    pub rate: Rate,
    pub measured_rate: Option<f64>,
    #[serde(with = "crate::stored::as_triples")]
    pub placements: Vec<Placement>,
    pub estimated_gaps: Vec<Gap>,
    pub not_signal: Vec<Range<u64>>,
    pub uncertain_times: Vec<Range<u64>>,
    /// Samples against the monotonic clock on which markers are stamped, with `sleeps` added.
    pub host_clock: Option<Clock>,
    /// When the host woke, on that clock, and how long it had slept.
    pub sleeps: Vec<(i64, i64)>,
    pub utc_clock: Option<Clock>,
    pub starts_run: bool,
    pub reboots: u32,
    pub clock_jumps: u32,
}

impl Part {
    /// How long the host has slept during this part, up to a time on its monotonic clock.
    pub fn slept_by(&self, time: i64) -> i64 {
        let past = self.sleeps.iter().filter(|sleep| sleep.0 <= time);
        past.fold(0, |total, sleep| total.saturating_add(sleep.1))
    }
}

/// The period near one end of a stretch, with errors as fractions of it.
#[derive(Clone, Copy)]
struct Period {
    ticks: f64,
    noise: f64,
    /// How much it changed over the time that it was measured.
    wander: f64,
}

impl Period {
    fn between(a: &Knot, b: &Knot) -> Self {
        let samples = b.sample - a.sample;
        let noise = Fit::JITTER * (1.0 / a.frames + 1.0 / b.frames).sqrt() / samples.abs();
        Self {
            ticks: (b.ticks - a.ticks) / samples,
            noise,
            wander: 0.0,
        }
    }

    /// Measured over `knots`, or taken from `fit` if that knows better.
    fn over(knots: &[Knot], fit: &Fit) -> Self {
        let fitted = Self {
            ticks: fit.period(),
            noise: fit.period_doubt(),
            wander: 0.0,
        };
        let [first, .., last] = knots else {
            return fitted;
        };
        let mut whole = Self::between(first, last);
        if knots.len() > 2 {
            let middle = &knots[knots.len() / 2];
            let (early, late) = (Self::between(first, middle), Self::between(middle, last));
            whole.wander =
                ((early.ticks / late.ticks - 1.0).abs() - early.noise - late.noise).max(0.0);
        }
        if whole.noise < fitted.noise {
            whole
        } else {
            fitted
        }
    }

    /// The mean period across a gap, and a bound on its error.
    fn across(before: &Stretch, after: &Stretch, seconds: f64) -> (f64, f64) {
        let count = (seconds.abs() / 2.0) as usize + 5;
        // The last knot is still filling, and may rest on a single datagram.
        fn full(stretch: &Stretch) -> &[Knot] {
            &stretch.knots.list[..stretch.knots.list.len() - 1]
        }
        let a = Self::over(
            &full(before)[full(before).len().saturating_sub(count)..],
            &before.grid().fit,
        );
        let b = Self::over(
            &full(after)[..full(after).len().min(count)],
            &after.first_grid.fit,
        );
        let change = ((a.ticks / b.ticks - 1.0).abs() - a.noise - b.noise).max(0.0);
        // A real change weighs both sides equally, which cancels a steady drift.
        let [weight_a, weight_b] = [a, b].map(|side| 1.0 / (side.noise.powi(2) + change.powi(2)));
        let share = weight_b / (weight_a + weight_b);
        let noise = f64::hypot((1.0 - share) * a.noise, share * b.noise);
        let error =
            3.0 * noise + change / 2.0 + a.wander.max(b.wander) + UNSEEN_WANDER * seconds.abs();
        (a.ticks + (b.ticks - a.ticks) * share, error)
    }
}

/// A stretch with its ends on both clocks.
struct Timed {
    stretch: Stretch,
    host: HostClock,
    /// Ticks from the grid's origin at its first and last sample.
    ticks: [f64; 2],
}

impl Timed {
    fn new(stretch: Stretch) -> Self {
        let first = stretch
            .first_grid
            .fit
            .ticks_at(stretch.samples.start as f64);
        let last = stretch
            .grid()
            .fit
            .ticks_at((stretch.samples.end - 1) as f64);
        Self {
            host: HostClock::new(&stretch.knots.list),
            ticks: [first, last],
            stretch,
        }
    }

    /// The board's timestamp and the host's monotonic time at one end.
    fn end(&self, which: usize) -> (f64, i64) {
        let ticks = self.ticks[which];
        (
            (f64::from(self.stretch.grid().origin) + ticks).rem_euclid(WRAP_TICKS),
            self.host.at(ticks).0,
        )
    }
}

/// The way from the last sample of one stretch to the first of the next.
struct Step {
    samples: i64,
    estimated: bool,
    rebooted: bool,
    /// Time that passed without showing on the host's monotonic clock, in nanoseconds.
    unseen: i64,
    /// When the host woke, if that time was sleep.
    woke: Option<i64>,
}

fn step(before: &Timed, after: &Timed, wall_clock: &WallClock) -> Step {
    let ((last_tick, last_host), (first_tick, first_host)) = (before.end(1), after.end(0));
    let monotonic = (first_host - last_host) as f64 / 1e9;
    let wall = monotonic + wall_clock.jump_between(last_host, first_host) as f64 / 1e9;
    let clocked = before.stretch.grid().clocked && after.stretch.grid().clocked;
    let board = match (first_tick - last_tick) * TICK_SECONDS {
        across_wrap if across_wrap < SAME_RUN_SECONDS - WRAP_TICKS * TICK_SECONDS => {
            across_wrap + WRAP_TICKS * TICK_SECONDS
        }
        seconds => seconds,
    };
    let agreeing = [monotonic, wall]
        .into_iter()
        .filter(|_| clocked)
        .find_map(|host| {
            let wrap = WRAP_TICKS * TICK_SECONDS;
            let unwrapped = board + ((host - board) / wrap).round() * wrap;
            let possible = unwrapped > 0.0 || (unwrapped > -60.0 && !after.stretch.starts_run);
            (possible && (unwrapped - host).abs() < 1.0 + (3e-4 * host.abs()).min(60.0))
                .then_some(unwrapped)
        });
    let host = monotonic.max(wall);
    let rate = f64::from(before.stretch.grid().rate.get());
    let [long_before, long_after] = [before, after].map(|side| side.stretch.frames > 3 * 28);
    let booted_since = first_tick * TICK_SECONDS < host + 2.0;
    // Many datagrams that agree with each other outweigh a host whose clock was set or stopped.
    let runs_on = board > 0.0 && long_before && long_after && !booted_since;
    let same_run = !after.stretch.starts_run
        && (0.0..SAME_RUN_SECONDS).contains(&board)
        && before.stretch.frames.min(after.stretch.frames) > 28;
    let repeats = board <= 0.0
        && !long_after
        && !after.stretch.starts_run
        && -board * rate < before.stretch.span() as f64
        && !booted_since;
    let by_board = agreeing.or((clocked && (runs_on || same_run || repeats)).then_some(board));
    let seconds = by_board.unwrap_or(host.max(0.0));
    let (period, error) = Period::across(&before.stretch, &after.stretch, seconds);
    let samples = seconds / TICK_SECONDS / period;
    let exact = by_board.is_some()
        && !after.stretch.starts_run
        && (samples - samples.round()).abs() + samples.abs() * error < 0.45;
    let disagree = (seconds - monotonic).abs() > 0.1 + 3e-4 * monotonic.abs();
    Step {
        samples: if by_board.is_some() {
            samples.round() as i64
        } else {
            (samples.round() as i64).max(1)
        },
        woke: wall_clock
            .jump_time(last_host, first_host)
            .filter(|_| disagree && seconds > monotonic),
        estimated: !exact,
        rebooted: clocked && by_board.is_none() && long_before && long_after,
        unseen: if disagree {
            ((seconds - monotonic) * 1e9) as i64
        } else {
            0
        },
    }
}

/// The frames lost between two stretches, going by the arrival times alone.
pub(super) fn rough_gap(before: &Stretch, after: &Stretch) -> u64 {
    let host = |stretch: &Stretch, knot: Option<&Knot>, sample: i64| {
        knot.map_or(0, |knot| knot.delay)
            + (stretch.grid().fit.ticks_at(sample as f64) * TICK_NANOS as f64) as i64
    };
    let nanos = host(after, after.knots.list.first(), after.samples.start)
        - host(before, before.knots.list.last(), before.samples.end);
    (nanos as f64 / TICK_NANOS as f64 / before.grid().fit.period()).round() as u64
}

/// A stretch, and what must be added to its sample numbers and host times.
struct Joined {
    timed: Timed,
    shift: i64,
    unseen: i64,
    step: Option<Step>,
}

/// Joins all stretches, starting a new part wherever the settings or the rate change.
pub(super) fn parts(stretches: Vec<Stretch>, wall_clock: &WallClock) -> Vec<Part> {
    let mut groups: Vec<Vec<Joined>> = Vec::new();
    for timed in stretches.into_iter().map(Timed::new) {
        let mut joined = Joined {
            shift: -timed.stretch.samples.start,
            unseen: 0,
            step: None,
            timed,
        };
        if let Some(group) = groups.last_mut() {
            let before = &group[group.len() - 1];
            let (old, new) = (&before.timed.stretch, &joined.timed.stretch);
            let step = step(&before.timed, &joined.timed, wall_clock);
            joined.unseen = before
                .unseen
                .saturating_add(step.unseen)
                .saturating_sub(before.timed.host.steps());
            let believable =
                (step.samples as f64) < LONGEST_GAP_SECONDS * f64::from(old.grid().rate.get());
            if old.settings == new.settings && old.grid().rate == new.grid().rate && believable {
                joined.shift += before.shift + old.samples.end - 1 + step.samples;
                joined.step = Some(step);
                group.push(joined);
                continue;
            }
        }
        groups.push(vec![joined]);
    }
    groups.into_iter().map(part).collect()
}

fn part(group: Vec<Joined>) -> Part {
    let first = &group[0].timed.stretch;
    let mut part = Part {
        settings: first.settings,
        rate: first.grid().rate,
        measured_rate: measured_rate(&group),
        placements: Vec::new(),
        estimated_gaps: Vec::new(),
        not_signal: Vec::new(),
        uncertain_times: Vec::new(),
        host_clock: None,
        sleeps: Vec::new(),
        utc_clock: None,
        starts_run: first.starts_run,
        reboots: 0,
        clock_jumps: 0,
    };
    let lowest = group
        .iter()
        .map(|joined| joined.shift + joined.timed.stretch.samples.start)
        .min()
        .unwrap_or(0);
    let (mut host_points, mut utc_points) = (Vec::new(), Vec::new());
    for Joined {
        timed: Timed {
            stretch,
            host,
            ticks,
        },
        shift,
        unseen,
        step,
    } in group
    {
        let shift = shift - lowest;
        let (start, end) = (
            (stretch.samples.start + shift) as u64,
            (stretch.samples.end + shift) as u64,
        );
        if let Some(step) = step {
            if step.estimated && step.samples > 1 {
                let frames = (step.samples as u64 - 1).min(start);
                part.estimated_gaps.push(Gap {
                    sample: start - frames,
                    frames,
                    estimated: true,
                });
            }
            part.sleeps
                .extend(step.woke.map(|woke| (woke, step.unseen)));
            part.reboots += u32::from(step.rebooted);
            part.clock_jumps += u32::from(step.unseen != 0);
        }
        part.clock_jumps += u32::from(host.steps() != 0);
        if stretch.starts_run {
            part.not_signal.push(start..end.min(start + LAG_FRAMES));
        }
        let slept = part.slept_by(i64::MAX);
        let inner = stretch
            .knots
            .list
            .iter()
            .skip(KNOTS_PER_POINT / 2)
            .step_by(KNOTS_PER_POINT);
        let inner = inner.map(|knot| (knot.sample + shift as f64, knot.ticks));
        for (sample, ticks) in [(start as f64, ticks[0])]
            .into_iter()
            .chain(inner)
            .chain([((end - 1) as f64, ticks[1])])
        {
            let (shown, steady) = host.at(ticks);
            host_points.push((sample + LAG_FRAMES as f64, shown.saturating_add(slept)));
            utc_points.push((sample + LAG_FRAMES as f64, steady.saturating_add(unseen)));
        }
        let mut placements = stretch.placements;
        for placement in &mut placements {
            placement.sample = (placement.sample as i64 - SAMPLE_BIAS + shift) as u64;
        }
        if part.placements.is_empty() {
            part.placements = placements;
        } else {
            part.placements.append(&mut placements);
        }
    }
    tidy(&mut part.placements);
    part.estimated_gaps.sort_unstable_by_key(|gap| gap.sample);
    part.not_signal.sort_unstable_by_key(|range| range.start);
    let rate = part.measured_rate.unwrap_or(f64::from(part.rate.get()));
    part.host_clock = Clock::through(host_points, rate);
    part.utc_clock = Clock::through(utc_points, rate);
    part
}

/// Samples a second by the host's clock. Over a short time the board's crystal is the better clock.
fn measured_rate(group: &[Joined]) -> Option<f64> {
    let (mut samples, mut board, mut host) = (0.0, 0.0, 0.0);
    for Joined { timed, .. } in group
        .iter()
        .filter(|joined| joined.timed.stretch.grid().clocked)
    {
        let [first, last] = timed.ticks;
        samples += (timed.stretch.span() - 1) as f64;
        board += (last - first) * TICK_SECONDS;
        host += (timed.host.at(last).1 - timed.host.at(first).1) as f64 / 1e9;
    }
    let seconds = if board > 120.0 && (host / board - 1.0).abs() < 1e-3 {
        host
    } else {
        board
    };
    (seconds > 0.0).then(|| samples / seconds)
}
