//! File names that promise another format than the one written.

use meower_model::{Notice, notice};
use std::path::Path;

/// Formats, and the extensions that programs choose their readers by.
const FORMATS: [(&str, &[&str]); 16] = [
    ("EDF", &["edf", "rec"]),
    ("BDF", &["bdf"]),
    ("Parquet", &["parquet", "pq"]),
    ("CSV", &["csv"]),
    ("tab-separated text", &["tsv"]),
    ("a capture", &["mcap"]),
    ("pcap", &["pcap", "pcapng"]),
    ("XDF", &["xdf"]),
    ("GDF", &["gdf"]),
    ("FIF", &["fif"]),
    ("EEGLAB or MATLAB", &["set", "fdt", "mat"]),
    ("BrainVision", &["vhdr", "vmrk", "eeg"]),
    ("a workbook", &["xlsx", "xls", "ods"]),
    ("JSON", &["json"]),
    ("HTML", &["html", "htm"]),
    ("an archive", &["gz", "zip", "zst"]),
];

/// A warning if `path` ends as another format's files do. `extension` is the right one, as `bdf`.
pub fn extension_warning(path: &Path, extension: &str) -> Option<Notice> {
    let format_of = |extension: &str| {
        let mut formats = FORMATS.iter();
        formats.find_map(|(name, own)| own.contains(&extension).then_some(name))
    };
    let given = path.extension()?.to_str()?.to_lowercase();
    let promised = format_of(&given)?;
    let written = format_of(extension)?;
    (promised != written).then(|| {
        notice!(
            "wrong_extension",
            "the output is {written}, but its extension .{given} stands for {promised}, so other \
             programs will misread it; name it .{extension}"
        )
    })
}
