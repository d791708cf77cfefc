//! A table of results, through Arrow's writers.

use super::format::{TableFormat, error, parquet_writer};
use crate::{OutputFile, write::text::spreadsheet_safe};
use arrow_array::{
    ArrayRef, RecordBatch, StringArray, cast::AsArray, types::TimestampMicrosecondType,
};
use arrow_schema::{ArrowError, DataType};
use meower_model::{Result, Zone};
use parquet::{
    arrow::ArrowWriter,
    basic::Compression,
    file::{metadata::KeyValue, properties::WriterProperties},
};
use std::{path::PathBuf, sync::Arc};

/// A row group holds this many cells, which bounds the memory that it takes while it is gathered.
const CELLS_PER_GROUP: usize = 1 << 18;

/// A column as CSV is to show it: no text is a spreadsheet formula, and times are in their zone,
/// whose name Arrow could look up only in a second database of zones.
fn shown(column: &ArrayRef) -> ArrayRef {
    match column.data_type() {
        DataType::Utf8 => {
            let texts = column.as_string::<i32>().iter();
            Arc::new(StringArray::from_iter(
                texts.map(|text| text.map(spreadsheet_safe)),
            ))
        }
        DataType::Timestamp(_, zone) => {
            let zone = zone
                .as_deref()
                .filter(|name| !["UTC", "+00:00"].contains(name));
            let (zone, form) = match zone.and_then(|name| name.parse().ok()) {
                Some(zone) => (zone, "%FT%T%.6f%:z"),
                None => (Zone::UTC, "%FT%T%.6fZ"),
            };
            let text = |micros: i64| {
                zone.at(micros.saturating_mul(1000))
                    .strftime(form)
                    .to_string()
            };
            let times = column.as_primitive::<TimestampMicrosecondType>().iter();
            Arc::new(StringArray::from_iter(times.map(|micros| micros.map(text))))
        }
        _ => column.clone(),
    }
}

/// A batch as lines of CSV, after the line of names if it `has_header`.
pub(super) fn csv_lines(batch: &RecordBatch, has_header: bool) -> Result<Vec<u8>, ArrowError> {
    let fields = batch.schema_ref().fields().iter();
    let names = fields.map(|field| spreadsheet_safe(field.name()));
    let batch = RecordBatch::try_from_iter(names.zip(batch.columns().iter().map(shown)))?;
    let builder = arrow_csv::WriterBuilder::new().with_header(has_header);
    let mut writer = builder.build(Vec::new());
    writer.write(&batch)?;
    Ok(writer.into_inner())
}

/// Parquet holds moments without their zone, whose offset may differ from part to part.
fn in_utc(batch: &RecordBatch) -> Result<RecordBatch, ArrowError> {
    let columns = batch.schema_ref().fields().iter().zip(batch.columns());
    RecordBatch::try_from_iter_with_nullable(columns.map(|(field, column)| {
        let column = match column.as_primitive_opt::<TimestampMicrosecondType>() {
            Some(times) => Arc::new(times.clone().with_timezone_utc()),
            None => column.clone(),
        };
        (field.name(), column, field.is_nullable())
    }))
}

enum Sink {
    Csv(OutputFile),
    Parquet(Box<ArrowWriter<OutputFile>>),
}

/// A table of results on its way to a file, which appears only with [`Self::finish`].
pub struct TableFile {
    path: PathBuf,
    sink: Sink,
}

impl TableFile {
    /// Starts a table with the columns and the rows of `first`.
    pub fn new(mut file: OutputFile, format: TableFormat, first: &RecordBatch) -> Result<Self> {
        let path = file.path().to_owned();
        if format == TableFormat::Csv {
            file.append(&csv_lines(first, true).map_err(error(&path))?)?;
            let sink = Sink::Csv(file);
            return Ok(Self { path, sink });
        }
        let mut how = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_max_row_group_row_count(Some(CELLS_PER_GROUP.div_ceil(first.num_columns())));
        for field in first.schema_ref().fields() {
            // Measured values hardly ever repeat.
            let repeats = *field.data_type() != DataType::Float32;
            how = how.set_column_dictionary_enabled(field.name().as_str().into(), repeats);
        }
        let schema = in_utc(first).map_err(error(&path))?.schema();
        let writer = parquet_writer(file, schema, how);
        let sink = Sink::Parquet(writer.map_err(error(&path))?.into());
        let mut table = Self { path, sink };
        table.push(first).map(|()| table)
    }

    /// Adds rows.
    pub fn push(&mut self, batch: &RecordBatch) -> Result<()> {
        match &mut self.sink {
            Sink::Csv(file) => file.append(&csv_lines(batch, false).map_err(error(&self.path))?),
            Sink::Parquet(writer) => {
                let batch = in_utc(batch).map_err(error(&self.path))?;
                writer.write(&batch).map_err(error(&self.path))
            }
        }
    }

    /// Completes the file. Only Parquet has a place for `metadata`, under `key`.
    pub fn finish(self, key: &str, metadata: String) -> Result<()> {
        match self.sink {
            Sink::Csv(file) => file.commit(),
            Sink::Parquet(mut writer) => {
                writer.append_key_value_metadata(KeyValue::new(key.into(), metadata));
                writer.into_inner().map_err(error(&self.path))?.commit()
            }
        }
    }
}
