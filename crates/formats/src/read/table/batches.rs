//! The columns of a Parquet file, of any type, as numbers or texts.

use super::sample::Cells;
use crate::read::text::Stamp;
use arrow_array::{Array, ArrayRef, Float64Array, StringArray, cast::AsArray, new_null_array};
use arrow_cast::cast;
use arrow_schema::{DataType, TimeUnit};
use meower_model::{Error, Result, printable};
use parquet::{
    arrow::{
        ProjectionMask,
        arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder},
    },
    errors::ParquetError,
};
use std::{collections::BTreeSet, fs::File, panic, path::Path};

const BATCH_VALUES: usize = 1 << 16;

/// Some rows of one column.
pub(super) struct Batch {
    numbers: Float64Array,
    texts: Option<StringArray>,
    /// The nanoseconds in a unit, if the numbers are timestamps.
    time_unit: Option<f64>,
}

impl Batch {
    fn of(array: &ArrayRef) -> Self {
        let as_type = |array: &ArrayRef, wanted| {
            cast(array, &wanted).unwrap_or_else(|_| new_null_array(&wanted, array.len()))
        };
        let plain = match array.data_type() {
            DataType::Binary => as_type(array, DataType::Utf8),
            temporal if temporal.is_temporal() => as_type(array, DataType::Int64),
            _ => array.clone(),
        };
        Self {
            numbers: as_type(&plain, DataType::Float64).as_primitive().clone(),
            texts: plain.as_string_opt().cloned(),
            time_unit: match array.data_type() {
                DataType::Timestamp(TimeUnit::Millisecond, _) => Some(1e6),
                DataType::Timestamp(TimeUnit::Microsecond, _) => Some(1e3),
                DataType::Timestamp(TimeUnit::Nanosecond, _) => Some(1.0),
                _ => None,
            },
        }
    }
}

/// A row of the batches of all columns. A column that was not read has no values.
pub(super) struct BatchRow<'a>(&'a [Option<Batch>], usize);

impl BatchRow<'_> {
    fn text(&self, at: usize) -> Option<&str> {
        let texts = self.0[at].as_ref()?.texts.as_ref()?;
        texts.is_valid(self.1).then(|| texts.value(self.1))
    }

    pub(super) fn value(&self, at: usize) -> f64 {
        let batch = self.0[at]
            .as_ref()
            .filter(|batch| batch.numbers.is_valid(self.1));
        batch.map_or(f64::NAN, |batch| batch.numbers.value(self.1))
    }
}

impl Cells for BatchRow<'_> {
    fn number(&self, at: usize) -> Option<f64> {
        Some(self.value(at))
    }

    fn stamp(&self, at: usize) -> Option<Stamp> {
        if let Some(text) = self.text(at) {
            return Stamp::of_text(text);
        }
        let micros = (self.0[at].as_ref()?.time_unit? * self.value(at) / 1e3).round();
        (micros.abs() < 4e15).then(|| Stamp::Utc(micros as i64 * 1000))
    }

    fn copy_text(&self, at: usize, text: &mut String) {
        match self.text(at) {
            Some(own) => own.clone_into(text),
            None if self.value(at).is_nan() => text.clear(),
            None => *text = self.value(at).to_string(),
        }
    }

    fn is_true(&self, at: usize) -> bool {
        self.value(at) == 1.0
    }
}

/// The columns within a struct, or else the array itself.
fn leaves(array: &ArrayRef) -> Vec<&ArrayRef> {
    match array.as_struct_opt() {
        Some(nested) => nested.columns().iter().flat_map(leaves).collect(),
        None => vec![array],
    }
}

/// Runs a step of the Parquet library, which panics on some corrupt files.
fn guarded<T>(
    path: &Path,
    place: &str,
    step: impl FnOnce() -> Result<T, ParquetError>,
) -> Result<T> {
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(step));
    let outcome = outcome.unwrap_or_else(|_| Err(ParquetError::General("corrupt data".into())));
    outcome.map_err(|error| {
        // Arrow wraps the errors that come while it reads rows.
        let cause = printable(&error.to_string()).replace("External: Parquet argument error: ", "");
        let advice = if cause.contains("Disabled feature") {
            "save it with zstd or snappy compression"
        } else {
            "the file is cut or damaged"
        };
        Error::malformed(path, place, format!("{cause}; {advice}"))
    })
}

pub(super) struct ParquetFile<'a> {
    pub path: &'a Path,
    file: File,
    pub footer: ArrowReaderMetadata,
}

impl<'a> ParquetFile<'a> {
    pub(super) fn open(path: &'a Path) -> Result<Self> {
        let file = File::open(path).map_err(Error::io(path))?;
        // Without the writer's own types, categories and the like come as plain columns.
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        let footer = guarded(path, "its footer", || {
            ArrowReaderMetadata::load(&file, options)
        })?;
        Ok(Self { path, file, footer })
    }

    /// Gives the rows of some columns to `each` until that returns false. Lists are never read.
    pub(super) fn each_row(
        &self,
        columns: impl Iterator<Item = usize>,
        mut each: impl FnMut(&BatchRow<'_>) -> Result<bool>,
    ) -> Result<()> {
        let schema = self.footer.parquet_schema();
        let used =
            BTreeSet::from_iter(columns.filter(|&at| schema.column(at).max_rep_level() == 0));
        let mut batches = Vec::from_iter((0..schema.num_columns()).map(|_| None));
        for group in (0..self.footer.metadata().num_row_groups()).filter(|_| !used.is_empty()) {
            let place = format!("row group {}", group + 1);
            let mut reader = guarded(self.path, &place, || {
                ParquetRecordBatchReaderBuilder::new_with_metadata(
                    self.file.try_clone()?,
                    self.footer.clone(),
                )
                .with_projection(ProjectionMask::leaves(schema, used.clone()))
                .with_row_groups(vec![group])
                .with_batch_size(BATCH_VALUES.div_ceil(used.len()))
                .build()
            })?;
            while let Some(read) = guarded(self.path, &place, || Ok(reader.next().transpose()?))? {
                for (&at, array) in used.iter().zip(read.columns().iter().flat_map(leaves)) {
                    batches[at] = Some(Batch::of(array));
                }
                for index in 0..read.num_rows() {
                    if !each(&BatchRow(&batches, index))? {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }
}
