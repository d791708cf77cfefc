//! The capture on a real disk.

use super::Disk;
use crate::{Error, Result};
use meower_model::{folder_of, sync_file};
use same_file::Handle;
use std::ffi::OsString;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const LARGEST_FAT32_FILE: u64 = u32::MAX as u64;
/// NFS and FUSE do not delete a file that is open. They give it such a name until it is closed.
const NAMES_OF_THE_DELETED: [&str; 2] = [".nfs", ".fuse_hidden"];

/// A new, empty file to record into. If it is still empty when dropped, it is removed.
#[derive(Debug)]
pub struct CaptureFile {
    file: File,
    path: PathBuf,
    /// The name of the session's first file, without its extension.
    stem: OsString,
}

fn create_new(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options.read(true).write(true).create_new(true).open(path)
}

/// The name that the system has for an open file now.
#[cfg(target_os = "linux")]
fn current_path(file: &File) -> Option<PathBuf> {
    use std::os::fd::AsRawFd;
    fs::read_link(format!("/proc/self/fd/{}", file.as_raw_fd())).ok()
}

#[cfg(target_os = "macos")]
fn current_path(file: &File) -> Option<PathBuf> {
    use nix::fcntl::{FcntlArg, fcntl};
    let mut path = PathBuf::new();
    fcntl(file, FcntlArg::F_GETPATH(&mut path)).ok()?;
    Some(path)
}

/// A file that is renamed here counts as deleted, and so is saved again.
#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn current_path(_: &File) -> Option<PathBuf> {
    None
}

impl CaptureFile {
    /// Makes the file, unless anything has that name.
    pub fn create(path: impl Into<PathBuf>) -> Result<Self> {
        let path = path.into();
        let stem = path.file_stem().unwrap_or_default().to_owned();
        match create_new(&path) {
            Ok(file) => Ok(Self::adopt(file, path, stem)),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(Error::Exists(path)),
            Err(error) => {
                let cause = format!("cannot make the capture: {error}");
                Err(Error::Disk { path, cause })
            }
        }
    }

    fn adopt(file: File, path: PathBuf, stem: OsString) -> Self {
        // This tells `pack` to leave it alone. On Windows a lock would keep readers out too.
        #[cfg(unix)]
        file.try_lock().ok();
        // The name must survive a power cut too. Windows cannot open a folder, and need not.
        File::open(folder_of(&path))
            .and_then(|folder| sync_file(&folder))
            .ok();
        Self { file, path, stem }
    }

    /// Where it was made.
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn is_at(&self, path: &Path) -> io::Result<bool> {
        match Handle::from_path(path) {
            Ok(named) => Ok(named == Handle::from_file(self.file.try_clone()?)?),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// An empty file that the same people may read.
    fn create_alike(&self, path: PathBuf) -> io::Result<Self> {
        let created = Self::adopt(create_new(&path)?, path, self.stem.clone());
        // FAT32 has no permissions to set.
        let permissions = self.file.metadata()?.permissions();
        created.file.set_permissions(permissions).ok();
        Ok(created)
    }

    /// An empty file under a free name, which only its owner may read.
    fn create_private(&self, folder: &Path) -> io::Result<Self> {
        let mut prefix = self.stem.clone();
        prefix.push("-saved-");
        let mut builder = tempfile::Builder::new();
        let created = builder.prefix(&prefix).suffix(".mcap").tempfile_in(folder);
        let (file, path) = created?.keep()?;
        Ok(Self::adopt(file, path, self.stem.clone()))
    }

    fn copy_into(&self, copy: Self) -> io::Result<Self> {
        let length = self.file.metadata()?.len();
        if copy.free_bytes().is_some_and(|free| free < length) {
            return Err(ErrorKind::StorageFull.into());
        }
        let mut source = &self.file;
        source.rewind()?;
        let copied = io::copy(&mut source.take(length), &mut &copy.file);
        source.seek(SeekFrom::End(0))?;
        if let Err(error) = copied.and_then(|_| copy.sync()) {
            // Emptied, it is removed.
            copy.truncate(0).ok();
            return Err(error);
        }
        Ok(copy)
    }
}

impl Disk for CaptureFile {
    fn append(&self, bytes: &[u8]) -> io::Result<usize> {
        (&self.file).write(bytes).map_err(|error| {
            let length = self.length().unwrap_or_default();
            let room = LARGEST_FAT32_FILE.checked_sub(length);
            // Windows reports FAT32's limit as a full disk.
            if error.kind() == ErrorKind::StorageFull
                && room.is_some_and(|room| room < bytes.len() as u64)
            {
                return ErrorKind::FileTooLarge.into();
            }
            error
        })
    }

    fn sync(&self) -> io::Result<()> {
        sync_file(&self.file)
    }

    fn truncate(&self, length: u64) -> io::Result<()> {
        self.file.set_len(length)?;
        (&self.file).seek(SeekFrom::Start(length)).map(drop)
    }

    fn length(&self) -> Option<u64> {
        Some(self.file.metadata().ok()?.len())
    }

    fn free_bytes(&self) -> Option<u64> {
        fs4::available_space(folder_of(&self.whereabouts()?)).ok()
    }

    fn whereabouts(&self) -> Option<PathBuf> {
        // A folder that cannot be looked into has lost nothing.
        if self.is_at(&self.path).unwrap_or(true) {
            return Some(self.path.clone());
        }
        let path = current_path(&self.file)?;
        let name = path.file_name()?.to_string_lossy();
        let is_hidden = NAMES_OF_THE_DELETED
            .iter()
            .any(|start| name.starts_with(start));
        (!is_hidden && self.is_at(&path).unwrap_or(false)).then_some(path)
    }

    fn save_copy(&self) -> io::Result<Arc<dyn Disk>> {
        let mut folders = folder_of(&self.path).ancestors();
        let nearest = folders.find(|folder| folder.is_dir());
        let privately_in = |folder: &Path| self.copy_into(self.create_private(folder)?);
        let copy = self
            .create_alike(self.path.clone())
            .and_then(|copy| self.copy_into(copy))
            .or_else(|_| privately_in(nearest.unwrap_or(Path::new("."))))
            .or_else(|_| privately_in(&std::env::temp_dir()))?;
        Ok(Arc::new(copy))
    }

    fn create_next(&self, mut number: u32) -> io::Result<Arc<dyn Disk>> {
        let current = self.whereabouts().ok_or(ErrorKind::NotFound)?;
        loop {
            let mut name = self.stem.clone();
            name.push(format!("-{number}.mcap"));
            match self.create_alike(current.with_file_name(name)) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
                created => return Ok(Arc::new(created?)),
            }
        }
    }
}

impl Drop for CaptureFile {
    fn drop(&mut self) {
        // A process that was forked meanwhile shares the lock, and would keep it.
        #[cfg(unix)]
        self.file.unlock().ok();
        if self.length() == Some(0) && self.is_at(&self.path).unwrap_or(false) {
            fs::remove_file(&self.path).ok();
        }
    }
}
