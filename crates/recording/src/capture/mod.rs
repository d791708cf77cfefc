//! Captures as recordings.

mod describe;
mod digest;
mod encoder;
mod frames;
mod live;
mod lost_start;
mod repair;
mod scan;

pub use encoder::CaptureEncoder;
pub use live::LiveDecoder;
pub use repair::repair_capture;

use crate::{capture_error, serial::SerialReading};
use lost_start::Starts;
use meower_capture::{Device, Place, Reader};
use meower_model::{Error, OpenOptions, Recording, Result, options::Bookmark};
use meower_pack::CaptureBytes;
use scan::{Index, Scanner};
use std::{fs::File, mem, path::Path};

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
    let earlier = options.bookmark.as_ref().and_then(Bookmark::take);
    let earlier =
        earlier.filter(|earlier: &Progress| !options.check_everything && earlier.is_of(&mut file));
    let trusted =
        length >= TRUST_INDEX_FROM_BYTES && !options.check_everything && earlier.is_none();
    let mut progress = earlier.unwrap_or_default();
    let stored = trusted.then(|| Index::read(&mut file)).flatten();
    // Every byte of a serial board has to be framed anyway, so damage is sought as well.
    let stored = stored.filter(|index| index.facts.session.device == Device::Meower);
    let unchecked = stored.is_some();
    let index = match stored {
        Some(index) => index,
        None => progress.scan(&mut file, path, options)?,
    };
    let starts = Starts::of(&index, || Index::read(&mut file));
    let bytes = file.clone();
    let parts = match index.facts.session.device {
        Device::Meower => describe::recordings(index, file, path, options)?,
        _ => {
            let begin = || SerialReading::new(&index.facts, path, options);
            let serial = progress.serial.get_or_insert_with(begin);
            serial.recordings(index.facts, file, options, progress.place.is_some())?
        }
    };
    if let Some(bookmark) = options
        .bookmark
        .as_ref()
        .filter(|_| progress.place.is_some())
    {
        bookmark.leave(progress);
    }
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

/// How far a capture has been read.
#[derive(Default)]
struct Progress {
    /// Only if the capture may yet grow, and is to be read on then.
    place: Option<Place>,
    scanner: Scanner,
    serial: Option<SerialReading>,
}

impl Progress {
    fn is_of(&self, file: &mut CaptureBytes) -> bool {
        self.place.as_ref().is_some_and(|place| place.is_in(file))
    }

    /// Reads on to the end.
    fn scan(
        &mut self,
        file: &mut CaptureBytes,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<Index> {
        let reader = Reader::from_place(file, self.place.as_ref());
        let mut reader = reader.map_err(capture_error(path))?;
        while let Some((offset, chunk)) = reader.next_chunk().map_err(capture_error(path))? {
            self.scanner.handle_chunk(offset, &chunk);
        }
        let goes_on = options.bookmark.is_some() && !reader.finished();
        self.place = reader.place().filter(|_| goes_on);
        let mut index = if goes_on {
            self.scanner.clone().finish()
        } else {
            mem::take(&mut self.scanner).finish()
        };
        index.channels = reader.channels().clone();
        index.facts.note_ending(reader.damage(), reader.finished());
        let skipped = reader.damage().iter().find(|damage| damage.skipped);
        index.skipped_from = skipped.map(|damage| damage.bytes.start);
        Ok(index)
    }
}
