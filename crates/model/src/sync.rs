//! Getting a file onto its disk.

use std::{fs::File, io, path::Path};

/// The folder that a path names a file in.
pub fn folder_of(path: &Path) -> &Path {
    let named = path.parent().filter(|parent| *parent != Path::new(""));
    named.unwrap_or(Path::new("."))
}

/// Waits until the disk has a file's contents, as surely as its file system allows.
pub fn sync_file(file: &File) -> io::Result<()> {
    let result = file.sync_data();
    #[cfg(unix)]
    let result = result.or_else(|error| plain_sync_after(error, file));
    result
}

/// On macOS the standard library asks for `F_FULLFSYNC`, which network shares refuse.
#[cfg(unix)]
fn plain_sync_after(error: io::Error, file: &File) -> io::Result<()> {
    use rustix::io::Errno;
    let refusals = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY, Errno::INVAL];
    match Errno::from_io_error(&error) {
        Some(errno) if refusals.contains(&errno) => Ok(rustix::fs::fsync(file)?),
        // A second sync can succeed although the data of the first is lost.
        _ => Err(error),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use rustix::io::Errno;

    #[test]
    fn a_refused_sync_is_done_plainly_but_a_failed_one_stays_an_error() {
        let file = tempfile::tempfile().unwrap();
        assert!(plain_sync_after(Errno::NOTSUP.into(), &file).is_ok());
        let error = plain_sync_after(Errno::IO.into(), &file).unwrap_err();
        assert_eq!(Errno::from_io_error(&error), Some(Errno::IO));
    }
}
