//! Files that hold their stretches end to end, with a mark where time was left out.

use super::{
    check_gaps,
    streams::{Draft, apply_annotations, joined},
    tally,
};
use crate::write::facts::Facts;
use meower_model::{FrameStore, Gap, Placement, Recording, Result, ranges::length};
use std::ops::Range;

/// The seconds that a pause of unknown length is given, so that no epoch is taken across it.
const UNKNOWN_PAUSE: f64 = 1.0;
/// After more seconds than these, another session was joined on, and its time does not matter.
const LONGEST_PAUSE: f64 = 86_400.0;

/// A pause before one of the file's frames.
pub(super) struct Break {
    pub frame: u64,
    /// The frames that it lasted, if that is known.
    pub frames: Option<f64>,
}

/// A text at one of the file's frames, which count from 0.
pub(super) struct Mark {
    pub frame: f64,
    pub frames: f64,
    pub text: String,
}

/// From each of these frames on, sample numbers are higher by so much.
struct Shifts(Vec<(u64, u64)>);

impl Shifts {
    fn sample(&self, frame: u64) -> u64 {
        let passed = &self.0[..self.0.partition_point(|&(from, _)| from <= frame)];
        frame + passed.last().map_or(0, |&(_, shift)| shift)
    }

    fn samples(&self, frames: &Range<u64>) -> Range<u64> {
        let start = self.sample(frames.start);
        if frames.is_empty() {
            return start..start;
        }
        start..self.sample(frames.end - 1) + 1
    }
}

/// Opens a pause at each break.
fn spread<Store>(draft: &mut Draft<Store>, mut breaks: Vec<Break>) -> Shifts {
    let all = draft.samples();
    let description = &mut draft.description;
    let rate = description.nominal_rate;
    breaks.retain(|own| own.frame > all.start && own.frame < all.end);
    breaks.sort_by_key(|own| own.frame);
    breaks.dedup_by_key(|own| own.frame);
    let mut shifts = Shifts(Vec::new());
    for Break { frame, frames } in breaks {
        let known = frames.filter(|frames| (0.5..=LONGEST_PAUSE * rate).contains(frames));
        let frames = known.map_or((UNKNOWN_PAUSE * rate).ceil(), f64::round) as u64;
        let sample = shifts.sample(frame);
        description.pauses.push(sample..sample + frames);
        description.gaps.extend(known.is_none().then_some(Gap {
            sample,
            frames,
            estimated: true,
        }));
        shifts.0.push((frame, sample + frames - frame));
    }
    let what = "pauses whose length the file does not tell, taken as 1 s each";
    let unknown = tally("pause_assumed", what, description.gaps.len() as u64);
    description.warnings.extend(unknown);
    for channel in &mut description.channels {
        for railed in &mut channel.railed {
            *railed = shifts.samples(railed);
        }
    }
    let mut starts = shifts.0.iter().map(|&(frame, _)| frame).peekable();
    for placed in std::mem::take(&mut draft.placements) {
        let mut stored = placed.stored;
        while stored < placed.end() {
            let end = starts.next_if(|&start| start < placed.end());
            let end = end.unwrap_or(placed.end()).max(stored);
            draft.placements.extend((end > stored).then(|| Placement {
                stored,
                sample: shifts.sample(stored),
                frames: end - stored,
            }));
            stored = end;
        }
    }
    shifts
}

/// The recording, with its pauses and markers in their places, and what our own export noted.
pub(super) fn finish(
    mut draft: Draft<impl FrameStore + 'static>,
    breaks: Vec<Break>,
    marks: Vec<Mark>,
    facts: Option<Facts>,
) -> Result<Recording> {
    let shifts = spread(&mut draft, breaks);
    let rate = draft.description.nominal_rate;
    let end = draft.samples().end;
    let timed = |mark: Mark| {
        let [from, to] = [mark.frame, mark.frame + mark.frames];
        let [from, to] = [from, to].map(|frame| (frame.round() as u64).min(2 * end));
        let samples = shifts.samples(&(from..to));
        let seconds = length(&samples) as f64 / rate;
        (samples.start as f64 / rate, seconds, mark.text)
    };
    let notes = facts.into_iter().flat_map(|facts| facts.stretches);
    let notes = notes.map(|note| (0.0, 0.0, note));
    let mut drafts = vec![draft];
    apply_annotations(
        marks.into_iter().map(timed).chain(notes),
        &mut drafts,
        false,
    );
    check_gaps(&drafts[0].description, &drafts[0].placements)?;
    joined(drafts)
}

/// Drops the marks that lie outside so many frames, and tells how many there were.
pub(super) fn drop_strays(marks: &mut Vec<Mark>, frames: u64) -> u64 {
    let count = marks.len();
    marks.retain(|mark| mark.frame + mark.frames >= -1.0 && mark.frame <= frames as f64);
    (count - marks.len()) as u64
}
