//! A recorded recipe, of which the records of thousands of sessions share one copy.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use std::{cell::RefCell, ops::Deref, sync::Arc};

/// More than a record has, with one for each output.
const MOST_REMEMBERED: usize = 32;

thread_local! {
    /// The latest first.
    static RECENT: RefCell<Vec<Recorded>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Recorded(Arc<Value>);

impl From<Value> for Recorded {
    fn from(recipe: Value) -> Self {
        RECENT.with_borrow_mut(|recent| {
            let place = recent.iter().position(|known| **known == recipe);
            let shared = place.map_or_else(|| Self(Arc::new(recipe)), |place| recent.remove(place));
            recent.insert(0, shared.clone());
            recent.truncate(MOST_REMEMBERED);
            shared
        })
    }
}

impl Deref for Recorded {
    type Target = Value;

    fn deref(&self) -> &Value {
        &self.0
    }
}

impl Serialize for Recorded {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Value::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Recorded {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Value::deserialize(deserializer).map(Self::from)
    }
}
