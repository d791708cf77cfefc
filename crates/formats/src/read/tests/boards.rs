use super::*;
use meower_wire::{Gain, serial::CytonPacket};

const STEP: f64 = 4.5e6 / 24.0 / 8_388_607.0;
/// 2024-01-24 23:59:59 UTC, so that every file runs over midnight.
const START: f64 = 1_706_140_799.0;
pub(crate) const ROWS: i32 = 900;

pub(crate) fn count(row: i32, channel: i32) -> i32 {
    (row * 7919 + channel * 1_000_003) % 2_000_000 - 1_000_000
}

fn joined(channels: i32, separator: &str, field: impl Fn(i32) -> String) -> String {
    (0..channels).map(field).collect::<Vec<_>>().join(separator)
}

fn microvolts(row: i32, channels: i32, separator: &str, decimals: usize) -> String {
    joined(channels, separator, |channel| {
        format!("{:.decimals$}", f64::from(count(row, channel)) * STEP)
    })
}

fn seconds(row: i32) -> f64 {
    START + f64::from(row) / 250.0
}

fn date_time(row: i32) -> String {
    let time = jiff::Timestamp::from_millisecond((seconds(row) * 1e3).round() as i64).unwrap();
    time.strftime("%Y-%m-%d %H:%M:%S%.3f").to_string()
}

/// A file whose rows 100 to 102 are lost.
fn file(header: &str, row: impl Fn(i32) -> String) -> String {
    let rows = (0..100).chain(103..ROWS).map(|index| row(index) + "\n");
    [header.to_owned()].into_iter().chain(rows).collect()
}

fn old_gui(header: &str, channels: i32, times: impl Fn(i32) -> String) -> String {
    let header = format!(
        "%OpenBCI Raw EEG Data\n{header}\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
    );
    file(&header, |row| {
        format!(
            "{}, {}, 0.040, 0.420, -0.238{}",
            row % 256,
            microvolts(row, channels, ", ", 2),
            times(row)
        )
    })
}

fn gui_v4() -> String {
    let times = |row| format!(", {}, {:.0}", &date_time(row)[11..], seconds(row) * 1e3);
    old_gui("%Number of channels = 8", 8, times)
}

fn brainflow_row(row: i32, channels: i32, separator: &str) -> String {
    let marker = if row == 50 { 7 } else { 0 };
    let others = format!(
        "0.04 0.42 -0.238 192.0 0 0 0 0 0 0 0 0 0 {:.6} {marker}.0",
        seconds(row * channels / 8)
    );
    let values = microvolts(row, channels, separator, 6);
    format!(
        "{}.0{separator}{values}{separator}{}",
        row * channels / 8 % 256,
        others.replace(' ', separator)
    )
}

fn gui_v5() -> String {
    let names = format!(
        "Sample Index, {}, {}, {}{}, Timestamp, Other, Timestamp (Formatted)",
        joined(8, ", ", |channel| format!("EXG Channel {channel}")),
        joined(3, ", ", |axis| format!("Accel Channel {axis}")),
        "Other, ".repeat(7),
        joined(3, ", ", |pin| format!("Analog Channel {pin}")),
    );
    let header = format!(
        "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n%Board = OpenBCI_GUI$BoardCytonSerial\n{names}\n"
    );
    file(&header, |row| {
        format!("{}, {}", brainflow_row(row, 8, ", "), date_time(row))
    })
}

fn sd_row(row: i32, channels: i32) -> String {
    let aux = if row % 10 == 0 { ",0140,0D20,F890" } else { "" };
    format!(
        "{:02X},{}{aux}",
        row % 256,
        joined(channels, ",", |channel| format!(
            "{:06X}",
            count(row, channel) & 0xFF_FFFF
        ))
    )
}

fn logged(row: i32) -> String {
    let packet = CytonPacket::new(
        row as u8,
        std::array::from_fn(|channel| count(row, channel as i32)),
    );
    let bytes = packet.with_acceleration([320, 3360, -1904]).to_bytes();
    format!(
        "{}  {}",
        date_time(row),
        joined(33, " ", |place| format!("{:02X}", bytes[place as usize]))
    )
}

