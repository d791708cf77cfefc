//! A capture read from start to end, past any damage.

use crate::{
    Channels, Chunk, FORMAT_VERSION,
    chunk::{MAX_CHUNK_BYTES, checked_records, find_header, parse_header},
    record::{CHUNK_HEADER, FOOTER_BYTES, MAGIC, METADATA_NAME, PREFIX, Take, VERSION_KEY, op},
};
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

const READ_BYTES: usize = 256 << 10;

/// Whether the first bytes of a file are those of a capture, even one whose very start is damaged.
pub fn is_capture(head: &[u8]) -> bool {
    head.starts_with(MAGIC) || find_header(head).is_some()
}

/// Whether bytes are all zeros, as those of a packed block that was lost are.
pub fn is_blank(head: &[u8]) -> bool {
    head.iter().all(|&byte| byte == 0)
}

/// Whether the last bytes of a file are those of a capture, finished or not.
pub fn ends_as_capture(tail: &[u8]) -> bool {
    tail.ends_with(MAGIC) || find_header(tail).is_some()
}

/// Why a file cannot be read as a capture at all. Damage is no error: see [`Reader`].
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The operating system refused.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The file is not a capture.
    #[error("it is not a capture: {0}")]
    Foreign(&'static str),
    /// A later version of the toolkit wrote it.
    #[error(
        "it has capture format {0}, and this version reads up to format {FORMAT_VERSION}; \
         install a newer version"
    )]
    Newer(u32),
    /// Another MCAP tool has compressed it.
    #[error(
        "the chunk at byte {0} is compressed, which captures never are; use the original file, \
         or rewrite this one with `mcap compress --compression none`"
    )]
    Compressed(u64),
}

/// Bytes of a capture that are not what was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DamagedBytes {
    /// Where they lie.
    pub bytes: Range<u64>,
    /// Whether they were skipped, so that any messages in them are lost. Otherwise the damage is
    /// somewhere among them, outside every message.
    pub skipped: bool,
}

/// The latest sound chunk, and the reader's state just after it.
#[derive(Clone, Debug)]
struct LastChunk {
    bytes: Range<u64>,
    header: [u8; CHUNK_HEADER],
    section: (crc32fast::Hasher, u64),
    damaged_places: usize,
}

/// The place after a chunk, from which a reader can go on once the file has grown.
#[derive(Clone, Debug)]
pub struct Place {
    chunk: LastChunk,
    channels: Channels,
    damage: Vec<DamagedBytes>,
}

impl Place {
    /// Whether a file still has that chunk there, and so is the same capture.
    pub fn is_in(&self, file: &mut (impl Read + Seek)) -> bool {
        let Range { start, end } = self.chunk.bytes;
        let mut header = [0; CHUNK_HEADER];
        let is_long_enough = file
            .seek(SeekFrom::End(0))
            .is_ok_and(|length| length >= end);
        is_long_enough
            && file.seek(SeekFrom::Start(start)).is_ok()
            && file.read_exact(&mut header).is_ok()
            && header == self.chunk.header
    }
}

/// Gives a capture's sound chunks in file order, and notes whatever else it meets.
#[derive(Debug)]
pub struct Reader<R> {
    input: R,
    buffer: Vec<u8>,
    /// The part of `buffer` that has been read but not consumed, and its offset in the file.
    unread: Range<usize>,
    offset: u64,
    /// The checksum of the section so far, and where the section started.
    section: (crc32fast::Hasher, u64),
    channels: Channels,
    damage: Vec<DamagedBytes>,
    last_chunk: Option<LastChunk>,
    /// It reads no further even if the file grows, or the rest of a chunk would pass for damage.
    has_met_end: bool,
    finished: bool,
}

impl<R: Read + Seek> Reader<R> {
    /// Goes on from a place in the same file, or without one starts at its beginning.
    pub fn from_place(mut input: R, place: Option<&Place>) -> Result<Self, Error> {
        let Some(place) = place.cloned() else {
            input.rewind()?;
            return Self::new(input);
        };
        Ok(Self {
            offset: input.seek(SeekFrom::Start(place.chunk.bytes.end))?,
            section: place.chunk.section.clone(),
            channels: place.channels,
            damage: place.damage,
            last_chunk: Some(place.chunk),
            ..Self::before_reading(input)
        })
    }

    /// Leaves out every chunk that begins at or before `offset`, which must lie within the file.
    pub fn skip_past(&mut self, offset: u64) -> Result<(), Error> {
        self.offset = self.input.seek(SeekFrom::Start(offset))?;
        self.unread = 0..0;
        self.has_met_end = false;
        if self.peek(1)?.is_empty() {
            return Ok(());
        }
        self.skip_to_next_chunk()
    }
}

