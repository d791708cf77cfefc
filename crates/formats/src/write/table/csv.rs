//! Record batches as CSV, in which no text is a spreadsheet formula.

use crate::spreadsheet_safe;
use arrow_array::{
    Array, RecordBatch,
    cast::AsArray,
    types::{Float32Type, Float64Type, Int32Type, Int64Type, TimestampMicrosecondType},
};
use arrow_schema::{DataType, Schema};
use meower_model::Zone;
use std::io::{self, Write};

/// Who finds a number's shortest digits. They differ only in ties and in where they use an exponent,
/// and both keep the point in `4.0`, so that readers do not take a column for integers.
#[derive(Clone, Copy)]
pub(super) enum Digits {
    Standard,
    Fast,
}

/// Appends the text of a row's cell.
type Cells<'a> = Box<dyn FnMut(usize, &mut Vec<u8>) -> io::Result<()> + 'a>;

fn whole<T: itoa::Integer>(values: &[T]) -> Cells<'_> {
    Box::new(|row, text| text.write_all(itoa::Buffer::new().format(values[row]).as_bytes()))
}

fn real<T: zmij::Float + std::fmt::Debug + Copy>(values: &[T], digits: Digits) -> Cells<'_> {
    match digits {
        Digits::Standard => Box::new(|row, text| write!(text, "{:?}", values[row])),
        Digits::Fast => {
            Box::new(|row, text| text.write_all(zmij::Buffer::new().format(values[row]).as_bytes()))
        }
    }
}

/// Rows in a row share their second, whose text is worked out once.
fn times(micros: &[i64], zone: Option<Zone>) -> Cells<'_> {
    let (mut second, mut front, mut back) = (None, String::new(), String::new());
    Box::new(move |row, text| {
        let own = micros[row].div_euclid(1_000_000);
        if second.replace(own) != Some(own) {
            let time = zone
                .as_ref()
                .unwrap_or(&Zone::UTC)
                .at(own.saturating_mul(1_000_000_000));
            front = time.strftime("%Y-%m-%dT%H:%M:%S.").to_string();
            back = time
                .strftime(if zone.is_some() { "%:z" } else { "Z" })
                .to_string();
        }
        // A leading 1 keeps the zeros.
        let mut fraction = itoa::Buffer::new();
        let fraction = &fraction.format(1_000_000 + micros[row].rem_euclid(1_000_000))[1..];
        [&front, fraction, &back]
            .iter()
            .try_for_each(|it| text.write_all(it.as_bytes()))
    })
}

fn quoted(cell: &str, text: &mut Vec<u8>) -> io::Result<()> {
    match spreadsheet_safe(cell) {
        cell if cell.contains([',', '"', '\n', '\r']) => {
            write!(text, "\"{}\"", cell.replace('"', "\"\""))
        }
        cell => text.write_all(cell.as_bytes()),
    }
}

fn cells(array: &dyn Array, digits: Digits) -> io::Result<Cells<'_>> {
    Ok(match array.data_type() {
        DataType::Int32 => whole(array.as_primitive::<Int32Type>().values()),
        DataType::Int64 => whole(array.as_primitive::<Int64Type>().values()),
        DataType::Float32 => real(array.as_primitive::<Float32Type>().values(), digits),
        DataType::Float64 => real(array.as_primitive::<Float64Type>().values(), digits),
        DataType::Boolean => {
            let flags = array.as_boolean();
            Box::new(|row, text| text.write_all(if flags.value(row) { b"true" } else { b"false" }))
        }
        DataType::Utf8 => Box::new(|row, text| quoted(array.as_string::<i32>().value(row), text)),
        DataType::Timestamp(_, zone) => {
            let zone = zone.as_deref().filter(|it| !["UTC", "+00:00"].contains(it));
            times(
                array.as_primitive::<TimestampMicrosecondType>().values(),
                zone.and_then(|it| it.parse().ok()),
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
    let mut columns = columns.collect::<io::Result<Vec<_>>>()?;
    let mut text = Vec::with_capacity(12 * batch.num_rows() * columns.len());
    for row in 0..batch.num_rows() {
        for (write_cell, nulls) in &mut columns {
            if nulls.is_none_or(|nulls| nulls.is_valid(row)) {
                write_cell(row, &mut text)?;
            }
            text.push(b',');
        }
        text.pop();
        text.push(b'\n');
    }
    Ok(text)
}
