//! Simulated boards and serial lines, checked against what the boards really sampled.

use crate::{CaptureEncoder, open_capture_file};
use meower_capture::{
    Device, Event, EventKind, KnownChannel, KnownSettings, Message, Session, Topic,
};
use meower_model::{Block, Description, OpenOptions, Recording};
use meower_wire::serial::{CytonPacket, Framing};
use std::{io::Write, ops::Range, path::Path};

const START: u64 = 1_700_000_000_000_000_000;

/// A capture in the making. A packet's first count is the number of its conversion.
struct Line {
    encoder: CaptureEncoder,
    random: fastrand::Rng,
    /// The board's packets a second, and the seconds between the driver's deliveries.
    rate: f64,
    latency: f64,
    waiting: Vec<u8>,
    now: f64,
}

impl Line {
    fn new(device: Device, channels: usize, rate: f64, latency: f64) -> Self {
        let mut session = Session::default();
        let mut settings = KnownSettings::default();
        session.device = device;
        settings.channels = vec![KnownChannel::default(); channels];
        let mut encoder = CaptureEncoder::new(&session, START);
        encoder.push_settings(START, &settings);
        let random = fastrand::Rng::with_seed(1);
        let mut line = Self {
            encoder,
            random,
            rate,
            latency,
            waiting: Vec::new(),
            now: 0.0,
        };
        line.start(0.0);
        line
    }

    fn message(&mut self, topic: Topic, seconds: f64, payload: &[u8]) {
        let time = START + (seconds * 1e9) as u64;
        self.encoder.push(Message {
            topic,
            time,
            payload,
        });
    }

    fn start(&mut self, seconds: f64) {
        self.message(Topic::Sent, seconds, b"b");
    }

    /// The host takes what is waiting, unless it did so lately.
    fn deliver(&mut self, seconds: f64) {
        if seconds >= self.now + self.latency {
            self.now = seconds;
            let bytes = std::mem::take(&mut self.waiting);
            let delay = self.random.f64() * 0.002;
            self.message(Topic::Serial, seconds + delay, &bytes);
        }
    }

    fn queue(&mut self, conversion: i32, counter: i32) {
        let packet = CytonPacket::new(counter as u8, [conversion, 1, 2, 3, 4, 5, 6, 7]);
        self.waiting.extend(packet.to_bytes());
    }

    /// Streams conversions, in a run whose counter was 0 at conversion `zero`.
    fn stream(&mut self, conversions: Range<i32>, zero: i32) {
        let last = conversions.end - 1;
        for conversion in conversions {
            self.queue(conversion, conversion - zero);
            if conversion == last {
                self.now = f64::NEG_INFINITY;
            }
            self.deliver(f64::from(conversion) / self.rate);
        }
    }

    fn open(mut self) -> Recording {
        let last = std::mem::take(&mut self.waiting);
        self.message(Topic::Serial, self.now + self.latency, &last);
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&self.encoder.finish()).unwrap();
        let parts = open_capture_file(file, Path::new("test"), &OpenOptions::default());
        let [recording] = parts.unwrap().try_into().unwrap();
        recording
    }
}

fn gaps(description: &Description) -> Vec<(u64, u64)> {
    description
        .gaps
        .iter()
        .map(|gap| (gap.sample, gap.frames))
        .collect()
}

/// The largest distance of a received frame from its true place.
fn worst_error(recording: &Recording, channel: usize, conversions_per_sample: i64) -> i64 {
    let description = recording.description();
    let mut block = Block::default();
    recording
        .read(description.samples.clone(), &mut block)
        .unwrap();
    let error =
        |sample| i64::from(block.frame(sample)[channel]) - sample as i64 * conversions_per_sample;
    let received = description.received_in(&description.samples);
    received
        .into_iter()
        .flatten()
        .map(|sample| error(sample).abs())
        .max()
        .unwrap()
}

#[test]
fn whole_wraps_are_counted_and_bursts_are_no_loss() {
    for (rate, latency) in [
        (250.33, 0.001),
        (250.33, 0.48),
        (245.0, 0.016),
        (255.0, 0.48),
    ] {
        for lost in [0, 1, 20, 128, 240, 255, 256, 257, 512, 700, 15_000] {
            // One of the losses ends at counter 0, as a restart would.
            for resumes in [20_000, 20_480] {
                let mut line = Line::new(Device::Cyton, 8, rate, latency);
                line.stream(0..resumes - lost, 0);
                line.stream(resumes..resumes + 1500, 0);
                let recording = line.open();
                let description = recording.description();
                let expected = ((resumes - lost) as u64, lost as u64);
                let expected = Vec::from_iter((lost > 0).then_some(expected));
                assert_eq!(gaps(description), expected, "{rate} Hz, {latency} s");
                assert_eq!(worst_error(&recording, 0, 1), 0);
                assert!((description.measured_rate.unwrap() - rate).abs() < 0.05);
            }
        }
    }
}

