//! The two formats of tables, and what all their writers share.

use arrow_schema::SchemaRef;
use meower_model::{Error, Problem};
use parquet::{
    arrow::{ArrowWriter, arrow_writer::ArrowWriterOptions},
    errors::ParquetError,
    file::properties::WriterPropertiesBuilder,
};
use std::{io::Write, path::Path};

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

/// Starts a Parquet file whose only metadata will be ours.
pub(super) fn parquet_writer<W: Write + Send>(
    file: W,
    schema: SchemaRef,
    how: WriterPropertiesBuilder,
) -> Result<ArrowWriter<W>, ParquetError> {
    let options = ArrowWriterOptions::new()
        .with_properties(how.build())
        .with_skip_arrow_metadata(true)
        .with_schema_root("schema".into());
    ArrowWriter::try_new_with_options(file, schema, options)
}

/// For `map_err`: names the file that is being written.
pub(super) fn error<E: Into<ParquetError>>(path: &Path) -> impl Fn(E) -> Error {
    move |error| match error.into() {
        ParquetError::External(cause) => Problem::Other(cause).at(path),
        other => Problem::other(other).at(path),
    }
}
