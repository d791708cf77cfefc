//! Where an electrode stops being good. These are rules of thumb for waking scalp EEG.

use std::ops::Range;

/// The shares of epochs at which a fault of the amplifier's input needs a check, and is bad.
pub const FAULTY: [f64; 2] = [0.02, 0.25];
/// The same for artefacts, of which every recording has some.
pub const DISTURBED: [f64; 2] = [0.3, 0.75];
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
    let noises: Vec<_> = noises.into_iter().filter(|it| it.is_finite()).collect();
    (noises.len() >= 4).then(|| crate::median(noises)).flatten()
}
