//! Discovery and commands, with the expected bytes written out.

use crate::bench::{Bench, HOST, simulation, span};
use meower_sim::{Generation, Port, Simulation};
use meower_wire::{Command, Settings, SpiTransfer, is_from_simulator};
use std::net::IpAddr;

fn board() -> Bench {
    Bench::claimed(&Simulation::default())
}

#[test]
fn it_beacons_every_second_and_ignores_all_but_the_exact_keep_alive() {
    let mut bench = Bench::unclaimed(&Simulation::default());
    for text in ["sys filters_on", "WOOF_WOOF\n", "woof_woof", "floof"] {
        bench.send(text);
    }
    let beacons = bench.wait(2.5);
    assert_eq!(beacons.len(), 3);
    assert!(
        beacons
            .iter()
            .all(|beacon| beacon.payload == b"MEOW_MEOW" && beacon.to.is_none())
    );
    bench.send("WOOF_WOOF");
    assert_eq!(bench.wait(9.0), []);
}

#[test]
fn every_command_gets_its_reply() {
    let mut bench = board();
    for (command, reply) in [
        ("sys filters_on", "filters_on"),
        ("SYS FILTER_DC_ON\r\n", "filter_dc_on"),
        ("sys networkfreq 60", "networkfreq set to 60"),
        ("sys dccutofffreq 1", "dccutofffreq set to 1.0"),
        ("sys digitalgain 8", "digitalgain set to 8"),
        ("usr set_sampling_freq 500", "sampling_freq set to 500 Hz"),
        ("usr gain all 24", "all channels set to gain 24"),
        ("usr gain 9 2", "channel 9 set to gain 2"),
        ("usr ch_power_down 5 off", "channel 5 powered off"),
        ("usr ch_input 1 Test", "channel 1 set to Test input"),
        ("usr ch_srb2 1 OFF", "channel 1 SRB2 OFF"),
    ] {
        assert_eq!(bench.ask(command), format!("OK: {reply}\r\n"));
    }
    assert_eq!(
        [1, 6, 10].map(|address| bench.registers(address)),
        [[0xB5, 0x95], [0x65, 0x18], [0xE8, 0x68]]
    );
    assert_eq!(bench.0.settings().filters.to_string(), "HP:1Hz");
    for silent in ["sys stop_cnt", "usr volume 11", "WOOF_WOOF"] {
        assert_eq!(bench.ask(silent), "");
    }
    for wrong in ["usr gain 16 1", "sys digitalgain 3", "spi B 2 0", "floof"] {
        let reply = bench.ask(wrong);
        assert!(
            reply.starts_with("ERR: ") && reply.ends_with("\r\n"),
            "{reply}"
        );
    }
    let reply = bench.ask("sys meow");
    assert!(reply.starts_with("ERR: ") && reply.contains('\0') && !reply.ends_with("\r\n"));
}

#[test]
fn an_adc_reset_takes_a_while_and_keeps_only_the_firmwares_own_settings() {
    let mut bench = board();
    for command in [
        "usr gain ALL 8",
        "spi M 3 0x41 0 0xB2",
        "sys digitalgain 4",
        "sys adc_reset",
    ] {
        bench.ask(command);
    }
    assert_eq!(bench.ask("sys networkfreq 50"), "");
    assert_eq!(bench.wait(0.4).len(), 1);
    let registers = [0, 1, 2, 3, 5].map(|address| bench.registers(address));
    assert_eq!(
        registers,
        [[0x3E; 2], [0xB6, 0x96], [0xD4; 2], [0xEC, 0xE8], [0x08; 2]]
    );
    assert_eq!(bench.0.settings().digital_gain.get(), 4);
}

#[test]
fn commands_are_slow_and_only_eight_wait() {
    let mut bench = board();
    bench.send(&format!("{:512}", "sys filters_on"));
    (0..16).for_each(|channel| bench.send(&format!("{:511}", format!("usr gain {channel} 2"))));
    let replies = bench.wait(1.0);
    assert_eq!(replies.len(), 8);
    assert_eq!(replies[7].payload, b"OK: channel 7 set to gain 2\r\n");
    assert!(
        replies
            .windows(3)
            .all(|three| (three[2].time - three[0].time).as_millis() >= 49)
    );
}