impl<R: Read> Reader<R> {
    fn before_reading(input: R) -> Self {
        Self {
            input,
            buffer: Vec::new(),
            unread: 0..0,
            offset: 0,
            section: Default::default(),
            channels: Channels::default(),
            damage: Vec::new(),
            last_chunk: None,
            has_met_end: false,
            finished: false,
        }
    }

    /// Starts reading at the beginning of a file.
    pub fn new(input: R) -> Result<Self, Error> {
        let mut reader = Self::before_reading(input);
        match reader.peek(READ_BYTES)? {
            [] => return Err(Error::Foreign("the file is empty")),
            head if head.starts_with(MAGIC) => reader.consume(MAGIC.len()),
            head if is_capture(head) || is_blank(head) => reader.skip_to_next_chunk()?,
            _ => return Err(Error::Foreign("it does not start as an MCAP file does")),
        }
        Ok(reader)
    }

    /// The damage met so far. The cut end of an unfinished capture is no damage.
    pub fn damage(&self) -> &[DamagedBytes] {
        &self.damage
    }

    /// Whether the file was closed properly. It is known once all chunks have been read.
    pub fn finished(&self) -> bool {
        self.finished
    }

    /// The channel ids as they are known so far.
    pub fn channels(&self) -> &Channels {
        &self.channels
    }

    /// The place after the latest sound chunk, if there was one.
    pub fn place(&self) -> Option<Place> {
        let chunk = self.last_chunk.clone()?;
        Some(Place {
            channels: self.channels.clone(),
            damage: self.damage[..chunk.damaged_places].to_vec(),
            chunk,
        })
    }

    /// The next `wanted` bytes, or fewer at the end of the file.
    fn peek(&mut self, wanted: usize) -> Result<&[u8], Error> {
        if self.unread.len() < wanted && !self.has_met_end {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
            self.buffer
                .resize(self.buffer.len().max(wanted + READ_BYTES), 0);
            while self.unread.end < wanted && !self.has_met_end {
                match self.input.read(&mut self.buffer[self.unread.end..]) {
                    Ok(0) => self.has_met_end = true,
                    Ok(bytes) => self.unread.end += bytes,
                    Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                    Err(error) => return Err(error.into()),
                }
            }
        }
        Ok(&self.buffer[self.unread.clone()][..wanted.min(self.unread.len())])
    }

    fn consume(&mut self, length: usize) {
        let bytes = &self.buffer[self.unread.start..][..length];
        self.section.0.update(bytes);
        self.unread.start += length;
        self.offset += length as u64;
    }

    /// Notes the bytes from `start` up to here.
    fn note_damage(&mut self, start: u64, skipped: bool) {
        let bytes = start..self.offset;
        self.damage.push(DamagedBytes { bytes, skipped });
    }

    /// The length of the sound chunk that comes next, if one does.
    fn sound_chunk(&mut self) -> Result<Option<usize>, Error> {
        let Some((length, _)) = parse_header(self.peek(CHUNK_HEADER)?) else {
            return Ok(None);
        };
        Ok(checked_records(self.peek(CHUNK_HEADER + length)?).map(|_| CHUNK_HEADER + length))
    }

    /// The next sound chunk and its offset in the file, or `None` at the end.
    pub fn next_chunk(&mut self) -> Result<Option<(u64, Chunk<'_>)>, Error> {
        while !self.peek(1)?.is_empty() {
            if let Some(length) = self.sound_chunk()? {
                let offset = self.offset;
                let start = self.unread.start;
                self.consume(length);
                let records = &self.buffer[start + CHUNK_HEADER..start + length];
                let inner = Take(records).records();
                let named = inner.filter(|(opcode, _)| *opcode == op::CHANNEL);
                let known = named.map(|(_, body)| self.channels.learn(body));
                let ours = known.reduce(|a, b| a || b);
                let chunk = LastChunk {
                    bytes: offset..self.offset,
                    header: std::array::from_fn(|at| self.buffer[start + at]),
                    section: self.section.clone(),
                    damaged_places: self.damage.len(),
                };
                if self.last_chunk.replace(chunk).is_none() && ours == Some(false) {
                    return Err(Error::Foreign("it is an MCAP file with other topics"));
                }
                let channels = &self.channels;
                return Ok(Some((offset, Chunk { records, channels })));
            }
            if !self.pass_other_record()? {
                self.skip_to_next_chunk()?;
            }
        }
        Ok(None)
    }

