//! Every outside format: [`open`] reads any of them as recordings, and the `write_` functions
//! turn a recording into one.

mod anonymize;
mod bids;
mod edf;
mod extension;
mod import;
mod open;
mod output;
mod pcap;
mod provenance;
mod table;
mod text;

pub use anonymize::{Identity, anonymize};
pub use bids::{BidsEntry, BidsLabel, BidsOptions, write_bids};
pub use edf::{ChannelFit, EdfKind, EdfOptions, EdfReport, write_edf};
pub use extension::extension_warning;
pub use import::encoding::{TextFile, read_text};
pub use open::{is_recording, open, with_recordings};
pub use output::{
    OutputFile, OutputFolders, part_path, remove_abandoned_outputs, remove_partial_outputs,
};
pub use pcap::import_pcap;
pub use provenance::{METADATA_KEY, hash_for, source_hash, table_metadata};
pub use table::{Units, write_csv, write_parquet};
pub use text::{spreadsheet_safe, utc_text};
