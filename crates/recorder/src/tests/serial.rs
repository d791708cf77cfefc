use super::bench::{Host, PATIENCE, messages, open, read, seconds, span};
use crate::SerialBoard;
use crate::machine::{Input, TICK};
use crate::plan::Plan;
use crate::serial::Dialogue;
use meower_capture::{Device, Reader, Session, Topic};
use meower_model::Block;
use meower_recording::CaptureEncoder;
use meower_sim::{SerialEvent, Simulation};
use meower_wire::{ChannelSettings, Gain};

pub(crate) fn simulation(device: Device) -> Simulation {
    Simulation {
        device,
        ..Simulation::default()
    }
}

pub(crate) fn wanted(device: Option<Device>) -> SerialBoard {
    SerialBoard {
        port: "COM7".to_owned(),
        device,
        ..SerialBoard::default()
    }
}

/// Also returns the board, and every byte that it delivered.
fn record(
    simulation: &Simulation,
    wanted: SerialBoard,
    duration: f64,
) -> (Host, meower_sim::SerialBoard, Vec<u8>) {
    let board = meower_sim::SerialBoard::new(simulation).unwrap();
    let host = Host::new(
        Dialogue::new(wanted, Default::default(), PATIENCE).unwrap(),
        Some(duration),
    );
    drive(host, board, f64::INFINITY)
}

/// Runs it to its end, which the user asks for at `stop_at` seconds.
pub(crate) fn drive(
    mut host: Host,
    mut board: meower_sim::SerialBoard,
    stop_at: f64,
) -> (Host, meower_sim::SerialBoard, Vec<u8>) {
    let mut delivered = Vec::new();
    while host.is_running() {
        let input = match board.poll(host.now + TICK).map(|arrival| arrival.event) {
            None => Input::Tick,
            Some(SerialEvent::Bytes(bytes)) => {
                delivered.extend(&bytes);
                Input::Serial(bytes)
            }
            Some(SerialEvent::Unplugged) => Input::Unplugged("unplugged".to_owned()),
            Some(SerialEvent::Plugged) => {
                board.reopen();
                Input::Replugged
            }
        };
        let stop = (host.now.as_secs_f64() >= stop_at).then_some(Input::Stop);
        for input in [input].into_iter().chain(stop) {
            let sends = host.handle(board.now(), input);
            sends.iter().for_each(|bytes| board.send(bytes));
        }
    }
    (host, board, delivered)
}

#[test]
fn the_cyton_family_is_told_apart_gets_its_gains_and_is_stored_verbatim() {
    let family = [
        (Device::Cyton, 8, 250),
        (Device::CytonDaisy, 16, 125),
        (Device::Xiao, 8, 250),
    ];
    for (device, channels, rate) in family {
        let mut wanted = wanted(None);
        let channel = |gain| ChannelSettings {
            gain,
            ..ChannelSettings::default()
        };
        wanted.channels = Gain::all().cycle().take(channels).map(channel).collect();
        let (host, board, delivered) = record(&simulation(device), wanted.clone(), 4.0);
        assert_eq!(host.engine.status.board.as_ref().unwrap().device, device);
        assert_eq!(board.channels()[..channels], wanted.channels, "{device}");
        assert_eq!(host.sent.last().unwrap().1, "s");
        let capture = host.finish();
        let stored = messages(&capture, Topic::Serial)
            .into_iter()
            .flat_map(|message| message.1);
        assert!(stored.eq(delivered));
        let description = read(&capture).unwrap();
        assert_eq!(
            (description.channels.len(), description.gaps.len()),
            (channels, 0)
        );
        assert!(
            (4 * rate..4 * rate + 20).contains(&description.frames()),
            "{device}"
        );
    }
}

#[test]
fn a_daisy_can_be_left_out_but_not_conjured_up() {
    let (host, ..) = record(
        &simulation(Device::CytonDaisy),
        wanted(Some(Device::Cyton)),
        1.0,
    );
    assert_eq!(host.count_sent("c"), 1);
    assert_eq!(read(&host.finish()).unwrap().channels.len(), 8);
    let (host, ..) = record(
        &simulation(Device::Cyton),
        wanted(Some(Device::CytonDaisy)),
        1.0,
    );
    assert!(host.error().starts_with("COM7: the board has no Daisy"));
}

