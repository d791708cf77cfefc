//! The samples that rows are, once the gaps between them are allowed for.

use meower_model::{Description, Gap, Placement, notice};
use std::ops::Range;

/// Far beyond any recording, and far from overflow.
pub(super) const MOST_SHIFT: u64 = 1 << 60;

/// Frames that are missing before a row. What the times show comes on top of what the counter does,
/// and is negative where the counter shows a loss that took no time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Jump {
    pub row: u64,
    pub frames: i64,
    pub is_estimated: bool,
    pub is_pause: bool,
}

impl Jump {
    pub(super) fn exact(row: u64, frames: i64) -> Self {
        Self {
            row,
            frames,
            ..Self::default()
        }
    }
}

/// Rows, each with the frames that are missing before it in all.
#[derive(Debug, Default)]
pub(crate) struct Places(Vec<(u64, u64)>);

impl Places {
    /// Adds the jumps of the counter and of the times to the description's gaps and pauses.
    pub(super) fn noting_gaps(mut all: Vec<Jump>, description: &mut Description) -> Self {
        all.sort_by_key(|jump| jump.row);
        let mut shifts = Vec::new();
        let mut shift = 0;
        for here in all.chunk_by(|one, other| one.row == other.row) {
            let parts = here.iter().map(|jump| jump.frames);
            let frames = parts.fold(0, i64::saturating_add);
            let frames = frames.max(0).cast_unsigned().min(MOST_SHIFT - shift);
            if frames == 0 {
                continue;
            }
            let sample = here[0].row + shift;
            if here.iter().any(|jump| jump.is_pause) {
                description.pauses.push(sample..sample + frames);
            }
            description.gaps.push(Gap {
                sample,
                frames,
                estimated: here.iter().any(|jump| jump.is_estimated),
            });
            shift += frames;
            shifts.push((here[0].row, shift));
        }
        if let count @ 1.. = description.pauses.len() {
            let seconds = description.paused_frames() as f64 / description.nominal_rate;
            description.warnings.push(notice!("pause_assumed", "its times jump by a second or more (times: {count}, {seconds:.1} s in all), which was taken as a pause and not as loss"));
        }
        Self(shifts)
    }

    /// How many of the gaps come before a row.
    fn gaps_before(&self, row: u64) -> usize {
        self.0.partition_point(|&(first, _)| first <= row)
    }

    pub(crate) fn sample(&self, row: u64) -> u64 {
        let before = &self.0[..self.gaps_before(row)];
        row + before.last().map_or(0, |&(_, shift)| shift)
    }

    /// The samples from the first of some rows to the last.
    pub(crate) fn samples(&self, rows: &Range<u64>) -> Range<u64> {
        self.sample(rows.start)..self.sample(rows.end - 1) + 1
    }

    /// Cuts placements by row at the gaps, and moves the pieces to their samples.
    pub(crate) fn spread(&self, by_row: Vec<Placement>) -> Vec<Placement> {
        let mut spread = Vec::with_capacity(by_row.len() + self.0.len());
        for whole in by_row {
            let later = self.0[self.gaps_before(whole.sample)..].iter();
            let cuts = later
                .map(|&(row, _)| row)
                .take_while(|&cut| cut < whole.end());
            let mut start = whole.sample;
            for end in cuts.chain([whole.end()]) {
                spread.push(Placement {
                    stored: whole.stored + (start - whole.sample),
                    sample: self.sample(start),
                    frames: end - start,
                });
                start = end;
            }
        }
        spread
    }
}
