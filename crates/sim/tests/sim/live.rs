//! Decoding a capture while it grows, against reading it whole.

use crate::bench::span;
use meower_capture::Reader;
use meower_model::{Block, Marker, OpenOptions, Recording};
use meower_recording::{LiveDecoder, open_capture};
use meower_sim::{Device, Faults, Script, Simulation, write_capture};
use meower_wire::Rate;
use std::{io::Write, path::Path, time::Duration};
use tempfile::NamedTempFile;

const SEEDS: u64 = 2;

type Spoil = fn(&mut Faults);
/// Sample numbers and their counts.
type Frames = Vec<(u64, Vec<i32>)>;

fn capture(device: Device, rate: u32, seed: u64, spoil: Spoil) -> Vec<u8> {
    let mut simulation = Simulation {
        device,
        seed,
        ..Simulation::default()
    };
    spoil(&mut simulation.faults);
    let mut script = Script::new(Duration::from_secs(if rate > 1000 { 12 } else { 40 }));
    script.settings.rate = Rate::new(rate).unwrap();
    let marker = |millis: u64| (Duration::from_millis(millis), millis.to_string());
    script.markers = [700, 2013, 11_500].map(marker).into();
    let mut bytes = Vec::new();
    write_capture(&simulation, &script, &mut bytes, &Default::default()).unwrap();
    bytes
}

fn open(path: &Path, options: &OpenOptions) -> Option<Recording> {
    open_capture(path, options).ok()?.pop()
}

fn whole(bytes: &[u8]) -> Recording {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    open(file.path(), &OpenOptions::default()).unwrap()
}

fn received(recording: &Recording) -> Frames {
    let description = recording.description();
    let mut block = Block::default();
    recording
        .read(description.samples.clone(), &mut block)
        .unwrap();
    let samples = description
        .received_in(&description.samples)
        .into_iter()
        .flatten();
    samples
        .map(|sample| (sample, block.frame(sample).to_vec()))
        .collect()
}

/// Asks for the new frames after every single message.
fn decoded_live(bytes: &[u8]) -> (Frames, Vec<Marker>) {
    let mut decoder = LiveDecoder::new("live".as_ref(), false);
    let mut reader = Reader::new(bytes).unwrap();
    let mut all = Vec::new();
    while let Some((_, chunk)) = reader.next_chunk().unwrap() {
        for message in chunk.messages() {
            decoder.push(&message).unwrap();
            all.extend(decoder.take(false));
        }
    }
    all.extend(decoder.take(true));
    let channels = all[0].description.as_ref().unwrap().channels.len();
    assert!(all[1..].iter().all(|decoded| decoded.description.is_none()));
    let mut frames = Vec::new();
    let mut markers = Vec::new();
    for decoded in all {
        let samples = decoded
            .placements
            .iter()
            .flat_map(|placed| placed.sample..placed.end());
        frames.extend(samples.zip(decoded.counts.chunks(channels).map(<[i32]>::to_vec)));
        markers.extend(decoded.markers);
    }
    (frames, markers)
}

fn lossy(faults: &mut Faults) {
    faults.loss = 0.05;
    faults.duplicates = 0.02;
    faults.wifi_delays = true;
    faults.used_board = true;
    faults.clock_error = Some(0.02);
    faults.wrap_after = Some(Duration::from_secs(5));
}

fn lossy_line(faults: &mut Faults) {
    faults.loss = 0.02;
    faults.lost_bytes = 0.005;
}

#[test]
fn frames_get_the_numbers_that_they_have_in_the_whole_capture() {
    let cases: [(Device, u32, Spoil); 7] = [
        (Device::Meower, 250, lossy),
        (Device::Meower, 1000, lossy),
        (Device::Meower, 4000, lossy),
        (Device::Meower, 500, |faults| {
            faults.outages = vec![span(6.0, 1.0)]
        }),
        (Device::Cyton, 250, lossy_line),
        (Device::CytonDaisy, 250, lossy_line),
        (Device::Xiao, 250, |_| {}),
    ];
    for (device, rate, spoil) in cases {
        for seed in 0..SEEDS {
            let bytes = capture(device, rate, seed, spoil);
            let recording = whole(&bytes);
            let (frames, markers) = decoded_live(&bytes);
            let case = format!("{device} at {rate} Hz, seed {seed}");
            assert!(frames == received(&recording), "{case}");
            let expected = &recording.description().markers;
            assert_eq!(markers.len(), expected.len(), "{case}");
            for (live, own) in markers.iter().zip(expected.iter()) {
                assert!(
                    live.text == own.text && live.sample.abs_diff(own.sample) <= 1,
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn after_a_restart_or_a_late_datagram_no_frame_comes_twice_or_out_of_order() {
    // With the share of the frames that must be handed over. A late one has been bridged already.
    let cases: [(Device, Spoil, f64); 5] = [
        (
            Device::Meower,
            |faults| faults.reboots = vec![Duration::from_secs(9)],
            1.0,
        ),
        (Device::Meower, |faults| faults.reordering = 0.02, 0.97),
        (Device::Meower, |faults| faults.jitter = 0.8, 1.0),
        (
            Device::Cyton,
            |faults| faults.unplugged = vec![span(9.0, 3.0)],
            1.0,
        ),
        (
            Device::Cyton,
            |faults| faults.bursts = Some(Duration::from_millis(500)),
            1.0,
        ),
    ];
    for (index, (device, spoil, share)) in cases.into_iter().enumerate() {
        for seed in 0..SEEDS {
            let bytes = capture(device, 250, seed, spoil);
            let expected = received(&whole(&bytes));
            let (frames, _) = decoded_live(&bytes);
            assert!(frames.is_sorted_by(|a, b| a.0 < b.0), "case {index}");
            assert!(
                frames.len() as f64 >= share * expected.len() as f64,
                "case {index}"
            );
            let mut rest = expected.iter();
            for (sample, counts) in &frames {
                let own = rest.find(|own| own.1 == *counts);
                assert!(
                    own.is_some_and(|own| own.0.abs_diff(*sample) <= 1),
                    "case {index}"
                );
            }
        }
    }
}

#[test]
fn with_a_bookmark_a_growing_capture_opens_as_it_would_anew() {
    let cases: [(Device, Spoil); 3] = [
        (Device::Meower, lossy),
        (Device::CytonDaisy, lossy_line),
        (Device::LucidCandy, |_| {}),
    ];
    let mut following = OpenOptions::default();
    following.bookmark = Some(Default::default());
    for (device, spoil) in cases {
        let mut bytes = capture(device, 250, 1, spoil);
        let damaged = bytes.len() / 3;
        bytes[damaged] ^= 1;
        let mut file = NamedTempFile::new().unwrap();
        // Every cut lies within a chunk.
        for piece in bytes.chunks(bytes.len() / 7) {
            file.write_all(piece).unwrap();
            let anew = open(file.path(), &OpenOptions::default()).unwrap();
            let grown = open(file.path(), &following).unwrap();
            let [anew_frames, grown_frames] = [&anew, &grown].map(received);
            // A serial board's last packets wait for the next.
            assert!(anew_frames.starts_with(&grown_frames), "{device}");
            assert!(anew_frames.len() - grown_frames.len() < 6, "{device}");
            assert_eq!(anew.description().damage, grown.description().damage);
            if device == Device::Meower || !anew.description().unfinished {
                assert_eq!(anew.description(), grown.description());
            }
        }
        // The next case then finds the bookmark of another file.
        file.as_file().set_len(damaged as u64).unwrap();
        open(file.path(), &following).unwrap();
    }
}
