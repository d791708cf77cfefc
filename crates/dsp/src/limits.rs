//! Where an electrode stops being good. The live view and the analysis share these rules of thumb.

use crate::ChannelEpoch;
use meower_model::{ChannelType, median};
use std::ops::Range;

/// The usual bands of EEG: a name, and the edges in Hz.
pub const BANDS: [(&str, f64, f64); 5] = [
    ("delta", 0.5, 4.0),
    ("theta", 4.0, 8.0),
    ("alpha", 8.0, 13.0),
    ("beta", 13.0, 30.0),
    ("gamma", 30.0, 45.0),
];

/// The shares of epochs at which a fault of the amplifier's input needs a check, and is bad.
pub const FAULTY: [f64; 2] = [0.02, 0.25];
/// The same for artefacts, of which every recording has some.
pub const DISTURBED: [f64; 2] = [0.3, 0.75];
/// The same for muscle, which may be tense under an electrode that is sound.
pub const TENSE: [f64; 2] = [0.5, 0.9];
/// Waking EEG seldom swings more µV than this within half a second, hum aside.
pub const LARGE_SWING: f64 = 250.0;
/// No electrode on a body is this quiet, in µV rms.
pub const QUIET_MICROVOLTS: f64 = 0.5;
/// Hum in µV rms that points to poor contact.
pub const STRONG_HUM: f64 = 50.0;
/// Muscles and poor contact show here, where the brain gives little and blinks nothing.
pub const NOISE_HZ: Range<f64> = 20.0..45.0;
/// How many times the median channel's power there is suspect.
pub const NOISY: f64 = 10.0;

/// The median of the channels' noise, if they are enough to have a usual one.
pub fn usual_noise(noises: impl IntoIterator<Item = f64>) -> Option<f64> {
    let noises: Vec<_> = noises
        .into_iter()
        .filter(|noise| noise.is_finite())
        .collect();
    (noises.len() >= 4).then(|| median(noises)).flatten()
}

/// Hum in µV rms that points to poor contact. On a body, that is half as high as an R wave of 1 mV.
pub fn strong_hum(kind: ChannelType) -> f64 {
    match kind {
        ChannelType::Ecg | ChannelType::Emg => 200.0,
        _ => STRONG_HUM,
    }
}

/// Whether a channel with `rms` µV is larger than its kind of signal gets, or has strong hum.
pub fn is_noisy(kind: ChannelType, channel: &ChannelEpoch, rms: f64) -> bool {
    let hum = channel.hum_microvolts.unwrap_or_default();
    let has_hum = hum > strong_hum(kind);
    match kind {
        ChannelType::Eeg => channel.artefact || has_hum,
        // Blinks and glances have hundreds of µV.
        ChannelType::Eog => rms > 500.0 || has_hum,
        // A run of ventricular beats reaches about 1300 µV.
        ChannelType::Ecg => rms > 1500.0 || has_hum,
        // No contraction is stronger, and one has power of its own at the mains frequency.
        ChannelType::Emg => rms > 3000.0 || (has_hum && hum > rms),
        _ => false,
    }
}
