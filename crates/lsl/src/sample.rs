//! Samples as bytes, in a feed and in an XDF file.

use crate::{Format, MARKS_FILL, StreamInfo, fill::is_fill};
use std::io::{self, Read};

/// The most bytes of text in one sample.
const MOST_TEXT_BYTES: u64 = 1 << 20;

/// The byte that opens a sample with a stamp, and the one that opens a sample without.
#[derive(Clone, Copy, Debug)]
pub struct Framing(u8, u8);

impl Framing {
    /// On a connection.
    pub const FEED: Self = Self(2, 1);
    /// In a file.
    pub const XDF: Self = Self(8, 0);

    /// Appends a sample of float32. Without a stamp, it is one period after the one before.
    pub fn put_floats(
        self,
        stamp: Option<f64>,
        values: impl IntoIterator<Item = f32>,
        bytes: &mut Vec<u8>,
    ) {
        self.put_stamp(stamp, bytes);
        values
            .into_iter()
            .for_each(|value| bytes.extend_from_slice(&value.to_le_bytes()));
    }

    /// Appends a sample of one text.
    pub fn put_text(self, stamp: f64, text: &str, bytes: &mut Vec<u8>) {
        self.put_stamp(Some(stamp), bytes);
        put_count(text.len() as u64, bytes);
        bytes.extend(text.as_bytes());
    }

    fn put_stamp(self, stamp: Option<f64>, bytes: &mut Vec<u8>) {
        bytes.push(if stamp.is_some() { self.0 } else { self.1 });
        bytes.extend(stamp.into_iter().flat_map(f64::to_le_bytes));
    }
}

/// Appends a number after its width.
pub fn put_count(count: u64, bytes: &mut Vec<u8>) {
    let width = match count {
        ..0x100 => 1,
        0x100..0x1_0000_0000 => 4,
        _ => 8,
    };
    bytes.push(width as u8);
    bytes.extend(&count.to_le_bytes()[..width]);
}

/// Reads so many bytes.
pub fn read_bytes<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes)
}

/// The error for bytes that break the format.
pub fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// Reads a number after its width.
pub fn read_count(input: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    let [width] = read_bytes(input)?;
    if ![1, 2, 4, 8].contains(&width) {
        return Err(invalid(format!(
            "a length is said to be {width} bytes wide"
        )));
    }
    input.read_exact(&mut bytes[..width.into()])?;
    Ok(u64::from_le_bytes(bytes))
}

/// One sample of any stream.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sample {
    /// Seconds on its sender's clock.
    pub stamp: f64,
    /// Its values, unless they are text.
    pub numbers: Vec<f64>,
    /// Its values, where `numbers` cannot hold them exactly.
    texts: Vec<Vec<u8>>,
}

impl Sample {
    /// Becomes the stream's next sample. On an error, it keeps its stamp.
    pub fn read_next(
        &mut self,
        stream: &StreamInfo,
        framing: Framing,
        input: &mut impl Read,
    ) -> io::Result<()> {
        let stamp = match read_bytes(input)? {
            [tag] if tag == framing.0 => f64::from_le_bytes(read_bytes(input)?),
            [tag] if tag == framing.1 && stream.rate > 0.0 => self.stamp + 1.0 / stream.rate,
            [tag] if tag == framing.1 => self.stamp,
            [tag] => return Err(invalid(format!("a sample starts with the byte {tag}"))),
        };
        self.numbers.clear();
        self.texts.clear();
        let mut room = MOST_TEXT_BYTES;
        for _ in &stream.channels {
            let number = match stream.format {
                Format::Float32 => f32::from_le_bytes(read_bytes(input)?).into(),
                Format::Double64 => f64::from_le_bytes(read_bytes(input)?),
                Format::Int8 => i8::from_le_bytes(read_bytes(input)?).into(),
                Format::Int16 => i16::from_le_bytes(read_bytes(input)?).into(),
                Format::Int32 => i32::from_le_bytes(read_bytes(input)?).into(),
                Format::Int64 => {
                    let number = i64::from_le_bytes(read_bytes(input)?);
                    self.texts.push(number.to_string().into());
                    number as f64
                }
                Format::String => {
                    let length = read_count(input)?;
                    room = room
                        .checked_sub(length)
                        .ok_or_else(|| invalid("a sample has over 1 MiB of text"))?;
                    let mut bytes = vec![0; length as usize];
                    input.read_exact(&mut bytes)?;
                    self.texts.push(bytes);
                    continue;
                }
            };
            self.numbers.push(number);
        }
        self.stamp = stamp;
        Ok(())
    }

    /// Whether it only keeps the place of a frame that was lost.
    pub fn is_lost(&self, stream: &StreamInfo) -> bool {
        let values = self.numbers.iter().map(|&number| number as f32);
        let mut details = stream.details.iter();
        values.clone().all(f32::is_nan)
            || (is_fill(values) && details.any(|detail| detail.name == MARKS_FILL))
    }

    /// Its values, with commas between them.
    fn text(&self, format: Format) -> Vec<u8> {
        let spell = |&number: &f64| {
            if format == Format::Float32 {
                (number as f32).to_string()
            } else {
                number.to_string()
            }
        };
        if self.texts.is_empty() {
            return Vec::from_iter(self.numbers.iter().map(spell))
                .join(",")
                .into();
        }
        let mut text = self.texts.join(&b',');
        while text.pop_if(|byte| b"\0\r\n".contains(byte)).is_some() {}
        text
    }

    /// The marker that it makes. Numbers at a rate are a trigger line, on which only a change to
    /// something other than 0 counts; `held` remembers that line.
    pub fn marker(&self, stream: &StreamInfo, held: &mut Vec<f64>) -> Option<String> {
        Some(String::from_utf8_lossy(&self.marker_bytes(stream, held)?).into())
    }

    /// The same in its sender's encoding, which in a file may not be UTF-8.
    pub fn marker_bytes(&self, stream: &StreamInfo, held: &mut Vec<f64>) -> Option<Vec<u8>> {
        if stream.rate > 0.0 && stream.format != Format::String {
            let is_new = self.numbers != *held;
            held.clone_from(&self.numbers);
            if !is_new || !self.numbers.iter().any(|number| number.abs() > 0.0) {
                return None;
            }
        }
        let is_space = |text: &Vec<u8>| String::from_utf8_lossy(text).trim().is_empty();
        let is_blank = !self.texts.is_empty() && self.texts.iter().all(is_space);
        (!is_blank).then(|| self.text(stream.format))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trigger_line_marks_only_its_changes() {
        let stream = StreamInfo {
            rate: 2.0,
            format: Format::Int8,
            ..StreamInfo::markers("a".into(), "b".into())
        };
        let mut bytes = &[1, 0, 1, 5, 1, 5, 1, 0, 1, 5, 1, 255][..];
        let mut sample = Sample::default();
        let mut held = Vec::new();
        let mut found = Vec::new();
        while sample.read_next(&stream, Framing::FEED, &mut bytes).is_ok() {
            found.extend(
                sample
                    .marker(&stream, &mut held)
                    .map(|text| format!("{text}@{}", sample.stamp)),
            );
        }
        assert_eq!(found, ["5@1", "5@2.5", "-1@3"]);
    }

    #[test]
    fn an_absurd_length_is_refused_before_it_is_read() {
        let stream = StreamInfo::markers("a".into(), "b".into());
        let error =
            Sample::default().read_next(&stream, Framing::XDF, &mut &[0, 4, 0, 0, 0, 255][..]);
        assert_eq!(error.unwrap_err().kind(), io::ErrorKind::InvalidData);
    }
}
