//! One recipe over every recording in a tree.
//!
//! Files are moved into place whole, and only a file that a batch's own records list is ever deleted,
//! so a run may be killed at any moment.

mod bids;
mod discover;
mod index;
mod key;
mod plan;
mod record;
mod removal;
mod results;
mod session;
mod sessions_table;
mod shard;
mod subjects;

pub use plan::{Need, Plan, Planned};
pub use record::SessionStatus;
pub use removal::{Fate, Removal};
pub use shard::Shard;

use crate::{
    Product, Settings,
    settings::{Entry, InvalidSetting},
    summary::Verdict,
};
use meower_model::{Error, Progress, Result};
use record::Record;
use results::Results;
use serde::Serialize;
use std::{
    collections::BTreeSet,
    path::PathBuf,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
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
    /// A CSV or TSV file whose columns join the table of sessions.
    pub subjects: Option<PathBuf>,
    /// Does only a share of the sessions, and leaves the index to a later run.
    pub shard: Option<Shard>,
    /// Does even what is up to date.
    pub redo: bool,
    /// Puts into words why a session failed.
    pub wording: fn(&Error) -> String,
}

crate::keys! { |it: Batch, value|
    /// The keys that only a batch's recipe has.
    #[doc(hidden)]
    KEYS = [
        /// Any of bands, spectrum, epoch_spectra, heart, muscle, evoked, report, edf, bdf, parquet, csv
        /// and bids [default: bands]
        outputs: List, "KIND,…" => it.products = value.list()?.into_iter().collect(),
        /// A CSV or TSV file with a `subject` or `session` column, to join the table of sessions
        subjects: One, "PATH" => it.subjects = Some(value.one()?),
        /// Take only files with these extensions, such as mcap [default: every recording]
        extensions: List, "EXT,…" => it.extensions = value.text(",").split_terminator(',').map(String::from).collect(),
    ]
}

/// How a session came out.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SessionOutcome {
    /// Its path within the tree, with `/` between folders.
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

/// How a run came out.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The sessions of this run or shard, by name.
    pub sessions: Vec<SessionOutcome>,
    /// Files that are no recordings.
    pub skipped: Vec<String>,
    /// Sessions whose results were removed because they are no longer in the tree.
    pub removed: Vec<String>,
    /// Every file that stopped being a result, except unchanged ones that were made again.
    pub removals: Vec<Removal>,
    /// What else the user should know.
    pub warnings: Vec<String>,
    /// The index page, unless this was a shard.
    pub index: Option<PathBuf>,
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
            subjects: None,
            shard: None,
            redo: false,
            wording: Error::to_string,
        }
    }

    /// Takes the settings of a recipe, and of whatever overrides it.
    #[doc(hidden)]
    pub fn configure(&mut self, entries: Vec<Entry>) -> Result<(), InvalidSetting> {
        KEYS.iter().try_for_each(|key| key.apply(&entries, self))?;
        self.recipe =
            Settings::from_entries(entries, &Vec::from_iter(KEYS.iter().map(|it| it.name)))?;
        Ok(())
    }

    fn find_sessions(&self) -> Result<(discover::Found, Subjects)> {
        let subjects = self
            .subjects
            .as_deref()
            .map_or(Ok(Subjects::default()), Subjects::read)?;
        let mut found = discover::discover(self)?;
        if self.products.contains(&Product::Bids) {
            bids::place(&mut found.sources, &subjects);
        }
        Ok((found, subjects))
    }

    /// What a run would do. Nothing is written.
    pub fn plan(&self) -> Result<Plan> {
        Plan::new(self, self.find_sessions()?.0, &Results::at(&self.results)?)
    }

    /// Brings the results up to date. A session that fails is a part of the outcome, not an error.
    ///
    /// `progress` counts the bytes of the sessions. `finished` hears of each one that was worked on.
    pub fn run(
        &self,
        progress: &Progress,
        finished: impl Fn(&SessionOutcome) + Sync,
    ) -> Result<Outcome> {
        let (found, subjects) = self.find_sessions()?;
        let results = Results::at(&self.results)?;
        let _claim = results.claim(self.shard.is_none())?;
        let plan = Plan::new(self, found, &results)?;
        let mut replaced = plan.remove_stale(&results)?;

        let mut due: Vec<_> = plan
            .sessions
            .iter()
            .enumerate()
            .filter(|(_, it)| it.need != Need::Nothing)
            .collect();
        due.sort_by_key(|(_, planned)| std::cmp::Reverse(planned.bytes));
        progress.expect(due.iter().map(|(_, planned)| planned.bytes).sum());
        let done = side_by_side(
            &due,
            |(_, planned)| planned.bytes,
            |&(at, planned)| {
                let (record, removals) = session::process(self, planned, &results)?;
                progress.advance(planned.bytes);
                finished(&record.outcome(planned.need));
                Ok((at, record, removals))
            },
        )?;

        let mut records: Vec<Option<Record>> = plan
            .sessions
            .iter()
            .map(|planned| planned.kept.clone())
            .collect();
        let mut removals = plan.removals;
        for (at, record, own) in done {
            records[at] = Some(record);
            removals.extend(own);
        }
        replaced.retain(|removal| !results.root.join(&removal.file).exists());
        removals.extend(replaced);
        removals.sort_by(|a, b| a.file.cmp(&b.file));
        let records: Vec<_> = records.into_iter().flatten().collect();
        let mut outcome = Outcome {
            sessions: records
                .iter()
                .zip(&plan.sessions)
                .map(|(record, planned)| record.outcome(planned.need))
                .collect(),
            skipped: plan.skipped,
            removed: plan.removed,
            removals,
            warnings: sessions_table::inconsistencies(&records, &subjects),
            index: None,
        };
        let keeps_names = "only the outputs edf, bdf and bids are anonymized; the others, the index and the table of sessions keep names and dates";
        outcome
            .warnings
            .extend(self.recipe.export.anonymize.then(|| keeps_names.into()));
        if self.shard.is_none() {
            meower_formats::tidy_bids(&results.root.join(Product::Bids.folder()))?;
            outcome
                .warnings
                .extend(sessions_table::write(self, &records, &subjects, &results)?);
            outcome.index = Some(index::write(self, &records, &subjects, &outcome, &results)?);
        }
        Ok(outcome)
    }
}

/// Works on `tasks`, which are sorted largest first, one to a thread. Those that would outlast all
/// the others go first, one at a time, each with every thread.
fn side_by_side<Task: Sync, Done: Send>(
    tasks: &[Task],
    size: impl Fn(&Task) -> u64,
    work: impl Fn(&Task) -> Result<Done> + Sync,
) -> Result<Vec<Done>> {
    let mut left: u64 = tasks.iter().map(&size).sum();
    let (mut done, threads) = (Vec::new(), rayon::current_num_threads() as u64);
    for task in tasks {
        if size(task).saturating_mul(threads) <= left {
            break;
        }
        left -= size(task);
        done.push(work(task)?);
    }
    let next = AtomicUsize::new(done.len());
    // Unlike a parallel iterator, this never starts a session on a thread that is inside another.
    let shares = rayon::broadcast(|_| {
        let mine = std::iter::from_fn(|| tasks.get(next.fetch_add(1, Relaxed)));
        mine.map(&work).collect::<Result<Vec<_>>>()
    });
    for share in shares {
        done.extend(share?);
    }
    Ok(done)
}
