//! Any input, recognised by its content.

use crate::{import, pcap};
use meower_recording::{
    Channel, Description, Error, NamingError, OpenOptions, Recording, Result, open_capture,
    printable, read_at,
};
use std::{fs::File, path::Path};

/// Enough to recognise a capture whose first chunks are damaged.
const HEAD_BYTES: usize = 256 << 10;

/// The first bytes of a regular file.
pub(crate) fn head(path: &Path) -> Result<Vec<u8>> {
    let metadata = path.metadata().map_err(Error::io(path))?;
    if !metadata.is_file() {
        let kind = if metadata.is_dir() {
            "a folder"
        } else {
            "a pipe or a device"
        };
        return Err(Error::unsupported(
            path,
            format!("it is {kind}; give a recording's file"),
        ));
    }
    let mut head = vec![0; HEAD_BYTES];
    let length = File::open(path)
        .and_then(|file| read_at(&file, 0, &mut head))
        .map_err(Error::io(path))?;
    head.truncate(length);
    Ok(head)
}

/// Whether a file starts as some kind of recording does. It may still prove to be broken.
pub fn is_recording(path: &Path) -> Result<bool> {
    let head = head(path)?;
    Ok(pcap::is_pcap(&head)
        || meower_capture::is_capture(&head)
        || import::is_recording(path, &head))
}

/// Opens a recording of any kind. It has several parts if its settings change midway.
pub fn open(path: &Path, options: &OpenOptions) -> Result<Vec<Recording>> {
    let head = head(path)?;
    let mut parts = if pcap::is_pcap(&head) {
        pcap::open(path, options)?
    } else if meower_capture::is_capture(&head) {
        open_capture(path, options)?
    } else if head.is_empty() {
        return Err(Error::unsupported(path, "the file is empty"));
    } else {
        import::open(path, &head, options)?
    };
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
    let exceptions = exceptions.map_err(naming_error(description, "--gain"))?;
    let gain = |(exception, channel): (Option<_>, &Channel)| {
        exception.or(channel.gain).unwrap_or_default()
    };
    let mut options = options.clone();
    let gains = exceptions.into_iter().zip(&description.channels).map(gain);
    (options.gains, options.gain_exceptions) = (gains.collect(), Vec::new());
    Ok(options)
}

/// For `map_err`: says which flag of which file names channels wrongly.
pub(crate) fn naming_error<'a>(
    description: &'a Description,
    flag: &'a str,
) -> impl FnOnce(NamingError) -> Error + 'a {
    move |error| Error::unsupported(&description.path, format!("{flag} {error}"))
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
            .map_err(naming_error(description, "--gain"));
    }
    let mut names = description.channel_names();
    let relabelled = names.relabel(&options.labels);
    relabelled.map_err(naming_error(description, "--labels"))?;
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
    let types = types.map_err(naming_error(description, "--types"))?;
    for (channel, kind) in description.channels.iter_mut().zip(types) {
        channel.stated_type = kind.or(channel.stated_type);
    }
    for name in &options.bad {
        for index in names
            .find(name)
            .map_err(naming_error(description, "--bad"))?
        {
            description.channels[index].bad = true;
        }
    }
    Ok(())
}
