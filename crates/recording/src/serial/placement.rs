//! Decides where one frame belongs, from its counter and the arrivals that follow it.

use super::{
    arrival::{Arrival, Counter, Numbering, seconds},
    envelope::Envelope,
};
use std::collections::VecDeque;

/// The seconds within which delayed packets are expected to have caught up.
pub(super) const CATCH_UP_SECONDS: f64 = 2.0;
/// The frames that it takes to believe in a pause which the counter does not show.
pub(super) const CONFIRMING_FRAMES: usize = 8;
/// The largest counter step, either way, that needs no explanation.
const SMALL_STEP: i64 = 32;
/// A new run may have lost this many frames at its start.
const LOST_AT_START: i64 = 8;
/// Without times, only so short a step back is taken for a repeat.
const LONGEST_REPEAT: i64 = 4;
/// Pauses of fewer seconds than this cannot be told from delay.
const JITTER: f64 = 0.03;
/// The frames of one burst arrive within so many seconds.
const BURST: f64 = 0.1;
/// A busy host's times may be this many seconds off.
const STALL: f64 = 0.25;
/// After so many seconds, an unbroken counter more likely means that the clock was set.
const CLOCK_SET: f64 = 1700.0;
/// A frame that is this many periods late may follow a skipped one; so many if it came promptly.
const LATE_FRAMES: f64 = 1.5;
const LATE_FRAMES_IF_PROMPT: f64 = 0.7;
/// A frame came promptly if it is within this many periods of the most punctual after it.
const PROMPT_FRAMES: f64 = 0.6;
/// With fewer seconds to look ahead at, only a loss of the second number of seconds is believed.
const SHORT_LOOK: (f64, f64) = (0.5, 0.6);
/// The seconds of arrivals that predict the next; fewer where drift would pass for loss.
const MEMORY: usize = 4;
const MEMORY_FOR_PACKETS: usize = 2;

