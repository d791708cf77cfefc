//! The folder of results: its layout, its lock, and files that appear in it whole.

use super::{
    key::{is_named_by_key, key_of},
    record::{Earlier, Made, Record},
};
use crate::Product;
use meower_formats::{keep_access, source_hash};
use meower_model::{Error, Problem, Result};
use rayon::prelude::*;
use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
    time::Duration,
};
use tempfile::TempDir;
use walkdir::WalkDir;

pub(super) const SESSIONS: &str = "sessions.parquet";
pub(super) const SUMMARY: &str = "summary.parquet";
pub(super) const INDEX: &str = "index.html";
/// The files that speak of all sessions.
const OVERVIEWS: [&str; 3] = [INDEX, SUMMARY, SESSIONS];
pub(super) const RECIPE: &str = "recipe.toml";
/// Where the recipe goes if the user's own has that name.
pub(super) const RECIPE_BESIDE_OWN: &str = "recipe.used.toml";
pub(super) const LEFT_OVER: &str = "left-over";
/// Where a file goes that is not as a batch made it, and cannot stay where it is.
pub(super) const SET_ASIDE: &str = "set-aside";
pub(super) const RECORDS: &str = "records";
/// Holds the lock and unfinished files, and marks a folder as a batch's.
pub(super) const PRIVATE: &str = ".meower-batch";
/// A copy of the results gives their files new times, in any order.
const COPYING_TAKES: Duration = Duration::from_secs(5);

fn own_names() -> impl Iterator<Item = &'static str> {
    let folders = Product::all().flat_map(Product::folders);
    let folders = folders.chain([RECORDS, LEFT_OVER, SET_ASIDE]);
    folders.chain(OVERVIEWS)
}

/// Whether a batch made this file or folder.
pub(crate) fn is_result(path: &Path) -> bool {
    let mut names = own_names().chain([RECIPE, RECIPE_BESIDE_OWN]);
    names.any(|name| path.ends_with(name)) && path.with_file_name(PRIVATE).exists()
}

/// Success, also if there was nothing to act on.
fn unless_absent<T: Default>(result: io::Result<T>, path: &Path) -> Result<T> {
    match result {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(T::default()),
        other => other.map_err(Error::io(path)),
    }
}

pub(super) struct Results {
    pub root: PathBuf,
}

impl Results {
    /// Refuses a folder in which the user's own files have the names that a batch uses.
    pub(crate) fn at(root: &Path) -> Result<Self> {
        if root.is_file() {
            return Err(Problem::NotAFolder.at(root));
        }
        // In this order, since another shard may be making them now, the mark first.
        match own_names().find(|name| root.join(name).exists()) {
            Some(name) if !root.join(PRIVATE).exists() => {
                Err(Problem::ForeignResults(name).at(root))
            }
            _ => Ok(Self { root: root.into() }),
        }
    }

    /// Opens a file that is there to be locked.
    fn lock_file(&self, name: &str) -> io::Result<File> {
        let path = self.root.join(PRIVATE).join(name);
        File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(path)
    }

    /// Makes the folder, and keeps other runs out while the returned file is open. Shards let each
    /// other in.
    pub(crate) fn claim(&self, alone: bool) -> Result<File> {
        let private = self.root.join(PRIVATE);
        let claim = || -> io::Result<Option<File>> {
            fs::create_dir_all(&private)?;
            let lock = self.lock_file("lock")?;
            let locked = if alone {
                lock.try_lock()
            } else {
                lock.try_lock_shared()
            };
            match locked {
                Err(TryLockError::WouldBlock) => return Ok(None),
                // Some clusters' file systems have no locks, and shards need none among themselves.
                Err(TryLockError::Error(_)) | Ok(()) => {}
            }
            for entry in fs::read_dir(&private)?.flatten() {
                if alone && entry.path().is_dir() {
                    fs::remove_dir_all(entry.path())?;
                }
            }
            Ok(Some(lock))
        };
        let lock = claim().map_err(Error::io(&self.root))?;
        lock.ok_or_else(|| Problem::Busy.at(&self.root))
    }

    /// Waits for the other shards that are planning, and keeps them waiting while the file is open.
    pub(super) fn turn(&self) -> Result<File> {
        let file = self.lock_file("turn").map_err(Error::io(&self.root))?;
        // Where the file system has no locks, the last run mends what shards did at once.
        let _ = file.lock();
        Ok(file)
    }

