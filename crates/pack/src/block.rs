//! A block: any bytes, of which the chunks of a capture are taken apart and the rest is deflated.

use crate::{
    rows::Rows,
    series::{Reader, Writer, little_endian},
};
use meower_wire::FRAME_BYTES;
use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec_with_limit};
use std::{collections::BTreeMap, ops::Range};

/// A longer chunk is kept as it is.
pub(crate) const MOST_CHUNK_BYTES: usize = 1 << 20;
const CHUNK: u8 = 0x06;
const MESSAGE: u8 = 0x05;
/// The bytes of a record before its body, of a chunk before its records, and of a message before
/// its payload.
const PREFIX: usize = 9;
const CHUNK_HEADER: usize = PREFIX + 40;
const MESSAGE_HEADER: usize = PREFIX + 22;
/// The channels whose payloads hold samples.
const DATAGRAMS: u16 = 3;
const SERIAL: u16 = 4;

fn number_at<const N: usize>(bytes: &[u8], at: usize) -> Option<u64> {
    let field: &[u8; N] = bytes.get(at..)?.first_chunk()?;
    Some(little_endian(field))
}

/// The length of the record at the front of `bytes`.
fn record_length(bytes: &[u8]) -> Option<usize> {
    number_at::<8>(bytes, 1)
        .filter(|&it| it <= (bytes.len() - PREFIX) as u64)
        .map(|it| it as usize + PREFIX)
}

fn chunk_header(times: [u64; 2], records: &[u8]) -> [u8; CHUNK_HEADER] {
    let (length, mut header) = (records.len() as u64, [0; CHUNK_HEADER]);
    header[0] = CHUNK;
    let fields = [
        length + (CHUNK_HEADER - PREFIX) as u64,
        times[0],
        times[1],
        length,
        crc32fast::hash(records).into(),
        length,
    ];
    for (place, field) in header[1..].chunks_exact_mut(8).zip(fields) {
        place.copy_from_slice(&field.to_le_bytes());
    }
    header
}

/// The place and the length of the first thing in `bytes` that is shaped like a whole chunk.
pub(crate) fn next_chunk(bytes: &[u8]) -> Option<Range<usize>> {
    memchr::memchr_iter(CHUNK, bytes).find_map(|at| {
        let length = record_length(&bytes[at..])
            .filter(|it| (CHUNK_HEADER..=MOST_CHUNK_BYTES).contains(it))?;
        let stated = [25, 41].map(|field| number_at::<8>(bytes, at + field));
        (stated == [Some((length - CHUNK_HEADER) as u64); 2]).then_some(at..at + length)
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
    let (records, mut messages) = (&chunk[CHUNK_HEADER..], Vec::new());
    let (mut rest, mut opening) = (records, 0);
    while !rest.is_empty() {
        let record = rest.split_off(..record_length(rest)?)?;
        if record[0] != MESSAGE && messages.is_empty() {
            opening += record.len();
            continue;
        }
        let time = number_at::<8>(record, 15)
            .filter(|&it| record[0] == MESSAGE && Some(it) == number_at::<8>(record, 23))?;
        let (channel, sequence) = (
            number_at::<2>(record, 9)? as u16,
            number_at::<4>(record, 11)? as u32,
        );
        messages.push(Message {
            channel,
            sequence,
            time,
            payload: &record[MESSAGE_HEADER..],
        });
    }
    let times = messages.iter().map(|it| it.time);
    (chunk[..CHUNK_HEADER] == chunk_header([times.clone().min()?, times.max()?], records))
        .then_some((&records[..opening], messages))
}

/// How many bytes of a chunk came from the board.
pub(crate) fn board_bytes(chunk: &[u8]) -> usize {
    let messages = take_apart(chunk).into_iter().flat_map(|taken| taken.1);
    messages
        .filter(|message| [DATAGRAMS, SERIAL].contains(&message.channel))
        .map(|message| message.payload.len())
        .sum()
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
    let (mut outline, mut literals, mut stream) = (
        Outline::default(),
        Vec::new(),
        Vec::with_capacity(bytes.len()),
    );
    let (mut datagrams, mut sequences, mut time) = (Vec::new(), BTreeMap::new(), 0);
    let (mut done, mut searched) = (0, 0);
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
            let expected = sequences
                .insert(message.channel, message.sequence.wrapping_add(1))
                .unwrap_or(0);
            outline.channels.push(message.channel.into());
            outline
                .skipped_sequences
                .push(message.sequence.wrapping_sub(expected).into());
            outline.time_steps.push(
                message
                    .time
                    .wrapping_sub(std::mem::replace(&mut time, message.time))
                    as i64,
            );
            outline.lengths.push(message.payload.len() as i64);
            datagrams.extend(
                (message.channel == DATAGRAMS)
                    .then_some(stream.len()..stream.len() + message.payload.len()),
            );
            match message.channel {
                DATAGRAMS | SERIAL => stream.extend_from_slice(message.payload),
                _ => literals.extend_from_slice(message.payload),
            }
        }
    }
    literals.extend_from_slice(&bytes[done..]);
    outline.before.push((bytes.len() - done) as i64);

    let (mut writer, mut between_rows) = (Writer::default(), Vec::new());
    outline
        .series()
        .into_iter()
        .for_each(|series| writer.series(series));
    let rows = match datagrams.iter().any(|it| it.len() > FRAME_BYTES) {
        true => Rows::of_datagrams(&datagrams),
        false => Rows::of_serial(&stream),
    };
    rows.encode(&stream, &mut writer, &mut between_rows);
    let deflated = compress_to_vec(&[between_rows, literals].concat(), 6);
    [
        &(deflated.len() as u32).to_le_bytes()[..],
        &deflated,
        &writer.finish(),
    ]
    .concat()
}

