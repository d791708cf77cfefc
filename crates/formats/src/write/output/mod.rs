//! Files that appear whole or not at all.

mod access;
mod unfinished;

use crate::{edits::paths::edits_path, read::head::Head, read::pcap::packets::is_pcap};
pub use access::keep_access;
use itertools::chain;
use meower_model::{Description, Error, Problem, Result};
use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};
use tempfile::NamedTempFile;
use unfinished::Listed;
pub use unfinished::{OutputFolders, remove_partial_outputs};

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
    /// The file that it replaces, which is not `path` if that is a link.
    replaced: Option<PathBuf>,
    force: bool,
}

impl OutputFile {
    /// Starts an output. An existing file is replaced only with `force`, and never if it is one of
    /// the `inputs` or their edits, or holds raw traffic: a capture or a pcap. A replaced file keeps
    /// its permissions, and a link to it stays a link.
    pub fn create(path: &Path, force: bool, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let real = path.canonicalize().ok();
        let is_it = |other: &Path| real.is_some() && other.canonicalize().ok() == real;
        let is_input = |input: &Path| is_it(input) || is_it(&edits_path(input));
        let is_raw = |head: Head<'_>| head.is_capture() || is_pcap(&head.bytes);
        let problem = match () {
            () if path == Path::new("-") => Some(Problem::NotForStandardOutput),
            () if path.symlink_metadata().is_err() => None,
            () if inputs.iter().map(AsRef::as_ref).any(is_input) => {
                Some(Problem::Protected("an input"))
            }
            () if real.is_some() && !path.is_file() => Some(Problem::Protected("no regular file")),
            () if Head::read(path).is_ok_and(is_raw) => Some(Problem::Protected("a capture")),
            () => (!force).then_some(Problem::Exists),
        };
        problem.map_or(Ok(()), |problem| Err(problem.at(path)))?;
        let folder = meower_model::folder_of(real.as_deref().unwrap_or(path));
        if !folder.is_dir() {
            return Err(Problem::NoFolder(folder.into()).at(path));
        }
        unfinished::remove_abandoned_outputs(folder);
        let hidden = unfinished::hidden_file(folder).map_err(Error::io(path))?;
        keep_access(path, hidden.0.path()).map_err(Error::io(path))?;
        Ok(Self {
            hidden: Some(hidden),
            path: path.into(),
            replaced: real,
            force,
        })
    }

    /// Starts an output with the content of `source`. If it is new, it is as private as that file.
    pub fn made_from(source: &Path, path: &Path, force: bool, others: &[&Path]) -> Result<Self> {
        let output = Self::create(path, force, &[&[source], others].concat())?;
        if let (Some((file, _)), None) = (&output.hidden, &output.replaced) {
            access::limit_access(source, file.path()).map_err(Error::io(path))?;
        }
        Ok(output)
    }

    /// Starts an output of a recording. Every file that was read for that counts as an input.
    pub fn of(
        recording: &Description,
        path: &Path,
        force: bool,
        others: &[PathBuf],
    ) -> Result<Self> {
        let others = chain!(&recording.companions, &recording.events_files, others);
        let others = Vec::from_iter(others.map(PathBuf::as_path));
        Self::made_from(&recording.path, path, force, &others)
    }

    /// Standard output, under the name `-`. What is written there cannot be taken back.
    pub fn stdout() -> Self {
        Self {
            hidden: None,
            path: "-".into(),
            replaced: None,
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
            .map(|hidden| meower_model::sync_file(hidden.0.as_file()));
        synced.unwrap_or(Ok(())).map_err(Error::io(&self.path))
    }

    /// What has been written so far, for reading back.
    pub(crate) fn reopen(&self) -> Result<std::fs::File> {
        let file = self
            .hidden
            .as_ref()
            .map_or(Err(io::ErrorKind::Unsupported.into()), |hidden| {
                hidden.0.reopen()
            });
        file.map_err(Error::io(&self.path))
    }

    /// Gives the finished file its name. Without this it is removed.
    pub fn commit(self) -> Result<()> {
        let Some((file, _listed)) = self.hidden else {
            return io::stdout().flush().map_err(Error::io(&self.path));
        };
        let named = if self.force {
            file.persist(self.replaced.as_ref().unwrap_or(&self.path))
        } else {
            file.persist_noclobber(&self.path).or_else(|failed| {
                match self.path.symlink_metadata() {
                    // File systems such as exFAT cannot rename without replacing.
                    Err(_) => failed.file.persist(&self.path),
                    Ok(_) => Err(failed),
                }
            })
        };
        named
            .map(drop)
            .map_err(|failed| Error::io(&self.path)(failed.error))
    }

    /// Gives the files of a set their names, the first of them last, since programs open that one.
    /// If one cannot have its name, the new files that have theirs are removed again.
    pub fn commit_all(files: Vec<Self>) -> Result<()> {
        let mut new = Vec::new();
        for file in files.into_iter().rev() {
            let path = file.replaced.is_none().then(|| file.path.clone());
            if let Err(error) = file.commit() {
                new.iter().for_each(|path| drop(std::fs::remove_file(path)));
                return Err(error);
            }
            new.extend(path);
        }
        Ok(())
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
