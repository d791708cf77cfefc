//! Tables as CSV or Parquet. Results go through Arrow's own writers, and samples through encoders
//! of ours, which are faster.

mod csv;
mod dictionary;
mod format;
mod parquet;
mod results;
pub(crate) mod row_markers;
mod sample_files;
pub(crate) mod samples;

pub use {
    format::TableFormat,
    results::TableFile,
    sample_files::{write_csv, write_parquet},
};
