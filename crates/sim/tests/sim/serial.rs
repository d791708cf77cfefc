//! The serial boards against their documented behaviour.

use crate::bench::{simulation, span};
use meower_sim::{Device, Faults, SerialArrival, SerialBoard, SerialEvent};
use meower_wire::serial::CytonPacket;
use std::time::Duration;

fn board_with(device: Device, change: impl FnOnce(&mut Faults)) -> SerialBoard {
    let simulation = simulation(|run| {
        run.device = device;
        run.faults.clock_error = Some(0.0);
        change(&mut run.faults);
    });
    SerialBoard::new(&simulation).unwrap()
}

fn board(device: Device) -> SerialBoard {
    board_with(device, |_| ())
}

fn arrivals(board: &mut SerialBoard, command: &[u8], seconds: f64) -> Vec<SerialArrival> {
    board.send(command);
    let until = board.now() + Duration::from_secs_f64(seconds);
    std::iter::from_fn(|| board.poll(until)).collect()
}

fn bytes(board: &mut SerialBoard, command: &[u8], seconds: f64) -> Vec<u8> {
    let bytes_of = |arrival: SerialArrival| match arrival.event {
        SerialEvent::Bytes(bytes) => bytes,
        _ => Vec::new(),
    };
    arrivals(board, command, seconds)
        .into_iter()
        .flat_map(bytes_of)
        .collect()
}

fn text(board: &mut SerialBoard, command: &str) -> String {
    String::from_utf8(bytes(board, command.as_bytes(), 1.1)).unwrap()
}

fn packets(bytes: &[u8]) -> Vec<CytonPacket> {
    bytes
        .chunks(33)
        .map(|packet| CytonPacket::parse(packet).unwrap())
        .collect()
}

#[test]
fn a_cyton_answers_when_idle() {
    let mut cyton = board(Device::Cyton);
    let banner = "OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nLIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$";
    for (command, reply) in [
        ("v", banner),
        ("d", "updating channel settings to default$$$"),
        ("x3020110X", "Success: Channel set for 3$$$"),
        ("x302X", "Failure: too few chars$$$"),
        ("x30201100", "Failure: Err: 9th char not X$$$"),
        ("~~", "Success: Sample rate is 250Hz$$$"),
        ("~7", "Failure: sample value out of bounds$$$"),
        ("C", "no daisy to attach!8$$$"),
        ("c1s", ""),
        ("/2", "Success: analog$$$"),
        ("<", ",Time stamp ON$$$"),
    ] {
        assert_eq!(text(&mut cyton, command), reply);
    }
    assert!(text(&mut cyton, "x1").starts_with("Timeout processing"));
    assert_eq!(
        (cyton.channels()[2].gain.get(), cyton.channels()[0].powered),
        (4, false)
    );
    assert!(text(&mut board(Device::CytonDaisy), "v").contains("On Daisy ADS1299"));
    let mut lonely = board_with(Device::Cyton, |faults| faults.dongle_failure = true);
    assert_eq!(
        text(&mut lonely, "b"),
        "Failure: Communications timeout - Device failed to poll Host$$$"
    );
}

#[test]
fn a_cytons_counter_shows_loss_and_restarts_on_a_channel_change() {
    let mut cyton = board_with(Device::Cyton, |faults| {
        faults.outages = vec![span(0.101, 0.04)]
    });
    text(&mut cyton, "~4");
    let first = packets(&bytes(&mut cyton, b"b", 0.503));
    assert!(
        first
            .iter()
            .map(|packet| packet.counter)
            .eq((0..22).chain(32..122))
    );
    assert_eq!(first[0].counts, [0; 8]);
    let gravity = first
        .iter()
        .rev()
        .find_map(|packet| packet.aux_values().acceleration[2])
        .unwrap();
    assert!((7800..8100).contains(&gravity));
    assert_eq!(packets(&bytes(&mut cyton, b"x1000110X", 0.1))[0].counter, 0);
}

