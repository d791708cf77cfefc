//! Large buffers that are used again, since fresh ones must be cleared and mapped each time.

use antidote::Mutex;
use scopeguard::ScopeGuard;
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Pool<T>(Arc<Mutex<Vec<T>>>);

/// It goes back to its pool when it is dropped.
pub(crate) type Pooled<T> = ScopeGuard<T, Box<dyn FnOnce(T) + Send>>;

impl<T: Default + Send + 'static> Pool<T> {
    /// One that holds whatever its last user left in it.
    pub(crate) fn take(&self) -> Pooled<T> {
        let spare = self.0.clone();
        let buffer = spare.lock().pop().unwrap_or_default();
        scopeguard::guard(buffer, Box::new(move |used| spare.lock().push(used)))
    }

    /// Frees those that are not in use.
    pub(crate) fn clear(&self) {
        self.0.lock().clear();
    }
}
