//! MCAP's framing: an opcode, a 64-bit length and little-endian fields.

pub(crate) const MAGIC: &[u8; 8] = b"\x89MCAP0\r\n";
/// Bytes before a record's body.
pub const PREFIX: usize = 9;
/// Bytes from a chunk's opcode to its first inner record.
pub const CHUNK_HEADER: usize = PREFIX + 40;
/// Bytes in a whole footer record.
pub(crate) const FOOTER_BYTES: usize = PREFIX + 20;
/// The name of the metadata record, and its key for the format's version.
pub(crate) const METADATA_NAME: &str = "meower";
pub(crate) const VERSION_KEY: &str = "format_version";

pub mod op {
    pub(crate) const HEADER: u8 = 0x01;
    pub(crate) const FOOTER: u8 = 0x02;
    pub(crate) const CHANNEL: u8 = 0x04;
    pub const MESSAGE: u8 = 0x05;
    pub const CHUNK: u8 = 0x06;
    pub(crate) const ATTACHMENT: u8 = 0x09;
    pub(crate) const ATTACHMENT_INDEX: u8 = 0x0A;
    pub(crate) const STATISTICS: u8 = 0x0B;
    pub(crate) const METADATA: u8 = 0x0C;
    pub(crate) const METADATA_INDEX: u8 = 0x0D;
    pub(crate) const DATA_END: u8 = 0x0F;
}

/// What stands before a chunk's records, whose messages span `first` to `last` in time.
pub fn chunk_header([first, last]: [u64; 2], records: &[u8]) -> [u8; CHUNK_HEADER] {
    let length = records.len() as u64;
    let body = length + (CHUNK_HEADER - PREFIX) as u64;
    // The checksum's upper half is the length of the compression's name, which is empty.
    let fields = [
        body,
        first,
        last,
        length,
        crc32fast::hash(records).into(),
        length,
    ];
    let mut header = [op::CHUNK; CHUNK_HEADER];
    header[1..].copy_from_slice(fields.map(u64::to_le_bytes).as_flattened());
    header
}

/// A buffer to which fields are appended.
#[derive(Debug, Default)]
pub struct Put(pub Vec<u8>);

impl Put {
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend_from_slice(bytes);
        self
    }

    pub fn u16(&mut self, value: u16) -> &mut Self {
        self.bytes(&value.to_le_bytes())
    }

    pub fn u32(&mut self, value: u32) -> &mut Self {
        self.bytes(&value.to_le_bytes())
    }

    pub fn u64(&mut self, value: u64) -> &mut Self {
        self.bytes(&value.to_le_bytes())
    }

    /// A string, map or array: its length in bytes, then the bytes.
    pub fn sized(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.u32(bytes.as_ref().len() as u32).bytes(bytes.as_ref())
    }

    /// A whole record, whose body `fields` writes.
    pub fn record(&mut self, opcode: u8, fields: impl FnOnce(&mut Self) -> &mut Self) {
        let body = self.bytes(&[opcode]).u64(0).0.len();
        let length = (fields(self).0.len() - body) as u64;
        self.0[body - 8..body].copy_from_slice(&length.to_le_bytes());
    }

    /// A message's record. It was logged and published at the same `time`.
    pub fn message(&mut self, channel: u16, sequence: u32, time: u64, payload: &[u8]) {
        self.record(op::MESSAGE, |put| {
            put.u16(channel).u32(sequence);
            put.u64(time).u64(time).bytes(payload)
        });
    }
}

/// Takes fields from the front of a slice. Each gives `None` when too few bytes are left.
#[derive(Clone, Copy, Debug)]
pub struct Take<'a>(pub &'a [u8]);

impl<'a> Take<'a> {
    #[inline]
    pub fn bytes(&mut self, length: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(length).ok()?)
    }

    #[inline]
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes(N as u64)?.try_into().ok()
    }

    #[inline]
    pub fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_le_bytes)
    }

    #[inline]
    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    #[inline]
    pub fn u64(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn sized(&mut self) -> Option<&'a [u8]> {
        let length = self.u32()?;
        self.bytes(length.into())
    }

    /// A record's opcode and the length of its body.
    #[inline]
    pub fn prefix(&mut self) -> Option<(u8, u64)> {
        Some((self.array::<1>()?[0], self.u64()?))
    }

    /// A record's opcode and body.
    #[inline]
    pub fn record(&mut self) -> Option<(u8, Self)> {
        let (opcode, length) = self.prefix()?;
        Some((opcode, Self(self.bytes(length)?)))
    }

    /// All whole records.
    #[inline]
    pub fn records(mut self) -> impl Iterator<Item = (u8, Self)> {
        std::iter::from_fn(move || self.record())
    }
}