#[test]
fn heavy_random_loss_misplaces_nothing() {
    let mut line = Line::new(Device::Cyton, 8, 250.3, 0.016);
    let mut random = fastrand::Rng::with_seed(2);
    let mut next = 0;
    while next < 60_000 {
        let kept = random.i32(1..30);
        line.stream(next..next + kept, 0);
        next += kept
            + if random.u8(..) < 3 {
                random.i32(1..900)
            } else {
                random.i32(1..10)
            };
    }
    assert_eq!(worst_error(&line.open(), 0, 1), 0);
}

#[test]
fn a_stalled_host_loses_only_what_overflowed() {
    for (buffered, lost) in [(2000, 0), (124, 1000), (124, 1030), (124, 1020)] {
        let mut line = Line::new(Device::Cyton, 8, 250.0, 0.016);
        line.stream(0..3000, 0);
        (3000..3000 + buffered).for_each(|conversion| line.queue(conversion, conversion));
        line.stream(3000 + buffered + lost..8000, 0);
        let recording = line.open();
        assert_eq!(recording.description().missing_frames(), lost as u64);
        assert_eq!(worst_error(&recording, 0, 1), 0);
    }
}

#[test]
fn a_restart_is_no_loss_but_its_pause_is_kept() {
    for latency in [0.001, 0.48] {
        for (pause, is_commanded) in [(0, false), (0, true), (400, false), (5000, true)] {
            for end in [2100, 2290] {
                let mut line = Line::new(Device::Cyton, 8, 250.33, latency);
                line.stream(0..end, 0);
                if is_commanded {
                    let kind = EventKind::LinkLost;
                    let text = String::new();
                    line.encoder.push_event(
                        START,
                        &Event {
                            kind,
                            count: 0,
                            text,
                        },
                    );
                    line.start(f64::from(end + pause) / 250.33);
                }
                line.stream(end + pause..end + pause + 2000, end + pause);
                let recording = line.open();
                let description = recording.description();
                assert!(worst_error(&recording, 0, 1) <= i64::from(pause / 400).min(3));
                assert_eq!(description.gaps.len(), usize::from(pause > 0));
                assert!(description.gaps.iter().all(|gap| gap.estimated));
            }
        }
    }
}

#[test]
fn a_sleep_is_a_gap_but_a_set_clock_is_none() {
    for slept in [0, 7600] {
        let mut line = Line::new(Device::Cyton, 8, 250.0, 0.001);
        line.stream(0..3000, 0);
        line.encoder
            .push_clock(START + 12_000_000_000, START + 42_400_000_000);
        for conversion in 3000..5000 {
            line.queue(conversion + slept, conversion + slept);
            line.deliver(f64::from(conversion) / 250.0);
        }
        line.message(Topic::Marker, 16.001, b"awake");
        let recording = line.open();
        assert_eq!(worst_error(&recording, 0, 1), 0);
        assert_eq!(
            recording.description().markers[0].sample,
            4000 + slept as u64
        );
    }
}

#[test]
fn the_clock_shows_what_the_xiao_counter_hides() {
    for (percent, latency) in [
        (0, 0.001),
        (0, 0.016),
        (0, 0.48),
        (1, 0.001),
        (5, 0.016),
        (30, 0.001),
    ] {
        let mut line = Line::new(Device::Xiao, 8, 250.3, latency);
        let mut random = fastrand::Rng::with_seed(3);
        let mut sent = 0;
        for conversion in (0..10_000).filter(|&number| number == 0 || random.u32(..100) >= percent)
        {
            line.queue(conversion, sent);
            sent += 1;
            if sent % 1000 == 0 {
                line.waiting.extend(b"1\r\n");
            }
            line.deliver(f64::from(conversion) / 250.3);
        }
        let recording = line.open();
        let description = recording.description();
        let lost = 10_000 - sent as u64;
        assert_eq!(description.frames(), sent as u64);
        let missing = description.missing_frames();
        assert!(
            missing.abs_diff(lost) <= lost / 5,
            "{missing} of {lost}, {latency} s"
        );
        assert!(description.gaps.iter().all(|gap| gap.estimated));
        assert_eq!(description.not_signal.first(), Some(&(0..1)));
    }
}

