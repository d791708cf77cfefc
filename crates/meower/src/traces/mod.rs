//! A recording as a picture shows it: traces at any zoom, a spectrogram, and spectra.

mod extremes;
mod spectra;

pub use extremes::Traces;
pub use spectra::{Spectra, Spectrogram};

use meower_dsp::{FilterSet, Processing, detect_mains};
use meower_model::{Recording, Result};

/// Hum of more µV than this is notched out for the eye.
const VISIBLE_HUM: f64 = 3.0;

/// Amplifiers drift and hum. This filters both out, unless `processing` has filters of its own.
pub fn with_display_filters(
    mut processing: Processing,
    recording: &Recording,
) -> Result<Processing> {
    let rate = recording.description().nominal_rate;
    let is_plain = processing.bandpass.is_none() && processing.notch.is_none();
    if is_plain && processing.filters == FilterSet::default() && rate >= 20.0 {
        processing.bandpass = "0.5-".parse().ok();
        if let Some(hum) = detect_mains(recording)?
            && hum.microvolts > VISIBLE_HUM
            && f64::from(hum.mains.get()) < 0.45 * rate
        {
            processing.notch = hum.mains.to_string().parse().ok();
        }
    }
    Ok(processing)
}
