//! Samples as lines of CSV. The text is that of Arrow's writer, in less than half its time.

use crate::{utc_text, write::text::spreadsheet_safe};
use arrow_array::{
    Array, RecordBatch,
    cast::AsArray,
    types::{Float32Type, Int32Type, Int64Type, TimestampMicrosecondType},
};
use arrow_schema::DataType;

/// Appends the text of a row's cell.
type Cells<'a> = Box<dyn FnMut(usize, &mut String) + 'a>;

fn whole<T: itoa::Integer>(values: &[T]) -> Cells<'_> {
    Box::new(|row, text| text.push_str(itoa::Buffer::new().format(values[row])))
}

/// Rows in a row share their second, whose text is worked out once.
fn times(micros: &[i64]) -> Cells<'_> {
    let mut second = None;
    let mut front = String::new();
    Box::new(move |row, text| {
        let own = micros[row].div_euclid(1_000_000);
        if second.replace(own) != Some(own) {
            front = utc_text(own.saturating_mul(1_000_000_000));
            front.truncate(front.len() - "000000Z".len());
        }
        // A leading 1 keeps the zeros.
        let fraction = 1_000_000 + micros[row].rem_euclid(1_000_000);
        text.extend([&front, &itoa::Buffer::new().format(fraction)[1..], "Z"]);
    })
}

fn cells(array: &dyn Array) -> Cells<'_> {
    match array.data_type() {
        DataType::Int32 => whole(array.as_primitive::<Int32Type>().values()),
        DataType::Int64 => whole(array.as_primitive::<Int64Type>().values()),
        DataType::Float32 => {
            let values: &[f32] = array.as_primitive::<Float32Type>().values();
            Box::new(|row, text| text.push_str(zmij::Buffer::new().format(values[row])))
        }
        DataType::Boolean => {
            let flags = array.as_boolean();
            Box::new(|row, text| text.push_str(if flags.value(row) { "true" } else { "false" }))
        }
        DataType::Utf8 => Box::new(|row, text| {
            let cell = spreadsheet_safe(array.as_string::<i32>().value(row));
            if cell.contains([',', '"', '\n', '\r']) {
                text.extend(["\"", &cell.replace('"', "\"\""), "\""]);
            } else {
                text.push_str(&cell);
            }
        }),
        _ => times(array.as_primitive::<TimestampMicrosecondType>().values()),
    }
}

/// A line for each row of a table of samples. A null is an empty cell.
pub(super) fn sample_lines(batch: &RecordBatch) -> String {
    let columns = batch.columns().iter();
    let mut columns = Vec::from_iter(columns.map(|array| (cells(array), array.nulls())));
    let mut text = String::with_capacity(12 * batch.num_rows() * columns.len());
    for row in 0..batch.num_rows() {
        for (write_cell, nulls) in &mut columns {
            if nulls.is_none_or(|nulls| nulls.is_valid(row)) {
                write_cell(row, &mut text);
            }
            text.push(',');
        }
        text.pop();
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::{super::results::csv_lines, *};
    use arrow_array::*;
    use std::sync::Arc;

    #[test]
    fn samples_and_results_have_the_same_text() {
        let values = [4.0, -0.0, 2.2351742e-2, 1e-5, 3e-7, -187_500.02, 1e12];
        let texts = ["=1", "-5", "a,b", "\"", "a\rb", "a\nb", "é"];
        let micros = [-1, 0, 1, 999_999, 1 << 50, (1 << 50) + 1].map(Some);
        let times = TimestampMicrosecondArray::from_iter(micros.into_iter().chain([None]));
        let columns: [(_, ArrayRef); 5] = [
            ("value", Arc::new(Float32Array::from(values.to_vec()))),
            ("count", Arc::new(Int32Array::from_iter_values(-3..4))),
            ("text", Arc::new(StringArray::from(texts.to_vec()))),
            ("time", Arc::new(times.with_timezone_utc())),
            ("flag", Arc::new(BooleanArray::from(vec![true; 7]))),
        ];
        let batch = RecordBatch::try_from_iter(columns).unwrap();
        let of_results = String::from_utf8(csv_lines(&batch, false).unwrap()).unwrap();
        assert_eq!(sample_lines(&batch), of_results);
    }
}