/// A file of each kind: its name, its text, its channels and its rate.
pub(crate) fn samples() -> Vec<(&'static str, String, usize, f64)> {
    let time_of_day = |row| format!(", {}", &date_time(row)[11..]);
    let xiao_header = "Timestamp,Sample,Ch1,Ch2,Ch3,Ch4,Ch5,Ch6,Ch7,Ch8,Aux1,Aux2,Aux3\n";
    let xiao = |row| {
        format!(
            "{},{},{},320,3360,-1904",
            date_time(row),
            row % 256,
            joined(8, ",", |channel| count(row, channel).to_string())
        )
    };
    vec![
        ("GUI v1", old_gui("%", 8, |_| String::new()), 8, 250.0),
        ("GUI v2", old_gui("%", 16, time_of_day), 16, 250.0),
        ("GUI v4", gui_v4(), 8, 250.0),
        ("GUI v5", gui_v5(), 8, 250.0),
        (
            "BrainFlow",
            file("", |row| brainflow_row(row, 8, "\t")),
            8,
            250.0,
        ),
        (
            "BrainFlow Daisy",
            file("", |row| brainflow_row(row, 16, "\t")),
            16,
            125.0,
        ),
        (
            "SD",
            file("%STOP AT\n00010C2B\n", |row| sd_row(row, 8)),
            8,
            250.0,
        ),
        ("SD Daisy", file("", |row| sd_row(row, 16)), 16, 250.0),
        ("XIAO CSV", file(xiao_header, xiao), 8, 250.0),
        ("XIAO log", file("", logged), 8, 250.0),
    ]
}

/// Checks a sample file's recording, which should end before row `end`.
pub(crate) fn check(recording: &Recording, channels: usize, rate: f64, end: i32, case: &str) {
    let description = recording.description();
    let block = block(recording);
    assert_eq!(
        (description.channels.len(), description.nominal_rate),
        (channels, rate),
        "{case}"
    );
    assert_eq!(
        (gaps(description), description.samples.end),
        (vec![(100, 3)], end as u64),
        "{case}"
    );
    assert_eq!(description.damage, [], "{case}");
    for row in (0..100).chain(103..end) {
        let expected: Vec<_> = (0..channels as i32)
            .map(|channel| count(row, channel))
            .collect();
        assert_eq!(block.frame(row as u64), expected, "{case}");
    }
    assert_eq!(description.channels[0].microvolts_per_count, STEP, "{case}");
    assert_eq!(block.aux()[..3], [0.04, 0.42, -0.238], "{case}");
}

#[test]
fn every_kind_gives_its_exact_counts_and_its_gap() {
    for (name, text, channels, rate) in samples() {
        let recording = open(&text);
        check(&recording, channels, rate, ROWS, name);
        let description = recording.description();
        let has_markers = name.starts_with("Brain") || name == "GUI v5";
        assert_eq!(
            markers(description),
            Vec::from_iter(has_markers.then_some((50, "7"))),
            "{name}"
        );
        let start = description
            .clock
            .as_ref()
            .map(|clock| (clock.nanos_at(0) as f64 / 1e7).round() / 100.0);
        let has_date = !["GUI v1", "GUI v2", "SD", "SD Daisy"].contains(&name);
        assert_eq!(start, has_date.then_some(START), "{name}");
        assert!(
            warns(&recording, "assumed 24") && is_recording(text),
            "{name}"
        );
    }
}

#[test]
fn the_old_gui_may_have_decimal_commas() {
    let text = old_gui("%", 8, |_| String::new()).replace('.', ",");
    check(&open(&text), 8, 250.0, ROWS, "decimal commas");
    assert!(error(text.replace(", ", ",")).contains("line 5"));
}

#[test]
fn the_times_show_a_lost_wrap_of_the_counter() {
    let text = gui_v4();
    let lines: Vec<_> = text.lines().collect();
    let recording = open([&lines[..301], &lines[557..]].concat().join("\n"));
    assert_eq!(gaps(recording.description()), [(100, 3), (300, 256)]);
}

