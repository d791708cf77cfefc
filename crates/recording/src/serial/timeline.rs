//! Sample numbers for the frames of a serial board.

use super::{
    arrival::{Arrival, Counter, Numbering, seconds},
    envelope::Envelope,
    placement::{Basis, CATCH_UP_SECONDS, CONFIRMING_FRAMES, NextFrame, Place},
};
use crate::placed::{RECENT_PLACEMENTS, keep_last};
use meower_model::{Gap, Placement};
use std::{collections::VecDeque, ops::Range};

/// The most frames that wait for their place.
const MOST_PENDING: usize = 8192;
/// A first time that is more seconds than this from the next frame's is wrong.
const MOST_FIRST_WAIT: f64 = 60.0;

/// The frames of one recording, and what was noticed among them.
#[derive(Clone, Debug, Default)]
pub(super) struct Part {
    /// In the order of arrival.
    pub placements: Vec<Placement>,
    pub estimated: Vec<Gap>,
    pub not_signal: Vec<Range<u64>>,
    /// The samples between one run and the next.
    pub pauses: Vec<Range<u64>>,
    pub envelope: Envelope,
    /// The frames placed, and the samples skipped over.
    pub frames: u64,
    pub missing: u64,
    /// The missing frames that only the clock showed.
    pub hidden: u64,
    pub restarts: u64,
    pub disordered: u64,
    pub clock_jumps: u64,
    newest_sample: u64,
    newest_counter: u8,
}

#[derive(Clone, Debug)]
pub(super) struct Timeline {
    pub numbering: Numbering,
    /// The frames that have no place yet.
    pub pending: VecDeque<Arrival>,
    /// The number, in order of arrival, of the first pending frame.
    stored: u64,
    last_time: Option<i64>,
    pub parts: Vec<Part>,
}

impl Timeline {
    pub(crate) fn new(numbering: Numbering) -> Self {
        Self {
            numbering,
            pending: VecDeque::new(),
            stored: 0,
            last_time: None,
            parts: Vec::new(),
        }
    }

    pub(crate) fn push(&mut self, arrival: Arrival) {
        // Times rise, so the median of three changes none but a lone wrong one.
        let mut latest = self.pending.iter_mut().rev().map(|frame| &mut frame.time);
        let mut settled = None;
        if let (Some(Some(time)), Some(Some(before)), Some(after)) =
            (latest.next(), latest.next(), arrival.time)
        {
            *time = (*time).clamp(after.min(*before), after.max(*before));
            settled = Some(*time);
        }
        self.pending.push_back(arrival);
        while self.pending.len() > 4 * CONFIRMING_FRAMES {
            let span = self.pending[0].time.zip(settled);
            let seen_enough =
                span.is_none_or(|(from, to)| seconds(from, to).abs() > CATCH_UP_SECONDS);
            if !seen_enough && self.pending.len() < MOST_PENDING {
                break;
            }
            self.place_next();
        }
    }

    pub(crate) fn finish(&mut self) {
        while !self.pending.is_empty() {
            self.place_next();
        }
    }

    /// How many frames it has been given.
    pub(crate) fn frames(&self) -> u64 {
        self.stored + self.pending.len() as u64
    }

    /// Keeps only what places later frames, which bounds its memory.
    pub(crate) fn forget_past(&mut self) {
        keep_last(&mut self.parts, 1);
        for part in &mut self.parts {
            keep_last(&mut part.placements, RECENT_PLACEMENTS);
            keep_last(&mut part.not_signal, RECENT_PLACEMENTS);
            part.estimated.clear();
            part.pauses.clear();
            part.envelope.forget_past();
        }
    }

