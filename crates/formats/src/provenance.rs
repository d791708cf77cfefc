//! Where a table came from.

use crate::Units;
use meower_recording::{Description, Error, Result, read_at, split};
use serde::Serialize;
use sha2::{Digest, Sha256};
use std::{fs::File, ops::Range, path::Path};

/// The key under which a Parquet file holds [`table_metadata`].
pub const METADATA_KEY: &str = "meower";
/// The version of that metadata's layout.
pub(crate) const FORMAT_VERSION: u32 = 1;
/// Reading all of a longer file would take far longer than writing a short excerpt of it.
const QUICK_HASH_FROM_BYTES: u64 = 256 << 20;
const END_BYTES: u64 = 1 << 20;

fn hash_ranges(path: &Path, ranges: impl Iterator<Item = Range<u64>>) -> Result<String> {
    let file = File::open(path).map_err(Error::io(path))?;
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 128 << 10]);
    for piece in ranges.flat_map(|range| split(range, 128 << 10)) {
        let wanted = &mut buffer[..(piece.end - piece.start) as usize];
        let length = read_at(&file, piece.start, wanted).map_err(|cause| Error::io(path)(cause))?;
        hasher.update(&wanted[..length]);
    }
    Ok(format!("{:x}", hasher.finalize()))
}

fn length_of(path: &Path) -> Result<u64> {
    Ok(path.metadata().map_err(Error::io(path))?.len())
}

/// `sha256:` and the file's SHA-256 in hex.
pub fn source_hash(path: &Path) -> Result<String> {
    Ok(format!(
        "sha256:{}",
        hash_ranges(path, std::iter::once(0..length_of(path)?))?
    ))
}

/// The hash of a recording's file. For a short excerpt of a long file it is `sha256-ends:` and the
/// SHA-256 of the file's first and last MiB.
pub fn hash_for(description: &Description) -> Result<String> {
    let (path, length) = (&description.path, length_of(&description.path)?);
    let used = description
        .sample_count()
        .saturating_mul(description.channels.len() as u64 * 3);
    if length < QUICK_HASH_FROM_BYTES || !description.excerpt || used > length / 4 {
        return source_hash(path);
    }
    Ok(format!(
        "sha256-ends:{}",
        hash_ranges(path, [0..END_BYTES, length - END_BYTES..length].into_iter())?
    ))
}

/// The JSON that goes with a table: the whole description, its source's name and hash, and this
/// tool's version. It reads the source's file, so run it beside other work.
pub fn table_metadata(description: &Description, units: Units) -> Result<String> {
    #[derive(Serialize)]
    struct Metadata<'a> {
        format_version: u32,
        version: &'a str,
        source: &'a str,
        source_hash: String,
        units: Units,
        #[serde(flatten)]
        description: &'a Description,
    }
    let metadata = Metadata {
        format_version: FORMAT_VERSION,
        version: env!("CARGO_PKG_VERSION"),
        source: &description
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy(),
        source_hash: hash_for(description)?,
        units,
        description,
    };
    serde_json::to_string(&metadata).map_err(|error| Error::unsupported(&description.path, error))
}
