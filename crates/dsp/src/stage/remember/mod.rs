//! Keeping what was just read, so that an analysis reads its file only once. Quality is measured on
//! the samples as they were recorded, just after the later stages have read them. An export keeps
//! only where it has seen no rail, which spares it the search for them.

mod rails;
mod tiles;

use super::{Purpose, Stage, wrapping};
use crate::{
    prepared::{Effect, Model},
    reader::Reader,
};
use antidote::Mutex;
use meower_model::{Recording, Result, Source};
use rails::watch_rails;
use std::sync::Arc;
use tiles::keep_tiles;

/// Longer reads are not worth the memory of a copy.
const MOST_COPIED_COUNTS: usize = 1 << 19;

pub(crate) const STAGE: Stage = Stage {
    effect: |_, _| Some(Effect::Prepares),
    fit: |_, job| {
        let is_altered = job.has_any(&[Effect::BoardFilters, Effect::Mixes, Effect::Resamples]);
        match job.purpose {
            Purpose::Analysis if job.has_any(&[Effect::Filters]) => wrapping(keep_tiles),
            Purpose::Analysis if is_altered => Ok(Arc::new(Copies::default())),
            Purpose::Export if is_altered || job.has_any(&[Effect::Filters]) => {
                wrapping(watch_rails)
            }
            _ => wrapping(Ok),
        }
    },
};

/// A wish for a copy of the read that begins at a sample.
type Order = (u64, Arc<Mutex<Reader>>);

/// Copies the reads that have been ordered. The other stages read just what they are asked for, or
/// a little more, so a reader knows where theirs will begin.
#[derive(Default)]
pub(crate) struct Copies(Arc<Mutex<Vec<Order>>>);

impl Copies {
    /// If the recorded samples from `start` on are read during `work`, `copy` then holds them.
    pub(crate) fn during<T>(&self, start: u64, copy: &mut Reader, work: impl FnOnce() -> T) -> T {
        let lent = Arc::new(Mutex::new(std::mem::take(copy)));
        self.0.lock().push((start, lent.clone()));
        let result = work();
        self.0.lock().retain(|(_, own)| !Arc::ptr_eq(own, &lent));
        *copy = std::mem::take(&mut lent.lock());
        result
    }
}

impl Model for Copies {
    fn wrap(&self, input: Recording) -> Result<Recording> {
        let orders = self.0.clone();
        let description = input.description().clone();
        Ok(Recording::filled_by(description, move |block| {
            let is_for_this = |(start, _): &&Order| *start == block.samples().start;
            let order = orders.lock().iter().find(is_for_this).cloned();
            match order {
                Some((_, copy)) if block.counts().len() <= MOST_COPIED_COUNTS => {
                    block.copy_overlap(copy.lock().read(&input, block.samples())?);
                    Ok(())
                }
                _ => input.fill(block),
            }
        }))
    }
}
