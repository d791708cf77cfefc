//! A small cache of results that several threads may want at once.

use crate::Result;
use antidote::Mutex;
use std::{collections::VecDeque, sync::Arc};

type Slot<T> = Arc<Mutex<Option<Arc<T>>>>;

/// Keeps the values that were asked for last.
#[derive(Debug)]
pub struct Memo<T> {
    capacity: usize,
    slots: Mutex<VecDeque<(u64, Slot<T>)>>,
}

impl<T> Memo<T> {
    /// For at most so many values.
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            slots: Mutex::default(),
        }
    }

    /// Whether a value is there, or is being computed.
    pub fn has(&self, key: u64) -> bool {
        self.slots.lock().iter().any(|slot| slot.0 == key)
    }

    /// Drops all values.
    pub fn clear(&self) {
        self.slots.lock().clear();
    }

    fn slot(&self, key: u64) -> Slot<T> {
        let mut slots = self.slots.lock();
        let known = slots.iter().position(|slot| slot.0 == key);
        let (_, slot) = known
            .and_then(|index| slots.remove(index))
            .unwrap_or_default();
        slots.push_front((key, slot.clone()));
        slots.truncate(self.capacity);
        slot
    }

    /// The value for `key`. While one thread computes it, others that want the same key wait.
    pub fn get(&self, key: u64, compute: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        Self::value_of(&self.slot(key), compute)
    }

    /// As [`get`](Self::get). Threads read neighbouring ranges, and so want the same key at once.
    /// Instead of waiting, this one computes the first of the `later` keys that nobody has begun.
    pub fn get_or_work_ahead(
        &self,
        key: u64,
        later: impl Iterator<Item = u64>,
        compute: impl Fn(u64) -> Result<T>,
    ) -> Result<Arc<T>> {
        let slot = self.slot(key);
        let is_busy = slot.try_lock().is_err();
        if let Some(next) = later
            .take(if is_busy { self.capacity / 2 } else { 0 })
            .find(|&key| !self.has(key))
        {
            // An error comes again, for whoever wants that key.
            let _ = self.get(next, || compute(next));
        }
        Self::value_of(&slot, || compute(key))
    }

    fn value_of(slot: &Slot<T>, compute: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let mut value = slot.lock();
        match &*value {
            Some(value) => Ok(value.clone()),
            None => Ok(value.insert(Arc::new(compute()?)).clone()),
        }
    }
}
