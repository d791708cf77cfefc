//! The spindles and slow waves on a page.

use meower::{Error, Recording, Result, settings::Processing, sleep::Finder};
use serde_json::{Value, json};
use std::sync::OnceLock;

/// A page asks for no more.
const LONGEST_SECONDS: f64 = 600.0;

pub(crate) struct Waves {
    recorded: Recording,
    processing: Processing,
    /// `None` if the recording cannot be searched, as when it has no EEG.
    finder: OnceLock<Option<Finder>>,
}

impl Waves {
    pub(crate) fn new(recorded: Recording, processing: Processing) -> Self {
        Self {
            recorded,
            processing,
            finder: OnceLock::new(),
        }
    }

    pub(crate) fn between(&self, [start, end]: [f64; 2]) -> Result<Value> {
        if self.finder.get().is_none() {
            let finder = match Finder::new(self.recorded.clone(), self.processing.clone()) {
                Err(Error::Refused { .. }) => None,
                learnt => Some(learnt?),
            };
            self.finder.get_or_init(|| finder);
        }
        let spans = match self.finder.get() {
            Some(Some(finder)) => finder.between(start..end.min(start + LONGEST_SECONDS))?,
            _ => Vec::new(),
        };
        Ok(json!({"spans": spans, "isFinal": true}))
    }
}
