//! Any input, recognised by its content.

use crate::{
    edits::amend::{amend, own_labels, set_labels},
    read,
    read::head::{Head, InputFormat},
    read::pcap,
};
use meower_model::{Channel, ChannelType, NamingError, OpenOptions, Problem, Recording, Result};
use std::path::Path;

/// Every format that can be read. The first that matches a file reads it.
const FORMATS: &[InputFormat] = &[
    pcap::FORMAT,
    CAPTURE,
    read::edf::FORMAT,
    read::xdf::FORMAT,
    read::table::PARQUET,
    read::board::FORMAT,
    read::table::CSV,
];

const CAPTURE: InputFormat = InputFormat {
    matches: |head| head.is_capture(),
    is_recording: |_| true,
    open: |head, options| meower_recording::open_capture(head.path, options),
};

fn format_of(head: &Head<'_>) -> Option<&'static InputFormat> {
    FORMATS.iter().find(|format| (format.matches)(head))
}

/// Whether a file of a known format is meant as a recording. `None` for any other file.
pub fn recognise(path: &Path) -> Result<Option<bool>> {
    let head = Head::read(path)?;
    Ok(format_of(&head).map(|format| (format.is_recording)(&head)))
}

/// What to do with a file of no known format.
fn hint(head: &Head<'_>) -> &'static str {
    match head.bytes[..] {
        [b'P', b'K', 3, 4, ..] => {
            "it is a ZIP archive or a workbook: unpack it, or save the sheet as CSV"
        }
        [0x1F, 0x8B, ..] => "it is compressed with gzip: unpack it",
        _ if head.bytes.starts_with(b"version https://git-lfs") => {
            "it is a Git LFS pointer: run `git lfs pull`"
        }
        _ if head.is_brainvision() => "it is a BrainVision file: export the recording as EDF",
        _ if head.text().rows.iter().any(|row| row.cells.len() > 1000) => {
            "if each line is a channel, transpose it, so that each channel is a column"
        }
        _ => {
            "those are captures, pcap, EDF, BDF, XDF, CSV and Parquet with a column for each channel, and \
             the files of the OpenBCI GUI, a Cyton's SD card, BrainFlow, OpenSignals and the XIAO tools"
        }
    }
}

/// Opens a recording of any kind, with its edits. It has several parts if its settings change midway.
pub fn open(path: &Path, options: &OpenOptions) -> Result<Vec<Recording>> {
    amend(open_unedited(path, options, &[])?, options)
}

/// As [`open`], but with labels, types and markers as the file has them. The channels that are
/// `wanted` decide which rate of an EDF file is the main one, and which triggers are signals.
pub fn open_unedited(
    path: &Path,
    options: &OpenOptions,
    wanted: &[String],
) -> Result<Vec<Recording>> {
    let mut head = Head::read(path)?;
    head.wanted = own_labels(path, options, wanted)?;
    let mut parts = match format_of(&head) {
        _ if head.bytes.is_empty() => Err(Problem::Empty.at(path)),
        _ if options.rate.is_some_and(|rate| !read::is_rate(rate)) => {
            Err(Problem::OutOfRange("rate", 1e-3, 1e6, " Hz").at(path))
        }
        Some(format) => (format.open)(&head, options),
        None => Err(Problem::UnknownFormat(hint(&head)).at(path)),
    }?;
    for part in &mut parts {
        let description = part.description();
        let values = options.gains.len();
        let channels = description.channels.len();
        if values > 1 && values != channels {
            let error = NamingError::Count { values, channels };
            return Err(description.misnamed_by("gain")(error));
        }
        set_labels(part, &part.channel_names());
        for description in part.descriptions_mut() {
            type_leads(&mut description.channels);
        }
    }
    if options.gain_exceptions.is_empty() {
        return Ok(parts);
    }
    // Readers need the gains, and only a reader can tell which channels the exceptions name.
    let named = amend(parts, options)?;
    let description = named[0].description();
    let exceptions = description.channel_names().assign(&options.gain_exceptions);
    let exceptions = exceptions.map_err(description.misnamed_by("gain"))?;
    let gains = exceptions.into_iter().zip(&description.channels);
    let gains = gains.map(|(exception, channel)| exception.or(channel.gain).unwrap_or_default());
    let mut options = options.clone();
    options.gains = gains.collect();
    options.gain_exceptions.clear();
    open_unedited(path, &options, wanted)
}

/// `V1` may be any column's name, but beside a limb lead it is a chest lead.
pub fn type_leads(channels: &mut [Channel]) {
    const LIMB_LEADS: [&str; 8] = ["ii", "iii", "mli", "mlii", "mliii", "avr", "avl", "avf"];
    const OTHER_LEADS: [&str; 8] = ["i", "v", "v1", "v2", "v3", "v4", "v5", "v6"];
    let is_among =
        |leads: &[&str], channel: &Channel| leads.contains(&&*channel.label.to_lowercase());
    let is_limb_lead = |channel: &Channel| is_among(&LIMB_LEADS, channel);
    let has_limb_lead = channels.iter().any(is_limb_lead);
    for channel in channels {
        let is_lead = is_limb_lead(channel) || is_among(&OTHER_LEADS, channel);
        if has_limb_lead && is_lead && channel.kind() == ChannelType::Eeg {
            channel.stated_type.get_or_insert(ChannelType::Ecg);
        }
    }
}
