//! What is still valid, and what has to be done.

use super::{
    Batch, OtherFiles,
    absent::{self, Absence, Absent},
    bids, copies,
    discover::Found,
    key::key_of,
    left_over,
    named::Named,
    pseudonyms,
    record::{Earlier, Record, condition_in, first_damage},
    removal::Removal,
    results::Results,
    shelf::Moves,
    source::Source,
    subjects::Subjects,
};
use crate::{Product, Settings, input::anonymity::Key};
use meower_model::{Notice, Problem, Result};
use rayon::prelude::*;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// Why a session has to be worked on. It displays as a few words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Need {
    /// It is up to date.
    #[strum(to_string = "up to date")]
    Nothing,
    /// It has no results yet.
    #[strum(to_string = "new")]
    New,
    /// Its file has another content.
    #[strum(to_string = "file changed")]
    SourceChanged,
    /// The recipe asks for something else.
    #[strum(to_string = "recipe changed")]
    RecipeChanged,
    /// Another version of the tool made its results.
    #[strum(to_string = "other version")]
    VersionChanged,
    /// One of its files is gone or was changed.
    #[strum(to_string = "output missing")]
    OutputMissing,
    /// It failed last time.
    #[strum(to_string = "failed before")]
    FailedBefore,
    /// Everything is to be done again.
    #[strum(to_string = "forced")]
    Forced,
    /// Its edits or its events are others.
    #[strum(to_string = "edits changed")]
    EditsChanged,
}

/// A session, and what is to be done for it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Planned {
    /// Its path within the tree, or its pseudonym.
    pub session: String,
    /// Its file's size.
    pub bytes: u64,
    /// Why it has to be worked on.
    pub need: Need,
    /// What has to be made.
    pub make: Vec<Product>,
    #[serde(skip)]
    pub(super) source: Source,
    /// Its record, whose outputs are those that are still valid.
    #[serde(skip)]
    pub(super) record: Record,
    /// Why the work on it failed. An anonymized record does not say, since a cause may quote a name.
    #[serde(skip)]
    pub(super) cause: Option<String>,
    /// What the work on it has kept or set aside.
    #[serde(skip)]
    pub(super) removals: Vec<Removal>,
}

/// What a run would do.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The sessions of this run or shard, by name.
    pub sessions: Vec<Planned>,
    /// What becomes of all other files.
    #[serde(flatten)]
    pub files: OtherFiles,
    /// What the user should know of the files' names.
    #[serde(rename = "notices")]
    pub warnings: Vec<Notice>,
    #[serde(skip)]
    pub(super) named: Named,
    #[serde(skip)]
    pub(super) absent: Vec<Absent>,
    #[serde(skip)]
    pub(super) key: Key,
    #[serde(skip)]
    known_copies: copies::Known,
    #[serde(skip)]
    moves: Vec<Moves>,
    /// Files that no record lists, and that have to go before any work.
    #[serde(skip)]
    strays: Vec<Removal>,
    #[serde(skip)]
    changed_records: Vec<Record>,
    #[serde(skip)]
    dropped_records: BTreeSet<String>,
}

/// Whether this version would make the same of the same source under these settings.
fn fits(result: &Earlier, session: &str, settings: &Settings) -> bool {
    result.origin.session == session
        && result.origin.version == crate::VERSION
        && *result.made.settings == settings.shareable().recorded(result.product.keys())
        && result.made.condition == condition_in(result.product, settings)
}

/// Reads the paths of all sessions, and gives each the condition that its own names.
fn read_names(batch: &Batch, sources: &mut [Source], absent: &mut [Absent], key: &Key) -> Named {
    let Some(names) = &batch.names else {
        return Named::default();
    };
    let named = if batch.recipe.export.anonymize {
        Named::anonymized(names, key)
    } else {
        let earlier = absent.iter().map(|session| &*session.record.session);
        let files = sources.iter().map(|source| &*source.file).chain(earlier);
        Named::new(names, files.map(|file| (file, file)))
    };
    for source in sources {
        source.settings.condition = named.condition(&source.name);
    }
    for session in absent {
        session.settings.condition = named.condition(&session.record.session);
        session.stays &= named.fits(&session.record.session);
    }
    named
}

