//! Harmonics of the mains that lie above half the rate, and fold back into a band.

use crate::{
    settings::Bands,
    text::{listed, percent},
};
use meower_dsp::{Epochs, Prepared};
use meower_model::{Notice, Result, median};
use std::{borrow::Cow, ops::RangeInclusive};

/// Higher harmonics are weak, and the ADC's own filter removes them.
const HARMONICS: RangeInclusive<u8> = 1..=3;
/// How far spectra should go beyond the bands, to show both sides of a peak.
pub(crate) const REACH_HZ: f64 = 4.0;
/// Tones are looked for in this many epochs.
const SAMPLED_EPOCHS: u64 = 32;
/// A strong tone fills this many bins on each side of its own, with Hann windows. As many again
/// show the level beside it.
const LOBE: usize = 3;
/// A tone is this many times higher than the bins beside it, as no rhythm of the brain is.
const NARROW: f64 = 8.0;
/// The share of a band's power at which a tone is left out of it.
const NOTICEABLE: f64 = 0.05;

/// The level beside the lobe around `bin`.
fn floor(spectrum: &[f64], bin: usize) -> Option<f64> {
    let beside = (LOBE + 1..=2 * LOBE).flat_map(|off| [bin.wrapping_sub(off), bin + off]);
    let beside: Vec<_> = beside.filter_map(|bin| spectrum.get(bin)).collect();
    (!beside.is_empty()).then(|| beside.iter().copied().sum::<f64>() / beside.len() as f64)
}

/// The density that a narrow peak near `bin` has above its surroundings.
fn tone(spectrum: &[f64], bin: usize) -> Option<f64> {
    let lobe = spectrum.get(bin.checked_sub(LOBE)?..=bin + LOBE)?;
    let floor = floor(spectrum, bin)?;
    let is_narrow = lobe[LOBE - 1..=LOBE + 1]
        .iter()
        .any(|&top| top > NARROW * floor);
    is_narrow.then(|| lobe.iter().map(|density| density - floor).sum())
}

/// Each channel's median spectrum over a few epochs, which no artefact decides.
fn usual_spectra(epochs: &Epochs, channels: usize) -> Result<Vec<Vec<f64>>> {
    let mut densities = vec![Vec::new(); channels];
    for epoch in epochs.sample(SAMPLED_EPOCHS)? {
        for (densities, channel) in densities.iter_mut().zip(epoch.channels) {
            densities.extend(channel.density);
        }
    }
    let usual = |densities: &Vec<Vec<f64>>| {
        let in_bin = |bin: usize| median(densities.iter().map(|density| density[bin]));
        (0..epochs.bins()).map_while(in_bin).collect()
    };
    Ok(densities.iter().map(usual).collect())
}

/// The folded tones of a recording, which band powers leave out.
#[derive(Default)]
pub(crate) struct FoldedHum {
    /// Each tone's channel and bin.
    tones: Vec<(usize, usize)>,
    /// One for each frequency.
    pub warnings: Vec<Notice>,
}

impl FoldedHum {
    /// `rate` is the one at which the samples were taken.
    pub(crate) fn find(
        prepared: &Prepared,
        rate: f64,
        epochs: &Epochs,
        bands: &Bands,
    ) -> Result<Self> {
        let mut found = Self::default();
        let Some(mains) = prepared.mains() else {
            return Ok(found);
        };
        let nominal = f64::from(mains.get());
        let hum = prepared.hum().filter(|hum| hum.mains == mains);
        let channels = &prepared.recording().description().channels;
        let mut spectra = Vec::new();
        for harmonic in HARMONICS.map(f64::from) {
            let unfolded = harmonic * hum.map_or(nominal, |hum| hum.hz);
            let hz = (unfolded - (unfolded / rate).round() * rate).abs();
            let bin = (hz / epochs.bin_hz()).round() as usize;
            let mut known = found.tones.iter().map(|&(_, known)| known);
            let is_known = known.any(|known| bin.abs_diff(known) < LOBE);
            if harmonic * nominal <= rate / 2.0 || is_known {
                continue;
            }
            let holding = bands.iter().find_map(|band| {
                let bins = epochs.bins_in(band.low_hz, band.high_hz)?;
                bins.contains(&bin).then_some((band, bins))
            });
            let Some((band, bins)) = holding else {
                continue;
            };
            if spectra.is_empty() {
                spectra = usual_spectra(epochs, channels.len())?;
            }
            let share = |(channel, spectrum): (usize, &Vec<f64>)| {
                let share = tone(spectrum, bin)? / spectrum[bins.clone()].iter().sum::<f64>();
                (share > NOTICEABLE).then_some((channel, share.min(1.0)))
            };
            let (hit, shares): (Vec<_>, Vec<_>) =
                spectra.iter().enumerate().filter_map(share).unzip();
            let Some(worst) = shares.into_iter().reduce(f64::max) else {
                continue;
            };
            let place = (hz * 2.0).round() / 2.0;
            let notches = [nominal, place].into_iter().filter(|hz| 2.0 * hz < rate);
            let notches = Vec::from_iter(notches.map(|hz| hz.to_string())).join(",");
            let text = format!(
                "at {rate} samples a second, the mains harmonic at {} Hz folds to {place} Hz, and would be \
                 up to {} of {} on {}, so their powers take the level beside it",
                harmonic * nominal,
                percent(worst),
                band.name,
                listed(hit.iter().map(|&channel| &channels[channel].label)),
            );
            let remedy = "; {} removes it from the signal";
            let notice = Notice::new("hum_folded", text).mended_by(remedy, [("notch", notches)]);
            found.warnings.push(notice);
            found.tones.extend(hit.into_iter().map(|at| (at, bin)));
        }
        Ok(found)
    }

    /// A channel's density, with the level beside each of its tones in the tone's place.
    pub(crate) fn remove<'a>(&self, channel: usize, density: &'a [f64]) -> Cow<'a, [f64]> {
        let mut density = Cow::Borrowed(density);
        for &(_, bin) in self.tones.iter().filter(|tone| tone.0 == channel) {
            let Some(floor) = floor(&density, bin) else {
                continue;
            };
            if let Some(lobe) = density.to_mut().get_mut(bin - LOBE..=bin + LOBE) {
                lobe.fill(floor);
            }
        }
        density
    }
}
