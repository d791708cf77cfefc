//! What a change of settings did: two results of one study, held against each other.

mod epochs;
mod found;
mod page;

pub use found::{Change, ChangedSetting, CleanEpochs, ComparedSession, Differences, Unpaired};

use super::{
    results::RECORDS,
    stored::{StoredSession, Study, differences},
};
use crate::{
    Product,
    measure::{
        columns::{Columns, record_batch},
        files::METADATA_KEY,
    },
};
use arrow_array::RecordBatch;
use epochs::{Epochs, Side};
use itertools::Itertools;
use meower_formats::{OutputFile, TableFile, TableFormat};
use meower_model::{Error, Notice, Problem, Progress, Result, for_each_ordered_on};
use serde_json::json;
use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

const TABLE: &str = "changes.parquet";
const FIGURE: &str = "changes.svg";
const PAGE: &str = "index.html";
/// The settings that decide where epochs lie.
const OF_THE_GRID: [&str; 4] = ["epoch", "overlap", "start", "clock"];
/// Each holds the band powers of one session.
const MOST_THREADS: usize = 4;

/// Two folders of a batch's results.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diff {
    /// The first and the second. A change is the second less the first.
    pub results: [PathBuf; 2],
    /// A folder for the page, the figure and each session's changes. Without it nothing is written.
    pub output: Option<PathBuf>,
    /// Replaces those files if they exist.
    pub force: bool,
}

type Pair<'a> = [&'a StoredSession; 2];

/// Pairs sessions by the content of their recordings, so that neither renaming nor other pseudonyms
/// mislead. Among equal files, the name decides.
fn pair<'a>(studies: &'a [Study; 2], unpaired: &mut Unpaired) -> Vec<Pair<'a>> {
    let [before, after] = studies.each_ref().map(|study| {
        let hashed = |session| Some((study.record(session)?.source_hash.as_deref(), session));
        Vec::from_iter(study.sessions.iter().filter_map(hashed))
    });
    let mut open = before.into_iter().into_group_map();
    let mut pairs = Vec::new();
    let mut left = after;
    for needs_name in [true, false] {
        left.retain(|&(hash, second)| {
            let alike = open.entry(hash).or_default();
            let fits = |first: &&StoredSession| !needs_name || first.name == second.name;
            let place = alike.iter().position(fits);
            pairs.extend(place.map(|place| [alike.remove(place), second]));
            place.is_none()
        });
    }
    let lost = open.values().flatten().map(|first| first.name.clone());
    unpaired.lost = lost.sorted().collect();
    unpaired.gained = left.iter().map(|(_, own)| own.name.clone()).collect();
    pairs.sort_by_key(|[_, second]| &second.name);
    pairs
}

/// One session in both results.
#[derive(Default)]
struct Session {
    labels: [Vec<String>; 2],
    /// Those that both have.
    channels: Vec<(String, [Side; 2])>,
}

fn change_db([before, after]: &[Side; 2], band: usize) -> f64 {
    10.0 * (after.means[band].or_nan() / before.means[band].or_nan()).log10()
}

impl Session {
    fn rows(&self, name: &str, bands: &[&str], path: &Path) -> Result<RecordBatch> {
        let cells = Vec::from_iter(self.channels.iter().cartesian_product(0..bands.len()));
        let mut columns = Columns::of(&cells);
        columns.text("session", |_| Some(name));
        columns.text("channel", |((label, _), _)| Some(label));
        columns.text("band", |&(_, band)| Some(bands[band]));
        columns.double("before", |&((_, sides), band)| sides[0].means[band].get());
        columns.double("after", |&((_, sides), band)| sides[1].means[band].get());
        columns.double("change_db", |&((_, sides), band)| change_db(sides, band));
        let mut count = |column, epochs: fn(&[Side; 2]) -> u64| {
            columns.integer(column, |((_, sides), _)| epochs(sides) as i64);
        };
        count("epochs", |[_, after]| after.shared);
        count("epochs_gained", |sides| clean_epochs(sides).gained);
        count("epochs_lost", |sides| clean_epochs(sides).lost);
        record_batch(columns.table, path)
    }
}

