//! The folder of results: its layout, its lock, and files that appear in it whole.

use super::{
    record::Record,
    removal::{Removal, SET_ASIDE},
};
use crate::Product;
use meower_formats::source_hash;
use meower_model::{Error, Problem, Result};
use std::{
    collections::BTreeSet,
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
};
use tempfile::TempDir;

pub(super) const SESSIONS: &str = "sessions.parquet";
pub(super) const INDEX: &str = "index.html";
const RECORDS: &str = "records";
/// Holds the lock and unfinished files, and marks a folder as a batch's.
const PRIVATE: &str = ".meower-batch";

fn own_names() -> impl Iterator<Item = &'static str> {
    let folders = Product::all().map(Product::folder);
    folders.chain([RECORDS, SET_ASIDE, SESSIONS, INDEX])
}

/// Whether a batch made this file or folder.
pub(super) fn is_result(path: &Path) -> bool {
    own_names().any(|name| path.ends_with(name)) && path.with_file_name(PRIVATE).exists()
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

    /// Makes the folder, and keeps other runs out while the returned file is open. Shards let each
    /// other in.
    pub(crate) fn claim(&self, alone: bool) -> Result<File> {
        let private = self.root.join(PRIVATE);
        let claim = || -> io::Result<Option<File>> {
            fs::create_dir_all(&private)?;
            let lock = File::options()
                .read(true)
                .append(true)
                .create(true)
                .open(private.join("lock"))?;
            match if alone {
                lock.try_lock()
            } else {
                lock.try_lock_shared()
            } {
                Err(TryLockError::WouldBlock) => return Ok(None),
                // Some clusters' file systems have no locks, and shards need none among themselves.
                Err(TryLockError::Error(_)) | Ok(()) => {}
            }
            for entry in fs::read_dir(&private)?
                .flatten()
                .filter(|entry| alone && entry.path().is_dir())
            {
                fs::remove_dir_all(entry.path())?;
            }
            Ok(Some(lock))
        };
        let lock = claim().map_err(Error::io(&self.root))?;
        lock.ok_or_else(|| Problem::Busy.at(&self.root))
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
            .and_then(|()| fs::rename(file, &path));
        moved.map_err(Error::io(&path))?;
        Ok(path)
    }

    fn write(&self, place: &str, text: &str) -> Result<PathBuf> {
        let bench = self.workbench()?;
        let draft = bench.path().join("draft");
        fs::write(&draft, text).map_err(Error::io(self.root.join(place)))?;
        self.install(&draft, place)
    }

    /// Installs [`SESSIONS`] or [`INDEX`], and notes its hash.
    pub(crate) fn install_overview(&self, file: &Path, place: &str) -> Result<PathBuf> {
        self.write(&format!("{PRIVATE}/{place}.hash"), &source_hash(file)?)?;
        self.install(file, place)
    }

    /// Those of [`SESSIONS`] and [`INDEX`] that were changed after a batch wrote them.
    pub(crate) fn changed_overviews(&self) -> impl Iterator<Item = Removal> {
        let is_changed = |place: &&str| {
            let noted = fs::read_to_string(self.root.join(format!("{PRIVATE}/{place}.hash")));
            let hashes = noted.ok().zip(source_hash(&self.root.join(place)).ok());
            hashes.is_some_and(|(noted, now)| noted != now)
        };
        [SESSIONS, INDEX]
            .into_iter()
            .filter(is_changed)
            .map(Removal::in_the_way)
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
    pub(crate) fn load(&self, key: &str) -> Option<Record> {
        let text = fs::read(self.root.join(Self::record_place(key))).ok()?;
        let record: Record = serde_json::from_slice(&text).ok()?;
        let is_own = |(product, file): (Product, &String)| {
            let ending = file.strip_prefix(&format!("{}/{key}.", product.folder()));
            match product {
                Product::Bids => file.starts_with("bids/sub-") && !file.contains(".."),
                _ => ending.is_some_and(|ending| !ending.contains(['/', '\\'])),
            }
        };
        (record.key() == key && record.files().all(is_own)).then_some(record)
    }

    pub(crate) fn save(&self, key: &str, record: &Record) -> Result<()> {
        let text = serde_json::to_string_pretty(record)
            .map_err(|cause| Error::io(&self.root)(cause.into()))?;
        self.write(&Self::record_place(key), &text).map(drop)
    }

    /// The keys that may have a record, in order.
    pub(crate) fn keys(&self) -> Result<BTreeSet<String>> {
        let path = self.root.join(RECORDS);
        let entries = fs::read_dir(&path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let key =
            |entry: &fs::DirEntry| Some(entry.file_name().to_str()?.strip_suffix(".json")?.into());
        Ok(unless_absent(entries, &path)?
            .iter()
            .filter_map(key)
            .collect())
    }
}