/// The `length` bytes that a block stands for, unless it breaks the format's rules.
pub fn decode(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let deflated_length = number_at::<4>(packed.split_off(..4)?, 0)? as usize;
    let literals =
        decompress_to_vec_with_limit(packed.split_off(..deflated_length)?, length).ok()?;
    let (mut literals, mut reader, mut outline) =
        (&literals[..], Reader::new(packed), Outline::default());
    for series in outline.series() {
        *series = reader.series(length / MESSAGE_HEADER + 1)?;
    }
    let size = |it: i64| usize::try_from(it).ok().filter(|&it| it <= length);
    let has_samples = |channel: i64| [DATAGRAMS, SERIAL].contains(&(channel as u16));
    let of_samples = outline
        .channels
        .iter()
        .zip(&outline.lengths)
        .filter(|it| has_samples(*it.0));
    let stream_length = of_samples
        .map(|it| size(*it.1))
        .sum::<Option<usize>>()
        .filter(|&it| it <= length)?;
    let stream = Rows::decode(&mut reader, &mut literals, stream_length)?;

    let (mut stream, mut bytes) = (&stream[..], Vec::with_capacity(length));
    let (mut sequences, mut time, mut next) = (BTreeMap::<u16, u32>::new(), 0_u64, 0..);
    for (chunk, &before) in outline.before.iter().enumerate() {
        bytes.extend_from_slice(literals.split_off(..size(before)?)?);
        let Some(&messages) = outline.messages.get(chunk) else {
            break;
        };
        let (start, mut times) = (bytes.len(), [u64::MAX, 0]);
        bytes.extend_from_slice(&[0; CHUNK_HEADER]);
        bytes.extend_from_slice(literals.split_off(..size(*outline.opening.get(chunk)?)?)?);
        for at in next.by_ref().take(size(messages)?) {
            let channel = *outline.channels.get(at)?;
            let source = if has_samples(channel) {
                &mut stream
            } else {
                &mut literals
            };
            let payload = source.split_off(..size(*outline.lengths.get(at)?)?)?;
            let expected = sequences.entry(channel as u16).or_default();
            let sequence = expected.wrapping_add(*outline.skipped_sequences.get(at)? as u32);
            *expected = sequence.wrapping_add(1);
            time = time.wrapping_add(*outline.time_steps.get(at)? as u64);
            times = [times[0].min(time), times[1].max(time)];
            bytes.push(MESSAGE);
            bytes.extend(((MESSAGE_HEADER - PREFIX + payload.len()) as u64).to_le_bytes());
            bytes.extend((channel as u16).to_le_bytes());
            bytes.extend(sequence.to_le_bytes());
            bytes.extend([time.to_le_bytes(); 2].as_flattened());
            bytes.extend_from_slice(payload);
        }
        let header = chunk_header(times, &bytes[start + CHUNK_HEADER..]);
        bytes[start..start + CHUNK_HEADER].copy_from_slice(&header);
    }
    (bytes.len() == length).then_some(bytes)
}
