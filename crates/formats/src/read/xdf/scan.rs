//! One pass over all chunks, which finds the streams and where their sound samples are.

use super::sync::Offset;
use crate::read::{encoding::decode, is_rate};
use crate::write::edf::events::MOST_EVENTS;
use crate::write::xdf::{BOUNDARY, DURATIONS, EXACT_START, MAGIC, tag};
use meower_lsl::{Element, Framing, Sample, StreamInfo, invalid, read_bytes, read_count};
use meower_model::{Damage, Error, Problem, Result};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::{fs::File, path::Path};

const MOST_STREAMS: usize = 256;
/// A header has the duration of every marker that lasts.
const MOST_XML_BYTES: u64 = 32 * MOST_EVENTS as u64;
const MOST_DAMAGES: usize = 100;

#[derive(Debug, Default)]
pub(super) struct Stream {
    pub id: u32,
    pub info: StreamInfo,
    /// The first byte and the number of each chunk's samples.
    chunks: Vec<(u64, u64)>,
    pub count: u64,
    pub offsets: Vec<Offset>,
    has_footer: bool,
    /// How many samples its footer says that it has.
    pub stated_count: Option<u64>,
    pub first_stamp: Option<f64>,
    /// Of the channels that its header describes.
    pub details: Vec<ChannelDetails>,
}

#[derive(Debug)]
pub(super) struct ChannelDetails {
    /// What its numbers are multiplied by to be in its unit.
    pub scaling: Option<f64>,
    pub position: Option<[f64; 3]>,
}

impl ChannelDetails {
    fn of(channel: &Element) -> Self {
        let number = |path| {
            let number = channel.text_at(path).replace(',', ".").parse::<f64>();
            number.ok().filter(|number| number.is_finite())
        };
        // XDF has millimetres, and senders that know no place write zeros.
        let position = match ["location/X", "location/Y", "location/Z"].map(number) {
            [Some(x), Some(y), Some(z)] => Some([x, y, z].map(|millimetres| millimetres / 1e3)),
            _ => None,
        };
        Self {
            scaling: number("scaling_factor").filter(|factor| factor.is_normal()),
            position: position.filter(|&position| position != [0.0; 3]),
        }
    }
}

pub(super) struct XdfFile<'a> {
    pub path: &'a Path,
    pub header: Element,
    pub streams: Vec<Stream>,
    pub damage: Vec<Damage>,
    /// Whether it ends within a chunk.
    is_cut: bool,
}

fn read_xml(content: &mut io::Take<impl Read>) -> io::Result<Element> {
    if content.limit() > MOST_XML_BYTES {
        return Err(invalid("a header has over 128 MB"));
    }
    let mut bytes = vec![0; content.limit() as usize];
    content.read_exact(&mut bytes)?;
    Element::parse(&decode(&bytes).text)
        .map_err(|cause| invalid(format!("a header is no XML: {cause}")))
}

/// Moves past the next boundary, and says whether there is one.
fn find_boundary(input: &mut impl BufRead) -> io::Result<bool> {
    let mut last = 0_u128;
    for byte in input.bytes() {
        last = last << 8 | u128::from(byte?);
        if last.to_be_bytes() == BOUNDARY {
            return Ok(true);
        }
    }
    Ok(false)
}

impl<'a> XdfFile<'a> {
    fn reader(&self) -> io::Result<BufReader<File>> {
        Ok(BufReader::with_capacity(1 << 16, File::open(self.path)?))
    }

    pub(crate) fn scan(path: &'a Path) -> Result<Self> {
        let mut file = Self {
            path,
            header: Element::default(),
            streams: Vec::new(),
            damage: Vec::new(),
            is_cut: false,
        };
        file.read_chunks().map_err(Error::io(path))?;
        if file.streams.len() > MOST_STREAMS {
            return Err(Problem::OverLimit(MOST_STREAMS, "streams").at(path));
        }
        Ok(file)
    }

    /// Whether it is one of our exports.
    pub(crate) fn is_ours(&self) -> bool {
        let mut details = self.streams.iter().flat_map(|stream| &stream.info.details);
        !self.header.text_at(EXACT_START).is_empty()
            || details.any(|detail| detail.name == DURATIONS)
    }

    pub(crate) fn is_unfinished(&self) -> bool {
        self.is_cut
            || self
                .streams
                .iter()
                .any(|stream| stream.count > 0 && !stream.has_footer)
    }

