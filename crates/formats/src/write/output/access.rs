//! Who may read an output. Windows has no such bits, and its files inherit their folder's rules.

use std::{io, path::Path};

/// Gives `new` the owner and permissions of `old`, which it is about to replace, if that exists.
#[cfg(unix)]
pub fn keep_access(old: &Path, new: &Path) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, chown};

    let Ok(old) = old.metadata() else {
        return Ok(());
    };
    // Only root may give a file away, and only a group's member may give it to that group.
    let _ = chown(new, Some(old.uid()), None);
    let has_group = chown(new, None, Some(old.gid())).is_ok();
    let mode = if has_group {
        old.mode()
    } else {
        old.mode() & !GROUP
    };
    set_mode(new, mode)
}

/// Closes `new` to the group and to all others, if they cannot read `source`.
#[cfg(unix)]
pub(super) fn limit_access(source: &Path, new: &Path) -> io::Result<()> {
    use std::os::unix::fs::MetadataExt;

    let Ok(source) = source.metadata() else {
        return Ok(());
    };
    let mut mode = new.metadata()?.mode();
    for users in [GROUP, OTHERS] {
        if source.mode() & users & READ == 0 {
            mode &= !users;
        }
    }
    set_mode(new, mode)
}

#[cfg(unix)]
const GROUP: u32 = 0o070;
#[cfg(unix)]
const OTHERS: u32 = 0o007;
#[cfg(unix)]
const READ: u32 = 0o444;

#[cfg(unix)]
fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    use std::{fs, os::unix::fs::PermissionsExt};

    match fs::set_permissions(path, fs::Permissions::from_mode(mode & 0o777)) {
        // File systems such as FAT have one mode for all files.
        Err(error)
            if matches!(
                error.kind(),
                io::ErrorKind::PermissionDenied | io::ErrorKind::Unsupported
            ) =>
        {
            Ok(())
        }
        result => result,
    }
}

/// Gives `new` the owner and permissions of `old`, where files have them.
#[cfg(not(unix))]
pub fn keep_access(_old: &Path, _new: &Path) -> io::Result<()> {
    Ok(())
}

#[cfg(not(unix))]
pub(super) fn limit_access(_source: &Path, _new: &Path) -> io::Result<()> {
    Ok(())
}
