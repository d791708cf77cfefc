//! Places datagrams on one sampling grid, and lets the grid follow the ADC's clock.

use super::{
    Oddities,
    host_clock::{Knot, Knots},
    lock::Grid,
    packet::{Packet, ticks_between},
};
use crate::Placement;
use meower_wire::{MAX_FRAMES, TICK_NANOS};
use std::{collections::VecDeque, ops::Range};

/// Keeps a stretch's own sample numbers, which may be negative, unsigned in its placements.
pub(super) const SAMPLE_BIAS: i64 = 1 << 40;
/// How many later datagrams are asked whether an odd one is alone.
const WITNESSES: usize = 6;
/// A datagram that is this much faster than any before it may have an absurd timestamp.
const TOO_EARLY_NANOS: i64 = 50_000_000;
/// If those after it are this much faster too, the host's clock has stood still or been set back.
const HOST_STEP_NANOS: i64 = 150_000_000;
/// Left-over frames are at least this old, which tells them from a few skipped ones.
const LEFT_OVER_SECONDS: f64 = 0.01;
/// A lone left-over frame from before the wrap is believed up to this age, half an hour.
const LEFT_OVER_WRAP_TICKS: u32 = 225_000_000;
/// Stopping and starting the board takes longer than this, and a late task less.
const RESTART_SECONDS: f64 = 0.04;

/// For each frame, the sample that its datagram would start at if the frame's timestamp is right
/// and no frame before it was skipped. In a flawless datagram all are equal.
#[derive(Clone, Copy)]
struct Starts {
    values: [i64; MAX_FRAMES],
    frames: usize,
}

impl std::ops::Deref for Starts {
    type Target = [i64];
    fn deref(&self) -> &[i64] {
        &self.values[..self.frames]
    }
}

impl Starts {
    fn last(&self) -> i64 {
        self[self.frames - 1]
    }

    fn median(mut self) -> i64 {
        *self.values[..self.frames]
            .select_nth_unstable(self.frames / 2)
            .1
    }

    /// Whether nothing is wrong but perhaps a few skipped frames.
    fn orderly(&self) -> bool {
        self.is_sorted() && self.last() - self[0] <= 1 + self.frames as i64 / 6
    }

    /// Keeps the most frames that are `allowed` and in order, and puts the others next to them.
    /// Tells how many it moved by more than jitter explains, or `None` if no frame is allowed.
    fn repair(&mut self, allowed: impl Fn(i64) -> bool) -> Option<u64> {
        // The longest chain that ends at each frame, and the frame before it in that chain.
        let mut chains = [(0, None); MAX_FRAMES];
        for frame in (0..self.frames).filter(|&frame| allowed(self[frame])) {
            let before =
                (0..frame).filter(|&earlier| chains[earlier].0 > 0 && self[earlier] <= self[frame]);
            let best = before.max_by_key(|&earlier| (chains[earlier].0, -self[earlier]));
            chains[frame] = (best.map_or(0, |earlier| chains[earlier].0) + 1, best);
        }
        let ends = (0..self.frames).filter(|&frame| chains[frame].0 > 0);
        let mut kept = ends.max_by_key(|&frame| (chains[frame].0, -self[frame]))?;
        let mut moved = 0;
        for frame in (0..self.frames).rev() {
            if frame < kept {
                kept = chains[kept].1.unwrap_or(kept);
            }
            moved += u64::from((self[frame] - self[kept]).abs() > 1);
            self.values[frame] = self[kept];
        }
        Some(moved)
    }
}

/// Datagrams on one grid.
#[derive(Debug)]
pub(super) struct Stretch {
    grid: Grid,
    /// The latest timestamp, in ticks from the grid's origin, from which others are unwrapped.
    latest: i64,
    /// The lowest difference lately between a datagram's arrival and its timestamp.
    least_delay: i64,
    /// Whether left-over frames may open it.
    may_start_run: bool,
    pub starts_run: bool,
    pub settings: usize,
    pub samples: Range<i64>,
    pub frames: u64,
    pub placements: Vec<Placement>,
    pub knots: Knots,
    /// The grid as it was first found, which is the best guide to the first samples.
    pub first_grid: Grid,
}

