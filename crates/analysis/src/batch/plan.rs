//! What is still valid, and what has to be done.

use super::{
    Batch, Product,
    discover::{Found, Source},
    record::Record,
    results::{INDEX, Results, SESSIONS},
};
use meower_recording::Result;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};

/// Why a session has to be worked on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Need {
    /// It is up to date.
    Nothing,
    /// It has no results yet.
    New,
    /// Its file has another content.
    SourceChanged,
    /// The recipe asks for something else.
    RecipeChanged,
    /// Another version of the tool made its results.
    VersionChanged,
    /// One of its files is gone or was changed.
    OutputMissing,
    /// It failed last time.
    FailedBefore,
    /// Everything is to be done again.
    Forced,
}

impl Need {
    /// In a few words.
    pub fn words(self) -> &'static str {
        match self {
            Self::Nothing => "up to date",
            Self::New => "new",
            Self::SourceChanged => "file changed",
            Self::RecipeChanged => "recipe changed",
            Self::VersionChanged => "other version",
            Self::OutputMissing => "output missing",
            Self::FailedBefore => "failed before",
            Self::Forced => "forced",
        }
    }
}

/// A session, and what is to be done for it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Planned {
    /// Its path within the tree.
    pub session: String,
    /// Its file's size.
    pub bytes: u64,
    /// Why it has to be worked on.
    pub need: Need,
    /// What has to be made.
    pub make: Vec<Product>,
    #[serde(skip)]
    pub(super) source: Source,
    /// Its record, cut down to what is still valid.
    #[serde(skip)]
    pub(super) kept: Option<Record>,
    #[serde(skip)]
    record_changed: bool,
}

/// What a run would do.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The sessions of this run or shard, by name.
    pub sessions: Vec<Planned>,
    /// Files that are no recordings.
    pub skipped: Vec<String>,
    /// Sessions that have results but are no longer in the tree. Shards leave them.
    pub removed: Vec<String>,
}

impl Batch {
    /// The part of the recipe that a product depends on.
    pub(super) fn settings(&self, product: Product) -> Value {
        if product.is_export() {
            self.recipe.sample_settings()
        } else {
            self.recipe.settings()
        }
    }
}

/// Why nothing of `record` is valid, if that is so.
fn void(batch: &Batch, source: &Source, record: &Record) -> Option<Need> {
    let same_content = || {
        let hashed = || meower_formats::source_hash(&source.path).ok() == record.source_hash;
        record.source_bytes == source.bytes && (record.source_stamp == source.stamp || hashed())
    };
    match () {
        () if batch.redo => Some(Need::Forced),
        () if record.error.is_some() => Some(Need::FailedBefore),
        () if record.version != crate::VERSION => Some(Need::VersionChanged),
        () => (!same_content()).then_some(Need::SourceChanged),
    }
}

/// Takes out of `record` what no longer holds, and says why that leaves work.
fn trim(batch: &Batch, record: &mut Record, results: &Results) -> Need {
    let mut need = Need::Nothing;
    record.outputs.retain(|product, made| {
        batch.products.contains(product) && made.settings == batch.settings(*product)
    });
    if record.recipe != batch.recipe.settings() {
        (record.recipe, record.facts) = (batch.recipe.settings(), None);
    }
    if record.facts.is_none() || record.outputs.len() < batch.products.len() {
        need = Need::RecipeChanged;
    }
    record.outputs.retain(|_, made| {
        let whole = |(place, &bytes): (&String, &u64)| {
            results
                .root
                .join(place)
                .metadata()
                .is_ok_and(|it| it.len() == bytes)
        };
        let intact = made.files.iter().all(whole);
        if !intact && need == Need::Nothing {
            need = Need::OutputMissing;
        }
        intact
    });
    need
}

impl Planned {
    fn new(batch: &Batch, source: Source, results: &Results) -> Self {
        let stored = results.load(&source.key);
        let (need, kept) = match stored
            .clone()
            .map(|record| (void(batch, &source, &record), record))
        {
            None => (Need::New, None),
            Some((Some(need), _)) => (need, None),
            Some((None, mut record)) => {
                record.source_stamp.clone_from(&source.stamp);
                (trim(batch, &mut record, results), Some(record))
            }
        };
        let is_made = |product: &Product| {
            kept.as_ref()
                .is_some_and(|record| record.outputs.contains_key(product))
        };
        Self {
            session: source.name.clone(),
            bytes: source.bytes,
            need,
            make: batch
                .products
                .iter()
                .copied()
                .filter(|product| !is_made(product))
                .collect(),
            record_changed: kept != stored,
            source,
            kept,
        }
    }
}

impl Plan {
    pub(super) fn new(batch: &Batch, found: Found, results: &Results) -> Result<Self> {
        let mut sources = found.sources;
        let mut removed = Vec::new();
        if let Some(shard) = batch.shard {
            let mut held = shard
                .holds(
                    &sources
                        .iter()
                        .map(|source| source.bytes)
                        .collect::<Vec<_>>(),
                )
                .into_iter();
            sources.retain(|_| held.next() == Some(true));
        } else {
            let mut keys: BTreeSet<_> = results.files()?.into_iter().map(|(key, _)| key).collect();
            for source in &sources {
                keys.remove(&source.key);
            }
            removed.extend(
                keys.into_iter()
                    .map(|key| results.load(&key).map_or(key, |record| record.session)),
            );
        }
        let sessions = sources
            .into_par_iter()
            .map(|source| Planned::new(batch, source, results))
            .collect();
        Ok(Self {
            sessions,
            skipped: found.skipped,
            removed,
        })
    }

    /// Removes all that is out of date before any work, so that no table mixes old and new rows even
    /// if the run is killed. With `whole`, that includes the files of sessions not in the plan.
    pub(super) fn remove_stale(&self, results: &Results, whole: bool) -> Result<()> {
        if !self.removed.is_empty()
            || self
                .sessions
                .iter()
                .any(|planned| planned.need != Need::Nothing)
        {
            results.remove(INDEX)?;
            results.remove(SESSIONS)?;
        }
        let mut kept = HashMap::new();
        for planned in &self.sessions {
            if let Some(record) = planned.kept.as_ref().filter(|_| planned.record_changed) {
                results.save(&planned.source.key, record)?;
            }
            kept.insert(&planned.source.key, &planned.kept);
        }
        for (key, place) in results.files()? {
            let valid = match kept.get(&key) {
                None => !whole,
                Some(None) => false,
                Some(Some(record)) => {
                    place == Results::record_place(&key)
                        || record
                            .outputs
                            .values()
                            .any(|made| made.files.contains_key(&place))
                }
            };
            if !valid {
                results.remove(&place)?;
            }
        }
        Ok(())
    }
}
