//! The capture on a real disk.

use super::Disk;
use crate::{Error, Result};
use meower_model::sync_file;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// A new, empty file to record into. If it is still empty when dropped, it is removed.
#[derive(Debug)]
pub struct CaptureFile {
    file: File,
    path: PathBuf,
}

impl CaptureFile {
    /// Makes the file, unless anything has that name.
    pub fn create(path: impl Into<PathBuf>) -> Result<Self> {
        let path = path.into();
        let file = match File::create_new(&path) {
            Ok(file) => file,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                return Err(Error::Exists(path));
            }
            Err(error) => {
                let cause = format!("cannot make the capture: {error}");
                return Err(Error::Disk { path, cause });
            }
        };
        // This tells `pack` to leave it alone. On Windows a lock would keep readers out too.
        #[cfg(unix)]
        file.try_lock().ok();
        let capture = Self { file, path };
        // The name must survive a power cut too. Windows cannot open a folder, and need not.
        File::open(capture.folder())
            .and_then(|folder| sync_file(&folder))
            .ok();
        Ok(capture)
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn folder(&self) -> &Path {
        let parent = self.path.parent();
        let parent = parent.filter(|parent| !parent.as_os_str().is_empty());
        parent.unwrap_or(Path::new("."))
    }
}

impl Disk for CaptureFile {
    fn append(&self, bytes: &[u8]) -> io::Result<usize> {
        (&self.file).write(bytes)
    }

    fn sync(&self) -> io::Result<()> {
        sync_file(&self.file)
    }

    fn truncate(&self, length: u64) -> io::Result<()> {
        self.file.set_len(length)
    }

    fn free_bytes(&self) -> Option<u64> {
        fs4::available_space(self.folder()).ok()
    }
}

impl Drop for CaptureFile {
    fn drop(&mut self) {
        let is_empty = |metadata: io::Result<fs::Metadata>| metadata.is_ok_and(|m| m.len() == 0);
        // Both, in case another file has taken the name meanwhile.
        if is_empty(self.file.metadata()) && is_empty(fs::metadata(&self.path)) {
            fs::remove_file(&self.path).ok();
        }
    }
}
