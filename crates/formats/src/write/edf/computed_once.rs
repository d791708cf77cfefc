//! Filtered samples, kept on disk between the pass for the ranges and that for the values.

use super::options::BATCH_VALUES;
use meower_model::{
    Block, FrameStore, Progress, Recording, Result, Spool, Step, for_each_ordered_on, split,
};
use std::path::Path;

/// The same samples, from a nameless file beside the output, since the system's own folder for such
/// files may be in memory. The recording itself if it is quick to read, or there is no room for both.
pub(super) fn computed_once(
    recording: &Recording,
    output: &Path,
    progress: &Progress,
) -> Result<Recording> {
    let description = recording.description();
    let is_slow = |step| matches!(step, Step::ZeroPhase | Step::Resample(_));
    let is_costly = description.rescaled && description.steps().any(is_slow);
    let channels = description.channels.len();
    let room = 2 * 4 * (channels + description.aux.len()) as u64 * description.sample_count();
    let spool = is_costly.then(|| Spool::beside(output, channels, description.aux.len(), room));
    let Some(mut spool) = spool.flatten() else {
        return Ok(recording.clone());
    };
    progress.expect(description.sample_count());
    let compute = |(): &mut (), samples| {
        let mut block = Block::default();
        recording.read(samples, &mut block).map(|()| block)
    };
    let batch_frames = (BATCH_VALUES / 4 / channels) as u64;
    let batches = split(description.samples.clone(), batch_frames);
    for_each_ordered_on(description.most_threads(), batches, compute, |block| {
        progress.advance(block.frame_count() as u64);
        spool.push_block(&block)
    })?;
    let frames = spool.finish()?;
    let first = description.samples.start;
    Ok(Recording::filled_by(description.clone(), move |block| {
        let samples = block.samples();
        let (counts, aux) = block.values_mut();
        frames.read(samples.start - first..samples.end - first, counts, aux)
    }))
}
