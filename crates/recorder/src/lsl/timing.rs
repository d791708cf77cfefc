//! Gives each frame a time at once, and finds the lost ones.
//!
//! A capture's timeline does this better, since it can wait for what comes later.

use super::{
    arrivals::Arrivals,
    ticks::{TickLine, are_a_clock, left_over},
};
use crate::Samples;
use meower_capture::Device;
use meower_chain::LAG;
use meower_wire::{TICKS_PER_SECOND, registers::CHIP_CHANNELS};

/// How far two crystals can be apart, and how far a count of frames from its nominal rate.
const CRYSTAL_DRIFT: f64 = 2e-4;
const COUNTED_DRIFT: f64 = 0.25;
/// A timestamp that is so many seconds ahead of our clock, or behind the last, is of another run.
const MOST_DISAGREEMENT: f64 = 2.0;
/// Counted frames that stay so many seconds late, for so many, follow a loss that no counter showed.
const LASTING_DELAY: (f64, f64) = (0.25, 3.0);
/// Stamps follow a better estimate by stretching steps by this share, unless it is so many seconds later.
const SLEW: (f64, f64) = (0.05, 0.25);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Frame {
    pub stamp: f64,
    /// How many were lost just before it.
    pub missing: u64,
    pub is_signal: bool,
}

/// One stretch over which frames are counted.
#[derive(Debug)]
struct Run {
    ticks: Option<TickLine>,
    arrivals: Arrivals,
    frames: u64,
    counter: Option<u32>,
    punctual_at: f64,
    /// The board's time of the latest frame.
    board_time: Option<f64>,
}

#[derive(Debug, Default)]
pub(super) struct Timing {
    device: Device,
    /// 0 if frames come as they please.
    rate: f64,
    run: Option<Run>,
    last_stamp: Option<f64>,
    /// How many of the next frames hold no signal.
    stale: u64,
}

impl Timing {
    pub(crate) fn new(device: Device, rate: f64) -> Self {
        Self {
            device,
            rate,
            ..Self::default()
        }
    }

    /// One for each of the frames, or none if they repeat others or were overtaken.
    pub(crate) fn take(&mut self, arrival: f64, samples: &Samples) -> Vec<Frame> {
        if self.rate == 0.0 {
            return self.spread(arrival, samples.frames);
        }
        let is_meower = self.device == Device::Meower;
        let lag = LAG * usize::from(is_meower);
        if samples.starts_run {
            self.stale = match self.device {
                Device::Meower => left_over(&samples.stamps, self.rate) + LAG as u64,
                // Zeros, half of an average, or an old conversion.
                Device::Cyton | Device::CytonDaisy | Device::Xiao => 1,
                _ => 0,
            };
        }
        let kept = self
            .run
            .take()
            .filter(|run| !samples.starts_run && run.goes_on(arrival, &samples.stamps, self.rate));
        let mut run =
            kept.unwrap_or_else(|| Run::new(is_meower, &samples.stamps, self.rate, arrival));
        let counted = match (run.count_by_ticks(&samples.stamps), self.device) {
            (Some(counted), _) => counted,
            (None, Device::Cyton | Device::Xiao) => run.count(arrival, samples, self.rate, Some(1)),
            (None, Device::CytonDaisy) => run.count(arrival, samples, self.rate, Some(2)),
            (None, _) => run.count(arrival, samples, self.rate, None),
        };
        if let Some(&(_, last)) = counted.last() {
            run.arrivals.push((last, arrival));
            if arrival - run.arrivals.time_at(last) < LASTING_DELAY.0 {
                run.punctual_at = arrival;
            }
        }
        let frames = counted.into_iter().map(|(missing, time)| {
            let wanted = run.arrivals.time_at(time - lag as f64 / self.rate);
            let step = run
                .board_time
                .replace(time)
                .map(|before| (time - before) * run.arrivals.slope);
            self.next_frame(wanted, step, missing)
        });
        let mut frames: Vec<_> = frames.collect();
        self.run = Some(run);
        if self.device == Device::Xiao {
            // It reads its chip once more after a stop, and gets zeros.
            let counts = samples.counts.chunks(CHIP_CHANNELS);
            for (frame, counts) in frames.iter_mut().zip(counts) {
                frame.is_signal &= counts.iter().any(|&count| count != 0);
            }
        }
        frames
    }

