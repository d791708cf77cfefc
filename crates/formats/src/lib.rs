//! Every outside format: [`open`] reads any of them as recordings, and the `write_` functions
//! turn a recording into one. Programs start from the crate `meower`.

mod amend;
mod anonymize;
mod bids;
mod carried_edits;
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

pub use amend::{amend, amendments_hash};
pub use anonymize::{
    EARLIEST_DAY, Identity, anonymize, anonymous_capture, anonymous_name, first_day,
    harmless_words, words_of,
};
pub use bids::{
    BidsLabel, BidsListing, BidsOptions, dataset_for, list_in_bids, tidy_bids, write_bids,
};
pub use carried_edits::CarriedEdits;
pub use edf::{
    ChannelFit, EdfKind, EdfOptions, EdfReport,
    auxiliary::with_auxiliary_signals,
    events::{Annotation, ExportEvents, is_mostly_railed},
    facts::polarity,
    write_edf,
};
pub use edits::{
    Difference, Edit, Edited, Entry, Event, edit, edits_path, is_edits_path, rebind_edits,
    stored_edits,
};
pub use extension::extension_warning;
pub use import::{encoding::read_text, events::read_events};
pub use open::{open, open_unedited, recognise};
pub use output::{OutputFile, OutputFolders, keep_access, part_path, remove_partial_outputs};
pub use pcap::import_pcap;
pub(crate) use provenance::table_metadata;
pub use provenance::{METADATA_KEY, hash_for, source_hash, with_hash};
pub use punctuation::plain_punctuation;
pub use table::{TableFile, TableFormat, samples::Units, write_csv, write_parquet};
pub(crate) use text::spreadsheet_safe;
pub use text::utc_text;
pub use xdf::write_xdf;
