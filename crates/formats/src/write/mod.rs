//! Recordings and tables as files for other tools.

pub(crate) mod anonymize;
pub(crate) mod bids;
pub(crate) mod edf;
pub(crate) mod extension;
pub(crate) mod output;
pub mod packing;
pub(crate) mod provenance;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod xdf;
