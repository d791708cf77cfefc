//! Samples as the columns of a Parquet row group, each encoded on its own and by any thread.
//! Arrow's writer would first list the place of every value, and then copy the values by that list.

use arrow_array::{
    Array, ArrowPrimitiveType,
    cast::AsArray,
    types::{self as arrow, TimestampMicrosecondType},
};
use arrow_schema::DataType;
use bytes::Bytes;
use parquet::{
    column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer},
    data_type::{self as stored, BoolType, ByteArray, ByteArrayType},
    errors::Result,
    file::{
        properties::WriterPropertiesPtr,
        writer::{SerializedPageWriter, TrackedWrite},
    },
    schema::types::ColumnDescPtr,
};
use std::borrow::Cow;

/// One column of a row group, ready for the file.
pub(super) type Encoded = (Bytes, ColumnCloseResult);

/// An array's values without its nulls.
fn numbers<A: ArrowPrimitiveType>(array: &dyn Array) -> Cow<'_, [A::Native]> {
    let array = array.as_primitive::<A>();
    match array.null_count() {
        0 => Cow::Borrowed(array.values()),
        _ => array.iter().flatten().collect(),
    }
}

/// A column of the file, and how it is encoded.
pub(super) struct Column<'a> {
    pub stored: &'a ColumnDescPtr,
    pub how: &'a WriterPropertiesPtr,
}

impl Column<'_> {
    pub(super) fn encode(&self, array: &dyn Array) -> Result<Encoded> {
        let present = (self.stored.max_def_level() > 0).then(|| match array.nulls() {
            Some(nulls) => nulls.iter().map(i16::from).collect(),
            None => vec![1; array.len()],
        });
        let present = present.as_deref();
        match array.data_type() {
            DataType::Boolean => {
                let flags = Vec::from_iter(array.as_boolean().values());
                self.write::<BoolType>(&flags, present)
            }
            DataType::Utf8 => {
                let texts = array.as_string::<i32>().iter().flatten();
                self.write::<ByteArrayType>(&Vec::from_iter(texts.map(ByteArray::from)), present)
            }
            DataType::Int32 => {
                self.write::<stored::Int32Type>(&numbers::<arrow::Int32Type>(array), present)
            }
            DataType::Int64 => {
                self.write::<stored::Int64Type>(&numbers::<arrow::Int64Type>(array), present)
            }
            DataType::Float32 => {
                self.write::<stored::FloatType>(&numbers::<arrow::Float32Type>(array), present)
            }
            _ => self
                .write::<stored::Int64Type>(&numbers::<TimestampMicrosecondType>(array), present),
        }
    }

    /// `present` has a 1 or a 0 for each row of a column that may be null.
    pub(super) fn write<S: stored::DataType>(
        &self,
        values: &[S::T],
        present: Option<&[i16]>,
    ) -> Result<Encoded> {
        let mut sink = TrackedWrite::new(Vec::new());
        let pages = Box::new(SerializedPageWriter::new(&mut sink));
        let writer = get_column_writer(self.stored.clone(), self.how.clone(), pages);
        let mut writer = get_typed_column_writer::<S>(writer);
        writer.write_batch(values, present, None)?;
        let closed = writer.close()?;
        Ok((sink.into_inner()?.into(), closed))
    }
}
