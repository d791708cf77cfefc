//! Datagrams, serial packets and their timelines. The input is a script of what a board and its
//! link do, written into a sound capture, since checksums keep the `capture` target out of there.
#![no_main]

use meower_capture::{Device, KnownChannel, KnownSettings, Message, Session, Topic};
use meower_recording::CaptureEncoder;
use meower_wire::{
    Frame,
    serial::{CytonPacket, Framing},
};

const DEVICES: [Device; 6] = [
    Device::Meower,
    Device::Cyton,
    Device::CytonDaisy,
    Device::Xiao,
    Device::LucidCandy,
    Device::RawAds1299,
];
const PERIOD_NANOS: u64 = 4_000_000;

/// One packet, whose counter or timestamp is taken from `ticks`.
fn packet(device: Device, ticks: u32) -> Vec<u8> {
    let framing = match device {
        Device::Meower => {
            return [
                &Frame {
                    counts: [1; 16],
                    ticks,
                }
                .to_bytes()[..],
                &[0; 4],
            ]
            .concat();
        }
        Device::LucidCandy => Framing::lucid_candy(8),
        Device::RawAds1299 => Framing::raw_ads1299(8),
        _ => None,
    };
    match framing {
        Some(framing) => framing.encode(&[1; 8], &mut [0; _]).to_vec(),
        None => CytonPacket::new((ticks / 500) as u8, [1; 8])
            .to_bytes()
            .to_vec(),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [device, script @ ..] = bytes else {
        return;
    };
    let mut session = Session::default();
    let mut settings = KnownSettings::default();
    session.device = DEVICES[usize::from(*device) % DEVICES.len()];
    settings.channels = vec![KnownChannel::default(); 8];
    let (data, start): (_, &[u8]) = match session.device {
        Device::Meower => (Topic::Data, b"sys start_cnt"),
        Device::LucidCandy | Device::RawAds1299 => (Topic::Serial, &[1]),
        _ => (Topic::Serial, b"b"),
    };
    let mut time = 1_700_000_000_000_000_000u64;
    let mut ticks = 0u32;
    let mut encoder = CaptureEncoder::new(&session, time);
    encoder.push_settings(time, &settings);
    for &[action, size, shift] in script.as_chunks().0.iter().take(60) {
        let amount = u64::from(size) << (shift % 56);
        let mut push = |topic, time, payload: &[u8]| {
            encoder.push(Message {
                topic,
                time,
                payload,
            })
        };
        match action % 10 {
            0 | 1 => (0..size).for_each(|_| {
                push(data, time, &packet(session.device, ticks));
                ticks = ticks.wrapping_add(500);
                time = time.saturating_add(PERIOD_NANOS * u64::from(action % 10));
            }),
            2 => time = time.saturating_add(amount),
            3 => time = time.saturating_sub(amount),
            4 => ticks = ticks.wrapping_add(amount as u32),
            5 => push(Topic::Sent, time, start),
            6 => push(Topic::Marker, time, b"marker"),
            7 => push(data, time, &script[..script.len().min(size.into())]),
            8 => encoder.push_clock(time, time.wrapping_add_signed(amount as i64 - (1 << 40))),
            _ => {
                settings.rate = Some(amount as f64).filter(|&rate| rate > 0.0);
                encoder.push_settings(time, &settings);
            }
        }
    }
    meower_fuzz::check_file(&encoder.finish());
});
