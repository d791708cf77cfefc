//! A capture's original bytes, read at any place, whether its file is packed or not.

use crate::block;
use crate::container::{
    self, CLOSING_BYTES, HEADER_BYTES, Header, MOST_BLOCKS, OPENING_BYTES, Place, Table, VERSION,
};
use antidote::Mutex;
use meower_model::{Damage, Error, Problem, Result, for_each_ordered, memo::Memo, read_at};
use std::{
    collections::BTreeSet,
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

/// Blocks that are kept decoded.
const KEPT: usize = 32;
/// Blocks that a reader from start to end has decoded at once, on all cores.
const AHEAD: usize = 16;
/// Damaged bytes stand for at most so many times their length, and a few blocks more.
const MOST_RATIO: u64 = 64;

fn bytes_at(file: &File, offset: u64, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    let read = read_at(file, offset, &mut bytes)?;
    bytes.truncate(read);
    Ok(bytes)
}

/// A packed capture. The bytes of damaged blocks read as zeros.
#[derive(Debug)]
pub struct Packed {
    path: PathBuf,
    file: File,
    table: Table,
    has_opening: bool,
    kept: Memo<Vec<u8>>,
    damaged: Mutex<BTreeSet<usize>>,
    /// The damaged one of the first block's two copies, if the other is sound.
    damaged_copy: OnceLock<Place>,
}

impl Packed {
    /// Reads its table, or else looks for its blocks.
    pub fn open(file: File, path: &Path) -> Result<Self> {
        let length = file.metadata().map_err(Error::io(path))?.len();
        let read = |offset, length| bytes_at(&file, offset, length).map_err(Error::io(path));
        let version = container::version_in(&read(0, OPENING_BYTES)?);
        if let Some(found) = version.filter(|&found| found > VERSION) {
            let known = VERSION;
            return Err(Problem::NewerFormat { found, known }.at(path));
        }
        let last = read(length.saturating_sub(CLOSING_BYTES as u64), CLOSING_BYTES)?;
        let mut table = Table::default();
        if let Some(bytes) = container::closing_length(&last)
            && let Some(start) = length.checked_sub(bytes as u64)
            && let Some(stated) = container::parse_closing(&read(start, bytes)?, start)
        {
            table = stated;
        } else {
            table.places = Self::search(&file, length).map_err(Error::io(path))?;
        }
        if table.places.is_empty() {
            let cause = "not one block of this packed capture is sound";
            return Err(Error::malformed(path, format!("bytes 0-{length}"), cause));
        }
        Ok(Self {
            path: path.into(),
            file,
            table,
            has_opening: version.is_some(),
            kept: Memo::new(KEPT),
            damaged: Mutex::default(),
            damaged_copy: OnceLock::new(),
        })
    }

    fn search(file: &File, length: u64) -> io::Result<Vec<Place>> {
        const WINDOW: usize = 1 << 12;
        let mut places = Vec::new();
        let mut at = 0;
        let mut end = 0;
        let mut sound_to = 0;
        let mut most_lost = length.saturating_mul(MOST_RATIO) + (8 << 20);
        while at < length && places.len() < MOST_BLOCKS {
            let Some((skipped, header)) = Header::find(&bytes_at(file, at, WINDOW + HEADER_BYTES)?)
            else {
                at += WINDOW as u64;
                continue;
            };
            at += skipped as u64;
            let lost_bytes = header.offset.checked_sub(end);
            let Some(left) = lost_bytes.and_then(|lost| most_lost.checked_sub(lost)) else {
                at += 1;
                continue;
            };
            most_lost = left;
            let lost = meower_model::split(end..header.offset, container::MOST_BYTES[0].into());
            places.extend(lost.map(|original| Place {
                original,
                packed: sound_to..sound_to,
            }));
            let place = Place::new(header.offset, at, header.lengths);
            // A block may have lost bytes, so the next header is sought from just behind this one.
            let next = Header::parse(&bytes_at(file, place.packed.end, HEADER_BYTES)?);
            at = next.map_or(at + 1, |_| place.packed.end);
            end = place.original.end;
            sound_to = at;
            places.push(place);
        }
        Ok(places)
    }

    /// The length of the original.
    pub fn length(&self) -> u64 {
        self.table
            .places
            .last()
            .map_or(0, |place| place.original.end)
    }

    /// The original's SHA-256 in hex, unless the table is damaged.
    pub fn sha256(&self) -> Option<String> {
        self.table
            .hash
            .map(|hash| hash.map(|byte| format!("{byte:02x}")).concat())
    }

    /// The damage that has been met so far.
    pub fn damage(&self) -> Vec<Damage> {
        let of_bytes = |bytes: &Range<u64>| format!("bytes {}-{}", bytes.start, bytes.end);
        let mut found = Vec::new();
        let mut add = |place: String, cause: &str| {
            let cause = cause.to_owned();
            found.push(Damage { place, cause });
        };
        if !self.has_opening {
            let cause = "the packed file's opening is damaged, which costs nothing";
            add(of_bytes(&(0..OPENING_BYTES as u64)), cause);
        }
        if let Some(copy) = self.damaged_copy.get() {
            let cause = "one of the first block's two copies is damaged, which costs nothing";
            add(of_bytes(&copy.packed), cause);
        }
        for &index in self.damaged.lock().iter() {
            let Place { original, packed } = &self.table.places[index];
            let lost = of_bytes(original);
            let cause = format!("a packed block is damaged, and with it {lost} of the capture");
            add(of_bytes(packed), &cause);
        }
        if self.table.hash.is_none() {
            let cause = "the packed file is cut or its table is damaged, so the capture's end may be missing";
            add("its end".into(), cause);
        }
        found
    }

    /// The original bytes of a block, if it is sound.
    fn decode_at(&self, Place { original, packed }: &Place) -> Result<Option<Vec<u8>>> {
        let packed_length = (packed.end - packed.start) as usize;
        let bytes =
            bytes_at(&self.file, packed.start, packed_length).map_err(Error::io(&self.path))?;
        let header = Header::parse(&bytes).filter(|header| header.offset == original.start);
        Ok(header.and_then(|header| {
            let block = &bytes[HEADER_BYTES..];
            if crc32fast::hash(block) != header.checksums[1] {
                return None;
            }
            let decoded = block::decode(block, (original.end - original.start) as usize)?;
            (crc32fast::hash(&decoded) == header.checksums[0]).then_some(decoded)
        }))
    }

    fn decode(&self, index: usize) -> Result<Vec<u8>> {
        let place = &self.table.places[index];
        let mut decoded = self.decode_at(place)?;
        // Both copies are read, so that damage to either is found while the other is sound.
        if let Some(spare) = self.table.spare.as_ref().filter(|_| index == 0) {
            let second = self.decode_at(spare)?;
            if decoded.is_some() != second.is_some() {
                let damaged = if decoded.is_some() { spare } else { place };
                self.damaged_copy.get_or_init(|| damaged.clone());
            }
            decoded = decoded.or(second);
        }
        Ok(decoded.unwrap_or_else(|| {
            self.damaged.lock().insert(index);
            vec![0; (place.original.end - place.original.start) as usize]
        }))
    }

    /// Hands over all of the original in order, with each piece's offset. It decodes on all cores.
    pub fn for_each_block(
        &self,
        mut take: impl FnMut(u64, Vec<u8>) -> Result<()> + Send,
    ) -> Result<()> {
        let places = &self.table.places;
        let work = |(): &mut (), at: usize| Ok((places[at].original.start, self.decode(at)?));
        for_each_ordered(0..places.len(), work, |(offset, bytes)| take(offset, bytes))
    }

    fn block(&self, index: usize) -> Result<Arc<Vec<u8>>> {
        let later = index as u64 + 1..self.table.places.len() as u64;
        let decode = |index: u64| self.decode(index as usize);
        self.kept.get_or_work_ahead(index as u64, later, decode)
    }

    fn index_of(&self, offset: u64) -> usize {
        let places = &self.table.places;
        places.partition_point(|place| place.original.end <= offset)
    }

    /// Decodes the blocks from an offset on, unless the first is at hand.
    fn look_ahead(&self, offset: u64) {
        let first = self.index_of(offset);
        let ahead = first..self.table.places.len().min(first + AHEAD);
        if !ahead.is_empty() && !self.kept.has(first as u64) {
            // An error comes again, for whoever reads that block.
            let _ = for_each_ordered(ahead, |(): &mut (), index| self.block(index), |_| Ok(()));
        }
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        for index in self.index_of(offset)..self.table.places.len() {
            if filled == buffer.len() {
                break;
            }
            let bytes = self.block(index).map_err(|error| match error {
                Error::Io { cause, .. } => cause,
                other => io::Error::other(other),
            })?;
            let skipped = offset + filled as u64 - self.table.places[index].original.start;
            filled += (&bytes[skipped as usize..]).read(&mut buffer[filled..])?;
        }
        Ok(filled)
    }
}

#[derive(Debug)]
enum Stored {
    Plain(File),
    Packed(Box<Packed>),
}

/// The bytes of a file, or those of the original if it is a packed capture. Clones share the file,
/// and each has a position of its own.
#[derive(Clone, Debug)]
pub struct CaptureBytes {
    stored: Arc<Stored>,
    position: u64,
    /// The bytes that were read since the last seek.
    streak: u64,
}

impl CaptureBytes {
    /// Opens a file of either kind.
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(File::open(path).map_err(Error::io(path))?, path)
    }

    /// `path` only names the file in errors.
    pub fn new(file: File, path: &Path) -> Result<Self> {
        let head = bytes_at(&file, 0, 256 << 10).map_err(Error::io(path))?;
        let stored = if container::is_packed(&head) {
            Stored::Packed(Packed::open(file, path)?.into())
        } else {
            Stored::Plain(file)
        };
        Ok(Self {
            stored: stored.into(),
            position: 0,
            streak: 0,
        })
    }

    /// The packed file, if it is one.
    pub fn packed(&self) -> Option<&Packed> {
        match &*self.stored {
            Stored::Packed(packed) => Some(packed),
            Stored::Plain(_) => None,
        }
    }

    /// How many bytes there are.
    pub fn length(&self) -> io::Result<u64> {
        match &*self.stored {
            Stored::Packed(packed) => Ok(packed.length()),
            Stored::Plain(file) => Ok(file.metadata()?.len()),
        }
    }

    /// Reads from `offset`. Only the end cuts it short.
    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        match &*self.stored {
            Stored::Packed(packed) => packed.read_at(offset, buffer),
            Stored::Plain(file) => read_at(file, offset, buffer),
        }
    }
}

impl Read for CaptureBytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(packed) = self.packed().filter(|_| self.streak > 0) {
            packed.look_ahead(self.position + buffer.len() as u64);
        }
        let read = self.read_at(self.position, buffer)?;
        self.position += read as u64;
        self.streak += read as u64;
        Ok(read)
    }
}

impl Seek for CaptureBytes {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(step) => self.length()?.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        self.streak = 0;
        Ok(self.position)
    }
}
