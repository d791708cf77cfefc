//! Every outside format: [`open`] reads any of them as recordings, and the `write_` functions
//! turn a recording into one. Programs start from the crate `meower`.

mod amend;
mod anonymize;
mod bids;
mod edf;
mod edits;
mod extension;
mod import;
mod input;
mod open;
mod output;
pub mod packing;
mod pcap;
mod provenance;
mod punctuation;
mod table;
mod text;
mod xdf;

pub use anonymize::anonymize;
pub use bids::{BidsEntry, BidsLabel, BidsOptions, write_bids};
pub use edf::{ChannelFit, EdfKind, EdfOptions, EdfReport, write_edf};
pub use edits::{Edit, Edited, Event};
pub use open::open;
pub use output::{OutputFile, remove_partial_outputs};
pub use pcap::import_pcap;
pub use table::{samples::Units, write_csv, write_parquet};
pub use {
    amend::{amend, amendments_hash},
    anonymize::Identity,
    bids::{BidsListing, tidy_bids},
    edf::{annotation::annotations, facts::polarity},
    edits::{edit, edits_path, is_edits_path},
    extension::extension_warning,
    import::encoding::{TextFile, read_text},
    import::events::read_events,
    open::{open_unedited, recognise},
    output::{OutputFolders, part_path, remove_abandoned_outputs},
    provenance::{METADATA_KEY, hash_for, source_hash, table_metadata},
    punctuation::plain_punctuation,
    table::{TableFile, TableFormat},
    text::{spreadsheet_safe, utc_text},
    xdf::write_xdf,
};
