//! Binary numbers of one type, which lie in a file frame by frame or channel by channel.

use super::survey::Numbers;
use meower_model::{Error, Result, ranges::length, read_at};
use std::{
    env,
    fs::File,
    io::{self, BufWriter, Write},
    ops::Range,
    path::{Path, PathBuf},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Encoding {
    pub number: Number,
    pub is_big_endian: bool,
}

impl Encoding {
    pub(crate) const fn little(number: Number) -> Self {
        Self {
            number,
            is_big_endian: false,
        }
    }

    pub(crate) fn bytes(self) -> u64 {
        match self.number {
            Number::I8 | Number::U8 => 1,
            Number::I16 | Number::U16 => 2,
            Number::I32 | Number::U32 | Number::F32 => 4,
            Number::I64 | Number::U64 | Number::F64 => 8,
        }
    }

    pub(crate) fn decode<'a>(self, bytes: &[u8], numbers: impl Iterator<Item = &'a mut f64>) {
        macro_rules! each {
            ($type:ty) => {
                for (number, &word) in numbers.zip(bytes.as_chunks().0) {
                    let own = if self.is_big_endian {
                        <$type>::from_be_bytes(word)
                    } else {
                        <$type>::from_le_bytes(word)
                    };
                    *number = own as f64;
                }
            };
        }
        match self.number {
            Number::I8 => each!(i8),
            Number::U8 => each!(u8),
            Number::I16 => each!(i16),
            Number::U16 => each!(u16),
            Number::I32 => each!(i32),
            Number::U32 => each!(u32),
            Number::I64 => each!(i64),
            Number::U64 => each!(u64),
            Number::F32 => each!(f32),
            Number::F64 => each!(f64),
        }
    }

    pub(crate) fn decoded(self, bytes: &[u8]) -> Vec<f64> {
        let mut numbers = vec![0.0; bytes.len() / self.bytes() as usize];
        self.decode(bytes, numbers.iter_mut());
        numbers
    }
}

/// Fills `bytes` from a place in a file, which may have shrunk since it was opened.
pub(crate) fn read_exactly(file: &File, path: &Path, offset: u64, bytes: &mut [u8]) -> Result<()> {
    let read = read_at(file, offset, bytes).map_err(|cause| Error::io(path)(cause))?;
    if read < bytes.len() {
        return Err(Error::io(path)(io::ErrorKind::UnexpectedEof.into()));
    }
    Ok(())
}

#[derive(Debug)]
pub(crate) struct Matrix {
    pub path: PathBuf,
    pub file: File,
    /// The bytes before the first number.
    pub offset: u64,
    pub encoding: Encoding,
    pub channels: usize,
    /// The length of a channel, if each lies whole before the next.
    pub channel_frames: Option<u64>,
}

impl Matrix {
    /// A whole file, frame by frame.
    pub(crate) fn open(path: &Path, encoding: Encoding, channels: usize) -> Result<Self> {
        Ok(Self {
            path: path.into(),
            file: File::open(path).map_err(Error::io(path))?,
            offset: 0,
            encoding,
            channels,
            channel_frames: None,
        })
    }

    pub(crate) fn frame_bytes(&self) -> u64 {
        self.channels as u64 * self.encoding.bytes()
    }

    /// The bytes from the first number on.
    pub(crate) fn bytes(&self) -> Result<u64> {
        let metadata = self.file.metadata().map_err(Error::io(&self.path))?;
        Ok(metadata.len().saturating_sub(self.offset))
    }
}

impl Numbers for Matrix {
    fn read(&self, frames: Range<u64>, numbers: &mut [f64]) -> Result<()> {
        let size = self.encoding.bytes();
        let fill = |first: u64, bytes: &mut [u8]| {
            read_exactly(&self.file, &self.path, self.offset + first * size, bytes)
        };
        let Some(each) = self.channel_frames else {
            let mut bytes = vec![0; numbers.len() * size as usize];
            fill(frames.start * self.channels as u64, &mut bytes)?;
            self.encoding.decode(&bytes, numbers.iter_mut());
            return Ok(());
        };
        let mut bytes = vec![0; (length(&frames) * size) as usize];
        for channel in 0..self.channels {
            fill(channel as u64 * each + frames.start, &mut bytes)?;
            let own = numbers.iter_mut().skip(channel).step_by(self.channels);
            self.encoding.decode(&bytes, own);
        }
        Ok(())
    }
}

/// A nameless temporary file, for numbers that can be read only from their start.
pub(crate) struct Spooled(BufWriter<File>);

fn spool_error(cause: io::Error) -> Error {
    Error::io(env::temp_dir())(cause)
}

impl Spooled {
    pub(crate) fn new() -> Result<Self> {
        let file = tempfile::tempfile().map_err(spool_error)?;
        Ok(Self(BufWriter::with_capacity(1 << 16, file)))
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write_all(bytes).map_err(spool_error)
    }

    pub(crate) fn finish(self, encoding: Encoding, channels: usize) -> Result<Matrix> {
        let file = self.0.into_inner();
        Ok(Matrix {
            path: env::temp_dir(),
            file: file.map_err(|error| spool_error(error.into_error()))?,
            offset: 0,
            encoding,
            channels,
            channel_frames: None,
        })
    }
}
