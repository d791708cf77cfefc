//! Running sums over one channel's epochs.

use super::{
    flag::Flag,
    mean::Mean,
    part::{Part, Row},
    summary::Means,
};
use crate::settings::Bands;
use std::iter::zip;

/// One channel's epochs so far.
#[derive(Clone, Default)]
pub(crate) struct Sums {
    pub clean: u64,
    pub flagged: u64,
    flags: [u64; Flag::ALL.len()],
    /// As `flags`, but each epoch counts only for its first.
    pub causes: [u64; Flag::ALL.len()],
    /// Epochs under 0.5 µV rms that have no fault of the amplifier's input.
    pub quiet: u64,
    /// Absolute and relative, by band.
    pub powers: Vec<[Mean; 2]>,
    pub noise: Mean,
    /// In clean and in flagged epochs.
    hum: [Mean; 2],
    /// The sum of `spectra` spectra. Flagged ones count only until there is a clean one.
    density: Vec<f64>,
    spectra: u64,
}

impl Sums {
    /// Keeps the spectrum's lowest `bins`.
    pub(crate) fn new(bands: &Bands, bins: usize) -> Self {
        Self {
            powers: vec![Default::default(); bands.iter().len()],
            density: vec![0.0; bins],
            ..Self::default()
        }
    }

    pub(crate) fn add(&mut self, row: &Row) {
        self.hum[usize::from(row.flagged())].add(row.hum);
        if self.clean == 0 && !row.flagged() {
            self.density.fill(0.0);
            self.spectra = 0;
        }
        if !row.density.is_empty() && (self.clean == 0 || !row.flagged()) {
            self.spectra += 1;
            for (sum, value) in zip(&mut self.density, &row.density) {
                *sum += value;
            }
        }
        self.quiet += u64::from(row.quiet && matches!(row.cause(), None | Some(Flag::Artefact)));
        if let Some(cause) = row.cause() {
            self.flagged += 1;
            self.causes[cause as usize] += 1;
            for (count, flag) in zip(&mut self.flags, row.flags) {
                *count += u64::from(flag);
            }
            return;
        }
        self.clean += 1;
        self.noise.add(row.noise);
        for ([absolute, relative], power) in self.powers.iter_mut().zip(&row.powers) {
            absolute.add(*power);
            relative.add(power / row.total);
        }
    }

    /// Counts epochs that hold no sample.
    pub(super) fn add_missing(&mut self, epochs: u64) {
        self.flagged += epochs;
        self.flags[Flag::Missing as usize] += epochs;
        self.causes[Flag::Missing as usize] += epochs;
    }

    /// The mean spectrum of the clean epochs, or of the flagged ones if none is clean.
    pub(crate) fn any_spectrum(&self) -> Vec<f64> {
        let mean = |sum: &f64| sum / self.spectra as f64;
        self.density.iter().map(mean).collect()
    }

    /// The mean spectrum, all NaN if no epoch was clean.
    pub(crate) fn spectrum(&self) -> Vec<f64> {
        match self.clean {
            0 => vec![f64::NAN; self.density.len()],
            _ => self.any_spectrum(),
        }
    }

    pub(crate) fn hum(&self) -> Option<f64> {
        self.hum.iter().find_map(Mean::get)
    }

    pub(super) fn means(&self, label: &str, part: &Part, bands: &Bands) -> Means {
        let by_band = |which: usize| {
            let means = self.powers.iter().map(|both| both[which].get());
            zip(bands.iter().map(|band| band.name.clone()), means).collect()
        };
        Means {
            label: label.into(),
            clean_epochs: self.clean,
            flagged_epochs: self.flagged,
            flags: Flag::ALL.into_iter().zip(self.flags).collect(),
            power: by_band(0),
            relative: by_band(1),
            peak_alpha_hz: part.peak_alpha(&self.spectrum(), self.clean),
            hum_uv: self.hum(),
        }
    }
}
