//! A chunk: a fraction of a second of messages under one checksum.

use crate::{
    Message, Topic,
    record::{CHUNK_HEADER, PREFIX, Take, op},
};
use serde::{Deserialize, Serialize};
use strum::{EnumCount, VariantArray};

/// The longest chunk that is read. Ours are far shorter, unless they hold a very long marker.
pub(crate) const MAX_CHUNK_BYTES: usize = 4 << 20;

/// Which topic each MCAP channel id stands for.
///
/// The format fixes the ids, but other MCAP tools renumber them when they copy a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Channels([Option<u16>; Topic::COUNT]);

impl Default for Channels {
    fn default() -> Self {
        Self(std::array::from_fn(|index| {
            Some(Topic::VARIANTS[index] as u16)
        }))
    }
}

impl Channels {
    #[inline]
    fn topic(&self, id: u16) -> Option<Topic> {
        let index = self.0.iter().position(|&known| known == Some(id))?;
        Some(Topic::VARIANTS[index])
    }

    /// Takes in a channel record, and tells whether it names one of the format's topics.
    pub(crate) fn learn(&mut self, mut record: Take<'_>) -> bool {
        let (Some(id), Some(_schema), Some(name)) = (record.u16(), record.u16(), record.sized())
        else {
            return false;
        };
        for (known, topic) in self.0.iter_mut().zip(Topic::VARIANTS) {
            if topic.name().as_bytes() == name {
                *known = Some(id);
            } else if *known == Some(id) {
                *known = None;
            }
        }
        self.topic(id).is_some()
    }
}

/// A chunk whose checksum is right.
#[derive(Clone, Copy, Debug)]
pub struct Chunk<'a> {
    pub(crate) records: &'a [u8],
    pub(crate) channels: &'a Channels,
}

/// The length and the checksum of a chunk's records, if `bytes` begin with a chunk's header.
///
/// Three of the header's fields give the length, so other bytes do not pass for one by chance.
pub(crate) fn parse_header(bytes: &[u8]) -> Option<(usize, u32)> {
    let mut take = Take(bytes);
    let (_opcode, body) = take.prefix()?;
    take.bytes(16)?;
    let length = take.u64()?;
    let crc = take.u32()?;
    let compression = take.u32()?;
    let agrees = length <= MAX_CHUNK_BYTES as u64
        && compression == 0
        && take.u64()? == length
        && body == length + (CHUNK_HEADER - PREFIX) as u64;
    agrees.then_some((length as usize, crc))
}

/// Where the first thing that looks like a chunk starts.
pub(crate) fn find_header(bytes: &[u8]) -> Option<usize> {
    memchr::memchr_iter(op::CHUNK, bytes).find(|&at| parse_header(&bytes[at..]).is_some())
}

/// The records of the chunk at the front of `bytes`, if it is whole and its checksum is right.
pub(crate) fn checked_records(bytes: &[u8]) -> Option<&[u8]> {
    let (length, crc) = parse_header(bytes).filter(|_| bytes[0] == op::CHUNK)?;
    let records = bytes.get(CHUNK_HEADER..CHUNK_HEADER + length)?;
    (crc32fast::hash(records) == crc).then_some(records)
}

impl<'a> Chunk<'a> {
    /// The chunk at the front of `bytes`, if it is whole and its checksum is right.
    pub fn parse(bytes: &'a [u8], channels: &'a Channels) -> Option<Self> {
        checked_records(bytes).map(|records| Self { records, channels })
    }

    /// The sound chunks in some bytes of a capture, whatever else lies among them.
    pub fn all_in(mut bytes: &'a [u8], channels: &'a Channels) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            loop {
                bytes = &bytes[find_header(bytes)?..];
                let chunk = Self::parse(bytes, channels);
                bytes = &bytes[chunk.map_or(1, |chunk| chunk.byte_length())..];
                if chunk.is_some() {
                    return chunk;
                }
            }
        })
    }

    /// How many bytes of the file it takes.
    pub fn byte_length(&self) -> usize {
        CHUNK_HEADER + self.records.len()
    }

    /// Its messages, in the order written. Topics from later versions are left out.
    #[inline]
    pub fn messages(&self) -> impl Iterator<Item = Message<'a>> + use<'a> {
        let channels = self.channels;
        let records = Take(self.records).records();
        records.filter_map(move |(opcode, mut body)| {
            let topic = channels.topic(body.u16().filter(|_| opcode == op::MESSAGE)?)?;
            let _sequence = body.u32()?;
            let time = body.u64()?;
            let _published = body.u64()?;
            Some(Message {
                topic,
                time,
                payload: body.0,
            })
        })
    }
}
