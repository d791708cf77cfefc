//! Each thread's last read, kept so that quality measures can see the samples that just went into
//! the filters without reading the file again.

use meower_recording::{Block, Recording, Result, Source};
use std::{
    cell::Cell,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

/// Longer reads are not worth their memory.
const MOST_COUNTS: usize = 1 << 19;
/// The number of no stage.
const NOBODY: u64 = 0;

thread_local! {
    /// The block, and the number of the stage that read it.
    static LAST_READ: Cell<Option<(u64, Block)>> = const { Cell::new(None) };
}

pub(crate) fn remember(input: Recording) -> Recording {
    static STAGES: AtomicU64 = AtomicU64::new(NOBODY + 1);
    let number = STAGES.fetch_add(1, Relaxed);
    Recording::new(input.description().clone(), Remember { input, number })
}

struct Remember {
    input: Recording,
    number: u64,
}

impl Source for Remember {
    fn fill(&self, block: &mut Block) -> Result<()> {
        if block.counts().len() > MOST_COUNTS {
            return self.input.fill(block);
        }
        let (reader, mut last) = LAST_READ.take().unwrap_or_default();
        let (held, wanted) = (last.samples(), block.samples());
        if reader == self.number && wanted.start == held.start && wanted.end <= held.end {
            // A block is asked for again only once, so it is handed over rather than copied.
            std::mem::swap(block, &mut last);
            block.reshape(wanted, last.channels(), self.input.description().aux.len());
            LAST_READ.set(Some((NOBODY, last)));
        } else {
            self.input.read(wanted, &mut last)?;
            block.copy_overlap(&last);
            LAST_READ.set(Some((self.number, last)));
        }
        Ok(())
    }
}
