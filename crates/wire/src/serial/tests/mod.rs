extern crate std;

use super::*;
use crate::count_from_be_bytes;
use std::{vec, vec::Vec};

fn framings() -> impl Iterator<Item = Framing> {
    let lucid = [4, 6, 8].into_iter().filter_map(Framing::lucid_candy);
    let bare = [16, 24].into_iter().filter_map(Framing::raw_ads1299);
    lucid.chain(bare).chain([Framing::CYTON])
}

/// Packets whose counters start at `first`, with every other free byte from `data(packet, byte)`.
fn packets(framing: Framing, first: u8, mut data: impl FnMut(u8, usize) -> u8) -> Vec<Vec<u8>> {
    let packet = |index| {
        let counter = first.wrapping_add(index);
        let count =
            |channel| count_from_be_bytes([0, 1, 2].map(|i| data(counter, channel * 3 + i)));
        let counts: Vec<_> = (0..framing.channels()).map(count).collect();
        let mut bytes = framing.encode(&counts, &mut [0; _]).to_vec();
        if framing == Framing::CYTON {
            bytes[1] = counter;
            (24..30).for_each(|byte| bytes[byte + 2] = data(counter, byte));
        }
        bytes
    };
    (0..14).map(packet).collect()
}

/// The counts of the packets found, and the skipped bytes.
fn frame(framing: Framing, stream: &[u8], read: usize) -> (Vec<Counts>, Vec<u8>) {
    let mut found = Vec::new();
    let mut skipped = Vec::new();
    let mut seen = 0;
    let mut each = |piece: Piece<'_>| {
        let (Piece::Packet { offset, bytes } | Piece::Skipped { offset, bytes }) = piece;
        assert_eq!(
            (offset as usize, bytes),
            (seen, &stream[seen..][..bytes.len()])
        );
        seen += bytes.len();
        match piece {
            Piece::Packet { .. } => found.push(framing.counts(bytes)),
            Piece::Skipped { .. } => skipped.extend(bytes),
        }
    };
    let mut framer = Framer::new(framing);
    stream
        .chunks(read)
        .for_each(|bytes| framer.push(bytes, &mut each));
    framer.flush(&mut each);
    assert_eq!(seen, stream.len());
    (found, skipped)
}

fn counts_of(framing: Framing, packets: &[Vec<u8>]) -> Vec<Counts> {
    packets
        .iter()
        .map(|packet| framing.counts(packet))
        .collect()
}

/// Checks that `found` is `sent` less at most `most` packets.
fn costs_at_most(most: usize, sent: &[Counts], found: &[Counts]) -> bool {
    let mut rest = sent.iter();
    found.len() + most >= sent.len() && found.iter().all(|counts| rest.any(|sent| sent == counts))
}

/// Noise, and signals made to look like framing.
fn signals(framing: Framing, random: &mut fastrand::Rng) -> Vec<Vec<Vec<u8>>> {
    let start = framing.encode(&[], &mut [0; _])[0];
    let mut all = Vec::new();
    for first in [0, 0x99, 0xBA, 250] {
        all.push(packets(framing, first, |_, _| random.u8(..)));
        let alike = [start, 0xC0, 0xC1, 0x00, 0xA0];
        all.push(packets(framing, first, |_, _| alike[random.usize(..5)]));
        all.push(packets(framing, first, |counter, byte| {
            [0xC0, start, counter][byte % 3]
        }));
        all.push(packets(framing, first, |counter, byte| match byte {
            0 => counter,
            _ => [0xC0, 0xC0, 0x00, 0x00, 0xC0, start][byte % 6],
        }));
    }
    all
}

#[test]
fn a_lost_or_extra_byte_costs_one_packet_and_no_wrong_sample() {
    let mut random = fastrand::Rng::with_seed(1);
    for framing in framings() {
        let length = framing.packet_bytes();
        for (signal, sent) in signals(framing, &mut random).iter().enumerate() {
            let stream = sent.concat();
            let sent = counts_of(framing, sent);
            assert_eq!(frame(framing, &stream, 7), (sent.clone(), vec![]));
            for at in 6 * length..8 * length {
                for extra in [
                    None,
                    Some(stream[0]),
                    Some(0xC0),
                    Some(0),
                    Some(random.u8(..)),
                ] {
                    let mut damaged = stream.clone();
                    damaged.splice(at..at + usize::from(extra.is_none()), extra);
                    let (found, _) = frame(framing, &damaged, random.usize(1..200));
                    let place = (at / length, at % length);
                    assert!(
                        costs_at_most(1, &sent, &found),
                        "{framing:?}, signal {signal}, {extra:x?} at {place:?}: {}",
                        found.len()
                    );
                }
            }
        }
    }
}

