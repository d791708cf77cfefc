//! One recipe over every recording in a tree.
//!
//! Files are moved into place whole, so a run may be killed at any moment. A result is deleted only
//! once its successor is in place, or when the user prunes.

mod absent;
mod amending;
mod band_means;
mod bids;
mod cells;
mod cleaned;
mod copies;
pub mod diff;
mod discover;
mod index;
mod key;
mod left_over;
mod likeness;
mod named;
mod names;
mod plan;
mod pseudonyms;
mod recipe_file;
mod record;
mod recorded;
mod removal;
mod results;
mod rows;
mod session;
mod sessions_table;
mod shard;
mod shelf;
mod source;
pub(crate) mod stored;
mod subjects;
mod suggestion;
mod summary_table;
mod threads;

pub use left_over::LeftOver;
pub use names::Names;
pub use plan::{Need, Plan, Planned};
pub use record::SessionStatus;
pub use removal::{Fate, Removal};
pub(crate) use results::is_result;
pub use shard::Shard;
#[doc(hidden)]
pub use {recipe_file::recipe_entries, threads::on_new_threads};

use crate::{
    Product, Settings,
    input::anonymity::Key,
    settings::{Entry, InvalidSetting, keys::METHOD},
    summary::Verdict,
    text::listed,
};
use meower_model::{Error, Notice, Problem, Progress, Result, notice};
use rayon::prelude::*;
use results::Results;
use serde::Serialize;
use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};
use subjects::Subjects;

/// What to do with a tree of recordings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Batch {
    /// The tree.
    pub folder: PathBuf,
    /// Where the results go. It may lie within the tree.
    pub results: PathBuf,
    /// How each recording is processed, measured and written.
    pub recipe: Settings,
    /// What to make for each.
    pub products: BTreeSet<Product>,
    /// Takes only files with one of these extensions, unless it is empty.
    pub extensions: Vec<String>,
    /// Takes subjects, conditions and other columns from the paths, and skips files that do not fit.
    pub names: Option<Names>,
    /// A CSV or TSV file whose columns join the table of sessions.
    pub subjects: Option<PathBuf>,
    /// Does only a share of the sessions, and leaves the index to a later run.
    pub shard: Option<Shard>,
    /// Does even what is up to date.
    pub redo: bool,
    /// Removes the results that are left over. A shard leaves that to the last run.
    pub prune: bool,
    /// When anonymizing, where the key to the pseudonyms is kept, if not beside the results.
    pub key: Option<PathBuf>,
}

meower_model::keys! { |it: Batch, value|
    /// The keys that only a batch's recipe has.
    #[doc(hidden)]
    KEYS = [
        /// Any of the measures, the report and the formats of samples [default: bands]
        outputs: List, "KIND,…" => it.products = value.list()?.into_iter().collect(),
        /// What the words of each path stand for, such as '{subject}-{condition}' or
        /// '{group}/{subject}_*'. Each field becomes a column, and files that do not fit are skipped
        names: One, "PATTERN" => it.names = Some(value.one()?),
        /// A CSV or TSV file with a `subject` or `session` column, to join the table of sessions
        subjects: One, "PATH" => it.subjects = Some(value.one()?),
        /// Take only files with these extensions, such as mcap [default: every recording]
        extensions: List, "EXT,…" => it.extensions = value.text(",").split_terminator(',').map(String::from).collect(),
        /// When anonymizing, the file that says whose each pseudonym is [default: RESULTS.key.json]
        key: One, "PATH" => it.key = Some(value.one()?),
    ]
}

/// A file that is no session, because another holds its recording.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SameRecording {
    /// Its path within the tree.
    pub file: String,
    /// The file that counts.
    pub same_as: String,
}

/// The files that are no sessions, and those that are no longer results.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct OtherFiles {
    /// Files that are no sessions.
    pub skipped: Vec<String>,
    /// Those of them that hold a session's recording once more.
    pub copies: Vec<SameRecording>,
    /// Sessions that are not in the tree, and whose results are pruned.
    pub removed: Vec<String>,
    /// Every file that stops being a result, except unchanged ones that are made again.
    pub removals: Vec<Removal>,
    /// The results that are kept but not asked for. A shard lists none.
    pub left_over: Vec<LeftOver>,
}

