//! Captures as recordings.

mod describe;
mod digest;
mod encoder;
mod frames;
mod lost_start;
mod repair;
mod scan;

pub use encoder::CaptureEncoder;
pub use repair::repair_capture;

use crate::{capture_error, serial::open_serial_capture};
use lost_start::Starts;
use meower_capture::{Device, Reader};
use meower_model::{Error, OpenOptions, Recording, Result};
use meower_pack::CaptureBytes;
use scan::{Index, Scanner};
use std::{fs::File, io::Seek, path::Path};

/// Shorter captures are scanned whole, which takes a moment and finds any damage at once.
const TRUST_INDEX_FROM_BYTES: u64 = 32 << 20;

/// Opens a capture, finished or not, and packed or not. It has several parts if the settings change midway.
pub fn open_capture(path: &Path, options: &OpenOptions) -> Result<Vec<Recording>> {
    open_capture_file(File::open(path).map_err(Error::io(path))?, path, options)
}

/// Like [`open_capture`], for a file that is already open. `path` only names it in messages.
pub fn open_capture_file(file: File, path: &Path, options: &OpenOptions) -> Result<Vec<Recording>> {
    let mut file = CaptureBytes::new(file, path)?;
    let length = file.length().map_err(Error::io(path))?;
    let trusted = length >= TRUST_INDEX_FROM_BYTES && !options.check_everything;
    let stored = trusted.then(|| Index::read(&mut file)).flatten();
    // Every byte of a serial board has to be framed anyway, so damage is sought as well.
    let stored = stored.filter(|index| index.facts.session.device == Device::Meower);
    let unchecked = stored.is_some();
    let index = match stored {
        Some(index) => index,
        None => scan(&mut file, path)?,
    };
    let starts = Starts::of(&index, || Index::read(&mut file));
    let bytes = file.clone();
    let parts = match index.facts.session.device {
        Device::Meower => describe::recordings(index, file, path, options)?,
        _ => open_serial_capture(index.facts, file, path, options)?,
    };
    let restore = |(index, mut part): (usize, Recording)| {
        let description = part.description_mut();
        description.unchecked = unchecked;
        if let Some(packed) = bytes.packed() {
            description.sha256 = packed.sha256();
            description.damage.splice(..0, packed.damage());
        }
        starts.restore(index, part)
    };
    Ok(parts.into_iter().enumerate().map(restore).collect())
}

fn scan(file: &mut CaptureBytes, path: &Path) -> Result<Index> {
    file.rewind().map_err(Error::io(path))?;
    let mut reader = Reader::new(file).map_err(capture_error(path))?;
    let mut scanner = Scanner::default();
    while let Some((offset, chunk)) = reader.next_chunk().map_err(capture_error(path))? {
        scanner.handle_chunk(offset, &chunk);
    }
    let mut index = scanner.finish();
    index.channels = reader.channels().clone();
    index.facts.note_ending(reader.damage(), reader.finished());
    let skipped = reader.damage().iter().find(|damage| damage.skipped);
    index.skipped_from = skipped.map(|damage| damage.bytes.start);
    Ok(index)
}
