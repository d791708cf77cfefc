//! What a serial board's frames show as they pass, before they have their places.

use super::{
    arrival::{Arrival, Counter, Numbering, seconds},
    timeline::Part,
};
use meower_model::{Placement, ranges::union};
use std::ops::Range;

/// An ADS1299's status word, read as a count.
const STATUS_AS_COUNT: i32 = -0x40_0000;

#[derive(Debug, Default)]
pub(super) struct Flow {
    pub frames: u64,
    last: Option<Arrival>,
    /// Over the frames that came without a pause: the counter's steps, the frames, the seconds.
    flowing: (u64, u64, f64),
    /// The frames that have a count which is the status word.
    pub with_status_word: Vec<u64>,
}

impl Flow {
    /// Looks at the next frame, and completes its arrival.
    pub(super) fn note(&mut self, counts: &[i32], mut arrival: Arrival) -> Arrival {
        if let Some(last) = self.last.replace(arrival)
            && let Some((from, to)) = last.time.zip(arrival.time)
        {
            let step = arrival.counter.wrapping_sub(last.counter);
            let wait = seconds(from, to);
            if wait.abs() < 2.0 && step <= 32 && !arrival.after_start {
                let (steps, frames, span) = self.flowing;
                self.flowing = (steps + u64::from(step), frames + 1, span + wait);
            }
        }
        arrival.blank = counts.iter().all(|&count| count == 0);
        self.with_status_word
            .extend(counts.contains(&STATUS_AS_COUNT).then_some(self.frames));
        self.frames += 1;
        arrival
    }

    /// Roughly the counter's steps a second while packets flowed, and over how many seconds.
    pub(super) fn packet_rate(&self) -> Option<(f64, f64)> {
        let (steps, _, span) = self.flowing;
        (span > 0.0 && steps > 0).then_some((steps as f64 / span, span))
    }

    /// The frames that arrived in each of those seconds.
    pub(super) fn frame_rate(&self) -> f64 {
        let (_, frames, span) = self.flowing;
        frames as f64 / span
    }

    /// The frames that the board read at the wrong moment.
    pub(super) fn misread(&self, numbering: &Numbering) -> &[u64] {
        if numbering.counter == Counter::Packets {
            &self.with_status_word
        } else {
            &[]
        }
    }

    /// The samples of a part that hold no signal.
    pub(super) fn not_signal(&self, part: &Part, numbering: &Numbering) -> Vec<Range<u64>> {
        let misread = self.misread(numbering);
        let placements = part.placements.iter();
        let spoilt = placements.flat_map(|placed| samples_of(misread, placed));
        union(
            part.not_signal.iter().cloned().chain(spoilt),
            &(0..u64::MAX),
        )
    }
}

/// The samples of those stored frames, given in order, that a placement holds.
fn samples_of(stored: &[u64], placed: &Placement) -> impl Iterator<Item = Range<u64>> {
    let later = stored[stored.partition_point(|&frame| frame < placed.stored)..].iter();
    let samples = later.map(|frame| placed.sample + (frame - placed.stored));
    samples
        .take_while(|&sample| sample < placed.end())
        .map(|sample| sample..sample + 1)
}
