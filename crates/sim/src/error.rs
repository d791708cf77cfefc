//! What can go wrong in a simulation.

use std::io;

/// The result of running a simulation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a simulation could not run, or go on.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The options cannot work together.
    #[error("{0}")]
    Options(String),
    /// A port changes its name when it is unplugged.
    #[error("a port that gets unplugged needs a link to be found by")]
    NoLink,
    /// The file being replayed could not be read.
    #[error("{0}")]
    Replay(String),
    /// The operating system refused something.
    #[error("{action}: {cause}")]
    Io {
        /// What was tried.
        action: String,
        /// The system's answer.
        cause: io::Error,
    },
}

impl Error {
    pub(crate) fn io(action: impl Into<String>) -> impl FnOnce(io::Error) -> Self {
        |cause| Self::Io {
            action: action.into(),
            cause,
        }
    }
}
