//! Zero-phase filters and resampling, against their designs' responses.

use crate::{largest_difference, microvolts, read_all, recipe, refusal, signals::Signal, tone};
use meower_model::{AuxChannel, Clock, Marker};
use std::f64::consts::PI;

const OFFSET: f64 = 150e3;

/// Tones of 10 mV on an electrode offset, one to a channel.
fn tones(frequencies: &[f64], rate: f64, frames: usize) -> Signal {
    let raised = |&hz: &f64| {
        tone(hz, rate, frames, 1e4)
            .iter()
            .map(|value| value + OFFSET)
            .collect()
    };
    Signal::new(rate, frequencies.iter().map(raised).collect())
}

#[test]
fn zero_phase_filters_have_the_squared_butterworth_gain_and_no_delay() {
    let frequencies = [0.4, 1.0, 10.0, 40.0, 48.0, 50.0, 90.0];
    for rate in [250.0, 1000.0] {
        let warp = |hz: f64| (PI * hz / rate).tan();
        let band = |hz, low, high| {
            (warp(hz) - warp(low) * warp(high) / warp(hz)) / (warp(high) - warp(low))
        };
        let cases: [(_, &dyn Fn(f64) -> f64, _); 5] = [
            ("'bandpass':'1-40'", &|hz| band(hz, 1.0, 40.0).powi(8), 0.0),
            ("'bandpass':'8-13'", &|hz| band(hz, 8.0, 13.0).powi(8), 0.0),
            ("'bandpass':'1-'", &|hz| (warp(1.0) / warp(hz)).powi(8), 0.0),
            (
                "'bandpass':'0-40'",
                &|hz| (warp(hz) / warp(40.0)).powi(8),
                OFFSET,
            ),
            ("'notch':50", &|hz| band(hz, 48.0, 52.0).powi(-4), OFFSET),
        ];
        let frames = 70 * rate as usize;
        let source = tones(&frequencies, rate, frames).whole();
        for (fields, loss, offset) in cases {
            let filtered = recipe(fields).apply(source.clone()).unwrap();
            let block = read_all(&filtered);
            for (index, &hz) in frequencies.iter().enumerate() {
                let scale = &filtered.description().channels[index];
                let found: Vec<_> = block
                    .channel(index)
                    .map(|count| scale.microvolts(count) - offset)
                    .collect();
                let expected = tone(hz, rate, frames, 1e4 / (1.0 + loss(hz)));
                let middle = frames / 7..frames / 7 * 6;
                let error = largest_difference(&found[middle.clone()], &expected[middle]);
                assert!(error < 0.03, "{fields} at {hz} of {rate} Hz: {error}");
            }
        }
    }
}

#[test]
fn resampling_keeps_the_passband_in_place_and_stops_aliases() {
    for (from, to) in [
        (4000.0, 250.0),
        (1000.0, 256.0),
        (250.0, 1000.0),
        (250.37, 200.0_f64),
    ] {
        let lower = to.min(from);
        let frequencies = [0.01, 0.2, 0.4, 0.501, 0.62].map(|share| share * lower);
        let frequencies = &frequencies[..if to < from { 5 } else { 3 }];
        let source = tones(frequencies, from, 4 * from as usize).whole();
        let resampled = recipe(&format!("'resample':{to}")).apply(source).unwrap();
        for (channel, &hz) in frequencies.iter().enumerate() {
            let found: Vec<_> = microvolts(&resampled, channel)
                .iter()
                .map(|value| value - OFFSET)
                .collect();
            let expected = tone(
                hz,
                to,
                found.len(),
                if hz < lower / 2.0 { 1e4 } else { 0.0 },
            );
            let middle = to as usize..3 * to as usize;
            let error = largest_difference(&found[middle.clone()], &expected[middle]);
            assert!(error < 0.12, "{hz} Hz, {from} to {to}: {error}");
        }
    }
}

#[test]
fn resampling_moves_gaps_markers_times_and_aux_values_along() {
    let mut signal = Signal::eeg(1000.0, 4.0, 1, 0.0);
    let marker = |(sample, frames)| Marker {
        sample,
        frames,
        text: "go".into(),
    };
    *signal.description.markers = [(1001, 0), (2000, 400), (3999, 1)].map(marker).into();
    signal.description.clock = Some(Clock::steady(5, 1000.0));
    signal.description.aux = vec![AuxChannel {
        name: "frame".into(),
    }];
    let lossy = signal.without(&[400..440, 801..802, 803..804]);
    let resampled = recipe("'resample':250").apply(lossy).unwrap();
    let description = resampled.description();
    assert_eq!(
        (description.samples.end, description.nominal_rate),
        (1000, 250.0)
    );
    assert_eq!(
        *description.markers,
        [(250, 0), (500, 100), (999, 1)].map(marker)
    );
    let gaps = description.gaps.iter().map(|gap| (gap.sample, gap.frames));
    assert_eq!(Vec::from_iter(gaps), [(100, 10), (200, 2)]);
    assert_eq!(
        description.clock.as_ref().unwrap().nanos_at(500),
        2_000_000_005
    );
    assert_eq!(read_all(&resampled).aux()[300], 1200.0);
}

#[test]
fn frequencies_that_the_rate_cannot_hold_are_refused() {
    let said = |fields| refusal(fields, Signal::eeg(100.0, 1.0, 1, 0.0).whole());
    assert!(said("'bandpass':'1-50'").contains("half the rate"));
    assert!(said("'notch':true").contains("half the rate"));
    for fields in ["'resample':0", "'resample':-5", "'resample':1e99"] {
        assert!(said(fields).contains("from 0.2 to 10000 Hz"));
    }
}
