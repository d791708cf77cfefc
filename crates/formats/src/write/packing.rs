//! Captures into packed files and back, with the checks that let a user delete the original.

pub use crate::edits::paths::{PACKED, unpacked_name};

use crate::{
    CarriedEdits, OutputFile, edits::paths::PLAIN, read::head::Head,
    write::provenance::hash_of_start,
};
use meower_model::{Damage, Error, Problem, Progress, Result, read_at};
use meower_pack::{CaptureBytes, Packed, is_packed};
use std::{
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
};
use walkdir::{DirEntry, WalkDir};

/// The length of a packed capture's original.
pub fn original_length(path: &Path) -> Option<u64> {
    Some(CaptureBytes::open(path).ok()?.packed()?.length())
}

/// Whether a file and a packed capture have the same length and the same start.
pub fn seem_the_same(plain: &Path, packed: &Path) -> bool {
    let start = |path| hash_of_start(path, 1 << 18).ok();
    plain
        .metadata()
        .is_ok_and(|file| Some(file.len()) == original_length(packed))
        && start(plain) == start(packed)
}

/// The captures in a tree, packed or not, past hidden files and links.
pub fn captures_in(folder: &Path, packed: bool) -> Result<Vec<PathBuf>> {
    let extension = if packed { PACKED } else { PLAIN };
    let is_wanted = |path: &Path| match Head::read(path) {
        Ok(head) => head.is_capture() && is_packed(&head.bytes) == packed,
        // One that cannot be read is named when its turn comes.
        Err(_) => path.extension() == Some(extension.as_ref()),
    };
    let is_visible = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let failed =
        |error: walkdir::Error| Error::io(error.path().unwrap_or(folder).to_owned())(error.into());
    let mut found = Vec::new();
    let tree = WalkDir::new(folder).sort_by_file_name();
    for entry in tree.into_iter().filter_entry(is_visible) {
        let entry = entry.map_err(failed)?;
        if entry.file_type().is_file() && is_wanted(entry.path()) {
            found.push(entry.into_path());
        }
    }
    Ok(found)
}

/// Decodes every block, and holds it against the original.
fn compare(packed: &Packed, original: &File, path: &Path, progress: &Progress) -> Result<()> {
    let mut expected = Vec::new();
    packed.for_each_block(|offset, bytes| {
        expected.resize(bytes.len(), 0);
        let read = read_at(original, offset, &mut expected).map_err(Error::io(path))?;
        progress.advance(bytes.len() as u64 / 2);
        (bytes == expected[..read])
            .then_some(())
            .ok_or_else(|| Problem::PackedWrongly(offset).at(path))
    })?;
    match original.metadata().map_err(Error::io(path))?.len() == packed.length() {
        true if packed.damage().is_empty() => Ok(()),
        true => Err(Problem::PackedWrongly(0).at(path)),
        false => Err(Problem::StillChanging.at(path)),
    }
}

/// What packing came to.
pub struct Packing {
    /// The lengths of the original and of the packed file.
    pub bytes: [u64; 2],
    /// Whether the output was there already, with the same content.
    pub existed: bool,
}

/// Packs a capture, and reads the result back. With `removes`, the original then goes.
pub fn pack(
    input: &Path,
    output: &Path,
    force: bool,
    removes: bool,
    progress: &Progress,
) -> Result<Packing> {
    match Head::read(input)? {
        head if is_packed(&head.bytes) => return Err(Problem::PackedAlready.at(input)),
        head if !head.is_capture() => return Err(Problem::NotACapture.at(input)),
        _ => {}
    }
    let original = File::open(input).map_err(Error::io(input))?;
    let stamp = |file: fs::Metadata| (file.len(), file.modified().ok());
    let before = original.metadata().map(stamp).map_err(Error::io(input))?;
    // A recorder holds a lock, even while nothing arrives.
    if cfg!(unix) && matches!(original.try_lock_shared(), Err(TryLockError::WouldBlock)) {
        return Err(Problem::StillChanging.at(input));
    }
    let edits = CarriedEdits::prepare(input, output, force)?;
    progress.expect(before.0 * 3 / 2);
    let check = |packed: &Packed| compare(packed, &original, input, progress);
    let is_the_same =
        |bytes: CaptureBytes| bytes.packed().is_some_and(|packed| check(packed).is_ok());
    let existed = output.is_file() && CaptureBytes::open(output).is_ok_and(is_the_same);
    if !existed {
        let mut file = OutputFile::made_from(input, output, force, &[])?;
        meower_pack::pack(CaptureBytes::open(input)?, input, progress, |bytes| {
            file.append(bytes)
        })?;
        file.sync()?;
        check(&Packed::open(file.reopen()?, output)?)?;
        file.commit()?;
    }
    edits.commit()?;
    if removes {
        // The new name must be on the disk before the old one goes, where a folder can be synced.
        let _ = File::open(output.with_file_name(".")).and_then(|folder| folder.sync_all());
        if input.metadata().map(stamp).map_err(Error::io(input))? != before {
            return Err(Problem::StillChanging.at(input));
        }
        drop(original);
        fs::remove_file(input).map_err(Error::io(input))?;
    }
    let after = output.metadata().map_err(Error::io(output))?.len();
    let bytes = [before.0, after];
    Ok(Packing { bytes, existed })
}

/// Writes the original. The bytes of damaged blocks become zeros, and are named.
pub fn unpack(
    input: &Path,
    output: &Path,
    force: bool,
    progress: &Progress,
) -> Result<Vec<Damage>> {
    Head::read(input)?;
    let bytes = CaptureBytes::open(input)?;
    let packed = bytes.packed().ok_or_else(|| Problem::NotPacked.at(input))?;
    let mut file = OutputFile::made_from(input, output, force, &[])?;
    let edits = CarriedEdits::prepare(input, output, force)?;
    progress.expect(packed.length());
    packed.for_each_block(|_, bytes| {
        progress.advance(bytes.len() as u64);
        file.append(&bytes)
    })?;
    file.sync()?;
    file.commit()?;
    edits.commit()?;
    Ok(packed.damage())
}
