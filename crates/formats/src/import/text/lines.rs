//! Lines of text, in any common encoding and with any line ends, within bounded memory.

use std::io::{self, Read};

/// Longer lines are no row of any table.
pub const LONGEST_LINE: usize = 128 << 10;
const READ_BYTES: u64 = 64 << 10;
/// What bytes 0x80 to 0x9F mean in Windows-1252. The others are as in Unicode.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

#[derive(Clone, Debug, Default)]
pub struct Line {
    /// Counted from 1.
    pub number: u64,
    pub text: String,
    /// Whether a line end followed. A line without one may be cut anywhere.
    pub is_ended: bool,
    /// Whether only its start was kept.
    pub is_overlong: bool,
    /// Whether it was no UTF-8, and was read as Windows-1252.
    pub is_legacy: bool,
}

impl Line {
    /// Whether it is a comment, or the fence around a block pasted from Markdown.
    pub fn is_comment(&self) -> bool {
        self.text
            .trim_start_matches([' ', '"'])
            .starts_with(['%', '`'])
            || self.text.starts_with("# ")
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Encoding {
    Bytes,
    Utf16 { big_endian: bool },
}

#[derive(Debug)]
pub struct Lines<R> {
    input: R,
    encoding: Option<Encoding>,
    /// UTF-16 that is not decoded yet.
    undecoded: Vec<u8>,
    buffer: Vec<u8>,
    used: usize,
    line_ends: u64,
    after_return: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            encoding: None,
            undecoded: Vec::new(),
            buffer: Vec::new(),
            used: 0,
            line_ends: 0,
            after_return: false,
        }
    }

    /// Replaces the buffer with the next bytes, turning UTF-16 into UTF-8. False at the end.
    fn refill(&mut self) -> io::Result<bool> {
        self.buffer.clear();
        self.used = 0;
        let read = self
            .input
            .by_ref()
            .take(READ_BYTES)
            .read_to_end(&mut self.buffer)?;
        let encoding = *self.encoding.get_or_insert_with(|| {
            let utf16 = |big_endian| Encoding::Utf16 { big_endian };
            let (encoding, mark) = match self.buffer[..] {
                [0xEF, 0xBB, 0xBF, ..] => (Encoding::Bytes, 3),
                [0xFF, 0xFE, ..] => (utf16(false), 2),
                [0xFE, 0xFF, ..] => (utf16(true), 2),
                [1..=255, 0, 1..=255, 0, ..] => (utf16(false), 0),
                [0, 1..=255, 0, 1..=255, ..] => (utf16(true), 0),
                _ => (Encoding::Bytes, 0),
            };
            self.buffer.drain(..mark);
            encoding
        });
        if let Encoding::Utf16 { big_endian } = encoding {
            self.undecoded.append(&mut self.buffer);
            let unit = |pair: &[u8; 2]| match big_endian {
                true => u16::from_be_bytes(*pair),
                false => u16::from_le_bytes(*pair),
            };
            let mut units: Vec<_> = self.undecoded.as_chunks().0.iter().map(unit).collect();
            units.pop_if(|last| (0xD800..0xDC00).contains(last));
            self.undecoded.drain(..units.len() * 2);
            self.buffer = String::from_utf16_lossy(&units).into_bytes();
        }
        Ok(read > 0)
    }

    /// Reads the next line, blank or not. False at the end.
    pub fn read_any(&mut self, line: &mut Line) -> io::Result<bool> {
        let mut bytes = std::mem::take(&mut line.text).into_bytes();
        bytes.clear();
        (line.is_ended, line.is_overlong) = (false, false);
        line.number = self.line_ends + 1;
        loop {
            if self.used == self.buffer.len() && !self.refill()? {
                if bytes.is_empty() {
                    return Ok(false);
                }
                break;
            }
            // Erased flash reads as 0x00 or 0xFF, and so do the holes that a power cut leaves.
            if bytes.is_empty() {
                let erased = self.buffer[self.used..]
                    .iter()
                    .take_while(|byte| matches!(byte, 0 | 0xFF));
                self.used += erased.count();
            }
            let rest = &self.buffer[self.used..];
            let end = rest
                .iter()
                .position(|byte| matches!(byte, b'\n' | b'\r' | 0 | 0xFF));
            let part = &rest[..end.unwrap_or(rest.len())];
            let room = LONGEST_LINE - bytes.len();
            line.is_overlong |= part.len() > room;
            bytes.extend_from_slice(&part[..part.len().min(room)]);
            self.after_return &= part.is_empty();
            self.used += part.len();
            let Some(&end) = rest.get(part.len()) else {
                continue;
            };
            self.used += 1;
            let after_return = std::mem::replace(&mut self.after_return, end == b'\r');
            line.is_ended = end == b'\r' || (end == b'\n' && !after_return);
            if line.is_ended || !bytes.is_empty() {
                self.line_ends += u64::from(line.is_ended);
                break;
            }
        }
        line.is_legacy = false;
        line.text = String::from_utf8(bytes).unwrap_or_else(|error| {
            line.is_legacy = true;
            error
                .as_bytes()
                .iter()
                .map(|&byte| legacy_character(byte))
                .collect()
        });
        Ok(true)
    }

    /// Reads the next line that has more than spaces and separators in it. False at the end.
    pub fn read(&mut self, line: &mut Line) -> io::Result<bool> {
        let is_filler =
            |it: char| it.is_whitespace() || matches!(it, ',' | ';' | '|' | '"' | '\x1A');
        while self.read_any(line)? {
            if !line.text.chars().all(is_filler) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn legacy_character(byte: u8) -> char {
    let special = usize::from(byte).checked_sub(0x80);
    special
        .and_then(|index| WINDOWS_1252.chars().nth(index))
        .unwrap_or(byte.into())
}
