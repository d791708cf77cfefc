//! A reader's last block, kept so that quality measures can see the samples that just went into the
//! filters without reading the file again. The reader lends the memory for that.

use meower_model::{Block, Recording, Result, Source};
use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread::{self, ThreadId},
};

/// Longer reads are not worth their memory.
const MOST_COUNTS: usize = 1 << 19;

/// The blocks that readers have lent, by their threads.
#[derive(Clone, Debug, Default)]
pub(crate) struct Loans(Arc<Mutex<HashMap<ThreadId, Block>>>);

impl Loans {
    fn blocks(&self) -> MutexGuard<'_, HashMap<ThreadId, Block>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lets this thread's reads be remembered in `block` during `work`.
    pub(crate) fn lend<T>(&self, block: &mut Block, work: impl FnOnce() -> T) -> T {
        let reader = thread::current().id();
        let lent = std::mem::take(block);
        self.blocks().insert(reader, forgotten(lent));
        let result = work();
        *block = self.blocks().remove(&reader).unwrap_or_default();
        result
    }

    /// The same samples, remembered for whoever has lent a block.
    pub(crate) fn remember(&self, input: Recording) -> Recording {
        let loans = self.clone();
        Recording::new(input.description().clone(), Remember { input, loans })
    }
}

/// Gives a block sample numbers that nobody asks for, and leaves its memory as it is.
fn forgotten(mut block: Block) -> Block {
    let frames = block.frame_count();
    let aux = block.aux().len().checked_div(frames).unwrap_or(0);
    block.reshape(u64::MAX - frames as u64..u64::MAX, block.channels(), aux);
    block
}

struct Remember {
    input: Recording,
    loans: Loans,
}

impl Source for Remember {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let (reader, is_short) = (thread::current().id(), block.counts().len() <= MOST_COUNTS);
        let Some(mut last) = is_short
            .then(|| self.loans.blocks().remove(&reader))
            .flatten()
        else {
            return self.input.fill(block);
        };
        let (held, wanted) = (last.samples(), block.samples());
        if wanted.start == held.start && wanted.end <= held.end {
            // A block is asked for again only once, so it is handed over rather than copied.
            std::mem::swap(block, &mut last);
            block.reshape(wanted, last.channels(), self.input.description().aux.len());
            last = forgotten(last);
        } else {
            self.input.read(wanted, &mut last)?;
            block.copy_overlap(&last);
        }
        self.loans.blocks().insert(reader, last);
        Ok(())
    }
}