#[test]
fn the_dongles_failure_text_becomes_advice() {
    let mut simulation = simulation(Device::Cyton);
    simulation.faults.dongle_failure = true;
    let (host, ..) = record(&simulation, wanted(None), 1.0);
    assert!(
        host.error()
            .contains("the dongle cannot reach the board. Switch the board on")
    );
    assert!(host.now < seconds(3.0));
}

#[test]
fn replugging_continues_the_capture_on_every_board() {
    use Device::{Cyton, CytonDaisy, LucidCandy, RawAds1299, Xiao};
    for device in [Cyton, CytonDaisy, Xiao, LucidCandy, RawAds1299] {
        let mut simulation = simulation(device);
        simulation.faults.unplugged = vec![span(4.0, 5.0)];
        let mut wanted = wanted(Some(device));
        wanted.chain_channels = (device == RawAds1299).then(|| simulation.channel_count());
        let (host, ..) = record(&simulation, wanted, 20.0);
        assert!(host.was_told("reconnected"), "{device}");
        let description = read(&host.finish()).unwrap();
        // A board that streamed on meanwhile gets a few packets in before it is reset.
        assert!(
            description.gaps.len() <= 2,
            "{device}: {:?}",
            description.gaps
        );
        let gap = description.missing_frames() as f64 / description.nominal_rate;
        assert!((5.0..8.0).contains(&gap), "{device}: {gap}");
        assert!(
            (description.seconds() - 20.0).abs() < 1.2,
            "{device}: {}",
            description.seconds()
        );
    }
}

#[test]
fn a_radio_outage_and_burst_delivery_do_not_reset_the_board() {
    let mut simulation = simulation(Device::Cyton);
    simulation.faults.outages = vec![span(5.0, 6.0)];
    simulation.faults.bursts = Some(seconds(0.48));
    let (host, ..) = record(&simulation, wanted(None), 20.0);
    assert_eq!(
        (host.count_sent("b"), host.engine.status.counters.outages),
        (1, 1)
    );
    assert!(
        read(&host.finish())
            .unwrap()
            .missing_frames()
            .abs_diff(1500)
            <= 4
    );
}

#[test]
fn the_wrong_kind_of_board_or_an_impossible_setting_is_an_error() {
    let (host, ..) = record(&simulation(Device::LucidCandy), wanted(None), 1.0);
    assert!(host.error().contains("Other boards need `device`"));
    let mut too_fast = wanted(None);
    too_fast.rate = Some(500.0);
    let (host, ..) = record(&simulation(Device::Cyton), too_fast.clone(), 1.0);
    assert!(host.error().contains("gives only 250 Hz"));
    let (host, ..) = record(&simulation(Device::Xiao), too_fast, 1.0);
    assert_eq!(read(&host.finish()).unwrap().nominal_rate, 500.0);
}

#[test]
fn a_xiao_that_was_just_plugged_in_shows_its_loss_even_if_on_record_as_a_cyton() {
    let mut simulation = simulation(Device::Xiao);
    simulation.faults.loss = 0.15;
    let capture = record(&simulation, wanted(None), 20.0).0.finish();

    let session = Session {
        device: Device::Cyton,
        ..Session::default()
    };
    let mut reader = Reader::new(&capture[..]).unwrap();
    let mut encoder = CaptureEncoder::new(&session, 0);
    while let Some((_, chunk)) = reader.next_chunk().unwrap() {
        let messages = chunk
            .messages()
            .filter(|message| message.topic != Topic::Session);
        messages.for_each(|message| encoder.push(message));
    }
    for capture in [encoder.finish(), capture] {
        let description = read(&capture).unwrap();
        assert_eq!(description.device, Some(Device::Xiao.to_string()));
        let lost = description.lost_frames() as f64 / description.sample_count() as f64;
        assert!((0.13..0.17).contains(&lost), "{lost}");
        let end = description.samples.end;
        assert_eq!(description.not_signal, [0..1, end - 1..end]);
    }
}