/// What is damaged in a source, if that is known. A packed capture keeps its hash when it is damaged.
fn damage(source: &Source, stored: &Record) -> Option<Option<String>> {
    let has_results = stored.has_results();
    if has_results && source.is_packed() && stored.source_stamp != source.stamp {
        let mut options = source.settings.open.clone();
        options.check_everything = true;
        return Some(match meower_formats::open(&source.path, &options) {
            Ok(parts) => first_damage(&parts[0].description().damage),
            Err(error) => Some(error.to_string()),
        });
    }
    let facts = stored.facts.as_ref();
    let facts = facts.filter(|_| stored.source_hash.as_deref() == source.hash())?;
    Some(facts.damage.clone())
}

impl Planned {
    fn new(batch: &Batch, mut source: Source, stored: Record, results: &Results) -> (Self, Moves) {
        let damage = damage(&source, &stored);
        source.settings.open.check_everything |= matches!(damage, Some(Some(_)));
        let is_as_damaged = |then: &Option<String>| damage.as_ref().is_none_or(|now| now == then);
        let mut need = match &stored.facts {
            _ if stored.version.is_empty() => Need::New,
            _ if batch.redo => Need::Forced,
            _ if stored.error.is_some() => Need::FailedBefore,
            _ if stored.version != crate::VERSION => Need::VersionChanged,
            _ if stored.source_hash.as_deref() != source.hash() => Need::SourceChanged,
            Some(facts) if !is_as_damaged(&facts.damage) => Need::SourceChanged,
            _ if stored.edits_hash != source.edits_hash => Need::EditsChanged,
            Some(_) if *stored.recipe == batch.analysis_recipe() => Need::Nothing,
            _ => Need::RecipeChanged,
        };

        let mut record = stored;
        let mut broken = BTreeSet::new();
        let moves = Moves::sorting(&mut record, batch, results, |result| {
            let origin = &result.origin;
            let is_valid = !(batch.redo && batch.products.contains(&result.product))
                && fits(result, &source.name, &source.settings)
                && origin.source_hash.as_deref() == source.hash()
                && origin.edits_hash == source.edits_hash
                && is_as_damaged(&origin.damage);
            // A measure's summary has a file beside that of its rows.
            let is_whole = results.has_whole(result)
                && result.made.files.len() >= result.product.folders().count();
            broken.extend((is_valid && !is_whole).then_some(result.product));
            is_valid && is_whole
        });
        let is_missing = |product: &Product| !record.outputs.contains_key(product);
        let make = Vec::from_iter(batch.products.iter().copied().filter(is_missing));
        let facts = record.facts.take().filter(|_| need == Need::Nothing);
        if need == Need::Nothing && !make.is_empty() {
            need = if make.iter().all(|product| broken.contains(product)) {
                Need::OutputMissing
            } else {
                Need::RecipeChanged
            };
        }
        let has_hash = record.has_results() || facts.is_some();
        let record = Record {
            session: source.name.clone(),
            version: crate::VERSION.into(),
            source_bytes: source.bytes,
            source_stamp: source.stamp.clone(),
            source_hash: has_hash.then(|| source.hash().map(String::from)).flatten(),
            edits_hash: source.edits_hash.clone(),
            anonymized: batch.recipe.export.anonymize,
            recipe: batch.analysis_recipe().into(),
            facts,
            error: None,
            ..record
        };
        let planned = Self {
            session: source.name.clone(),
            bytes: source.bytes,
            need,
            make,
            source,
            record,
            cause: None,
            removals: Vec::new(),
        };
        (planned, moves)
    }
}

