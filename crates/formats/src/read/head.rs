//! What an input format has to say for itself, and the start of a file, by which it is known.

use crate::read::{encoding::decode, text::Preview};
use meower_model::{Error, OpenOptions, Problem, Recording, Result, read_at};
use std::{
    cell::OnceCell,
    fs::File,
    path::{Path, PathBuf},
};

/// Enough to recognise a capture whose first chunks are damaged.
const HEAD_BYTES: usize = 256 << 10;
const TITLE_BYTES: usize = 160;

/// A kind of file that can be read.
pub(crate) struct InputFormat {
    /// Whether a file starts as this kind does.
    pub matches: fn(&Head<'_>) -> bool,
    /// Whether such a file is meant as a recording, unlike a hypnogram or a table of results.
    pub is_recording: fn(&Head<'_>) -> bool,
    /// Its parts.
    pub open: fn(&Head<'_>, &OpenOptions) -> Result<Vec<Recording>>,
    /// For a recording that has several files. The other fields are about its header.
    pub set: Option<FileSet>,
}

/// How the files of one recording belong together.
pub(crate) struct FileSet {
    /// The header's extension.
    pub header: &'static str,
    /// The usual extensions of the others.
    pub others: &'static [&'static str],
    /// The files that a header names, samples first, whether they are there or not.
    pub companions: fn(&Path) -> Vec<PathBuf>,
}

/// The first bytes of a regular file.
pub(crate) struct Head<'a> {
    pub path: &'a Path,
    pub bytes: Vec<u8>,
    /// The channels that are wanted of the file, where the user has named any.
    pub wanted: Vec<String>,
    preview: OnceCell<Preview>,
}

impl<'a> Head<'a> {
    pub(crate) fn read(path: &'a Path) -> Result<Self> {
        let metadata = path.metadata().map_err(Error::io(path))?;
        if metadata.is_dir() {
            return Err(Problem::NotAFile("a folder").at(path));
        } else if !metadata.is_file() {
            return Err(Problem::NotAFile("a pipe or a device").at(path));
        }
        let mut bytes = vec![0; HEAD_BYTES];
        let preview = OnceCell::new();
        let length = File::open(path).and_then(|file| read_at(&file, 0, &mut bytes));
        bytes.truncate(length.map_err(Error::io(path))?);
        Ok(Self {
            path,
            bytes,
            wanted: Vec::new(),
            preview,
        })
    }

    /// Whether it is a capture, packed or not.
    pub(crate) fn is_capture(&self) -> bool {
        meower_pack::is_packed(&self.bytes)
            || meower_capture::is_capture(&self.bytes)
            || (meower_capture::is_blank(&self.bytes) && self.ends_as_capture().unwrap_or(false))
    }

    fn ends_as_capture(&self) -> std::io::Result<bool> {
        let file = File::open(self.path)?;
        let start = file.metadata()?.len().saturating_sub(HEAD_BYTES as u64);
        let mut tail = vec![0; HEAD_BYTES];
        let length = read_at(&file, start, &mut tail)?;
        Ok(meower_capture::ends_as_capture(&tail[..length]))
    }

    /// Whether it is BrainVision's "Header" or "Marker" file, whose lines look like a table of samples.
    pub(crate) fn is_brainvision(&self, kind: &str) -> bool {
        let start = decode(&self.bytes[..self.bytes.len().min(TITLE_BYTES)]).text;
        let title = start.lines().next().unwrap_or_default().replace(' ', "");
        title.starts_with("BrainVision") && title.contains(&format!("{kind}File"))
    }

    /// The bytes as lines of text.
    pub(crate) fn text(&self) -> &Preview {
        self.preview.get_or_init(|| Preview::new(&self.bytes))
    }
}
