//! The second pass: the data records.

use super::{
    annotation::Annotations,
    options::{BATCH_VALUES, EdfKind},
    plan::{Plan, Stream},
    scale::quantise,
};
use crate::OutputFile;
use meower_model::{Block, Progress, Result, for_each_ordered_on, ranges::length};
use std::ops::Range;

pub(super) fn write_records(
    plan: &Plan<'_>,
    annotations: &Annotations<'_>,
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<()> {
    let records = &plan.records;
    let kind = plan.options.kind;
    let record_values: usize = plan.streams.iter().map(Stream::record_values).sum();
    let record_bytes = record_values * kind.bytes() + annotations.bytes;
    let encode = |(block, digital): &mut (Block, Vec<i32>), (index, samples): (u64, Range<u64>)| {
        // Records that a discontinuous file leaves out are counted here, unlike in `index`.
        let first = (samples.start - records.first_sample) / records.samples;
        let count = length(&samples) / records.samples;
        let mut bytes = vec![0; count as usize * record_bytes];
        let mut offset = 0;
        for stream in &plan.streams {
            let start = stream.first_sample + first * stream.each;
            read_digital(stream, start..start + count * stream.each, block, digital)?;
            let each_record = digital.chunks_exact(stream.record_values());
            for (record, digital) in bytes.chunks_exact_mut(record_bytes).zip(each_record) {
                let signals = &mut record[offset..];
                match kind {
                    EdfKind::Edf => by_channel::<2>(digital, stream.scales.len(), signals),
                    EdfKind::Bdf => by_channel::<3>(digital, stream.scales.len(), signals),
                }
            }
            offset += stream.record_values() * kind.bytes();
        }
        for (later, record) in (0..).zip(bytes.chunks_exact_mut(record_bytes)) {
            let sample = samples.start + later * records.samples;
            annotations.write(index + later, sample, &mut record[offset..]);
        }
        progress.advance(length(&samples));
        Ok(bytes)
    };
    let batches = records.batches((BATCH_VALUES / record_values).max(1) as u64);
    let threads = plan.description.most_threads();
    for_each_ordered_on(threads, batches, encode, |bytes| output.append(&bytes))
}

/// The digital values of frames. Those before the stream's first or after its last repeat that one.
fn read_digital(
    stream: &Stream,
    wanted: Range<u64>,
    block: &mut Block,
    digital: &mut Vec<i32>,
) -> Result<()> {
    let all = &stream.description().samples;
    let start = wanted.start.clamp(all.start, all.end - 1);
    let end = wanted.end.clamp(start + 1, all.end);
    stream.values.read(start..end, block)?;
    quantise(&stream.scales, block.counts(), digital);
    let channels = stream.scales.len();
    let early = start.saturating_sub(wanted.start).min(length(&wanted) - 1);
    digital.splice(..0, digital[..channels].repeat(early as usize));
    while digital.len() < length(&wanted) as usize * channels {
        digital.extend_from_within(digital.len() - channels..);
    }
    Ok(())
}

/// Turns frame after frame into channel after channel, with the low `N` bytes of each value.
fn by_channel<const N: usize>(digital: &[i32], channels: usize, bytes: &mut [u8]) {
    // A tile of frames stays in the fastest cache while all its channels are picked out.
    const TILE: usize = 256;
    let frames = digital.len() / channels;
    let (values, _) = bytes.as_chunks_mut::<N>();
    for (tile, digital) in digital.chunks(TILE * channels).enumerate() {
        for channel in 0..channels {
            let row = &mut values[channel * frames + tile * TILE..];
            for (value, frame) in row.iter_mut().zip(digital.chunks_exact(channels)) {
                value.copy_from_slice(&frame[channel].to_le_bytes()[..N]);
            }
        }
    }
}
