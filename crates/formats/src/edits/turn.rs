//! Programs that change one edits file at once take turns.
//!
//! They lock a hidden file beside it. The edits file itself is replaced by every change, and
//! Windows cannot lock a folder.

use meower_model::{Error, Result};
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

/// The right to change an edits file, until this is dropped.
pub(super) struct Turn {
    path: PathBuf,
    _locked: Handle,
}

impl Turn {
    /// Waits for any other editor in the same folder.
    pub(super) fn take(edits: &Path) -> Result<Self> {
        Self::lock(edits.with_file_name(LOCK_NAME)).map_err(Error::io(edits))
    }

    fn lock(path: PathBuf) -> io::Result<Self> {
        loop {
            let file = open(&path)?;
            // Some network drives have no locks. The last check before writing still guards them.
            let _ = file.lock();
            let locked = Handle::from_file(file)?;
            // The editor that was waited for has deleted its file, and a third may have made another.
            if Handle::from_path(&path).is_ok_and(|named| named == locked) {
                return Ok(Self {
                    path,
                    _locked: locked,
                });
            }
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

impl Drop for Turn {
    fn drop(&mut self) {
        // One that stays behind does no harm, since its lock ends with its owner.
        let _ = fs::remove_file(&self.path);
    }
}
