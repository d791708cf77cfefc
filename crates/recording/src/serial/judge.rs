//! Decides where one frame belongs, from its counter and the arrivals that follow it.

use super::{
    arrival::{Arrival, Counter, Numbering, seconds},
    envelope::Envelope,
};
use std::collections::VecDeque;

/// The seconds within which delayed packets are expected to have caught up.
pub(super) const HORIZON: f64 = 2.0;
/// The frames that it takes to believe in a pause which the counter does not show.
pub(super) const WITNESSES: usize = 8;
/// The largest counter step, either way, that needs no explanation.
const SMALL_STEP: i64 = 32;
/// A new run may have lost this many frames at its start.
const EARLY: i64 = 8;
/// Pauses of fewer seconds than this cannot be told from delay.
const JITTER: f64 = 0.03;

/// After so many seconds, an unbroken counter more likely means that the clock was set.
const CLOCK_SET: f64 = 1700.0;

/// Where a frame goes, in samples after the newest so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// The counter says so. Zero or less is a repeated or late frame.
    Counted(i64),
    /// The clock says so, to within whole wraps or single samples.
    Estimated(i64),
    /// The clock says so, though the counter shows less loss or none.
    Hidden(i64),
    /// It opens a new run.
    Restart(i64),
    /// The counter says so, and the host's clock was set.
    ClockJump(i64),
    /// Its counter is corrupt.
    Nowhere,
}

/// How late the frames from here on are at best, if the first directly follows the newest.
struct Lateness {
    samples: f64,
    /// How many frames were looked at, and over how many seconds.
    frames: usize,
    span: f64,
    /// Whether a break in the counter ended the look early.
    interrupted: bool,
}

pub(super) struct Judge<'a> {
    pub numbering: &'a Numbering,
    pub envelope: &'a Envelope,
    /// The frame to place, then those after it.
    pub pending: &'a VecDeque<Arrival>,
    pub newest_sample: u64,
    pub newest_counter: u8,
    /// The seconds between the frame before and this one.
    pub wait: f64,
}

