//! A recording's edits go along to a copy of it that has another name.

use super::{held::bytes_of, paths::edits_path};
use crate::OutputFile;
use meower_model::{Error, Problem, Result};
use std::{fs, path::Path};

/// A copy of the edits that is written, but has no name yet.
#[derive(Debug)]
pub struct CarriedEdits(Option<OutputFile>);

impl CarriedEdits {
    /// Call this before the copy is made, since it refuses if edits would be lost or left behind.
    ///
    /// Edits that lie beside the copy already are replaced if the recording's own were made from
    /// them by adding more, or with `force`.
    pub fn prepare(recording: &Path, copy: &Path, force: bool) -> Result<Self> {
        let from = edits_path(recording);
        let to = edits_path(copy);
        if !from.is_file() {
            return Ok(Self(None));
        }
        let edits = fs::read(&from).map_err(Error::io(&from))?;
        if let Some(earlier) = bytes_of(&to)? {
            if earlier == edits {
                return Ok(Self(None));
            }
            let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
            let is_outdated = modified(&to) <= modified(&from) && only_adds(&edits, &earlier);
            if !force && !is_outdated {
                return Err(Problem::OtherEdits(from).at(to));
            }
        }
        let mut file = OutputFile::made_from(&from, &to, true, &[])?;
        file.append(&edits)?;
        file.sync()?;
        Ok(Self(Some(file)))
    }

    /// Puts the edits beside the copy.
    pub fn commit(self) -> Result<()> {
        self.0.map_or(Ok(()), OutputFile::commit)
    }
}

/// Whether every line of `earlier` is in `later`, in the same order.
fn only_adds(later: &[u8], earlier: &[u8]) -> bool {
    let is_line_end = |byte: &u8| *byte == b'\n';
    let mut lines = later.split(is_line_end);
    earlier
        .split(is_line_end)
        .all(|wanted| lines.any(|line| line == wanted))
}