    fn place_next(&mut self) {
        // Nothing comes before the first time to bear it out, so the second must.
        if let (0, Some(&second)) = (self.stored, self.pending.get(1)) {
            let first = &mut self.pending[0];
            let follows = self.numbering.step(first.counter, second.counter) == 1;
            let wait = first.time.zip(second.time);
            if follows && wait.is_some_and(|(from, to)| seconds(from, to).abs() > MOST_FIRST_WAIT) {
                first.time = None;
            }
        }
        let frame = self.pending[0];
        let wait = self.last_time.zip(frame.time);
        let place = self.parts.last().map(|part| {
            let next = NextFrame {
                numbering: &self.numbering,
                envelope: &part.envelope,
                pending: &self.pending,
                newest_sample: part.newest_sample,
                newest_counter: part.newest_counter,
                wait: wait.map_or(0.0, |(from, to)| seconds(from, to)),
            };
            next.place()
        });
        let longest = self.numbering.longest_pause * self.numbering.rate;
        match (self.parts.last_mut(), place) {
            (Some(part), Some(place)) if place.1 as f64 <= longest => {
                part.place(self.stored, frame, place, &self.numbering);
            }
            _ => self
                .parts
                .push(Part::new(self.stored, frame, &self.numbering)),
        }
        self.pending.pop_front();
        // At 0 the counter has wrapped as often as restarted, but real frames are not blank.
        let is_new_run = |next: &Arrival| next.after_start || (next.counter == 0 && !next.blank);
        if frame.blank
            && self.pending.front().is_none_or(is_new_run)
            && let Some(part) = self.parts.last_mut()
        {
            part.close_run(self.stored);
        }
        self.stored += 1;
        self.last_time = frame.time.or(self.last_time);
    }
}

impl Part {
    fn new(stored: u64, frame: Arrival, numbering: &Numbering) -> Self {
        let mut part = Self {
            envelope: Envelope::new(numbering.rate),
            ..Self::default()
        };
        part.open_run(0, frame, numbering);
        part.add_newest(stored, 0, frame);
        part
    }

    /// The first packet of a run may be blank, stale (XIAO) or half an average (Daisy).
    fn open_run(&mut self, sample: u64, frame: Arrival, numbering: &Numbering) {
        let doubtful = frame.blank || numbering.paired || numbering.counter == Counter::Packets;
        if frame.counter == 0 && doubtful {
            self.not_signal.push(sample..sample + 1);
        }
    }

    /// The last packet of a run may be blank too (XIAO). `stored` says which one it is.
    fn close_run(&mut self, stored: u64) {
        let last = self.placements.last();
        let is_newest = last.is_some_and(|placement| {
            placement.stored + placement.frames > stored && placement.end() > self.newest_sample
        });
        let frame = self.newest_sample..self.newest_sample + 1;
        if is_newest && self.not_signal.last() != Some(&frame) {
            self.not_signal.push(frame);
        }
    }

    fn add(&mut self, stored: u64, sample: u64) {
        let frames = 1;
        Placement {
            stored,
            sample,
            frames,
        }
        .append_to(&mut self.placements);
    }

    fn add_newest(&mut self, stored: u64, sample: u64, frame: Arrival) {
        self.add(stored, sample);
        self.newest_sample = sample;
        self.newest_counter = frame.counter;
        self.frames += 1;
        if let Some(time) = frame.time {
            self.envelope.observe(sample, time);
        }
    }

    fn place(&mut self, stored: u64, frame: Arrival, place: Place, numbering: &Numbering) {
        let (basis, advance) = place;
        if advance <= 0 {
            self.disordered += 1;
            if let Some(sample) = self.newest_sample.checked_add_signed(advance)
                && advance < 0
            {
                self.add(stored, sample);
            }
            return;
        }
        if frame.torn && advance > numbering.wrap() {
            return;
        }
        let sample = self.newest_sample + advance as u64;
        let missing = advance as u64 - 1;
        self.missing += missing;
        match basis {
            Basis::Hidden if numbering.counter == Counter::Packets => {
                let counted = numbering.step(self.newest_counter, frame.counter);
                self.hidden += (advance - counted) as u64;
                self.envelope.freeze_rate();
            }
            Basis::Restart => {
                self.restarts += 1;
                self.pauses
                    .extend((missing > 0).then_some(sample - missing..sample));
                self.open_run(sample, frame, numbering);
                self.envelope.cut();
            }
            Basis::ClockJump => {
                self.clock_jumps += 1;
                self.envelope.cut();
            }
            Basis::Estimated | Basis::Hidden => self.envelope.cut(),
            _ => {}
        }
        if missing > 0 && basis != Basis::Counted {
            self.estimated.push(Gap {
                sample: sample - missing,
                frames: missing,
                estimated: true,
            });
        }
        self.add_newest(stored, sample, frame);
    }
}
