//! The index that a finished capture carries, found from the end of the file.

use crate::record::{FOOTER_BYTES, MAGIC, Take, op};
use std::io::{Read, Seek, SeekFrom};

pub(crate) const INDEX_NAME: &str = "index";
pub(crate) const INDEX_MEDIA_TYPE: &str = "application/json";
/// The longest index that is read. A capture with a longer one is scanned instead.
pub(crate) const MAX_INDEX_BYTES: u64 = 24 << 20;

fn read_range(file: &mut (impl Read + Seek), offset: u64, length: u64) -> Option<Vec<u8>> {
    let mut bytes = vec![0; (length <= MAX_INDEX_BYTES).then_some(length)? as usize];
    file.seek(SeekFrom::Start(offset)).ok()?;
    file.read_exact(&mut bytes).ok()?;
    Some(bytes)
}

/// The index of a finished capture, and the offset at which it is stored.
///
/// The index is only a cache, so whatever is wrong with it, there simply is none.
pub fn read_index(file: &mut (impl Read + Seek)) -> Option<(u64, Vec<u8>)> {
    let tail = (FOOTER_BYTES + MAGIC.len()) as u64;
    let footer_at = file.seek(SeekFrom::End(0)).ok()?.checked_sub(tail)?;
    let footer = read_range(file, footer_at, tail).filter(|footer| footer.ends_with(MAGIC))?;
    let summary_at = Take(&footer).record()?.1.u64()?;
    let summary = read_range(file, summary_at, footer_at.checked_sub(summary_at)?)?;
    let mut records = Take(&summary).records();
    let (_, mut entry) = records.find(|(opcode, _)| *opcode == op::ATTACHMENT_INDEX)?;
    let offset = entry.u64()?;
    let mut attachment = read_range(file, offset, entry.u64()?)?;
    let (_, body) = Take(&attachment).record()?;
    let (covered, crc) = body.0.split_last_chunk()?;
    let mut fields = Take(covered);
    let _times = fields.bytes(16)?;
    let name = fields.sized()?;
    let _media_type = fields.sized()?;
    let _length = fields.u64()?;
    if name != INDEX_NAME.as_bytes() || crc32fast::hash(covered) != u32::from_le_bytes(*crc) {
        return None;
    }
    let length = fields.0.len();
    attachment.truncate(attachment.len() - crc.len());
    attachment.drain(..attachment.len() - length);
    Some((offset, attachment))
}