#[test]
fn a_long_loss_gives_no_wrong_sample() {
    let mut random = fastrand::Rng::with_seed(2);
    for framing in framings() {
        let length = framing.packet_bytes();
        for _ in 0..300 {
            let offsets: Vec<u8> = (0..80).map(|_| random.u8(..)).collect();
            let sent = packets(framing, random.u8(..), |_, byte| match byte % 3 {
                0 => offsets[byte],
                _ => random.u8(..),
            });
            let at = random.usize(4 * length..5 * length);
            let lost = random.usize(2..25);
            if lost.abs_diff(length) <= 1 {
                continue;
            }
            let mut stream = sent.concat();
            stream.drain(at..at + lost);
            let (found, _) = frame(framing, &stream, 64);
            let sent = counts_of(framing, &sent);
            assert!(
                costs_at_most(3, &sent, &found),
                "{framing:?}, {lost} at {at}"
            );
        }
    }
}

#[test]
fn echoes_and_replies_between_packets_cost_nothing() {
    let mut random = fastrand::Rng::with_seed(3);
    let banner =
        b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nFirmware: v3.1.2\n$$$";
    let texts: [&[u8]; 5] = [b"b\r\n", b"A\r\n", b"Got from USB: x\r\n", b",", banner];
    for (start, text) in [0xA0, 0x41]
        .into_iter()
        .flat_map(|s| texts.map(|text| (s, text)))
    {
        for every in if text == b"," { 2..5 } else { 1..5 } {
            let mut sent = packets(Framing::CYTON, 0, |_, _| random.u8(..));
            sent.iter_mut().for_each(|packet| packet[0] = start);
            let bursts: Vec<_> = sent.chunks(every).map(<[_]>::concat).collect();
            let (found, skipped) = frame(Framing::CYTON, &bursts.join(text), 5);
            assert_eq!(
                found,
                counts_of(Framing::CYTON, &sent),
                "{text:?} every {every}"
            );
            assert_eq!(skipped, text.repeat(bursts.len() - 1));
        }
    }
    let lucid = Framing::lucid_candy(8).unwrap();
    let sent = packets(lucid, 0, |_, _| random.u8(..));
    let info = [0x06, 0x08, 0x94, 0xD3, 0xEC, 0x01];
    assert_eq!(LucidInfo::parse(&info), Some(LucidInfo::stock(8)));
    let stream = [&info[..], &sent[..5].concat(), &info, &sent[5..].concat()].concat();
    assert_eq!(
        frame(lucid, &stream, 3),
        (counts_of(lucid, &sent), info.repeat(2))
    );
}

#[test]
fn a_stream_may_start_and_end_within_a_packet() {
    let mut random = fastrand::Rng::with_seed(4);
    for framing in [Framing::CYTON, Framing::lucid_candy(8).unwrap()] {
        let sent = packets(framing, 77, |_, _| random.u8(..));
        let stream = sent.concat();
        for cut in 1..20 {
            let (found, _) = frame(framing, &stream[cut..stream.len() - cut], 16);
            assert_eq!(found, counts_of(framing, &sent[1..13]));
        }
    }
}

#[test]
fn odd_counters_and_changing_status_words_cost_nothing() {
    let mut random = fastrand::Rng::with_seed(5);
    for framing in framings() {
        let mut sent = packets(framing, 0, |_, _| random.u8(..));
        for packet in &mut sent[3..] {
            packet[framing.header_bytes() - 1] = random.u8(..);
        }
        assert_eq!(
            frame(framing, &sent.concat(), 50).0,
            counts_of(framing, &sent)
        );
    }
}

#[test]
fn noise_holds_no_packets() {
    let mut random = fastrand::Rng::with_seed(6);
    let noise: Vec<u8> = (0..100_000).map(|_| random.u8(..)).collect();
    for framing in framings() {
        assert_eq!(frame(framing, &noise, 4096).0, []);
    }
}

#[test]
fn a_cyton_packet_has_its_documented_layout() {
    let mut bytes = [0; 33];
    bytes[..8].copy_from_slice(&[0xA0, 18, 0x80, 0, 0, 0, 1, 2]);
    bytes[26..].copy_from_slice(&[0xFF, 0xB0, 0, 0, 0x03, 0xE8, 0xC0]);
    let packet = CytonPacket::new(18, [-8_388_608, 258, 0, 0, 0, 0, 0, 0]);
    let packet = packet.with_acceleration([-80, 0, 1000]);
    assert_eq!(
        (CytonPacket::parse(&bytes), packet.to_bytes()),
        (Some(packet), bytes)
    );
    assert_eq!(packet.aux_values().acceleration, [-80, 0, 1000].map(Some));
    let with_stop = |stop| CytonPacket { stop, ..packet }.aux_values();
    assert_eq!(with_stop(0xC1).words, [0xFFB0, 0, 1000].map(Some));
    assert_eq!(with_stop(0xC4).acceleration, [None, Some(-80), None]);
    assert_eq!(with_stop(0xC6).words, [Some(0xFFB0), None, None]);
    assert_eq!(with_stop(0xC6).millis, Some(1000));
}
