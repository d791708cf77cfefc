//! `meower-sim`: its flags, and what they put in a capture.

use meower_model::{Block, OpenOptions, Recording};
use std::{fs, path::Path, process::Command};

/// Runs it in `folder`, and returns its exit status and its stderr.
fn simulate(folder: &Path, flags: &str) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_meower-sim"));
    let output = command
        .args(flags.split(' '))
        .current_dir(folder)
        .output()
        .unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

fn written(folder: &Path, name: &str, flags: &str) -> Recording {
    let (status, errors) = simulate(folder, &format!("--write {name} {flags}"));
    assert_eq!(status, 0, "{errors}");
    meower_recording::open_capture(&folder.join(name), &OpenOptions::default())
        .unwrap()
        .remove(0)
}

#[test]
fn a_written_capture_has_the_settings_markers_and_faults_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--duration 4 --rate 1000 --gain 8 --digital-gain 2 --filters dc,notch --mains 60 --labels Cz \
        --eyes 3 --marker 1=a=b --outage 2+200ms --clock-error -1% --broken-channel 3 --firmware floof";
    let recording = written(folder.path(), "s.mcap", flags);
    let description = recording.description();
    assert!(description.simulated);
    assert_eq!(
        (description.nominal_rate, description.samples.end / 100),
        (1000.0, 40)
    );
    assert!((description.measured_rate.unwrap() - 990.0).abs() < 0.5);
    assert_eq!(
        description.board_filters.unwrap().to_string(),
        "HP:0.5Hz N:60Hz"
    );
    assert_eq!(description.channels[0].label, "Cz");
    assert!((description.channels[15].microvolts_per_count - 0.033_527_6).abs() < 1e-7);
    let markers = description
        .markers
        .iter()
        .map(|marker| ((marker.sample + 5) / 10, marker.text.as_str()));
    assert_eq!(
        markers.collect::<Vec<_>>(),
        [(0, "eyes open"), (99, "a=b"), (297, "eyes closed")]
    );
    assert_eq!(description.missing_frames(), 7 * 28);
    let mut block = Block::default();
    recording.read(0..100, &mut block).unwrap();
    assert!(block.channel(3).all(|count| count == 0) && block.channel(2).any(|count| count != 0));
}

#[test]
fn every_serial_board_can_be_written() {
    let folder = tempfile::tempdir().unwrap();
    for (device, channels, rates) in [
        ("cyton", 8, 250.0..=250.0),
        ("cyton-daisy", 16, 125.0..=125.0),
        ("xiao", 8, 250.0..=250.0),
        ("lucid-candy", 8, 30.0..=34.3),
        ("lucid-candy --channels 4", 4, 50.0..=60.0),
        ("raw-ads1299 --channels 24", 24, 249.0..=251.0),
    ] {
        let name = device.replace(' ', "");
        let recording = written(
            folder.path(),
            &name,
            &format!("--duration 6 --device {device}"),
        );
        let description = recording.description();
        assert!(
            description.simulated && rates.contains(&description.nominal_rate),
            "{description:?}"
        );
        assert_eq!(
            (
                description.channels.len(),
                description.missing_frames(),
                description.seconds().round()
            ),
            (channels, 0, 6.0)
        );
    }
}

#[test]
fn a_seed_gives_the_same_file_and_a_replay_the_same_counts() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--duration 2 --seed 5 --rate 500 --gain 4 --marker 1=go";
    let [first, _] = ["a", "b"].map(|name| written(folder.path(), name, flags));
    let [a, b] = ["a", "b"].map(|name| fs::read(folder.path().join(name)).unwrap());
    assert!(a == b);
    let replayed = written(folder.path(), "c", "--replay a");
    let [mut original, mut copy] = [Block::default(), Block::default()];
    first.read(3..1000, &mut original).unwrap();
    replayed.read(5..1002, &mut copy).unwrap();
    assert!(original.counts() == copy.counts());
    // The original's opening frames hold no signal, and would be a step that nothing marks.
    replayed.read(3..5, &mut copy).unwrap();
    assert!(copy.counts() == original.frame(3).repeat(2));
    assert_eq!(
        replayed.description().markers[0].sample,
        first.description().markers[0].sample + 2
    );
}

#[test]
fn mistakes_are_named_and_leave_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("taken"), "mine").unwrap();
    for (flags, expected_status, words) in [
        ("--write s", 2, "needs --duration"),
        ("--write s --duration 1 --rate 300", 2, "250, 500"),
        ("--write s --duration 1 --gain 1,2", 2, "each of the 16"),
        ("--write s --duration 1 --loss nan", 2, "0 to 1"),
        ("--write s --duration 1 --marker 2=late", 2, "after the end"),
        ("--write s --duration 1 --labels A,A", 2, "different names"),
        ("--write s --duration 1 --command-loss 1", 2, "never starts"),
        (
            "--write s --duration 1 --device cyton --reboot 1",
            2,
            "--reboot is only for the Meower",
        ),
        (
            "--write s --duration 1 --device cyton --broken-channel 0",
            2,
            "1 to 8",
        ),
        (
            "--write s --duration 1 --device lucid-candy --channels 5",
            2,
            "5 channels",
        ),
        ("--write s --replay missing.edf", 1, "missing.edf"),
        ("--write taken --duration 1", 1, "taken: it exists"),
        (
            "--duration 1 --device cyton --host-sleep 1+1",
            2,
            "needs --write",
        ),
        (
            "--duration 1 --device cyton --link taken",
            1,
            if cfg!(unix) { "link taken" } else { "--write" },
        ),
        ("--duration 1 --bind 127.0.0.1", 2, "cannot both have"),
    ] {
        let (status, errors) = simulate(folder.path(), flags);
        assert!(
            status == expected_status && errors.contains(words),
            "{flags}: {status}: {errors}"
        );
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_eq!(fs::read(folder.path().join("taken")).unwrap(), b"mine");
}
