//! The recordings in a tree.

use super::{Batch, results};
use meower_recording::{Error, Result};
use sha2::{Digest, Sha256};
use std::{
    fs::{File, Metadata},
    io::Read,
    path::{Path, PathBuf},
};
use walkdir::{DirEntry, WalkDir};

/// A file with one of these is meant as a recording, so it fails loudly if it is none.
const RECORDING_EXTENSIONS: [&str; 5] = ["mcap", "edf", "bdf", "pcap", "pcapng"];
const LONGEST_SLUG: usize = 80;
const DIGEST_DIGITS: usize = 12;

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

/// A file name that any system and any reader's patterns take literally.
pub(super) fn key_of(name: &str) -> String {
    let words: Vec<_> = name
        .split(|it: char| !it.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let slug = words.join("-");
    let slug = slug[slug.len().saturating_sub(LONGEST_SLUG)..].trim_start_matches('-');
    let digest = format!("{:x}", Sha256::digest(name));
    format!(
        "{}-{}",
        if slug.is_empty() { "session" } else { slug },
        &digest[..DIGEST_DIGITS]
    )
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

/// A sound EDF or BDF file that is no recording holds only annotations, as a hypnogram does.
fn is_edf(path: &Path) -> bool {
    let mut version = [0; 8];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut version));
    read.is_ok() && [b"0       ", b"\xFFBIOSEMI"].contains(&&version)
}

/// Walks the tree, past hidden files and the results of any batch.
pub(super) fn discover(batch: &Batch) -> Result<Found> {
    let folder = &batch.folder;
    if !folder.metadata().map_err(Error::io(folder))?.is_dir() {
        return Err(Error::unsupported(
            folder,
            "it is no folder; `meower-analyze bands` takes a single file",
        ));
    }
    // A run removes results whose source is not in the tree, which here would be the inputs.
    let root = batch.results.canonicalize().ok();
    let real = folder.canonicalize().map_err(Error::io(folder))?;
    if real
        .ancestors()
        .any(|it| it.parent() == root.as_deref() && results::is_result(it))
    {
        return Err(Error::unsupported(
            folder,
            "it is a part of the results; give another folder with -o",
        ));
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
        let (name, metadata) = (name_within(folder, &path), path.metadata().ok());
        let meant = has_extension(&path, &RECORDING_EXTENSIONS);
        let wanted = batch.extensions.is_empty() || has_extension(&path, &batch.extensions);
        // What cannot be read may be or hold a recording, so it becomes a session and fails as one.
        let is_session = match &metadata {
            Some(metadata) if metadata.is_dir() => true,
            Some(metadata) if metadata.is_file() => {
                let is_recording = || meower_formats::is_recording(&path).unwrap_or(true);
                wanted && (is_recording() || (meant && !is_edf(&path)))
            }
            Some(_) => false,
            None => wanted && meant,
        };
        if is_session {
            let (bytes, stamp) = metadata
                .map(|it| (it.len(), stamp(&it)))
                .unwrap_or_default();
            found.sources.push(Source {
                key: key_of(&name),
                path,
                name,
                bytes,
                stamp,
            });
        } else {
            found.skipped.push(name);
        }
    }
    found.sources.sort_by(|a, b| a.name.cmp(&b.name));
    found.skipped.sort();
    if found.sources.is_empty() {
        let others = crate::text::count(found.skipped.len(), "other file");
        return Err(Error::unsupported(
            folder,
            format!("no recording is in it or below it, only {others}"),
        ));
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_plain_short_and_distinct() {
        let long = "folder/".repeat(60) + "rest.mcap";
        let keys = [
            "a/b.mcap",
            "a b.mcap",
            "A/b.mcap",
            "é/ü",
            "_[x]*.edf",
            &long,
        ]
        .map(key_of);
        assert!(keys[0].starts_with("a-b-mcap-"));
        for (at, key) in keys.iter().enumerate() {
            assert!(
                key.len() < 100 && key.starts_with(char::is_alphanumeric),
                "{key}"
            );
            assert!(
                !keys[..at]
                    .iter()
                    .any(|other| other.eq_ignore_ascii_case(key))
            );
        }
    }
}
