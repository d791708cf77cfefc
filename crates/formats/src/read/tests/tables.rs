//! What we write, read again.

use super::{boards::count, resaved::variants, *};
use crate::{EdfKind, EdfOptions, OutputFile, Units, write_csv, write_edf, write_parquet};
use meower_model::{AuxChannel, Channel, Clock, Gap, Marker, Placement, Progress, Spool};
use meower_wire::{DigitalGain, Gain};

const TEXTS: [(u64, &str); 4] = [
    (5, "=1+1"),
    (5, "b"),
    (305, "in a gap"),
    (700, "two\nlines, \"quoted\""),
];

/// Three channels at full scale, with two gaps, and its source file.
fn original(texts: &[(u64, &str)]) -> (Recording, tempfile::NamedTempFile) {
    let mut description = Description::default();
    let source = tempfile::NamedTempFile::new().unwrap();
    let step = Gain::HIGHEST.microvolts_per_count(DigitalGain::LOWEST);
    description.channels = ["CH0", "-x", "C3"]
        .map(|label| Channel::new(label, step))
        .into();
    description.aux = vec![AuxChannel {
        name: AuxChannel::BATTERY.into(),
    }];
    description.path = source.path().into();
    description.nominal_rate = 250.0;
    description.simulated = true;
    description.clock = Some(Clock::steady(1_700_000_000_123_456_000, 250.37));
    description.gaps = vec![Gap {
        sample: 600,
        frames: 1,
        estimated: true,
    }];
    description.not_signal.push(0..3);
    *description.markers = texts
        .iter()
        .map(|&(sample, text)| Marker {
            sample,
            text: text.into(),
            frames: 0,
        })
        .collect();
    let mut spool = Spool::new(3, 1).unwrap();
    let mut placements = Vec::new();
    for row in (0..300).chain(310..600).chain(601..1111) {
        let stored = spool
            .push(&[count(row, 0) * 8 + 1, count(row, 1), row], &[3.9])
            .unwrap();
        Placement {
            stored,
            sample: row as u64,
            frames: 1,
        }
        .append_to(&mut placements);
    }
    (
        Recording::from_stored(description, placements, spool.finish().unwrap()).unwrap(),
        source,
    )
}

fn written<T>(write: impl FnOnce(&mut OutputFile, &Progress) -> Result<T>) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("output");
    let mut output = OutputFile::create(&path, false, &[""; 0]).unwrap();
    write(&mut output, &Progress::default()).unwrap();
    output.commit().unwrap();
    std::fs::read(path).unwrap()
}

fn check(read: &Recording, original: &Recording, case: &str) {
    let facts = |described: &Description| {
        (
            described.samples.clone(),
            gaps(described),
            described.nominal_rate,
            described.markers.clone(),
            described.simulated,
            described.damage.clone(),
        )
    };
    let [ours, theirs] = [original, read].map(Recording::description);
    assert_eq!(facts(theirs), facts(ours), "{case}");
    assert!(
        theirs
            .channels
            .iter()
            .map(|channel| &channel.label)
            .eq(ours.channels.iter().map(|channel| &channel.label)),
        "{case}"
    );
    assert!(block(read).counts() == block(original).counts(), "{case}");
    let [start, same] =
        [ours, theirs].map(|described| described.clock.as_ref().unwrap().nanos_at(0));
    assert_eq!(start, same, "{case}");
}

#[test]
fn our_tables_give_back_the_counts_the_gaps_and_the_markers() {
    let (original, _source) = original(&TEXTS);
    for units in [Units::Microvolts, Units::Counts] {
        let csv = open(written(|output, progress| {
            write_csv(&original, units, output, progress)
        }));
        let parquet = open(written(|output, progress| {
            write_parquet(&original, units, output, progress)
        }));
        for read in [&csv, &parquet] {
            check(read, &original, &read.description().format);
            assert_eq!(block(read).aux()[0], 3.9);
            let steps = [read, &original]
                .map(|recording| recording.description().channels[0].microvolts_per_count);
            assert_eq!(steps[0], steps[1]);
        }
        assert_eq!(parquet.description().gaps, original.description().gaps);
        assert!((csv.description().measured_rate.unwrap() - 250.37).abs() < 1e-3);
    }
}

#[test]
fn our_bdf_gives_back_its_gaps_without_its_padding() {
    let (original, _source) = original(&TEXTS[..3]);
    for discontinuous in [false, true] {
        let options = EdfOptions {
            kind: EdfKind::Bdf,
            discontinuous,
            ..EdfOptions::default()
        };
        let read = open(written(|output, progress| {
            write_edf(&original, &options, output, progress)
        }));
        check(&read, &original, "BDF");
        let [ours, theirs] = [&original, &read].map(|recording| {
            (
                &recording.description().gaps,
                &recording.description().not_signal,
            )
        });
        assert_eq!(ours, theirs);
    }
}

#[test]
fn our_csv_may_be_saved_again() {
    let (original, _source) = original(&TEXTS[..3]);
    let bytes =
        written(|output, progress| write_csv(&original, Units::Microvolts, output, progress));
    let text = String::from_utf8(bytes).unwrap();
    for (variant, bytes) in variants(&text) {
        check(&open(bytes), &original, variant);
    }
    assert_eq!(
        open(&text[..text.len() - 15]).description().samples.end,
        1110
    );
}

#[test]
fn a_table_without_times_asks_for_the_rate() {
    let text = "sample,time,Cz\n0,,1.5\n1,,2.25\n4,,-3.125\n";
    assert!(error(text).contains("rate is not in the file"));
    let mut options = OpenOptions::default();
    options.rate = Some(160.0);
    let recording = open_with(text, &options).unwrap().remove(0);
    assert_eq!(gaps(recording.description()), [(2, 2)]);
    assert_eq!(
        recording.description().channels[0].microvolts(block(&recording).frame(4)[0]),
        -3.125
    );
    let refusal = |rows: &str| {
        open_with(format!("{text}{rows}"), &options)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal("9999999999999,,1\n").contains("days"));
    assert!(refusal("0,,1\n").contains("repeat"));
}

#[test]
fn a_cut_or_newer_parquet_file_is_a_broken_recording() {
    let (original, _source) = original(&[]);
    let mut bytes =
        written(|output, progress| write_parquet(&original, Units::Counts, output, progress));
    assert!(is_recording(&bytes[..900]) && error(&bytes[..900]).contains("cut or damaged"));
    let key = b"\"format_version\":";
    let at = bytes
        .windows(key.len())
        .position(|window| window == key)
        .unwrap();
    bytes[at + key.len()] = b'9';
    assert!(error(bytes).contains("format 9"));
}

#[test]
fn a_corrupt_parquet_file_never_panics() {
    let (original, _source) = original(&TEXTS);
    let bytes =
        written(|output, progress| write_parquet(&original, Units::Microvolts, output, progress));
    let mut random = fastrand::Rng::with_seed(1);
    let is_refused = |_: &u32| {
        let mut corrupt = bytes.clone();
        corrupt[random.usize(4..bytes.len())] ^= 1 << random.u8(..8);
        open_with(corrupt, &OpenOptions::default()).is_err()
    };
    assert!((0..300).filter(is_refused).count() > 0);
}
