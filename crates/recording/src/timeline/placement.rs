//! Decides where a datagram lies in a stretch, or that a new stretch begins with it.

use super::{
    Oddities,
    left_over::{self, RESTART_SECONDS},
    packet::{LATER_DATAGRAMS, Packet},
    starts::{Starts, disagree},
    stretch::Stretch,
};
use std::{collections::VecDeque, ops::RangeInclusive};

/// A datagram that is this much faster than any before it may have a wrong timestamp.
const TOO_EARLY_NANOS: i64 = 50_000_000;
/// If those after it are this much faster too, the host's clock has stood still or been set back.
const HOST_STEP_NANOS: i64 = 150_000_000;
/// The start given to left-over frames: below any that is allowed, yet safe to subtract from.
const NO_START: i64 = i64::MIN / 2;

/// The datagrams that wait behind the one being placed.
struct Later {
    /// The first sample of each that lies on the grid.
    starts: Vec<i64>,
    mostly_on_grid: bool,
}

impl Later {
    /// Whether they leave just so many frames free at `sample`, and none of them was overtaken.
    fn leave_room(&self, sample: i64, frames: i64) -> bool {
        self.starts.iter().min() == Some(&(sample + frames))
    }

    /// The lowest start from `sample` on.
    fn first_from(&self, sample: i64) -> Option<i64> {
        let starts = self.starts.iter().copied();
        starts.filter(|&start| start >= sample).min()
    }
}

impl Stretch {
    fn is_on_grid(&self, starts: &Starts) -> bool {
        starts.has_only_skips() && self.is_in_range(starts[0])
    }

    fn is_on_grid_but_for_one_frame(&self, starts: &Starts) -> bool {
        let median = starts.median_from(0);
        let wrong = starts.iter().filter(|&&start| disagree(start, median));
        self.is_on_grid(starts) || (self.is_in_range(median) && wrong.count() <= 1)
    }

    fn later(&self, queue: &VecDeque<Packet>) -> Later {
        let packets = queue.iter().skip(1).take(LATER_DATAGRAMS);
        let count = packets.len();
        let starts: Vec<_> = packets
            .map(|packet| self.starts(packet))
            .filter(|starts| self.is_on_grid(starts))
            .map(|starts| starts[0])
            .collect();
        Later {
            mostly_on_grid: !starts.is_empty() && 2 * starts.len() >= count,
            starts,
        }
    }

    /// Whether the datagram opens with the end of this run and goes on, much later, with another.
    pub(super) fn shows_restart(&self, starts: &Starts, later: &[i64]) -> bool {
        let pause = (RESTART_SECONDS * self.rate()) as i64;
        starts.is_sorted()
            && starts[0] >= self.samples.end
            && starts.last() - starts[0] >= pause
            && later.first() == Some(&starts.end())
    }

    /// Places the datagram at the front of the queue, unless a new stretch must begin with it.
    pub(crate) fn try_place(
        &mut self,
        queue: &mut VecDeque<Packet>,
        oddities: &mut Oddities,
    ) -> bool {
        let packet = &queue[0];
        let starts = self.starts(packet);
        let all_agree = starts.all_agree();
        let is_next = all_agree && starts[0] == self.samples.end;
        if packet.starts_run && !(is_next && self.grid.has_clock) {
            return false;
        }
        let earliness = self.earliness(packet, &starts);
        let too_early = if is_next {
            HOST_STEP_NANOS
        } else {
            TOO_EARLY_NANOS
        };
        if all_agree && self.is_in_range(starts[0]) && earliness < too_early {
            self.accept(packet, &starts, 0);
            return true;
        }
        let later = self.later(queue);
        let belongs = self.is_on_grid_but_for_one_frame(&starts);
        if !belongs && !later.mostly_on_grid {
            return false;
        }
        if self.shows_restart(&starts, &later.starts) {
            queue[0].starts_run = true;
            return false;
        }
        if belongs && shows_host_step(earliness, &starts, &later.starts) {
            return false;
        }
        if all_agree && later.leave_room(self.samples.end, starts.frames()) {
            self.place_by_neighbours(packet, starts, &later, oddities);
        } else if all_agree && belongs {
            self.accept(packet, &starts, 0);
        } else {
            self.place_irregular(packet, starts, &later, oddities);
        }
        true
    }

    /// Places the datagram that the grid was found from.
    pub(crate) fn place_first(&mut self, queue: &VecDeque<Packet>, oddities: &mut Oddities) {
        let packet = &queue[0];
        self.place_irregular(packet, self.starts(packet), &self.later(queue), oddities);
    }

    /// The starts that are near the datagram's own, and collide with no datagram around it.
    fn possible_starts(&self, starts: &Starts, skip: usize, later: &Later) -> RangeInclusive<i64> {
        let frames = starts.frames();
        let middle = match self.frames {
            // In a stretch's first datagram, the frames that the grid was found from start near 0.
            0 => starts[skip..]
                .iter()
                .copied()
                .min_by_key(|start| start.abs())
                .unwrap_or_default(),
            _ => starts.median_from(skip),
        };
        let mut lowest = middle - frames;
        if self.frames > 0 && middle >= self.samples.end {
            lowest = lowest.max(self.samples.end);
        }
        let next = later.first_from(middle + frames);
        let highest = next.map_or(i64::MAX, |start| start - frames);
        lowest..=highest.min(middle + frames)
    }

    /// Places a datagram with skipped or left-over frames, or with some wrong timestamps.
    fn place_irregular(
        &mut self,
        packet: &Packet,
        mut starts: Starts,
        later: &Later,
        oddities: &mut Oddities,
    ) {
        let left_over = left_over::leading_frames(self, packet, &starts);
        let possible = self.possible_starts(&starts, left_over, later);
        starts[..left_over].fill(NO_START);
        match starts.repair(|start| possible.contains(&start) && self.is_in_range(start)) {
            Some(moved) => {
                oddities.left_over += left_over as u64;
                oddities.repaired += moved - left_over as u64;
                self.starts_run |= left_over > 0;
                self.accept(packet, &starts, left_over);
            }
            None => self.place_by_neighbours(packet, starts, later, oddities),
        }
    }

    /// Places a datagram with no usable timestamp, if the datagrams around it leave just its room.
    fn place_by_neighbours(
        &mut self,
        packet: &Packet,
        mut starts: Starts,
        later: &Later,
        oddities: &mut Oddities,
    ) {
        let frames = starts.frames();
        if self.frames == 0 || later.leave_room(self.samples.end, frames) {
            oddities.repaired += frames as u64;
            starts.fill(self.samples.end);
            self.accept(packet, &starts, 0);
        } else if !self.is_duplicate(&starts) {
            oddities.unplaced += frames as u64;
        }
    }

    fn is_duplicate(&self, starts: &Starts) -> bool {
        starts.has_only_skips() && self.samples.contains(&starts[0]) && self.has_sample(starts[0])
    }
}

/// Whether a datagram came far too early, and those after it go on from it rather than from before.
pub(super) fn shows_host_step(earliness: i64, starts: &Starts, later: &[i64]) -> bool {
    let median = starts.median_from(0);
    earliness >= HOST_STEP_NANOS && later.iter().all(|&start| start > median)
}
