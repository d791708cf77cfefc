//! A record batch, put together from named columns.

use arrow_array::{
    ArrayRef, BooleanArray, Float32Array, Float64Array, Int64Array, RecordBatch, StringArray,
    TimestampMicrosecondArray,
};
use meower_model::{Description, Problem, Result};
use std::{path::Path, sync::Arc};

/// Columns that have a value for each of some `rows`. Numbers that are not finite become null.
pub(crate) struct Columns<'a, Row> {
    rows: &'a [Row],
    pub table: NamedArrays,
}

/// Finished columns.
#[derive(Default)]
pub(crate) struct NamedArrays(pub Vec<(String, ArrayRef)>);

impl<'a, Row> Columns<'a, Row> {
    pub(crate) fn of(rows: &'a [Row]) -> Self {
        Self {
            rows,
            table: NamedArrays::default(),
        }
    }

    pub(crate) fn add(&mut self, name: &str, array: ArrayRef) {
        self.table.0.push((name.into(), array));
    }

    pub(crate) fn text<T: AsRef<str>>(&mut self, name: &str, value: impl Fn(&'a Row) -> Option<T>) {
        self.add(
            name,
            Arc::new(StringArray::from_iter(self.rows.iter().map(value))),
        );
    }

    pub(crate) fn flag<T: Into<Option<bool>>>(&mut self, name: &str, value: impl Fn(&'a Row) -> T) {
        self.add(
            name,
            Arc::new(BooleanArray::from_iter(
                self.rows.iter().map(value).map(T::into),
            )),
        );
    }

    pub(crate) fn integer<T: Into<Option<i64>>>(
        &mut self,
        name: &str,
        value: impl Fn(&'a Row) -> T,
    ) {
        self.add(
            name,
            Arc::new(Int64Array::from_iter(
                self.rows.iter().map(value).map(T::into),
            )),
        );
    }

    /// When a sample of each row was taken, in the recording's zone. It is null without a clock.
    pub(crate) fn time(
        &mut self,
        name: &str,
        description: Option<&Description>,
        sample: impl Fn(&'a Row) -> u64,
    ) {
        let clock = description.and_then(|it| it.clock.as_ref());
        let micros = self
            .rows
            .iter()
            .map(|row| Some(clock?.nanos_at(sample(row)).div_euclid(1000)));
        let start = clock.map_or(0, |it| it.nanos_at(0));
        let zone = description.map_or("UTC".into(), |it| it.shown_zone().arrow_name(start));
        self.add(
            name,
            Arc::new(TimestampMicrosecondArray::from_iter(micros).with_timezone(zone)),
        );
    }

    pub(crate) fn single(&mut self, name: &str, value: impl Fn(&'a Row) -> f64) {
        let values = self
            .rows
            .iter()
            .map(|row| Some(value(row) as f32).filter(|it| it.is_finite()));
        self.add(name, Arc::new(Float32Array::from_iter(values)));
    }

    pub(crate) fn double(&mut self, name: &str, value: impl Fn(&'a Row) -> f64) {
        let values = self
            .rows
            .iter()
            .map(|row| Some(value(row)).filter(|it| it.is_finite()));
        self.add(name, Arc::new(Float64Array::from_iter(values)));
    }
}

impl NamedArrays {
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|column| column.0.as_str())
    }

    /// In a batch, a table opens with the name of its session.
    pub(crate) fn of_session(mut self, session: Option<&str>) -> Self {
        let repeated = |name| StringArray::new_repeated(name, self.0[0].1.len());
        let column = session.map(|name| ("session".into(), Arc::new(repeated(name)) as _));
        self.0.splice(..0, column);
        self
    }

    /// `source` is named in an error.
    pub(crate) fn into_batch(self, source: &Path) -> Result<RecordBatch> {
        let columns = self.0.into_iter().map(|(name, array)| (name, array, true));
        RecordBatch::try_from_iter_with_nullable(columns)
            .map_err(|it| Problem::other(it).at(source))
    }
}
