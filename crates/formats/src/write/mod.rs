//! Recordings and tables as files for other tools.

pub(crate) mod anonymize;
pub(crate) mod bids;
pub(crate) mod brainvision;
pub(crate) mod edf;
pub(crate) mod eeglab;
pub(crate) mod extension;
pub(crate) mod facts;
mod floats;
pub(crate) mod format;
pub mod formats;
pub(crate) mod output;
pub mod packing;
pub(crate) mod provenance;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod xdf;
