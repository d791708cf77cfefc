//! Frames that hold no signal take the value of the nearest that does.

use crate::{
    holes::Holes,
    ranges::{common, indices, length, outside, touching},
};
use meower_model::{Block, Recording, Result, Source, Step};
use std::ops::Range;

/// Replaces the frames listed as not being signal, except perhaps those that open the recording.
pub(crate) fn hold(input: Recording, keep_opening: bool) -> Recording {
    let description = input.description();
    let mut replaced = description.not_signal.clone();
    replaced.retain(|range| !keep_opening || range.start > description.samples.start);
    if replaced.is_empty() {
        return input;
    }
    let holes = Holes::of(description).all;
    let mut description = description.clone();
    if let Some(exact) = &mut description.exact {
        let kept = exact.iter().flat_map(|range| outside(&replaced, range));
        *exact = kept.collect();
    }
    Recording::filled_by(description, move |block| {
        input.fill(block)?;
        let samples = block.samples();
        let channels = block.channels();
        let mut signal = Block::default();
        for range in touching(&replaced, &samples) {
            let Some(sample) = signal_near(range, &holes, &input.description().samples) else {
                continue;
            };
            input.read(sample..sample + 1, &mut signal)?;
            let place = indices(&common(range, &samples), samples.start, channels);
            for frame in block.values_mut().0[place].chunks_exact_mut(channels) {
                frame.copy_from_slice(signal.counts());
            }
        }
        Ok(())
    })
}

/// The first signal after `range`, or else the last before it.
fn signal_near(range: &Range<u64>, holes: &[Range<u64>], all: &Range<u64>) -> Option<u64> {
    let hole = touching(holes, range).first()?;
    let mut candidates = [hole.end, hole.start.wrapping_sub(1)].into_iter();
    candidates.find(|sample| all.contains(sample))
}

/// [`hold`] for samples that no filter is to follow. What filters made of those frames stays.
pub(super) fn hold_for_export(input: Recording) -> Recording {
    let description = input.description();
    let has_dealt_with_them = |step: Step| {
        matches!(
            step,
            Step::HighPass(_) | Step::ZeroPhase | Step::Resample(_) | Step::SettledStart
        )
    };
    // A CSV file tells of its filters only by their settling.
    let hides_filters = description.board_filters.is_none()
        && description.processing.is_empty()
        && !description.settling.is_empty();
    if hides_filters || description.steps().any(has_dealt_with_them) {
        return input;
    }
    // The board's DC blocker starts from zero, so its first frames are part of its start-up.
    let blocks_dc = description.board_filters.is_some_and(|filters| filters.dc);
    let opening = description.not_signal.first().map_or(0, length);
    hold(input, blocks_dc && opening <= meower_chain::LAG as u64)
}

/// Whether the frames that open the recording hold the signal after them, as in an export.
pub(crate) fn is_opening_held(recording: &Recording) -> Result<bool> {
    let description = recording.description();
    let Range { start, end } = description.samples;
    let opening = description.not_signal.first();
    let Some(opening) = opening.filter(|range| range.start == start && range.end < end) else {
        return Ok(false);
    };
    let mut block = Block::default();
    recording.read(start..opening.end + 1, &mut block)?;
    Ok(block.frame(start) == block.frame(opening.end))
}