#[test]
fn one_absurd_time_makes_no_gap() {
    for row in [0, 400, ROWS - 1] {
        for absurd in ["1000000000000", "3900000000000"] {
            let text = gui_v4().replace(&format!("{:.0}", seconds(row) * 1e3), absurd);
            let recording = open(text);
            check(&recording, 8, 250.0, ROWS, absurd);
            let middle = recording
                .description()
                .clock
                .as_ref()
                .unwrap()
                .nanos_at(450);
            assert!(
                (middle as f64 / 1e9 - seconds(450)).abs() < 0.01,
                "{row} {absurd}"
            );
        }
    }
}

#[test]
fn a_bad_line_is_damage_and_leaves_a_gap() {
    let text = gui_v4().replace(&microvolts(200, 8, ", ", 2), "NaN, 1, 2, 3, 4, 5, 6, 7");
    let recording = open(text.replace(&microvolts(300, 1, "", 2), &"9".repeat(1 << 20)));
    let description = recording.description();
    assert_eq!(gaps(description), [(100, 3), (200, 1), (300, 1)]);
    let places: Vec<_> = description
        .damage
        .iter()
        .map(|damage| damage.place.as_str())
        .collect();
    assert_eq!(places, ["line 202", "line 302"]);
}

#[test]
fn microvolts_are_kept_whatever_the_gain() {
    let rows = |factor: f64| {
        file(
            "%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz\n",
            move |row| {
                let factor = if row < 800 { 0.0 } else { factor };
                format!(
                    "{}, {}",
                    row % 256,
                    joined(8, ", ", |channel| (f64::from(count(row, channel))
                        * STEP
                        * factor)
                        .to_string())
                )
            },
        )
    };
    for (factor, given, gain) in [
        (24.0, None, Some(12)),
        (3.0, Some(8), Some(8)),
        (1e-4, None, None),
    ] {
        let mut options = OpenOptions::default();
        options
            .gains
            .extend(given.map(|gain| Gain::new(gain).unwrap()));
        let recording = open_with(rows(factor), &options).unwrap().remove(0);
        let channel = &recording.description().channels[0];
        assert_eq!(channel.gain.map(Gain::get), gain);
        let value = channel.microvolts(block(&recording).frame(850)[0]);
        assert!((value - f64::from(count(850, 0)) * STEP * factor).abs() < 1e-6);
    }
}

#[test]
fn an_sd_card_has_pauses_a_footer_and_erased_blocks() {
    let run = |rows: i32| {
        (0..rows)
            .map(|row| sd_row(row, 8) + "\n")
            .collect::<String>()
    };
    let runs = format!(
        "%STOP AT\n00001000\n{}%START AT\n00002000\n%STOP AT\n000027D0\n{}",
        run(300),
        run(100)
    );
    let footer = "%SamplingFreq:\n\x00001F4\n%Total time mS:\n\x0000003000\n%Over:\n\x0000000001\n%block, uS\n\x0000000005, 00000FA0\n";
    let recording = open(format!("{runs}{footer}"));
    let description = recording.description();
    assert_eq!(
        (description.nominal_rate, gaps(description)),
        (500.0, vec![(300, 1000)])
    );
    assert_eq!(description.damage, []);
    for erased in [0x00, 0xFF] {
        let recording = open([runs.as_bytes(), b"64,000001,0000", &vec![erased; 1 << 20]].concat());
        assert_eq!(
            (
                recording.description().frames(),
                &recording.description().damage[..]
            ),
            (400, &[][..])
        );
    }
}

#[test]
fn other_text_is_no_recording_but_a_bare_header_is_a_broken_one() {
    let large: String = (0..40)
        .map(|row| format!("{row},1,2,3,4,5,6,{},8\n", 1_000_000_000 + row * 77_777))
        .collect();
    let bands = "start_s,channel,alpha\n0,CH1,2.5\n4,CH1,2.6\n";
    for text in [
        "# Notes\nThe sample was taken in time for lunch.\n",
        "{\"rate\": 250}",
        &"x".repeat(1 << 20),
    ] {
        assert!(!is_recording(text) && error(text).contains("no kind of recording"));
    }
    assert!(!is_recording(bands) && !is_recording(large));
    let header = "%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz\n";
    assert!(is_recording(header) && error(header).contains("no row of samples"));
}
