//! Any input, recognised by its content.

use crate::{
    import,
    input::{Head, InputFormat},
    pcap,
};
use meower_model::{
    Channel, Description, Error, NamingError, OpenOptions, Problem, Recording, Result, printable,
};
use std::path::Path;

/// Every format that can be read. The first that matches a file reads it.
const FORMATS: &[InputFormat] = &[
    pcap::FORMAT,
    CAPTURE,
    import::edf::FORMAT,
    import::table::PARQUET,
    import::board::FORMAT,
    import::table::CSV,
];

const CAPTURE: InputFormat = InputFormat {
    matches: |head| meower_capture::is_capture(&head.bytes),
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

/// Whether a file starts as some kind of recording does. It may still prove to be broken.
pub fn is_recording(path: &Path) -> Result<bool> {
    Ok(recognise(path)? == Some(true))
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
        _ if head.text().rows().any(|row| row.len() > 1000) => {
            "if each line is a channel, transpose it, so that each channel is a column"
        }
        _ => {
            "those are captures, pcap, EDF, BDF, CSV and Parquet with a column for each channel, and \
             the files of the OpenBCI GUI, a Cyton's SD card, BrainFlow and the XIAO tools"
        }
    }
}

/// Opens a recording of any kind. It has several parts if its settings change midway.
pub fn open(path: &Path, options: &OpenOptions) -> Result<Vec<Recording>> {
    let head = Head::read(path)?;
    let mut parts = match format_of(&head) {
        _ if head.bytes.is_empty() => Err(Problem::Empty.at(path)),
        _ if options.rate.is_some_and(|rate| !import::is_rate(rate)) => {
            Err(Problem::OutOfRange("rate", 1e-3, 1e6, " Hz").at(path))
        }
        Some(format) => (format.open)(&head, options),
        None => Err(Problem::UnknownFormat(hint(&head)).at(path)),
    }?;
    for part in &mut parts {
        apply_options(part.description_mut(), options)?;
    }
    match parts.first() {
        // Readers need the gains, and only a reader can tell which channels the exceptions name.
        Some(first) if !options.gain_exceptions.is_empty() => {
            open(path, &with_every_gain(first.description(), options)?)
        }
        _ => Ok(parts),
    }
}

fn with_every_gain(description: &Description, options: &OpenOptions) -> Result<OpenOptions> {
    let exceptions = description.channel_names().assign(&options.gain_exceptions);
    let exceptions = exceptions.map_err(NamingError::of("gain", description))?;
    let gain = |(exception, channel): (Option<_>, &Channel)| {
        exception.or(channel.gain).unwrap_or_default()
    };
    let mut options = options.clone();
    let gains = exceptions.into_iter().zip(&description.channels).map(gain);
    options.gains = gains.collect();
    options.gain_exceptions = Vec::new();
    Ok(options)
}

/// Opens a recording and runs `job` on its parts.
///
/// A long capture opens by its index. If the job then meets damage, the capture is opened again
/// with every byte checked and the job runs once more, so it must leave nothing behind on failure.
pub fn with_recordings<T>(
    path: &Path,
    options: &OpenOptions,
    mut job: impl FnMut(Vec<Recording>) -> Result<T>,
) -> Result<T> {
    match open(path, options).and_then(&mut job) {
        Err(Error::StaleIndex { .. }) if !options.check_everything => {
            let mut options = options.clone();
            options.check_everything = true;
            job(open(path, &options)?)
        }
        result => result,
    }
}

fn apply_options(description: &mut Description, options: &OpenOptions) -> Result<()> {
    let channels = description.channels.len();
    if options.gains.len() > 1 && options.gains.len() != channels {
        let values = options.gains.len();
        return Err(NamingError::Count { values, channels })
            .map_err(NamingError::of("gain", description));
    }
    let mut names = description.channel_names();
    let relabelled = names.relabel(&options.labels);
    relabelled.map_err(NamingError::of("labels", description))?;
    let unique = crate::text::unique_names(names.labels(), &[], usize::MAX);
    for ((channel, label), unique) in
        (description.channels.iter_mut().zip(names.labels())).zip(unique)
    {
        if *label != unique {
            let (old, new) = (printable(label), printable(&unique));
            description.warnings.push(format!(
                "a second channel is labelled {old}; it is called {new}"
            ));
        }
        channel.label = unique;
    }
    let names = description.channel_names();
    let types = names.assign(&options.types);
    let types = types.map_err(NamingError::of("types", description))?;
    for (channel, kind) in description.channels.iter_mut().zip(types) {
        channel.stated_type = kind.or(channel.stated_type);
    }
    for name in &options.bad {
        for index in names
            .find(name)
            .map_err(NamingError::of("bad", description))?
        {
            description.channels[index].bad = true;
        }
    }
    Ok(())
}
