//! The Meower board's timestamps turned into sample numbers. `docs/methods/timeline.md` explains the method.
//!
//! A *stretch* is a run of datagrams that one line of sample number against board time, its *grid*,
//! can follow. [`Timeline`] does the first three of these steps as datagrams come, and the rest at
//! the end:
//!
//! 1. [`left_over`] finds the frames that belong to the run before.
//! 2. [`grid`] finds a stretch's grid in its first datagrams.
//! 3. [`placement`] decides where each datagram lies on it, and [`stretch`] records that.
//! 4. [`delays`] takes out of the arrival times what [`queueing`] shows to be the network's.
//! 5. [`host_clock`] ties each stretch to the host's clock.
//! 6. [`step`] measures the way from each stretch to the next, and [`part`] joins them.

mod delays;
mod drift;
mod fit;
mod grid;
mod host_clock;
mod left_over;
mod packet;
mod part;
mod period;
mod placement;
mod queueing;
mod starts;
mod step;
mod stretch;
mod summary;
#[cfg(test)]
mod tests;
mod wall_clock;
mod warning;

pub(crate) use part::Part;
pub(crate) use wall_clock::WallClock;
pub(crate) use warning::{warn_of_late_markers, warn_of_uncertain_times};

use crate::placed::keep_last;
use meower_wire::{Datagram, Rate};
use packet::Packet;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use stretch::Stretch;

/// Frames held back, enough to find the sampling grid under the worst jitter.
const LOOKAHEAD_FRAMES: usize = 600;
/// Fewer datagrams may be left over from another run, or be a stray copy, and cannot show it.
const TELLING_DATAGRAMS: usize = 4;
/// The frames that wait for their place lie in or after so many of the latest stretches.
const RECENT_STRETCHES: usize = 4;

/// The frames of a recording that is still going on. The final figures may differ a little.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Distinct frames received.
    pub frames: u64,
    /// Frames lost.
    pub missing: u64,
}

/// Frames that are in the capture but not in the timeline.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Oddities {
    /// All frames in the capture, from which the number of repeated ones follows.
    pub stored: u64,
    /// Frames from the run before.
    pub left_over: u64,
    /// Frames placed by their neighbours, since their own timestamp was impossible.
    pub repaired: u64,
    /// Frames with impossible timestamps, and no place that their neighbours could give them.
    pub unplaced: u64,
}

/// Gives every frame its sample number.
#[derive(Clone, Debug, Default)]
pub(crate) struct Timeline {
    queue: VecDeque<Packet>,
    queued_frames: usize,
    /// Whether the last stretch can take more datagrams.
    is_open: bool,
    stretches: Vec<Stretch>,
    /// Which of the capture's settings are in force, and the rate that they name.
    settings: usize,
    stated_rate: Option<Rate>,
    run_starts: bool,
    /// The run's first datagram, which alone may hold left-over frames.
    first_of_run: Option<Packet>,
    /// How many frames the datagram placed last had.
    last_length: usize,
    last_arrival: i64,
    /// Arrival times that are earlier than the one before, as when a pcap's clock is set back.
    set_back: Vec<i64>,
    oddities: Oddities,
}

impl Timeline {
    /// Says that the board was told to start.
    pub(crate) fn handle_start(&mut self) {
        self.run_starts = true;
    }

    /// Says that the settings numbered `settings` hold from the next datagram on.
    pub(crate) fn handle_settings(&mut self, settings: usize, rate: Option<Rate>) {
        if settings != self.settings {
            self.drain();
            self.is_open = false;
        }
        self.settings = settings;
        self.stated_rate = rate;
    }

    /// Takes a datagram whose first frame is number `stored` in the file.
    pub(crate) fn handle_datagram(&mut self, stored: u64, arrival: i64, datagram: &Datagram<'_>) {
        let starts_run = std::mem::take(&mut self.run_starts);
        if starts_run {
            self.drain();
        }
        let last_arrival = std::mem::replace(&mut self.last_arrival, arrival);
        if last_arrival - arrival > delays::LEAST_CLOCK_CHANGE_NANOS {
            self.set_back.push(arrival);
        }
        let packet = Packet::new(stored, arrival, datagram, starts_run);
        self.oddities.stored += packet.ticks().len() as u64;
        // Other duplicates fall on their originals, but a copy of this one could start a stretch.
        let first = self.first_of_run.get_or_insert(packet);
        if starts_run {
            *first = packet;
        } else if first.is_repeated_by(&packet) {
            return;
        }
        self.queued_frames += packet.ticks().len();
        self.queue.push_back(packet);
        while self.queued_frames > LOOKAHEAD_FRAMES {
            self.place_front();
        }
    }

