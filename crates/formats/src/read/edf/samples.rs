//! Reads samples where they lie in the file.

use super::header::{EdfFile, Signal};
use crate::read::numbers::read_exactly;
use meower_model::{FrameStore, Result, ranges::length};
use std::{ops::Range, sync::Arc};

/// How much is read at once from a file whose records are no longer than this.
const WINDOW_BYTES: u64 = 512 << 10;
/// Reading so many more bytes costs about as much as another call.
const SYSTEM_CALL_BYTES: u64 = 4096;

/// The bytes last read, which spare a system call for each signal of each record.
#[derive(Debug, Default)]
pub(super) struct Window {
    offset: u64,
    bytes: Vec<u8>,
}

impl EdfFile {
    /// The bytes of some samples of a signal in one record. Reading goes ahead up to `end_record`.
    pub(crate) fn bytes<'a>(
        &self,
        window: &'a mut Window,
        signal: &Signal,
        record: u64,
        samples: Range<u64>,
        end_record: u64,
    ) -> Result<&'a [u8]> {
        let start = self.record_at(record) + signal.offset + samples.start * self.sample_bytes;
        let end = start + length(&samples) * self.sample_bytes;
        if start < window.offset || end > window.offset + window.bytes.len() as u64 {
            let wanted = if self.record_bytes <= WINDOW_BYTES && end_record > record {
                let first = self.record_at(record);
                first..self.record_at(end_record).min(first + WINDOW_BYTES)
            } else {
                start..end
            };
            window.offset = wanted.start;
            window.bytes.resize((wanted.end - wanted.start) as usize, 0);
            read_exactly(&self.file, &self.path, wanted.start, &mut window.bytes)?;
        }
        Ok(&window.bytes[(start - window.offset) as usize..(end - window.offset) as usize])
    }

    /// Reads a range of signals that share a rate, frame after frame, each with its sign.
    pub(crate) fn read(
        &self,
        signals: &[Signal],
        frames: Range<u64>,
        counts: &mut [i32],
    ) -> Result<()> {
        let each = signals[0].samples;
        let end_record = frames.end.div_ceil(each);
        // A few slow signals among fast ones are cheaper to read one by one.
        let cost = SYSTEM_CALL_BYTES.max(4 * self.sample_bytes * each) * signals.len() as u64;
        let is_sparse = self.record_bytes > cost;
        let ahead = if is_sparse { 0 } else { end_record };
        let mut window = Window::default();
        for record in frames.start / each..end_record {
            let first = frames.start.max(record * each);
            let samples = first - record * each..each.min(frames.end - record * each);
            let rows = &mut counts[(first - frames.start) as usize * signals.len()..];
            for (column, signal) in signals.iter().enumerate() {
                let bytes = self.bytes(&mut window, signal, record, samples.clone(), ahead)?;
                let counts = rows.chunks_exact_mut(signals.len());
                let counts = counts.map(|frame| &mut frame[column]);
                let sign = signal.sign;
                if self.sample_bytes == 2 {
                    for (count, pair) in counts.zip(bytes.as_chunks().0) {
                        *count = i32::from(i16::from_le_bytes(*pair)) * sign;
                    }
                } else {
                    for (count, &[low, middle, high]) in counts.zip(bytes.as_chunks().0) {
                        *count = (i32::from_le_bytes([0, low, middle, high]) >> 8) * sign;
                    }
                }
            }
        }
        Ok(())
    }

    /// As [`Self::read`], into a new list.
    pub(crate) fn counts(&self, signals: &[Signal], frames: Range<u64>) -> Result<Vec<i32>> {
        let mut counts = vec![0; length(&frames) as usize * signals.len()];
        self.read(signals, frames, &mut counts)?;
        Ok(counts)
    }
}

/// The signals of one rate, as the frames of a recording.
pub(super) struct Frames {
    pub file: Arc<EdfFile>,
    pub signals: Vec<Signal>,
}

impl FrameStore for Frames {
    fn read(&self, frames: Range<u64>, counts: &mut [i32], _: &mut [f32]) -> Result<()> {
        self.file.read(&self.signals, frames, counts)
    }
}
