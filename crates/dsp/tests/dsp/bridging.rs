use crate::{
    largest_difference, microvolts, read_all, recipe,
    signals::{Signal, measure, median_errors, real_recording, step},
    tone,
};
use meower_dsp::EpochOptions;

fn assert_bands_survive_loss(signal: &Signal) {
    let rate = signal.description.nominal_rate;
    let run = |recording| measure(recording, &recipe(""), &EpochOptions::default());
    let truth = run(signal.whole());
    for (loss, limit) in [(0.02, 0.04), (0.05, 0.08)] {
        let lost = signal.random_loss((rate / 50.0) as u64, loss, rate as u64);
        let errors = median_errors(&truth, &[run(signal.without(&lost))]);
        assert!(
            errors.iter().all(|&error| error < limit),
            "{rate} Hz, {loss}: {errors:?}"
        );
    }
}

#[test]
fn a_shared_model_serves_as_well_as_one_for_each_batch() {
    // What a model for every 4 s leaves of each band, rounded up to 0.05%.
    let unshared = [0.0155, 0.0275, 0.0115, 0.038, 0.044];
    let signal = Signal::eeg(4000.0, 60.0, 8, 150.0);
    let run = |recording| measure(recording, &recipe(""), &EpochOptions::default());
    let lossy = |seed| run(signal.without(&signal.random_loss(80, 0.05, seed)));
    let errors = median_errors(&run(signal.whole()), &[1, 2, 3].map(lossy));
    let is_no_worse = |(error, limit): (&f64, f64)| *error <= limit;
    assert!(errors.iter().zip(unshared).all(is_no_worse), "{errors:?}");
}

#[test]
fn bands_survive_loss_at_every_rate() {
    for rate in [250.0, 500.0, 1000.0, 2000.0, 4000.0] {
        let seconds = if rate < 2000.0 { 80.0 } else { 24.0 };
        assert_bands_survive_loss(&Signal::eeg(rate, seconds, 8, 150.0));
    }
}

#[test]
#[ignore = "needs the real recordings that MEOWER_CORPUS names"]
fn bands_survive_loss_in_a_real_recording() {
    assert_bands_survive_loss(&real_recording());
}

#[test]
fn hum_is_carried_across_gaps_even_next_to_the_ends_and_to_long_gaps() {
    let signal = Signal::new(500.0, vec![tone(50.2, 500.0, 6000, 200.0)]);
    let lost = [
        5..15,
        1995..2005,
        2015..2025,
        2980..2990,
        3000..3500,
        3510..3520,
        5985..5995,
    ];
    let prepared = recipe("").prepare(signal.without(&lost)).unwrap();
    let found = microvolts(prepared.recording(), 0);
    let truth = &signal.channels[0];
    for part in [0..3000, 3500..6000] {
        let error = largest_difference(&found[part.clone()], &truth[part]);
        // A straight line is off by up to 400 µV.
        assert!(error < 5.0, "{error}");
    }
}

#[test]
fn flat_and_railed_channels_stay_what_they_are_through_heavy_loss() {
    let rail = f64::from((1 << 23) - 1) * step();
    let clipped = tone(3.0, 250.0, 5000, 2.0 * rail).into_iter();
    let clipped = clipped.map(|value| value.clamp(-rail, rail)).collect();
    let signal = Signal::new(250.0, vec![vec![0.0; 5000], vec![rail; 5000], clipped]);
    let prepared = recipe("").prepare(signal.without(&signal.random_loss(5, 0.3, 1)));
    let bridged = prepared.unwrap().recording().clone();
    for channel in [0, 1] {
        assert!(microvolts(&bridged, channel) == signal.channels[channel]);
    }
    assert!(
        microvolts(&bridged, 2)
            .iter()
            .all(|value| value.abs() <= rail + step())
    );
}

#[test]
fn exports_without_filters_keep_the_straight_line() {
    let signal = Signal::eeg(250.0, 4.0, 2, 100.0);
    let lossy = signal.without(&signal.random_loss(5, 0.1, 1));
    let exported = recipe("'channels':'CH1'").apply(lossy.clone()).unwrap();
    assert!(
        read_all(&exported)
            .channel(0)
            .eq(read_all(&lossy).channel(1))
    );
}

#[test]
fn too_much_loss_or_a_long_gap_gives_no_spectrum() {
    let signal = Signal::eeg(250.0, 16.0, 1, 0.0);
    let many = (0..40).map(|gap| 1000 + 20 * gap..1005 + 20 * gap);
    let lost: Vec<_> = many.chain([2500..2510, 3500..3600]).collect();
    let epochs = measure(signal.without(&lost), &recipe(""), &EpochOptions::default());
    let found = epochs
        .iter()
        .map(|epoch| (epoch.missing, epoch.channels[0].density.is_some()));
    assert_eq!(
        Vec::from_iter(found),
        [(0.0, true), (0.2, false), (0.01, true), (0.1, false)]
    );
}