    fn drain(&mut self) {
        while !self.queue.is_empty() {
            self.place_front();
        }
    }

    fn open_stretch(&self) -> Option<&Stretch> {
        self.stretches.last().filter(|_| self.is_open)
    }

    fn place_front(&mut self) {
        let length = self.queue[0].ticks().len();
        if let Some(rate) = self.rate_after_left_over() {
            self.oddities.left_over += length as u64;
            // A left-over datagram that others overtook finds its run started already.
            let is_started = self
                .open_stretch()
                .is_some_and(|stretch| stretch.grid.rate == rate);
            let starts_run = self.queue[0].starts_run || !is_started;
            if let Some(next) = self.queue.get_mut(1) {
                next.starts_run |= starts_run;
            }
        } else {
            let open = self.stretches.last_mut().filter(|_| self.is_open);
            if !open.is_some_and(|stretch| stretch.try_place(&mut self.queue, &mut self.oddities)) {
                self.begin_stretch();
            }
            self.last_length = length;
        }
        self.queue.pop_front();
        self.queued_frames -= length;
    }

    /// The new run's rate, if the whole datagram at the front is left over from the run before.
    fn rate_after_left_over(&self) -> Option<Rate> {
        let front = &self.queue[0];
        let is_like_the_last = |stretch: &Stretch| {
            front.ticks().len() == self.last_length
                && !left_over::is_faster_than(front, stretch.grid.rate)
        };
        if !front.starts_run && self.open_stretch().is_some_and(is_like_the_last) {
            return None;
        }
        left_over::rate_after_whole_datagram(&self.queue, self.stated_rate)
    }

    fn begin_stretch(&mut self) {
        let before = self.stretches.last();
        let before = before.filter(|stretch| stretch.settings == self.settings);
        let before = before.map(|stretch| stretch.grid);
        let grid = grid::find_grid(self.queue.make_contiguous(), self.stated_rate, before);
        let starts_run = self.queue[0].starts_run || self.stretches.is_empty();
        let mut stretch = Stretch::new(grid, self.settings, starts_run);
        stretch.place_first(&self.queue, &mut self.oddities);
        self.stretches.push(stretch);
        self.is_open = true;
    }

    /// The figures so far. Frames still held back count as received.
    pub(crate) fn tally(&self) -> Tally {
        let stretches = || self.stretches.iter();
        let placed: u64 = stretches().map(|stretch| stretch.frames).sum();
        let within = stretches().map(|stretch| stretch.span().saturating_sub(stretch.frames));
        let pairs = self.stretches.windows(2);
        let between = pairs.map(|pair| step::rough_gap(&pair[0], &pair[1]));
        Tally {
            frames: placed + self.queued_frames as u64,
            missing: within.chain(between).sum(),
        }
    }

    /// The parts as they would be if no more datagrams came. Unless that `is_so`, it leaves out the
    /// first few of a run or a stretch.
    pub(crate) fn parts_so_far(&self, wall_clock: &WallClock, is_so: bool) -> Vec<Part> {
        let mut copy = self.clone();
        if !is_so {
            let is_opening = copy.queue.iter().any(|packet| packet.starts_run);
            if is_opening && copy.queue.len() < TELLING_DATAGRAMS {
                copy.queue.clear();
            }
            copy.drain();
            let telling = (TELLING_DATAGRAMS * copy.last_length) as u64;
            copy.stretches.pop_if(|stretch| stretch.frames < telling);
        }
        copy.finish(wall_clock).0
    }

    /// Bounds its memory, and the time of [`Self::parts_so_far`]. The numbers that later frames get
    /// are then right only among themselves.
    pub(crate) fn forget_past(&mut self) {
        keep_last(&mut self.stretches, RECENT_STRETCHES);
        self.stretches.iter_mut().for_each(Stretch::forget_past);
    }

    /// One part for each span of equal settings and rate.
    pub(crate) fn finish(mut self, wall_clock: &WallClock) -> (Vec<Part>, Oddities) {
        self.drain();
        delays::correct(&mut self.stretches, wall_clock, self.set_back);
        (part::parts(self.stretches, wall_clock), self.oddities)
    }
}