#[test]
fn a_silent_host_is_forgotten_after_ten_seconds_and_the_stream_does_not_resume() {
    let mut bench = board();
    bench.stream(&["usr gain ALL 4"], 1);
    assert!(
        bench
            .wait(9.9)
            .iter()
            .all(|arrival| arrival.port == Port::Data)
    );
    bench.wait(0.2);
    assert_eq!(bench.wait(1.0)[0].payload, b"MEOW_MEOW");
    bench.send("WOOF_WOOF");
    bench.wait(0.1);
    assert_eq!(bench.wait(2.0), []);
    assert_eq!(bench.registers(5), [0x28; 2]);
}

#[test]
fn a_new_address_keeps_the_old_host_alive_until_it_is_silent() {
    let mut bench = board();
    let other = IpAddr::from([127, 0, 0, 5]);
    let mut reply_goes_to = |silence| {
        bench.wait(silence);
        for text in ["WOOF_WOOF", "sys filters_off"] {
            bench.0.send(bench.0.now(), other, text.as_bytes());
        }
        bench.wait(0.1).pop().unwrap().to.unwrap()
    };
    assert_eq!(
        [9.0, 9.0, 10.5].map(&mut reply_goes_to),
        [HOST, HOST, other]
    );
}

#[test]
fn usr_and_spi_stop_the_stream_even_when_wrong_but_sys_settings_do_not() {
    for (command, goes_on) in [
        ("usr nothing", false),
        ("spi X", false),
        ("sys filters_on", true),
        ("sys no", true),
    ] {
        let mut bench = board();
        bench.stream(&[], 1);
        bench.ask(command);
        assert_eq!(!bench.wait(0.5).is_empty(), goes_on, "{command}");
    }
}

#[test]
fn a_reboot_resets_the_settings_and_an_erased_board_stays_away() {
    let mut bench = board();
    bench.stream(&["usr gain ALL 24", "sys digitalgain 2"], 1);
    assert_eq!(bench.ask("sys esp_reboot"), "OK: rebooting…\r\n");
    assert_eq!(bench.wait(3.0)[0].payload, b"MEOW_MEOW");
    assert_eq!(bench.0.settings(), Settings::default());
    let data = bench.stream(&["WOOF_WOOF"], 4);
    let [first, last] = [&data[0], &data[data.len() - 1]]
        .map(|data| meower_wire::Datagram::parse(&data.payload).unwrap());
    assert!(first.ticks().all(|ticks| ticks < 4 * 125_000));
    assert!(first.battery_volts() < last.battery_volts() - 0.05);
    assert_eq!(
        bench.ask("sys erase_flash"),
        "OK: flash config erased - rebooting...\r\n"
    );
    assert_eq!(bench.wait(20.0), []);
}

#[test]
fn the_radio_gives_up_after_a_minute_without_wifi() {
    for (length, comes_back) in [(59.0, true), (61.0, false)] {
        let mut bench = Bench::claimed(&simulation(|run| {
            run.faults.wifi_drops = vec![span(0.5, length)]
        }));
        bench.stream(&[], 1);
        assert_eq!(!bench.wait(70.0).is_empty(), comes_back);
    }
}

#[test]
fn old_firmware_streams_unasked_and_ignores_writes_until_stopped() {
    let old = simulation(|run| run.generation = Generation::Floof);
    assert_eq!(Bench::unclaimed(&old).wait(0.5)[0].payload, [0x0A]);
    let mut bench = Bench::claimed(&old);
    assert!(bench.0.settings().filters.any());
    assert!(bench.ask("WOOF_WOOF").starts_with("ERR: "));
    assert_eq!(
        bench.ask("usr gain ALL 24") + &bench.ask("usr gain 99 1") + &bench.ask("floof"),
        ""
    );
    bench.ask("spi B 3 0x45 0 0x68");
    assert_eq!(bench.wait(0.5)[0].payload.len(), 28 * 52 + 4);
    bench.ask("sys stop_cnt");
    assert_eq!(bench.registers(5), [0x08; 2]);
    bench.ask("spi B 3 0x45 0 0x68");
    assert_eq!(bench.registers(5), [0x68; 2]);
}

#[test]
fn only_the_long_id_read_shows_that_the_board_is_simulated() {
    let mut bench = board();
    let reply = bench.ask_bytes(&Command::Spi(SpiTransfer::identify()).to_string());
    assert!(is_from_simulator(&reply));
    assert_eq!(SpiTransfer::read_values(&reply), Some([0x3E; 2]));
    let usual = bench.ask_bytes(&format!("spi B 30 0x20{}", " 0".repeat(29)));
    assert_eq!(usual, reply[..30]);
    assert!(!is_from_simulator(&usual));
}
