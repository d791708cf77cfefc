//! Results that are worked out one by one in the background, nearest to the user's place first.

use meower::Result;
use std::{
    ops::Range,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

pub(crate) struct Slots {
    values: Vec<OnceLock<Arc<[f32]>>>,
    next: AtomicUsize,
}

impl Slots {
    /// Empty ones, except that the first `kept.1` are taken over from `kept.0`.
    pub(crate) fn new(count: usize, kept: Option<(&Self, usize)>) -> Self {
        let old = kept.map_or(&[][..], |(old, count)| {
            &old.values[..count.min(old.values.len())]
        });
        let values = (0..count).map(|at| old.get(at).cloned().unwrap_or_default());
        Self {
            values: values.collect(),
            next: AtomicUsize::new(0),
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn get(&self, index: usize) -> Option<&[f32]> {
        self.values.get(index)?.get().map(|it| &it[..])
    }

    fn fill(&self, index: usize, make: impl FnOnce(usize) -> Result<Vec<f32>>) -> Result<()> {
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
        make: impl Fn(usize) -> Result<Vec<f32>>,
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
    pub(crate) fn fill_next(&self, make: impl FnOnce(usize) -> Result<Vec<f32>>) -> Result<bool> {
        let mut turns = (0..self.count()).map(|_| self.next.fetch_add(1, Relaxed) % self.count());
        match turns.find(|&at| self.get(at).is_none()) {
            Some(index) => self.fill(index, make).map(|()| true),
            None => Ok(false),
        }
    }

    /// The share that is filled.
    pub(crate) fn done(&self) -> f64 {
        let empty = self.values.iter().filter(|it| it.get().is_none()).count();
        1.0 - empty as f64 / self.count().max(1) as f64
    }
}
