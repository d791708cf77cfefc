//! Where a recording's edits lie. A packed capture shares those of its original.

use std::path::{Path, PathBuf};

const ENDING: &str = ".edits.toml";
pub(crate) const PLAIN: &str = "mcap";
/// The extension of a packed capture.
pub const PACKED: &str = "mcapz";

/// The name that a packed capture had before. Any other name stays as it is.
pub fn unpacked_name(path: &Path) -> PathBuf {
    if path.extension() == Some(PACKED.as_ref()) {
        return path.with_extension(PLAIN);
    }
    path.into()
}

/// Where a recording's edits are.
pub fn edits_path(recording: &Path) -> PathBuf {
    let mut name = unpacked_name(recording).into_os_string();
    name.push(ENDING);
    name.into()
}

/// Whether a file is named as edits are.
pub fn is_edits_path(path: &Path) -> bool {
    path.to_string_lossy().ends_with(ENDING)
}
