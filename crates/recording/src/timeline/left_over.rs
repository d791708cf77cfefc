//! Finds the frames at the start of a run that belong to the run before.
//!
//! The firmware never empties the buffer in which it packs frames. So a run's first datagram opens
//! with what is still there, and after a run with longer datagrams it may hold nothing else.

use super::{
    grid::rate_of,
    packet::{LATER_DATAGRAMS, Packet, TICK_SECONDS, nominal_period},
    starts::{Starts, disagree},
    stretch::Stretch,
};
use meower_wire::{MAX_FRAMES, Rate, ticks_between};
use std::collections::VecDeque;

/// Stopping and starting the board takes longer than this, and a late task less.
pub(super) const RESTART_SECONDS: f64 = 0.04;
/// Left-over frames are at least this old, which tells them from a few skipped ones.
const LEAST_AGE_SECONDS: f64 = 0.01;
/// A lone left-over frame from before the wrap is believed up to this age, half an hour.
const MOST_AGE_TICKS: u32 = 225_000_000;
/// A datagram's rate is told by its last steps, since a run's own frames come last.
const LAST_STEPS: usize = 3;
/// With jitter of 0.4 periods either way, those steps average over 0.71 periods, and at the next
/// higher rate under 0.65.
const SHORTEST_MEAN_STEP: f64 = 0.68;

/// Whether the datagram ends with frames that were taken at a higher rate than `rate`.
pub(super) fn is_faster_than(packet: &Packet, rate: Rate) -> bool {
    let Some([first, .., last]) = packet.ticks().last_chunk::<{ LAST_STEPS + 1 }>() else {
        return false;
    };
    let step = ticks_between(*first, *last) as f64 / LAST_STEPS as f64;
    step > 0.0 && step < SHORTEST_MEAN_STEP * nominal_period(rate)
}

/// The new run's rate, if all of the datagram at the front is left over: it is as long as those
/// behind it, but has a higher rate, and a restart's time lies between them.
pub(super) fn rate_after_whole_datagram(
    queue: &VecDeque<Packet>,
    stated: Option<Rate>,
) -> Option<Rate> {
    let front = &queue[0];
    let others = queue
        .iter()
        .filter(|packet| packet.ticks() != front.ticks());
    let later: Vec<_> = others.take(LATER_DATAGRAMS).copied().collect();
    let (rate, length) = match later.first() {
        Some(next) => (rate_of(&later, 1)?, next.ticks().len()),
        None => stated.map(|rate| (rate, rate.frames_per_datagram()))?,
    };
    let is_after_restart = |packet: &Packet| {
        let ticks = ticks_between(front.last_tick(), packet.ticks()[0]);
        ticks.abs() as f64 * TICK_SECONDS >= RESTART_SECONDS
    };
    // The buffer never keeps enough frames for a datagram of the greatest length.
    let is_left_over = front.ticks().len() == length
        && length < MAX_FRAMES
        && is_faster_than(front, rate)
        && later.iter().all(is_after_restart);
    is_left_over.then_some(rate)
}

/// Whether the timestamps jump at `frame` for good, and not for one wrong timestamp.
pub(super) fn jumps_at(starts: &Starts, frame: usize, rate: f64) -> bool {
    let least = (LEAST_AGE_SECONDS * rate).ceil() as i64;
    let returns_here = frame >= 2 && !disagree(starts[frame], starts[frame - 2]);
    let next = starts.get(frame + 1);
    let returns_next = next.is_some_and(|&next| !disagree(next, starts[frame - 1]));
    (starts[frame] - starts[frame - 1]).abs() >= least && !returns_here && !returns_next
}

/// Whether the first frame is from earlier in the board's life than the second.
fn opens_with_older_frame(packet: &Packet) -> bool {
    matches!(*packet.ticks(), [old, new, ..] if old < new || new.wrapping_sub(old) < MOST_AGE_TICKS)
}

/// How many frames at the front of a run's first datagram come from the run before.
pub(super) fn leading_frames(stretch: &Stretch, packet: &Packet, starts: &Starts) -> usize {
    let opens_stretch = |frame: usize| match stretch.frames {
        0 => (starts[frame] + frame as i64).abs() <= starts.frames(),
        _ => stretch.is_in_range(starts[frame]) && starts[frame] <= stretch.samples.start,
    };
    let is_first_own =
        |&frame: &usize| jumps_at(starts, frame, stretch.rate()) && opens_stretch(frame);
    let frames = (1..starts.len()).rev().find(is_first_own).unwrap_or(0);
    // One frame alone more likely has a wrong timestamp, unless it comes just where and when a
    // left-over one would.
    if frames > 1 || (stretch.follows_start && opens_with_older_frame(packet)) {
        frames
    } else {
        0
    }
}
