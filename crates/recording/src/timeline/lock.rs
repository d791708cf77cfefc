//! Finds the sampling grid in the first datagrams of a stretch.
//!
//! With jitter of 0.4 periods, two timestamps alone cannot tell one step from two. So every period
//! that the ADC's clock can have is tried, and the one that puts the frames nearest a grid wins.

use super::{
    fit::Fit,
    packet::{Packet, nominal_period, ticks_between},
};
use meower_wire::Rate;
use std::{collections::BTreeSet, f64::consts::TAU};

/// How far the ADC's clock may be off, with a margin over the 2.5% of its data sheet.
const CLOCK_TOLERANCE: f64 = 0.032;
/// A longer hole, in periods, ends the search window.
const LONGEST_HOLE: f64 = 200.0;

/// Where the samples of a stretch lie on the board's clock.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub rate: Rate,
    /// The timestamp from which the fit counts ticks.
    pub origin: u32,
    pub fit: Fit,
    /// The last sample that the fit already holds.
    pub fitted_to: i64,
    /// False for firmware whose timestamps are no clock.
    pub clocked: bool,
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
        let times = ticks.iter().map(|&tick| ticks_between(origin, tick) as f64);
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

fn unbroken(ticks: &[u32], period: f64) -> impl Iterator<Item = &[u32]> {
    ticks.chunk_by(move |&a, &b| (0.05..1.9).contains(&(ticks_between(a, b) as f64 / period)))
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
    let middle = steps.len() / 2;
    (steps.len() >= fewest).then(|| *steps.select_nth_unstable(middle).1 as f64)
}

fn rate_with_period(step: f64) -> Option<Rate> {
    Rate::all().find(|&rate| (0.72..1.44).contains(&(step / nominal_period(rate))))
}

/// The frames of the first datagram that the stretch starts from. The others may be left over from
/// the run before, or have absurd timestamps.
fn anchor(packets: &[Packet], period: f64) -> &[u32] {
    let near = |piece: &&[u32]| {
        let distance = |packet: &Packet| {
            ticks_between(piece[0], packet.ticks()[packet.ticks().len() - 1]).abs()
        };
        packets
            .iter()
            .skip(1)
            .take(4)
            .any(|packet| (distance(packet) as f64) < LONGEST_HOLE * period)
    };
    let pieces = || unbroken(packets[0].ticks(), period);
    let last_long = pieces().filter(|piece| piece.len() > 1).last();
    pieces()
        .filter(near)
        .last()
        .or(last_long)
        .or(pieces().last())
        .unwrap_or_default()
}

/// The pieces that follow on from the anchor without a long hole.
fn window<'a>(packets: &'a [Packet], anchor: &'a [u32], period: f64) -> Vec<Piece<'a>> {
    let mut pieces = vec![Piece::new(anchor, anchor[0])];
    let mut reached = 0.0_f64;
    for ticks in packets[1..]
        .iter()
        .flat_map(|packet| unbroken(packet.ticks(), period))
    {
        let piece = Piece::new(ticks, anchor[0]);
        if (-LONGEST_HOLE * period..reached + LONGEST_HOLE * period).contains(&piece.first) {
            reached = reached.max(piece.mean);
            pieces.push(piece);
        }
    }
    pieces
}

/// The phase of the best grid with this period, and the frames' squared distances from it.
fn try_period(pieces: &[Piece<'_>], period: f64) -> (f64, f64) {
    let (mut sines, mut cosines) = (0.0, 0.0);
    for piece in pieces {
        let (sine, cosine) = (piece.start(period).fract() * TAU).sin_cos();
        sines += piece.frames() * sine;
        cosines += piece.frames() * cosine;
    }
    let phase = f64::atan2(sines, cosines) / TAU;
    let cost = |piece: &Piece<'_>| {
        let (place, frames) = (piece.start(period) - phase, piece.frames());
        let within = piece.ticks_spread / (period * period) - 2.0 * piece.joint_spread / period
            + frames * (frames * frames - 1.0) / 12.0;
        within + frames * (place - place.round()).powi(2)
    };
    (phase, pieces.iter().map(cost).sum())
}

