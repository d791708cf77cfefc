//! Reading a table of results back.

use crate::measure::files::METADATA_KEY;
use arrow_array::{
    Array, ArrayRef, RecordBatch,
    cast::AsArray,
    types::{Float32Type, Float64Type, Int64Type, TimestampMicrosecondType},
};
use meower_model::{Error, Problem, Result};
use parquet::arrow::{
    ProjectionMask,
    arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder},
};
use std::{
    fmt::Display,
    fs::File,
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
};

const ROWS_AT_ONCE: usize = 8192;

/// Calls the Parquet library, which panics on some damaged files.
fn guarded<T, E: Display>(path: &Path, read: impl FnOnce() -> Result<T, E>) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(cause)) => format!(" ({cause})"),
        Err(_) => String::new(),
    };
    let text = format!("the table is damaged{cause}; remove it, and run the batch again");
    Err(Problem::other(text).at(path))
}

/// A Parquet file of which only the footer has been read.
pub(super) struct StoredTable {
    path: PathBuf,
    reader: ParquetRecordBatchReaderBuilder<File>,
}

impl StoredTable {
    pub(super) fn open(path: PathBuf) -> Result<Self> {
        let file = File::open(&path).map_err(Error::io(&path))?;
        // Texts then have one type, whichever program saved them last.
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        let open = || ParquetRecordBatchReaderBuilder::try_new_with_options(file, options);
        let reader = guarded(&path, open)?;
        Ok(Self { path, reader })
    }

    /// What it says of its origin.
    pub(super) fn metadata(&self) -> Option<serde_json::Value> {
        let all = self
            .reader
            .metadata()
            .file_metadata()
            .key_value_metadata()?;
        let own = all.iter().find(|pair| pair.key == METADATA_KEY)?;
        serde_json::from_str(own.value.as_ref()?).ok()
    }

    /// Hands over its rows a few thousand at a time, with those of the `wanted` columns that it has.
    pub(super) fn for_each(
        self,
        wanted: &[&str],
        mut take: impl FnMut(&Rows) -> Result<()>,
    ) -> Result<()> {
        let schema = self.reader.schema();
        let places = wanted.iter().filter_map(|name| schema.index_of(name).ok());
        let mask = ProjectionMask::roots(self.reader.parquet_schema(), places);
        let reader = self.reader.with_projection(mask);
        let mut batches = guarded(&self.path, || reader.with_batch_size(ROWS_AT_ONCE).build())?;
        while let Some(batch) = guarded(&self.path, || batches.next().transpose())? {
            let path = self.path.clone();
            take(&Rows { path, batch })?;
        }
        Ok(())
    }

    pub(super) fn whole(self) -> Result<Rows> {
        let path = self.path;
        let empty = RecordBatch::new_empty(self.reader.schema().clone());
        let count = self.reader.metadata().file_metadata().num_rows().max(1);
        let reader = self.reader.with_batch_size(count as usize);
        let mut batches = guarded(&path, || reader.build())?;
        let batch = guarded(&path, || batches.next().transpose())?.unwrap_or(empty);
        Ok(Rows { path, batch })
    }
}

/// Rows of a table, whose columns are taken by their names.
pub(crate) struct Rows {
    path: PathBuf,
    batch: RecordBatch,
}

fn as_numbers(array: &dyn Array) -> Option<Vec<f64>> {
    fn converted<T>(values: impl IntoIterator<Item = Option<T>>, to: fn(T) -> f64) -> Vec<f64> {
        let number = |value: Option<T>| value.map_or(f64::NAN, to);
        values.into_iter().map(number).collect()
    }
    if let Some(doubles) = array.as_primitive_opt::<Float64Type>() {
        Some(converted(doubles, f64::from))
    } else if let Some(singles) = array.as_primitive_opt::<Float32Type>() {
        Some(converted(singles, f64::from))
    } else if let Some(integers) = array.as_primitive_opt::<Int64Type>() {
        Some(converted(integers, |integer| integer as f64))
    } else {
        Some(converted(array.as_boolean_opt()?, f64::from))
    }
}

impl Rows {
    pub(crate) fn len(&self) -> usize {
        self.batch.num_rows()
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &str> {
        let fields = self.batch.schema_ref().fields().iter();
        fields.map(|field| field.name().as_str())
    }

    pub(crate) fn has(&self, column: &str) -> bool {
        self.batch.column_by_name(column).is_some()
    }

    /// A column, if it is there and `read` takes it for one of this `kind`.
    fn read<'a, T>(
        &'a self,
        column: &str,
        kind: &str,
        read: impl FnOnce(&'a ArrayRef) -> Option<T>,
    ) -> Result<T> {
        let missing = || Problem::other(format!("it has no column `{column}` of {kind}"));
        let values = self.batch.column_by_name(column).and_then(read);
        values.ok_or_else(|| missing().at(&self.path))
    }

    pub(crate) fn texts(&self, column: &str) -> Result<Vec<Option<&str>>> {
        self.read(column, "texts", |array| {
            Some(array.as_string_opt::<i32>()?.iter().collect())
        })
    }

    /// Null is NaN, and a flag is 0 or 1.
    pub(crate) fn numbers(&self, column: &str) -> Result<Vec<f64>> {
        self.read(column, "numbers", |array| as_numbers(array))
    }

    /// A column of any type, as a user would type its values.
    pub(super) fn typed_out(&self, column: &str) -> Result<Vec<Option<String>>> {
        fn typed(values: impl IntoIterator<Item = Option<impl Display>>) -> Vec<Option<String>> {
            Vec::from_iter(values.into_iter().map(|value| Some(value?.to_string())))
        }
        self.read(column, "plain values", |array| {
            Some(if let Some(texts) = array.as_string_opt::<i32>() {
                typed(texts)
            } else if let Some(flags) = array.as_boolean_opt() {
                typed(flags)
            } else if let Some(integers) = array.as_primitive_opt::<Int64Type>() {
                typed(integers)
            } else if let Some(times) = array.as_primitive_opt::<TimestampMicrosecondType>() {
                let moment = |micros: Option<i64>| jiff::Timestamp::from_microsecond(micros?).ok();
                typed(times.iter().map(moment))
            } else {
                let numbers = as_numbers(array)?.into_iter();
                typed(numbers.map(|number| number.is_finite().then_some(number)))
            })
        })
    }
}
