//! Lines of text, in any common encoding and with any line ends, within bounded memory.

use crate::read::encoding;
use encoding_rs::{Decoder, Encoding, UTF_8};
use meower_model::Notice;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

/// Longer lines are no row of any table.
pub(crate) const LONGEST_LINE: usize = 128 << 10;
const READ_BYTES: u64 = 64 << 10;
/// How much of a file is searched for text that tells its encoding, and how much of that is enough.
const SEARCHED_BYTES: u64 = 64 << 20;
const EVIDENCE_BYTES: usize = 16 << 10;
/// So many bytes 0xFF in a row are erased flash. Fewer may be letters: in Windows-1251 it is `я`.
const ERASED_RUN: usize = 3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Line {
    /// Counted from 1.
    pub number: u64,
    pub text: String,
    /// Whether a line end followed. A line without one may be cut anywhere.
    pub is_ended: bool,
    /// Whether only its start was kept.
    pub is_overlong: bool,
    /// Whether it was no UTF-8, and was read in a guessed encoding.
    pub is_legacy: bool,
}

impl Line {
    /// Whether it is a comment, or the fence around a block pasted from Markdown.
    pub(crate) fn is_comment(&self) -> bool {
        self.text
            .trim_start_matches([' ', '"'])
            .starts_with(['%', '`'])
            || self.text.starts_with("# ")
    }
}

pub(crate) struct Lines<R> {
    input: R,
    has_begun: bool,
    utf16: Option<Decoder>,
    /// Guessed at the first line that is no UTF-8.
    legacy: Option<&'static Encoding>,
    buffer: Vec<u8>,
    used: usize,
    line_ends: u64,
    after_return: bool,
}

impl<R: Read + Seek> Lines<R> {
    pub(crate) fn new(input: R) -> Self {
        Self {
            input,
            has_begun: false,
            utf16: None,
            legacy: None,
            buffer: Vec::new(),
            used: 0,
            line_ends: 0,
            after_return: false,
        }
    }

    /// Names the encoding, if one had to be guessed for the lines so far.
    pub(crate) fn warning(&self) -> Option<Notice> {
        self.legacy.and_then(encoding::warning)
    }

    /// Replaces the buffer with the next bytes, turning UTF-16 into UTF-8 and erased flash into
    /// zeros. False at the end.
    fn refill(&mut self) -> io::Result<bool> {
        let mut after_erased = self.buffer.last() == Some(&0);
        self.buffer.clear();
        self.used = 0;
        let mut input = self.input.by_ref().take(READ_BYTES);
        let read = input.read_to_end(&mut self.buffer)?;
        if self.buffer.last() == Some(&0xFF) {
            input.set_limit(ERASED_RUN as u64);
            input.read_to_end(&mut self.buffer)?;
        }
        if !std::mem::replace(&mut self.has_begun, true)
            && let Some((encoding, mark)) = encoding::evident(&self.buffer)
        {
            self.buffer.drain(..mark);
            self.utf16 = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        }
        if let Some(decoder) = &mut self.utf16 {
            let room = decoder.max_utf8_buffer_length(self.buffer.len());
            let mut text = String::with_capacity(room.unwrap_or(0));
            // With that much room it takes all, and keeps half a character for the next call.
            let _ = decoder.decode_to_string(&self.buffer, &mut text, false);
            self.buffer = text.into_bytes();
        } else if self.buffer.contains(&0xFF) {
            for run in self.buffer.chunk_by_mut(|a, b| a == b) {
                if run[0] == 0xFF && (run.len() >= ERASED_RUN || after_erased) {
                    run.fill(0);
                }
                after_erased = run[0] == 0;
            }
        }
        Ok(read > 0)
    }

    /// Guesses from all of the input, since one marker has too few letters to tell.
    fn guess_encoding(&mut self, first_line: &[u8]) -> io::Result<&'static Encoding> {
        let position = self.input.stream_position()?;
        self.input.rewind()?;
        let mut input = BufReader::new(self.input.by_ref().take(SEARCHED_BYTES));
        let (mut evidence, mut line) = (Vec::new(), Vec::new());
        while evidence.len() < EVIDENCE_BYTES
            && (input.by_ref().take(LONGEST_LINE as u64)).read_until(b'\n', &mut line)? > 0
        {
            if str::from_utf8(&line).is_err() {
                let fields = line.split(|byte| b",;\t\r\n".contains(byte));
                for field in fields.filter(|field| !field.is_ascii()) {
                    evidence.extend([field, b"\n"].concat());
                }
            }
            line.clear();
        }
        self.input.seek(SeekFrom::Start(position))?;
        Ok(encoding::guess(match evidence.is_empty() {
            true => first_line,
            false => &evidence,
        }))
    }

    /// Reads the next line, blank or not. False at the end.
    pub(crate) fn read_any(&mut self, line: &mut Line) -> io::Result<bool> {
        let mut bytes = std::mem::take(&mut line.text).into_bytes();
        bytes.clear();
        line.is_ended = false;
        line.is_overlong = false;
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
                    .take_while(|byte| **byte == 0);
                self.used += erased.count();
            }
            let rest = &self.buffer[self.used..];
            let end = rest
                .iter()
                .position(|byte| matches!(byte, b'\n' | b'\r' | 0));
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
        line.text = match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) => {
                let legacy = match self.legacy {
                    Some(legacy) => legacy,
                    None => self.guess_encoding(error.as_bytes())?,
                };
                self.legacy = Some(legacy);
                line.is_legacy = true;
                encoding::decode(error.as_bytes(), legacy).into()
            }
        };
        Ok(true)
    }

    /// Reads the next line that has more than spaces and separators in it. False at the end.
    pub(crate) fn read(&mut self, line: &mut Line) -> io::Result<bool> {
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