#[test]
fn a_daisy_alternates_between_the_means_of_its_two_boards() {
    let mut daisy = board(Device::CytonDaisy);
    text(&mut daisy, "p1");
    let packets = packets(&bytes(&mut daisy, b"b", 0.1));
    let level = |packet: usize, channel: usize| {
        (f64::from(packets[packet].counts[channel]) * 0.02235 / 1875.0).round()
    };
    assert_eq!([level(1, 1), level(2, 1), level(3, 1)], [-1.0, -2.0, -2.0]);
    assert_eq!([level(2, 0), level(3, 0)], [-2.0, 0.0]);
}

#[test]
fn a_xiao_echoes_and_its_counter_hides_loss() {
    let mut xiao = board_with(Device::Xiao, |faults| faults.loss = 0.2);
    assert!(text(&mut xiao, "").starts_with("OpenBCI V3"));
    let stream = bytes(&mut xiao, b"b", 1.0);
    assert_eq!(stream[..3], *b"b\r\n");
    let packets = packets(&stream[3..]);
    assert!((170..230).contains(&packets.len()));
    assert!(
        packets
            .iter()
            .zip(0..)
            .all(|(packet, count)| packet.counter == count && packet.counts[4..] == [0; 4])
    );
    assert!(
        bytes(&mut xiao, b"V", 0.01)
            .windows(3)
            .any(|echo| echo == b"V\r\n")
    );
}

#[test]
fn a_lucid_candy_wakes_slowly_and_sends_at_most_34_frames_a_second() {
    let mut candy = board(Device::LucidCandy);
    assert_eq!(bytes(&mut candy, &[0], 1.0), b"");
    assert_eq!(bytes(&mut candy, &[0], 0.1), [6, 8, 0x94, 0xD3, 0xEC, 1]);
    let stream = bytes(&mut candy, &[1], 10.0);
    assert!((310..=343).contains(&(stream.len() / 28)));
    assert!(stream.chunks(28).all(|frame| frame[..2] == [0x1C, 0xC0]));
}

#[test]
fn bursts_bad_bytes_and_unplugging_reach_the_host() {
    let mut chain = board_with(Device::RawAds1299, |faults| {
        faults.bursts = Some(Duration::from_millis(200))
    });
    let sizes: Vec<_> = arrivals(&mut chain, &[], 1.0)
        .iter()
        .map(|read| read.frames.len())
        .collect();
    assert_eq!(sizes, [46, 50, 50, 50, 50]);
    let length = |change: fn(&mut Faults)| {
        bytes(&mut board_with(Device::RawAds1299, change), &[], 0.999).len()
    };
    assert_eq!(
        [
            length(|_| ()),
            length(|faults| faults.lost_bytes = 1.0),
            length(|faults| faults.extra_bytes = 1.0)
        ],
        [54, 53, 55].map(|size| 246 * size)
    );
    let mut cyton = board_with(Device::Cyton, |faults| {
        faults.unplugged = vec![span(1.0, 2.0), span(2.0, 2.0)]
    });
    let all = arrivals(&mut cyton, b"b", 5.0);
    let is_quiet = |arrival: &SerialArrival| {
        !(1.001..3.999).contains(&arrival.time.as_secs_f64()) || arrival.frames.is_empty()
    };
    assert!(all.iter().all(is_quiet) && all.len() > 490);
    assert!(
        all.iter()
            .any(|arrival| arrival.event == SerialEvent::Plugged && arrival.time.as_secs() == 4)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn the_link_to_a_pseudo_terminal_follows_it_through_an_unplugging() {
    use std::{fs::File, io::Read, time::Instant};
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("port");
    let chain = simulation(|run| {
        (run.device, run.faults.unplugged) = (Device::RawAds1299, vec![span(0.3, 0.1)])
    });
    let mut board = meower_sim::PtyBoard::spawn(&chain, Some(&link)).unwrap();
    assert!(!meower_sim::is_simulated_port("/dev/null"));
    let _ = File::open(&link).unwrap().read_to_end(&mut Vec::new());
    let deadline = Instant::now() + Duration::from_secs(60);
    while !meower_sim::is_simulated_port(&link) {
        assert!(Instant::now() < deadline);
        std::thread::sleep(Duration::from_millis(10));
    }
    let mut frame = [0; 54];
    File::open(&link).unwrap().read_exact(&mut frame).unwrap();
    assert_eq!([frame[0], frame[27]], [0xC0; 2]);
    board.stop().unwrap();
    assert!(!link.is_symlink());
}
