//! One pass over a file's numbers, for their sizes and for those that are missing.

use crate::read::{add_row, values::largest_voltage};
use meower_model::{
    Channel, ChannelType, Description, Problem, Result, for_each_ordered, quantile, ranges::length,
    split,
};
use std::ops::Range;

const PIECE_VALUES: usize = 1 << 16;
/// The most stretches of missing values, over all channels.
const MOST_STRETCHES: usize = 4_000_000;

/// A file's numbers, before any scaling.
pub(crate) trait Numbers: Send + Sync {
    /// Writes those of `frames`, frame after frame. NaN stands for one that is missing.
    fn read(&self, frames: Range<u64>, numbers: &mut [f64]) -> Result<()>;
}

/// What a channel's numbers have been.
#[derive(Clone, Debug)]
pub(super) struct Seen {
    pub lowest: f64,
    pub highest: f64,
    pub are_whole: bool,
    /// The frames without a number, and the one that stands in for it.
    pub absent: Vec<(Range<u64>, f64)>,
}

impl Seen {
    const NOTHING: Self = Self {
        lowest: 0.0,
        highest: 0.0,
        are_whole: true,
        absent: Vec::new(),
    };

    pub(super) fn peak(&self) -> f64 {
        self.highest.max(-self.lowest)
    }

    fn add_absent(&mut self, frames: Range<u64>, before: f64) {
        match self.absent.last_mut() {
            Some((last, _)) if last.end == frames.start => last.end = frames.end,
            _ => self.absent.push((frames, before)),
        }
    }
}

pub(super) struct Survey {
    pub channels: Vec<Seen>,
    /// The frames in which no channel has a number.
    pub gaps: Vec<Range<u64>>,
}

/// For each channel, the largest number that is believed. One beyond it would cost the others
/// their precision.
fn limits(numbers: &impl Numbers, frames: u64, channels: &[Channel]) -> Result<Vec<f64>> {
    let width = channels.len();
    let frames = frames.min(PIECE_VALUES.div_ceil(width) as u64);
    let mut first = vec![0.0; frames as usize * width];
    numbers.read(0..frames, &mut first)?;
    let limit = |(column, channel): (usize, &Channel)| {
        if channel.other_unit.is_some() || channel.kind() == ChannelType::Misc {
            return f32::MAX.into();
        }
        let size = channel.microvolts_per_count.abs();
        let own = first.iter().skip(column).step_by(width);
        let sizes = own.map(|number| number.abs()).filter(|own| own.is_finite());
        largest_voltage(quantile(sizes, 0.5).unwrap_or(0.0) * size) / size
    };
    Ok(channels.iter().enumerate().map(limit).collect())
}

impl Survey {
    pub(super) fn blank(channels: usize) -> Self {
        Self {
            channels: vec![Seen::NOTHING; channels],
            gaps: Vec::new(),
        }
    }

    pub(super) fn of(
        numbers: &impl Numbers,
        frames: u64,
        believes_all: bool,
        description: &Description,
    ) -> Result<Self> {
        let width = description.channels.len();
        let limits = if believes_all {
            vec![f64::MAX; width]
        } else {
            limits(numbers, frames, &description.channels)?
        };
        let look = |values: &mut Vec<f64>, piece: Range<u64>| {
            // With the frame before, whose numbers a missing one repeats.
            let read = piece.start.saturating_sub(1)..piece.end;
            values.resize(length(&read) as usize * width, 0.0);
            numbers.read(read, values)?;
            Ok(Self::of_piece(values, piece, &limits))
        };
        let mut survey = Self::blank(width);
        let pieces = split(0..frames, PIECE_VALUES.div_ceil(width) as u64);
        for_each_ordered(pieces, look, |piece| {
            survey.add(piece);
            let stretches = survey.channels.iter().map(|seen| seen.absent.len());
            if stretches.sum::<usize>() > MOST_STRETCHES {
                let problem = Problem::OverLimit(MOST_STRETCHES, "stretches of missing values");
                return Err(problem.at(&description.path));
            }
            Ok(())
        })?;
        // What is missing from the start has nothing before it, and takes the first number.
        let mut frame = vec![0.0; width];
        for (column, seen) in survey.channels.iter_mut().enumerate() {
            if let Some((run, held)) = seen.absent.first_mut().filter(|(run, _)| run.start == 0) {
                frame.fill(0.0);
                if run.end < frames {
                    numbers.read(run.end..run.end + 1, &mut frame)?;
                }
                *held = frame[column];
            }
        }
        Ok(survey)
    }

    fn of_piece(values: &[f64], piece: Range<u64>, limits: &[f64]) -> Self {
        let width = limits.len();
        let mut survey = Self::blank(width);
        let rows = values.chunks_exact(width);
        let mut before = &values[..width];
        for (frame, row) in piece.clone().zip(rows.skip(usize::from(piece.start > 0))) {
            let mut missing = 0;
            for (column, (&number, seen)) in row.iter().zip(&mut survey.channels).enumerate() {
                if number.abs() <= limits[column] {
                    seen.lowest = seen.lowest.min(number);
                    seen.highest = seen.highest.max(number);
                    seen.are_whole &= number as i64 as f64 == number;
                } else {
                    seen.add_absent(frame..frame + 1, before[column]);
                    missing += 1;
                }
            }
            if missing == width {
                add_row(&mut survey.gaps, frame);
            }
            before = row;
        }
        survey
    }

    fn add(&mut self, later: Self) {
        for (seen, later) in self.channels.iter_mut().zip(later.channels) {
            seen.lowest = seen.lowest.min(later.lowest);
            seen.highest = seen.highest.max(later.highest);
            seen.are_whole &= later.are_whole;
            for (frames, before) in later.absent {
                seen.add_absent(frames, before);
            }
        }
        for gap in later.gaps {
            match self.gaps.last_mut() {
                Some(last) if last.end == gap.start => last.end = gap.end,
                _ => self.gaps.push(gap),
            }
        }
    }
}
