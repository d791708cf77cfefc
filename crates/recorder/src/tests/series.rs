//! A session that is cut into files at every kind of place.

use super::bench::{Bench, Host, PATIENCE, eeg_settings, messages, open};
use super::serial::{drive, simulation, wanted};
use crate::disk::series::Series;
use crate::serial::Dialogue;
use meower_capture::{Channels, Chunk, Device, Message, Session, Topic, bare_ending};
use meower_model::Block;
use meower_recording::CaptureEncoder;
use meower_sim::{SerialBoard, Simulation};

/// A capture as the journal would give it if reads ended anywhere, and the computer's wall clock
/// were this many nanoseconds ahead.
fn pieces(capture: &[u8], ahead: u64) -> Vec<Vec<u8>> {
    let session: Session = serde_json::from_slice(&messages(capture, Topic::Session)[0].1).unwrap();
    let channels = Channels::default();
    let chunks = Chunk::all_in(capture, &channels);
    let all: Vec<_> = chunks.flat_map(|chunk| chunk.messages()).collect();
    let mut encoder = CaptureEncoder::new(&session, all[0].time);
    let mut random = fastrand::Rng::with_seed(3);
    let mut unread = Vec::new();
    let mut pieces = Vec::new();
    for message in all {
        if message.topic == Topic::Serial {
            unread.extend(message.payload);
            let read: Vec<_> = unread.drain(..random.usize(1..=unread.len())).collect();
            encoder.push(Message {
                payload: &read,
                ..message
            });
        } else {
            encoder.push(message);
        }
        if message.topic == Topic::Settings {
            encoder.push_clock(message.time, message.time + ahead);
        }
        pieces.push(encoder.take_bytes());
    }
    pieces.push(encoder.finish());
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

fn files(pieces: &[Vec<u8>], limit: usize) -> Vec<Vec<u8>> {
    let mut series = Series::default();
    let mut files = vec![Vec::new()];
    let mut pieces = pieces.iter();
    loop {
        let piece = pieces.next().map(|next| series.for_this_file(next.clone()));
        let Some(piece) = piece.or_else(|| series.take_ending()) else {
            return files;
        };
        let file = files.last_mut().unwrap();
        if file.len() + piece.len() <= limit {
            file.extend(&piece);
            series.note_written(&piece);
        } else {
            assert!(series.can_be_cut(), "{limit} bytes are too few");
            file.truncate(series.cut() as usize);
            file.extend(bare_ending());
            let (next, opening) = series.next(&piece);
            series = next;
            files.push(opening);
        }
    }
}

fn counts(capture: &[u8]) -> Vec<i32> {
    let recording = open(capture).unwrap();
    let description = recording.description();
    assert!(!description.unfinished && description.damage.is_empty());
    let mut block = Block::default();
    let mut counts = Vec::new();
    for stretch in description.received_in(&description.samples) {
        recording.read(stretch.clone(), &mut block).unwrap();
        stretch.for_each(|sample| counts.extend(block.frame(sample)));
    }
    counts
}

fn meower_capture() -> Vec<u8> {
    let bench = Bench::new(&Simulation::default(), eeg_settings(), Some(12.0));
    bench.run().host.finish()
}

fn serial_capture(device: Device) -> Vec<u8> {
    let simulation = simulation(device);
    let mut wanted = wanted(Some(device));
    wanted.chain_channels = (device == Device::RawAds1299).then(|| simulation.channel_count());
    let is_slow = device == Device::LucidCandy;
    let seconds = if is_slow { 90.0 } else { 12.0 };
    let host = Host::new(
        Dialogue::new(wanted, Default::default(), PATIENCE).unwrap(),
        Some(seconds),
    );
    let board = SerialBoard::new(&simulation).unwrap();
    drive(host, board, f64::INFINITY).0.finish()
}

#[test]
fn the_files_hold_every_frame_once_on_every_board() {
    use Device::{Cyton, CytonDaisy, LucidCandy, RawAds1299, Xiao};
    let serial = [Cyton, CytonDaisy, Xiao, LucidCandy, RawAds1299].map(serial_capture);
    for (board, capture) in serial.into_iter().chain([meower_capture()]).enumerate() {
        let pieces = pieces(&capture, 0);
        let whole = pieces.concat();
        let expected = counts(&whole);
        // The last limit leaves no room for the very last byte.
        let limits = [3, 4, 5, 6].map(|share| whole.len() / share);
        for limit in limits.into_iter().chain([whole.len() - 1]) {
            let files = files(&pieces, limit);
            assert!(files.len() > 1 && files.iter().all(|file| file.len() <= limit));
            let found: Vec<_> = files.iter().flat_map(|file| counts(file)).collect();
            assert_eq!(found.len(), expected.len(), "board {board}, {limit} bytes");
            assert!(found == expected, "board {board}, {limit} bytes");
        }
    }
}

#[test]
fn later_files_start_at_the_wall_clocks_time_after_a_sleep() {
    const HOUR: u64 = 3_600_000_000_000;
    let capture = meower_capture();
    let starts = |ahead| {
        let files = files(&pieces(&capture, ahead), capture.len() / 4);
        let start = |file: &Vec<u8>| {
            let recording = open(file).unwrap();
            recording.description().clock.as_ref().unwrap().nanos_at(0)
        };
        files.iter().map(start).collect::<Vec<_>>()
    };
    for (awake, slept) in starts(0).into_iter().zip(starts(HOUR)).skip(1) {
        assert!((slept - awake).abs_diff(HOUR as i64) < 1_000_000);
    }
}
