//! The peak alpha frequency of a spectrum.

use std::ops::Range;

/// How far below and above the band the background is taken from.
pub(crate) const FLANK_HZ: f64 = 3.0;

/// A peak must be this many times the background.
const PROMINENCE: f64 = 2.0;

/// The frequency of the highest local maximum among `bins`, if it stands out from both flanks.
pub(crate) fn peak_hz(density: &[f64], bins: &Range<usize>, bin_hz: f64) -> Option<f64> {
    let flank = (FLANK_HZ / bin_hz).ceil() as usize;
    let mean = |range: Range<usize>| {
        let values = density.get(range).filter(|values| !values.is_empty())?;
        Some(values.iter().sum::<f64>() / values.len() as f64)
    };
    let below = mean(bins.start.saturating_sub(flank).max(1)..bins.start)?;
    let above = mean(bins.end..density.len().min(bins.end + flank))?;
    let is_top = |&bin: &usize| density[bin] > density[bin - 1] && density[bin] >= density[bin + 1];
    let top = bins
        .clone()
        .filter(is_top)
        .max_by(|&a, &b| density[a].total_cmp(&density[b]))?;
    // The geometric mean follows a background that falls with frequency.
    if density[top] < PROMINENCE * (below * above).sqrt() {
        return None;
    }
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
        let peak = peak_hz(&spectrum(100.0), &(16..26), 0.5).unwrap();
        assert!((peak - 10.2).abs() < 0.02, "{peak}");
    }

    #[test]
    fn a_slope_a_ripple_and_silence_have_no_peak() {
        for density in [spectrum(0.0), spectrum(1.0), vec![0.0; 60], vec![1.0; 20]] {
            assert_eq!(peak_hz(&density, &(16..26), 0.5), None);
        }
    }
}
