//! Harmonics of the mains that lie above half the rate, and fold back into a band.

use crate::settings::Bands;
use crate::{
    part::Part,
    text::{listed, percent},
    totals::Sums,
};
use meower_dsp::median;
use std::ops::RangeInclusive;

/// Higher harmonics are weak, and the ADC's own filter removes them.
const HARMONICS: RangeInclusive<u8> = 1..=3;
/// How far spectra should go beyond the bands, to show both sides of a peak.
pub(crate) const REACH_HZ: f64 = 4.0;
/// A tone fills this many bins on each side of its own, with Hann windows.
const LOBE: usize = 2;
/// A tone is this many times higher than the bins beside it, as no rhythm of the brain is.
const NARROW: f64 = 8.0;
/// The share of a band's power that is worth a warning.
const NOTICEABLE: f64 = 0.15;

/// The density that a narrow peak near `bin` has above its surroundings.
fn tone(spectrum: &[f64], bin: usize) -> Option<f64> {
    let lobe = spectrum.get(bin.checked_sub(LOBE)?..=bin + LOBE)?;
    let beside = (LOBE + 1..=LOBE + 3).flat_map(|off| [bin.wrapping_sub(off), bin + off]);
    let floor = median(beside.filter_map(|bin| spectrum.get(bin).copied()))?;
    let is_narrow = lobe[1..2 * LOBE].iter().any(|&it| it > NARROW * floor);
    is_narrow.then(|| lobe.iter().map(|density| density - floor).sum())
}

/// A warning for each frequency at which that is seen in the channels' mean spectra.
pub(crate) fn folded(part: &Part, bands: &Bands, channels: &[Sums]) -> Vec<String> {
    let Some(mains) = part.prepared.mains() else {
        return Vec::new();
    };
    let nominal = f64::from(mains.get());
    let hum = part.prepared.hum().filter(|hum| hum.mains == mains);
    let rate = part.unprocessed.description().nominal_rate;
    let fold = |hz: f64| (hz - (hz / rate).round() * rate).abs();
    let (mut warnings, mut told) = (Vec::new(), Vec::new());
    for harmonic in HARMONICS
        .map(f64::from)
        .filter(|it| it * nominal > rate / 2.0)
    {
        let hz = fold(harmonic * hum.map_or(nominal, |hum| hum.hz));
        let bin = (hz / part.epochs.bin_hz()).round() as usize;
        let mut bins = bands.iter().zip(&part.band_bins);
        let holding = bins
            .find_map(|(band, bins)| Some((band, bins.clone().filter(|it| it.contains(&bin))?)));
        let Some((band, bins)) =
            holding.filter(|_| !told.iter().any(|&it| bin.abs_diff(it) <= LOBE))
        else {
            continue;
        };
        let share = |(sums, label): (&Sums, _)| {
            let spectrum = sums.any_spectrum();
            let share = tone(&spectrum, bin)? / spectrum[bins.clone()].iter().sum::<f64>();
            (share > NOTICEABLE).then_some((label, share.min(1.0)))
        };
        let hit: Vec<_> = channels
            .iter()
            .zip(part.labels())
            .filter_map(share)
            .collect();
        if let Some(worst) = hit.iter().map(|it| it.1).reduce(f64::max) {
            told.push(bin);
            let place = (hz * 2.0).round() / 2.0;
            let notches = [nominal, place].into_iter().filter(|hz| 2.0 * hz < rate);
            warnings.push(format!(
                "at {rate} samples a second, the mains harmonic at {} Hz folds to {place} Hz, and is \
                 up to {} of {} on {}; --notch {} removes it",
                harmonic * nominal,
                percent(worst),
                band.name,
                listed(hit.iter().map(|it| it.0)),
                Vec::from_iter(notches.map(|hz| hz.to_string())).join(","),
            ));
        }
    }
    warnings
}
