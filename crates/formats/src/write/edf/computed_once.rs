//! Filtered samples, kept on disk between the pass for the ranges and that for the values.

use super::BATCH_VALUES;
use meower_model::{
    Block, FrameStore, Progress, Recording, Result, Source, Spool, for_each_ordered_on, split,
};
use std::path::Path;

struct Kept<Store> {
    frames: Store,
    first_sample: u64,
}

impl<Store: FrameStore> Source for Kept<Store> {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let frames =
            block.samples().start - self.first_sample..block.samples().end - self.first_sample;
        let (counts, aux) = block.values_mut();
        self.frames.read(frames, counts, aux)
    }
}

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
    let kept = Kept {
        frames: spool.finish()?,
        first_sample: description.samples.start,
    };
    Ok(Some(Recording::new(description.clone(), kept)))
}
