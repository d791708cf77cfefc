//! Finds the sampling grid in the first datagrams of a stretch.
//!
//! With jitter of 0.4 periods, two timestamps alone cannot tell one step from two. So every period
//! that the ADC's clock can have is tried, and the one that puts the frames nearest a grid wins.

use super::{
    fit::Fit,
    packet::{Packet, nominal_period},
};
use meower_model::quantile;
use meower_wire::{Rate, ticks_between};
use std::{collections::BTreeSet, f64::consts::TAU, ops::Range};

/// How far the ADC's clock may be off, with a margin over the 2.5% of its data sheet.
const CLOCK_TOLERANCE: f64 = 0.032;
/// A longer hole, in periods, ends the search window.
const LONGEST_HOLE: f64 = 200.0;
/// Periods between two frames with none skipped, when each may jitter by nearly half a period.
const SINGLE_STEP: Range<f64> = 0.05..1.9;
/// Rates are a factor of two apart, so a step within about √2 of a rate's period is that rate's.
const STEP_OF_A_RATE: Range<f64> = 0.72..1.44;
/// The first datagram is compared with this many, since some of them may be out of order.
const NEXT_DATAGRAMS: usize = 4;
/// From one period tried to the next, the window's last frame moves by this much of a sample.
const SEARCH_STEP_SAMPLES: f64 = 0.1;
/// Bounds the time that a window with many holes takes.
const MOST_SEARCH_STEPS: f64 = 5_000.0;
/// A frame further than this from its sample, in periods, would only bend the line.
const FARTHEST_FITTED: f64 = 0.6;
/// A grid fits if at most one in so many frames is nearer another sample than its own.
const FRAMES_PER_MISFIT: usize = 12;
/// A processing time changes by fewer ticks from frame to frame; the shortest period has 31.
const STILL_TICKS: f64 = 8.0;
/// The steps that show that timestamps stand still: those of the shortest stock datagram.
const STEPS_FOR_NO_CLOCK: usize = 4;
/// The steps whose median tells the rate in spite of jitter.
const STEPS_FOR_RATE: usize = 8;
/// The rate at a window's start is told from this many datagrams, if they have so many steps.
const DATAGRAMS_AT_START: usize = 8;
const STEPS_AT_START: usize = 28;
/// The period is first sought within so many standard errors of the stretch before's...
const PERIOD_ERRORS: f64 = 4.0;
/// ...and this fraction more, by which the ADC's clock may have wandered since.
const PERIOD_WANDER: f64 = 5e-4;

/// Where the samples of a stretch lie on the board's clock.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Grid {
    pub rate: Rate,
    /// The timestamp from which the fit counts ticks.
    pub origin: u32,
    pub fit: Fit,
    /// The last sample that the fit already holds.
    pub fitted_to: i64,
    /// False for firmware whose timestamps are no clock.
    pub has_clock: bool,
}

/// Frames of one datagram with no skip between them, in ticks from the grid's origin.
#[derive(Clone, Copy, Debug)]
struct Piece<'a> {
    ticks: &'a [u32],
    first: f64,
    mean: f64,
    /// The sums of squares and products about the means, of ticks and of places in the piece.
    ticks_spread: f64,
    joint_spread: f64,
}

impl<'a> Piece<'a> {
    fn new(ticks: &'a [u32], origin: u32) -> Self {
        let times = times_of(ticks, origin);
        let mean = times.clone().sum::<f64>() / ticks.len() as f64;
        let middle = (ticks.len() - 1) as f64 / 2.0;
        Self {
            ticks,
            first: ticks_between(origin, ticks[0]) as f64,
            mean,
            ticks_spread: times.clone().map(|time| (time - mean).powi(2)).sum(),
            joint_spread: times
                .enumerate()
                .map(|(place, time)| (time - mean) * (place as f64 - middle))
                .sum(),
        }
    }

    fn frames(&self) -> f64 {
        self.ticks.len() as f64
    }

    /// The place of its first frame on a grid of this period, going by all its frames.
    fn start(&self, period: f64) -> f64 {
        self.mean / period - (self.frames() - 1.0) / 2.0
    }
}

fn times_of(ticks: &[u32], origin: u32) -> impl Iterator<Item = f64> + Clone {
    let time = move |&tick: &u32| ticks_between(origin, tick) as f64;
    ticks.iter().map(time)
}

fn without_skips(ticks: &[u32], period: f64) -> impl Iterator<Item = &[u32]> {
    ticks.chunk_by(move |&a, &b| SINGLE_STEP.contains(&(ticks_between(a, b) as f64 / period)))
}

