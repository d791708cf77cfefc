//! Packing a stream of bytes, on all cores.

use crate::{
    block::{self, MOST_CHUNK_BYTES},
    container::{self, Header},
};
use meower_model::{Error, Progress, Result, for_each_ordered};
use sha2::{Digest, Sha256};
use std::{
    io::{self, Read},
    path::Path,
};

/// A block ends with the chunk that reaches this length. Longer ones would hardly be smaller, and
/// damage would cost more.
const BLOCK_BYTES: usize = 256 << 10;

/// The first block is stored twice, since all others need its settings and count from its first
/// sample. So it ends early, at this many bytes from the board, which is more than one says in its setup.
const FIRST_BOARD_BYTES: usize = 4 << 10;

/// Where the first block of `bytes` ends. They must reach a chunk's length further, or to the end.
fn block_end(bytes: &[u8], is_first: bool) -> usize {
    let mut end = 0;
    let mut board_bytes = 0;
    while end < BLOCK_BYTES && board_bytes < FIRST_BOARD_BYTES {
        match block::next_chunk(&bytes[end..]).filter(|chunk| end + chunk.start < BLOCK_BYTES) {
            Some(chunk) => {
                if is_first {
                    board_bytes += block::board_bytes(&bytes[end..][chunk.clone()]);
                }
                end += chunk.end;
            }
            None => return bytes.len().min(BLOCK_BYTES),
        }
    }
    end
}

/// The input, cut into blocks.
fn blocks(mut input: impl Read) -> impl Iterator<Item = io::Result<(u64, Vec<u8>)>> {
    const AHEAD: usize = BLOCK_BYTES + MOST_CHUNK_BYTES;
    let mut buffer = Vec::new();
    let mut used = 0;
    let mut offset = 0;
    std::iter::from_fn(move || {
        if buffer.len() - used < AHEAD {
            buffer.drain(..std::mem::take(&mut used));
            let mut more = input.by_ref().take(3 * AHEAD as u64);
            if let Err(error) = more.read_to_end(&mut buffer) {
                return Some(Err(error));
            }
        }
        let ahead = &buffer[used..buffer.len().min(used + AHEAD)];
        let start = offset;
        let bytes = ahead[..block_end(ahead, offset == 0)].to_vec();
        used += bytes.len();
        offset += bytes.len() as u64;
        (!bytes.is_empty()).then_some(Ok((start, bytes)))
    })
}

/// Packs all of `input`, which `path` names in errors. `progress` counts its bytes.
pub fn pack(
    input: impl Read + Send,
    path: &Path,
    progress: &Progress,
    mut write: impl FnMut(&[u8]) -> Result<()> + Send,
) -> Result<()> {
    let mut table = Vec::new();
    let mut hasher = Sha256::new();
    let mut spare = Vec::new();
    write(&container::opening())?;
    let encode = |(): &mut (), read: io::Result<(u64, Vec<u8>)>| {
        let (offset, original) = read.map_err(Error::io(path))?;
        let packed = block::encode(&original);
        let both = [&original, &packed];
        let header = Header {
            offset,
            lengths: both.map(|bytes| bytes.len() as u32),
            checksums: both.map(|bytes| crc32fast::hash(bytes)),
        };
        Ok((header, original, packed))
    };
    for_each_ordered(blocks(input), encode, |(header, original, packed)| {
        hasher.update(&original);
        table.push(header.lengths);
        progress.advance(original.len() as u64);
        let block = [header.to_bytes(), packed].concat();
        if header.offset == 0 {
            spare.clone_from(&block);
        }
        write(&block)
    })?;
    write(&spare)?;
    write(&container::closing(&table, hasher.finalize().into()))
}
