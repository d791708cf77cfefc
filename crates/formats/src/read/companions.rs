//! The files that a header names, which lie beside it.

use meower_model::{Damage, Error, Notice, Problem, Result, notice, printable};
use std::path::{Path, PathBuf};

/// A file's name, for a message.
pub(super) fn name_of(path: &Path) -> String {
    printable(&path.file_name().unwrap_or_default().to_string_lossy())
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    let own = path.extension().unwrap_or_default();
    own.eq_ignore_ascii_case(extension)
}

/// The file of this name that has an extension in either case, if there is one.
pub(super) fn with_extension(path: &Path, extension: &str) -> Option<PathBuf> {
    let spellings = [
        extension.into(),
        extension.to_lowercase(),
        extension.to_uppercase(),
    ];
    let paths = spellings.map(|spelling| path.with_extension(spelling));
    paths.into_iter().find(|path| path.is_file())
}

/// A file that a header names.
#[derive(Clone, Debug)]
pub(super) struct Companion {
    /// Where it is, or else where it should be.
    pub path: PathBuf,
    /// Whether the file that was named is there too, and was passed over.
    has_rival: bool,
}

impl Companion {
    /// Finds a file that was named after its header, as `rest.eeg` is.
    pub(super) fn of(header: &Path, stated: &str) -> Self {
        let former = Path::new(bare_name(stated)).file_stem().unwrap_or_default();
        Self::of_record(header, stated, &former.to_string_lossy())
    }

    /// Finds a file of a header that was once called `former`. Renaming files leaves the old names
    /// in the header, where they may now be another recording's, so the header's own name goes first.
    pub(super) fn of_record(header: &Path, stated: &str, former: &str) -> Self {
        let name = bare_name(stated);
        let found = |path: &Path| match path.extension() {
            Some(extension) => with_extension(path, &extension.to_string_lossy()),
            None => path.is_file().then(|| path.into()),
        };
        let named = header.with_file_name(name);
        let renamed = name.strip_prefix(former).and_then(|ending| {
            let mut name = header.file_stem()?.to_owned();
            name.push(ending);
            found(&header.with_file_name(name))
        });
        let as_named = found(&named);
        let path = renamed.or(as_named.clone()).unwrap_or(named);
        let is_other = |other: &PathBuf| !same_file::is_same_file(other, &path).unwrap_or(true);
        Self {
            has_rival: as_named.as_ref().is_some_and(is_other),
            path,
        }
    }

    pub(super) fn warning(&self) -> Option<Notice> {
        let own = name_of(&self.path);
        self.has_rival.then(|| {
            notice!("companion_renamed", "it names another file that is there too, but was read with {own}, as if the two had been renamed together")
        })
    }

    /// Refuses a header whose samples are not there.
    pub(super) fn require(&self, header: &Path) -> Result<()> {
        if self.path.is_file() {
            return Ok(());
        }
        let name = name_of(&self.path);
        let text = format!("its file of samples, {name}, is missing; put it in the same folder");
        Err(Problem::other(text).at(header))
    }

    pub(super) fn damage(&self, cause: impl Into<String>) -> Damage {
        Damage {
            place: name_of(&self.path),
            cause: cause.into(),
        }
    }

    /// The error for a fault in this file.
    pub(super) fn fault(&self, header: &Path, cause: impl ToString) -> Error {
        Error::malformed(header, name_of(&self.path), cause)
    }
}

/// What is wrong with a file that has fewer frames than it should.
pub(super) fn cut_short(frames: u64, stated: u64) -> String {
    format!("the file is cut: it has {frames} whole frames of the {stated} that its header states")
}

/// A name without the folders of the computer on which it was written.
fn bare_name(stated: &str) -> &str {
    stated
        .rsplit(['/', '\\', ':'])
        .next()
        .unwrap_or(stated)
        .trim()
}