impl Judge<'_> {
    pub fn verdict(&self) -> Verdict {
        let (frame, numbering) = (self.pending[0], self.numbering);
        let step = numbering.step(self.newest_counter, frame.counter);
        let telling_wait = match numbering.counter {
            Counter::Conversions => 0.5 * numbering.wrap() as f64 / numbering.rate,
            Counter::Packets => 1.5 / numbering.rate,
            Counter::UnevenPackets => 1.0,
        };
        // A board that cannot keep up sends evenly, and falls behind without any long wait.
        let is_overdue = |time| {
            self.envelope
                .is_overdue(self.newest_sample + 1, time, self.memory())
        };
        let lags = numbering.counter == Counter::Packets && frame.time.is_some_and(is_overdue);
        if step == 1 && self.wait < telling_wait && !frame.after_start && !lags {
            return Verdict::Counted(1);
        }
        let early = numbering.step(0, frame.counter) < EARLY;
        if frame.after_start && early {
            return Verdict::Restart(self.pause());
        }
        let resumes =
            |next: &Arrival| (1..=2).contains(&numbering.step(self.newest_counter, next.counter));
        if step > SMALL_STEP && !self.is_small(step) && self.pending.get(1).is_some_and(resumes) {
            return Verdict::Nowhere;
        }
        let may_restart = step > 1 && frame.counter == 0;
        let settled = match numbering.counter {
            _ if may_restart || !(1..=SMALL_STEP).contains(&step) => f64::NEG_INFINITY,
            Counter::Conversions => (step + numbering.wrap() / 4) as f64,
            _ => step as f64 - 0.5,
        };
        let Some(late) = self.lateness(settled, step == 1) else {
            return self.by_counter(step, may_restart);
        };
        let wrap = numbering.wrap() as f64;
        let excess = late.samples - (step - 1) as f64;
        let wraps = match numbering.counter {
            Counter::Conversions => (excess / wrap).round().max(-1.0),
            _ => (excess / wrap).round().clamp(-1.0, 0.0),
        };
        let misfit = (excess - wraps * wrap).abs();
        let doubt = self.envelope.doubt(late.samples);
        let fits = |slack: f64| misfit <= slack * numbering.rate + doubt;
        let no_loss = late.samples.abs() < misfit && step > EARLY;
        // After so long a silence almost any count fits, and few losses end just at 0.
        let fits_by_chance = wraps > 0.0 && doubt > wrap / 8.0;
        // A restart takes time, so only a fast clock makes a frame early after a small step.
        let is_only_early = step <= EARLY && excess < 0.0;
        let is_no_loss =
            no_loss || wraps < 0.0 || fits_by_chance || !(fits(JITTER) || is_only_early);
        if (may_restart && is_no_loss && !self.is_straggler(step))
            || (step > SMALL_STEP && early && !fits(0.25))
        {
            return Verdict::Restart(self.pause());
        }
        if wraps < 0.0 {
            return match step > numbering.wrap() * 3 / 4 {
                true => Verdict::Counted(step - numbering.wrap()),
                false if step <= SMALL_STEP => Verdict::Counted(step),
                false => Verdict::Restart(self.pause()),
            };
        }
        if numbering.counter != Counter::Conversions {
            return self.with_hidden_loss(step, excess, &late);
        }
        let advance = step + (wraps * wrap) as i64;
        match () {
            _ if wraps == 0.0 => Verdict::Counted(step),
            // Old packets from a full buffer: the loss is at the break that follows them.
            _ if late.interrupted && step <= SMALL_STEP && (step == 1 || !fits(0.1)) => {
                Verdict::Counted(step)
            }
            _ if step == 1 && (late.frames < WITNESSES || !fits(0.1) || self.wait > CLOCK_SET) => {
                Verdict::ClockJump(1)
            }
            _ if fits(0.25) && doubt < wrap / 4.0 => Verdict::Counted(advance),
            _ => Verdict::Estimated(advance),
        }
    }

    fn is_small(&self, step: i64) -> bool {
        step <= SMALL_STEP || step >= self.numbering.wrap() - SMALL_STEP / 2
    }

    /// Whether this frame is a step back, after which the count soon goes on where it was.
    fn is_straggler(&self, step: i64) -> bool {
        let back = self.numbering.wrap() - step;
        let pairs = self.pending.iter().zip(self.pending.iter().skip(1));
        let mut steps = pairs.map(|(a, b)| self.numbering.step(a.counter, b.counter));
        back <= SMALL_STEP / 2 && steps.by_ref().take(back as usize + 1).any(|step| step != 1)
    }

    fn by_counter(&self, step: i64, may_restart: bool) -> Verdict {
        let back = self.numbering.wrap() - step;
        match () {
            _ if self.is_straggler(step) => Verdict::Counted(-back),
            _ if may_restart && step > EARLY => Verdict::Restart(1),
            _ if back <= 4 => Verdict::Counted(-back),
            _ => Verdict::Counted(step),
        }
    }

    fn with_hidden_loss(&self, step: i64, excess: f64, late: &Lateness) -> Verdict {
        let rate = self.numbering.rate;
        let lateness_now = self.pending[0].time.zip(self.schedule());
        let now = lateness_now.map_or(0.0, |(time, due)| {
            due(time) - self.newest_sample as f64 - 1.0
        });
        let is_prompt = now - late.samples < 0.6 && (self.wait * rate - 1.0 - now).abs() < 0.7;
        let least = match self.numbering.counter {
            Counter::UnevenPackets => rate,
            // Too little follows to tell loss from delay.
            _ if late.span < 0.5 => 0.6 * rate,
            _ if is_prompt => 0.7,
            _ => 1.5,
        };
        // Rounding up would make later frames seem early, and the error would add up.
        let lost = if is_prompt {
            excess.round()
        } else {
            excess.floor()
        };
        let is_set = step == 1 && self.wait > CLOCK_SET;
        match excess >= least && late.frames >= WITNESSES {
            true if is_set => Verdict::ClockJump(1),
            true => Verdict::Hidden(step + lost as i64),
            false => Verdict::Counted(step),
        }
    }

    /// The advance at the start of a new run.
    fn pause(&self) -> i64 {
        let late = self.lateness(f64::NEG_INFINITY, false);
        let long = late.filter(|late| late.samples > (JITTER * self.numbering.rate).max(1.5));
        1 + long.map_or(0, |late| late.samples.round() as i64)
    }

    fn schedule(&self) -> Option<impl Fn(i64) -> f64> {
        self.envelope.schedule(self.memory())
    }

    /// The seconds of arrivals that predict the next. Few, where drift would pass for loss.
    fn memory(&self) -> usize {
        match self.numbering.counter {
            Counter::Packets => 2,
            _ => 4,
        }
    }

    /// Looks ahead, until a frame is less late than `settled`. If the counter is `unbroken` here,
    /// any break within the same burst ends the look.
    fn lateness(&self, settled: f64, unbroken: bool) -> Option<Lateness> {
        let (due, first) = (self.schedule()?, self.pending[0]);
        let (start, mut counter) = (first.time?, first.counter);
        let mut sample = self.newest_sample as f64 + 1.0;
        let mut late = Lateness {
            samples: due(start) - sample,
            frames: 1,
            span: 0.0,
            interrupted: false,
        };
        for frame in self.pending.iter().skip(1) {
            if late.samples < settled || late.span > HORIZON {
                break;
            }
            let step = self.numbering.step(counter, frame.counter);
            let in_burst = frame.time.is_some_and(|time| seconds(start, time) < 0.1);
            let suspect = frame.counter == 0 || (unbroken && in_burst && late.frames >= WITNESSES);
            if frame.after_start || !self.is_small(step) || (step != 1 && suspect) {
                late.interrupted = true;
                break;
            }
            let back = if step > SMALL_STEP {
                self.numbering.wrap()
            } else {
                0
            };
            (sample, counter) = (sample + (step - back) as f64, frame.counter);
            if let Some(time) = frame.time {
                late.samples = late.samples.min(due(time) - sample);
                (late.frames, late.span) = (late.frames + 1, seconds(start, time));
            }
        }
        Some(late)
    }
}
