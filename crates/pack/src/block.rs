//! A block: any bytes, of which the chunks of a capture are taken apart and the rest is deflated.

use crate::rows::Rows;
use crate::series::{Reader, Writer};
use meower_capture::Topic;
use meower_capture::record::{CHUNK_HEADER, PREFIX, Put, Take, chunk_header, op};
use meower_wire::FRAME_BYTES;
use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec_with_limit};
use std::{collections::BTreeMap, mem, ops::Range};

/// A longer chunk is kept as it is.
pub(crate) const MOST_CHUNK_BYTES: usize = 1 << 20;
/// The bytes of a message before its payload.
const MESSAGE_HEADER: usize = PREFIX + 22;

/// Whether a channel's payloads came from the board.
fn has_samples(channel: u16) -> bool {
    channel == Topic::Data as u16 || channel == Topic::Serial as u16
}

/// The place and the length of the first thing in `bytes` that is shaped like a whole chunk.
pub(crate) fn next_chunk(bytes: &[u8]) -> Option<Range<usize>> {
    memchr::memchr_iter(op::CHUNK, bytes).find_map(|at| {
        let length = PREFIX + Take(&bytes[at..]).record()?.1.0.len();
        let records = length.checked_sub(CHUNK_HEADER)? as u64;
        let stated = [25, 41].map(|field| Take(&bytes[at + field..]).u64());
        (length <= MOST_CHUNK_BYTES && stated == [Some(records); 2]).then_some(at..at + length)
    })
}

struct Message<'a> {
    channel: u16,
    sequence: u32,
    time: u64,
    payload: &'a [u8],
}

/// A chunk's records before its first message, and its messages, if those tell all its bytes.
fn take_apart(chunk: &[u8]) -> Option<(&[u8], Vec<Message<'_>>)> {
    let (header, records) = chunk.split_at(CHUNK_HEADER);
    let mut messages = Vec::new();
    let mut rest = Take(records);
    let mut opening = 0;
    while !rest.0.is_empty() {
        let (opcode, mut body) = rest.record()?;
        if opcode != op::MESSAGE && messages.is_empty() {
            opening += PREFIX + body.0.len();
            continue;
        }
        messages.push(Message {
            channel: body.u16().filter(|_| opcode == op::MESSAGE)?,
            sequence: body.u32()?,
            time: body.u64().filter(|&logged| body.u64() == Some(logged))?,
            payload: body.0,
        });
    }
    let times = messages.iter().map(|message| message.time);
    let usual = chunk_header([times.clone().min()?, times.max()?], records);
    (header == usual).then_some((&records[..opening], messages))
}

/// How many bytes of a chunk came from the board.
pub(crate) fn board_bytes(chunk: &[u8]) -> usize {
    let messages = take_apart(chunk).into_iter().flat_map(|taken| taken.1);
    let from_board = messages.filter(|message| has_samples(message.channel));
    from_board.map(|message| message.payload.len()).sum()
}

/// The series that say how a block's bytes are put together, in their order in the stream.
#[derive(Default)]
struct Outline {
    /// The literal bytes before each chunk, and after the last.
    before: Vec<i64>,
    /// For each chunk, its literal bytes before its first message, and its number of messages.
    opening: Vec<i64>,
    messages: Vec<i64>,
    /// For each message.
    channels: Vec<i64>,
    skipped_sequences: Vec<i64>,
    time_steps: Vec<i64>,
    lengths: Vec<i64>,
}

impl Outline {
    fn series(&mut self) -> [&mut Vec<i64>; 7] {
        [
            &mut self.before,
            &mut self.opening,
            &mut self.messages,
            &mut self.channels,
            &mut self.skipped_sequences,
            &mut self.time_steps,
            &mut self.lengths,
        ]
    }
}

