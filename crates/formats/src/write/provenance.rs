//! Where an export came from.

use crate::{Units, write::edf::facts::polarity};
use meower_model::{Cleaning, Description, Error, Problem, Result};
use meower_pack::{CaptureBytes, Packed};
use serde::Serialize;
use sha2::{Digest, Sha256};
use std::{
    io::{BufRead, BufReader, Read},
    panic::resume_unwind,
    path::{Path, PathBuf},
    thread,
};

/// The key under which a Parquet file holds [`table_metadata`].
pub const METADATA_KEY: &str = "meower";
/// The version of that metadata's layout.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// `sha256:` and the file's SHA-256 in hex. That of a packed capture is its original's.
pub fn source_hash(path: &Path) -> Result<String> {
    match CaptureBytes::open(path)?.packed().and_then(Packed::sha256) {
        Some(hex) => Ok(format!("sha256:{hex}")),
        None => Ok(hash_of_start(path, u64::MAX)?.0),
    }
}

/// The [`source_hash`] of at most so many bytes of a file, and how many there were.
pub(crate) fn hash_of_start(path: &Path, most: u64) -> Result<(String, u64)> {
    let file = CaptureBytes::open(path)?.take(most);
    let mut file = BufReader::with_capacity(128 << 10, file);
    let mut hasher = Sha256::new();
    while let bytes @ [_, ..] = file.fill_buf().map_err(Error::io(path))? {
        hasher.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
    Ok((
        format!("sha256:{:x}", hasher.finalize()),
        most - file.get_ref().limit(),
    ))
}

/// That of a file alone, or with companions that of the list of their hashes.
pub(crate) fn hash_of_set(path: &Path, companions: &[PathBuf]) -> Result<String> {
    let mut hashes = vec![source_hash(path)?];
    if companions.is_empty() {
        return Ok(hashes.remove(0));
    }
    for companion in companions.iter().filter(|companion| companion.is_file()) {
        hashes.push(source_hash(companion)?);
    }
    Ok(format!("sha256:{:x}", Sha256::digest(hashes.join("\n"))))
}

/// The hash of a recording's files, which a long capture knows without being read.
pub(crate) fn hash_for(description: &Description) -> Result<String> {
    match &description.sha256 {
        Some(hex) => Ok(format!("sha256:{hex}")),
        None => hash_of_set(&description.path, &description.companions),
    }
}

/// The hash that an export states of its source, or its start, if `text` is one.
pub(crate) fn stated_hash(text: &str) -> Option<String> {
    let hex = text.strip_prefix("sha256:")?;
    let is_hash =
        (16..=64).contains(&hex.len()) && hex.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_hash.then(|| text.into())
}

/// Does `work`, and finds the hash of the recording beside it if a thread is to spare.
pub fn with_hash<T>(
    description: &Description,
    work: impl FnOnce() -> Result<T>,
) -> Result<(T, String)> {
    let hash = || hash_for(description);
    thread::scope(|scope| {
        let beside = (meower_model::thread_count() > 1).then(|| scope.spawn(hash));
        let done = work()?;
        let joined =
            beside.map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
        Ok((done, joined.unwrap_or_else(hash)?))
    })
}

/// As [`with_hash`], for an export, which states it only of a file and unless it is anonymized.
pub(crate) fn with_source_hash<T>(
    description: &Description,
    work: impl FnOnce() -> Result<T>,
) -> Result<(T, Option<String>)> {
    // The hash of a file whose samples are known would confirm a guess at the name in it.
    if description.alias.is_some() || !description.path.is_file() {
        return Ok((work()?, None));
    }
    let (done, hash) = with_hash(description, work)?;
    Ok((done, Some(hash)))
}

/// The JSON that goes with a table: the whole description, its source's name and hash, and this
/// tool's version. It may read the source's file, so run it beside other work.
pub(crate) fn table_metadata(description: &Description, units: Units) -> Result<String> {
    #[derive(Serialize)]
    struct Metadata<'a> {
        format_version: u32,
        version: &'a str,
        source: &'a str,
        source_hash: String,
        units: Units,
        polarity: String,
        #[serde(skip_serializing_if = "Cleaning::is_empty")]
        cleaning: &'a Cleaning,
        #[serde(flatten)]
        description: &'a Description,
    }
    let source = description.shown_path();
    let metadata = Metadata {
        format_version: FORMAT_VERSION,
        version: env!("CARGO_PKG_VERSION"),
        source: &source.file_name().unwrap_or_default().to_string_lossy(),
        source_hash: hash_for(description)?,
        units,
        polarity: polarity(description),
        cleaning: &description.cleaning,
        description,
    };
    serde_json::to_string(&metadata).map_err(|error| Problem::other(error).at(&description.path))
}
