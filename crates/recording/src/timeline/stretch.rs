//! Datagrams on one sampling grid, which follows the ADC's clock.

use super::{grid::Grid, packet::Packet, starts::Starts, summary::Summary};
use crate::placed::{RECENT_PLACEMENTS, RECENT_SECONDS, keep_last};
use meower_model::Placement;
use meower_wire::{MAX_FRAMES, TICK_NANOS, ticks_between};
use std::ops::Range;

/// Keeps a stretch's own sample numbers, which may be negative, unsigned in its placements.
pub(super) const SAMPLE_BIAS: i64 = 1 << 40;
/// The line tells one sample from the next for this many times the frames that it rests on...
const RANGE_PER_FITTED_FRAME: f64 = 1.5;
/// ...and, however few those are, across one lost datagram.
const LEAST_RANGE: i64 = 2 * MAX_FRAMES as i64;
/// It does so this many times further back, where its frames lie.
const BACKWARD_RANGES: i64 = 4;
/// The line remembers half a second, to follow the ADC's clock, but enough frames to average jitter.
const LEAST_FITTED_FRAMES: f64 = 500.0;
/// The least delay is raised by this with each datagram, so that it follows a drifting host clock.
const DELAY_RISE_NANOS: i64 = 50_000;

/// Datagrams on one grid.
#[derive(Clone, Debug, Default)]
pub(super) struct Stretch {
    pub grid: Grid,
    /// The grid as it was first found, which is the best guide to the first samples.
    pub first_grid: Grid,
    /// The latest timestamp, in ticks from the grid's origin, from which others are unwrapped.
    latest: i64,
    /// The lowest difference lately between a datagram's arrival and its timestamp.
    least_delay: i64,
    /// Whether it opens the file, or the capture shows a start just before it.
    pub follows_start: bool,
    /// Whether that is so, or left-over frames show a start.
    pub starts_run: bool,
    pub settings: usize,
    pub samples: Range<i64>,
    pub frames: u64,
    pub placements: Vec<Placement>,
    /// There is at least one once a datagram has been placed.
    pub summaries: Vec<Summary>,
}

impl Stretch {
    pub(crate) fn new(grid: Grid, settings: usize, follows_start: bool) -> Self {
        Self {
            grid,
            first_grid: grid,
            least_delay: i64::MAX,
            follows_start,
            starts_run: follows_start,
            settings,
            ..Self::default()
        }
    }

    /// Samples a second, nominally.
    pub(crate) fn rate(&self) -> f64 {
        f64::from(self.grid.rate.get())
    }

    /// How many sample numbers it covers.
    pub(crate) fn span(&self) -> u64 {
        (self.samples.end - self.samples.start) as u64
    }

    /// Keeps only what places later datagrams, and ties them to the host's clock.
    pub(crate) fn forget_past(&mut self) {
        keep_last(&mut self.placements, RECENT_PLACEMENTS);
        keep_last(&mut self.summaries, RECENT_SECONDS);
    }

    /// Ticks from the grid's origin.
    fn unwrap(&self, tick: u32) -> i64 {
        self.latest + ticks_between(self.grid.origin.wrapping_add(self.latest as u32), tick)
    }

    pub(crate) fn starts(&self, packet: &Packet) -> Starts {
        let ticks = packet.ticks();
        let mut starts = Starts::new(self.samples.end, ticks.len());
        if self.grid.has_clock {
            let at_latest = self.grid.fit.sample_at(self.latest as f64);
            let per_tick = 1.0 / self.grid.fit.period();
            for (frame, (start, &tick)) in starts.iter_mut().zip(ticks).enumerate() {
                let sample = at_latest + (self.unwrap(tick) - self.latest) as f64 * per_tick;
                // Truncating a positive number rounds without a call to the maths library.
                *start = (sample + SAMPLE_BIAS as f64 + 0.5) as i64 - SAMPLE_BIAS - frame as i64;
            }
        }
        starts
    }