impl Stretch {
    pub fn new(grid: Grid, settings: usize, first: &Packet, opens_file: bool) -> Self {
        Self {
            grid,
            latest: 0,
            least_delay: i64::MAX,
            may_start_run: first.starts_run || opens_file,
            starts_run: first.starts_run || opens_file,
            settings,
            samples: 0..0,
            frames: 0,
            placements: Vec::new(),
            knots: Knots::new(grid.rate),
            first_grid: grid,
        }
    }

    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// How many sample numbers it covers.
    pub fn span(&self) -> u64 {
        (self.samples.end - self.samples.start) as u64
    }

    /// Ticks from the grid's origin.
    fn unwrap(&self, tick: u32) -> i64 {
        self.latest + ticks_between(self.grid.origin.wrapping_add(self.latest as u32), tick)
    }

    fn starts(&self, packet: &Packet) -> Starts {
        let ticks = packet.ticks();
        let mut starts = Starts {
            values: [self.samples.end; MAX_FRAMES],
            frames: ticks.len(),
        };
        if self.grid.clocked {
            let (at_latest, per_tick) = (
                self.grid.fit.sample_at(self.latest as f64),
                1.0 / self.grid.fit.period(),
            );
            for (frame, (start, &tick)) in starts.values.iter_mut().zip(ticks).enumerate() {
                let sample = at_latest + (self.unwrap(tick) - self.latest) as f64 * per_tick;
                // Truncating a positive number rounds without a call to the maths library.
                *start = (sample + SAMPLE_BIAS as f64 + 0.5) as i64 - SAMPLE_BIAS - frame as i64;
            }
        }
        starts
    }

    /// Whether the grid is good enough at this distance to tell one sample from the next.
    fn reaches(&self, sample: i64) -> bool {
        let reach = (1.5 * self.grid.fit.weight) as i64 + 2 * MAX_FRAMES as i64;
        (self.samples.end - 4 * reach..self.samples.end.max(self.grid.fitted_to) + reach)
            .contains(&sample)
    }

    fn follows(&self, starts: &Starts) -> bool {
        starts.orderly() && self.reaches(starts[0])
    }

    /// The datagram's arrival, less the board's time of its last frame.
    fn delay(&self, packet: &Packet, starts: &Starts) -> i64 {
        let last = starts.last() + starts.frames as i64 - 1;
        packet.arrival - (self.grid.fit.ticks_at(last as f64) * TICK_NANOS as f64) as i64
    }

    /// Where the next datagrams start on this grid, and whether most of them lie on it.
    fn witnesses(&self, queue: &VecDeque<Packet>) -> (Vec<i64>, bool) {
        let asked = queue
            .iter()
            .skip(1)
            .take(WITNESSES)
            .map(|packet| self.starts(packet));
        let count = asked.len();
        let starts: Vec<_> = asked
            .filter(|starts| self.follows(starts))
            .map(|starts| starts[0])
            .collect();
        let confirm = 2 * starts.len() >= count;
        (starts, confirm)
    }

