//! Tables as CSV or Parquet. They go through Arrow's writers, but for the samples' lines of CSV and
//! the channels' columns of Parquet, for which encoders of ours are faster.

mod channel_columns;
mod csv;
mod format;
mod results;
pub(crate) mod row_markers;
mod sample_files;
pub(crate) mod samples;

pub use {
    format::TableFormat,
    results::TableFile,
    sample_files::{write_csv, write_parquet},
};
