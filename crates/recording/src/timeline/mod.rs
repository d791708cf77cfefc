//! The Meower board's timestamps turned into sample numbers. `docs/timeline.md` explains the method.
//!
//! A *stretch* is a run of datagrams that one line of sample number against board time can follow.
//! [`Timeline`] places each datagram within a stretch as it comes, and joins the stretches at the end.

mod fit;
mod host_clock;
mod join;
mod lock;
mod packet;
mod stretch;
mod warning;

pub(crate) use host_clock::WallClock;
pub(crate) use join::Part;
#[allow(unused_imports)]
pub(crate) use warning::warn_of_uncertain_times;

use meower_wire::{Datagram, Rate};
use packet::Packet;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use stretch::Stretch;

/// Frames held back, enough to find the sampling grid under the worst jitter.
const LOOKAHEAD_FRAMES: usize = 600;

/// The frames of a recording that is still going on. The final figures may differ a little.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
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
#[derive(Debug, Default)]
pub(crate) struct Timeline {
    queue: VecDeque<Packet>,
    queued_frames: usize,
    /// Whether the last stretch can take more datagrams.
    open: bool,
    stretches: Vec<Stretch>,
    /// Which of the capture's settings are in force, and the rate that they name.
    settings: usize,
    stated_rate: Option<Rate>,
    run_starts: bool,
    /// The run's first datagram, which alone may hold left-over frames.
    run_opener: Option<Packet>,
    oddities: Oddities,
}

impl Timeline {
    /// Says that the board was told to start.
    pub fn handle_start(&mut self) {
        self.run_starts = true;
    }

    /// Says that the settings numbered `settings` hold from the next datagram on.
    pub fn handle_settings(&mut self, settings: usize, rate: Option<Rate>) {
        if settings != self.settings {
            self.drain();
            self.open = false;
        }
        (self.settings, self.stated_rate) = (settings, rate);
    }

    /// Takes a datagram whose first frame is number `stored` in the file.
    pub fn handle_datagram(&mut self, stored: u64, arrival: i64, datagram: &Datagram<'_>) {
        let starts_run = std::mem::take(&mut self.run_starts);
        if starts_run {
            self.drain();
        }
        let packet = Packet::new(stored, arrival, datagram, starts_run);
        self.oddities.stored += packet.ticks().len() as u64;
        // Other duplicates fall on their originals, but a copy of this one could start a stretch.
        if starts_run {
            self.run_opener = Some(packet);
        } else if self
            .run_opener
            .get_or_insert(packet)
            .is_repeated_by(&packet)
        {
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

    fn place_front(&mut self) {
        let open = self.stretches.last_mut().filter(|_| self.open);
        if !open.is_some_and(|stretch| stretch.try_place(&mut self.queue, &mut self.oddities)) {
            let before = self
                .stretches
                .last()
                .filter(|stretch| stretch.settings == self.settings);
            let grid = lock::find_grid(
                self.queue.make_contiguous(),
                self.stated_rate,
                before.map(Stretch::grid),
            );
            let mut stretch = Stretch::new(
                grid,
                self.settings,
                &self.queue[0],
                self.stretches.is_empty(),
            );
            stretch.place_first(&self.queue, &mut self.oddities);
            self.stretches.push(stretch);
            self.open = true;
        }
        self.queued_frames -= self
            .queue
            .pop_front()
            .map_or(0, |packet| packet.ticks().len());
    }

    /// The figures so far. Frames still held back count as received.
    pub fn tally(&self) -> Tally {
        let mut tally = Tally {
            frames: self.queued_frames as u64,
            missing: 0,
        };
        for stretch in &self.stretches {
            tally.frames += stretch.frames;
            tally.missing += stretch.span().saturating_sub(stretch.frames);
        }
        tally.missing += self
            .stretches
            .windows(2)
            .map(|pair| join::rough_gap(&pair[0], &pair[1]))
            .sum::<u64>();
        tally
    }

    /// One part for each span of equal settings and rate.
    pub fn finish(mut self, wall_clock: &WallClock) -> (Vec<Part>, Oddities) {
        self.drain();
        (join::parts(self.stretches, wall_clock), self.oddities)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use meower_wire::Frame;

    /// The recorder runs the timeline as it writes, so nothing that a board sends may stop it.
    #[test]
    fn nonsense_neither_panics_nor_places_a_frame_twice() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (mut timeline, mut wall_clock) = (Timeline::default(), WallClock::default());
            let (mut tick, mut arrival, mut stored, mut period) = (random.u32(..), 1 << 60, 0, 500);
            let (rarity, most_frames) = (1 << random.u8(3..11), random.usize(1..=28));
            for _ in 0..random.usize(1..120) {
                let mut payload = Vec::new();
                for _ in 0..random.usize(most_frames / 2..=most_frames).max(1) {
                    let jump = random.i64(..) >> random.u8(3..64);
                    let mut stray = 0;
                    match random.u32(..rarity) {
                        0 => tick = tick.wrapping_add((jump >> 16) as u32),
                        1 => stray = (jump >> 16) as u32,
                        2 => arrival = (arrival + jump).clamp(0, 4 * 10_i64.pow(18)),
                        3 => period = [0, 1, 31, 62, 90, 125, 250, 500, 9000][random.usize(..9)],
                        4 => timeline.handle_start(),
                        5 => timeline.handle_settings(
                            random.usize(..2),
                            random.choice(Rate::all().collect::<Vec<_>>()),
                        ),
                        6 => wall_clock.add(arrival, (arrival + jump).clamp(0, 4 * 10_i64.pow(18))),
                        _ => {}
                    }
                    tick = tick.wrapping_add(period);
                    arrival += i64::from(period) * 8000;
                    payload.extend(
                        Frame {
                            ticks: tick.wrapping_add(stray),
                            ..Frame::default()
                        }
                        .to_bytes(),
                    );
                }
                payload.extend([0; 4]);
                let datagram = Datagram::parse(&payload).unwrap();
                timeline.handle_datagram(stored, arrival, &datagram);
                stored += datagram.frame_bytes().len() as u64;
                assert!(timeline.tally().frames <= stored, "seed {seed}");
            }
            let mut used = vec![false; stored as usize];
            for part in timeline.finish(&wall_clock).0 {
                assert_eq!(part.placements[0].sample, 0, "seed {seed}");
                for placed in part.placements {
                    assert!(placed.end() < 1 << 40, "seed {seed}");
                    for used in &mut used[placed.stored as usize..][..placed.frames as usize] {
                        assert!(!std::mem::replace(used, true), "seed {seed}");
                    }
                }
            }
        }
    }
}