    fn read_chunks(&mut self) -> io::Result<()> {
        let mut input = self.reader()?;
        let length = self.path.metadata()?.len();
        let mut start = input.seek(SeekFrom::Start(MAGIC.len() as u64))?;
        while start < length && self.streams.len() <= MOST_STREAMS {
            let mut partial = None;
            let Err(error) = self.read_chunk(&mut input, &mut partial) else {
                start = input.stream_position()?;
                continue;
            };
            let is_short = error.kind() == io::ErrorKind::UnexpectedEof;
            if !is_short && error.kind() != io::ErrorKind::InvalidData {
                return Err(error);
            }
            let is_at_end = is_short && input.stream_position()? >= length;
            input.seek(SeekFrom::Start(start))?;
            let goes_on = find_boundary(&mut input)?;
            if is_at_end && !goes_on {
                self.is_cut = true;
                if let Some((stream, chunk)) = partial {
                    self.streams[stream].add(chunk);
                }
                break;
            }
            let end = input.stream_position()?;
            let cause = if is_short {
                "a chunk is shorter than its content".into()
            } else {
                error.to_string()
            };
            let place = format!("bytes {start}-{end}");
            let cause = cause + ", so they were skipped, with any samples or markers in them";
            self.damage.push(Damage { place, cause });
            self.damage.truncate(MOST_DAMAGES);
            start = end;
        }
        Ok(())
    }

    /// `partial` gets the stream and the samples that were whole before an error.
    fn read_chunk(
        &mut self,
        input: &mut BufReader<File>,
        partial: &mut Option<(usize, (u64, u64))>,
    ) -> io::Result<()> {
        let length = read_count(input)?;
        let content = &mut input.take(length);
        let tag = u16::from_le_bytes(read_bytes(content)?);
        let is_of_stream =
            [tag::STREAM_HEADER, tag::SAMPLES, tag::OFFSET, tag::FOOTER].contains(&tag);
        let id = if is_of_stream {
            u32::from_le_bytes(read_bytes(content)?)
        } else {
            0
        };
        match (tag, self.streams.iter().position(|stream| stream.id == id)) {
            (tag::FILE_HEADER, _) => self.header = read_xml(content)?,
            (tag::STREAM_HEADER, None) => {
                let xml = read_xml(content)?;
                let info = StreamInfo::from_xml(&xml)
                    .map_err(|cause| invalid(format!("stream {id} cannot be read: {cause}")))?;
                let channels = xml.all("desc/channels/channel").into_iter();
                self.streams.push(Stream {
                    id,
                    info,
                    details: channels.map(ChannelDetails::of).collect(),
                    ..Stream::default()
                });
            }
            (tag::STREAM_HEADER, Some(_)) => {
                return Err(invalid(format!("stream {id} has a second header")));
            }
            (tag::SAMPLES, Some(index)) => {
                let count = read_count(content)?;
                let mut sample = Sample::default();
                let start = content.get_mut().stream_position()?;
                for done in 0..count {
                    *partial = Some((index, (start, done)));
                    sample.read_next(&self.streams[index].info, Framing::XDF, content)?;
                    self.streams[index].first_stamp.get_or_insert(sample.stamp);
                }
                if content.limit() > 0 {
                    return Err(invalid("a chunk is longer than its samples"));
                }
                self.streams[index].add((start, count));
            }
            (tag::SAMPLES, None) if self.damage.is_empty() => {
                return Err(invalid(format!("stream {id} has no header")));
            }
            (tag::OFFSET, Some(index)) => {
                let time = f64::from_le_bytes(read_bytes(content)?);
                let seconds = f64::from_le_bytes(read_bytes(content)?);
                if time.abs() < 1e12 && seconds.abs() < 1e12 {
                    self.streams[index].offsets.push(Offset { time, seconds });
                }
            }
            (tag::FOOTER, Some(index)) => {
                // A footer is not needed, and so one that is no XML is no damage.
                let footer = read_xml(content).unwrap_or_default();
                self.streams[index].has_footer = content.limit() == 0;
                self.streams[index].stated_count = footer.text_at("sample_count").parse().ok();
            }
            _ => {}
        }
        io::copy(content, &mut io::sink())?;
        match content.limit() {
            0 => Ok(()),
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    /// Gives a stream's samples and their numbers to `take`, until that returns false.
    pub(crate) fn each_sample(
        &self,
        stream: &Stream,
        mut take: impl FnMut(u64, &Sample) -> Result<bool>,
    ) -> Result<()> {
        let failed = |cause| Error::io(self.path)(cause);
        let mut input = self.reader().map_err(failed)?;
        let mut sample = Sample::default();
        let mut number = 0;
        for &(start, count) in &stream.chunks {
            let ahead = start.wrapping_sub(input.stream_position().map_err(failed)?);
            input.seek_relative(ahead.cast_signed()).map_err(failed)?;
            for _ in 0..count {
                let read = sample.read_next(&stream.info, Framing::XDF, &mut input);
                read.map_err(failed)?;
                if !take(number, &sample)? {
                    return Ok(());
                }
                number += 1;
            }
        }
        Ok(())
    }
}

impl Stream {
    pub(crate) fn stated_rate(&self) -> Option<f64> {
        Some(self.info.rate).filter(|&rate| is_rate(rate))
    }

    pub(crate) fn labels(&self) -> Vec<String> {
        let channels = self.info.channels.iter();
        channels.map(|channel| channel.label.clone()).collect()
    }

    fn add(&mut self, chunk: (u64, u64)) {
        self.count += chunk.1;
        self.chunks.push(chunk);
    }
}
