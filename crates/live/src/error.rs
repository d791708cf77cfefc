//! Why there are no live samples to give.

use meower::settings::InvalidSetting;

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there are no live samples to give.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A setting, or a length, is wrong or cannot work live.
    #[error("{0}")]
    Setting(String),
    /// The recorder could not begin, or failed.
    #[error(transparent)]
    Recorder(#[from] meower_recorder::Error),
    /// The capture could not be read, or its samples not processed as asked.
    #[error(transparent)]
    Recording(#[from] meower_model::Error),
    /// The newest samples are so many seconds old. Newer ones may come again.
    #[error("no fresh samples are coming; the newest are {0:.1} s old")]
    Silent(f64),
    /// No more samples will come, for this reason.
    #[error("{0}")]
    Ended(String),
    /// A [`Cursor`](crate::Cursor)'s next samples are older than the so many seconds that are kept.
    /// It has moved on to the oldest.
    #[error(
        "samples were missed, since only the last {0} s are kept: read sooner, or raise `history`. \
         The capture has them all, and reading goes on with the oldest that is kept"
    )]
    Overrun(f64),
    /// The caller asked for the wait to end.
    #[error("interrupted")]
    Interrupted,
}

impl From<InvalidSetting> for Error {
    fn from(invalid: InvalidSetting) -> Self {
        Self::Setting(invalid.to_string())
    }
}
