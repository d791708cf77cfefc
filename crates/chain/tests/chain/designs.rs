use crate::rows;
use meower_chain::Tuning;
use meower_wire::{DigitalGain, Filters, Rate};
use std::f64::consts::{PI, SQRT_2};

/// `b0, b1, b2, a1, a2` of a second-order Butterworth high-pass, by the bilinear transform.
fn high_pass(hz: f64, rate: f64) -> [f64; 5] {
    let k = (PI * hz / rate).tan();
    let a0 = 1.0 + SQRT_2 * k + k * k;
    [
        1.0,
        -2.0,
        1.0,
        2.0 * (k * k - 1.0),
        1.0 - SQRT_2 * k + k * k,
    ]
    .map(|value| value / a0)
}

/// The same for SciPy's `iirnotch` at Q = 35.
fn notch(hz: f64, rate: f64) -> [f64; 5] {
    let angle = 2.0 * PI * hz / rate;
    let gain = 1.0 / (1.0 + (angle / 35.0 / 2.0).tan());
    let middle = -2.0 * gain * angle.cos();
    [gain, middle, gain, middle, 2.0 * gain - 1.0]
}

#[test]
fn all_45_biquads_follow_from_their_designs() {
    let rows = rows("biquads.csv");
    assert_eq!(rows.len(), 45);
    for row in rows {
        let (hz, rate): (f64, Rate) = (row[1].parse().unwrap(), row[2].parse().unwrap());
        let mut filters = Filters::default();
        let (design, section) = if row[0] == "dc" {
            filters.dc = true;
            filters.dc_cutoff = hz.try_into().unwrap();
            (high_pass(hz, rate.get().into()), 0)
        } else {
            let harmonic = hz >= 100.0;
            filters.notch = !harmonic;
            filters.harmonic = harmonic;
            filters.mains = (hz as u32 >> u32::from(harmonic)).try_into().unwrap();
            (notch(hz, rate.get().into()), if harmonic { 3 } else { 1 })
        };
        // The firmware takes the 31st fractional bit wherever all coefficients leave room for it.
        let shift = 30 + u32::from(design.iter().all(|value| value.abs() < 1.0));
        let derived = design.map(|value| (value * f64::from(1_u32 << shift)).round() as i32);
        let biquad = Tuning::new(rate, DigitalGain::LOWEST, filters).biquads()[section];
        let ours = [&biquad.b[..], &biquad.a, &[biquad.shift as i32]].concat();
        assert_eq!(ours, [&derived[..], &[shift as i32]].concat(), "{row:?}");
        assert!(
            ours.iter().map(i32::to_string).eq(row[3..].iter().cloned()),
            "{row:?}"
        );
    }
}

/// Follows SciPy's `firwin2`: the gains are interpolated onto nine frequencies, transformed to
/// taps, and windowed.
#[test]
fn the_equalizer_follows_from_its_design() {
    let wanted = |point: f64| match PI / 2.0 * point / 2047.0 {
        0.0 => 1.0,
        angle => (angle / angle.sin()).powi(3),
    };
    let gain = |bin: u32| {
        let place = f64::from(bin) / 8.0 * 2047.0;
        wanted(place.floor()) * (1.0 - place.fract()) + wanted(place.ceil()) * place.fract()
    };
    let taps = [-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0].map(|lag: f64| {
        let weight = |bin| if bin % 8 == 0 { 1.0 } else { 2.0 };
        let term = |bin| weight(bin) * gain(bin) * (PI * f64::from(bin) / 8.0 * lag).cos();
        (0..=8).map(term).sum::<f64>() * (0.54 + 0.46 * (PI * lag / 3.0).cos())
    });
    let unit = f64::from(1 << 30) / taps.iter().sum::<f64>();
    let filters = Filters {
        equalizer: true,
        ..Filters::default()
    };
    let tuning = Tuning::new(Rate::LOWEST, DigitalGain::LOWEST, filters);
    assert_eq!(
        *tuning.equalizer(),
        taps.map(|tap| (tap * unit).round() as i32)
    );
}
