//! Processing and measuring, on simulated signals whose right answers are known.

mod board;
mod bridging;
mod decimating;
mod montage;
mod quality;
mod rates;
mod reads;
mod signals;
mod spectra;

use meower_dsp::{Notch, Processing};
use meower_model::{Block, Recording};
use serde_json::{Map, Value};

/// Processing from the inside of a JSON object, with `'` for `"`.
fn recipe(fields: &str) -> Processing {
    let json = format!("{{{}}}", fields.replace('\'', "\""));
    let fields: Map<String, Value> = serde_json::from_str(&json).unwrap();
    let mut processing = Processing::default();
    for (key, value) in fields {
        let text = value.as_str().map_or(value.to_string(), String::from);
        match key.as_str() {
            "filters" => processing.filters = text.parse().unwrap(),
            "dc_cutoff" => processing.dc_cutoff = text.parse().unwrap(),
            "mains" => processing.mains = Some(text.parse().unwrap()),
            "settled" => processing.settled = text.parse().unwrap(),
            "channels" => processing.channels = text.split(',').map(String::from).collect(),
            "invert" => processing.invert = text.parse().unwrap(),
            "reference" => processing.reference = Some(text.parse().unwrap()),
            "bandpass" => processing.bandpass = Some(text.parse().unwrap()),
            "notch" if value == true => processing.notch = Some(Notch::default()),
            "notch" => processing.notch = Some(text.parse().unwrap()),
            "resample" => processing.resample = Some(text.parse().unwrap()),
            _ => panic!("no test sets {key}"),
        }
    }
    processing
}

fn read_all(recording: &Recording) -> Block {
    let mut block = Block::default();
    recording
        .read(recording.description().samples.clone(), &mut block)
        .unwrap();
    block
}

fn microvolts(recording: &Recording, channel: usize) -> Vec<f64> {
    let scale = &recording.description().channels[channel];
    read_all(recording)
        .channel(channel)
        .map(|count| scale.microvolts(count))
        .collect()
}

fn refusal(fields: &str, recording: Recording) -> String {
    recipe(fields).apply(recording).unwrap_err().to_string()
}

fn tone(hz: f64, rate: f64, frames: usize, size: f64) -> Vec<f64> {
    let value = |index| size * (std::f64::consts::TAU * hz * index as f64 / rate).sin();
    (0..frames).map(value).collect()
}

fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}

/// Ranges as pairs, which are easier to write down.
fn pairs(ranges: &[std::ops::Range<u64>]) -> Vec<(u64, u64)> {
    ranges
        .iter()
        .map(|range| (range.start, range.end))
        .collect()
}

#[test]
fn a_band_that_cannot_pass_anything_is_refused() {
    for wrong in [
        "", "-", "40-1", "1-1", "nan-4", "1-inf", "0.001-4", "-1-4", "7",
    ] {
        assert!(wrong.parse::<meower_dsp::Passband>().is_err(), "{wrong}");
    }
}
