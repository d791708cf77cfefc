//! Decoded frames kept on disk, for formats that can only be read from their start.

use crate::{Error, FrameStore, Result};
use std::{
    env,
    fs::File,
    io::{self, BufWriter, Write},
    ops::Range,
    path::Path,
    sync::Arc,
};

/// Reads into `buffer` from `offset`, without a shared cursor. Only the file's end cuts it short.
pub fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
    #[cfg(unix)]
    use std::os::unix::fs::FileExt;
    #[cfg(windows)]
    use std::os::windows::fs::FileExt;

    let mut filled = 0;
    while filled < buffer.len() {
        #[cfg(unix)]
        let read = file.read_at(&mut buffer[filled..], offset + filled as u64);
        #[cfg(windows)]
        let read = file.seek_read(&mut buffer[filled..], offset + filled as u64);
        match read {
            Ok(0) => break,
            Ok(bytes) => filled += bytes,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

/// Writes at a file's end, wherever its readers have left the cursor, as on Windows they do.
#[derive(Debug)]
struct Appender {
    file: Arc<File>,
    length: u64,
}

impl Write for Appender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let written = std::os::unix::fs::FileExt::write_at(&*self.file, bytes, self.length)?;
        #[cfg(windows)]
        let written = std::os::windows::fs::FileExt::seek_write(&*self.file, bytes, self.length)?;
        self.length += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Collects frames in a nameless temporary file, at four bytes a value.
#[derive(Debug)]
pub struct Spool {
    file: BufWriter<Appender>,
    channels: usize,
    aux_channels: usize,
    frames: u64,
}

fn spool_error(cause: io::Error) -> Error {
    Error::io(env::temp_dir())(cause)
}

impl Spool {
    fn in_file(file: File, channels: usize, aux_channels: usize) -> Self {
        let file = Appender {
            file: file.into(),
            length: 0,
        };
        Self {
            file: BufWriter::with_capacity(1 << 16, file),
            channels,
            aux_channels,
            frames: 0,
        }
    }

    /// An empty spool for frames of this shape.
    pub fn new(channels: usize, aux_channels: usize) -> Result<Self> {
        let file = tempfile::tempfile().map_err(spool_error)?;
        Ok(Self::in_file(file, channels, aux_channels))
    }

    /// One in the folder of `path`, unless that is known to have less than `room` bytes free.
    pub fn beside(path: &Path, channels: usize, aux_channels: usize, room: u64) -> Option<Self> {
        let folder = crate::folder_of(path);
        let file = tempfile::tempfile_in(folder).ok()?;
        let has_room = !fs4::available_space(folder).is_ok_and(|free| free < room);
        has_room.then(|| Self::in_file(file, channels, aux_channels))
    }

    /// Adds the frames of a block that has the spool's shape.
    pub fn push_block(&mut self, block: &crate::Block) -> Result<()> {
        let mut words = Vec::with_capacity(block.counts().len() + block.aux().len());
        for (frame, counts) in block.counts().chunks_exact(self.channels).enumerate() {
            let aux = &block.aux()[frame * self.aux_channels..][..self.aux_channels];
            words.extend(counts.iter().map(|count| count.to_ne_bytes()));
            words.extend(aux.iter().map(|value| value.to_ne_bytes()));
        }
        self.frames += block.frame_count() as u64;
        self.file
            .write_all(words.as_flattened())
            .map_err(spool_error)
    }

    /// Adds a frame, and returns its number in the store.
    ///
    /// # Panics
    /// If the frame's shape is not the spool's.
    pub fn push(&mut self, counts: &[i32], aux: &[f32]) -> Result<u64> {
        assert_eq!(
            (counts.len(), aux.len()),
            (self.channels, self.aux_channels)
        );
        let counts = counts.iter().map(|count| count.to_ne_bytes());
        for word in counts.chain(aux.iter().map(|value| value.to_ne_bytes())) {
            self.file.write_all(&word).map_err(spool_error)?;
        }
        self.frames += 1;
        Ok(self.frames - 1)
    }

    /// Ends writing. Clones of the store share the file.
    pub fn finish(mut self) -> Result<impl FrameStore + Clone + use<>> {
        self.so_far()
    }

    /// A store of the frames that it has by now. More can be added meanwhile.
    pub fn so_far(&mut self) -> Result<impl FrameStore + Clone + use<>> {
        self.file.flush().map_err(spool_error)?;
        Ok(Spooled {
            file: self.file.get_ref().file.clone(),
            channels: self.channels,
            aux_channels: self.aux_channels,
        })
    }
}

#[derive(Clone)]
struct Spooled {
    file: Arc<File>,
    channels: usize,
    aux_channels: usize,
}

impl FrameStore for Spooled {
    fn read(&self, frames: Range<u64>, counts: &mut [i32], aux: &mut [f32]) -> Result<()> {
        let width = self.channels + self.aux_channels;
        let mut words = vec![[0; 4]; (frames.end - frames.start) as usize * width];
        let bytes = words.as_flattened_mut();
        if read_at(&self.file, frames.start * width as u64 * 4, bytes).map_err(spool_error)?
            < bytes.len()
        {
            return Err(spool_error(io::ErrorKind::UnexpectedEof.into()));
        }
        for (row, frame) in words.chunks_exact(width).enumerate() {
            let (count_words, aux_words) = frame.split_at(self.channels);
            for (count, word) in counts[row * self.channels..].iter_mut().zip(count_words) {
                *count = i32::from_ne_bytes(*word);
            }
            for (value, word) in aux[row * self.aux_channels..].iter_mut().zip(aux_words) {
                *value = f32::from_ne_bytes(*word);
            }
        }
        Ok(())
    }
}
