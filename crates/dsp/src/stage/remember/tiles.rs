//! The tiles that were read last, since a zero-phase filter reads far ahead and overlaps itself.

use crate::{
    grid::Grid,
    memo::Memo,
    pool::{Pool, Pooled},
};
use meower_model::{Block, Recording, Result, Source};

const TILE_COUNTS: usize = 1 << 16;
/// 12 MiB, which is three spans of the usual filters at 1000 Hz.
const TILES: usize = 48;

struct Tiles {
    input: Recording,
    grid: Grid,
    kept: Memo<Pooled<Block>>,
    spare: Pool<Block>,
}

pub(super) fn keep_tiles(input: Recording) -> Result<Recording> {
    let description = input.description().clone();
    let frames = (TILE_COUNTS / description.channels.len()).max(1);
    let tiles = Tiles {
        grid: Grid::new(&input, frames as u64),
        kept: Memo::new(TILES),
        spare: Pool::default(),
        input,
    };
    Ok(Recording::new(description, tiles))
}

impl Source for Tiles {
    fn fill(&self, block: &mut Block) -> Result<()> {
        for number in self.grid.covering(&block.samples()) {
            let read = || {
                let mut tile = self.spare.take();
                self.input.read(self.grid.samples(number), &mut tile)?;
                Ok(tile)
            };
            block.copy_overlap(&*self.kept.get(number, read)?);
        }
        Ok(())
    }

    fn release_memory(&self) {
        self.kept.clear();
        self.spare.clear();
    }
}