    /// `step` is the time since the frame before, unless this is the first of a run.
    fn next_frame(&mut self, wanted: f64, step: Option<f64>, missing: u64) -> Frame {
        let (stamp, missing) = match (self.last_stamp, step) {
            (None, _) => (wanted, 0),
            (Some(last), None) => (
                wanted.max(last + 0.5 / self.rate),
                ((wanted - last) * self.rate - 0.5) as u64,
            ),
            (Some(last), Some(step)) if wanted > last + step + SLEW.1 => (wanted, missing),
            (Some(last), Some(step)) => {
                let least = if wanted < last - SLEW.1 {
                    0.1
                } else {
                    1.0 - SLEW.0
                };
                (
                    wanted
                        .max(last + step * least)
                        .min(last + step * (1.0 + SLEW.0)),
                    missing,
                )
            }
        };
        let is_signal = self.stale == 0;
        self.stale = self.stale.saturating_sub(1);
        self.last_stamp = Some(stamp);
        Frame {
            stamp,
            missing,
            is_signal,
        }
    }

    /// Without a rate there is no clock but ours.
    fn spread(&mut self, arrival: f64, frames: usize) -> Vec<Frame> {
        let since = self.last_stamp.replace(arrival).unwrap_or(0.0);
        let step = ((arrival - since) / frames as f64).min(0.01);
        let frame = |later: usize| Frame {
            stamp: arrival - step * later as f64,
            missing: 0,
            is_signal: true,
        };
        (0..frames).rev().map(frame).collect()
    }
}

impl Run {
    fn new(is_meower: bool, stamps: &[u32], rate: f64, arrival: f64) -> Self {
        // From the last frame, since the first may be left from the run before.
        let span = |frames: usize| ((frames - 1) as f64 * TICKS_PER_SECOND / rate) as u32;
        let ticks = stamps
            .last()
            .filter(|_| is_meower && are_a_clock(stamps))
            .map(|last| TickLine::new(rate, last.wrapping_sub(span(stamps.len()))));
        let arrivals = Arrivals::new(if ticks.is_some() {
            CRYSTAL_DRIFT
        } else {
            COUNTED_DRIFT
        });
        Self {
            ticks,
            arrivals,
            frames: 0,
            counter: None,
            punctual_at: arrival,
            board_time: None,
        }
    }

    fn goes_on(&self, arrival: f64, stamps: &[u32], rate: f64) -> bool {
        let Some(line) = &self.ticks else {
            return arrival < self.punctual_at + LASTING_DELAY.1;
        };
        let is_credible = |&tick: &u32| {
            let ahead = line.lateness(tick) / rate;
            ahead > -MOST_DISAGREEMENT
                && self.arrivals.time_at(line.seconds() + ahead * 0.97)
                    < arrival + MOST_DISAGREEMENT
        };
        2 * stamps.iter().filter(|stamp| is_credible(stamp)).count() >= stamps.len()
    }

    /// For each frame, those lost before it and the board's time.
    fn count_by_ticks(&mut self, ticks: &[u32]) -> Option<Vec<(u64, f64)>> {
        let line = self.ticks.as_mut()?;
        let is_past = ticks.iter().all(|&tick| line.lateness(tick) < -0.5);
        let firsts = (0..ticks.len()).filter(|_| !is_past);
        let frame = |first: usize| {
            let missing = line.advance(&ticks[first..], ticks.len() == 1);
            (missing, line.seconds())
        };
        Some(firsts.map(frame).collect())
    }

    /// The same by a counter that takes `steps` for each frame and wraps at 256, if there is one.
    fn count(
        &mut self,
        arrival: f64,
        samples: &Samples,
        rate: f64,
        steps: Option<u32>,
    ) -> Vec<(u64, f64)> {
        let frame = |index: usize| {
            let mut missing = 0;
            if let (Some(steps), Some(&counter)) = (steps, samples.stamps.get(index))
                && let Some(before) = self.counter.replace(counter)
            {
                let wrap = u64::from(256 / steps);
                missing = (u64::from(counter.wrapping_sub(before) % 256 / steps) + wrap - 1) % wrap;
                let last = self.frames + missing + (samples.frames - index) as u64;
                let late = (arrival - self.arrivals.time_at(last as f64 / rate)) * rate
                    / self.arrivals.slope;
                // A stall delays frames too, but leaves the counter unbroken.
                missing += u64::from(missing > 0) * wrap * (late / wrap as f64 + 0.2) as u64;
            }
            self.frames += missing + 1;
            (missing, self.frames as f64 / rate)
        };
        (0..samples.frames).map(frame).collect()
    }
}