impl Plan {
    pub(super) fn new(
        batch: &Batch,
        mut found: Found,
        subjects: &Subjects,
        results: &Results,
    ) -> Result<Self> {
        // In this order, since another shard saves a record before it installs the files.
        let in_tables = results.files_in_tables()?;
        let stored = results.records()?;
        let key = pseudonyms::assign(batch, &mut found.sources, subjects, &stored)?;
        for source in found.sources.iter().filter(|source| source.is_readable) {
            if let Some(record) = stored.get(&source.key())
                && record.source_stamp == source.stamp
                && record.source_hash.is_some()
            {
                source.hash.get_or_init(|| record.source_hash.clone());
            }
        }
        absent::check_study(batch, &found.sources, &stored, results)?;
        let mut records = stored.clone();
        let (mut absent, dropped_records) = absent::take_absent(batch, &found, &key, &mut records);
        let named = read_names(batch, &mut found.sources, &mut absent, &key);
        if batch.products.contains(&Product::Bids) {
            bids::place(&mut found.sources, &mut absent, subjects);
        }
        let mut plan = Self {
            files: found.files,
            warnings: [found.warnings, named.warnings.clone()].concat(),
            named,
            known_copies: found.known_copies,
            strays: strays(in_tables, &stored),
            key,
            dropped_records,
            ..Self::default()
        };
        plan.strays
            .extend(results.changed_overviews().map(Removal::in_the_way));
        for session in absent {
            plan.add_absent(batch, session, &stored, results);
        }
        plan.add_sessions(batch, found.sources, records, &stored, results);
        plan.foresee(batch, results)?;
        Ok(plan)
    }

    fn add_absent(
        &mut self,
        batch: &Batch,
        mut session: Absent,
        stored: &BTreeMap<String, Record>,
        results: &Results,
    ) {
        let last = session.record.origin();
        let is_in_table = session.record.is_made_by(batch);
        let moves = Moves::sorting(&mut session.record, batch, results, |result| {
            session.stays
                // Rows without their session's row would drop out of every join.
                && (is_in_table || !result.product.is_table())
                && result.origin.has_the_source_of(&last)
                && fits(result, &last.session, &session.settings)
                && results.has_whole(result)
        });
        if session.absence == Absence::Disowned {
            session.record.facts = None;
        }
        if stored.get(&session.record.key()) != Some(&session.record) {
            self.changed_records.push(session.record.clone());
        }
        self.moves.push(moves);
        self.absent.push(session);
    }

    fn add_sessions(
        &mut self,
        batch: &Batch,
        sources: Vec<Source>,
        mut records: BTreeMap<String, Record>,
        stored: &BTreeMap<String, Record>,
        results: &Results,
    ) {
        let sizes = Vec::from_iter(sources.iter().map(|source| source.bytes));
        let held = batch.shard.map(|shard| shard.holds(&sizes));
        let mut own = Vec::new();
        for (at, source) in sources.into_iter().enumerate() {
            let mut record = records.remove(&source.key()).unwrap_or_default();
            if held.as_ref().is_none_or(|held| held[at]) {
                own.push((source, record));
                continue;
            }
            // Another shard's rows must not stay beside ours either. If that shard is at work, it
            // has cleared them, and its record is left alone.
            let last = record.origin();
            let moves = Moves::sorting(&mut record, batch, results, |result| {
                result.shelf.is_none()
                    && result.origin.has_the_source_of(&last)
                    && fits(result, &source.name, &source.settings)
            });
            let dropped = &self.dropped_records;
            let inherits = |result: &Earlier| dropped.contains(&key_of(&result.origin.session));
            if !moves.is_empty() || record.left_over.iter().any(inherits) {
                self.changed_records.push(record);
                self.moves.push(moves);
            }
        }
        let plan = |(source, record)| Planned::new(batch, source, record, results);
        for (planned, moves) in own.into_par_iter().map(plan).collect::<Vec<_>>() {
            let record = &planned.record;
            let is_readable = planned.source.is_readable;
            let before = stored.get(&record.key()).filter(|_| is_readable);
            if before.map_or(record.has_results(), |before| before != record) {
                self.changed_records.push(record.clone());
            }
            self.moves.push(moves);
            self.sessions.push(planned);
        }
    }

