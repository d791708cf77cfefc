//! Files that appear whole or not at all.

mod unfinished;

use crate::{open::head, pcap::is_pcap};
use meower_recording::{Error, Result};
use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};
use tempfile::NamedTempFile;
use unfinished::Listed;
pub use unfinished::{OutputFolders, remove_abandoned_outputs, remove_partial_outputs};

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

/// An output, written under a hidden name until [`commit`](Self::commit). It is not buffered.
#[derive(Debug)]
pub struct OutputFile {
    /// `None` for standard output.
    hidden: Option<(NamedTempFile, Listed)>,
    path: PathBuf,
    force: bool,
}

impl OutputFile {
    /// Starts an output. An existing file is replaced only with `force`, and never if it is one of
    /// the `inputs` or holds raw traffic: a capture or a pcap.
    pub fn create(path: &Path, force: bool, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        if path == Path::new("-") {
            let cause = "this output cannot go to stdout; name a file with -o";
            return Err(Error::unsupported(path, cause));
        }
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
        unfinished::remove_abandoned_outputs(folder);
        Ok(Self {
            hidden: Some(unfinished::hidden_file(folder).map_err(Error::io(path))?),
            path: path.into(),
            force,
        })
    }

    /// Standard output, under the name `-`. What is written there cannot be taken back.
    pub fn stdout() -> Self {
        Self {
            hidden: None,
            path: "-".into(),
            force: false,
        }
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
        let synced = self
            .hidden
            .as_ref()
            .map(|it| meower_recording::sync_file(it.0.as_file()));
        synced.unwrap_or(Ok(())).map_err(Error::io(&self.path))
    }

    /// Gives the finished file its name. Without this it is removed.
    pub fn commit(self) -> Result<()> {
        let Some((file, _listed)) = self.hidden else {
            return io::stdout().flush().map_err(Error::io(&self.path));
        };
        let named = match self.force {
            true => file.persist(&self.path),
            false => file.persist_noclobber(&self.path).or_else(|failed| {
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
        match &self.hidden {
            Some((file, _)) => file.as_file().write(bytes),
            None => io::stdout().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
