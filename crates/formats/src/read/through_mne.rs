//! Kinds of recording that are not read here, and the lines of Python that bring them in.

use super::{companions::has_extension, head::InputFormat};
use meower_model::{Error, Problem};
use std::path::Path;

pub(crate) const FORMAT: InputFormat = InputFormat {
    matches: |head| kind_of(head.path, &head.bytes).is_some(),
    is_recording: |_| false,
    open: |head, _| Err(refusal(head.path, &head.bytes).unwrap_or(Problem::Empty.at(head.path))),
    set: None,
};

/// Its name, and MNE's function for it.
fn kind_of(path: &Path, head: &[u8]) -> Option<(&'static str, &'static str)> {
    let ends = |extension| has_extension(path, extension);
    let is_packed_fif = ends("gz") && has_extension(&path.with_extension(""), "fif");
    let is_riff = head.starts_with(b"RIFF") || head.starts_with(b"RF64");
    let says_cnt = [8..12, 12..16]
        .map(|place| head.get(place))
        .contains(&Some(b"CNT "));
    Some(match () {
        () if head.starts_with(b"\0\0\0\x64\0\0\0\x1F") || ends("fif") || is_packed_fif => {
            ("a FIF file", "read_raw_fif")
        }
        () if head.starts_with(b"GDF 1.") || head.starts_with(b"GDF 2.") || ends("gdf") => {
            ("a GDF file", "read_raw_gdf")
        }
        () if is_riff && says_cnt => ("a CNT file of ANT Neuro", "read_raw_ant"),
        () if head.starts_with(b"Version 3.0\0") || ends("cnt") => {
            ("a CNT file of Neuroscan", "read_raw_cnt")
        }
        () if ends("mff") => ("an MFF recording of EGI", "read_raw_egi"),
        () if ends("ahdr") => (
            "a BrainVision header of the kind AHDR",
            "read_raw_brainvision",
        ),
        () if ends("nwb") => ("an NWB file", ""),
        () => return None,
    })
}

/// The error for a file or a folder of such a kind, which starts with `head`.
pub(super) fn refusal(path: &Path, head: &[u8]) -> Option<Error> {
    let (kind, function) = kind_of(path, head)?;
    let name = format!("{:?}", path.to_string_lossy());
    let lines = if function.is_empty() {
        // MNE has no reader for it.
        format!(
            "series = pynwb.read_nwb({name}).acquisition[\"ElectricalSeries\"]\n  \
             raw = mne.io.RawArray(series.get_data_in_units().T, mne.create_info(series.data.shape[1], series.rate, \"eeg\"))"
        )
    } else {
        format!("raw = mne.io.{function}({name})")
    };
    let text = format!(
        "it is {kind}, which comes in through MNE, in Python:\n  {lines}\n  recording = meower_eeg.from_mne(raw)"
    );
    Some(Problem::other(text).at(path))
}