pub(crate) fn encode(bytes: &[u8]) -> Vec<u8> {
    let mut outline = Outline::default();
    let mut literals = Vec::new();
    let mut stream = Vec::with_capacity(bytes.len());
    let mut datagrams = Vec::new();
    let mut sequences = BTreeMap::new();
    let mut time = 0;
    let mut done = 0;
    let mut searched = 0;
    while let Some(found) = next_chunk(&bytes[searched..]) {
        let chunk = searched + found.start..searched + found.end;
        searched = chunk.end;
        let Some((opening, messages)) = take_apart(&bytes[chunk.clone()]) else {
            continue;
        };
        literals.extend([&bytes[done..chunk.start], opening].concat());
        outline.before.push((chunk.start - done) as i64);
        outline.opening.push(opening.len() as i64);
        outline.messages.push(messages.len() as i64);
        done = chunk.end;
        for message in messages {
            let expected = sequences.insert(message.channel, message.sequence.wrapping_add(1));
            let skipped = message.sequence.wrapping_sub(expected.unwrap_or(0));
            let before = mem::replace(&mut time, message.time);
            let time_step = time.wrapping_sub(before);
            outline.channels.push(message.channel.into());
            outline.skipped_sequences.push(skipped.into());
            outline.time_steps.push(time_step as i64);
            outline.lengths.push(message.payload.len() as i64);
            if message.channel == Topic::Data as u16 {
                datagrams.push(stream.len()..stream.len() + message.payload.len());
            }
            if has_samples(message.channel) {
                stream.extend_from_slice(message.payload);
            } else {
                literals.extend_from_slice(message.payload);
            }
        }
    }
    literals.extend_from_slice(&bytes[done..]);
    outline.before.push((bytes.len() - done) as i64);

    let mut writer = Writer::default();
    let mut between_rows = Vec::new();
    for series in outline.series() {
        writer.series(series);
    }
    let rows = if datagrams
        .iter()
        .any(|datagram| datagram.len() > FRAME_BYTES)
    {
        Rows::of_datagrams(&datagrams)
    } else {
        Rows::of_serial(&stream)
    };
    rows.encode(&stream, &mut writer, &mut between_rows);
    let deflated = compress_to_vec(&[between_rows, literals].concat(), 6);
    let mut block = Put::default();
    block.sized(deflated).bytes(&writer.finish());
    block.0
}

/// The `length` bytes that a block stands for, unless it breaks the format's rules.
pub fn decode(packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut packed = Take(packed);
    let literals = decompress_to_vec_with_limit(packed.sized()?, length).ok()?;
    let mut literals = &literals[..];
    let mut reader = Reader::new(packed.0);
    let mut outline = Outline::default();
    for series in outline.series() {
        *series = reader.series(length / MESSAGE_HEADER + 1)?;
    }
    let size = |number: i64| {
        usize::try_from(number)
            .ok()
            .filter(|&bytes| bytes <= length)
    };
    let payloads = outline.channels.iter().zip(&outline.lengths);
    let from_board = payloads.filter(|&(&channel, _)| has_samples(channel as u16));
    let stream_length = from_board.map(|(_, &bytes)| size(bytes)).sum::<Option<_>>();
    let stream_length = stream_length.filter(|&bytes| bytes <= length)?;
    let stream = Rows::decode(&mut reader, &mut literals, stream_length)?;

    let mut stream = &stream[..];
    let mut original = Put(Vec::with_capacity(length));
    let mut sequences = BTreeMap::<u16, u32>::new();
    let mut time = 0_u64;
    let mut next = 0..;
    for (chunk, &before) in outline.before.iter().enumerate() {
        original.bytes(literals.split_off(..size(before)?)?);
        let Some(&messages) = outline.messages.get(chunk) else {
            break;
        };
        let start = original.0.len();
        let mut times = [u64::MAX, 0];
        original.bytes(&[0; CHUNK_HEADER]);
        original.bytes(literals.split_off(..size(*outline.opening.get(chunk)?)?)?);
        for at in next.by_ref().take(size(messages)?) {
            let channel = *outline.channels.get(at)? as u16;
            let source = if has_samples(channel) {
                &mut stream
            } else {
                &mut literals
            };
            let payload = source.split_off(..size(*outline.lengths.get(at)?)?)?;
            let expected = sequences.entry(channel).or_default();
            let sequence = expected.wrapping_add(*outline.skipped_sequences.get(at)? as u32);
            *expected = sequence.wrapping_add(1);
            time = time.wrapping_add(*outline.time_steps.get(at)? as u64);
            times = [times[0].min(time), times[1].max(time)];
            original.message(channel, sequence, time, payload);
        }
        let header = chunk_header(times, &original.0[start + CHUNK_HEADER..]);
        original.0[start..start + CHUNK_HEADER].copy_from_slice(&header);
    }
    (original.0.len() == length).then_some(original.0)
}
