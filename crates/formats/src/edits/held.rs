//! Programs that change one edits file at once take turns.
//!
//! They lock a hidden file beside it. The edits file itself is replaced by every change, and
//! Windows cannot lock a folder.

use crate::OutputFile;
use meower_model::{Error, Problem, Result};
use same_file::Handle;
use std::{
    fs::{self, File},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

const LOCK_NAME: &str = ".meower-edits.lock";
/// The lock file cannot be opened while it is another user's, or while Windows is deleting it.
const OPENING_TRIES: u32 = 100;
const OPENING_PAUSE: Duration = Duration::from_millis(10);

/// An edits file that no other command or viewer changes until this is dropped.
pub(super) struct Held {
    path: PathBuf,
    /// Its bytes when it was taken, if it existed.
    before: Option<Vec<u8>>,
    _locked: Handle,
}

impl Held {
    /// Waits for any other editor in the same folder.
    pub(super) fn take(path: &Path) -> Result<Self> {
        // Editors that reach it through different links must meet at one lock.
        let path = path.canonicalize().unwrap_or(path.into());
        let mut held = Self {
            _locked: lock(&path.with_file_name(LOCK_NAME)).map_err(Error::io(&path))?,
            before: None,
            path,
        };
        held.before = bytes_of(&held.path)?;
        Ok(held)
    }

    pub(super) fn save(self, text: &str) -> Result<()> {
        let path = &self.path;
        let mut file = OutputFile::create(path, self.before.is_some(), &[] as &[&Path])?;
        file.append(text.as_bytes())?;
        file.sync()?;
        // A text editor takes no turns, so this is checked as late as can be.
        if bytes_of(path)? != self.before {
            return Err(Problem::ChangedMeanwhile.at(path));
        }
        file.commit()
    }
}

/// A file's bytes, if it exists.
pub(super) fn bytes_of(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        read => read.map(Some).map_err(Error::io(path)),
    }
}

fn lock(path: &Path) -> io::Result<Handle> {
    loop {
        let file = open(path)?;
        // Some network drives have no locks. The last check before writing still guards them.
        let _ = file.lock();
        let locked = Handle::from_file(file)?;
        // The editor that was waited for has deleted its file, and a third may have made another.
        if Handle::from_path(path).is_ok_and(|named| named == locked) {
            return Ok(locked);
        }
    }
}

fn open(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false);
    for _ in 0..OPENING_TRIES {
        match options.open(path) {
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                thread::sleep(OPENING_PAUSE);
            }
            opened => return opened,
        }
    }
    // A lock file that another user's crash left behind can still be locked for reading.
    File::open(path).map_err(|_| ErrorKind::PermissionDenied.into())
}

impl Drop for Held {
    fn drop(&mut self) {
        // A lock file that stays behind does no harm, since its lock ends with its owner.
        let _ = fs::remove_file(self.path.with_file_name(LOCK_NAME));
    }
}
