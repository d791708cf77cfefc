//! Record batches as CSV, in which no text is a spreadsheet formula.

use crate::{spreadsheet_safe, text::timestamp};
use arrow_array::{
    Array, RecordBatch,
    cast::AsArray,
    types::{Float32Type, Float64Type, Int32Type, Int64Type, TimestampMicrosecondType},
};
use arrow_schema::{DataType, Schema};
use meower_model::Zone;
use std::io::{self, Write};

/// Appends the text of a row's cell.
type Cells<'a> = Box<dyn Fn(usize, &mut Vec<u8>) -> io::Result<()> + 'a>;

fn whole<T: itoa::Integer>(values: &[T]) -> Cells<'_> {
    Box::new(|row, text| text.write_all(itoa::Buffer::new().format(values[row]).as_bytes()))
}

/// Who finds a number's shortest digits. They differ only in ties and in where they use an exponent,
/// and both keep the point in `4.0`, so that readers do not take a column for integers.
#[derive(Clone, Copy)]
pub(super) enum Digits {
    Standard,
    Fast,
}

fn real<T: zmij::Float + std::fmt::Debug + Copy>(values: &[T], digits: Digits) -> Cells<'_> {
    Box::new(move |row, text| match digits {
        Digits::Standard => write!(text, "{:?}", values[row]),
        Digits::Fast => text.write_all(zmij::Buffer::new().format(values[row]).as_bytes()),
    })
}

fn cells(array: &dyn Array, digits: Digits) -> io::Result<Cells<'_>> {
    Ok(match array.data_type() {
        DataType::Int32 => whole(array.as_primitive::<Int32Type>().values()),
        DataType::Int64 => whole(array.as_primitive::<Int64Type>().values()),
        DataType::Float32 => real(array.as_primitive::<Float32Type>().values(), digits),
        DataType::Float64 => real(array.as_primitive::<Float64Type>().values(), digits),
        DataType::Boolean => {
            Box::new(|row, text| write!(text, "{}", array.as_boolean().value(row)))
        }
        DataType::Utf8 => Box::new(|row, text| {
            text.write_all(spreadsheet_safe(array.as_string::<i32>().value(row)).as_bytes())
        }),
        DataType::Timestamp(_, zone) => {
            let micros = array.as_primitive::<TimestampMicrosecondType>().values();
            let zone = zone.as_deref().filter(|it| !["UTC", "+00:00"].contains(it));
            let zone = zone.and_then(|it| it.parse::<Zone>().ok());
            Box::new(
                move |row, text| match (&zone, micros[row].saturating_mul(1000)) {
                    (None, nanos) => write!(text, "{:.6}", timestamp(nanos)),
                    (Some(zone), nanos) => write!(
                        text,
                        "{}",
                        zone.at(nanos).strftime("%Y-%m-%dT%H:%M:%S%.6f%:z")
                    ),
                },
            )
        }
        other => return Err(io::Error::other(format!("no column can be of {other}"))),
    })
}

/// The line of names.
pub(super) fn header(schema: &Schema) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(
        schema
            .fields()
            .iter()
            .map(|it| spreadsheet_safe(it.name()).into_owned()),
    )?;
    writer.into_inner().map_err(|error| error.into_error())
}

/// A line for each row. A null is an empty cell.
pub(super) fn rows(batch: &RecordBatch, digits: Digits) -> io::Result<Vec<u8>> {
    let columns = batch
        .columns()
        .iter()
        .map(|it| Ok((cells(it, digits)?, it.nulls())));
    let columns = columns.collect::<io::Result<Vec<_>>>()?;
    let (mut writer, mut text) = (csv::Writer::from_writer(Vec::new()), Vec::new());
    for row in 0..batch.num_rows() {
        for (write_cell, nulls) in &columns {
            text.clear();
            if nulls.is_none_or(|nulls| nulls.is_valid(row)) {
                write_cell(row, &mut text)?;
            }
            writer.write_field(&text)?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    writer.into_inner().map_err(|error| error.into_error())
}