/// How a session came out.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SessionOutcome {
    /// Its path within the tree, with `/` between folders, or its pseudonym.
    pub session: String,
    /// Why this run worked on it, if it did.
    pub need: Need,
    /// Whether it could be read.
    pub status: SessionStatus,
    /// Whether it is a good recording, unless it failed.
    pub verdict: Option<Verdict>,
    /// Why it failed, or where it is damaged.
    pub error: Option<String>,
}

impl SessionOutcome {
    fn of(planned: &Planned) -> Self {
        let record = &planned.record;
        let cause = planned.cause.as_deref();
        Self {
            session: record.session.clone(),
            need: planned.need,
            status: record.status(),
            verdict: record.facts.as_ref().map(|facts| facts.verdict),
            error: cause.or(record.trouble()).map(String::from),
        }
    }
}

/// How a run came out.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The sessions of this run or shard, by name.
    pub sessions: Vec<SessionOutcome>,
    /// What became of all other files.
    #[serde(flatten)]
    pub files: OtherFiles,
    /// What else the user should know.
    #[serde(rename = "notices")]
    pub warnings: Vec<Notice>,
    /// The index page, unless this was a shard.
    pub index: Option<PathBuf>,
    /// The key to the pseudonyms, if the results are anonymized.
    pub key: Option<PathBuf>,
}

