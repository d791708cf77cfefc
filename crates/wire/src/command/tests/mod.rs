extern crate std;
use super::*;
use crate::registers::Register;
use std::{format, string::ToString};

const DIALOGUE: [(&str, &str); 16] = [
    ("sys esp_reboot", "rebooting…"),
    ("sys erase_flash", "flash config erased - rebooting..."),
    ("sys filters_on", "filters_on"),
    ("sys filter_equalizer_off", "filter_equalizer_off"),
    ("sys filter_dc_on", "filter_dc_on"),
    ("sys filter_5060_on", "filter_5060_on"),
    ("sys filter_100120_off", "filter_100120_off"),
    ("sys networkfreq 60", "networkfreq set to 60"),
    ("sys dccutofffreq 1", "dccutofffreq set to 1.0"),
    ("sys digitalgain 8", "digitalgain set to 8"),
    ("usr set_sampling_freq 500", "sampling_freq set to 500 Hz"),
    ("usr gain 5 2", "channel 5 set to gain 2"),
    ("usr gain 5 24", "channel 5 set to gain 24"),
    ("usr ch_power_down ALL ON", "all channels powered ON"),
    (
        "usr ch_input 15 BIAS_DRP",
        "channel 15 set to BIAS_DRP input",
    ),
    ("usr ch_srb2 0 OFF", "channel 0 SRB2 OFF"),
];

fn command(text: &str) -> Command {
    text.parse().unwrap()
}

#[test]
fn commands_survive_their_text_in_any_case() {
    let silent = [
        "sys start_cnt",
        "sys stop_cnt",
        "sys adc_reset",
        "spi M 3 0x41 0 0xB4",
    ];
    for text in DIALOGUE.map(|(text, _)| text).into_iter().chain(silent) {
        assert_eq!(command(text).to_string(), text);
        assert_eq!(
            command(&format!("{}\r\n", text.to_uppercase())),
            command(text)
        );
        assert_eq!(command(&text.to_lowercase()), command(text));
    }
}

#[test]
fn a_reply_confirms_only_its_own_command() {
    for (text, own) in DIALOGUE {
        for (_, reply) in DIALOGUE {
            let expected = if reply == own {
                ReplyMatch::Confirms
            } else {
                ReplyMatch::Unrelated
            };
            let payload = format!("OK: {}\r\n", reply.to_lowercase());
            assert_eq!(command(text).check_reply(payload.as_bytes()), expected);
        }
        assert_eq!(command(text).confirmation().unwrap().to_string(), own);
        assert_eq!(
            command(text).check_reply(b"ERR: no\0\xFF"),
            ReplyMatch::Refuses
        );
    }
    assert_eq!(Reply::parse(b"ERR: no\0\xFFx"), Reply::Err("no"));
}

#[test]
fn mistakes_are_told_apart() {
    use ParseCommandError::*;
    for (text, error) in [
        ("", UnknownFamily),
        ("WOOF_WOOF", UnknownFamily),
        ("sys filter_dé_on", UnknownSysWord),
        ("usr volume 3", UnknownUsrWord),
        ("usr gain 16 24", Channel),
        ("usr ch_srb2 ALL", State),
        ("spi B 2 1", Spi),
        ("spi B 1 1 1", Spi),
        ("spi B 1 256", Spi),
        ("spi B 1 08", Spi),
        ("spi B 0", Spi),
        ("spi B 252", Spi),
    ] {
        assert_eq!(text.parse::<Command>(), Err(error), "{text}");
    }
    assert!(matches!("usr gain 1 3".parse::<Command>(), Err(Value(_))));
}

#[test]
fn a_register_read_of_both_chips_is_30_bytes() {
    let read = SpiTransfer::read(Register::CONFIG1);
    assert_eq!(
        command(&format!("spi both 30 041{}", " 0".repeat(29))),
        Command::Spi(read)
    );
    assert_eq!(read.register_read(), Some(Register::CONFIG1));
    let reply: [u8; 30] = core::array::from_fn(|index| index as u8);
    assert_eq!(SpiTransfer::read_values(&reply), Some([2, 29]));
    assert_eq!(Command::Spi(read).check_reply(&reply), ReplyMatch::Confirms);
    assert_eq!(
        Command::Spi(read).check_reply(&reply[..3]),
        ReplyMatch::Unrelated
    );
}

#[test]
fn settings_follow_commands_and_register_writes() {
    let mut settings = Settings::default();
    let mut switches = FilterSwitches::default();
    let mut obey = |text| {
        command(text).apply(&mut settings, &mut switches);
        settings
    };
    assert!(!obey("sys filter_dc_on").filters.dc);
    assert!(obey("sys filters_on").filters.dc);
    assert_eq!(obey("spi M 3 0x41 0 0xB4").rate.get(), 1000);
    let gains = obey("spi S 4 0x46 1 0x68 0x18")
        .channels
        .map(|channel| channel.gain.get());
    assert_eq!(gains, [1, 1, 1, 1, 1, 1, 1, 1, 1, 24, 2, 1, 1, 1, 1, 1]);
    let reset = obey("sys adc_reset");
    assert_eq!(
        (
            reset.rate.get(),
            reset.channels[9].gain.get(),
            reset.filters.dc
        ),
        (250, 1, true)
    );
    assert_eq!(obey("sys esp_reboot"), Settings::default());
}