fn clean_epochs([before, after]: &[Side; 2]) -> CleanEpochs {
    CleanEpochs {
        before: before.clean,
        after: after.clean,
        gained: after.clean - after.shared,
        lost: before.clean - before.shared,
    }
}

/// The changes of all sessions so far, by channel in the order of their coming, and by band.
#[derive(Default)]
struct Changes {
    places: HashMap<String, usize>,
    all: Vec<Change>,
}

impl Changes {
    fn add(&mut self, channel: &str, sides: &[Side; 2], bands: &[&str]) {
        let first = *self.places.entry(channel.into()).or_insert(self.all.len());
        if first == self.all.len() {
            self.all.extend(bands.iter().map(|&band| Change {
                channel: channel.into(),
                band: band.into(),
                sessions: 0,
                change_db: 0.0,
                lowest_db: f64::INFINITY,
                highest_db: f64::NEG_INFINITY,
            }));
        }
        for (band, change) in self.all[first..][..bands.len()].iter_mut().enumerate() {
            let own = change_db(sides, band);
            if own.is_finite() {
                change.sessions += 1;
                change.change_db += (own - change.change_db) / change.sessions as f64;
                change.lowest_db = change.lowest_db.min(own);
                change.highest_db = change.highest_db.max(own);
            }
        }
    }
}

/// Compares the band powers of each pair, and hands `take` each session's rows.
fn compare(
    studies: &[Study; 2],
    pairs: &[Pair<'_>],
    found: &mut Differences,
    progress: &Progress,
    mut take: impl FnMut(RecordBatch) -> Result<()> + Send,
) -> Result<()> {
    let methods = [studies[0].settings()?.method, studies[1].settings()?.method];
    let names = methods.each_ref().map(|method| method.bands.iter());
    let [mut bands, later] = names.map(|bands| Vec::from_iter(bands.map(|band| &*band.name)));
    found.bands.add(&bands, &later);
    bands.retain(|band| later.contains(band));
    let mut keys = found.settings.iter().map(|setting| setting.key.as_str());
    let is_same_grid = !keys.any(|key| OF_THE_GRID.contains(&key));
    if !is_same_grid {
        let text = "the epochs of the two results do not coincide, so those count that lie in the time which is clean in both";
        found.warnings.push(Notice::new("other_epochs", text));
    }
    let read = |side: usize, pair: &Pair<'_>| {
        let table = studies[side].table(pair[side], Product::Bands.name())?;
        let epochs = table.map(|table| Epochs::read(table, &bands, methods[side].epoch));
        epochs.transpose()
    };
    let work = |(): &mut (), pair| {
        let Some(both) = read(0, pair)?.zip(read(1, pair)?).map(<[_; 2]>::from) else {
            return Ok((pair, None));
        };
        let with_sides = |label: &str| {
            let sides = epochs::sides(&both, label, bands.len(), is_same_grid)?;
            Some((label.into(), sides))
        };
        let session = Session {
            labels: both
                .each_ref()
                .map(|own| own.labels().map(String::from).collect()),
            channels: both[0].labels().filter_map(with_sides).collect(),
        };
        Ok((pair, Some(session)))
    };

    let mut changes = Changes::default();
    let mut without_bands = Vec::new();
    progress.expect(pairs.len() as u64);
    for_each_ordered_on(MOST_THREADS, pairs.iter(), work, |(pair, session)| {
        progress.advance(1);
        let name = &pair[1].name;
        without_bands.extend(session.is_none().then_some(name));
        let session = session.unwrap_or_default();
        let labels = session.labels.each_ref();
        let [before, after] = labels.map(|own| Vec::from_iter(own.iter().map(String::as_str)));
        found.channels.add(&before, &after);
        let mut epochs = CleanEpochs::default();
        for (channel, sides) in &session.channels {
            epochs.add(clean_epochs(sides));
            changes.add(channel, sides, &bands);
        }
        let edits = |side: usize| studies[side].record(pair[side])?.edits_hash.as_ref();
        found.epochs.add(epochs);
        found.simulated |= pair[1].is_simulated();
        found.compared.push(ComparedSession {
            session: name.clone(),
            // When anonymizing, that hash also stands for how far the dates moved.
            edited: edits(0) != edits(1) && !studies[0].is_anonymized(),
            epochs,
        });
        take(session.rows(name, &bands, &studies[1].root)?)
    })?;
    found.changes = changes.all;
    found.changes.retain(|change| change.sessions > 0);
    if !without_bands.is_empty() {
        let sessions = crate::text::listed(without_bands);
        let text = format!("no powers are compared where either results lack `bands`: {sessions}");
        found.warnings.push(Notice::new("no_bands", text));
    }
    Ok(())
}