/// Where a frame goes: what says so, and how many samples after the newest so far it lies.
/// Zero or less is a repeated, late or corrupt frame.
pub(super) type Place = (Basis, i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Basis {
    /// The counter says so.
    Counted,
    /// The clock says so, to within whole wraps or single samples.
    Estimated,
    /// The clock says so, though the counter shows less loss or none.
    Hidden,
    /// It opens a new run.
    Restart,
    /// The counter says so, and the host's clock was set.
    ClockJump,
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

/// A counter's step against the time that it took.
struct Fit {
    /// By how many samples the frame is later than the step explains.
    excess: f64,
    /// The whole turns of the counter that explain that best, and what they leave unexplained.
    wraps: f64,
    misfit: f64,
    /// By how many samples the clock may be out.
    doubt: f64,
    rate: f64,
}

impl Fit {
    fn is_within(&self, seconds: f64) -> bool {
        self.misfit <= seconds * self.rate + self.doubt
    }
}

pub(super) struct NextFrame<'a> {
    pub numbering: &'a Numbering,
    pub envelope: &'a Envelope,
    /// The frame to place, then those after it.
    pub pending: &'a VecDeque<Arrival>,
    pub newest_sample: u64,
    pub newest_counter: u8,
    /// The seconds between the frame before and this one.
    pub wait: f64,
}

impl NextFrame<'_> {
    /// The first of these rules that applies decides.
    pub(crate) fn place(&self) -> Place {
        let frame = self.pending[0];
        let numbering = self.numbering;
        let step = numbering.step(self.newest_counter, frame.counter);
        if self.follows_in_time(step) {
            return (Basis::Counted, 1);
        } else if frame.after_start && self.is_near_zero() {
            return self.restart();
        } else if self.has_corrupt_counter(step) {
            return (Basis::Counted, 0);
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
        let fit = self.fit(step, &late);
        let is_far_from_count = step > SMALL_STEP && self.is_near_zero() && !fit.is_within(STALL);
        // Nothing makes a packet early, so a long loss cannot take no time.
        let took_no_time =
            !self.is_small(step) && fit.wraps == 0.0 && late.samples < step as f64 / 4.0;
        let is_no_loss = may_restart && self.rules_out_loss(step, &late, &fit);
        if is_far_from_count || took_no_time || is_no_loss {
            self.restart()
        } else if fit.wraps < 0.0 {
            self.too_soon_for_its_step(step)
        } else if numbering.counter == Counter::Conversions {
            self.with_whole_wraps(step, &late, &fit)
        } else {
            self.with_hidden_loss(step, fit.excess, &late)
        }
    }

    fn is_near_zero(&self) -> bool {
        self.numbering.step(0, self.pending[0].counter) < LOST_AT_START
    }

    /// Whether it has the next count, and came too soon for anything to be hidden before it.
    fn follows_in_time(&self, step: i64) -> bool {
        let frame = self.pending[0];
        let numbering = self.numbering;
        let telling_wait = match numbering.counter {
            Counter::Conversions => 0.5 * numbering.wrap() as f64 / numbering.rate,
            Counter::Packets => LATE_FRAMES / numbering.rate,
            Counter::UnevenPackets => 1.0,
        };
        // A board that cannot keep up sends evenly, and falls behind without any long wait.
        let is_overdue = |time| {
            self.envelope
                .lateness(self.newest_sample + 1, time, self.memory())
                .is_some_and(|late| late > LATE_FRAMES)
        };
        let lags = numbering.counter == Counter::Packets && frame.time.is_some_and(is_overdue);
        step == 1 && self.wait < telling_wait && !frame.after_start && !lags
    }

    /// Whether it jumps far, and the frame after it goes on as if it had not.
    fn has_corrupt_counter(&self, step: i64) -> bool {
        let resumes = |next: &Arrival| {
            (1..=2).contains(&self.numbering.step(self.newest_counter, next.counter))
        };
        !self.is_small(step) && self.pending.get(1).is_some_and(resumes)
    }

    fn fit(&self, step: i64, late: &Lateness) -> Fit {
        let wrap = self.numbering.wrap() as f64;
        let excess = late.samples - (step - 1) as f64;
        let wraps = match self.numbering.counter {
            Counter::Conversions => (excess / wrap).round().max(-1.0),
            _ => (excess / wrap).round().clamp(-1.0, 0.0),
        };
        Fit {
            excess,
            wraps,
            misfit: (excess - wraps * wrap).abs(),
            doubt: self.envelope.doubt(late.samples),
            rate: self.numbering.rate,
        }
    }

    /// Whether a jump to 0 took a time that no loss explains.
    fn rules_out_loss(&self, step: i64, late: &Lateness, fit: &Fit) -> bool {
        let took_no_time = late.samples.abs() < fit.misfit && step > LOST_AT_START;
        // After so long a silence almost any count fits, and few losses end just at 0.
        let fits_by_chance = fit.wraps > 0.0 && fit.doubt > self.numbering.wrap() as f64 / 8.0;
        // A restart takes time, so only a fast clock makes a frame early after a small step.
        let is_only_early = step <= LOST_AT_START && fit.excess < 0.0;
        let fits = fit.wraps >= 0.0 && (fit.is_within(JITTER) || is_only_early);
        (took_no_time || fits_by_chance || !fits) && !self.was_overtaken(step)
    }

    /// For a frame that came so soon that its counter may have gone back.
    fn too_soon_for_its_step(&self, step: i64) -> Place {
        match step > self.numbering.wrap() * 3 / 4 {
            true => (Basis::Counted, step - self.numbering.wrap()),
            false if step <= SMALL_STEP => (Basis::Counted, step),
            false => self.restart(),
        }
    }

    fn with_whole_wraps(&self, step: i64, late: &Lateness, fit: &Fit) -> Place {
        let wrap = self.numbering.wrap();
        let advance = step + fit.wraps as i64 * wrap;
        let fits_closely = fit.is_within(BURST);
        // Old packets from a full buffer: the loss is at the break that follows them.
        let is_from_buffer = late.interrupted && step <= SMALL_STEP && (step == 1 || !fits_closely);
        let is_borne_out =
            late.frames >= CONFIRMING_FRAMES && fits_closely && self.wait <= CLOCK_SET;
        match () {
            () if fit.wraps == 0.0 || is_from_buffer => (Basis::Counted, step),
            () if step == 1 && !is_borne_out => (Basis::ClockJump, 1),
            () if fit.is_within(STALL) && fit.doubt < wrap as f64 / 4.0 => {
                (Basis::Counted, advance)
            }
            () => (Basis::Estimated, advance),
        }
    }

    fn is_small(&self, step: i64) -> bool {
        step <= SMALL_STEP || step >= self.numbering.wrap() - SMALL_STEP / 2
    }

    /// Whether this frame is a step back, after which the count soon goes on where it was.
    fn was_overtaken(&self, step: i64) -> bool {
        let back = self.numbering.wrap() - step;
        let pairs = self.pending.iter().zip(self.pending.iter().skip(1));
        let mut steps = pairs.map(|(a, b)| self.numbering.step(a.counter, b.counter));
        back <= SMALL_STEP / 2 && steps.by_ref().take(back as usize + 1).any(|step| step != 1)
    }

    fn by_counter(&self, step: i64, may_restart: bool) -> Place {
        let back = self.numbering.wrap() - step;
        match () {
            _ if self.was_overtaken(step) => (Basis::Counted, -back),
            _ if may_restart && step > LOST_AT_START => (Basis::Restart, 1),
            _ if back <= LONGEST_REPEAT => (Basis::Counted, -back),
            _ => (Basis::Counted, step),
        }
    }

    fn with_hidden_loss(&self, step: i64, excess: f64, late: &Lateness) -> Place {
        let rate = self.numbering.rate;
        let lateness_now = self.pending[0].time.zip(self.schedule());
        let now = lateness_now.map_or(0.0, |(time, due)| {
            due(time) - self.newest_sample as f64 - 1.0
        });
        let is_prompt = now - late.samples < PROMPT_FRAMES
            && (self.wait * rate - 1.0 - now).abs() < LATE_FRAMES_IF_PROMPT;
        let least = match self.numbering.counter {
            Counter::UnevenPackets => rate,
            // Too little follows to tell loss from delay.
            _ if late.span < SHORT_LOOK.0 => SHORT_LOOK.1 * rate,
            _ if is_prompt => LATE_FRAMES_IF_PROMPT,
            _ => LATE_FRAMES,
        };
        // Rounding up would make later frames seem early, and the error would add up.
        let lost = if is_prompt {
            excess.round()
        } else {
            excess.floor()
        };
        let is_set = step == 1 && self.wait > CLOCK_SET;
        match excess >= least && late.frames >= CONFIRMING_FRAMES {
            true if is_set => (Basis::ClockJump, 1),
            true => (Basis::Hidden, step + lost as i64),
            false => (Basis::Counted, step),
        }
    }

    /// The place of a frame that opens a new run.
    fn restart(&self) -> Place {
        let late = self.lateness(f64::NEG_INFINITY, false);
        let long =
            late.filter(|late| late.samples > (JITTER * self.numbering.rate).max(LATE_FRAMES));
        let pause = long.map_or(0, |late| late.samples.round() as i64);
        (Basis::Restart, 1 + pause)
    }

    fn schedule(&self) -> Option<impl Fn(i64) -> f64> {
        self.envelope.schedule(self.memory())
    }

    fn memory(&self) -> usize {
        match self.numbering.counter {
            Counter::Packets => MEMORY_FOR_PACKETS,
            _ => MEMORY,
        }
    }

    /// Looks ahead, until a frame is less late than `settled`. If the counter is `unbroken` here,
    /// any break within the same burst ends the look.
    fn lateness(&self, settled: f64, unbroken: bool) -> Option<Lateness> {
        let due = self.schedule()?;
        let first = self.pending[0];
        let start = first.time?;
        let mut counter = first.counter;
        let mut sample = self.newest_sample as f64 + 1.0;
        let mut late = Lateness {
            samples: due(start) - sample,
            frames: 1,
            span: 0.0,
            interrupted: false,
        };
        for frame in self.pending.iter().skip(1) {
            if late.samples < settled || late.span > CATCH_UP_SECONDS {
                break;
            }
            let step = self.numbering.step(counter, frame.counter);
            let in_burst = frame.time.is_some_and(|time| seconds(start, time) < BURST);
            let suspect =
                frame.counter == 0 || (unbroken && in_burst && late.frames >= CONFIRMING_FRAMES);
            if frame.after_start || !self.is_small(step) || (step != 1 && suspect) {
                late.interrupted = true;
                break;
            }
            let back = if step > SMALL_STEP {
                self.numbering.wrap()
            } else {
                0
            };
            sample += (step - back) as f64;
            counter = frame.counter;
            if let Some(time) = frame.time {
                late.samples = late.samples.min(due(time) - sample);
                late.frames += 1;
                late.span = seconds(start, time);
            }
        }
        Some(late)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serial::timeline::Timeline;

    const RATE: f64 = 250.0;

    /// Runs of frames, each with its first count, its length, and its first time in periods.
    fn frames(runs: &[(u64, u64, f64)]) -> Vec<Arrival> {
        let arrival = |count: u64, periods: f64| {
            let mut arrival = Arrival::from_words([0; 3]);
            arrival.counter = count as u8;
            arrival.time = Some((periods / RATE * 1e9) as i64);
            arrival
        };
        let run = |&(count, length, time): &(u64, u64, f64)| {
            (0..length).map(move |at| arrival(count + at, time + at as f64))
        };
        runs.iter().flat_map(run).collect()
    }

    /// The missing frames, and how many restarts, frames out of order and jumps of the clock there are.
    fn outcome(counter: Counter, frames: Vec<Arrival>) -> [u64; 4] {
        let mut timeline = Timeline::new(Numbering::new(RATE, counter));
        frames.into_iter().for_each(|frame| timeline.push(frame));
        timeline.finish();
        let part = &timeline.parts[0];
        [
            part.missing,
            part.restarts,
            part.disordered,
            part.clock_jumps,
        ]
    }

    fn after_20_seconds(runs: &[(u64, u64, f64)]) -> [u64; 4] {
        outcome(
            Counter::Conversions,
            frames(&[&[(0, 5000, 0.0)], runs].concat()),
        )
    }

    #[test]
    fn a_frame_that_follows_in_time_is_the_next() {
        assert_eq!(after_20_seconds(&[(5000, 600, 5050.0)]), [0; 4]);
    }

    #[test]
    fn a_count_near_zero_after_a_start_opens_a_run() {
        let mut frames = frames(&[(0, 5000, 0.0), (2, 600, 5122.0)]);
        assert_eq!(
            outcome(Counter::Conversions, frames.clone()),
            [122, 0, 0, 0]
        );
        frames[5000].after_start = true;
        assert_eq!(outcome(Counter::Conversions, frames), [122, 1, 0, 0]);
    }

    #[test]
    fn a_corrupt_counter_costs_only_its_frame() {
        assert_eq!(
            after_20_seconds(&[(7, 1, 5000.0), (5001, 600, 5001.0)]),
            [1, 0, 1, 0]
        );
    }

    #[test]
    fn a_jump_to_zero_is_a_restart_only_if_its_time_rules_out_loss() {
        assert_eq!(after_20_seconds(&[(0, 600, 5120.0)]), [120, 0, 0, 0]);
        assert_eq!(after_20_seconds(&[(0, 600, 5050.0)]), [50, 1, 0, 0]);
        let only_early = frames(&[(0, 255, 0.0), (0, 600, 246.0)]);
        assert_eq!(outcome(Counter::Conversions, only_early), [1, 0, 0, 0]);
    }

    #[test]
    fn a_long_step_that_takes_no_time_is_no_loss() {
        assert_eq!(after_20_seconds(&[(5077, 600, 5077.0)]), [77, 0, 0, 0]);
        assert_eq!(after_20_seconds(&[(5077, 600, 5000.0)]), [0, 1, 0, 0]);
    }

    #[test]
    fn a_frame_too_soon_for_its_step_is_a_repeat() {
        assert_eq!(
            after_20_seconds(&[(4990, 1, 5000.0), (5000, 600, 5000.0)]),
            [0, 0, 1, 0]
        );
    }

    #[test]
    fn whole_wraps_are_loss_unless_only_a_set_clock_explains_them() {
        assert_eq!(after_20_seconds(&[(5000, 600, 5512.0)]), [512, 0, 0, 0]);
        assert_eq!(after_20_seconds(&[(5000, 600, 5400.0)]), [0, 0, 0, 1]);
    }

    #[test]
    fn hidden_loss_shows_only_where_packets_are_counted() {
        let frames = frames(&[(0, 5000, 0.0), (5000, 600, 5003.0)]);
        assert_eq!(outcome(Counter::Packets, frames.clone()), [3, 0, 0, 0]);
        assert_eq!(outcome(Counter::Conversions, frames), [0; 4]);
    }

    #[test]
    fn without_times_the_counter_alone_decides() {
        let mut frames = frames(&[(0, 50, 0.0), (70, 50, 0.0), (0, 50, 0.0)]);
        frames.iter_mut().for_each(|frame| frame.time = None);
        assert_eq!(outcome(Counter::Conversions, frames), [20, 1, 0, 0]);
    }
}
