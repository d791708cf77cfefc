//! Parquet columns of any type, as numbers or texts.

use crate::read::text::Stamp;
use parquet::{
    basic::{ConvertedType, LogicalType, TimeUnit, Type},
    column::reader::{ColumnReader, ColumnReaderImpl},
    data_type::DataType,
    errors::ParquetError,
    schema::types::ColumnDescriptor,
};

/// A batch of one column.
pub(super) struct Cells {
    /// NaN for null. Empty for a column of text.
    numbers: Vec<f64>,
    /// Empty for a column of numbers.
    texts: Vec<String>,
    /// The nanoseconds in a unit, if the numbers are timestamps.
    time_unit: Option<f64>,
}

fn time_unit(column: &ColumnDescriptor) -> Option<f64> {
    let is = |unit| {
        let stamps = [true, false].map(|is_utc| LogicalType::timestamp(is_utc, unit));
        stamps
            .iter()
            .any(|it| column.logical_type_ref() == Some(it))
    };
    match column.converted_type() {
        ConvertedType::TIMESTAMP_MILLIS => Some(1e6),
        ConvertedType::TIMESTAMP_MICROS => Some(1e3),
        _ if is(TimeUnit::MILLIS) => Some(1e6),
        _ if is(TimeUnit::MICROS) => Some(1e3),
        _ if is(TimeUnit::NANOS) || column.physical_type() == Type::INT96 => Some(1.0),
        _ => None,
    }
}

impl Cells {
    pub(crate) fn new(column: &ColumnDescriptor) -> Self {
        Self {
            numbers: Vec::new(),
            texts: Vec::new(),
            time_unit: time_unit(column),
        }
    }

    /// The cell, if it is a timestamp or a time as text.
    pub(crate) fn stamp(&self, row: usize) -> Option<Stamp> {
        if let Some(text) = self.texts.get(row) {
            return Stamp::of_text(text);
        }
        let micros = (self.time_unit? * self.number(row) / 1e3).round();
        (micros.abs() < 4e15).then(|| Stamp::Utc(micros as i64 * 1000))
    }

    pub(crate) fn number(&self, row: usize) -> f64 {
        let parsed = || self.texts.get(row)?.parse().ok();
        self.numbers
            .get(row)
            .copied()
            .or_else(parsed)
            .unwrap_or(f64::NAN)
    }

    pub(crate) fn text(&self, row: usize, text: &mut String) {
        text.clear();
        match (self.texts.get(row), self.number(row)) {
            (Some(own), _) => text.push_str(own),
            (None, number) if !number.is_nan() => *text = number.to_string(),
            _ => {}
        }
    }

    pub(crate) fn read(
        &mut self,
        reader: &mut ColumnReader,
        column: &ColumnDescriptor,
        rows: usize,
    ) -> Result<usize, ParquetError> {
        let (numbers, nan) = (&mut self.numbers, f64::NAN);
        // Decimals are stored as whole numbers.
        let scale = 10f64.powi(column.type_scale().max(0));
        match reader {
            ColumnReader::BoolColumnReader(it) => {
                read(it, column, rows, numbers, nan, |&it| u8::from(it).into())
            }
            ColumnReader::Int32ColumnReader(it) => {
                read(it, column, rows, numbers, nan, |&it| f64::from(it) / scale)
            }
            ColumnReader::Int64ColumnReader(it) => {
                read(it, column, rows, numbers, nan, |&it| it as f64 / scale)
            }
            ColumnReader::Int96ColumnReader(it) => {
                read(it, column, rows, numbers, nan, |it| it.to_nanos() as f64)
            }
            ColumnReader::FloatColumnReader(it) => {
                read(it, column, rows, numbers, nan, |&it| it.into())
            }
            ColumnReader::DoubleColumnReader(it) => read(it, column, rows, numbers, nan, |&it| it),
            ColumnReader::ByteArrayColumnReader(it) => {
                read(it, column, rows, &mut self.texts, String::new(), |it| {
                    String::from_utf8_lossy(it.data()).into()
                })
            }
            ColumnReader::FixedLenByteArrayColumnReader(it) => {
                read(it, column, rows, numbers, nan, |_| nan)
            }
        }
    }
}

/// Reads up to `rows` cells, with `null` for those that have no value.
fn read<T: DataType, Cell: Clone>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    rows: usize,
    cells: &mut Vec<Cell>,
    null: Cell,
    convert: impl Fn(&T::T) -> Cell,
) -> Result<usize, ParquetError> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    reader.read_records(rows, Some(&mut levels), None, &mut values)?;
    let mut values = values.iter().map(convert);
    cells.clear();
    match column.max_def_level() {
        0 => cells.extend(values),
        present => cells.extend(levels.iter().map(|&level| {
            (level == present)
                .then(|| values.next())
                .flatten()
                .unwrap_or_else(|| null.clone())
        })),
    }
    Ok(cells.len())
}