    /// Places the datagram at the front of the queue, unless a new stretch must begin with it.
    pub fn try_place(&mut self, queue: &mut VecDeque<Packet>, oddities: &mut Oddities) -> bool {
        let packet = &queue[0];
        let starts = self.starts(packet);
        let flawless = starts.iter().all(|&start| start == starts[0]);
        let in_turn = flawless && starts[0] == self.samples.end;
        if packet.starts_run && !(in_turn && self.grid.clocked) {
            return false;
        }
        let early = self.least_delay.saturating_sub(self.delay(packet, &starts));
        let usual = if in_turn {
            HOST_STEP_NANOS
        } else {
            TOO_EARLY_NANOS
        };
        if flawless && self.reaches(starts[0]) && early < usual {
            self.accept(packet, &starts, 0);
            return true;
        }
        let (witnesses, confirmed) = self.witnesses(queue);
        let middle = starts.median();
        let strays = starts
            .iter()
            .filter(|&start| (start - middle).abs() > 1)
            .count();
        let belongs = self.follows(&starts) || (self.reaches(middle) && strays <= 1);
        if !belongs && (!confirmed || witnesses.is_empty()) {
            return false;
        }
        if self.shows_restart(&starts, &witnesses) {
            queue[0].starts_run = true;
            return false;
        }
        if belongs && early >= HOST_STEP_NANOS && witnesses.iter().all(|&start| start > middle) {
            return false;
        }
        let next = witnesses
            .iter()
            .copied()
            .filter(|&start| start > self.samples.end)
            .min();
        let fills_hole = next == Some(self.samples.end + starts.frames as i64);
        if flawless && belongs && !fills_hole {
            self.accept(packet, &starts, 0);
        } else {
            self.place_odd(packet, starts, &witnesses, fills_hole && flawless, oddities);
        }
        true
    }

    /// Whether the datagram opens with the end of this run and goes on, much later, with another.
    fn shows_restart(&self, starts: &Starts, witnesses: &[i64]) -> bool {
        let pause = (RESTART_SECONDS * f64::from(self.grid.rate.get())) as i64;
        starts.is_sorted()
            && starts[0] >= self.samples.end
            && starts.last() - starts[0] >= pause
            && witnesses.first() == Some(&(starts.last() + starts.frames as i64))
    }

    /// Places the datagram that the grid was found from.
    pub fn place_first(&mut self, queue: &VecDeque<Packet>, oddities: &mut Oddities) {
        let (witnesses, _) = self.witnesses(queue);
        self.place_odd(
            &queue[0],
            self.starts(&queue[0]),
            &witnesses,
            false,
            oddities,
        );
    }

    fn place_odd(
        &mut self,
        packet: &Packet,
        mut starts: Starts,
        witnesses: &[i64],
        absurd: bool,
        oddities: &mut Oddities,
    ) {
        let frames = starts.frames as i64;
        let left_over = self.left_over(packet, &starts);
        let signal = Starts {
            values: std::array::from_fn(|frame| starts[(frame + left_over).min(starts.frames - 1)]),
            frames: starts.frames - left_over,
        };
        // In a stretch's first datagram, the frames that the grid was found from start near 0.
        let middle = match self.frames {
            0 => signal
                .iter()
                .copied()
                .min_by_key(|start| start.abs())
                .unwrap_or_default(),
            _ => signal.median(),
        };
        let lowest = if self.frames > 0 && middle >= self.samples.end {
            self.samples.end
        } else {
            middle - frames
        };
        let next = witnesses
            .iter()
            .copied()
            .filter(|&start| start >= middle + frames)
            .min();
        let highest = next
            .map_or(i64::MAX, |start| start - frames)
            .min(middle + frames);
        starts.values[..left_over].fill(i64::MIN / 2);
        let allowed = |start: i64| {
            !absurd
                && (lowest.max(middle - frames)..=highest).contains(&start)
                && self.reaches(start)
        };
        if let Some(moved) = starts.repair(allowed) {
            oddities.left_over += left_over as u64;
            oddities.repaired += moved - left_over as u64;
            self.starts_run |= left_over > 0;
            self.accept(packet, &starts, left_over);
        } else if self.frames == 0 || witnesses.iter().min() == Some(&(self.samples.end + frames)) {
            oddities.repaired += frames as u64;
            starts.values.fill(self.samples.end);
            self.accept(packet, &starts, 0);
        } else if !(starts.orderly() && self.samples.contains(&starts[0]) && self.holds(starts[0]))
        {
            oddities.unplaced += frames as u64;
        }
    }

