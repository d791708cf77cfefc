//! Results that are worked out one by one in the background, nearest to the user's place first.

use meower::Result;
use std::{
    ops::Range,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

/// The results for each stretch of a recording. Its lengths are all in seconds, or all in samples.
pub(crate) struct Slots<T> {
    pub length: f64,
    pub end: f64,
    values: Vec<OnceLock<Arc<[T]>>>,
    next: AtomicUsize,
}

impl<T> Slots<T> {
    pub(crate) fn new(length: f64, end: f64) -> Self {
        Self {
            length,
            end,
            values: vec![OnceLock::new(); (end / length).ceil() as usize],
            next: AtomicUsize::new(0),
        }
    }

    /// Takes over what is known. If the recording has grown, its last `unsettled` are done again.
    pub(crate) fn keep(&mut self, earlier: &Self, unsettled: f64) {
        let mut count = ((earlier.end.min(self.end) - unsettled) / self.length) as usize;
        if earlier.end == self.end {
            count = self.count();
        }
        if earlier.length == self.length {
            self.values[..count].clone_from_slice(&earlier.values[..count]);
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn get(&self, index: usize) -> Option<&[T]> {
        self.values.get(index)?.get().map(|values| &values[..])
    }

    fn fill(&self, index: usize, make: impl FnOnce(usize) -> Result<Vec<T>>) -> Result<()> {
        let values = make(index)?;
        self.values[index].get_or_init(|| values.into());
        Ok(())
    }

    /// Fills the empty ones among `wanted`, and tells whether it did. If they are more than
    /// `most`, the background goes on from the first of them instead.
    pub(crate) fn await_few(
        &self,
        wanted: Range<usize>,
        most: usize,
        make: impl Fn(usize) -> Result<Vec<T>>,
    ) -> Result<bool> {
        let missing = Vec::from_iter(wanted.filter(|&index| self.get(index).is_none()));
        if missing.len() > most {
            self.next.store(missing[0], Relaxed);
            return Ok(false);
        }
        for index in missing {
            self.fill(index, &make)?;
        }
        Ok(true)
    }

    /// Fills the next empty one, and tells whether there was any.
    pub(crate) fn fill_next(&self, make: impl FnOnce(usize) -> Result<Vec<T>>) -> Result<bool> {
        let mut turns = (0..self.count()).map(|_| self.next.fetch_add(1, Relaxed) % self.count());
        match turns.find(|&at| self.get(at).is_none()) {
            Some(index) => self.fill(index, make).map(|()| true),
            None => Ok(false),
        }
    }

    /// The share that is filled.
    pub(crate) fn done(&self) -> f64 {
        let empty = self.values.iter().filter(|slot| slot.get().is_none());
        1.0 - empty.count() as f64 / self.count().max(1) as f64
    }
}
