//! Tables that are written row by row, as Parquet or CSV, in constant memory.

mod csv;
mod parquet;

use meower_formats::OutputFile;
use meower_recording::{Error, Result};
use std::{
    io,
    path::{Path, PathBuf},
};

/// How a table is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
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

/// A column's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Flag,
    Integer,
    Single,
    Double,
    /// Microseconds since 1970, UTC, given as [`Cell::Integer`].
    Time,
}

/// A value of the column's [`Kind`]. Numbers that are not finite are stored as null.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    Null,
    Text(&'a str),
    Flag(bool),
    Integer(i64),
    Single(f32),
    Double(f64),
}

impl<'a> From<Option<&'a str>> for Cell<'a> {
    fn from(text: Option<&'a str>) -> Self {
        text.map_or(Self::Null, Self::Text)
    }
}

enum Sink {
    Parquet(parquet::Writer<OutputFile>),
    Csv(csv::Writer<OutputFile>),
}

/// A table on its way to a file, which appears only with [`Table::finish`].
pub(crate) struct Table {
    path: PathBuf,
    sink: Sink,
}

impl Table {
    pub fn new(file: OutputFile, format: TableFormat, columns: &[(String, Kind)]) -> Result<Self> {
        let path = file.path().to_owned();
        let sink = match format {
            TableFormat::Parquet => parquet::Writer::new(file, columns).map(Sink::Parquet),
            TableFormat::Csv => csv::Writer::new(file, columns).map(Sink::Csv),
        };
        let sink = sink.map_err(Error::io(&path))?;
        Ok(Self { path, sink })
    }

    pub fn push(&mut self, row: &[Cell]) -> Result<()> {
        let pushed = match &mut self.sink {
            Sink::Parquet(writer) => writer.push(row),
            Sink::Csv(writer) => writer.push(row),
        };
        pushed.map_err(|cause| Error::io(&self.path)(cause))
    }

    /// Completes the file. Only Parquet has a place for `metadata`.
    pub fn finish(self, metadata: &impl serde::Serialize) -> Result<()> {
        let file = match self.sink {
            Sink::Parquet(writer) => writer.finish(metadata),
            Sink::Csv(writer) => writer.finish(),
        };
        file.map_err(Error::io(self.path))?.commit()
    }
}

fn mismatch(cell: &Cell) -> io::Error {
    io::Error::other(format!("{cell:?} does not fit its column"))
}
