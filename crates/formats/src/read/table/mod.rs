//! Tables with a row for each sample: our own Parquet and CSV, and those of other programs.

mod batches;
pub(super) mod brainflow;
mod column;
mod columns;
mod csv;
mod header;
mod markers;
mod names;
mod opensignals;
mod parquet;
mod reading;
mod sample;
mod time_column;
mod timing;

pub(super) use csv::has_names;
pub(crate) use {csv::CSV, parquet::PARQUET};
