//! Filtered samples, kept on disk between the pass for the ranges and that for the values.

use super::options::BATCH_VALUES;
use meower_model::{
    Block, FrameStore, Progress, Recording, Result, Spool, for_each_ordered_on, split,
};
use std::path::Path;

/// The same samples, from a nameless file beside the output, since the system's own folder for such
/// files may be in memory. `None` unless there is room for both.
pub(super) fn computed_once(
    recording: &Recording,
    output: &Path,
    progress: &Progress,
) -> Result<Option<Recording>> {
    let description = recording.description();
    let (channels, aux_channels) = (description.channels.len(), description.aux.len());
    let room = 2 * 4 * (channels + aux_channels) as u64 * description.sample_count();
    let Some(mut spool) = Spool::beside(output, channels, aux_channels, room) else {
        return Ok(None);
    };
    progress.expect(description.sample_count());
    let compute = |(): &mut (), samples| {
        let mut block = Block::default();
        recording.read(samples, &mut block).map(|()| block)
    };
    let batches = split(
        description.samples.clone(),
        (BATCH_VALUES / 4 / channels) as u64,
    );
    for_each_ordered_on(description.most_threads(), batches, compute, |block| {
        progress.advance(block.frame_count() as u64);
        spool.push_block(&block)
    })?;
    let frames = spool.finish()?;
    let first = description.samples.start;
    Ok(Some(Recording::filled_by(
        description.clone(),
        move |block| {
            let samples = block.samples();
            let (counts, aux) = block.values_mut();
            frames.read(samples.start - first..samples.end - first, counts, aux)
        },
    )))
}
