//! The latest samples and markers, with short gaps bridged as they come.

use crate::run::{ENDLESS, Run};
use meower_dsp::{Processing, Sign, Tape};
use meower_model::{
    Block, Description, FrameStore, Marker, Notice, Placement, Recording, Result, notice,
    ranges::{indices, length, outside, union},
};
use meower_recording::Decoded;
use std::{collections::VecDeque, ops::Range};

/// The bridging of a gap learns from a second or 512 samples, and needs none before those.
const CONTEXT: (f64, u64) = (1.0, 512);
/// So many seconds are kept beyond the history, so that a reader at its edge is not overrun at once.
const SLACK_SECONDS: f64 = 1.0;

/// Frames in memory.
struct Counts {
    counts: Vec<i32>,
    channels: usize,
}

impl FrameStore for Counts {
    fn read(&self, frames: Range<u64>, counts: &mut [i32], _: &mut [f32]) -> Result<()> {
        counts.copy_from_slice(&self.counts[indices(&frames, 0, self.channels)]);
        Ok(())
    }
}

/// A marker, and the part among whose samples it lies.
pub(crate) struct PartMarker {
    pub part: usize,
    pub marker: Marker,
}

pub(crate) struct Feed {
    /// In seconds.
    pub history: f64,
    /// The newest comes last. Once there is one, there always is.
    pub runs: VecDeque<Run>,
    /// In the order in which they came.
    pub markers: VecDeque<PartMarker>,
    pub forgotten_markers: u64,
    /// The samples of all runs so far, in seconds.
    pub total_seconds: f64,
    /// The present part's number, and its description without any samples.
    part: (usize, Description),
}

impl Feed {
    pub(crate) fn new(history: f64) -> Self {
        Self {
            history,
            runs: VecDeque::new(),
            markers: VecDeque::new(),
            forgotten_markers: 0,
            total_seconds: 0.0,
            part: (0, Description::default()),
        }
    }

    fn run_of_this_part(&self) -> Option<&Run> {
        self.runs.back().filter(|run| run.part == self.part.0)
    }

    /// Takes the next frames, and gives what the user should be told of them.
    pub(crate) fn push(&mut self, mut decoded: Decoded) -> Result<Vec<Notice>> {
        let mut notices = Vec::new();
        if let Some(description) = decoded.description.take() {
            notices = self.begin_part(description);
        }
        let part = self.part.0;
        let markers = decoded.markers.drain(..);
        self.markers
            .extend(markers.map(|marker| PartMarker { part, marker }));
        let known_to = self.run_of_this_part().map(|run| run.samples().end);
        let new = known_to.unwrap_or(decoded.placements[0].sample)..decoded.end();
        let mut board_settling = self.settling_on_board(&decoded.not_signal)?;
        let mut bridging = Processing::default();
        bridging.bridge_gaps = true;
        bridging.sign = Sign::Recorded;
        let bridged = bridging.apply_with_taps(self.after_context(decoded)?)?;
        let mut block = Block::default();
        for samples in outside(&bridged.long_gaps(), &new) {
            bridged.recording().read(samples.clone(), &mut block)?;
            if self
                .run_of_this_part()
                .is_none_or(|run| run.samples().end != samples.start)
            {
                notices.extend(self.begin_run(samples.start));
            }
            if let Some(run) = self.runs.back_mut() {
                run.push(block.counts(), bridged.description());
                self.total_seconds += length(&samples) as f64 / run.rate();
            }
        }
        if let Some(run) = self.runs.back_mut() {
            // The board's own filters go on settling after these samples.
            let settling = &mut run.description.settling;
            settling.append(&mut board_settling);
            *settling = union(settling.drain(..), &(0..u64::MAX));
        }
        self.forget_past();
        Ok(notices)
    }

    fn begin_part(&mut self, mut description: Description) -> Vec<Notice> {
        let mut notices = std::mem::take(&mut description.warnings);
        meower_formats::type_leads(&mut description.channels);
        description.aux.clear();
        description.gaps.clear();
        description.stretches_mut().for_each(Vec::clear);
        self.part = (self.part.0 + 1, description);
        if let (part @ 2.., description) = &self.part {
            let rate = description.nominal_rate;
            notices.push(notice!(
                "new_part",
                "the board's settings have changed, so part {part} begins, at {rate} Hz and with sample 0"
            ));
        }
        notices
    }

    fn begin_run(&mut self, start: u64) -> Option<Notice> {
        let before = self.run_of_this_part();
        let skipped = before.map_or(0, |run| start - run.samples().end);
        let (part, description) = &self.part;
        let seconds = skipped as f64 / description.nominal_rate;
        self.runs.push_back(Run {
            number: self.runs.back().map_or(0, |run| run.number + 1),
            part: *part,
            skipped,
            start,
            description: Description {
                samples: start..start,
                ..description.clone()
            },
            tape: Tape::new(description.channels.len(), start),
        });
        (skipped > 0).then(|| {
            notice!(
                "long_gap",
                "{seconds:.2} s of signal were lost, which is too much to bridge. Windows and filters \
                 begin anew at sample {start}"
            )
        })
    }

    /// Where the board's own filters settle, after the frames that open a run of the board's.
    fn settling_on_board(&self, openings: &[Range<u64>]) -> Result<Vec<Range<u64>>> {
        if openings.is_empty() {
            return Ok(Vec::new());
        }
        let description = Description {
            samples: 0..ENDLESS,
            not_signal: openings.to_vec(),
            ..self.part.1.clone()
        };
        let unread = Recording::filled_by(description, |_| Ok(()));
        let marked = Processing::default().apply_to_counts(unread)?;
        Ok(marked.description().settling.clone())
    }

    /// The new frames, and before them as many of the known ones as their bridging needs.
    fn after_context(&self, decoded: Decoded) -> Result<Recording> {
        let Decoded {
            mut counts,
            mut placements,
            ..
        } = decoded;
        let mut description = self.part.1.clone();
        description.not_signal = decoded.not_signal;
        description.clock = decoded.clock;
        let channels = description.channels.len();
        if let Some(run) = self.run_of_this_part() {
            let Range { start, end } = run.samples();
            let is_whole = matches!(placements[..], [only] if only.sample == end)
                && description.not_signal.is_empty();
            let wanted = if is_whole {
                1
            } else {
                CONTEXT.1.max((CONTEXT.0 * run.rate()) as u64)
            };
            let context = end.saturating_sub(wanted).max(start)..end;
            placements.push(Placement {
                stored: (counts.len() / channels) as u64,
                sample: context.start,
                frames: length(&context),
            });
            counts.extend(run.tape.counts(&context));
        }
        Recording::from_stored(description, placements, Counts { counts, channels })
    }

    fn forget_past(&mut self) {
        let mut seconds = self.history + SLACK_SECONDS;
        let mut kept_runs = 0;
        for run in self.runs.iter_mut().rev() {
            let kept = (seconds * run.rate()) as u64;
            if kept == 0 {
                break;
            }
            run.forget_before(run.samples().end.saturating_sub(kept));
            seconds -= length(&run.samples()) as f64 / run.rate();
            kept_runs += 1;
        }
        self.runs.drain(..self.runs.len() - kept_runs);
        let Some(oldest) = self.runs.front() else {
            return;
        };
        let is_past = |next: &PartMarker| {
            (next.part, next.marker.sample) < (oldest.part, oldest.samples().start)
        };
        // The last of those that are past stays, since it names the present condition.
        while self.markers.get(1).is_some_and(is_past) {
            self.markers.pop_front();
            self.forgotten_markers += 1;
        }
    }
}