    /// A place for unfinished files, where no reader of a table looks.
    pub(crate) fn workbench(&self) -> Result<TempDir> {
        tempfile::tempdir_in(self.root.join(PRIVATE)).map_err(Error::io(&self.root))
    }

    /// Moves a finished file to `place`, which is relative to the root.
    pub(crate) fn install(&self, file: &Path, place: &str) -> Result<PathBuf> {
        let path = self.root.join(place);
        let moved = path
            .parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| keep_access(&path, file))
            .and_then(|()| fs::rename(file, &path));
        moved.map_err(Error::io(&path))?;
        Ok(path)
    }

    /// Moves a file within the results, unless another shard has just done so.
    pub(super) fn relocate(&self, from: &str, to: &str) -> Result<()> {
        match self.install(&self.root.join(from), to) {
            Err(_) if !self.has(from) => Ok(()),
            moved => moved.map(drop),
        }
    }

    pub(super) fn write(&self, place: &str, text: &str) -> Result<()> {
        let bench = self.workbench()?;
        let draft = bench.path().join("draft");
        fs::write(&draft, text).map_err(Error::io(self.root.join(place)))?;
        self.install(&draft, place).map(drop)
    }

    /// Whether a file has just this text.
    pub(super) fn holds(&self, place: &str, text: &str) -> bool {
        fs::read(self.root.join(place)).is_ok_and(|bytes| bytes == text.as_bytes())
    }

    /// Installs one of the [`OVERVIEWS`] or the recipe, and notes its hash.
    pub(crate) fn install_overview(&self, file: &Path, place: &str) -> Result<PathBuf> {
        self.write(&format!("{PRIVATE}/{place}.hash"), &source_hash(file)?)?;
        let withdrawn = format!("{PRIVATE}/{place}");
        keep_access(&self.root.join(&withdrawn), file).map_err(Error::io(file))?;
        self.remove(&withdrawn)?;
        self.install(file, place)
    }

    /// Removes one that is no longer wanted, and is known not to be the user's.
    pub(super) fn remove_overview(&self, place: &str) -> Result<()> {
        self.remove(place)?;
        self.remove(&format!("{PRIVATE}/{place}"))
    }

    /// Takes the [`OVERVIEWS`] out of sight. They wait to hand on their permissions.
    pub(super) fn withdraw_overviews(&self) -> Result<()> {
        let withdraw = |place| self.relocate(place, &format!("{PRIVATE}/{place}"));
        OVERVIEWS.into_iter().try_for_each(withdraw)
    }

    /// Whether what has the name of an overview or of the recipe is not as a batch wrote it.
    pub(super) fn is_users(&self, place: &str) -> bool {
        let note = format!("{PRIVATE}/{place}.hash");
        // The first release wrote these two, and noted no hashes.
        if !self.has(place) || (!self.has(&note) && [SESSIONS, INDEX].contains(&place)) {
            return false;
        }
        !source_hash(&self.root.join(place)).is_ok_and(|now| self.holds(&note, &now))
    }

    pub(crate) fn changed_overviews(&self) -> impl Iterator<Item = &'static str> {
        OVERVIEWS.into_iter().filter(|place| self.is_users(place))
    }

    /// Whether anything is at a place, be it a link that leads nowhere.
    pub(super) fn has(&self, place: &str) -> bool {
        self.root.join(place).symlink_metadata().is_ok()
    }

    /// Whether each file of a result is there, with its size.
    pub(super) fn has_whole(&self, result: &Earlier) -> bool {
        let is_there = |(file, &bytes): (&String, &u64)| {
            let metadata = self.root.join(result.place_of(file)).metadata();
            metadata.is_ok_and(|metadata| metadata.len() == bytes)
        };
        !result.made.is_partial && result.made.files.iter().all(is_there)
    }

    pub(super) fn has_unchanged(&self, result: &Earlier, file: &str) -> bool {
        let path = self.root.join(result.place_of(file));
        let made = result.made.hashes.get(file);
        !path.is_symlink() && source_hash(&path).is_ok_and(|now| Some(&now) == made)
    }

    pub(crate) fn remove(&self, place: &str) -> Result<()> {
        let path = self.root.join(place);
        unless_absent(fs::remove_file(&path), &path)
    }

    pub(crate) fn record_place(key: &str) -> String {
        format!("{RECORDS}/{key}.json")
    }

    /// A record that cannot be read counts as none, and the session is done again. So does one that
    /// is another session's, or lists a file that a batch would not have made for it.
    fn load(&self, key: &str) -> Option<Record> {
        let path = self.root.join(Self::record_place(key));
        let mut record: Record = serde_json::from_slice(&fs::read(&path).ok()?).ok()?;
        let is_own = |result: &Earlier| {
            let key = key_of(&result.origin.session);
            let is_named_so = |file: &String| {
                if result.product == Product::Bids {
                    return file.starts_with("bids/sub-") && !file.contains("..");
                }
                let end = |folder| file.strip_prefix(&format!("{folder}/{key}."));
                let mut ends = result.product.folders().filter_map(end);
                ends.any(|end| !end.contains(['/', '\\']))
            };
            let is_a_shelf = |shelf: &String| shelf.starts_with(LEFT_OVER) && !shelf.contains('.');
            result.made.files.keys().all(is_named_so) && result.shelf.iter().all(is_a_shelf)
        };
        if record.key() != key || !record.clone().take_results().iter().all(is_own) {
            return None;
        }
        for made in record.outputs.values_mut() {
            if made.hashes.is_empty() {
                self.add_hashes(made, &path);
            }
        }
        Some(record)
    }

    /// Records of version 0.1.0 hold no hashes, but were written after their files.
    fn add_hashes(&self, made: &mut Made, record: &Path) {
        for (file, &bytes) in &made.files {
            let path = self.root.join(file);
            let hash = || {
                let recorded = record.metadata().ok()?.modified().ok()?;
                let metadata = path.metadata().ok()?;
                let is_as_made = metadata.len() == bytes
                    && metadata.modified().ok()? <= recorded + COPYING_TAKES;
                is_as_made.then(|| source_hash(&path).ok())?
            };
            made.hashes
                .insert(file.clone(), hash().unwrap_or("unknown".into()));
        }
    }

    /// A record without results or anything to say is removed instead.
    pub(super) fn save(&self, record: &Record) -> Result<()> {
        let place = Self::record_place(&record.key());
        if !record.has_results() && record.facts.is_none() && record.error.is_none() {
            return self.remove(&place);
        }
        let text = serde_json::to_string_pretty(record)
            .map_err(|cause| Error::io(&self.root)(cause.into()))?;
        self.write(&place, &text)
    }

    fn names_in(&self, folder: &str) -> Result<Vec<String>> {
        let path = self.root.join(folder);
        let entries = fs::read_dir(&path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let entries = unless_absent(entries, &path)?;
        let name = |entry: &fs::DirEntry| entry.file_name().into_string().ok();
        Ok(entries.iter().filter_map(name).collect())
    }

    /// Every record, by its key.
    pub(super) fn records(&self) -> Result<BTreeMap<String, Record>> {
        let record = |name: &String| {
            let key = name.strip_suffix(".json")?;
            Some((key.to_owned(), self.load(key)?))
        };
        let names = self.names_in(RECORDS)?;
        Ok(names.par_iter().filter_map(record).collect())
    }

    /// The places of the files in the folders of tables that are named as a batch names them.
    pub(super) fn files_in_tables(&self) -> Result<BTreeSet<String>> {
        let mut places = BTreeSet::new();
        for folder in Product::measures().flat_map(|(product, _)| product.folders()) {
            let names = self.names_in(folder)?.into_iter();
            let names = names.filter(|name| is_named_by_key(name));
            places.extend(names.map(|name| format!("{folder}/{name}")));
        }
        Ok(places)
    }

    /// Removes the folders that moving and pruning have emptied.
    pub(super) fn remove_empty_folders(&self) {
        let below = WalkDir::new(self.root.join(LEFT_OVER)).contents_first(true);
        let is_folder = |entry: &walkdir::DirEntry| entry.file_type().is_dir();
        for entry in below.into_iter().flatten().filter(is_folder) {
            // This fails, as it should, for a folder that holds anything.
            let _ = fs::remove_dir(entry.path());
        }
    }
}