impl Diff {
    /// It writes nothing.
    pub fn new(before: impl Into<PathBuf>, after: impl Into<PathBuf>) -> Self {
        Self {
            results: [before.into(), after.into()],
            output: None,
            force: false,
        }
    }

    fn open(&self) -> Result<[Study; 2]> {
        let studies = [
            Study::open(&self.results[0])?,
            Study::open(&self.results[1])?,
        ];
        studies.iter().try_for_each(Study::check_alike)?;
        if studies[0].is_anonymized() != studies[1].is_anonymized() {
            let text = "only one of the two results is anonymized, and pairing their sessions would undo that";
            return Err(Problem::other(text).at(&self.results[1]));
        }
        Ok(studies)
    }

    /// The table, the figure and the page in `folder`, which is no batch's.
    fn begin_files(&self, folder: &Path) -> Result<[OutputFile; 3]> {
        let is_results = |folder: &Path| folder.join(RECORDS).is_dir();
        let is_a_table = Product::all()
            .flat_map(Product::folders)
            .any(|name| folder.ends_with(name));
        if is_results(folder) || (is_a_table && is_results(&folder.with_file_name(""))) {
            return Err(
                Problem::other("it holds a batch's results; give another folder").at(folder),
            );
        }
        std::fs::create_dir_all(folder).map_err(Error::io(folder))?;
        let begin = |name| OutputFile::create(&folder.join(name), self.force, &self.results);
        Ok([begin(TABLE)?, begin(FIGURE)?, begin(PAGE)?])
    }

    /// Finds what differs. `progress` counts the sessions.
    pub fn run(&self, progress: &Progress) -> Result<Differences> {
        let studies = self.open()?;
        let changed = differences(&studies[0].recipe(), &studies[1].recipe()).into_iter();
        let setting = |(key, [before, after]): (_, [_; 2])| ChangedSetting { key, before, after };
        let mut found = Differences {
            settings: changed.map(setting).collect(),
            ..Differences::default()
        };
        let pairs = pair(&studies, &mut found.sessions);
        let Some(folder) = &self.output else {
            compare(&studies, &pairs, &mut found, progress, |_| Ok(()))?;
            return Ok(found);
        };

        let [table, mut figure, mut page] = self.begin_files(folder)?;
        let blank = Session::default().rows("", &[], folder)?;
        let mut table = TableFile::new(table, TableFormat::Parquet, &blank)?;
        compare(&studies, &pairs, &mut found, progress, |rows| {
            table.push(&rows)
        })?;
        figure.append(page::figure(&found).0.as_bytes())?;
        page.append(page::page(&found).as_bytes())?;
        let origin = json!({ "version": crate::VERSION, "settings": found.settings });
        table.finish(METADATA_KEY, origin.to_string())?;
        figure.commit()?;
        page.commit()?;
        found.outputs = [TABLE, FIGURE, PAGE].map(|name| folder.join(name)).into();
        Ok(found)
    }
}
