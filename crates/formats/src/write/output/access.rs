//! Who may read an output. Windows has no such bits, and its files inherit their folder's rules.

#![cfg_attr(not(unix), allow(unused))]

#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::{fs, io, path::Path};

const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;
const READ: u32 = 0o444;

/// Gives `new` the owner and permissions of `old`, which it is about to replace, if that exists.
pub fn keep_access(old: &Path, new: &Path) -> io::Result<()> {
    #[cfg(unix)]
    if let Ok(old) = old.metadata() {
        // Only root may give a file away, and only a group's member may give it to that group.
        let _ = chown(new, Some(old.uid()), None);
        let has_group = chown(new, None, Some(old.gid())).is_ok();
        let closed = if has_group { 0 } else { GROUP };
        set_mode(new, old.mode() & !closed)?;
    }
    Ok(())
}

/// Closes `new` to the group and to all others, if they cannot read `source`.
pub(super) fn limit_access(source: &Path, new: &Path) -> io::Result<()> {
    #[cfg(unix)]
    if let Ok(source) = source.metadata() {
        let cannot_read = |users: &u32| source.mode() & users & READ == 0;
        let closed: u32 = [GROUP, OTHERS].into_iter().filter(cannot_read).sum();
        set_mode(new, new.metadata()?.mode() & !closed)?;
    }
    Ok(())
}

#[cfg(unix)]
fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    use io::ErrorKind::{PermissionDenied, Unsupported};
    match fs::set_permissions(path, fs::Permissions::from_mode(mode & 0o777)) {
        // File systems such as FAT have one mode for all files.
        Err(error) if matches!(error.kind(), PermissionDenied | Unsupported) => Ok(()),
        result => result,
    }
}
