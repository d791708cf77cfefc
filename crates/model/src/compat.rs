//! What remains only for programs written against version 0.1.0.

use crate::Error;
use std::path::PathBuf;

impl Error {
    /// An [`Error::Unsupported`].
    #[deprecated = "use `Problem::at`"]
    pub fn unsupported(path: impl Into<PathBuf>, cause: impl ToString) -> Self {
        let (path, cause) = (path.into(), cause.to_string());
        Self::Unsupported { path, cause }
    }
}
