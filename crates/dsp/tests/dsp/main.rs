//! Processing and measuring, on simulated signals whose right answers are known.

mod board;
mod bridging;
mod montage;
mod quality;
mod rates;
mod reads;
mod signals;
mod spectra;

use meower_dsp::Processing;
use meower_model::{Block, Recording};

/// Processing from the inside of a JSON object, with `'` for `"`.
fn recipe(fields: &str) -> Processing {
    serde_json::from_str(&format!("{{{}}}", fields.replace('\'', "\""))).unwrap()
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
fn a_recipe_takes_flags_text_or_lists_and_is_stored_as_it_was_meant() {
    let as_text = recipe(
        "'filters':'notch, DC', 'channels':'O1,O2', 'reference':'A1,A2', 'bandpass':'1-40', \
         'notch':'50,100', 'dc_cutoff':2, 'mains':60, 'resample':125",
    );
    let as_lists = recipe(
        "'filters':['dc','notch'], 'channels':['O1','O2'], 'reference':['A1','A2'], \
         'bandpass':[1,40], 'notch':[50,100], 'dc_cutoff':2.0, 'mains':60, 'resample':125.0",
    );
    assert_eq!(as_text, as_lists);
    assert_eq!(recipe("'notch':false"), Processing::default());
    for processing in [
        as_text,
        recipe("'notch':true, 'bandpass':'0.5-'"),
        recipe(""),
    ] {
        let stored = serde_json::to_value(&processing).unwrap();
        let keys = stored.as_object().unwrap();
        assert!(
            keys.len() == Processing::KEYS.len()
                && Processing::KEYS.iter().all(|&key| keys.contains_key(key))
        );
        assert_eq!(
            serde_json::from_value::<Processing>(stored).unwrap(),
            processing
        );
    }
    for wrong in [
        "", "-", "40-1", "1-1", "nan-4", "1-inf", "0.001-4", "-1-4", "7",
    ] {
        assert!(wrong.parse::<meower_dsp::Passband>().is_err(), "{wrong}");
    }
}
