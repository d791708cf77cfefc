//! What stands around the blocks: the opening, each block's header, and the table at the end.

use meower_capture::record::Take;
use std::ops::Range;

pub(crate) const MAGIC: &[u8; 8] = b"\x89MCAPZ\r\n";
pub(crate) const VERSION: u32 = 2;
pub(crate) const OPENING_BYTES: usize = 16;
const SYNC: &[u8; 4] = b"\xB1ock";
pub(crate) const HEADER_BYTES: usize = 32;
/// The most bytes that a block stands for, and that it takes.
pub(crate) const MOST_BYTES: [u32; 2] = [2 << 20, 4 << 20];
/// The hash, the number of blocks, a checksum and the magic.
pub(crate) const CLOSING_BYTES: usize = 48;
/// Enough for a terabyte.
pub(crate) const MOST_BLOCKS: usize = 1 << 22;

fn bytes_of(pairs: &[[u32; 2]]) -> Vec<u8> {
    let words = pairs.as_flattened().iter();
    words.flat_map(|word| word.to_le_bytes()).collect()
}

fn with_checksum(fields: &[&[u8]]) -> Vec<u8> {
    let mut bytes = fields.concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The bytes before their checksum, if that is right.
fn checked(bytes: &[u8]) -> Option<&[u8]> {
    let (bytes, checksum) = bytes.split_last_chunk()?;
    (crc32fast::hash(bytes) == u32::from_le_bytes(*checksum)).then_some(bytes)
}

/// Whether the first bytes of a file are those of a packed capture, even a damaged one.
pub fn is_packed(head: &[u8]) -> bool {
    head.starts_with(MAGIC) || Header::find(head).is_some()
}

pub(crate) fn opening() -> Vec<u8> {
    with_checksum(&[MAGIC, &VERSION.to_le_bytes()])
}

/// The version that an opening states, unless it is damaged.
pub(crate) fn version_in(opening: &[u8]) -> Option<u32> {
    Take(checked(opening.get(..OPENING_BYTES)?)?.strip_prefix(MAGIC)?).u32()
}

/// What stands before each block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Header {
    /// Where its bytes lie in the original.
    pub offset: u64,
    /// Of those bytes, and of the block.
    pub lengths: [u32; 2],
    pub checksums: [u32; 2],
}

impl Header {
    pub(crate) fn to_bytes(self) -> Vec<u8> {
        let pairs = bytes_of(&[self.lengths, self.checksums]);
        with_checksum(&[SYNC, &self.offset.to_le_bytes(), &pairs])
    }

    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Take(checked(bytes.get(..HEADER_BYTES)?)?.strip_prefix(SYNC)?);
        Some(Self {
            offset: fields.u64()?,
            lengths: possible_lengths(&mut fields)?,
            checksums: [fields.u32()?, fields.u32()?],
        })
    }

    /// The first sound header in some bytes, and its place.
    pub(crate) fn find(bytes: &[u8]) -> Option<(usize, Self)> {
        memchr::memmem::find_iter(bytes, SYNC).find_map(|at| Some((at, Self::parse(&bytes[at..])?)))
    }
}

fn possible_lengths(fields: &mut Take<'_>) -> Option<[u32; 2]> {
    let mut up_to = |most| fields.u32().filter(|length| (1..=most).contains(length));
    Some([up_to(MOST_BYTES[0])?, up_to(MOST_BYTES[1])?])
}

/// Where a block's bytes lie in the original, and where it lies itself, with its header.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub original: Range<u64>,
    pub packed: Range<u64>,
}

impl Place {
    pub(crate) fn new(offset: u64, packed_offset: u64, lengths: [u32; 2]) -> Self {
        Self {
            original: offset..offset + u64::from(lengths[0]),
            packed: packed_offset..packed_offset + HEADER_BYTES as u64 + u64::from(lengths[1]),
        }
    }
}

/// The table of each block's two lengths, with the original's SHA-256.
pub(crate) fn closing(lengths: &[[u32; 2]], hash: [u8; 32]) -> Vec<u8> {
    let blocks = (lengths.len() as u32).to_le_bytes();
    let mut bytes = with_checksum(&[&bytes_of(lengths), &hash, &blocks]);
    bytes.extend(MAGIC);
    bytes
}

/// How long the whole closing is, by a file's last bytes.
pub(crate) fn closing_length(last: &[u8]) -> Option<usize> {
    let blocks = Take(last.get(32..CLOSING_BYTES)?).u32()? as usize;
    (last.ends_with(MAGIC) && blocks <= MOST_BLOCKS).then_some(8 * blocks + CLOSING_BYTES)
}

/// What a sound closing says, or else what a search finds.
#[derive(Debug, Default)]
pub(crate) struct Table {
    /// They cover the original without a hole. One whose header is lost has no packed bytes.
    pub places: Vec<Place>,
    /// The second copy of the first block, which version 1 lacks.
    pub spare: Option<Place>,
    pub hash: Option<[u8; 32]>,
}

/// Reads a closing that begins at `offset`.
pub(crate) fn parse_closing(bytes: &[u8], offset: u64) -> Option<Table> {
    let (table, rest) = checked(bytes.strip_suffix(MAGIC)?)?.split_last_chunk::<36>()?;
    let mut places = Vec::new();
    let mut ends = [0, OPENING_BYTES as u64];
    for entry in table.chunks_exact(8) {
        let place = Place::new(ends[0], ends[1], possible_lengths(&mut Take(entry))?);
        ends = [place.original.end, place.packed.end];
        places.push(place);
    }
    let first = places.first()?;
    let spare = match offset.checked_sub(ends[1])? {
        0 => None,
        length if length == first.packed.end - first.packed.start => Some(Place {
            original: first.original.clone(),
            packed: ends[1]..offset,
        }),
        _ => return None,
    };
    let hash = rest.first_chunk().copied();
    Some(Table {
        places,
        spare,
        hash,
    })
}
