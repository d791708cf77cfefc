//! The two formats of tables, and the errors of their libraries.

use meower_model::{Error, Problem};
use parquet::errors::ParquetError;
use std::path::Path;

/// How a table is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableFormat {
    /// Parquet, with the settings and the source in its metadata.
    Parquet,
    /// CSV in which no text is a spreadsheet formula.
    Csv,
}

impl TableFormat {
    /// The format that a file's name asks for.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "parquet" => Some(Self::Parquet),
            "csv" => Some(Self::Csv),
            _ => None,
        }
    }
}

/// For `map_err`: names the file that is being written.
pub(super) fn error<E: Into<ParquetError>>(path: &Path) -> impl Fn(E) -> Error {
    move |error| match error.into() {
        ParquetError::External(cause) => Problem::Other(cause).at(path),
        other => Problem::other(other).at(path),
    }
}