/// The median step between frames, if there are enough frames to tell.
fn usual_step(packets: &[Packet], fewest: usize) -> Option<f64> {
    let step = |pair: &[u32]| ticks_between(pair[0], pair[1]);
    let mut steps: Vec<_> = packets
        .iter()
        .flat_map(|packet| packet.ticks().windows(2).map(step))
        .collect();
    if steps.is_empty() {
        // Datagrams of one frame are so close together that they often overtake each other.
        let since_first = |packet: &Packet| ticks_between(packets[0].ticks()[0], packet.ticks()[0]);
        let times: BTreeSet<_> = packets.iter().map(since_first).collect();
        steps.extend(times.iter().zip(times.iter().skip(1)).map(|(a, b)| b - a));
    }
    quantile(steps.iter().map(|&step| step as f64), 0.5).filter(|_| steps.len() >= fewest)
}

fn rate_with_period(step: f64) -> Option<Rate> {
    Rate::all().find(|&rate| STEP_OF_A_RATE.contains(&(step / nominal_period(rate))))
}

/// The rate that the timestamps show, if there are at least `fewest` steps between them.
pub(super) fn rate_of(packets: &[Packet], fewest: usize) -> Option<Rate> {
    usual_step(packets, fewest).and_then(rate_with_period)
}

/// The frames of the first datagram that the stretch starts from. The others may be left over from
/// the run before, or have impossible timestamps.
pub(super) fn first_frames(packets: &[Packet], period: f64) -> &[u32] {
    let near = |piece: &&[u32]| {
        let distance = |packet: &Packet| ticks_between(piece[0], packet.last_tick()).abs();
        packets
            .iter()
            .skip(1)
            .take(NEXT_DATAGRAMS)
            .any(|packet| (distance(packet) as f64) < LONGEST_HOLE * period)
    };
    let pieces = || without_skips(packets[0].ticks(), period);
    let last_long = pieces().filter(|piece| piece.len() > 1).last();
    pieces()
        .filter(near)
        .last()
        .or(last_long)
        .or(pieces().last())
        .unwrap_or_default()
}

/// The pieces that follow on from the `first` frames without a long hole.
fn window<'a>(packets: &'a [Packet], first: &'a [u32], period: f64) -> Vec<Piece<'a>> {
    let mut pieces = vec![Piece::new(first, first[0])];
    let mut reached = 0.0_f64;
    for ticks in packets[1..]
        .iter()
        .flat_map(|packet| without_skips(packet.ticks(), period))
    {
        let piece = Piece::new(ticks, first[0]);
        if (-LONGEST_HOLE * period..reached + LONGEST_HOLE * period).contains(&piece.first) {
            reached = reached.max(piece.mean);
            pieces.push(piece);
        }
    }
    pieces
}

/// The phase of the best grid with this period, and the frames' squared distances from it.
fn try_period(pieces: &[Piece<'_>], period: f64) -> (f64, f64) {
    let mut sines = 0.0;
    let mut cosines = 0.0;
    for piece in pieces {
        let (sine, cosine) = (piece.start(period).fract() * TAU).sin_cos();
        sines += piece.frames() * sine;
        cosines += piece.frames() * cosine;
    }
    let phase = f64::atan2(sines, cosines) / TAU;
    let cost = |piece: &Piece<'_>| {
        let place = piece.start(period) - phase;
        let frames = piece.frames();
        let within = piece.ticks_spread / (period * period) - 2.0 * piece.joint_spread / period
            + frames * (frames * frames - 1.0) / 12.0;
        within + frames * (place - place.round()).powi(2)
    };
    (phase, pieces.iter().map(cost).sum())
}

