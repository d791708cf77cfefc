use crate::{
    microvolts, recipe,
    signals::{Signal, bands, measure},
};
use meower_dsp::{EpochOptions, Epochs};
use std::f64::consts::TAU;

/// Welch's density straight from its definition, with no fast transform.
fn welch(values: &[f64], window: usize, bins: usize, rate: f64) -> Vec<f64> {
    let turns: Vec<_> = (0..window)
        .map(|index| (TAU * index as f64 / window as f64).sin_cos())
        .collect();
    let weights: Vec<_> = turns.iter().map(|(_, cos)| 0.5 - 0.5 * cos).collect();
    let pieces = values.windows(window).step_by(window - window / 2);
    let scale =
        rate * weights.iter().map(|weight| weight * weight).sum::<f64>() * pieces.len() as f64;
    let mut density = vec![0.0; bins];
    for piece in pieces {
        let mean = piece.iter().sum::<f64>() / window as f64;
        let place = |index: usize| index as f64 - (window as f64 - 1.0) / 2.0;
        let moment: f64 = (0..window)
            .map(|index| place(index) * (piece[index] - mean))
            .sum();
        let slope = moment / (0..window).map(|index| place(index).powi(2)).sum::<f64>();
        for (bin, density) in density.iter_mut().enumerate() {
            let mut real = 0.0;
            let mut imaginary = 0.0;
            for (index, (value, weight)) in piece.iter().zip(&weights).enumerate() {
                let (sin, cos) = turns[bin * index % window];
                let value = value - mean - slope * place(index);
                real += value * weight * cos;
                imaginary += value * weight * sin;
            }
            let sides = if bin == 0 || 2 * bin == window {
                1.0
            } else {
                2.0
            };
            *density += sides * (real * real + imaginary * imaginary) / scale;
        }
    }
    density
}

#[test]
fn every_bin_is_within_1e_4_of_the_definition_on_offsets_and_beside_hum() {
    let cases = [
        (250.0, 4.0, 2.0, 17, 0.0),
        (250.0, 4.0, 2.0, 16, 60.0),
        (125.0, 3.3, 1.0, 3, 10.0),
        (1000.0, 4.0, 2.0, 16, 200.0),
        (1000.0, 2.0, 4.0, 8, 20e3),
        (4000.0, 4.0, 2.0, 2, 500.0),
        (500.0, 70.0, 0.5, 8, 100.0),
    ];
    for (rate, epoch, window, channels, hum) in cases {
        let recording = Signal::eeg(rate, epoch + 0.1, channels, hum).whole();
        let options = EpochOptions {
            epoch,
            window,
            highest_hz: 125.0,
            ..EpochOptions::default()
        };
        let found = &measure(recording.clone(), &recipe(""), &options)[0];
        for (index, channel) in found.channels.iter().enumerate() {
            let values = &microvolts(&recording, index)[..found.samples.end as usize];
            let found = channel.density.as_ref().unwrap();
            let expected = welch(
                values,
                (window.min(epoch) * rate) as usize,
                found.len(),
                rate,
            );
            for (bin, (found, expected)) in found.iter().zip(expected).enumerate().skip(1) {
                assert!(
                    (found / expected - 1.0).abs() < 1e-4,
                    "{rate} Hz, bin {bin}: {found}"
                );
            }
        }
    }
}

#[test]
fn the_frames_that_open_a_run_spoil_no_spectrum() {
    let clean = Signal::eeg(250.0, 8.0, 4, 0.0);
    let mut opened = clean.clone();
    opened.description.not_signal = vec![0..3, 1500..1503];
    for channel in &mut opened.channels {
        channel[..3].fill(0.0);
        channel[1500..1503].fill(0.0);
    }
    for fields in [
        "",
        "'bandpass':'1-45'",
        "'filters':'firmware', 'settled':true",
    ] {
        let [clean, opened] = [&clean, &opened]
            .map(|signal| measure(signal.whole(), &recipe(fields), &EpochOptions::default()));
        let channels = clean
            .iter()
            .zip(&opened)
            .flat_map(|(a, b)| a.channels.iter().zip(&b.channels));
        for (clean, opened) in channels {
            assert!(!opened.artefact);
            let [clean, opened] =
                [clean, opened].map(|channel| bands(channel.density.as_ref().unwrap()));
            let near = |(a, b): (&f64, f64)| (a / b - 1.0).abs() < 0.15;
            assert!(
                clean.iter().zip(opened).all(near),
                "{fields}: {clean:?} {opened:?}"
            );
        }
    }
}

#[test]
fn a_band_has_bins_only_where_the_recording_can_tell() {
    let epochs = |rate, fields| {
        let prepared = recipe(fields).prepare(Signal::eeg(rate, 5.0, 1, 0.0).whole());
        Epochs::new(&prepared.unwrap(), &EpochOptions::default()).unwrap()
    };
    assert_eq!(epochs(250.0, "").bins_in(8.0, 13.0), Some(16..26));
    assert_eq!(epochs(250.0, "").bins_in(8.1, 8.4), None);
    assert_eq!(epochs(34.0, "").bins_in(13.0, 30.0), None);
    assert_eq!(epochs(34.0, "'resample':250").bins_in(13.0, 30.0), None);
    assert_eq!(epochs(250.0, "'resample':100").bins_in(30.0, 45.0), None);
}

#[test]
fn senseless_epochs_are_refused() {
    let prepared = recipe("")
        .prepare(Signal::eeg(250.0, 5.0, 1, 0.0).whole())
        .unwrap();
    let wrong = [f64::NAN, -1.0, 0.0, 1e99].map(|epoch| (epoch, 0.0, 2.0));
    for values in wrong
        .into_iter()
        .chain([(4.0, 4.0, 2.0), (4.0, f64::NAN, 2.0), (4.0, 0.0, 0.0)])
    {
        let mut options = EpochOptions::default();
        (options.epoch, options.overlap, options.window) = values;
        assert!(Epochs::new(&prepared, &options).is_err(), "{values:?}");
    }
}
