//! Tables of channels as scripts and other programs write them.

use super::{resaved::variants, *};
use meower_model::ForChannel;

const ROWS: usize = 3000;
const START: f64 = 1.7e9;

/// 20 µV, with a period that tells rows apart.
fn microvolts(row: usize) -> f64 {
    (2000.0 * (row as f64 * 0.2513).sin()).round() / 100.0
}

fn table(names: &str, row: impl Fn(usize) -> String) -> String {
    let rows = (0..ROWS).map(row).filter(|row| !row.is_empty());
    let lines = [names.to_owned()].into_iter().chain(rows);
    lines.map(|line| line + "\n").collect()
}

/// One channel, at the times that `time` prints. A row for which it prints nothing is left out.
fn timed(time: impl Fn(usize) -> String) -> String {
    table("time,C3", |row| match time(row) {
        time if time.is_empty() => time,
        time => format!("{time},{}", microvolts(row)),
    })
}

fn at_rate(text: &str, rate: f64) -> Recording {
    let mut options = OpenOptions::default();
    options.rate = Some(rate);
    open_with(text, &options).unwrap().remove(0)
}

fn labels(recording: &Recording) -> Vec<&str> {
    let channels = recording.description().channels.iter();
    channels.map(|channel| channel.label.as_str()).collect()
}

/// Checks that every sample received has its row's value on every channel.
fn check(recording: &Recording, rate: f64, missing: &[(u64, u64)], case: &str) {
    let description = recording.description();
    let block = block(recording);
    let facts = (
        description.nominal_rate,
        description.samples.clone(),
        &gaps(description)[..],
    );
    assert_eq!(facts, (rate, 0..ROWS as u64, missing), "{case}");
    assert_eq!(description.damage, [], "{case}");
    for sample in description
        .received_in(&description.samples)
        .into_iter()
        .flatten()
    {
        for (channel, &count) in description.channels.iter().zip(block.frame(sample)) {
            let error = channel.microvolts(count) - microvolts(sample as usize);
            assert!(error.abs() < 1e-4, "{case}: sample {sample}");
        }
    }
}

#[test]
fn times_in_any_unit_give_the_rate() {
    for (name, first, step) in [
        ("time", 0.0, 0.004),
        ("Time (s)", 12.5, 0.004),
        ("t_ms", 0.0, 4.0),
        ("time", 0.0, 4.0),
        ("micros", 2e8, 4000.0),
        ("timestamp", 2e8, 4000.0),
        ("timestamps", START, 0.004),
        ("Timestamp", START * 1e3, 4.0),
        ("", 0.0, 0.004),
    ] {
        let row = |row| format!("{:.3},{1},{1}", first + row as f64 * step, microvolts(row));
        let text = table(&format!("{name},C3,C4"), row);
        for (variant, bytes) in variants(&text) {
            let recording = open(bytes);
            let case = format!("{name} by {step}, {variant}");
            check(&recording, 250.0, &[], &case);
            assert_eq!(labels(&recording), ["C3", "C4"], "{case}");
            let start = recording
                .description()
                .clock
                .as_ref()
                .map(|clock| clock.nanos_at(0));
            assert_eq!(
                start,
                (first >= START).then_some(START as i64 * 1_000_000_000),
                "{case}"
            );
        }
        assert!(is_recording(text), "{name} by {step}");
    }
    let exact = open(timed(|row| format!("{:.3}", row as f64 / 250.0)));
    assert_eq!(exact.description().warnings, []);
}