impl Batch {
    /// Band tables by the default recipe.
    pub fn new(folder: impl Into<PathBuf>, results: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            results: results.into(),
            recipe: Settings::default(),
            products: [Product::Bands].into(),
            extensions: Vec::new(),
            names: None,
            subjects: None,
            shard: None,
            redo: false,
            prune: false,
            key: None,
        }
    }

    /// Takes the settings of a recipe, and of whatever overrides it.
    #[doc(hidden)]
    pub fn configure(&mut self, entries: Vec<Entry>) -> Result<(), InvalidSetting> {
        crate::settings::apply(self, &entries)?;
        let conditions = entries.iter().rfind(|entry| entry.key == "conditions");
        let reason = "the names give each session its condition; to have both, call that field something else, such as {visit}";
        let conflict = conditions.map(|entry| entry.refused(reason));
        self.recipe =
            Settings::from_entries(entries, &Vec::from_iter(KEYS.iter().map(|key| key.name)))?;
        let mut fields = self.names.iter().flat_map(Names::fields);
        let has_both = fields.any(|field| field == names::CONDITION)
            && !self.recipe.method.conditions.is_empty();
        conflict.filter(|_| has_both).map_or(Ok(()), Err)
    }

    /// The same with the outputs that come along with those that are asked for.
    fn completed(&self) -> Self {
        let mut batch = self.clone();
        if batch.products.contains(&Product::Spectrum) {
            batch.products.insert(Product::ConditionSpectra);
        }
        batch
    }

    /// What the records say decides the numbers of an analysis.
    fn analysis_recipe(&self) -> serde_json::Value {
        self.recipe.shareable().recorded(METHOD)
    }

    fn key_path(&self) -> Result<PathBuf> {
        let Some(path) = &self.key else {
            return Key::beside(&self.results);
        };
        let absolute = |path: &Path| std::path::absolute(path).map_err(Error::io(path));
        if absolute(path)?.starts_with(absolute(&self.results)?) {
            return Err(Problem::KeyAmongResults.at(path));
        }
        Ok(path.clone())
    }

    fn is_key(&self, path: &Path) -> bool {
        let is_there = |key: PathBuf| {
            key.file_name() == path.file_name()
                && key.canonicalize().ok() == path.canonicalize().ok()
        };
        self.key_path().is_ok_and(is_there)
    }

    fn find_sessions(&self) -> Result<(discover::Found, Subjects)> {
        let table = self.subjects.as_deref();
        let mut subjects = table.map_or(Ok(Subjects::default()), Subjects::read)?;
        subjects.names.clone_from(&self.names);
        let found = discover::discover(self)?;
        // Planning needs these, and shards plan in turns.
        if self.recipe.export.anonymize || self.products.contains(&Product::Bids) {
            found.sources.par_iter().for_each(|source| {
                source.outline();
            });
        }
        Ok((found, subjects))
    }

    /// What a run would do. Nothing is written.
    pub fn plan(&self) -> Result<Plan> {
        let batch = self.completed();
        let (found, subjects) = batch.find_sessions()?;
        Plan::new(&batch, found, &subjects, &Results::at(&self.results)?)
    }

    /// Brings the results up to date. A session that fails is a part of the outcome, not an error.
    ///
    /// `progress` counts the bytes of the sessions. `finished` hears of each one that was worked on.
    pub fn run(
        &self,
        progress: &Progress,
        finished: impl Fn(&SessionOutcome) + Sync,
    ) -> Result<Outcome> {
        self.completed().bring_up_to_date(progress, finished)
    }

    fn bring_up_to_date(
        &self,
        progress: &Progress,
        finished: impl Fn(&SessionOutcome) + Sync,
    ) -> Result<Outcome> {
        self.amend_sessions()?;
        let (found, subjects) = self.find_sessions()?;
        let results = Results::at(&self.results)?;
        let _claim = results.claim(self.shard.is_none())?;
        let turn = results.turn()?;
        let mut plan = Plan::new(self, found, &subjects, &results)?;
        plan.prepare(self, &results)?;
        let (in_the_way, of_recipe) = self.write_recipe(&results)?;
        plan.files.removals.extend(in_the_way);
        drop(turn);

        let mut due = Vec::from_iter(&mut plan.sessions);
        due.retain(|planned| planned.need != Need::Nothing);
        progress.expect(due.iter().map(|planned| planned.bytes).sum());
        threads::side_by_side(due, |planned| {
            planned.process(self, &results)?;
            progress.advance(planned.bytes);
            finished(&SessionOutcome::of(planned));
            Ok(())
        })?;
        for planned in &mut plan.sessions {
            plan.files.removals.append(&mut planned.removals);
        }

        let mut warnings = std::mem::take(&mut plan.warnings);
        warnings.extend(sessions_table::misfiled(&plan.sessions, &subjects));
        warnings.extend(sessions_table::equal_files(&plan.sessions));
        warnings.extend(of_recipe);
        if self.shard.is_none() {
            warnings.extend(sessions_table::lacking_names(&plan.sessions, &subjects));
            plan.settle_left_over(self, &results)?;
        }
        plan.files.removals.sort_by(|a, b| a.file.cmp(&b.file));
        let is_anonymized = self.recipe.export.anonymize;
        let mut outcome = Outcome {
            sessions: plan.sessions.iter().map(SessionOutcome::of).collect(),
            files: std::mem::take(&mut plan.files),
            warnings,
            index: None,
            key: is_anonymized.then(|| self.key_path()).transpose()?,
        };
        if self.shard.is_none() {
            self.write_overviews(&plan, subjects, &results, &mut outcome)?;
        }
        Ok(outcome)
    }

    /// Writes what speaks of all sessions: a dataset's tables, the study's own tables and the index.
    fn write_overviews(
        &self,
        plan: &Plan,
        mut subjects: Subjects,
        results: &Results,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let records = Vec::from_iter(plan.sessions.iter().map(|planned| planned.record.clone()));
        let staying = plan.absent.iter().filter(|session| session.stays);
        let staying = staying.map(|session| &session.record);
        bids::list(records.iter().chain(staying.clone()), results)?;
        let absent = Vec::from_iter(staying.filter(|record| record.is_made_by(self)));
        let mut shown_batch = self.clone();
        let mut warnings = Vec::new();
        if self.recipe.export.anonymize {
            let (anonymized, personal) = subjects.anonymized(&plan.key);
            if !personal.is_empty() {
                let text = "the table of sessions leaves out the subjects' columns";
                warnings.push(notice!("columns_left_out", "{text} {}", listed(personal)));
            }
            subjects = anonymized;
            let mut left_over = outcome.files.left_over.iter();
            if results.has(results::SET_ASIDE) || left_over.any(|left| !left.is_anonymous) {
                let text = "files in left-over/ or set-aside/ may not be anonymized; move them out before you share the results";
                warnings.push(Notice::new("left_over_named", text));
            }
        }
        let named = &plan.named;
        let of_tables = sessions_table::write(self, &records, &absent, &subjects, named, results)?;
        outcome
            .warnings
            .extend(of_tables.into_iter().chain(warnings));
        let mut shown = outcome.clone();
        // The index is shared, so it gets no name of a file or a folder.
        if self.recipe.export.anonymize {
            shown_batch.folder = PathBuf::new();
            shown_batch.recipe = self.recipe.shareable();
            shown.files.skipped.clear();
            shown.files.copies.clear();
            shown.warnings.clear();
            shown.files.left_over.retain(|left| left.is_anonymous);
        }
        let index = index::write(&shown_batch, &records, &subjects, &shown, results)?;
        outcome.index = Some(index);
        Ok(())
    }
}
