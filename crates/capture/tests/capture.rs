//! The container: agreement with the `mcap` crate, cuts and damage.

use meower_capture::{Encoder, Error, Message, Reader, Session, Topic, read_index};
use std::io::Cursor;

const MESSAGES: u8 = 40;

/// Forty messages 20 ms apart, so ten to a chunk.
fn capture() -> Vec<u8> {
    let mut encoder = Encoder::new(&Session::default(), 0);
    for number in 0..MESSAGES {
        let time = u64::from(number) * 20_000_000;
        encoder.push(Message {
            topic: Topic::Data,
            time,
            payload: &[number; 20],
        });
    }
    encoder.finish(Some(b"{}"))
}

/// The numbers of the data messages, and the reader at the end of the file.
fn read(bytes: &[u8]) -> Result<(Vec<u8>, Reader<&[u8]>), Error> {
    let mut numbers = Vec::new();
    let mut reader = Reader::new(bytes)?;
    while let Some((_, chunk)) = reader.next_chunk()? {
        for message in chunk
            .messages()
            .filter(|message| message.topic == Topic::Data)
        {
            assert_eq!(message.payload, [(message.time / 20_000_000) as u8; 20]);
            numbers.push(message.payload[0]);
        }
    }
    Ok((numbers, reader))
}

#[test]
fn the_mcap_crate_reads_what_we_write() {
    let bytes = capture();
    let messages = mcap::MessageStream::new(&bytes)
        .unwrap()
        .map(Result::unwrap);
    let data = messages.filter(|message| message.channel.topic == "/data");
    assert!(data.map(|message| message.data[0]).eq(0..MESSAGES));
    let summary = mcap::Summary::read(&bytes).unwrap().unwrap();
    assert_eq!(summary.stats.unwrap().channel_message_counts[&3], 40);
    let index = mcap::read::attachment(&bytes, &summary.attachment_indexes[0]).unwrap();
    assert_eq!(*index.data, *b"{}");
    let metadata = mcap::read::metadata(&bytes, &summary.metadata_indexes[0]).unwrap();
    assert_eq!(metadata.metadata["format_version"], "1");
    assert_eq!(read_index(&mut Cursor::new(&bytes)).unwrap().1, b"{}");
}

fn written_by_mcap(topic: &str) -> Vec<u8> {
    let mut writer = mcap::Writer::new(Cursor::new(Vec::new())).unwrap();
    let channel_id = writer
        .add_channel(0, topic, "", &Default::default())
        .unwrap();
    let header = mcap::records::MessageHeader {
        channel_id,
        sequence: 0,
        log_time: 0,
        publish_time: 0,
    };
    writer.write_to_known_channel(&header, &[0; 20]).unwrap();
    writer.finish().unwrap();
    writer.into_inner().into_inner()
}

#[test]
fn we_read_what_the_mcap_crate_writes_under_other_channel_ids() {
    let bytes = written_by_mcap("/data");
    let (numbers, reader) = read(&bytes).unwrap();
    assert_eq!(
        (numbers, reader.damage(), reader.finished()),
        (vec![0], &[][..], true)
    );
    assert!(matches!(
        read(&written_by_mcap("/lidar")),
        Err(Error::Foreign(_))
    ));
}

#[test]
fn a_cut_at_any_byte_keeps_every_whole_chunk_and_is_no_damage() {
    let bytes = capture();
    let mut kept = 0;
    for length in 8..=bytes.len() {
        let (numbers, reader) = read(&bytes[..length]).unwrap();
        assert!(
            numbers.len() == kept || numbers.len() == kept + 10,
            "cut at {length}"
        );
        kept = numbers.len();
        assert!(numbers.into_iter().eq(0..kept as u8));
        assert_eq!(reader.damage(), [], "cut at {length}");
        assert_eq!(reader.finished(), length == bytes.len());
    }
    assert_eq!(kept, 40);
}

#[test]
fn damage_to_any_byte_is_noticed_and_costs_one_chunk_at_most() {
    let sound = capture();
    for at in 0..sound.len() {
        for flip in [0x01, 0x80, 0xFF] {
            let mut bytes = sound.clone();
            bytes[at] ^= flip;
            let (numbers, reader) = read(&bytes).unwrap();
            assert!(numbers.len() >= 30, "byte {at} ^ {flip}");
            assert!(!reader.damage().is_empty(), "byte {at} ^ {flip}");
        }
    }
}

#[test]
fn a_newer_format_is_refused() {
    let mut bytes = capture();
    let key = bytes
        .windows(14)
        .position(|window| window == b"format_version")
        .unwrap();
    bytes[key + 18] = b'2';
    assert!(matches!(read(&bytes), Err(Error::Newer(2))));
}
