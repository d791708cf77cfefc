//! Why a recording could not be read, processed or written.

use crate::{Problem, Spelling};
use std::{io, path::PathBuf};

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a recording could not be read, processed or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The file breaks its format's rules.
    #[error("{}: {place}: {cause}", path.display())]
    Malformed {
        /// The file.
        path: PathBuf,
        /// Where in it, such as `byte 100` or `line 7`.
        place: String,
        /// What is wrong, and what to do.
        cause: String,
    },
    /// The file is sound, but what was asked cannot be done with it.
    #[error("{}: {problem}", path.display())]
    Refused {
        /// The file.
        path: PathBuf,
        /// Why not.
        problem: Problem,
    },
    /// A capture that was opened by its index proved damaged. Open it again with
    /// [`OpenOptions::check_everything`](crate::OpenOptions::check_everything).
    #[error("{}: byte {offset}: the capture is damaged or changed while it was read", path.display())]
    StaleIndex {
        /// The file.
        path: PathBuf,
        /// Where the damage was met.
        offset: u64,
    },
}

impl Problem {
    /// The error for this problem with a file.
    pub fn at(self, path: impl Into<PathBuf>) -> Error {
        let path = path.into();
        Error::Refused {
            path,
            problem: self,
        }
    }
}

impl Error {
    /// The message with its remedy, in a front end's terms.
    pub fn worded(&self, spelling: Spelling) -> String {
        match self {
            Self::Refused { path, problem } => {
                format!("{}: {}", path.display(), problem.notice().worded(spelling))
            }
            other => other.to_string(),
        }
    }

    /// For `map_err`: names the file that an I/O error is about.
    pub fn io(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        |cause| Self::Io {
            path: path.into(),
            cause,
        }
    }

    /// An [`Error::Malformed`].
    pub fn malformed(path: impl Into<PathBuf>, place: impl ToString, cause: impl ToString) -> Self {
        Self::Malformed {
            path: path.into(),
            place: place.to_string(),
            cause: cause.to_string(),
        }
    }
}
