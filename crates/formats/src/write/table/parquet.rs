//! Record batches as Parquet. Each column of a row group is encoded on its own, by any thread.

use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, RecordBatch,
    cast::AsArray,
    types::{self as arrow, TimestampMicrosecondType},
};
use arrow_schema::{DataType, Field, Schema};
use bytes::Bytes;
use meower_model::{Error, Problem};
use parquet::{
    basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical},
    column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer},
    data_type::{self as stored, BoolType, ByteArray, ByteArrayType},
    errors::{ParquetError, Result},
    file::{
        metadata::KeyValue,
        properties::{WriterProperties, WriterPropertiesPtr},
        writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite},
    },
    schema::types::{ColumnDescPtr, Type},
};
use std::{io::Write, path::Path, sync::Arc};

/// One column of a row group, ready for the file.
pub(super) type Encoded = (Bytes, ColumnCloseResult);

/// For `map_err`: names the file that is being written.
pub(super) fn error(path: &Path) -> impl Fn(ParquetError) -> Error {
    move |error| match error {
        ParquetError::External(cause) => Problem::Other(cause).at(path),
        other => Problem::other(other).at(path),
    }
}

/// How each column of a table of results is encoded.
pub(super) fn for_results(schema: &Schema) -> Vec<WriterPropertiesPtr> {
    let how = |field: &Arc<Field>| {
        let how = WriterProperties::builder().set_compression(Compression::SNAPPY);
        // Measured values hardly ever repeat.
        how.set_dictionary_enabled(*field.data_type() != DataType::Float32)
            .build()
            .into()
    };
    schema.fields().iter().map(how).collect()
}

fn stored_type(field: &Field) -> Result<Arc<Type>> {
    let (physical, logical) = match field.data_type() {
        DataType::Boolean => (Physical::BOOLEAN, None),
        DataType::Int32 => (Physical::INT32, None),
        DataType::Int64 => (Physical::INT64, None),
        DataType::Float32 => (Physical::FLOAT, None),
        DataType::Float64 => (Physical::DOUBLE, None),
        DataType::Utf8 => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        DataType::Timestamp(..) => (
            Physical::INT64,
            Some(LogicalType::timestamp(true, TimeUnit::MICROS)),
        ),
        other => return Err(ParquetError::NYI(format!("a column of {other}"))),
    };
    let repetition = match field.is_nullable() {
        true => Repetition::OPTIONAL,
        false => Repetition::REQUIRED,
    };
    let column = Type::primitive_type_builder(field.name(), physical).with_repetition(repetition);
    column.with_logical_type(logical).build().map(Arc::new)
}

/// A column of the file, and how it is encoded.
#[derive(Clone)]
pub(super) struct Column {
    pub stored: ColumnDescPtr,
    pub how: WriterPropertiesPtr,
}

impl Column {
    /// Encodes the arrays, one after the other.
    pub(crate) fn encode(&self, arrays: &[&ArrayRef]) -> Result<Encoded> {
        let mut present = Vec::new();
        for array in arrays.iter().filter(|_| self.stored.max_def_level() > 0) {
            match array.nulls() {
                Some(nulls) => present.extend(nulls.iter().map(i16::from)),
                None => present.resize(present.len() + array.len(), 1),
            }
        }
        let present = Some(&present[..]).filter(|it| !it.is_empty());
        match arrays[0].data_type() {
            DataType::Boolean => {
                let values = arrays
                    .iter()
                    .flat_map(|it| it.as_boolean().iter().flatten());
                self.encode_values::<BoolType>(&Vec::from_iter(values), present)
            }
            DataType::Utf8 => {
                let texts = arrays
                    .iter()
                    .flat_map(|it| it.as_string::<i32>().iter().flatten());
                self.encode_values::<ByteArrayType>(
                    &Vec::from_iter(texts.map(ByteArray::from)),
                    present,
                )
            }
            DataType::Int32 => self.numbers::<arrow::Int32Type, stored::Int32Type>(arrays, present),
            DataType::Int64 => self.numbers::<arrow::Int64Type, stored::Int64Type>(arrays, present),
            DataType::Float32 => {
                self.numbers::<arrow::Float32Type, stored::FloatType>(arrays, present)
            }
            DataType::Float64 => {
                self.numbers::<arrow::Float64Type, stored::DoubleType>(arrays, present)
            }
            _ => self.numbers::<TimestampMicrosecondType, stored::Int64Type>(arrays, present),
        }
    }

    fn numbers<A: ArrowPrimitiveType, S: stored::DataType<T = A::Native>>(
        &self,
        arrays: &[&ArrayRef],
        present: Option<&[i16]>,
    ) -> Result<Encoded> {
        match arrays {
            [only] if only.null_count() == 0 => {
                self.encode_values::<S>(only.as_primitive::<A>().values(), present)
            }
            _ => {
                let values = arrays
                    .iter()
                    .flat_map(|it| it.as_primitive::<A>().iter().flatten());
                self.encode_values::<S>(&Vec::from_iter(values), present)
            }
        }
    }

    /// `present` has a 1 or a 0 for each row of a column that may be null.
    pub(crate) fn encode_values<S: stored::DataType>(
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

pub(super) struct ParquetWriter<W: Write + Send> {
    file: SerializedFileWriter<W>,
    pub columns: Vec<Column>,
}

impl<W: Write + Send> ParquetWriter<W> {
    /// `how` has an entry for each column.
    pub(crate) fn new(file: W, schema: &Schema, how: Vec<WriterPropertiesPtr>) -> Result<Self> {
        let fields = schema.fields().iter().map(|it| stored_type(it));
        let root = Type::group_type_builder("schema").with_fields(fields.collect::<Result<_>>()?);
        let file = SerializedFileWriter::new(file, root.build()?.into(), how[0].clone())?;
        let stored = file.schema_descr().columns().iter().cloned();
        let columns = stored.zip(how).map(|(stored, how)| Column { stored, how });
        Ok(Self {
            columns: columns.collect(),
            file,
        })
    }

    /// Writes the batches as one row group.
    pub(crate) fn write(&mut self, batches: &[RecordBatch]) -> Result<()> {
        let columns = self
            .columns
            .iter()
            .enumerate()
            .filter(|_| !batches.is_empty());
        let encode = |(at, column): (usize, &Column)| {
            column.encode(&Vec::from_iter(batches.iter().map(|it| it.column(at))))
        };
        self.append(columns.map(encode).collect::<Result<_>>()?)
    }

    /// Writes a row group that is encoded already, if it has any column.
    pub(crate) fn append(&mut self, columns: Vec<Encoded>) -> Result<()> {
        if columns.is_empty() {
            return Ok(());
        }
        let mut group = self.file.next_row_group()?;
        for (bytes, closed) in columns {
            group.append_column(&bytes, closed)?;
        }
        group.close().map(drop)
    }

    pub(crate) fn finish(mut self, key: &str, metadata: String) -> Result<W> {
        self.file
            .append_key_value_metadata(KeyValue::new(key.into(), metadata));
        self.file.into_inner()
    }
}
