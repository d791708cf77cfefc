//! Trigger pins, pauses and counters in the files of the OpenBCI GUI and BrainFlow.

use super::*;

const ROWS: usize = 2500;

/// The counter and the time of a row in an unbroken stream.
fn unbroken(row: usize) -> (usize, f64) {
    (row % 256, row as f64 / 250.0)
}

/// BrainFlow's rows. `aux` gives the stop byte and the six aux bytes.
fn brainflow(
    rows: usize,
    arrival: impl Fn(usize) -> (usize, f64),
    aux: impl Fn(usize) -> [usize; 7],
) -> String {
    let row = |row| {
        let (counter, time) = arrival(row);
        let bytes = aux(row);
        let words = [1, 3, 5].map(|at| (bytes[0] - 192) * (bytes[at] * 256 + bytes[at + 1]));
        let aux: String = bytes
            .iter()
            .chain(&words)
            .map(|value| format!("{value}\t"))
            .collect();
        format!(
            "{counter}\t{}0\t0\t0\t{aux}{:.6}\t0\n",
            "12.14\t".repeat(8),
            1.7e9 + time
        )
    };
    (0..rows).map(row).collect()
}

fn with_d17(level: impl Fn(usize) -> bool) -> String {
    brainflow(ROWS, unbroken, |row| {
        [193, 0, 0, 0, level(row).into(), 0, 0]
    })
}

fn aux_names(recording: &Recording) -> Vec<&str> {
    recording
        .description()
        .aux
        .iter()
        .map(|aux| aux.name.as_str())
        .collect()
}

#[test]
fn pins_are_columns_and_their_pulses_are_markers() {
    let rows = with_d17(|row| matches!(row, 100..105 | 300 | 1000..1500));
    let gui = |others: &str| {
        let channels: String = (0..8)
            .map(|channel| format!("EXG Channel {channel}, "))
            .collect();
        format!(
            "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\nSample Index, {channels}Accel Channel 0, Accel Channel 1, Accel Channel 2, {others}Analog Channel 0, Analog Channel 1, Analog Channel 2, Timestamp, Marker Channel\n{}",
            rows.replace('\t', ", ")
        )
    };
    for text in [gui(&"Other, ".repeat(7)), rows.clone()] {
        let recording = open(text);
        let description = recording.description();
        assert_eq!(
            markers(description),
            [(100, "D17"), (300, "D17"), (1000, "D17")]
        );
        assert!(
            description
                .markers
                .iter()
                .map(|marker| marker.frames)
                .eq([0, 0, 500])
        );
        assert_eq!(
            aux_names(&recording),
            ["aux_1", "aux_2", "aux_3", "aux_4", "aux_5"]
        );
        assert_eq!(block(&recording).aux()[500..505], [0.0, 0.0, 0.0, 1.0, 0.0]);
    }
}

#[test]
fn a_pin_that_rests_high_marks_its_falls() {
    let recording = open(with_d17(|row| !(700..720).contains(&row)));
    assert_eq!(markers(recording.description()), [(700, "D17 low")]);
}

#[test]
fn a_floating_pin_gives_a_warning_and_buries_no_pulse() {
    let hum = |row: usize| row % 5 < 2;
    let recording = open(brainflow(ROWS, unbroken, |row| {
        let d17 = row == 100 || ((1000..1200).contains(&row) && hum(row));
        [193, hum(row).into(), 0, 0, d17.into(), 0, 0]
    }));
    assert_eq!(markers(recording.description()), [(100, "D17")]);
    assert!(warns(&recording, "pin D11 toggles") && warns(&recording, "pin D17 toggles"));
}

#[test]
fn the_accelerometer_and_analog_inputs_are_no_pins() {
    let analog = open(brainflow(ROWS, unbroken, |row| {
        [193, row / 256 % 4, row % 256, 0, 0, 0, 0]
    }));
    assert_eq!(
        (
            aux_names(&analog).len(),
            markers(analog.description()).len()
        ),
        (3, 0)
    );
    let resting = open(brainflow(ROWS, unbroken, |row| {
        [192, 0, row / 100 % 2, 0, 0, 0, 0]
    }));
    assert_eq!(
        (
            aux_names(&resting).len(),
            markers(resting.description()).len()
        ),
        (0, 0)
    );
}

#[test]
fn a_stream_that_was_stopped_has_a_pause_and_no_loss() {
    let arrival = |row: usize| match row.checked_sub(1000) {
        Some(since) => (since % 256, 11.5 + since as f64 / 250.0),
        None => unbroken(row),
    };
    let recording = open(brainflow(ROWS, arrival, |_| [192, 0, 0, 0, 0, 0, 0]));
    let description = recording.description();
    assert_eq!(
        (description.paused_frames(), description.lost_frames()),
        (1875, 0)
    );
}

#[test]
fn a_few_late_bursts_give_no_measured_rate_but_many_do() {
    let mut random = fastrand::Rng::with_seed(3);
    let delays: Vec<_> = (0..200).map(|_| random.f64() * 0.25).collect();
    let arrival = |row: usize| (row % 256, (row / 120) as f64 * 0.48 + delays[row / 120]);
    let [short, long] =
        [1250, 15_000].map(|rows| open(brainflow(rows, arrival, |_| [192, 0, 0, 0, 0, 0, 0])));
    assert!(short.description().measured_rate.is_none() && !warns(&short, "measures"));
    assert!((long.description().measured_rate.unwrap() - 250.0).abs() < 1.0);
}

#[test]
fn a_ganglion_counts_to_200() {
    let row = |row: usize| {
        let millis = 1_700_000_000_000 + row * 5;
        format!(
            "{}, 1.25, 2.5, 3.75, 5.01, 0.000, 0.000, 0.000, 22:13:20.000, {millis}\n",
            row % 201
        )
    };
    let rows: String = (0..400).chain(404..1000).map(row).collect();
    let recording = open(format!(
        "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 200.0 Hz\n{rows}"
    ));
    assert_eq!(gaps(recording.description()), [(400, 4)]);
    assert_eq!(recording.description().warnings, []);
}
