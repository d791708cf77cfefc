use crate::{
    recipe,
    signals::{Signal, measure, real_recording, step},
    tone,
};
use meower_dsp::{Artefact, ArtefactSpan, ChannelEpoch, Epoch, EpochOptions, detect_mains};
use meower_wire::DigitalGain;

/// The epochs and channels that have a flag.
fn flagged(epochs: &[Epoch], flag: fn(&ChannelEpoch) -> bool) -> Vec<(u64, usize)> {
    let of_epoch = |epoch: &Epoch| {
        let found = (0..epoch.channels.len()).filter(|&index| flag(&epoch.channels[index]));
        found.map(|index| (epoch.index, index)).collect::<Vec<_>>()
    };
    epochs.iter().flat_map(of_epoch).collect()
}

const ALTERATIONS: [&str; 4] = [
    "",
    "'filters':'firmware'",
    "'reference':'average', 'invert':true",
    "'bandpass':'1-40', 'resample':100",
];

#[test]
fn rails_flat_stretches_and_hum_are_found_behind_any_processing() {
    let mut signal = Signal::eeg(500.0, 20.0, 18, 300.0);
    signal.channels[1][4500] = f64::from(1 << 23) * -step();
    signal.channels[17][6200..6800].fill(1000.0);
    for fields in ALTERATIONS {
        let epochs = measure(signal.whole(), &recipe(fields), &EpochOptions::default());
        assert_eq!(
            flagged(&epochs, |channel| channel.railed),
            [(2, 1)],
            "{fields}"
        );
        assert_eq!(
            flagged(&epochs, |channel| channel.flat),
            [(3, 17)],
            "{fields}"
        );
        assert_eq!(flagged(&epochs, |channel| channel.wrapped), [], "{fields}");
        let hum = epochs[4].channels[16].hum_microvolts.unwrap();
        assert!((hum - 300.0).abs() < 2.0, "{fields}: {hum}");
    }
    let referred = measure(
        signal.whole(),
        &recipe("'reference':'CH1'"),
        &EpochOptions::default(),
    );
    assert!(referred[2].channels.iter().all(|channel| channel.railed));
}

#[test]
fn a_wrap_by_digital_gain_is_found_behind_any_processing() {
    let mut signal = Signal::eeg(250.0, 12.0, 2, 0.0);
    signal.description.digital_gain = DigitalGain::new(8).unwrap();
    let range = f64::from(1 << 24) * step();
    let rising = (0..3000).map(|index| range / 2.0 + f64::from(index - 1500) + 0.5);
    signal.channels[1] = rising
        .map(|value| value - range * (value / range).round())
        .collect();
    for fields in ALTERATIONS {
        let epochs = measure(signal.whole(), &recipe(fields), &EpochOptions::default());
        assert_eq!(
            flagged(&epochs, |channel| channel.wrapped),
            [(1, 1)],
            "{fields}"
        );
    }
}

#[test]
fn a_blink_is_an_artefact_but_hum_and_drift_are_not() {
    let mut signal = Signal::eeg(250.0, 12.0, 2, 400.0);
    for (value, blink) in signal.channels[0][1400..]
        .iter_mut()
        .zip(tone(1.5, 250.0, 83, 400.0))
    {
        *value += blink;
    }
    let epochs = measure(signal.whole(), &recipe(""), &EpochOptions::default());
    assert_eq!(flagged(&epochs, |channel| channel.artefact), [(1, 0)]);
}

#[test]
fn a_blink_is_found_whatever_range_holds_it() {
    let mut signal = Signal::eeg(500.0, 40.0, 2, 100.0);
    signal.description.channels[0].label = "Fp1".into();
    // It straddles two of the finder's tiles.
    let blink = tone(1.5, 500.0, 166, 200.0);
    for (value, blink) in signal.channels[0][7917..].iter_mut().zip(blink) {
        *value += blink;
    }
    let prepared = recipe("").prepare(signal.whole()).unwrap();
    let finder = prepared.artefact_finder().unwrap();
    let [whole] = &finder.find(0..20_000).unwrap()[..] else {
        panic!("there is one artefact");
    };
    assert_eq!((whole.kind, whole.channel), (Artefact::Eyes, 0));
    assert!((7600..7950).contains(&whole.samples.start));
    assert!((8050..8500).contains(&whole.samples.end));
    for samples in [7990..8000, 8000..8001, 7960..8040] {
        let expected = ArtefactSpan {
            samples: samples.clone(),
            ..whole.clone()
        };
        assert_eq!(finder.find(samples).unwrap(), [expected]);
    }
    assert_eq!(finder.find(9000..u64::MAX).unwrap(), []);
}

#[test]
fn settling_is_flagged_at_the_start_and_around_long_gaps() {
    let signal = Signal::eeg(250.0, 40.0, 1, 0.0);
    let cases: [(_, &[u64]); 3] = [
        ("", &[]),
        ("'filters':'firmware'", &[0, 1, 6]),
        ("'bandpass':'1-40'", &[0, 4, 5, 6, 9]),
    ];
    for (fields, expected) in cases {
        let lossy = signal.without(&[3000..3005, 5100..6100]);
        let epochs = measure(lossy, &recipe(fields), &EpochOptions::default());
        let settling = epochs.iter().filter(|epoch| epoch.settling);
        assert_eq!(
            Vec::from_iter(settling.map(|epoch| epoch.index)),
            expected,
            "{fields}"
        );
    }
}

#[test]
fn hum_is_detected_through_a_wrong_clock_and_never_in_its_absence() {
    for (rate, hz, mains) in [(250.0, 48.8, 50), (125.0, 60.0, 60), (4000.0, 61.4, 60)] {
        let mut signal = Signal::eeg(rate, 10.0, 3, 0.0);
        let hum = tone(hz, rate, signal.frames() as usize, 5.0 * 2_f64.sqrt());
        signal.channels[2]
            .iter_mut()
            .zip(hum)
            .for_each(|(value, hum)| *value += hum);
        let hum = detect_mains(&signal.whole()).unwrap().unwrap();
        assert_eq!(hum.mains.get(), mains);
        assert!(
            (hum.hz - hz).abs() < 0.1 && (hum.microvolts - 5.0).abs() < 0.5,
            "{hum:?}"
        );
    }
    for seconds in [0.1, 0.6, 1.0, 2.0, 3.0, 4.0, 9.0, 60.0] {
        let quiet = Signal::eeg(250.0, seconds, 32, 0.0).whole();
        assert_eq!(detect_mains(&quiet).unwrap(), None, "{seconds} s");
    }
    let clean = Signal::new(250.0, vec![tone(10.0, 250.0, 9000, 50.0), vec![0.0; 9000]]);
    let filtered = recipe("'filters':'notch'").apply(clean.whole()).unwrap();
    assert!(
        filtered.description().warnings[0]
            .text
            .starts_with("no mains hum was found")
    );
}

#[test]
#[ignore = "needs the real recordings that MEOWER_CORPUS names"]
fn hum_is_detected_in_a_real_recording() {
    let hum = detect_mains(&real_recording().whole()).unwrap().unwrap();
    assert_eq!(hum.mains.get(), 60);
}
