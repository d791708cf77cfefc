//! The recordings in a tree.

use super::{Batch, key::key_of, results};
use crate::Settings;
use meower_formats::packing;
use meower_model::{Error, Problem, Result};
use std::{
    fs::Metadata,
    path::{Path, PathBuf},
};
use walkdir::{DirEntry, WalkDir};

/// A file with one of these is meant as a recording, so it fails loudly if it is none.
const RECORDING_EXTENSIONS: [&str; 7] = [
    "mcap",
    packing::PACKED,
    "edf",
    "bdf",
    "xdf",
    "pcap",
    "pcapng",
];

/// A file to be processed.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub path: PathBuf,
    /// Its path within the tree.
    pub name: String,
    /// What the names of its results begin with.
    pub key: String,
    pub bytes: u64,
    /// Changes whenever the file may have changed.
    pub stamp: String,
    pub edits_hash: Option<String>,
    /// The recipe, with this session's own place in a BIDS dataset.
    pub settings: Settings,
}

pub(super) struct Found {
    /// By name.
    pub sources: Vec<Source>,
    pub skipped: Vec<String>,
}

/// The same on every system, and different for paths that are not Unicode too.
fn name_within(folder: &Path, path: &Path) -> String {
    let component = |part: &std::ffi::OsStr| -> String {
        let chunks = part.as_encoded_bytes().utf8_chunks();
        chunks
            .map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii()))
            .collect()
    };
    let parts: Vec<_> = path
        .strip_prefix(folder)
        .unwrap_or(path)
        .iter()
        .map(component)
        .collect();
    parts.join("/")
}

fn stamp(metadata: &Metadata) -> String {
    // Unlike the time of modification, this one cannot be set back by a copy that keeps times.
    #[cfg(unix)]
    let changed = {
        use std::os::unix::fs::MetadataExt;
        (metadata.ctime(), metadata.ctime_nsec())
    };
    #[cfg(not(unix))]
    let changed = (0, 0);
    let modified = metadata
        .modified()
        .ok()
        .and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
    format!(
        "{} {}.{}",
        modified.unwrap_or_default().as_nanos(),
        changed.0,
        changed.1
    )
}

fn has_extension(path: &Path, extensions: &[impl AsRef<str>]) -> bool {
    let own = path.extension().unwrap_or_default();
    extensions
        .iter()
        .any(|wanted| own.eq_ignore_ascii_case(wanted.as_ref().trim_start_matches('.')))
}

impl Source {
    fn new(batch: &Batch, path: PathBuf, name: String, metadata: Option<Metadata>) -> Self {
        let is_packed = packing::unpacked_name(&path) != path && path.is_file();
        let (bytes, stamp) = metadata
            .map(|it| (it.len(), stamp(&it)))
            .unwrap_or_default();
        Self {
            key: key_of(&name),
            edits_hash: meower_formats::amendments_hash(&path, &batch.recipe.open),
            bytes: is_packed
                .then(|| packing::original_length(&path))
                .flatten()
                .unwrap_or(bytes),
            path,
            name,
            stamp,
            settings: batch.recipe.clone(),
        }
    }
}

/// Walks the tree, past hidden files and the results of any batch.
pub(super) fn discover(batch: &Batch) -> Result<Found> {
    let folder = &batch.folder;
    if !folder.metadata().map_err(Error::io(folder))?.is_dir() {
        return Err(Problem::NotAFolder.at(folder));
    }
    // A run removes results whose source is not in the tree, which here would be the inputs.
    let root = batch.results.canonicalize().ok();
    let real = folder.canonicalize().map_err(Error::io(folder))?;
    if real
        .ancestors()
        .any(|it| it.parent() == root.as_deref() && results::is_result(it))
    {
        return Err(Problem::InsideResults.at(folder));
    }
    let visible = |entry: &DirEntry| {
        entry.depth() == 0
            || !(entry.file_name().as_encoded_bytes().starts_with(b".")
                || results::is_result(entry.path()))
    };
    let mut found = Found {
        sources: Vec::new(),
        skipped: Vec::new(),
    };
    for entry in WalkDir::new(folder)
        .follow_links(true)
        .into_iter()
        .filter_entry(visible)
    {
        let path = match entry {
            Ok(entry) if entry.file_type().is_dir() => continue,
            Ok(entry) => entry.into_path(),
            Err(error) if error.loop_ancestor().is_some() => continue,
            Err(error) => match error.path().filter(|_| error.depth() > 0) {
                Some(path) => path.to_owned(),
                None => return Err(Error::io(folder)(error.into())),
            },
        };
        let (mut name, metadata) = (name_within(folder, &path), path.metadata().ok());
        // A packed capture takes its original's place and keeps its results, once that is gone.
        let original = packing::unpacked_name(&path);
        let is_packed = original != path && path.is_file();
        if is_packed && packing::seem_the_same(&original, &path) {
            continue;
        } else if is_packed && original.symlink_metadata().is_err() {
            name = name_within(folder, &original);
        }
        let meant = has_extension(&path, &RECORDING_EXTENSIONS);
        let wanted = batch.extensions.is_empty()
            || [&path, &original]
                .iter()
                .any(|it| has_extension(it, &batch.extensions));
        // What cannot be read may be or hold a recording, so it becomes a session and fails as one.
        let is_session = match &metadata {
            Some(metadata) if metadata.is_dir() => true,
            Some(metadata) if metadata.is_file() => {
                wanted && meower_formats::recognise(&path).map_or(true, |it| it.unwrap_or(meant))
            }
            Some(_) => false,
            None => wanted && meant,
        };
        if is_session {
            found.sources.push(Source::new(batch, path, name, metadata));
        } else if !meower_formats::is_edits_path(&path) {
            found.skipped.push(name);
        }
    }
    found.sources.sort_by(|a, b| a.name.cmp(&b.name));
    found.skipped.sort();
    if found.sources.is_empty() {
        return Err(Problem::NoRecordings(found.skipped.len()).at(folder));
    }
    Ok(found)
}