/// The best grid with a period within `doubt` of `expected`, and whether the frames lie on it.
fn search(pieces: &[Piece<'_>], rate: Rate, expected: f64, doubt: f64) -> (Grid, bool) {
    let span = pieces
        .iter()
        .map(|piece| piece.mean.abs() / expected)
        .fold(1.0, f64::max);
    let steps = (doubt * span / 0.1).ceil().min(5_000.0) as i32;
    let candidates = (-steps..=steps).map(|step| {
        let off = f64::from(step) / f64::from(steps);
        let period = expected * (1.0 + doubt * off);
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
        fit: Fit::new(expected, doubt / 2.0),
        fitted_to: 0,
        clocked: true,
    };
    let frames = || {
        pieces.iter().flat_map(move |piece| {
            let first = (piece.start(period) - phase).round() as i64;
            (first..).zip(
                piece
                    .ticks
                    .iter()
                    .map(move |&tick| ticks_between(origin, tick) as f64),
            )
        })
    };
    let near = |&(sample, ticks): &(i64, f64)| (ticks / period - phase - sample as f64).abs() < 0.6;
    for (sample, ticks) in frames().filter(near) {
        grid.fit.add(sample as f64, ticks, 1.0, f64::INFINITY);
        grid.fitted_to = grid.fitted_to.max(sample);
    }
    let off_grid = frames()
        .filter(|&(sample, ticks)| (grid.fit.sample_at(ticks) - sample as f64).abs() >= 0.5);
    let holds = off_grid.count() * 12 <= frames().count();
    (grid, holds)
}

/// The grid of the stretch that begins with the first of `packets`.
///
/// `stated` is the rate in the settings, and `before` the grid of the stretch before. The
/// timestamps overrule both.
pub(super) fn find_grid(packets: &[Packet], stated: Option<Rate>, before: Option<Grid>) -> Grid {
    let likely = before.map(|grid| grid.rate).or(stated);
    // A processing time hardly changes from frame to frame.
    let stands_still = usual_step(packets, 4).is_some_and(|step| step.abs() < 8.0);
    if stands_still {
        let rate = stated
            .or(likely)
            .unwrap_or_else(|| rate_of_arrivals(packets));
        let mut fit = Fit::new(nominal_period(rate), CLOCK_TOLERANCE);
        fit.add(0.0, 0.0, 1.0, f64::INFINITY);
        return Grid {
            rate,
            origin: 0,
            fit,
            fitted_to: 0,
            clocked: false,
        };
    }
    // The rate or the phase may change within the window, which is halved until neither does.
    let overall = usual_step(packets, 1).and_then(rate_with_period);
    let mut packets = packets;
    loop {
        let rate_in = |packets, fewest| usual_step(packets, fewest).and_then(rate_with_period);
        // The first datagram may be mostly left-overs at another rate, so it has the last word.
        let rest = &packets[1..];
        let rate = rate_in(rest, 8).or(likely).or(overall).unwrap_or_default();
        let nominal = nominal_period(rate);
        let pieces = window(packets, anchor(packets, nominal), nominal);
        let known = before.filter(|grid| grid.rate == rate && grid.clocked);
        let near = known.map(|grid| {
            (
                grid.fit.period(),
                (4.0 * grid.fit.period_doubt() + 5e-4).min(CLOCK_TOLERANCE),
            )
        });
        let same_rate = rate_in(&rest[..rest.len().min(8)], 28).is_none_or(|first| first == rate);
        for (expected, doubt) in near.into_iter().chain([(nominal, CLOCK_TOLERANCE)]) {
            let (grid, holds) = search(&pieces, rate, expected, doubt);
            if (holds && same_rate) || packets.len() == 1 {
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