#[test]
fn the_test_input_carries_the_test_signal_and_other_channels_do_not() {
    for device in [Device::Cyton, Device::CytonDaisy, Device::Xiao] {
        let mut wanted = wanted(None);
        wanted.channels = vec![ChannelSettings::default(); 2];
        wanted.channels[1].input = meower_wire::Input::Test;
        let (host, board, _) = record(&simulation(device), wanted, 2.0);
        let on_test = board
            .channels()
            .iter()
            .filter(|channel| channel.input == meower_wire::Input::Test);
        assert_eq!(on_test.count(), 1);
        let recording = open(&host.finish()).unwrap();
        let mut block = Block::default();
        recording.read(10..200, &mut block).unwrap();
        let channel = &recording.description().channels[1];
        let values = || (10..200).map(|sample| channel.microvolts(block.frame(sample)[1]));
        let swing = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
        assert!((swing - 7500.0).abs() < 20.0, "{device}: {swing}");
    }
}

#[test]
fn a_cyton_gets_its_board_mode_and_its_bias_whatever_it_had() {
    for (aux, column) in [
        (crate::AuxMode::Accelerometer, "accel_x_g"),
        (crate::AuxMode::Analog, "aux_1"),
    ] {
        let mut board = meower_sim::SerialBoard::new(&simulation(Device::Cyton)).unwrap();
        board.send(b"/4");
        let plan = Plan {
            bias: Some(vec![1]),
            ..Plan::default()
        };
        let dialogue = Dialogue::new(
            SerialBoard {
                aux,
                ..wanted(None)
            },
            plan,
            PATIENCE,
        )
        .unwrap();
        let host = Host::new(dialogue, Some(1.0));
        let (host, ..) = drive(host, board, f64::INFINITY);
        assert_eq!(
            ["x1060010X", "x2060110X"].map(|command| host.count_sent(command)),
            [1, 1]
        );
        assert_eq!(read(&host.finish()).unwrap().aux[0].name, column);
    }
}

#[test]
fn firmware_v2_records_with_its_gains() {
    for device in [Device::Cyton, Device::CytonDaisy] {
        let mut simulation = simulation(device);
        simulation.faults.cyton_v2 = true;
        let mut wanted = wanted(None);
        wanted.channels = vec![ChannelSettings::default()];
        let (host, board, delivered) = record(&simulation, wanted, 2.0);
        let said = String::from_utf8_lossy(&delivered);
        assert!(said.contains("Channel set for 3\r\n$$$") && !said.contains("Success"));
        assert_eq!(board.channels()[0].gain, Gain::LOWEST);
        assert!(read(&host.finish()).unwrap().seconds() >= 2.0);
    }
}

#[test]
fn only_a_marker_that_may_have_waited_is_flagged() {
    let simulation = simulation(Device::Cyton);
    let mut board = meower_sim::SerialBoard::new(&simulation).unwrap();
    let mut host = Host::new(
        Dialogue::new(wanted(None), Default::default(), PATIENCE).unwrap(),
        Some(6.0),
    );
    let mut waiting = Vec::new();
    let mut markers = [(5.0, "waited"), (5.5, "prompt")].into_iter().peekable();
    while host.is_running() {
        let arrival = board.poll(board.now() + TICK);
        waiting.push(match arrival.map(|arrival| arrival.event) {
            Some(SerialEvent::Bytes(bytes)) => Input::Serial(bytes),
            _ => Input::Tick,
        });
        let time = board.now().as_secs_f64();
        let due = markers.next_if(|marker| marker.0 <= time);
        waiting.extend(due.map(|marker| Input::Marker(marker.1.into())));
        if !(4.0..5.0).contains(&time) {
            for input in waiting.drain(..) {
                let sends = host.handle(board.now(), input);
                sends.iter().for_each(|bytes| board.send(bytes));
            }
        }
    }
    assert!(host.was_told("held up for 1.0 s"));
    let description = read(&host.finish()).unwrap();
    let sample = description.markers[0].sample;
    assert_eq!(description.uncertain_times.len(), 1);
    assert_eq!(description.uncertain_times[0], sample..sample + 1);
    let warnings = description
        .warnings
        .iter()
        .map(ToString::to_string)
        .collect::<String>();
    assert!(warnings.contains("\"waited\"") && !warnings.contains("prompt"));
}
