//! Rows gathered into columns, and written as Parquet one row group at a time.

use super::{Cell, Kind, mismatch};
use parquet::{
    basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical},
    data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FloatType, Int64Type},
    errors::ParquetError,
    file::{
        metadata::KeyValue,
        properties::WriterProperties,
        writer::{SerializedColumnWriter, SerializedFileWriter},
    },
    schema::types::Type,
};
use std::{
    collections::HashMap,
    io::{self, Write},
    sync::Arc,
};

/// Not the key of a table of samples, which is taken for a recording.
const METADATA_KEY: &str = "meower_analysis";

/// A row group holds this many cells, which is about 8 MiB while it is gathered.
const CELLS_PER_GROUP: usize = 1 << 20;

enum Values {
    /// Each row's place among the group's distinct texts.
    Text(Vec<u32>, HashMap<String, u32>),
    Flag(Vec<bool>),
    Integer(Vec<i64>),
    Single(Vec<f32>),
    Double(Vec<f64>),
}

struct Column {
    values: Values,
    /// Parquet's definition levels: 0 for null, which has no entry in `values`.
    present: Vec<i16>,
}

impl Column {
    fn push(&mut self, cell: &Cell) -> io::Result<()> {
        let present = match *cell {
            Cell::Null => false,
            Cell::Single(number) => number.is_finite(),
            Cell::Double(number) => number.is_finite(),
            _ => true,
        };
        self.present.push(present.into());
        match (&mut self.values, *cell) {
            _ if !present => {}
            (Values::Text(places, texts), Cell::Text(text)) => {
                let next = texts.len() as u32;
                let known = texts.get(text).copied();
                places.push(known.unwrap_or_else(|| *texts.entry(text.into()).or_insert(next)));
            }
            (Values::Flag(values), Cell::Flag(value)) => values.push(value),
            (Values::Integer(values), Cell::Integer(value)) => values.push(value),
            (Values::Single(values), Cell::Single(value)) => values.push(value),
            (Values::Double(values), Cell::Double(value)) => values.push(value),
            _ => return Err(mismatch(cell)),
        }
        Ok(())
    }

    fn drain_into(&mut self, writer: &mut SerializedColumnWriter) -> Result<(), ParquetError> {
        fn drain<T: DataType>(
            values: &mut Vec<T::T>,
            present: &mut Vec<i16>,
            writer: &mut SerializedColumnWriter,
        ) -> Result<(), ParquetError> {
            writer
                .typed::<T>()
                .write_batch(values, Some(present), None)?;
            values.clear();
            present.clear();
            Ok(())
        }
        let present = &mut self.present;
        match &mut self.values {
            Values::Text(places, texts) => {
                let mut distinct = vec![ByteArray::new(); texts.len()];
                for (text, place) in texts.drain() {
                    distinct[place as usize] = text.into_bytes().into();
                }
                let rows = places
                    .drain(..)
                    .map(|place| distinct[place as usize].clone());
                drain::<ByteArrayType>(&mut rows.collect(), present, writer)
            }
            Values::Flag(values) => drain::<BoolType>(values, present, writer),
            Values::Integer(values) => drain::<Int64Type>(values, present, writer),
            Values::Single(values) => drain::<FloatType>(values, present, writer),
            Values::Double(values) => drain::<DoubleType>(values, present, writer),
        }
    }
}

pub struct Writer<W: Write + Send> {
    file: Box<SerializedFileWriter<W>>,
    columns: Vec<Column>,
    rows: usize,
}

impl<W: Write + Send> Writer<W> {
    pub fn new(file: W, columns: &[(String, Kind)]) -> io::Result<Self> {
        let mut properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
        let (mut fields, mut gathered) = (Vec::new(), Vec::new());
        for (name, kind) in columns {
            let (physical, values) = match kind {
                Kind::Text => (
                    Physical::BYTE_ARRAY,
                    Values::Text(Vec::new(), HashMap::new()),
                ),
                Kind::Flag => (Physical::BOOLEAN, Values::Flag(Vec::new())),
                Kind::Integer | Kind::Time => (Physical::INT64, Values::Integer(Vec::new())),
                Kind::Single => (Physical::FLOAT, Values::Single(Vec::new())),
                Kind::Double => (Physical::DOUBLE, Values::Double(Vec::new())),
            };
            let logical = match kind {
                Kind::Text => Some(LogicalType::String),
                Kind::Time => Some(LogicalType::timestamp(true, TimeUnit::MICROS)),
                _ => None,
            };
            // Measured values hardly ever repeat.
            if *kind == Kind::Single {
                properties = properties.set_column_dictionary_enabled(name.as_str().into(), false);
            }
            let field = Type::primitive_type_builder(name, physical)
                .with_repetition(Repetition::OPTIONAL)
                .with_logical_type(logical);
            fields.push(Arc::new(field.build()?));
            gathered.push(Column {
                values,
                present: Vec::new(),
            });
        }
        let schema = Type::group_type_builder("schema")
            .with_fields(fields)
            .build()?;
        let file = SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties.build()))?;
        Ok(Self {
            file: Box::new(file),
            columns: gathered,
            rows: 0,
        })
    }

    pub fn push(&mut self, row: &[Cell]) -> io::Result<()> {
        debug_assert_eq!(row.len(), self.columns.len());
        for (column, cell) in self.columns.iter_mut().zip(row) {
            column.push(cell)?;
        }
        self.rows += 1;
        if self.rows * self.columns.len() >= CELLS_PER_GROUP {
            self.write_group()?;
        }
        Ok(())
    }

    fn write_group(&mut self) -> Result<(), ParquetError> {
        let mut group = self.file.next_row_group()?;
        for column in &mut self.columns {
            if let Some(mut writer) = group.next_column()? {
                column.drain_into(&mut writer)?;
                writer.close()?;
            }
        }
        self.rows = 0;
        group.close().map(drop)
    }

    pub fn finish(mut self, metadata: &impl serde::Serialize) -> io::Result<W> {
        if self.rows > 0 {
            self.write_group()?;
        }
        self.file.append_key_value_metadata(KeyValue::new(
            METADATA_KEY.into(),
            serde_json::to_string(metadata)?,
        ));
        Ok(self.file.into_inner()?)
    }
}