#[test]
fn rounded_times_and_bursts_give_the_rate_and_no_gap() {
    let mut random = fastrand::Rng::with_seed(1);
    let delays: Vec<_> = (0..ROWS).map(|_| random.f64()).collect();
    for rate in [250.0, 256.0, 500.0, 512.0, 1024.0] {
        let time = |row: usize| START + row as f64 / rate;
        let burst = |row: usize| {
            time(row / 12 * 12 + 12) + delays[row / 12] * 0.01 + (row % 12) as f64 * 2e-5
        };
        for (case, text) in [
            ("1 ms", timed(|row| format!("{:.3}", time(row)))),
            ("10 ms", timed(|row| format!("{:.2}", time(row)))),
            ("bursts", timed(|row| format!("{:.6}", burst(row)))),
            (
                "jitter",
                timed(|row| format!("{:.6}", time(row) + delays[row] * 0.006)),
            ),
        ] {
            check(&open(text), rate, &[], &format!("{rate} Hz, {case}"));
        }
    }
    let seconds = timed(|row| format!("2024-01-24 12:00:{:02}", row / 125));
    check(&open(&seconds), 125.0, &[], "whole seconds");
    assert_eq!(open(seconds).description().measured_rate, None);
    let minutes = timed(|row| format!("2024-01-24 12:0{}:00", row / 2000));
    assert!(error(minutes).contains("too coarse"));
}

#[test]
fn a_jump_in_time_is_loss_if_short_and_a_pause_if_long() {
    let is_kept =
        |row: usize| row != 100 && !(500..510).contains(&row) && !(1000..2000).contains(&row);
    let time = |row: usize| Some(format!("{:.3}", row as f64 / 256.0)).filter(|_| is_kept(row));
    let recording = open(timed(|row| time(row).unwrap_or_default()));
    check(
        &recording,
        256.0,
        &[(100, 1), (500, 10), (1000, 1000)],
        "even",
    );
    assert_eq!(recording.description().lost_frames(), 11);
    assert!(warns(&recording, "pause"));

    let burst = |row: usize| format!("{:.3}", (row / 10) as f64 / 25.0);
    let recording = open(timed(|row| {
        if (1000..2000).contains(&row) {
            String::new()
        } else {
            burst(row)
        }
    }));
    check(&recording, 250.0, &[(1000, 1000)], "bursts");
}

#[test]
fn a_host_that_stalls_and_catches_up_makes_no_gap() {
    let time = |row: usize| match row {
        700..720 => 720.0 / 250.0,
        1500 => 9e4,
        _ => row as f64 / 250.0,
    };
    check(
        &open(timed(|row| format!("{:.4}", time(row)))),
        250.0,
        &[],
        "stall",
    );
}

#[test]
fn a_pause_moves_the_markers_even_if_the_rows_are_numbered() {
    let text = table("sample,time,C3,marker", |row| {
        let time = START + (row + row / 2000 * 1000) as f64 / 250.0;
        let marker = if row == 2500 { "go" } else { "" };
        format!("{row},{time:.3},{},{marker}", microvolts(row))
    });
    let recording = open(text);
    let description = recording.description();
    assert_eq!(
        (description.nominal_rate, gaps(description)),
        (250.0, vec![(2000, 1000)])
    );
    assert_eq!(
        (markers(description), description.lost_frames()),
        (vec![(3500, "go")], 0)
    );
}

#[test]
fn a_fast_board_keeps_its_rate_and_no_other_rate_is_bent_to_it() {
    let step = 4.5e6 / 24.0 / 8_388_607.0;
    let counts = table("time,CH1", |row| {
        format!(
            "{:.6},{}",
            START + row as f64 / 512.0,
            (microvolts(row) / step).round() * step
        )
    });
    assert_eq!(open(counts).description().nominal_rate, 500.0);
    for rate in [511.5, 245.0, 512.0] {
        let recording = open(timed(|row| format!("{:.6}", row as f64 / rate)));
        assert_eq!(recording.description().nominal_rate, rate);
    }
}

