//! A folder of results, for whatever asks questions of it. Tables are read one session at a time.

pub(crate) use super::{band_means::BandMeans, rows::Rows};

use super::{
    band_means::band_means,
    key::key_of,
    record::Record,
    results::{RECORDS, Results, SESSIONS},
    rows::StoredTable,
};
use crate::{Product, Settings, settings::flat_recipe};
use itertools::Itertools;
use meower_model::{Error, Problem, Result};
use serde_json::{Value, json};
use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
    sync::Arc,
};

/// Values by their keys in a recipe.
pub(crate) type Recipe = BTreeMap<String, Value>;

/// What [`Study::recipe`] has besides settings.
const OF_THE_BATCH: [&str; 3] = ["version", "outputs", "names"];

/// The keys whose values differ, each with both values. One that is not set is null.
pub(super) fn differences(one: &Recipe, other: &Recipe) -> Vec<(String, [Value; 2])> {
    let keys = BTreeSet::from_iter(one.keys().chain(other.keys()));
    let values = |key: &String| [one, other].map(|own| own.get(key).cloned().unwrap_or_default());
    let pairs = keys.into_iter().map(|key| (key.clone(), values(key)));
    pairs.filter(|(_, [one, other])| one != other).collect()
}

/// A setting's value as a person would write it.
pub(crate) fn plain(value: &Value) -> String {
    match value {
        Value::Null => "not set".into(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(plain).join(","),
        other => other.to_string().trim_end_matches(".0").into(),
    }
}

/// The first thing in which two makings differ, in words.
fn first_difference(one: &Recipe, other: &Recipe) -> Option<String> {
    let (key, [one, other]) = differences(one, other).into_iter().next()?;
    Some(format!("`{key}` is {} and {}", plain(&one), plain(&other)))
}

fn making(version: &str, settings: &Value) -> Recipe {
    let mut recipe = flat_recipe(settings);
    recipe.insert("version".into(), version.into());
    recipe
}

/// A row of the table of sessions.
pub(crate) struct StoredSession {
    pub name: String,
    columns: Arc<[String]>,
    values: Vec<Option<String>>,
}

impl StoredSession {
    /// Its value in any column, as text.
    pub(crate) fn value(&self, column: &str) -> Option<&str> {
        let place = self.columns.iter().position(|own| own == column)?;
        self.values[place].as_deref()
    }

    pub(crate) fn is_simulated(&self) -> bool {
        self.value("simulated") == Some("true")
    }
}

/// A batch's finished results.
pub(crate) struct Study {
    pub root: PathBuf,
    /// Those of the table of sessions.
    pub columns: Vec<String>,
    /// By name, with those that failed.
    pub sessions: Vec<StoredSession>,
    records: BTreeMap<String, Record>,
    names: Option<Value>,
}

impl Study {
    pub(crate) fn open(root: &Path) -> Result<Self> {
        root.metadata().map_err(Error::io(root))?;
        let refused = |text: &str| Err(Problem::other(text).at(root));
        let results = Results { root: root.into() };
        if !results.has(RECORDS) {
            return refused(
                "it holds no results; give the folder that `meower-analyze batch` wrote",
            );
        } else if !results.has(SESSIONS) {
            return refused("its batch has not finished; run that once more, and not as a shard");
        }
        let table = StoredTable::open(root.join(SESSIONS))?;
        let names = table.metadata().and_then(|all| all.get("names").cloned());
        let rows = table.whole()?;
        let columns: Arc<[String]> = rows.columns().map(String::from).collect();
        let session = |name: Option<&str>| StoredSession {
            name: name.unwrap_or_default().into(),
            columns: columns.clone(),
            values: Vec::new(),
        };
        let mut sessions = Vec::from_iter(rows.texts("session")?.into_iter().map(session));
        for column in rows.columns() {
            for (session, value) in sessions.iter_mut().zip(rows.typed_out(column)?) {
                session.values.push(value);
            }
        }
        let study = Self {
            root: root.into(),
            columns: columns.to_vec(),
            sessions,
            records: results.records()?,
            names,
        };
        let lacks_record = |session: &&StoredSession| {
            session.value("status") != Some("failed") && study.record(session).is_none()
        };
        if let Some(StoredSession { name, .. }) = study.sessions.iter().find(lacks_record) {
            return refused(&format!("it has no record of {name}; run the batch again"));
        }
        Ok(study)
    }

    /// That of a session that did not fail.
    pub(super) fn record(&self, session: &StoredSession) -> Option<&Record> {
        let record = self.records.get(&key_of(&session.name));
        record.filter(|record| record.facts.is_some())
    }

    fn sound_records(&self) -> impl Iterator<Item = &Record> {
        let sessions = self.sessions.iter();
        sessions.filter_map(|session| self.record(session))
    }

    /// Refuses tables that were not all made by one version with the same settings.
    pub(crate) fn check_alike(&self) -> Result<()> {
        let mut firsts = BTreeMap::new();
        for record in self.records.values() {
            for (product, made) in record.outputs.iter().filter(|made| made.0.is_table()) {
                let own = making(&record.version, &made.settings);
                let entry = firsts.entry(product);
                let (first, theirs) = entry.or_insert_with(|| (&record.session, own.clone()));
                if let Some(difference) = first_difference(theirs, &own) {
                    let text = format!(
                        "{first} and {} were made with different settings: {difference}; run the batch again",
                        record.session
                    );
                    return Err(Problem::other(text).at(&self.root));
                }
            }
        }
        Ok(())
    }

    pub(crate) fn products(&self) -> BTreeSet<Product> {
        let made = self.sound_records().map(|record| &record.outputs);
        made.flat_map(BTreeMap::keys).copied().collect()
    }

    /// The settings that are set, with `version`, `outputs` and perhaps `names`.
    pub(crate) fn recipe(&self) -> Recipe {
        let mut recipe = Recipe::new();
        // A dataset's settings hold each session's own labels.
        let shared = self.products().into_iter();
        for product in shared.filter(|product| *product != Product::Bids) {
            let mut records = self.sound_records();
            let made = records.find_map(|record| record.outputs.get(&product));
            recipe.extend(
                made.into_iter()
                    .flat_map(|made| flat_recipe(&made.settings)),
            );
        }
        if let Some(record) = self.sound_records().next() {
            recipe.extend(making(&record.version, &record.recipe));
        }
        recipe.insert("outputs".into(), json!(self.products()));
        recipe.extend(self.names.clone().map(|names| ("names".into(), names)));
        recipe
    }

    pub(crate) fn settings(&self) -> Result<Settings> {
        let mut recipe = self.recipe();
        recipe.retain(|key, _| !OF_THE_BATCH.contains(&key.as_str()));
        serde_json::from_value(json!(recipe)).map_err(|cause| {
            Problem::other(format!("this version cannot read its recipe: {cause}")).at(&self.root)
        })
    }

    pub(crate) fn is_anonymized(&self) -> bool {
        self.records.values().any(|record| record.anonymized)
    }

    /// A session's file of a table. It is refused if it says that it was made otherwise than its
    /// record does, as one from other results would.
    pub(super) fn table(
        &self,
        session: &StoredSession,
        table: &str,
    ) -> Result<Option<StoredTable>> {
        let found = |record| Some((record, Record::table(record, table)?));
        let Some((record, (place, made))) = self.record(session).and_then(found) else {
            return Ok(None);
        };
        let path = self.root.join(place);
        let table = StoredTable::open(path.clone())?;
        if let Some(origin) = table.metadata() {
            let version = origin["version"].as_str().unwrap_or_default();
            let mut own = making(version, &origin["recipe"]);
            let mut recorded = making(&record.version, &made.settings);
            if record.anonymized {
                // Its file has an X for each name, and seconds for a time of day.
                let is_reworded = |key: &String, value: &mut Value| {
                    ["start", "end"].contains(&key.as_str()) || plain(value).contains('X')
                };
                for (key, _) in own.extract_if(.., is_reworded) {
                    recorded.remove(&key);
                }
            }
            if let Some(difference) = first_difference(&own, &recorded) {
                let text = format!(
                    "it and the other results were made with different settings: {difference}; remove it, and run the batch again"
                );
                return Err(Problem::other(text).at(path));
            }
        }
        Ok(Some(table))
    }

    pub(crate) fn rows(&self, session: &StoredSession, table: &str) -> Result<Option<Rows>> {
        let table = self.table(session, table)?;
        table.map(StoredTable::whole).transpose()
    }

    /// What a session's file of a table says of its recording and its processing.
    pub(crate) fn metadata(&self, session: &StoredSession, table: &str) -> Result<Option<Value>> {
        Ok(self.table(session, table)?.and_then(|own| own.metadata()))
    }

    /// A session's mean band powers, for the whole recording and for each condition.
    pub(crate) fn band_means(&self, session: &StoredSession) -> Result<Option<Vec<BandMeans>>> {
        let Some(table) = self.table(session, Product::Bands.name())? else {
            return Ok(None);
        };
        let recipe = self.record(session).map(|record| &record.recipe);
        let written = recipe.and_then(|recipe| recipe["method"]["bands"].as_str());
        let bands = written.unwrap_or_default().parse();
        let bands = bands.map_err(|cause: String| Problem::other(cause).at(&self.root))?;
        band_means(table, &bands).map(Some)
    }
}