    /// Whether the grid is good enough at this distance to tell one sample from the next.
    pub(crate) fn is_in_range(&self, sample: i64) -> bool {
        let range = (RANGE_PER_FITTED_FRAME * self.grid.fit.weight) as i64 + LEAST_RANGE;
        let lowest = self.samples.end - BACKWARD_RANGES * range;
        (lowest..self.samples.end.max(self.grid.fitted_to) + range).contains(&sample)
    }

    /// The datagram's arrival, less the board's time of its last frame.
    fn delay(&self, packet: &Packet, starts: &Starts) -> i64 {
        let last = starts.end() - 1;
        packet.arrival - (self.grid.fit.ticks_at(last as f64) * TICK_NANOS as f64) as i64
    }

    /// By how many nanoseconds the datagram was faster than any of late.
    pub(crate) fn earliness(&self, packet: &Packet, starts: &Starts) -> i64 {
        self.least_delay.saturating_sub(self.delay(packet, starts))
    }

    /// Whether a recent datagram has already given this sample.
    pub(crate) fn has_sample(&self, sample: i64) -> bool {
        let sample = (sample + SAMPLE_BIAS) as u64;
        let mut recent = self.placements.iter().rev().take(RECENT_PLACEMENTS);
        recent.any(|placed| (placed.sample..placed.end()).contains(&sample))
    }

    /// Gives frames from `skip` on the samples that `starts` implies, and updates the grid.
    pub(crate) fn accept(&mut self, packet: &Packet, starts: &Starts, skip: usize) {
        let first = starts[skip] + skip as i64;
        let end = starts.end();
        if self.frames == 0 {
            self.samples = first..first;
        } else if first < self.samples.end && self.has_sample(first) && self.has_sample(end - 1) {
            return;
        }
        let mut frame = skip;
        for unbroken in starts[skip..].chunk_by(i64::eq) {
            let sample = (unbroken[0] + frame as i64 + SAMPLE_BIAS) as u64;
            let placement = Placement {
                stored: packet.stored + frame as u64,
                sample,
                frames: unbroken.len() as u64,
            };
            placement.append_to(&mut self.placements);
            frame += unbroken.len();
        }
        self.frames += (starts.len() - skip) as u64;
        let is_newest = end > self.samples.end;
        self.samples = self.samples.start.min(first)..self.samples.end.max(end);
        if is_newest {
            self.follow_clocks(packet, starts, skip);
        }
    }

    /// The mean of the frames whose timestamps lie within a period of the grid.
    fn mean_frame(&self, packet: &Packet, starts: &Starts, skip: usize) -> Summary {
        let period = self.grid.fit.period();
        let at_zero = self.grid.fit.ticks_at(0.0);
        let mut mean = Summary::default();
        for (frame, &tick) in packet.ticks().iter().enumerate().skip(skip) {
            let sample = (starts[frame] + frame as i64) as f64;
            let expected = at_zero + sample * period;
            let ticks = if self.grid.has_clock {
                self.unwrap(tick) as f64
            } else {
                expected
            };
            if (ticks - expected).abs() < period {
                mean.frames += 1.0;
                mean.sample += sample;
                mean.ticks += ticks;
            }
        }
        if mean.frames == 0.0 {
            mean.frames = 1.0;
            mean.sample = (self.samples.end - 1) as f64;
            mean.ticks = at_zero + mean.sample * period;
        }
        mean.sample /= mean.frames;
        mean.ticks /= mean.frames;
        mean
    }

    fn follow_clocks(&mut self, packet: &Packet, starts: &Starts, skip: usize) {
        let rate = self.rate();
        let mut new = self.mean_frame(packet, starts, skip);
        if self.samples.end > self.grid.fitted_to + 1 && self.grid.has_clock {
            let memory = (rate / 2.0).max(LEAST_FITTED_FRAMES);
            self.grid.fit.add(new.sample, new.ticks, new.frames, memory);
        }
        self.latest = new.ticks as i64;
        new.delay = self.delay(packet, starts);
        new.delay_ticks = new.ticks;
        self.least_delay = self
            .least_delay
            .saturating_add(DELAY_RISE_NANOS)
            .min(new.delay);
        match self.summaries.last_mut() {
            Some(last) if last.frames < rate => last.add(&new),
            _ => self.summaries.push(new),
        }
    }
}
