//! The samples that were read last. A zero-phase filter reads far ahead and overlaps itself, and
//! quality measures then want the same samples once more.

use crate::{
    memo::Memo,
    pool::{Pool, Pooled},
    ranges::common,
};
use meower_model::{Block, Recording, Result, Source};

const TILE_COUNTS: usize = 1 << 16;
/// 16 MiB, which is three spans of the usual filters at 1000 Hz.
const TILES: usize = 64;

pub(crate) fn keep_tiles(input: Recording) -> Recording {
    let description = input.description().clone();
    let frames = (TILE_COUNTS / description.channels.len()).max(1) as u64;
    Recording::new(
        description,
        Tiles {
            input,
            frames,
            kept: Memo::new(TILES),
            spare: Pool::default(),
        },
    )
}

struct Tiles {
    input: Recording,
    frames: u64,
    kept: Memo<Pooled<Block>>,
    spare: Pool<Block>,
}

impl Source for Tiles {
    fn fill(&self, block: &mut Block) -> Result<()> {
        for number in block.samples().start / self.frames..block.samples().end.div_ceil(self.frames)
        {
            let samples = common(
                &(number * self.frames..(number + 1) * self.frames),
                &self.input.description().samples,
            );
            let read = || {
                let mut tile = self.spare.take();
                self.input.read(samples, &mut tile).map(|()| tile)
            };
            block.copy_overlap(&*self.kept.get(number, read)?);
        }
        Ok(())
    }
}
