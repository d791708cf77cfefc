//! The peak alpha frequency of a spectrum.

use crate::settings::Bands;
use std::ops::Range;

/// How far below and above the band the background is taken from.
pub(crate) const FLANK_HZ: f64 = 3.0;

/// A peak must be this many times the background, however steady the spectrum is.
const PROMINENCE: f64 = 2.0;
/// It must also lie so many standard deviations into the tail of a bin's power. Noise then has a
/// peak in about 2% of its spectra, since the band has many bins and the background is uncertain.
const DEVIATIONS: f64 = 3.5;

/// Where the peak is looked for: in the band that is named `alpha`, or else in the usual one.
pub(crate) fn alpha_hz(bands: &Bands) -> (f64, f64) {
    bands
        .alpha()
        .map_or((8.0, 13.0), |band| (band.low_hz, band.high_hz))
}

/// How many times the background a peak must be, in the mean of so many of Welch's windows.
fn needed_height(windows: f64) -> f64 {
    // A bin's power follows chi-square, whose cube root is near normal (Wilson and Hilferty).
    let freedom = 1.9 * windows + 0.1;
    let variance = 2.0 / (9.0 * freedom);
    (1.0 - variance + DEVIATIONS * variance.sqrt())
        .powi(3)
        .max(PROMINENCE)
}

/// The frequency of the highest local maximum among `bins` that stands out from the background.
/// `density` is the mean of so many `windows`.
pub(crate) fn peak_hz(
    density: &[f64],
    bins: &Range<usize>,
    bin_hz: f64,
    windows: f64,
) -> Option<f64> {
    let flank = (FLANK_HZ / bin_hz).ceil() as usize;
    // A flank's middle and its mean density.
    let level = |range: Range<usize>| {
        let values = density
            .get(range.clone())
            .filter(|values| !values.is_empty())?;
        let middle = (range.start + range.end - 1) as f64 / 2.0;
        Some((middle, values.iter().sum::<f64>() / values.len() as f64))
    };
    let (low, below) = level(bins.start.saturating_sub(flank).max(1)..bins.start)?;
    let (high, above) = level(bins.end..density.len().min(bins.end + flank))?;
    // The background is the power law through both flanks.
    let exponent = (above / below).ln() / (high / low).ln();
    let needed = needed_height(windows) * below;
    let stands_out = |&bin: &usize| density[bin] > needed * (bin as f64 / low).powf(exponent);
    let is_top = |&bin: &usize| density[bin] > density[bin - 1] && density[bin] >= density[bin + 1];
    let tops = bins.clone().filter(is_top).filter(stands_out);
    let top = tops.max_by(|&a, &b| density[a].total_cmp(&density[b]))?;
    // A parabola through the logarithms finds a Hann window's peak to a fiftieth of a bin.
    let [left, middle, right] = [top - 1, top, top + 1].map(|bin| density[bin].ln());
    let shift = 0.5 * (left - right) / (left - 2.0 * middle + right);
    let place = top as f64 + if shift.is_finite() { shift } else { 0.0 };
    Some(place.max(bins.start as f64) * bin_hz)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spectrum(alpha: f64) -> Vec<f64> {
        let at = |hz: f64| 20.0 / hz.max(0.5) + alpha * (-(hz - 10.2).powi(2)).exp();
        (0..60).map(|bin| at(f64::from(bin) * 0.5)).collect()
    }

    #[test]
    fn a_peak_is_found_between_bins() {
        let peak = peak_hz(&spectrum(100.0), &(16..26), 0.5, 3.0).unwrap();
        assert!((peak - 10.2).abs() < 0.02, "{peak}");
    }

    #[test]
    fn a_slope_a_ripple_and_silence_have_no_peak() {
        for density in [spectrum(0.0), spectrum(1.0), vec![0.0; 60], vec![1.0; 20]] {
            assert_eq!(peak_hz(&density, &(16..26), 0.5, 300.0), None);
        }
    }
}
