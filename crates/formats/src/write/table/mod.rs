//! Tables, which are Arrow record batches, with one writer for CSV and one for Parquet.

mod csv;
mod dictionary;
mod parquet;
pub(crate) mod row_markers;
mod sample_files;
pub(crate) mod samples;

pub use sample_files::{write_csv, write_parquet};

use self::parquet::ParquetWriter;
use crate::OutputFile;
use arrow_array::RecordBatch;
use meower_model::{Error, Result};
use std::path::{Path, PathBuf};

/// A row group holds this many cells, which is about 8 MiB while it is gathered.
const CELLS_PER_GROUP: usize = 1 << 20;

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

enum Sink {
    Csv(OutputFile),
    /// With the batches of the next row group.
    Parquet(Box<ParquetWriter<OutputFile>>, Vec<RecordBatch>),
}

/// A table of results on its way to a file, which appears only with [`Self::finish`].
pub struct TableFile {
    path: PathBuf,
    sink: Sink,
}

impl TableFile {
    /// Starts a table with the columns and the rows of `first`.
    pub fn new(mut file: OutputFile, format: TableFormat, first: &RecordBatch) -> Result<Self> {
        let (path, schema) = (file.path().to_owned(), first.schema_ref());
        let sink = match format {
            TableFormat::Csv => {
                file.append(&csv::header(schema).map_err(Error::io(&path))?)?;
                Sink::Csv(file)
            }
            TableFormat::Parquet => {
                let writer = ParquetWriter::new(file, schema, parquet::for_results(schema));
                Sink::Parquet(writer.map_err(parquet::error(&path))?.into(), Vec::new())
            }
        };
        let mut table = Self { path, sink };
        table.push(first).map(|()| table)
    }

    /// Adds rows.
    pub fn push(&mut self, batch: &RecordBatch) -> Result<()> {
        let (writer, group) = match &mut self.sink {
            Sink::Csv(file) => {
                return file.append(
                    &csv::rows(batch, csv::Digits::Standard).map_err(Error::io(&self.path))?,
                );
            }
            Sink::Parquet(writer, group) => (writer, group),
        };
        let (most, mut done) = (CELLS_PER_GROUP.div_ceil(batch.num_columns()), 0);
        while done < batch.num_rows() {
            let room = most - group.iter().map(RecordBatch::num_rows).sum::<usize>();
            let rows = room.min(batch.num_rows() - done);
            group.push(batch.slice(done, rows));
            done += rows;
            if rows == room {
                writer
                    .write(&std::mem::take(group))
                    .map_err(parquet::error(&self.path))?;
            }
        }
        Ok(())
    }

    /// Completes the file. Only Parquet has a place for `metadata`, under `key`.
    pub fn finish(self, key: &str, metadata: String) -> Result<()> {
        match self.sink {
            Sink::Csv(file) => file.commit(),
            Sink::Parquet(mut writer, group) => {
                let file = writer
                    .write(&group)
                    .and_then(|()| writer.finish(key, metadata));
                file.map_err(parquet::error(&self.path))?.commit()
            }
        }
    }
}