#[test]
fn a_table_without_times_needs_the_rate_and_is_no_recording_in_a_folder() {
    let two =
        |separator: &'static str| move |row| format!("{0:e}{separator}{0:e}", microvolts(row));
    for (text, expected) in [
        (table("C3,C4", two(",")), &["C3", "C4"][..]),
        (table("# C3,C4", two(" ")), &["C3", "C4"]),
        (table("", two(" ")), &["CH1", "CH2"]),
        (table("0,1", two(",")), &["CH1", "CH2"]),
        (table("C3", |row| microvolts(row).to_string()), &["C3"]),
        (
            table("C3", |row| microvolts(row).to_string().replace('.', ",")),
            &["C3"],
        ),
        (
            table("\"C3\"", |row| {
                format!("\"{}\" {}", row + 1, microvolts(row))
            }),
            &["C3"],
        ),
        (
            table("time,C3", |row| format!("{row},{}", microvolts(row))),
            &["C3"],
        ),
    ] {
        let recording = at_rate(&text, 250.0);
        let case = &text[..30];
        check(&recording, 250.0, &[], case);
        assert_eq!(labels(&recording), expected, "{case}");
        assert!(
            case.starts_with("time")
                || (error(&text).contains("rate is unknown") && !is_recording(&text)),
            "{case}"
        );
    }
}

#[test]
fn units_come_from_names_from_the_user_or_from_the_size() {
    let scaled = |names: &str, a: f64, b: f64| {
        table(names, |row| {
            format!(
                "{:.3},{:e},{:e}",
                row as f64 / 250.0,
                microvolts(row) / a,
                microvolts(row) / b
            )
        })
    };
    let named = open(scaled("time,C3 (mV),C4 [V]", 1e3, 1e6));
    check(&named, 250.0, &[], "names");
    assert_eq!(labels(&named), ["C3", "C4"]);
    check(
        &open(scaled("time,C3,C4\ns,mV,uV", 1e3, 1.0)),
        250.0,
        &[],
        "a line of units",
    );
    assert_eq!(
        labels(&open(scaled("time,EOG_V,C4_uV", 1.0, 1.0))),
        ["EOG_V", "C4"]
    );

    let volts = open(scaled("time,C3,C4", 1e6, 1e6));
    check(&volts, 250.0, &[], "volts");
    assert!(warns(&volts, "assumed volts"));

    let millivolts = scaled("time,C3,C4", 1e3, 1.0);
    assert!(warns(&open(&millivolts), "C3 were taken as microvolts"));
    let mut options = OpenOptions::default();
    options
        .signal_units
        .push("C3=mV".parse::<ForChannel<String>>().unwrap());
    check(
        &open_with(millivolts, &options).unwrap()[0],
        250.0,
        &[],
        "given",
    );
}

#[test]
fn what_fills_a_marker_column_is_no_marker_and_a_held_code_is_one() {
    for filler in ["0", "0.0", "NA", "nan", ""] {
        let recording = open(table("time,C3,marker", |row| {
            let marker = match row {
                10 => "rest",
                100..110 => "1.0",
                1000..2000 => "2",
                _ => filler,
            };
            format!("{:.3},{},{marker}", row as f64 / 250.0, microvolts(row))
        }));
        let description = recording.description();
        assert_eq!(
            markers(description),
            [(10, "rest"), (100, "1"), (1000, "2")],
            "{filler}"
        );
        assert!(
            description
                .markers
                .iter()
                .map(|marker| marker.frames)
                .eq([0, 0, 1000])
        );
    }
}

#[test]
fn a_trigger_that_changes_like_a_signal_is_a_channel() {
    let recording = open(table("time,Trigger,STI 014", |row| {
        format!(
            "{:.3},{},{}",
            row as f64 / 250.0,
            microvolts(row),
            u8::from(row == 7) * 4
        )
    }));
    assert_eq!(
        (labels(&recording), markers(recording.description())),
        (vec!["Trigger"], vec![(7, "4")])
    );
}

#[test]
fn openvibe_states_its_rate_and_the_times_of_its_events() {
    let recording = open(table(
        "Time:256Hz,Epoch,O1,Event Id,Event Date,Event Duration",
        |row| {
            let events = if row == 512 {
                "769:33025,2.0:2.125,0.0:1.0"
            } else {
                ",,"
            };
            format!(
                "{:.10},{},{},{events}",
                row as f64 / 256.0,
                row / 32,
                microvolts(row)
            )
        },
    ));
    check(&recording, 256.0, &[], "OpenViBE");
    let description = recording.description();
    assert_eq!(markers(description), [(512, "769"), (544, "33025")]);
    assert_eq!(
        (description.markers[1].frames, description.warnings.len()),
        (256, 0)
    );
}

