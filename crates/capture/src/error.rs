//! Why a file cannot be read as a capture at all.

use crate::FORMAT_VERSION;

/// Why a file cannot be read as a capture at all. Damage is no error: see [`crate::Reader`].
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The operating system refused.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The file is not a capture.
    #[error("it is not a capture: {0}")]
    Foreign(&'static str),
    /// A later version of the toolkit wrote it.
    #[error(
        "it has capture format {0}, and this version reads up to format {FORMAT_VERSION}; \
         install a newer version"
    )]
    Newer(u32),
    /// Another MCAP tool has compressed it.
    #[error(
        "the chunk at byte {0} is compressed, which captures never are; use the original file, \
         or rewrite this one with `mcap compress --compression none`"
    )]
    Compressed(u64),
}
