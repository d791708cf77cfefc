//! Lines of text with any line ends, within bounded memory.

use std::io::{self, BufRead};

/// Longer lines are no row of any table.
pub(super) const LONGEST_LINE: usize = 128 << 10;

pub(super) struct Line<'a> {
    /// Counted from 1.
    pub number: u64,
    pub text: &'a str,
    /// Whether a line end followed. A line without one may be cut anywhere.
    pub is_ended: bool,
    /// Whether only its start was kept.
    pub is_overlong: bool,
}

pub(super) struct Lines<'a> {
    utf8: Box<dyn BufRead + 'a>,
    /// Whether NULs only pad texts. Otherwise they are the holes that a power cut leaves, and cut a line.
    is_padded: bool,
    bytes: Vec<u8>,
    line_ends: u64,
}

impl<'a> Lines<'a> {
    pub(super) fn new(utf8: impl BufRead + 'a, is_padded: bool) -> Self {
        Self {
            utf8: Box::new(utf8),
            is_padded,
            bytes: Vec::new(),
            line_ends: 0,
        }
    }

    /// The next line, blank or not.
    pub(super) fn read(&mut self) -> io::Result<Option<Line<'_>>> {
        self.bytes.clear();
        let end = loop {
            let buffer = self.utf8.fill_buf()?;
            let length = memchr::memchr3(b'\n', b'\r', 0, buffer).unwrap_or(buffer.len());
            let (part, rest) = buffer.split_at(length);
            let room = LONGEST_LINE + 1 - self.bytes.len();
            self.bytes.extend_from_slice(&part[..length.min(room)]);
            let end = rest.first().copied();
            let nuls = rest.iter().take_while(|&&byte| byte == 0).count();
            self.utf8.consume(length + nuls.max(end.is_some().into()));
            match end {
                Some(0) if self.is_padded || self.bytes.is_empty() => {}
                None if length > 0 => {}
                None if self.bytes.is_empty() => return Ok(None),
                end => break end,
            }
        };
        if end == Some(b'\r') && self.utf8.fill_buf()?.starts_with(b"\n") {
            self.utf8.consume(1);
        }
        let number = self.line_ends + 1;
        let is_ended = matches!(end, Some(b'\n' | b'\r'));
        self.line_ends += u64::from(is_ended);
        let is_overlong = self.bytes.len() > LONGEST_LINE;
        // The limit may fall within a character.
        while is_overlong && self.bytes.pop_if(|byte| !byte.is_ascii()).is_some() {}
        Ok(Some(Line {
            number,
            text: str::from_utf8(&self.bytes).map_err(io::Error::other)?,
            is_ended,
            is_overlong,
        }))
    }
}