    /// How many frames at the front of a run's first datagram come from the run before.
    fn left_over(&self, packet: &Packet, starts: &Starts) -> usize {
        let earliest =
            |start: i64| self.reaches(start) && (self.frames == 0 || start <= self.samples.start);
        let pause = (LEFT_OVER_SECONDS * f64::from(self.grid.rate.get())).ceil() as i64;
        let jump = |frame: &usize| {
            let (before, at) = (starts[frame - 1], starts[*frame]);
            let lone_stray = *frame >= 2 && (at - starts[frame - 2]).abs() <= 1;
            let returns = starts
                .get(frame + 1)
                .is_some_and(|after| (after - before).abs() <= 1);
            let anchored = if self.frames == 0 {
                (at + *frame as i64).abs() <= starts.frames as i64
            } else {
                earliest(at)
            };
            (at - before).abs() >= pause && !lone_stray && !returns && anchored
        };
        let frames = (1..starts.frames).rev().find(jump).unwrap_or(0);
        // One frame alone is more likely an absurd timestamp, unless it comes just where and when
        // a left-over one would: at a known start, and earlier in the board's life.
        let older = match *packet.ticks() {
            [old, new, ..] => old < new || new.wrapping_sub(old) < LEFT_OVER_WRAP_TICKS,
            _ => false,
        };
        if frames > 1 || (self.may_start_run && older) {
            frames
        } else {
            0
        }
    }

    /// Whether a recent datagram has already given this sample.
    fn holds(&self, sample: i64) -> bool {
        let sample = (sample + SAMPLE_BIAS) as u64;
        self.placements
            .iter()
            .rev()
            .take(256)
            .any(|placed| (placed.sample..placed.end()).contains(&sample))
    }

    /// Gives frames from `skip` on the samples that `starts` implies, and updates the grid.
    fn accept(&mut self, packet: &Packet, starts: &Starts, skip: usize) {
        let (first, end) = (
            starts[skip] + skip as i64,
            starts.last() + starts.frames as i64,
        );
        if self.frames == 0 {
            self.samples = first..first;
        } else if first < self.samples.end && self.holds(first) && self.holds(end - 1) {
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
        self.frames += (starts.frames - skip) as u64;
        let is_newest = end > self.samples.end;
        self.samples = self.samples.start.min(first)..self.samples.end.max(end);
        if is_newest {
            self.learn_from(packet, starts, skip);
        }
    }

    fn learn_from(&mut self, packet: &Packet, starts: &Starts, skip: usize) {
        let period = self.grid.fit.period();
        let at_zero = self.grid.fit.ticks_at(0.0);
        let (mut frames, mut samples, mut ticks) = (0.0, 0.0, 0.0);
        for (frame, &tick) in packet.ticks().iter().enumerate().skip(skip) {
            let sample = (starts[frame] + frame as i64) as f64;
            let expected = at_zero + sample * period;
            let tick = if self.grid.clocked {
                self.unwrap(tick) as f64
            } else {
                expected
            };
            if (tick - expected).abs() < period {
                (frames, samples, ticks) = (frames + 1.0, samples + sample, ticks + tick);
            }
        }
        if frames == 0.0 {
            let sample = (self.samples.end - 1) as f64;
            (frames, samples, ticks) = (1.0, sample, at_zero + sample * period);
        }
        let (sample, tick) = (samples / frames, ticks / frames);
        if self.samples.end > self.grid.fitted_to + 1 && self.grid.clocked {
            let memory = f64::from(self.grid.rate.get().max(1000) / 2);
            self.grid.fit.add(sample, tick, frames, memory);
        }
        self.latest = tick as i64;
        let delay = self.delay(packet, starts);
        // The allowance of 50 µs a datagram lets the bound follow a drifting host clock.
        self.least_delay = self.least_delay.saturating_add(50_000).min(delay);
        self.knots.add(Knot {
            frames,
            sample,
            ticks: tick,
            delay,
            delay_ticks: tick,
        });
    }
}
