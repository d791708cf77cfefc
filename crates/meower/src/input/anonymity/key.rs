//! The file that undoes anonymizing, and so is kept outside what is shared.

use meower_model::{Error, Problem, Result, folder_of};
use serde::{Deserialize, Serialize};
use std::{
    collections::{BTreeMap, HashMap},
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

/// Whose each pseudonym is, and how far their dates moved.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Key {
    /// For each subject's name, the label that a batch chose.
    pub labels: BTreeMap<String, String>,
    /// By label.
    pub days_back: BTreeMap<String, i64>,
    /// By each file's path within the tree.
    pub sessions: BTreeMap<String, Known>,
}

/// What the key says of one file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Known {
    /// Its pseudonym.
    pub session: String,
    /// Its subject's true name.
    pub subject: String,
}

impl Key {
    /// The place of the key to a folder that is to be shared: `study.key.json` for `study`.
    pub(crate) fn beside(folder: &Path) -> Result<PathBuf> {
        // Only its real path tells the name of `.` and `..`.
        let named = match folder.file_name() {
            Some(_) => folder.to_owned(),
            None => folder.canonicalize().map_err(Error::io(folder))?,
        };
        let name = named.file_name();
        let mut name = name.ok_or(Problem::KeyAmongResults.at(folder))?.to_owned();
        name.push(".key.json");
        Ok(named.with_file_name(name))
    }

    /// `None` if there is no such file.
    pub(crate) fn read(path: &Path) -> Result<Option<Self>> {
        if !path.try_exists().map_err(Error::io(path))? {
            return Ok(None);
        }
        let text = meower_formats::read_text(path)?.text;
        serde_json::from_str(&text).map(Some).map_err(|error| {
            let place = format!("line {}", error.line());
            Error::malformed(path, place, format!("it is no key to pseudonyms: {error}"))
        })
    }

    /// Writes it whole, for its owner alone to read, unless it is there already.
    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        if Self::read(path)?.as_ref() == Some(self) {
            return Ok(());
        }
        let write = || -> io::Result<()> {
            let target = path.canonicalize().unwrap_or(path.into());
            let mut file = tempfile::NamedTempFile::new_in(folder_of(&target))?;
            if let Ok(old) = target.metadata() {
                file.as_file().set_permissions(old.permissions())?;
            }
            writeln!(file, "{:#}", serde_json::json!(self))?;
            meower_model::sync_file(file.as_file())?;
            file.persist(target)?;
            Ok(())
        };
        write().map_err(Error::io(path))
    }

    /// How far a subject's dates move in the dataset at `root`. A new subject gets `proposed`.
    pub(crate) fn days_back_in(root: &Path, label: &str, proposed: i64) -> Result<i64> {
        let path = Self::beside(root)?;
        let folder = folder_of(&path);
        fs::create_dir_all(folder).map_err(Error::io(folder))?;
        // Commands that add to one dataset at once take turns, where a folder can be locked.
        let _turn = File::open(folder).inspect(|folder| drop(folder.lock()));
        let mut key = Self::read(&path)?.unwrap_or_default();
        let days_back = *key.days_back.entry(label.into()).or_insert(proposed);
        key.save(&path)?;
        Ok(days_back)
    }

    /// For each session's pseudonym, its file.
    pub(crate) fn files(&self) -> HashMap<&str, &str> {
        let sessions = self.sessions.iter();
        sessions
            .map(|(file, known)| (known.session.as_str(), file.as_str()))
            .collect()
    }
}
