//! Taking results away. Only a file that a batch made, and that nobody has changed since, is deleted.

use super::{record::Record, results::Results};
use meower_formats::source_hash;
use meower_model::{Error, Result};
use serde::Serialize;
use std::{fs, path::Path, time::Duration};

/// Where a changed file goes when a new result needs its name.
pub(super) const SET_ASIDE: &str = "set-aside";
/// A copy of the results gives their files new times, in any order.
const COPYING_TAKES: Duration = Duration::from_secs(5);

/// What happens to a file among the results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fate {
    /// It is deleted.
    Removed,
    /// It was changed, so it stays where it is, but no longer as a result.
    Kept,
    /// It was changed and its name is needed, so it is moved into the folder `set-aside`.
    SetAside,
}

/// A file that stops being a result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Removal {
    /// Its place among the results.
    pub file: String,
    /// What happens to it.
    pub fate: Fate,
    /// Why, in a few words.
    pub reason: &'static str,
}

impl Removal {
    /// For a file that `record` lists, unless it is gone already. `is_remade` says whether a new
    /// result is to take its name.
    pub(super) fn of(
        results: &Results,
        record: &Record,
        file: &str,
        is_remade: bool,
        reason: &'static str,
    ) -> Option<Self> {
        let metadata = results.root.join(file).symlink_metadata().ok()?;
        let made = record
            .outputs
            .values()
            .find(|it| it.files.contains_key(file))?;
        let has_its_content = || match made.hashes.get(file) {
            Some(hash) => source_hash(&results.root.join(file)).is_ok_and(|now| now == *hash),
            // Records of version 0.1.0 hold no hashes, but were written after their files.
            None => {
                let record = results.root.join(Results::record_place(&record.key()));
                let recorded = record.metadata().and_then(|it| it.modified());
                let times = metadata.modified().ok().zip(recorded.ok());
                times.is_some_and(|(file, record)| file <= record + COPYING_TAKES)
            }
        };
        let is_unchanged =
            metadata.is_file() && metadata.len() == made.files[file] && has_its_content();
        Some(Self {
            file: file.into(),
            fate: match (is_unchanged, is_remade) {
                (true, _) => Fate::Removed,
                (false, false) => Fate::Kept,
                (false, true) => Fate::SetAside,
            },
            reason,
        })
    }

    /// For a file that is not the batch's, and has the name of a new result.
    pub(super) fn in_the_way(file: &str) -> Self {
        Self {
            file: file.into(),
            fate: Fate::SetAside,
            reason: "a new result needs its name",
        }
    }

    pub(super) fn carry_out(&self, results: &Results) -> Result<()> {
        match self.fate {
            Fate::Removed => results.remove(&self.file),
            Fate::Kept => Ok(()),
            Fate::SetAside => set_aside(&results.root, &self.file),
        }
    }
}

fn set_aside(root: &Path, file: &str) -> Result<()> {
    let (from, mut to) = (root.join(file), root.join(SET_ASIDE).join(file));
    let mut copies = 1;
    while to.symlink_metadata().is_ok() {
        copies += 1;
        to = root.join(SET_ASIDE).join(copies.to_string()).join(file);
    }
    let folder = to.parent().map_or(Ok(()), fs::create_dir_all);
    match folder.and_then(|()| fs::rename(&from, &to)) {
        // Another shard has just moved it.
        Err(_) if from.symlink_metadata().is_err() => Ok(()),
        moved => moved.map_err(Error::io(from)),
    }
}
