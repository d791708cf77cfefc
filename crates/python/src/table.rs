//! Arrow record batches, handed over without a copy.

use arrow_array::{RecordBatch, RecordBatchIterator, ffi_stream::FFI_ArrowArrayStream};
use arrow_ipc::{reader::StreamReader, writer::StreamWriter};
use pyo3::{exceptions::PyValueError, prelude::*, types::PyCapsule};
use std::fmt::Display;

fn value_error(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// At least one batch, which may have no rows.
#[pyclass(frozen, module = "meower_eeg._native")]
pub struct Batches(pub Vec<RecordBatch>);

#[pymethods]
impl Batches {
    /// From Arrow's stream format, in which they are pickled.
    #[new]
    fn new(stream: &[u8]) -> PyResult<Self> {
        let reader = StreamReader::try_new(stream, None).map_err(value_error)?;
        let batches: Vec<_> = reader.collect::<Result<_, _>>().map_err(value_error)?;
        if batches.is_empty() {
            return Err(value_error("a table needs a batch of rows"));
        }
        Ok(Self(batches))
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        let mut writer =
            StreamWriter::try_new(Vec::new(), &self.0[0].schema()).map_err(value_error)?;
        for batch in &self.0 {
            writer.write(batch).map_err(value_error)?;
        }
        Ok((writer.into_inner().map_err(value_error)?,))
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let reader =
            RecordBatchIterator::new(self.0.clone().into_iter().map(Ok), self.0[0].schema());
        PyCapsule::new_with_value(
            py,
            FFI_ArrowArrayStream::new(Box::new(reader)),
            c"arrow_array_stream",
        )
    }

    fn rows(&self) -> usize {
        self.0.iter().map(RecordBatch::num_rows).sum()
    }

    fn columns(&self) -> Vec<String> {
        self.0[0]
            .schema()
            .fields()
            .iter()
            .map(|field| field.name().clone())
            .collect()
    }
}
