//! Any input, recognised by its content.

use crate::{
    edits::amend::{amend, own_labels, set_labels},
    read,
    read::companions::{has_extension, name_of, with_extension},
    read::head::{FileSet, Head, InputFormat},
    read::{pcap, through_mne},
    write::provenance::hash_of_set,
};
use meower_model::{
    Channel, ChannelType, Error, NamingError, OpenOptions, Problem, Recording, Result,
};
use std::path::{Path, PathBuf};

/// Every format that can be read. The first that matches a file reads it.
const FORMATS: &[InputFormat] = &[
    pcap::FORMAT,
    CAPTURE,
    read::edf::FORMAT,
    read::xdf::FORMAT,
    read::table::PARQUET,
    through_mne::FORMAT,
    read::brainvision::FORMAT,
    read::eeglab::FORMAT,
    read::wfdb::FORMAT,
];
/// The tables of text, which are tried after those, since nothing marks them.
const TEXT_FORMATS: &[InputFormat] = &[read::board::FORMAT, read::table::CSV];

const CAPTURE: InputFormat = InputFormat {
    matches: |head| head.is_capture(),
    is_recording: |_| true,
    open: |head, options| meower_recording::open_capture(head.path, options),
    set: None,
};

fn marked_format_of(head: &Head<'_>) -> Option<&'static InputFormat> {
    FORMATS.iter().find(|format| (format.matches)(head))
}

fn format_of(head: &Head<'_>) -> Option<&'static InputFormat> {
    marked_format_of(head).or_else(|| TEXT_FORMATS.iter().find(|format| (format.matches)(head)))
}

/// Whether a file of a known format is meant as a recording. `None` for any other file.
pub fn recognise(path: &Path) -> Result<Option<bool>> {
    let head = Head::read(path)?;
    Ok(format_of(&head).map(|format| (format.is_recording)(&head)))
}

/// The other files of the recording whose header this is, samples first. Some may be missing.
pub fn companions(header: &Path) -> Vec<PathBuf> {
    let format = Head::read(header)
        .ok()
        .and_then(|head| marked_format_of(&head));
    let set = format.and_then(|format| format.set.as_ref());
    set.map_or(Vec::new(), |set| (set.companions)(header))
}

/// The kinds of set that a file of this name may be a companion in.
fn sets_for(path: &Path) -> impl Iterator<Item = &'static FileSet> + Clone {
    let sets = FORMATS.iter().filter_map(|format| format.set.as_ref());
    sets.filter(|set| set.others.iter().any(|other| has_extension(path, other)))
}

/// The file by which a recording goes: the header beside it that names this file, or else itself.
pub fn header_of(path: &Path) -> PathBuf {
    let sets = sets_for(path);
    if sets.clone().next().is_none() || !path.is_file() {
        return path.into();
    }
    let is_it = |file: &PathBuf| same_file::is_same_file(file, path).unwrap_or(false);
    let names_it = |header: &PathBuf| companions(header).iter().any(is_it);
    let namesakes = sets
        .clone()
        .filter_map(|set| with_extension(path, set.header));
    let is_header = |file: &PathBuf| sets.clone().any(|set| has_extension(file, set.header));
    let any_other = || {
        let entries = meower_model::folder_of(path).read_dir().ok()?.flatten();
        let files = entries.map(|entry| path.with_file_name(entry.file_name()));
        files.filter(is_header).filter(names_it).min()
    };
    let found = namesakes.into_iter().find(names_it).or_else(any_other);
    found.unwrap_or(path.into())
}

/// The error for a file that is no text, is named as a companion is, and has no header.
fn lacks_header(head: &Head<'_>) -> Option<Error> {
    let is_binary =
        head.bytes.contains(&0) && encoding_rs::Encoding::for_bom(&head.bytes).is_none();
    let is_unknown = match format_of(head) {
        // Any bytes may pass for a table.
        Some(_) => is_binary && marked_format_of(head).is_none(),
        None => true,
    };
    let headers = sets_for(head.path).map(|set| name_of(&head.path.with_extension(set.header)));
    let headers = Vec::from_iter(headers).join(" or ");
    let text = format!(
        "it is read only with its header, and no {headers} beside it names it; put that in the same folder"
    );
    (is_unknown && !headers.is_empty()).then(|| Problem::other(text).at(head.path))
}

/// The [`source_hash`](crate::source_hash) of a recording's file, or one of all its files.
pub fn recording_hash(header: &Path) -> Result<String> {
    hash_of_set(header, &companions(header))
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
        _ if head.text().rows.iter().any(|row| row.cells.len() > 1000) => {
            "if each line is a channel, transpose it, so that each channel is a column"
        }
        _ => {
            "those are captures, pcap, EDF, BDF, XDF, BrainVision, EEGLAB, WFDB, CSV and Parquet with a \
             column for each channel, and the files of the OpenBCI GUI, a Cyton's SD card, BrainFlow, OpenSignals and the XIAO tools"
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
    let path = &header_of(path);
    if let Some(refusal) = through_mne::refusal(path, &[]).filter(|_| path.is_dir()) {
        return Err(refusal);
    }
    let mut head = Head::read(path)?;
    head.wanted = own_labels(path, options, wanted)?;
    let mut parts = match format_of(&head) {
        _ if head.bytes.is_empty() => Err(Problem::Empty.at(path)),
        _ if options.rate.is_some_and(|rate| !read::is_rate(rate)) => {
            Err(Problem::OutOfRange("rate", 1e-3, 1e6, " Hz").at(path))
        }
        Some(format) => {
            (format.open)(&head, options).map_err(|own| lacks_header(&head).unwrap_or(own))
        }
        None => Err(lacks_header(&head).unwrap_or(Problem::UnknownFormat(hint(&head)).at(path))),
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
