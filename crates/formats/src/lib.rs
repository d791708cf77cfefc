//! Every outside format: [`open`] reads any of them as recordings, and the `write_` functions
//! turn a recording into one. Programs start from the crate `meower`.

mod edits;
mod read;
mod write;

pub use edits::{
    Difference, Edit, Edited, Entry, Event,
    amend::{amend, amendments_hash},
    carried::CarriedEdits,
    edit, edits_path, is_edits_path,
    punctuation::{line_at, plain_punctuation},
    rebind_edits, stored_edits,
};
/// The one reader of delimited text, and what its cells mean.
pub mod delimited {
    pub use crate::read::text::{
        Dialect, Row, Sheet, Syntax, column, is_missing, is_spreadsheet_error, respelt,
        ungrouped_number,
    };
}
pub use meower_recording::repair_capture;
pub use read::{
    array::{ArrayFacts, open_array},
    encoding::read_text,
    events::read_events,
    open::{companions, header_of, open, open_unedited, recognise, recording_hash, type_leads},
    pcap::import_pcap,
};
pub use write::{
    anonymize::{
        DAY_NANOS, EARLIEST_DAY, Identity, anonymize, anonymous_capture, anonymous_name, first_day,
        harmless_words, words_of,
    },
    bids::{BidsLabel, BidsListing, BidsOptions, dataset_for, list_in_bids, tidy_bids, write_bids},
    edf::{
        ChannelFit, EdfKind, EdfOptions, EdfReport,
        auxiliary::with_auxiliary_signals,
        edf_rates,
        events::{Annotation, ExportEvents, is_mostly_railed},
        facts::polarity,
        write_edf,
    },
    extension::extension_warning,
    format::{OutputFormat, Shape, WriteOptions, Writer, Written},
    formats,
    output::{OutputFile, OutputFolders, keep_access, part_path, remove_partial_outputs},
    packing,
    provenance::{METADATA_KEY, source_hash, with_hash},
    table::{TableFile, TableFormat, samples::Units, write_csv, write_parquet},
    text::utc_text,
    xdf::write_xdf,
};
