//! The files of samples. A frame holds one or more samples of each of a file's signals in turn.

use super::header::{Header, Signal};
use crate::read::{
    companions::cut_short,
    numbers::{Numbers, read_exactly},
};
use meower_model::{Description, Error, Problem, Result, ranges::common, split};
use std::{fs::File, ops::Range, path::PathBuf, sync::Arc};

/// The most samples in one frame of a file, and about as many are decoded at a time.
const MOST_FRAME_SAMPLES: u64 = 1 << 18;

/// The bits in a sample of a format that is read.
fn bits(format: u16) -> Option<u64> {
    match format {
        16 | 24 | 32 => Some(format.into()),
        80 => Some(8),
        212 => Some(12),
        _ => None,
    }
}

fn refusal(format: u16) -> String {
    let kind = match format {
        0 => " (no samples)",
        8 => " (8-bit differences)",
        61 => " (16 bits, big-endian)",
        160 => " (16 bits with an offset)",
        310 | 311 => " (10 bits, packed)",
        508 | 516 | 524 => " (FLAC)",
        _ => "",
    };
    format!(
        "WFDB's format {format}{kind} is not read, only 16, 24, 32, 80 and 212 are; rewrite it with \
         wfdb.rdrecord and wfdb.wrsamp"
    )
}

struct SignalFile {
    path: PathBuf,
    file: File,
    bits: u64,
    offset: u64,
    /// The samples in a frame.
    width: u64,
    frames: u64,
}

impl SignalFile {
    /// The samples of whole frames, as they lie in the file.
    fn read(&self, frames: &Range<u64>) -> Result<Vec<i32>> {
        // Two samples always fill whole bytes.
        let first = frames.start * self.width / 2 * 2;
        let end = frames.end * self.width;
        let start_byte = first * self.bits / 8;
        let mut bytes = vec![0; ((end * self.bits).div_ceil(8) - start_byte) as usize];
        read_exactly(&self.file, &self.path, self.offset + start_byte, &mut bytes)?;
        bytes.resize(bytes.len().next_multiple_of(3), 0);
        let mut samples: Vec<i32> = match self.bits {
            8 => bytes.iter().map(|&byte| i32::from(byte) - 128).collect(),
            12 => bytes
                .as_chunks()
                .0
                .iter()
                .flat_map(pair_of_twelve_bits)
                .collect(),
            16 => widened::<2>(&bytes),
            24 => widened::<3>(&bytes),
            _ => widened::<4>(&bytes),
        };
        samples.drain(..(frames.start * self.width - first) as usize);
        Ok(samples)
    }
}

/// The middle byte holds the upper four bits of both, those of the first in its lower half.
fn pair_of_twelve_bits(&[first, upper, second]: &[u8; 3]) -> [i32; 2] {
    let signed = |low: u8, high: u8| i32::from(i16::from_le_bytes([low, high]) << 4 >> 4);
    [signed(first, upper & 0x0F), signed(second, upper >> 4)]
}

fn widened<const BYTES: usize>(bytes: &[u8]) -> Vec<i32> {
    let widen = |sample: &[u8; BYTES]| {
        let mut word = [0; 4];
        word[4 - BYTES..].copy_from_slice(sample);
        i32::from_le_bytes(word) >> (32 - 8 * BYTES)
    };
    bytes.as_chunks().0.iter().map(widen).collect()
}

/// Where a signal's samples are.
#[derive(Clone)]
pub(super) struct Place {
    file: Arc<SignalFile>,
    /// That of its first sample within a frame.
    index: u64,
    skew: u64,
}

/// The place of each signal, and how many frames the record has.
pub(super) fn open(header: &Header, description: &mut Description) -> Result<(Vec<Place>, u64)> {
    let mut places = Vec::new();
    let mut counts = Vec::new();
    for signals in header
        .signals
        .chunk_by(|one, next| one.file.path == next.file.path)
    {
        let file = Arc::new(open_file(signals, header.frames, description)?);
        counts.push((file.frames, &signals[0].file));
        let mut index = 0;
        for signal in signals {
            places.push(Place {
                file: file.clone(),
                index,
                skew: signal.skew.into(),
            });
            index += u64::from(signal.samples);
        }
    }
    let frames = counts.iter().map(|&(frames, _)| frames).max().unwrap_or(0);
    let stated = header.frames.unwrap_or(frames);
    for (held, file) in counts {
        if held == 0 {
            return Err(file.fault(
                &description.path,
                "the file ends before its first frame does",
            ));
        } else if held < stated {
            description
                .damage
                .push(file.damage(cut_short(held, stated)));
        }
    }
    Ok((places, frames))
}

fn open_file(
    signals: &[Signal],
    stated: Option<u64>,
    description: &mut Description,
) -> Result<SignalFile> {
    let header = &description.path;
    let first = &signals[0];
    let wrong =
        |signal: &Signal, cause| Error::malformed(header, format!("line {}", signal.line), cause);
    let bits = bits(first.format).ok_or_else(|| wrong(first, refusal(first.format)))?;
    if let Some(other) = signals.iter().find(|signal| signal.format != first.format) {
        return Err(wrong(
            other,
            "the signals of one file must have one format".into(),
        ));
    }
    let width: u64 = signals.iter().map(|signal| u64::from(signal.samples)).sum();
    if width > MOST_FRAME_SAMPLES {
        return Err(
            Problem::OverLimit(MOST_FRAME_SAMPLES as usize, "samples in a frame").at(header),
        );
    }
    first.file.require(header)?;
    description.warnings.extend(first.file.warning());
    let path = &first.file.path;
    let file = File::open(path).map_err(Error::io(path))?;
    let offset = first.offset.into();
    let bytes = file
        .metadata()
        .map_err(Error::io(path))?
        .len()
        .saturating_sub(offset);
    Ok(SignalFile {
        path: path.clone(),
        file,
        bits,
        offset,
        width,
        frames: (bytes * 8 / bits / width).min(stated.unwrap_or(u64::MAX)),
    })
}

/// The signals that have so many samples in each frame.
pub(super) struct Stream {
    pub places: Vec<Place>,
    pub samples: u64,
}

impl Numbers for Stream {
    fn read(&self, wanted: Range<u64>, numbers: &mut [f64]) -> Result<()> {
        numbers.fill(f64::NAN);
        let each = self.samples;
        let width = self.places.len();
        let mut first_column = 0;
        let lie_together =
            |one: &Place, next: &Place| Arc::ptr_eq(&one.file, &next.file) && one.skew == next.skew;
        for places in self.places.chunk_by(lie_together) {
            let Place { file, skew, .. } = &places[0];
            let missing = (-1i64 << (file.bits - 1)) as i32;
            let stored = wanted.start / each + skew..wanted.end.div_ceil(each) + skew;
            let stored = common(&stored, &(0..file.frames));
            for frames in split(stored, MOST_FRAME_SAMPLES / file.width) {
                let counts = file.read(&frames)?;
                for (frame, counts) in frames.zip(counts.chunks(file.width as usize)) {
                    let first = (frame - skew) * each;
                    for sample in common(&(first..first + each), &wanted) {
                        let row = &mut numbers[(sample - wanted.start) as usize * width..];
                        for (number, place) in row[first_column..].iter_mut().zip(places) {
                            let count = counts[(place.index + sample - first) as usize];
                            if count != missing {
                                *number = count.into();
                            }
                        }
                    }
                }
            }
            first_column += places.len();
        }
        Ok(())
    }
}
