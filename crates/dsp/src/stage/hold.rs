//! Frames that hold no signal take the value of the nearest that does.

use super::Holes;
use crate::ranges::{common, indices, touching};
use meower_model::{Block, Recording, Result, Source};
use std::ops::Range;

/// Replaces the frames listed as not being signal, except perhaps those that open the recording.
pub(crate) fn hold(input: Recording, keep_opening: bool) -> Recording {
    let description = input.description();
    let mut replaced = description.not_signal.clone();
    replaced.retain(|range| !keep_opening || range.start > description.samples.start);
    if replaced.is_empty() {
        return input;
    }
    let holes = Holes::all(description);
    let description = description.clone();
    Recording::new(
        description,
        Hold {
            input,
            replaced,
            holes,
        },
    )
}

struct Hold {
    input: Recording,
    replaced: Vec<Range<u64>>,
    holes: Vec<Range<u64>>,
}

impl Hold {
    /// The first signal after `range`, or else the last before it.
    fn signal_near(&self, range: &Range<u64>) -> Option<u64> {
        let all = &self.input.description().samples;
        let hole = touching(&self.holes, range).first()?;
        let candidates = [Some(hole.end), hole.start.checked_sub(1)];
        candidates
            .into_iter()
            .flatten()
            .find(|sample| all.contains(sample))
    }
}

impl Source for Hold {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.input.fill(block)?;
        let (samples, channels) = (block.samples(), block.channels());
        let mut signal = Block::default();
        for range in touching(&self.replaced, &samples) {
            let Some(sample) = self.signal_near(range) else {
                continue;
            };
            self.input.read(sample..sample + 1, &mut signal)?;
            let place = indices(&common(range, &samples), samples.start, channels);
            for frame in block.values_mut().0[place].chunks_exact_mut(channels) {
                frame.copy_from_slice(signal.counts());
            }
        }
        Ok(())
    }
}