#[test]
fn mind_monitor_has_its_signals_among_other_columns_and_events_on_their_own_rows() {
    let recording = open(table(
        "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,Gyro_X,Battery,Elements",
        |row| {
            let time = format!("2024-01-24 12:00:{:06.3}", (row / 12) as f64 * 12.0 / 256.0);
            let event = if row % 2000 == 0 {
                format!("{time},,,,,,/Marker/1\n")
            } else {
                String::new()
            };
            format!("{event}{time},0.{row},{0},{0},1.{row},85", microvolts(row))
        },
    ));
    check(&recording, 256.0, &[], "Mind Monitor");
    assert_eq!(labels(&recording), ["TP9", "AF7"]);
    assert_eq!(
        markers(recording.description()),
        [(0, "/Marker/1"), (2000, "/Marker/1")]
    );
}

#[test]
fn rows_without_values_are_gaps() {
    let text = table("C3,C4", |row| match row {
        5 | 6 => "NaN,NaN".into(),
        _ => format!("{0},{0}", microvolts(row)),
    });
    check(&at_rate(&text, 250.0), 250.0, &[(5, 2)], "NaN");
}

#[test]
fn epochs_and_long_tables_are_refused_with_the_reason() {
    let epochs = timed(|row| format!("{:.3}", (row % 250) as f64 / 250.0));
    assert!(error(epochs).contains("go back, first at row 251"));
    let long = table("time,channel,value", |row| {
        format!(
            "{:.3},C{},{}",
            (row / 2) as f64 / 250.0,
            row % 2,
            microvolts(row)
        )
    });
    assert!(error(&long).contains("row for each channel") && !is_recording(long));
}

#[test]
fn the_other_tables_of_a_study_are_no_recordings() {
    let value = microvolts;
    for text in [
        table("participant_id\tage\tweight", |row| {
            format!("sub-{row}\t{}\t{}", 20 + row % 7, 70.0 + value(row))
        }),
        table("onset\tduration\tsample\tvalue", |row| {
            format!("{}.5\t0\t{}\t{}", row * 2, row * 500, row % 3)
        }),
        table("time,stage", |row| format!("{},{}", row * 30, row % 5)),
        table("time,hr,load", |row| {
            format!("{row},{},{}", 70.0 + value(row), value(row))
        }),
        table("timestamp,rt,correct", |row| {
            format!("{},{},1", START + row as f64 * 2.1, value(row))
        }),
        table("time,gaze_x,gaze_y", |row| {
            format!("{:.3},{1},{1}", row as f64 / 250.0, value(row))
        }),
        table("time_s,C3", |row| {
            format!("{:.3},{}", row as f64 / 250.0 - 0.2, value(row))
        }),
        table("hz,C3", |row| {
            format!("{},{}", row as f64 / 4.0, value(row))
        }),
    ] {
        assert!(!is_recording(&text), "{}", &text[..40]);
    }
}

#[test]
fn markers_in_a_legacy_encoding_are_read_and_it_is_named() {
    let text = table("time,C3,marker", |row| {
        let marker = [(5, "синяя"), (2900, "глаза закрыты")]
            .into_iter()
            .find(|entry| entry.0 == row);
        format!(
            "{:.3},{},{}",
            row as f64 / 250.0,
            microvolts(row),
            marker.map_or("", |entry| entry.1)
        )
    });
    let recording = open(encoding_rs::WINDOWS_1251.encode(&text).0);
    assert_eq!(
        markers(recording.description()),
        [(5, "синяя"), (2900, "глаза закрыты")]
    );
    assert!(warns(&recording, "assumed Windows-1251"));
}

#[test]
fn microvolts_in_latin_1_are_known_whatever_the_guess() {
    let row = |row| format!("{:.3},{}", row as f64 / 250.0, microvolts(row));
    let recording = open(
        encoding_rs::WINDOWS_1252
            .encode(&table("time,C3 (µV)", row))
            .0,
    );
    check(&recording, 250.0, &[], "Latin-1");
    assert_eq!(labels(&recording), ["C3"]);
}
