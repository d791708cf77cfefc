//! MAT files of level 5, which MATLAB writes with `-v6` and `-v7`. What is not wanted is skipped.

use super::value::{DEEPEST, Fields, Request, SAMPLES, Value};
use crate::{
    read::{
        encoding::decode,
        numbers::{Encoding, Matrix, Number, Spooled},
    },
    write::eeglab::mat::{HEADER_BYTES, class, kind},
};
use flate2::bufread::ZlibDecoder;
use meower_model::{Error, Result};
use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom, Take},
};

/// In an array's flags.
const IS_COMPLEX: u32 = 0x800;
/// MATLAB allows a struct no more field names than fit in this.
const MOST_NAME_BYTES: u64 = 1 << 20;

enum Bytes<'a> {
    Plain(&'a mut BufReader<File>),
    Deflated(Box<BufReader<ZlibDecoder<Take<&'a mut BufReader<File>>>>>),
}

/// What stands before each element.
struct Tag {
    kind: u32,
    bytes: u64,
    /// Where the next element begins.
    end: u64,
}

/// One variable of a file.
struct Reader<'a, 'b> {
    bytes: Bytes<'a>,
    request: &'a mut Request<'b>,
    is_big_endian: bool,
    /// Where the variable begins in the file.
    origin: u64,
    /// The bytes since then, once they are inflated.
    position: u64,
    /// Whether it has met samples that are not wanted.
    has_stopped: bool,
}

pub(super) fn read(request: &mut Request<'_>, is_big_endian: bool) -> Result<Fields> {
    let path = request.path;
    let file = File::open(path).map_err(Error::io(path))?;
    let length = file.metadata().map_err(Error::io(path))?.len();
    let mut file = BufReader::new(file);
    let mut variables = Fields::new();
    let mut origin = HEADER_BYTES as u64;
    while origin + 8 <= length {
        file.seek(SeekFrom::Start(origin))
            .map_err(Error::io(path))?;
        let mut reader = Reader {
            bytes: Bytes::Plain(&mut file),
            request,
            is_big_endian,
            origin,
            position: 0,
            has_stopped: false,
        };
        let mut tag = reader.tag()?;
        if origin + 8 + tag.bytes > length {
            return Err(
                reader.fault("the file is cut: it ends within the variable that begins here")
            );
        }
        let is_deflated = tag.kind == kind::COMPRESSED;
        origin += if is_deflated { 8 + tag.bytes } else { tag.end };
        if is_deflated && let Bytes::Plain(file) = reader.bytes {
            let inflated = ZlibDecoder::new(file.take(tag.bytes));
            reader.bytes = Bytes::Deflated(Box::new(BufReader::new(inflated)));
            reader.position = 0;
            tag = reader.tag()?;
        }
        let variable = reader.array(&tag, None, 0)?;
        if reader.has_stopped {
            break;
        } else if let Some(variable) = variable {
            reader.check_sum()?;
            reader.request.spend(1, size_of_val(&variable))?;
            variables.push(variable);
        }
    }
    Ok(variables)
}

impl Reader<'_, '_> {
    fn fault(&self, cause: impl ToString) -> Error {
        Error::malformed(self.request.path, format!("byte {}", self.origin), cause)
    }

    fn damaged(&self) -> Error {
        self.fault("the variable that begins here is damaged")
    }

    fn failure(&self, cause: io::Error) -> Error {
        match cause.raw_os_error() {
            Some(_) => Error::io(self.request.path)(cause),
            None => self.damaged(),
        }
    }

    fn source(&mut self) -> &mut dyn Read {
        match &mut self.bytes {
            Bytes::Plain(file) => file,
            Bytes::Deflated(stream) => stream,
        }
    }

    /// Memory is taken only as the bytes come, whatever a tag claims.
    fn take(&mut self, count: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = self.source().take(count).read_to_end(&mut bytes);
        if read.map_err(|cause| self.failure(cause))? as u64 != count {
            return Err(self.damaged());
        }
        self.position += count;
        Ok(bytes)
    }

    fn skip_to(&mut self, end: u64) -> Result<()> {
        let count = end
            .checked_sub(self.position)
            .ok_or_else(|| self.damaged())?;
        self.position = end;
        let skipped = match &mut self.bytes {
            Bytes::Plain(file) => file.seek_relative(count as i64),
            Bytes::Deflated(stream) => io::copy(&mut stream.take(count), &mut io::sink()).map(drop),
        };
        skipped.map_err(|cause| self.failure(cause))
    }

    /// A deflated variable ends with its checksum.
    fn check_sum(&mut self) -> Result<()> {
        if let Bytes::Deflated(stream) = &mut self.bytes {
            let rest = io::copy(stream, &mut io::sink());
            rest.map_err(|cause| self.failure(cause))?;
        }
        Ok(())
    }

    fn word(&mut self) -> Result<u32> {
        let mut word = [0; 4];
        let read = self.source().read_exact(&mut word);
        read.map_err(|cause| self.failure(cause))?;
        self.position += 4;
        if self.is_big_endian {
            word.reverse();
        }
        Ok(u32::from_le_bytes(word))
    }

    /// An element of up to four bytes has its length in the upper half of its first word.
    fn tag(&mut self) -> Result<Tag> {
        let first = self.word()?;
        let (kind, bytes, room) = match u64::from(first >> 16) {
            0 => {
                let bytes = u64::from(self.word()?);
                (first, bytes, bytes.next_multiple_of(8))
            }
            bytes @ 1..=4 => (first & 0xFFFF, bytes, 4),
            _ => return Err(self.damaged()),
        };
        let end = self.position + room;
        Ok(Tag { kind, bytes, end })
    }

    fn content(&mut self, tag: &Tag, most: u64) -> Result<Vec<u8>> {
        if tag.bytes > most {
            return Err(self.damaged());
        }
        let bytes = self.take(tag.bytes)?;
        self.skip_to(tag.end)?;
        Ok(bytes)
    }

    fn encoding(&self, tag: &Tag) -> Result<Encoding> {
        let number = match tag.kind {
            kind::INT8 => Number::I8,
            kind::UINT8 => Number::U8,
            kind::INT16 => Number::I16,
            kind::UINT16 | kind::UTF16 => Number::U16,
            kind::INT32 => Number::I32,
            kind::UINT32 | kind::UTF32 => Number::U32,
            kind::SINGLE => Number::F32,
            kind::DOUBLE => Number::F64,
            kind::INT64 => Number::I64,
            kind::UINT64 => Number::U64,
            _ => return Err(self.damaged()),
        };
        Ok(Encoding {
            number,
            is_big_endian: self.is_big_endian,
        })
    }

    /// The next element, which says something of an array in a few numbers.
    fn small_numbers(&mut self) -> Result<Vec<u64>> {
        let tag = self.tag()?;
        let numbers = self.encoding(&tag)?.decoded(&self.content(&tag, 256)?);
        Ok(numbers.into_iter().map(|number| number as u64).collect())
    }

    fn names(&mut self) -> Result<Vec<u8>> {
        let tag = self.tag()?;
        self.content(&tag, MOST_NAME_BYTES)
    }

    /// An array and its name, if it is wanted. A variable has its name within it.
    fn array(
        &mut self,
        tag: &Tag,
        name: Option<&'static str>,
        depth: usize,
    ) -> Result<Option<(&'static str, Value)>> {
        if tag.kind != kind::MATRIX {
            return Err(self.damaged());
        } else if tag.bytes == 0 || depth > DEEPEST {
            return Ok(None);
        }
        let flags = self.small_numbers()?.first().copied().unwrap_or(0) as u32;
        let class = flags & 0xFF;
        let is_numeric =
            (class::DOUBLE..=class::UINT64).contains(&class) && flags & IS_COMPLEX == 0;
        if !is_numeric && ![class::CELL, class::STRUCT, class::CHAR].contains(&class) {
            return Ok(None);
        }
        let shape = self.small_numbers()?;
        let own_name = self.names()?;
        let Some(name) = name.or(self.request.wanted(&own_name)) else {
            return Ok(None);
        };
        let count = shape.iter().copied().fold(1, u64::saturating_mul);
        let rows = shape.first().copied().unwrap_or(1) as usize;
        let value = match class {
            _ if count == 0 => Value::Empty,
            class::CELL => self.cells(count, depth)?,
            class::STRUCT => self.records(count, depth)?,
            class::CHAR => self.characters(rows)?,
            _ if name == SAMPLES => self.samples(rows, count)?,
            _ => {
                let tag = self.tag()?;
                self.request.spend(tag.bytes, size_of::<f64>())?;
                Value::Numbers(self.encoding(&tag)?.decoded(&self.take(tag.bytes)?))
            }
        };
        Ok(Some((name, value)))
    }

    /// The next array within another, which is skipped unless it has a name.
    fn member(
        &mut self,
        name: Option<&'static str>,
        depth: usize,
    ) -> Result<Option<(&'static str, Value)>> {
        if self.has_stopped {
            return Ok(None);
        }
        let tag = self.tag()?;
        let member = match name {
            Some(_) => self.array(&tag, name, depth + 1)?,
            None => None,
        };
        if !self.has_stopped {
            self.skip_to(tag.end)?;
        }
        Ok(member)
    }

    fn cells(&mut self, count: u64, depth: usize) -> Result<Value> {
        self.request.spend(count, size_of::<Value>())?;
        let mut cells = Vec::new();
        for _ in 0..count {
            cells.extend(self.member(Some(""), depth)?.map(|(_, value)| value));
        }
        Ok(Value::of_cells(cells))
    }

    fn records(&mut self, count: u64, depth: usize) -> Result<Value> {
        let width = self.small_numbers()?.first().copied().unwrap_or(0);
        let names = self.names()?;
        let wanted = |padded: &[u8]| self.request.wanted(padded.split(|&byte| byte == 0).next()?);
        let names = Vec::from_iter(names.chunks(width.max(1) as usize).map(wanted));
        let kept = names.iter().flatten().count();
        if names.is_empty() {
            return Ok(Value::Empty);
        }
        let size = size_of::<Fields>() + kept * size_of::<(&str, Value)>();
        self.request.spend(count, size)?;
        let mut records = Vec::new();
        while (records.len() as u64) < count && !self.has_stopped {
            let mut fields = Fields::with_capacity(kept);
            for &name in &names {
                fields.extend(self.member(name, depth)?);
            }
            records.push(fields);
        }
        Ok(Value::Records(records))
    }

    fn characters(&mut self, rows: usize) -> Result<Value> {
        let tag = self.tag()?;
        self.request.spend(tag.bytes, 2)?;
        let bytes = self.take(tag.bytes)?;
        let text = match tag.kind {
            kind::UTF8 => String::from_utf8_lossy(&bytes).into(),
            kind::INT8 | kind::UINT8 => decode(&bytes).text,
            _ => {
                let encoding = self.encoding(&tag)?;
                let codes = encoding.decoded(&bytes).into_iter();
                if encoding.bytes() == 2 {
                    let units = Vec::from_iter(codes.map(|code| code as u16));
                    return Ok(Value::of_characters(&units, rows));
                }
                codes
                    .filter_map(|code| char::from_u32(code as u32))
                    .collect()
            }
        };
        Ok(Value::of_characters(
            &Vec::from_iter(text.encode_utf16()),
            rows,
        ))
    }

    /// Plain samples are read where they lie. Deflated ones are copied into a temporary file.
    fn samples(&mut self, rows: usize, count: u64) -> Result<Value> {
        if !self.request.wants_samples {
            self.has_stopped = true;
            return Ok(Value::Empty);
        }
        let tag = self.tag()?;
        let encoding = self.encoding(&tag)?;
        if count.saturating_mul(encoding.bytes()) != tag.bytes {
            return Err(self.damaged());
        }
        let matrix = if let Bytes::Plain(_) = self.bytes {
            let mut matrix = Matrix::open(self.request.path, encoding, rows)?;
            matrix.offset = self.origin + self.position;
            if matrix.bytes()? < tag.bytes {
                return Err(self.damaged());
            }
            matrix
        } else {
            let mut spooled = Spooled::new()?;
            let end = self.position + tag.bytes;
            while self.position < end {
                spooled.push(&self.take((end - self.position).min(1 << 16))?)?;
            }
            spooled.finish(encoding, rows)?
        };
        Ok(Value::Samples(Box::new(matrix), count / rows as u64))
    }
}
