//! A small cache of results that several threads may want at once.

use meower_model::Result;
use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

/// Locks a mutex whose data stays sound even if a holder panicked.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

type Slot<T> = Arc<Mutex<Option<Arc<T>>>>;

/// Keeps the values that were asked for last.
pub(crate) struct Memo<T> {
    capacity: usize,
    slots: Mutex<VecDeque<(u64, Slot<T>)>>,
}

impl<T> Memo<T> {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            slots: Mutex::default(),
        }
    }

    /// The value for `key`. While one thread computes it, others that want the same key wait.
    pub fn get(&self, key: u64, compute: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let slot = {
            let mut slots = lock(&self.slots);
            let known = slots.iter().position(|slot| slot.0 == key);
            let known = known.and_then(|index| slots.remove(index));
            let (_, slot) = known.unwrap_or_default();
            slots.push_front((key, slot.clone()));
            slots.truncate(self.capacity);
            slot
        };
        let mut value = lock(&slot);
        match &*value {
            Some(value) => Ok(value.clone()),
            None => Ok(value.insert(Arc::new(compute()?)).clone()),
        }
    }
}
