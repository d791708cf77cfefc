//! Hidden files and new folders that must not outlast a run that fails, is interrupted or is killed.

use antidote::Mutex;
use meower_model::{Error, Result};
use sha2::{Digest, Sha256};
use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    time::Duration,
};
use tempfile::NamedTempFile;

const PREFIX: &str = ".meower-";
const SUFFIX: &str = ".part";
const RANDOM_CHARACTERS: usize = 6;
/// Locks may not reach across a cluster, so another computer's file must lie untouched this long.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 3600);

/// Files and folders in the making, oldest first. A signal's handler can reach only a static.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes every output that is still being written, for a program that is about to exit.
pub fn remove_partial_outputs() {
    for path in UNFINISHED.lock().drain(..).rev() {
        // It may have been renamed a moment ago, and a folder that holds anything stays.
        let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir(&path));
    }
}

/// Keeps a path on the list of what an interrupt removes.
#[derive(Debug)]
pub(super) struct Listed(PathBuf);

impl Listed {
    fn new(path: &Path) -> Self {
        UNFINISHED.lock().push(path.into());
        Self(path.into())
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        UNFINISHED.lock().retain(|path| *path != self.0);
    }
}

/// Folders made for outputs. Those that are still empty go when this is dropped, or on an interrupt.
#[derive(Debug)]
pub struct OutputFolders(Vec<Listed>);

impl OutputFolders {
    /// Makes `folder`, and any above it that are missing.
    pub fn create(folder: &Path) -> Result<Self> {
        let is_missing = |path: &&Path| !path.as_os_str().is_empty() && !path.exists();
        let missing: Vec<_> = folder.ancestors().take_while(is_missing).collect();
        let made = Self(missing.into_iter().rev().map(Listed::new).collect());
        fs::create_dir_all(folder).map_err(Error::io(folder))?;
        Ok(made)
    }
}

impl Drop for OutputFolders {
    fn drop(&mut self) {
        for folder in self.0.iter().rev() {
            // This fails, as it should, for a folder that holds anything.
            let _ = fs::remove_dir(&folder.0);
        }
    }
}

/// Four characters that tell this computer's hidden files from those of a cluster's other nodes.
fn host_tag() -> String {
    let name = gethostname::gethostname();
    format!("{:x}", Sha256::digest(name.as_encoded_bytes()))[..4].into()
}

/// A new hidden file in `folder`. It is locked for as long as this process lives.
pub(super) fn hidden_file(folder: &Path) -> io::Result<(NamedTempFile, Listed)> {
    let open = |path: &Path| {
        let listed = Listed::new(path);
        let file = File::create_new(path)?;
        // Where there are no locks, nothing is cleared either.
        let _ = file.lock();
        match path.exists() {
            true => Ok((file, listed)),
            // Another run cleared it before it was locked. This error asks for a new name.
            false => Err(io::ErrorKind::AlreadyExists.into()),
        }
    };
    let made = tempfile::Builder::new()
        .prefix(&format!("{PREFIX}{}-", host_tag()))
        .rand_bytes(RANDOM_CHARACTERS)
        .suffix(SUFFIX)
        .make_in(folder, open)?;
    let ((file, listed), path) = made.into_parts();
    Ok((NamedTempFile::from_parts(file, path), listed))
}

/// Removes the hidden files that killed runs have left in `folder`.
pub(crate) fn remove_abandoned_outputs(folder: &Path) {
    let own_tag = host_tag();
    let remove = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let middle = name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX)?;
        let (tag, random) = middle.split_once('-').unwrap_or(("", middle));
        let is_ours = random.len() == RANDOM_CHARACTERS && matches!(tag.len(), 0 | 4);
        let metadata = entry
            .metadata()
            .ok()
            .filter(|file| is_ours && file.is_file())?;
        let idle = metadata.modified().ok()?.elapsed().unwrap_or_default();
        let is_own = UNFINISHED.lock().iter().any(|path| path.ends_with(&name));
        if is_own || (tag != own_tag && idle < ABANDONED_AFTER) {
            return None;
        }
        let file = File::options().write(true).open(entry.path()).ok()?;
        file.try_lock().ok()?;
        fs::remove_file(entry.path()).ok()
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        remove(entry);
    }
}