#[test]
fn an_even_shortfall_is_loss_unless_a_slow_clock_explains_it() {
    for (rate, lost) in [(211.0, 924), (237.0, 274), (245.0, 0), (255.0, 0)] {
        let mut line = Line::new(Device::Xiao, 8, rate, 0.0);
        line.stream(0..5000, 0);
        let missing = line.open().description().missing_frames();
        assert!(
            missing.abs_diff(lost) <= lost / 10,
            "{missing} at {rate} Hz"
        );
    }
}

#[test]
fn daisy_rows_join_an_even_packet_to_the_next() {
    let mut line = Line::new(Device::CytonDaisy, 16, 250.0, 0.016);
    for kept in [0..100, 101..201, 202..1001, 1513..3000] {
        line.stream(kept, 0);
    }
    let recording = line.open();
    let description = recording.description();
    assert_eq!(
        (description.nominal_rate, description.channels.len()),
        (125.0, 16)
    );
    assert_eq!(gaps(description), [(50, 1), (100, 1), (500, 257)]);
    assert_eq!(
        (worst_error(&recording, 8, 2), worst_error(&recording, 0, 2)),
        (0, 1)
    );
    assert_eq!(description.not_signal.first(), Some(&(0..1)));
}

#[test]
fn late_repeated_and_corrupt_counters_misplace_nothing() {
    let mut line = Line::new(Device::Cyton, 8, 250.0, 0.016);
    line.stream(0..1000, 0);
    for (conversion, counter) in [
        (1002, 1002),
        (1000, 1000),
        (1000, 1000),
        (1003, 1003),
        (1004, 77),
    ] {
        line.queue(conversion, counter);
    }
    line.stream(1005..2000, 0);
    let recording = line.open();
    assert_eq!(gaps(recording.description()), [(1001, 1), (1004, 1)]);
    assert_eq!(worst_error(&recording, 0, 1), 0);
}

#[test]
fn lucid_candy_has_the_rate_that_was_seen() {
    let mut line = Line::new(Device::LucidCandy, 6, 0.0, 0.0);
    let framing = Framing::lucid_candy(6).unwrap();
    for frame in 0..1000 {
        line.waiting
            .extend(framing.encode(&[frame; 6], &mut [0; _]));
        if frame == 255 || frame == 500 {
            line.waiting.pop();
        }
        let jitter = line.random.f64() * 0.02;
        line.deliver(f64::from(frame) / 34.3 + jitter);
    }
    let recording = line.open();
    assert!((recording.description().nominal_rate - 34.3).abs() < 0.02);
    assert_eq!(gaps(recording.description()), [(255, 1), (500, 1)]);
    assert_eq!(worst_error(&recording, 5, 1), 0);
}

#[test]
fn a_start_soon_after_a_replug_leaves_the_pause_in_its_place() {
    let mut line = Line::new(Device::RawAds1299, 16, 0.0, 0.0);
    let framing = Framing::raw_ads1299(16).unwrap();
    for frame in (0..1000).chain(2250..5000) {
        if [0, 2250, 2252].contains(&frame) {
            line.message(Topic::Sent, f64::from(frame) / 250.0, &[1]);
        }
        line.waiting
            .extend(framing.encode(&[frame; 16], &mut [0; _]));
        line.deliver(f64::from(frame) / 250.0);
    }
    let recording = line.open();
    assert!((recording.description().nominal_rate - 250.0).abs() < 0.15);
    assert!(worst_error(&recording, 0, 1) <= 1);
}

#[test]
fn only_the_aux_values_that_came_are_kept() {
    let mut line = Line::new(Device::Cyton, 8, 250.0, 0.0);
    line.stream(0..5, 0);
    let packet = CytonPacket::new(5, [5; 8]).with_acceleration([8000, 0, -4000]);
    line.waiting.extend(packet.to_bytes());
    let recording = line.open();
    let mut block = Block::default();
    recording.read(4..6, &mut block).unwrap();
    assert_eq!(recording.description().aux[2].name, "accel_z_g");
    assert_eq!(
        format!("{:?}", block.aux()),
        "[NaN, NaN, NaN, 1.0, 0.0, -0.5]"
    );
}
