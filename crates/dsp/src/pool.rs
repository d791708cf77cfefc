//! Large buffers that are used again, since fresh ones must be cleared and mapped each time.

use parking_lot::Mutex;
use std::{
    ops::{Deref, DerefMut},
    sync::Arc,
};

#[derive(Default)]
pub(crate) struct Pool<T>(Arc<Mutex<Vec<T>>>);

/// It goes back to its pool when it is dropped.
pub(crate) struct Pooled<T: Default>(T, Arc<Mutex<Vec<T>>>);

impl<T: Default> Pool<T> {
    /// One that holds whatever its last user left in it.
    pub(crate) fn take(&self) -> Pooled<T> {
        Pooled(self.0.lock().pop().unwrap_or_default(), self.0.clone())
    }
}

impl<T: Default> Drop for Pooled<T> {
    fn drop(&mut self) {
        self.1.lock().push(std::mem::take(&mut self.0));
    }
}

impl<T: Default> Deref for Pooled<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Default> DerefMut for Pooled<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
