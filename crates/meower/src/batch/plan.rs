//! What is still valid, and what has to be done.

use super::{
    Batch,
    discover::{Found, Source},
    key::key_of,
    record::Record,
    removal::{Fate, Removal},
    results::{INDEX, Results, SESSIONS},
};
use crate::Product;
use meower_model::Result;
use rayon::prelude::*;
use serde::Serialize;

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
    /// Its edits or its events are others.
    EditsChanged,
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
            Self::EditsChanged => "edits changed",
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
    /// Its files that no longer hold, and whether each is to be made again.
    #[serde(skip)]
    stale: Vec<(Removal, bool)>,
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
    /// Every file that stops being a result, except unchanged ones that are made again.
    pub removals: Vec<Removal>,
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
        () if !same_content() => Some(Need::SourceChanged),
        () => (record.edits_hash != source.edits_hash).then_some(Need::EditsChanged),
    }
}

/// Takes out of `record` what no longer holds, and says why that leaves work.
fn trim(batch: &Batch, source: &Source, record: &mut Record, results: &Results) -> Need {
    let mut need = Need::Nothing;
    record.outputs.retain(|product, made| {
        batch.products.contains(product)
            && made.settings == source.settings.recorded(product.keys())
    });
    if record.recipe != batch.recipe.of_analysis() {
        record.recipe = batch.recipe.of_analysis();
        record.facts = None;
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
                (trim(batch, &source, &mut record, results), Some(record))
            }
        };
        let is_made = |product: &Product| {
            kept.as_ref()
                .is_some_and(|record| record.outputs.contains_key(product))
        };
        let stale = |record: &Record, (product, file): (Product, &String)| {
            let is_remade = batch.products.contains(&product);
            let reason = match is_remade {
                true => need.words(),
                false => "this output is no longer asked for",
            };
            let removal = Removal::of(results, record, file, is_remade, reason);
            Some((removal?, is_remade))
        };
        let stale = stored.iter().flat_map(|record| {
            let files = record.files().filter(|(product, _)| !is_made(product));
            files.filter_map(move |file| stale(record, file))
        });
        Self {
            stale: stale.collect(),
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
        let (mut removed, mut removals) = (Vec::new(), Vec::new());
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
            let mut keys = results.keys()?;
            for source in &sources {
                keys.remove(&source.key);
            }
            for record in keys.iter().filter_map(|key| results.load(key)) {
                let reason = "its recording is gone";
                let removal =
                    |(_, file): (_, &String)| Removal::of(results, &record, file, false, reason);
                removals.extend(record.files().filter_map(removal));
                removed.push(record.session);
            }
        }
        let plan = |source| Planned::new(batch, source, results);
        let sessions: Vec<_> = sources.into_par_iter().map(plan).collect();
        let stale = sessions.iter().flat_map(|planned| &planned.stale);
        let notable = stale.filter(|(it, is_remade)| !is_remade || it.fate != Fate::Removed);
        removals.extend(notable.map(|it| it.0.clone()));
        removals.extend(results.changed_overviews());
        Ok(Self {
            sessions,
            skipped: found.skipped,
            removed,
            removals,
        })
    }

    /// Removes all that is out of date before any work, so that no table mixes old and new rows even
    /// if the run is killed. A record outlasts its files, so that none of them is ever forgotten.
    ///
    /// Gives the files that were removed only to be made again.
    pub(super) fn remove_stale(&self, results: &Results) -> Result<Vec<Removal>> {
        let stale = self.sessions.iter().flat_map(|planned| &planned.stale);
        let replaced = stale.filter(|(it, is_remade)| *is_remade && it.fate == Fate::Removed);
        let replaced: Vec<_> = replaced.map(|it| it.0.clone()).collect();
        for removal in self.removals.iter().chain(&replaced) {
            removal.carry_out(results)?;
        }
        if !self.removed.is_empty() || self.sessions.iter().any(|it| it.need != Need::Nothing) {
            results.remove(INDEX)?;
            results.remove(SESSIONS)?;
        }
        for session in &self.removed {
            results.remove(&Results::record_place(&key_of(session)))?;
        }
        for planned in self.sessions.iter().filter(|it| it.record_changed) {
            match &planned.kept {
                Some(record) => results.save(&planned.source.key, record)?,
                None => results.remove(&Results::record_place(&planned.source.key))?,
            }
        }
        Ok(replaced)
    }
}