    /// Fills in what will be left over or removed, if every session comes out well.
    fn foresee(&mut self, batch: &Batch, results: &Results) -> Result<()> {
        self.files.removals = self.early_removals();
        let foreseen = |planned: &Planned| {
            let mut record = planned.record.clone();
            let is_made =
                |product| planned.need != Need::Nothing && batch.products.contains(&product);
            record.left_over.retain(|result| !is_made(result.product));
            (record, None)
        };
        let with_cause = |session: &Absent| (session.record.clone(), Some(session.absence));
        let absent = self.absent.iter().map(with_cause);
        let files = &mut self.files;
        for (mut record, absence) in self.sessions.iter().map(foreseen).chain(absent) {
            if !batch.prune || absence == Some(Absence::Unreachable) {
                left_over::list(&record, absence, batch, &mut files.left_over);
            } else if batch.shard.is_none() {
                let removed = absence.map(|_| record.session.clone());
                files.removed.extend(removed);
                undo_moves(&mut record, results);
                let pruned = left_over::prune(&mut record, absence, batch, results);
                files.removals.extend(pruned);
            }
        }
        let named = files.left_over.iter().filter(|left| !left.is_anonymous);
        if let count @ 1.. = named.count()
            && batch.recipe.export.anonymize
        {
            return Err(Problem::NamedResults(count).at(&results.root));
        }
        if batch.shard.is_some() {
            files.left_over.clear();
        }
        Ok(())
    }

    /// After the work: prunes if that is asked for, and lists what is left over after that.
    pub(super) fn settle_left_over(&mut self, batch: &Batch, results: &Results) -> Result<()> {
        let absent = self.absent.iter_mut();
        let absent = absent.map(|session| (&mut session.record, Some(session.absence)));
        // The user knows a file by the place that it had before it moved into `left-over`.
        let moved = self.moves.iter().flat_map(|moves| &moves.out);
        let former_places = BTreeMap::from_iter(moved.map(|(from, to)| (to, from)));
        let present = self.sessions.iter_mut();
        let present = present.map(|planned| (&mut planned.record, None));
        for (record, absence) in present.chain(absent) {
            if batch.prune {
                let before = record.clone();
                for mut removal in left_over::prune(record, absence, batch, results) {
                    removal.carry_out(results)?;
                    if let Some(&place) = former_places.get(&removal.file) {
                        removal.file.clone_from(place);
                    }
                    self.files.removals.push(removal);
                }
                if absence.is_some() && !record.has_results() {
                    results.remove(&Results::record_place(&record.key()))?;
                } else if *record != before {
                    results.save(record)?;
                }
            }
            left_over::list(record, absence, batch, &mut self.files.left_over);
        }
        results.remove_empty_folders();
        Ok(())
    }

    fn early_removals(&self) -> Vec<Removal> {
        let set_aside = self.moves.iter().flat_map(|moves| &moves.set_aside);
        self.strays.iter().chain(set_aside).cloned().collect()
    }

    /// Clears the tables of all that is out of date before any work, so that none mixes old and new
    /// rows even if the run is killed. No result is deleted.
    pub(super) fn prepare(&mut self, batch: &Batch, results: &Results) -> Result<()> {
        if batch.recipe.export.anonymize {
            self.key.save(&batch.key_path()?)?;
        }
        absent::mark_as_own(batch, results)?;
        self.known_copies.save(results)?;
        // What was foreseen gives way to what happens.
        self.files.removals = self.early_removals();
        self.files.left_over.clear();
        for stray in &self.strays {
            stray.carry_out(results)?;
        }
        let mut needs = self.sessions.iter().map(|planned| planned.need);
        let has_work = needs.any(|need| need != Need::Nothing);
        if has_work || self.moves.iter().any(|moves| !moves.is_empty()) {
            results.withdraw_overviews()?;
        }
        for moves in &self.moves {
            moves.move_out(results)?;
        }
        for moves in &self.moves {
            self.files.removals.extend(moves.move_back(results)?);
        }
        for record in &self.changed_records {
            results.save(record)?;
        }
        for key in &self.dropped_records {
            results.remove(&Results::record_place(key))?;
        }
        Ok(())
    }
}

/// Makes a record name the places that its files have before the run.
fn undo_moves(record: &mut Record, results: &Results) {
    for result in &mut record.left_over {
        let is_there = |(_, place): (_, String)| results.root.join(place).exists();
        if !result.places().any(is_there) {
            result.shelf = None;
        }
    }
}

/// Those of the files in tables that no record lists, so that nothing says how they were made.
fn strays(mut in_tables: BTreeSet<String>, records: &BTreeMap<String, Record>) -> Vec<Removal> {
    for (_, file) in records.values().flat_map(Record::files) {
        in_tables.remove(file);
    }
    let stray = |file| Removal::set_aside(file, "no record says how it was made");
    in_tables.into_iter().map(stray).collect()
}
