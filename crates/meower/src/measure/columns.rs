//! A record batch, put together from named columns.

use arrow_array::{
    Array, ArrayRef, BooleanArray, Float32Array, Float64Array, Int64Array, RecordBatch,
    StringArray, cast::AsArray,
};
use meower_model::{Problem, Result};
use std::{path::Path, sync::Arc};

/// Finished columns.
pub(crate) type NamedArrays = Vec<(String, ArrayRef)>;

/// Takes a table's next rows.
pub(crate) type TakeColumns<'a> = &'a mut (dyn FnMut(NamedArrays) -> Result<()> + Send);

/// Columns that have a value for each of some `rows`. Numbers that are not finite become null.
pub(crate) struct Columns<'a, Row> {
    rows: &'a [Row],
    pub table: NamedArrays,
}

impl<'a, Row> Columns<'a, Row> {
    pub(crate) fn of(rows: &'a [Row]) -> Self {
        Self {
            rows,
            table: Vec::new(),
        }
    }

    pub(crate) fn add(&mut self, name: &str, array: impl Array + 'static) {
        self.table.push((name.into(), Arc::new(array)));
    }

    pub(crate) fn text<T: AsRef<str>>(&mut self, name: &str, value: impl Fn(&'a Row) -> Option<T>) {
        self.add(name, StringArray::from_iter(self.rows.iter().map(value)));
    }

    pub(crate) fn flag<T: Into<Option<bool>>>(&mut self, name: &str, value: impl Fn(&'a Row) -> T) {
        let values = self.rows.iter().map(value).map(T::into);
        self.add(name, BooleanArray::from_iter(values));
    }

    pub(crate) fn integer<T>(&mut self, name: &str, value: impl Fn(&'a Row) -> T)
    where
        T: Into<Option<i64>>,
    {
        let values = self.rows.iter().map(value).map(T::into);
        self.add(name, Int64Array::from_iter(values));
    }

    pub(crate) fn single(&mut self, name: &str, value: impl Fn(&'a Row) -> f64) {
        let finite = |row| Some(value(row) as f32).filter(|number| number.is_finite());
        self.add(name, Float32Array::from_iter(self.rows.iter().map(finite)));
    }

    pub(crate) fn double<T>(&mut self, name: &str, value: impl Fn(&'a Row) -> T)
    where
        T: Into<Option<f64>>,
    {
        let finite = |row| value(row).into().filter(|number| number.is_finite());
        self.add(name, Float64Array::from_iter(self.rows.iter().map(finite)));
    }
}

/// Adds the column `rebuilt` to a table that names channels.
pub(crate) fn add_rebuilt(columns: &mut NamedArrays, rebuilt: &[String]) {
    let channels = columns.iter().find(|(name, _)| name == "channel");
    if let Some(labels) = channels.and_then(|(_, array)| array.as_string_opt::<i32>()) {
        let is_rebuilt = |label: Option<&str>| Some(rebuilt.contains(&label?.into()));
        let flags = BooleanArray::from_iter(labels.iter().map(is_rebuilt));
        columns.push(("rebuilt".into(), Arc::new(flags)));
    }
}

/// `source` is named in an error.
pub(crate) fn record_batch(columns: NamedArrays, source: &Path) -> Result<RecordBatch> {
    let columns = columns.into_iter().map(|(name, array)| (name, array, true));
    let batch = RecordBatch::try_from_iter_with_nullable(columns);
    batch.map_err(|cause| Problem::other(cause).at(source))
}
