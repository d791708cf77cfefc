use super::*;

/// A label, a unit, physical and digital limits, and the samples in a record.
type Signal = (&'static str, &'static str, [i32; 4], usize);

const ANNOTATIONS: Signal = ("EDF Annotations", "", [-1, 1, -32768, 32767], 40);
const EEG: Signal = ("Fz", "uV", [-100, 100, -1000, 1000], 10);

/// A file of records of one second. In every signal, sample `n` of the file is `value(n)`.
fn file(
    variant: &str,
    signals: &[Signal],
    annotations: &[&str],
    value: impl Fn(usize) -> i16,
) -> Vec<u8> {
    let length = 256 * (signals.len() + 1);
    let records = annotations.len();
    let count = signals.len();
    let mut header = format!(
        "{:8}{:80}{:80}02.03.2104.05.06{length:<8}{variant:44}{records:<8}{:8}{count:<4}",
        "0", "P7 X X X", "Startdate 02-MAR-2021 X X X", "1"
    );
    for (column, width) in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32].into_iter().enumerate() {
        for (label, unit, limits, samples) in signals {
            let text = match column {
                0 => label.to_string(),
                2 => unit.to_string(),
                3..=6 => limits[column - 3].to_string(),
                8 => samples.to_string(),
                _ => String::new(),
            };
            header += &format!("{text:width$}");
        }
    }
    let mut bytes = header.into_bytes();
    for (record, text) in annotations.iter().enumerate() {
        for &(label, _, _, samples) in signals {
            if label == ANNOTATIONS.0 {
                bytes.extend(text.bytes().chain([0; 80]).take(80))
            } else {
                bytes.extend(
                    (record * samples..)
                        .take(samples)
                        .flat_map(|n| value(n).to_le_bytes()),
                )
            }
        }
    }
    bytes
}

fn ramp(variant: &str, signals: &[Signal], annotations: &[&str]) -> Vec<u8> {
    file(variant, signals, annotations, |n| n as i16)
}

#[test]
fn a_discontinuous_file_keeps_its_gaps_and_its_events_their_places() {
    let annotations = [
        "+0.5\x14\x14\0",
        "+1.5\x14\x14\0+6\x150.3\x14Öffnen\x14b\x14\0",
        "+5.8\x14\x14\0",
    ];
    let recording = open(ramp("EDF+D", &[EEG, ANNOTATIONS], &annotations));
    let description = recording.description();
    assert_eq!(
        (gaps(description), description.samples.end),
        (vec![(20, 33)], 63)
    );
    assert_eq!(markers(description), [(55, "Öffnen"), (55, "b")]);
    assert_eq!(
        (description.markers[0].frames, block(&recording).frame(55)),
        (3, &[22][..])
    );
    assert_eq!(
        description.clock.as_ref().unwrap().nanos_at(0),
        1_614_657_906_500_000_000
    );
    assert_eq!(description.subject.as_deref(), Some("P7"));
}

#[test]
fn the_main_rate_is_taken_unless_channels_are_named() {
    let slow = |label| (label, "mV", [5, -5, -1000, 1000], 2);
    let bytes = ramp(
        "",
        &[
            slow("a"),
            EEG,
            slow("b"),
            ("Temp", "degC", [30, 40, 0, 100], 2),
        ],
        &["", ""],
    );
    let recording = open(&bytes);
    assert_eq!(
        (
            recording.description().nominal_rate,
            recording.description().channels.len()
        ),
        (10.0, 1)
    );
    assert!(warns(&recording.alone(), "a (2 Hz), b (2 Hz), Temp (2 Hz)"));

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &bytes).unwrap();
    let wanting = |labels: &[String]| {
        let parts = crate::open_unedited(file.path(), &OpenOptions::default(), labels);
        parts.unwrap().remove(0)
    };
    let recording = wanting(&["B".into()]);
    let channels = &recording.description().channels;
    let block = block(&recording);
    let values: Vec<_> = channels
        .iter()
        .zip(block.frame(3))
        .map(|(channel, &count)| channel.microvolts(count))
        .collect();
    assert_eq!(
        (values, channels[2].other_unit.as_deref()),
        (vec![-15.0, -15.0, 30.3], Some("degC"))
    );
    let both = wanting(&["B".into(), "Fz".into()]);
    let rates = both
        .streams()
        .map(|stream| stream.description().nominal_rate);
    assert!(rates.eq([10.0, 2.0]));
}

#[test]
fn a_trigger_channel_becomes_events() {
    let status = ("Status", "", [0, 100, 0, 100], 5);
    let recording = open(file("", &[EEG, status], &["", ""], |n| {
        [0, 4, 4, 0, 0, 0, 2, 3, 0, 0][n % 10]
    }));
    assert_eq!(
        markers(recording.description()),
        [(2, "Status 4"), (12, "Status 2"), (14, "Status 3")]
    );
    assert_eq!(recording.description().channels.len(), 1);
}

#[test]
fn annotations_alone_are_no_recording() {
    let bytes = ramp(
        "EDF+C",
        &[ANNOTATIONS],
        &["+0\x14\x14\0+30\x14Sleep stage 1\x14\0"],
    );
    assert!(error(&bytes).contains("only annotations (1)") && !is_recording(bytes));
}

#[test]
fn a_cut_file_gives_its_whole_records_or_an_error() {
    let bytes = ramp("", &[EEG], &[""; 3]);
    for length in 8..bytes.len() {
        assert!(is_recording(&bytes[..length]));
        match length.saturating_sub(512) / 20 {
            0 => assert!(error(&bytes[..length]).contains("the file ends")),
            records => {
                let recording = open(&bytes[..length]);
                let description = recording.description();
                assert_eq!(
                    (description.frames(), description.damage.len()),
                    (records as u64 * 10, 1)
                );
            }
        }
    }
}

#[test]
fn absurd_headers_and_gaps_are_refused() {
    let patched = |at: usize, text: &str| {
        let mut bytes = ramp("", &[EEG], &[""; 3]);
        bytes[at..at + text.len()].copy_from_slice(text.as_bytes());
        bytes
    };
    for (at, text, message) in [
        (252, "9999", "ends within its header"),
        (184, "99999999", "byte 184"),
        (244, "0", "no possible rate"),
        (244, "nan", "byte 244"),
        (472, "99999999", "before its first record"),
        (472, "-1", "byte 472"),
    ] {
        assert!(error(patched(at, text)).contains(message), "{text} at {at}");
    }
    assert_eq!(open(patched(236, "-1")).description().frames(), 30);
    let with_onset = |onset| error(ramp("EDF+D", &[EEG, ANNOTATIONS], &["+0\x14\x14\0", onset]));
    assert!(with_onset("+999999999\x14\x14\0").contains("11574 days"));
    assert!(with_onset("+0.2\x14\x14\0").contains("before the record before it ends"));
    assert!(with_onset("").contains("does not say when"));
}