/// The best grid with a period within `tolerance` of `expected`, and whether the frames lie on it.
fn search(pieces: &[Piece<'_>], rate: Rate, expected: f64, tolerance: f64) -> (Grid, bool) {
    let span = pieces
        .iter()
        .map(|piece| piece.mean.abs() / expected)
        .fold(1.0, f64::max);
    let steps = (tolerance * span / SEARCH_STEP_SAMPLES)
        .ceil()
        .min(MOST_SEARCH_STEPS) as i32;
    let candidates = (-steps..=steps).map(|step| {
        let off = f64::from(step) / f64::from(steps);
        let period = expected * (1.0 + tolerance * off);
        let (phase, cost) = try_period(pieces, period);
        (period, phase, cost + (Fit::JITTER * off).powi(2))
    });
    let (period, phase, _) = candidates
        .min_by(|a, b| a.2.total_cmp(&b.2))
        .unwrap_or((expected, 0.0, 0.0));

    let origin = pieces[0].ticks[0];
    let mut grid = Grid {
        rate,
        origin,
        fit: Fit::new(expected, tolerance / 2.0),
        fitted_to: 0,
        has_clock: true,
    };
    let frames = || {
        pieces.iter().flat_map(move |piece| {
            let first = (piece.start(period) - phase).round() as i64;
            (first..).zip(times_of(piece.ticks, origin))
        })
    };
    let near = |&(sample, ticks): &(i64, f64)| {
        (ticks / period - phase - sample as f64).abs() < FARTHEST_FITTED
    };
    for (sample, ticks) in frames().filter(near) {
        grid.fit.add(sample as f64, ticks, 1.0, f64::INFINITY);
        grid.fitted_to = grid.fitted_to.max(sample);
    }
    let off_grid = frames()
        .filter(|&(sample, ticks)| (grid.fit.sample_at(ticks) - sample as f64).abs() >= 0.5);
    let fits = off_grid.count() * FRAMES_PER_MISFIT <= frames().count();
    (grid, fits)
}

/// Whether the timestamps are a processing time, as in the oldest firmware, and no clock.
pub(super) fn timestamps_stand_still(packets: &[Packet]) -> bool {
    usual_step(packets, STEPS_FOR_NO_CLOCK).is_some_and(|step| step.abs() < STILL_TICKS)
}

fn grid_without_clock(rate: Rate) -> Grid {
    let mut fit = Fit::new(nominal_period(rate), CLOCK_TOLERANCE);
    fit.add(0.0, 0.0, 1.0, f64::INFINITY);
    Grid {
        rate,
        fit,
        ..Grid::default()
    }
}

/// The periods to search around, each with its tolerance: the one known, then the nominal one.
fn expected_periods(rate: Rate, before: Option<Grid>) -> impl Iterator<Item = (f64, f64)> {
    let known = before.filter(|grid| grid.rate == rate && grid.has_clock);
    let known = known.map(|grid| {
        let tolerance = PERIOD_ERRORS * grid.fit.period_error() + PERIOD_WANDER;
        (grid.fit.period(), tolerance.min(CLOCK_TOLERANCE))
    });
    known
        .into_iter()
        .chain([(nominal_period(rate), CLOCK_TOLERANCE)])
}

/// The grid of the stretch that begins with the first of `packets`.
///
/// `stated` is the rate in the settings, and `before` the grid of the stretch before. The
/// timestamps overrule both.
pub(super) fn find_grid(
    mut packets: &[Packet],
    stated: Option<Rate>,
    before: Option<Grid>,
) -> Grid {
    let likely = before.map(|grid| grid.rate).or(stated);
    if timestamps_stand_still(packets) {
        let rate = stated.or(likely);
        return grid_without_clock(rate.unwrap_or_else(|| rate_of_arrivals(packets)));
    }
    let overall = rate_of(packets, 1);
    // The rate or the phase may change within the window, which is halved until neither does.
    loop {
        // The first datagram may be mostly left-overs at another rate, so it counts last.
        let rest = &packets[1..];
        let rate = rate_of(rest, STEPS_FOR_RATE).or(likely).or(overall);
        let rate = rate.unwrap_or_default();
        let nominal = nominal_period(rate);
        let pieces = window(packets, first_frames(packets, nominal), nominal);
        let at_start = rate_of(&rest[..rest.len().min(DATAGRAMS_AT_START)], STEPS_AT_START);
        let same_rate = at_start.is_none_or(|first| first == rate);
        for (expected, tolerance) in expected_periods(rate, before) {
            let (grid, fits) = search(&pieces, rate, expected, tolerance);
            if (fits && same_rate) || packets.len() == 1 {
                return grid;
            }
        }
        packets = &packets[..packets.len() / 2];
    }
}

/// The board's rate nearest to the one at which frames arrived.
fn rate_of_arrivals(packets: &[Packet]) -> Rate {
    let frames: usize = packets[1..].iter().map(|packet| packet.ticks().len()).sum();
    let nanos = packets[packets.len() - 1].arrival - packets[0].arrival;
    rate_with_period(nanos as f64 / meower_wire::TICK_NANOS as f64 / frames as f64)
        .unwrap_or_default()
}
