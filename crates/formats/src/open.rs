//! Any input, recognised by its content.

use crate::{import, pcap};
use meower_recording::{
    Description, Error, OpenOptions, Recording, Result, open_capture, printable, read_at,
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
    Ok(parts)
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
    if options.labels.len() > channels {
        let cause = format!(
            "--labels has {} entries for {channels} channels",
            options.labels.len()
        );
        return Err(Error::unsupported(&description.path, cause));
    }
    if options.gains.len() > 1 && options.gains.len() != channels {
        let cause = format!(
            "--gain has {} values for {channels} channels; give one, or one for each",
            options.gains.len()
        );
        return Err(Error::unsupported(&description.path, cause));
    }
    for (channel, label) in description.channels.iter_mut().zip(&options.labels) {
        if !label.trim().is_empty() {
            channel.label = label.trim().into();
        }
    }
    let labels: Vec<_> = description
        .channels
        .iter()
        .map(|channel| channel.label.clone())
        .collect();
    for (channel, unique) in description
        .channels
        .iter_mut()
        .zip(crate::text::unique_names(&labels, &[], usize::MAX))
    {
        if channel.label != unique {
            let (old, new) = (printable(&channel.label), printable(&unique));
            description.warnings.push(format!(
                "a second channel is labelled {old}; it is called {new}"
            ));
            channel.label = unique;
        }
    }
    Ok(())
}