    /// Steps over a record that is no chunk, unless doing so could hide one.
    fn pass_other_record(&mut self) -> Result<bool, Error> {
        let offset = self.offset;
        let head = self.peek(CHUNK_HEADER + 4)?;
        let Some((opcode, length)) = Take(head).prefix() else {
            return Ok(false);
        };
        let compression = head.get(PREFIX + 28..).and_then(|rest| Take(rest).sized());
        if opcode == op::CHUNK && matches!(compression, Some(b"zstd" | b"lz4")) {
            return Err(Error::Compressed(offset));
        }
        let known = (op::HEADER..=op::DATA_END).contains(&opcode)
            && !matches!(opcode, op::MESSAGE | op::CHUNK);
        if !known
            || parse_header(head).is_some()
            || (length > MAX_CHUNK_BYTES as u64 && opcode != op::ATTACHMENT)
        {
            return Ok(false);
        }
        let whole = length.saturating_add(PREFIX as u64);
        if whole > MAX_CHUNK_BYTES as u64 {
            return self.pass_long_record(whole);
        }
        let bytes = self.peek(whole as usize + CHUNK_HEADER)?;
        let Some((_, body)) = Take(bytes).record() else {
            return Ok(false);
        };
        if find_header(bytes).is_some_and(|at| at < whole as usize) {
            return Ok(false);
        }
        match opcode {
            op::METADATA => check_version(body)?,
            op::DATA_END => {
                let stored = { body }.u32();
                self.check_section(stored);
                self.consume(whole as usize);
                self.section = (crc32fast::Hasher::new(), self.offset);
                return Ok(true);
            }
            op::FOOTER => return self.pass_footer(),
            _ => {}
        }
        self.consume(whole as usize);
        Ok(true)
    }

    /// Steps over a record too long to hold, stopping early at anything that looks like a chunk.
    fn pass_long_record(&mut self, mut left: u64) -> Result<bool, Error> {
        let start = self.offset;
        while left > 0 {
            let step = left.min(READ_BYTES as u64) as usize;
            let bytes = self.peek(step + CHUNK_HEADER)?;
            let chunk = find_header(bytes).filter(|&at| at < step);
            let passed = chunk.unwrap_or(step.min(bytes.len()));
            let overruns_end = passed < step && bytes.ends_with(MAGIC);
            self.consume(passed);
            self.finished |= overruns_end;
            if chunk.is_some() || overruns_end {
                self.note_damage(start, true);
            }
            left = if passed < step { 0 } else { left - step as u64 };
        }
        Ok(self.offset > start)
    }

    fn pass_footer(&mut self) -> Result<bool, Error> {
        let tail = self.peek(FOOTER_BYTES + MAGIC.len())?;
        if tail.get(FOOTER_BYTES..) != Some(MAGIC) {
            return Ok(false);
        }
        let stored = Take(&tail[FOOTER_BYTES - 4..]).u32();
        self.consume(FOOTER_BYTES - 4);
        self.check_section(stored);
        self.consume(4 + MAGIC.len());
        self.finished = true;
        Ok(true)
    }

    /// Catches damage to the few bytes that no chunk's checksum covers. Zero means no checksum.
    fn check_section(&mut self, stored: Option<u32>) {
        let (hasher, start) = self.section.clone();
        if self.damage.is_empty() && stored != Some(0) && stored != Some(hasher.finalize()) {
            self.note_damage(start, false);
        }
    }

    fn skip_to_next_chunk(&mut self) -> Result<(), Error> {
        let start = self.offset;
        let prefix = Take(self.peek(PREFIX)?).prefix();
        let claimed = prefix.map(|prefix| match prefix {
            (op::FOOTER, _) => (FOOTER_BYTES + MAGIC.len()) as u64,
            (_, length) => length.saturating_add(PREFIX as u64),
        });
        let mut only_zeros = true;
        let mut ends_with_magic = self.peek(PREFIX)? == MAGIC;
        let mut step = 1;
        let at_end = loop {
            only_zeros &= self.peek(step)?.iter().all(|&byte| byte == 0);
            self.consume(step);
            if self.sound_chunk()?.is_some() {
                break false;
            }
            let bytes = self.peek(READ_BYTES)?;
            let Some(rest) = bytes.get(1..) else {
                break true;
            };
            if bytes.len() >= MAGIC.len() {
                ends_with_magic = bytes.ends_with(MAGIC);
            }
            let searched = if bytes.len() < READ_BYTES {
                bytes.len()
            } else {
                READ_BYTES - CHUNK_HEADER
            };
            step = find_header(rest).map_or(searched, |at| at + 1);
        };
        self.finished |= at_end && ends_with_magic;
        let cut = claimed.is_none_or(|length| length > self.offset - start);
        if !at_end || self.finished || !(cut || only_zeros) {
            self.note_damage(start, true);
        }
        Ok(())
    }
}

fn check_version(mut metadata: Take<'_>) -> Result<(), Error> {
    let ours = metadata.sized() == Some(METADATA_NAME.as_bytes());
    let mut entries = Take(metadata.sized().filter(|_| ours).unwrap_or_default());
    while let (Some(key), Some(value)) = (entries.sized(), entries.sized()) {
        let version = String::from_utf8_lossy(value).parse().unwrap_or(0);
        if key == VERSION_KEY.as_bytes() && version > FORMAT_VERSION {
            return Err(Error::Newer(version));
        }
    }
    Ok(())
}
