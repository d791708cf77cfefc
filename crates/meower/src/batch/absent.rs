//! Records whose recording is not among a run's sessions: what became of it, and whether the results
//! are this study's at all.

use super::{
    Batch,
    discover::Found,
    key::{digest_of, without_extension},
    record::Record,
    results::{PRIVATE, Results},
    source::{Source, hash_start},
};
use crate::{Settings, input::anonymity::Key};
use itertools::Itertools;
use meower_model::{Error, Problem, Result};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Why a recording that has results is no session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Absence {
    Gone,
    Unreachable,
    /// It is skipped, or another session stands for it. Its rows must leave the tables.
    Disowned,
}

impl Absence {
    pub(super) fn words(self) -> &'static str {
        match self {
            Self::Gone => "its recording is gone",
            Self::Unreachable => "its recording cannot be read",
            Self::Disowned => "its file is skipped, or counts as another session",
        }
    }
}

/// A session of an earlier run.
#[derive(Clone, Debug)]
pub(super) struct Absent {
    pub record: Record,
    pub absence: Absence,
    /// Whether results of it that fit the recipe keep their places.
    pub stays: bool,
    /// The recipe, with this session's own place in a BIDS dataset.
    pub settings: Settings,
}

/// The sources that have the content of any of these records, by its hash.
fn with_content_of<'a, 'r>(
    sources: &'a [Source],
    records: impl Iterator<Item = &'r Record>,
) -> HashMap<&'a str, Vec<&'a Source>> {
    let sizes = HashSet::<_>::from_iter(records.map(|record| record.source_bytes));
    let hashed = sources
        .par_iter()
        .filter(|source| source.is_readable && sizes.contains(&source.bytes))
        .filter_map(|source| Some((source.hash()?, source)));
    hashed.collect::<Vec<_>>().into_iter().into_group_map()
}

fn mark_place() -> String {
    format!("{PRIVATE}/study")
}

/// Stands for the place of the study, without naming it.
fn mark(batch: &Batch) -> Result<String> {
    let folder = batch.folder.canonicalize();
    let folder = folder.map_err(Error::io(&batch.folder))?;
    Ok(digest_of(&folder.to_string_lossy()))
}

pub(super) fn mark_as_own(batch: &Batch, results: &Results) -> Result<()> {
    results.write(&mark_place(), &mark(batch)?)
}

/// Refuses results that were made of another folder, unless it was this study in another place.
pub(super) fn check_study(
    batch: &Batch,
    sources: &[Source],
    records: &BTreeMap<String, Record>,
    results: &Results,
) -> Result<()> {
    let marked = std::fs::read_to_string(results.root.join(mark_place())).ok();
    let with_results = || records.values().filter(|record| record.has_results());
    if marked == Some(mark(batch)?) || with_results().next().is_none() {
        return Ok(());
    }
    let by_hash = with_content_of(sources, with_results());
    let hashes = with_results().filter_map(|record| record.source_hash.as_deref());
    let shared = hashes.filter(|hash| by_hash.contains_key(hash)).count();
    let possible = with_results().count().min(sources.len());
    // Two studies may share a file, such as a calibration. Earlier releases left no mark.
    if 2 * shared > possible || (2 * shared == possible && marked.is_none()) {
        return Ok(());
    }
    Err(Problem::AnotherStudy.at(&results.root))
}

/// Takes the records that have no readable source out of `records`. One whose recording has only
/// another name passes its results on to that session, and its own key is given apart.
pub(super) fn take_absent(
    batch: &Batch,
    found: &Found,
    key: &Key,
    records: &mut BTreeMap<String, Record>,
) -> (Vec<Absent>, BTreeSet<String>) {
    let readable = || found.sources.iter().filter(|source| source.is_readable);
    let present = HashSet::<_>::from_iter(readable().map(Source::key));
    let without_source = records.extract_if(.., |key, _| !present.contains(key));
    let without_source = Vec::from_iter(without_source.map(|(_, record)| record));
    let by_hash = with_content_of(&found.sources, without_source.iter());
    let unreachable = HashSet::<_>::from_iter(found.unreachable.iter().map(String::as_str));
    let skipped = HashSet::<_>::from_iter(found.files.skipped.iter().map(String::as_str));
    let stems = HashSet::<_>::from_iter(readable().map(|source| without_extension(&source.file)));
    let files = key.files();
    // A conversion becomes a session when its source goes.
    let new = readable()
        .filter(|source| !without_source.is_empty() && !records.contains_key(&source.key()));
    let converted =
        HashSet::<_>::from_iter(new.filter_map(|source| source.outline()?.made_from.as_deref()));

    let mut absent = Vec::new();
    let mut dropped = BTreeSet::new();
    for mut record in without_source {
        let file = match files.get(record.session.as_str()) {
            Some(&file) if record.anonymized => file,
            _ => record.session.as_str(),
        };
        let mut folders = file.match_indices('/').map(|(at, _)| &file[..at]);
        let is_unreachable =
            unreachable.contains(file) || folders.any(|folder| unreachable.contains(folder));
        let hash = record.source_hash.as_deref();
        let alike = hash.and_then(|hash| by_hash.get(hash));
        let is_new = |source: &&&Source| {
            let own = records.get(&source.key());
            own.is_none_or(|own| own.source_hash != record.source_hash)
        };
        let renamed = alike.into_iter().flatten().find(is_new);
        // A session of this run may hold its recording in another format.
        let has_stand_in = hash.is_some_and(|hash| converted.contains(hash_start(hash)))
            || stems.contains(without_extension(file));
        let absence = if !record.has_results() {
            dropped.insert(record.key());
            continue;
        } else if is_unreachable {
            Absence::Unreachable
        } else if let Some(source) = renamed {
            let heir = records.entry(source.key()).or_default();
            heir.session.clone_from(&source.name);
            heir.left_over.extend(record.take_results());
            dropped.insert(record.key());
            continue;
        } else if alike.is_some() || has_stand_in || skipped.contains(file) {
            Absence::Disowned
        } else {
            Absence::Gone
        };
        let is_wanted = match absence {
            Absence::Gone => !batch.prune,
            Absence::Unreachable => true,
            Absence::Disowned => false,
        };
        let is_alike = record.facts.is_some() && record.anonymized == batch.recipe.export.anonymize;
        absent.push(Absent {
            record,
            absence,
            stays: is_wanted && is_alike && !has_stand_in,
            settings: batch.recipe.clone(),
        });
    }
    (absent, dropped)
}
