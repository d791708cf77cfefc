//! Whatever is packed comes back, and damage costs only its own blocks.

use fastrand::Rng;
use meower_capture::{Encoder, Message, Session, Topic};
use meower_model::Progress;
use meower_pack::{CaptureBytes, decode_block, pack};
use std::{
    io::{Read, Write},
    path::Path,
};

fn packed(original: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let write = |more: &[u8]| {
        bytes.extend_from_slice(more);
        Ok(())
    };
    pack(original, Path::new("test"), &Progress::default(), write).unwrap();
    bytes
}

fn opened(packed: &[u8]) -> meower_model::Result<CaptureBytes> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(packed).unwrap();
    CaptureBytes::new(file, Path::new("test"))
}

/// The original, and how many places are damaged.
fn unpacked(packed: &[u8]) -> (Vec<u8>, usize) {
    let mut source = opened(packed).unwrap();
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes).unwrap();
    (bytes, source.packed().unwrap().damage().len())
}

/// A capture of random walks with steps of up to `step`, from a Meower or a Cyton.
fn capture(random: &mut Rng, messages: u64, step: i32, is_serial: bool) -> Vec<u8> {
    let mut encoder = Encoder::new(&Session::default(), 0);
    let mut counts = [0_i32; 16];
    let mut stream = Vec::new();
    for number in 0..messages {
        for frame in 0..5 {
            counts
                .iter_mut()
                .for_each(|count| *count = count.wrapping_add(random.i32(-step..=step)));
            let values = counts
                .iter()
                .flat_map(|count| count.to_be_bytes().into_iter().skip(1));
            if is_serial {
                stream.extend(
                    [0xA0, (5 * number + frame) as u8]
                        .into_iter()
                        .chain(values.take(24))
                        .chain([0, 0, 0, 0, 0, 0, 0xC0]),
                )
            } else {
                stream.extend(values.chain(((5 * number + frame) as u32 * 500).to_le_bytes()))
            }
        }
        let is_odd = random.usize(..300) == 0;
        stream.extend(std::iter::repeat_n(
            7,
            if is_odd {
                random.usize(..9)
            } else {
                4 * usize::from(!is_serial)
            },
        ));
        let payload = Vec::from_iter(stream.drain(
            ..if is_serial {
                random.usize(..=stream.len())
            } else {
                stream.len()
            },
        ));
        let topic = if is_serial {
            Topic::Serial
        } else {
            Topic::Data
        };
        let time = number * 20_000_000 + random.u64(..900_000);
        encoder.push(Message {
            topic,
            time,
            payload: &payload,
        });
    }
    encoder.finish(None)
}

#[test]
fn sound_cut_and_damaged_captures_come_back_whole() {
    let mut random = Rng::with_seed(1);
    for round in 0..60 {
        let messages = [1, 3, 40, 300, 1500][round % 5];
        let step = [0, 1, 300, 1 << 23][round % 4];
        let mut original = capture(&mut random, messages, step, round % 3 == 0);
        if round % 2 == 1 {
            original.truncate(random.usize(1..=original.len()));
        }
        for _ in 0..round % 7 {
            let at = random.usize(..original.len());
            original[at] = random.u8(..);
        }
        assert!(
            unpacked(&packed(&original)) == (original, 0),
            "round {round}"
        );
    }
}

#[test]
fn samples_of_either_board_cost_little_more_than_their_own_bits() {
    for (is_serial, channels) in [(false, 16), (true, 8)] {
        let size = packed(&capture(&mut Rng::with_seed(2), 3000, 127, is_serial)).len();
        let of_samples = 3000 * 5 * channels;
        assert!((of_samples..of_samples * 5 / 4).contains(&size), "{size}");
    }
}

#[test]
fn damage_anywhere_is_reported_and_costs_at_most_two_blocks() {
    let mut random = Rng::with_seed(3);
    let original = capture(&mut random, 5000, 300, false);
    let sound = packed(&original);
    for at in [
        0,
        9,
        17,
        40,
        sound.len() / 2,
        sound.len() - 70,
        sound.len() - 8,
    ] {
        let mut overwritten = sound.clone();
        let mut shortened = sound.clone();
        overwritten[at..at + 8]
            .iter_mut()
            .for_each(|byte| *byte ^= 0x55);
        shortened.drain(at..at + 8);
        for (bytes, places) in [overwritten, shortened].map(|damaged| unpacked(&damaged)) {
            let wrong = bytes.iter().zip(&original).filter(|pair| pair.0 != pair.1);
            assert!(
                wrong.clone().all(|pair| *pair.0 == 0) && wrong.count() < 540_000,
                "{at}"
            );
            assert!(places > 0 && bytes.len() == original.len(), "{at}");
        }
    }
    let (start, places) = unpacked(&sound[..sound.len() / 2]);
    assert!(places == 2 && start[..500_000] == original[..500_000]);
}

#[test]
fn a_block_with_any_byte_changed_never_panics() {
    let mut random = Rng::with_seed(4);
    for is_serial in [false, true] {
        let original = capture(&mut random, 12, 300, is_serial);
        let file = packed(&original);
        // Its only block is there twice.
        let block = &file[48..16 + (file.len() - 72) / 2];
        assert_eq!(decode_block(block, original.len()).unwrap(), original);
        for at in 0..block.len() {
            let mut changed = block.to_vec();
            changed[at] = random.u8(..);
            assert!(
                decode_block(&changed, original.len())
                    .is_none_or(|decoded| decoded.len() == original.len())
            );
        }
    }
}

#[test]
fn absurd_lengths_and_newer_versions_are_refused() {
    let sound = packed(&capture(&mut Rng::with_seed(5), 3, 1, false));
    let with_word = |at: usize, word: u32, checked: std::ops::Range<usize>| {
        let mut bytes = sound.clone();
        bytes[at..at + 4].copy_from_slice(&word.to_le_bytes());
        bytes.truncate(16 + (sound.len() - 72) / 2);
        let checksum = crc32fast::hash(&bytes[checked.clone()]);
        bytes[checked.end..checked.end + 4].copy_from_slice(&checksum.to_le_bytes());
        opened(&bytes).unwrap_err().to_string()
    };
    assert!(with_word(8, 3, 0..12).contains("install a newer"));
    for field in [24, 28, 32] {
        assert!(with_word(field, u32::MAX, 16..44).contains("not one block"));
    }
}
