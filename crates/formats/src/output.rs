//! Files that appear whole or not at all.

use crate::{open::head, pcap::is_pcap};
use meower_recording::{Error, Result};
use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};
use tempfile::NamedTempFile;

static PARTIAL: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn partial() -> MutexGuard<'static, Vec<PathBuf>> {
    PARTIAL.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every output that is still being written, for a program that is about to exit.
pub fn remove_partial_outputs() {
    for path in partial().drain(..) {
        // The file may have been renamed or removed a moment ago.
        let _ = fs::remove_file(path);
    }
}

/// The name for one of a recording's parts: `night.edf` becomes `night-part2.edf` for index 1.
/// A recording of one part keeps the name.
pub fn part_path(path: &Path, index: usize, parts: usize) -> PathBuf {
    if parts == 1 {
        return path.into();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-part{}", index + 1));
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}

/// Takes a temporary file off the list of partial outputs when it is gone.
#[derive(Debug)]
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        partial().retain(|path| *path != self.0);
    }
}

/// An output, written under a hidden name until [`commit`](Self::commit). It is not buffered.
#[derive(Debug)]
pub struct OutputFile {
    file: NamedTempFile,
    _listed: Listed,
    path: PathBuf,
    force: bool,
}

impl OutputFile {
    /// Starts an output. An existing file is replaced only with `force`, and never if it is one of
    /// the `inputs` or holds raw traffic: a capture or a pcap.
    pub fn create(path: &Path, force: bool, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        if path.symlink_metadata().is_ok() {
            let real = path.canonicalize().ok();
            let refusal = if real.is_some()
                && inputs
                    .iter()
                    .any(|input| input.as_ref().canonicalize().ok() == real)
            {
                Some(
                    "it is an input, and inputs are never overwritten; choose another name with -o",
                )
            } else if real.is_some() && !path.is_file() {
                Some("it is not a regular file; name a file with -o")
            } else if head(path)
                .is_ok_and(|head| meower_capture::is_capture(&head) || is_pcap(&head))
            {
                Some(
                    "it is a capture, and captures are never overwritten; choose another name with -o",
                )
            } else {
                (!force).then_some(
                    "it exists; add --force to replace it, or choose another name with -o",
                )
            };
            refusal.map_or(Ok(()), |cause| Err(Error::unsupported(path, cause)))?;
        }
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(Error::unsupported(
                path,
                format!("the folder {} does not exist", folder.display()),
            ));
        }
        let open = |path: &Path| {
            fs::File::options()
                .read(true)
                .write(true)
                .create_new(true)
                .open(path)
        };
        let file = tempfile::Builder::new()
            .prefix(".meower-")
            .suffix(".part")
            .make_in(folder, open)
            .map_err(Error::io(path))?;
        partial().push(file.path().into());
        Ok(Self {
            _listed: Listed(file.path().into()),
            file,
            path: path.into(),
            force,
        })
    }

    /// The name that it will have.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes all of `bytes`, naming the file on failure.
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).map_err(Error::io(&self.path))
    }

    /// Waits until the disk has everything, for a file that could not be made again.
    pub fn sync(&self) -> Result<()> {
        self.file
            .as_file()
            .sync_all()
            .map_err(Error::io(&self.path))
    }

    /// Gives the finished file its name. Without this it is removed.
    pub fn commit(self) -> Result<()> {
        let named = match self.force {
            true => self.file.persist(&self.path),
            false => self.file.persist_noclobber(&self.path).or_else(|failed| {
                match self.path.symlink_metadata() {
                    // File systems such as exFAT cannot rename without replacing.
                    Err(_) => failed.file.persist(&self.path),
                    Ok(_) => Err(failed),
                }
            }),
        };
        named
            .map(drop)
            .map_err(|failed| Error::io(&self.path)(failed.error))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.as_file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
