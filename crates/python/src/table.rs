//! Arrow record batches, handed over without a copy.

use arrow_array::{RecordBatch, RecordBatchIterator, ffi_stream::FFI_ArrowArrayStream};
use pyo3::{prelude::*, types::PyCapsule};

/// At least one batch, which may have no rows.
#[pyclass(frozen)]
pub struct Batches(pub Vec<RecordBatch>);

#[pymethods]
impl Batches {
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
            .map(|it| it.name().clone())
            .collect()
    }
}
