//! Electrodes whose signal is unlike a brain's even at its best.

use super::{
    levels::{calm_deflection, quantile},
    spectra::{BIN_HZ, Spectrum},
    standard::{Site, Standard, Usual},
    trace::{NARROW, Sample, Ticks, Trace, WIDE},
};
use itertools::Itertools;

/// Below these µV rms, an input shows only its own noise. The faintest EEG seen, from a headband's
/// electrodes close to their reference, has about 2.5.
pub(super) const FAINT: f32 = 1.8;
/// A brain has this many times more power in a bin below 7 Hz than in the median one of 9-31 Hz.
const SLOPE: f32 = 1.5;
/// Or else it has this many times the wide deflections' power that white noise would give, which
/// is its density times these Hz.
const SLOW_SLOPE: (f32, f32) = (2.5, 5.6);
/// A rhythm has this many times the power that lies 4 Hz to either side.
const RHYTHM: f32 = 2.0;
/// Away from the eyes, sound electrodes stay under this many times the median one's slow power.
const RESTLESS: f32 = 6.0;
const FEWEST_FOR_RESTLESS: usize = 5;

/// Why an electrode's signal does not look like a brain's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// It has only these µV rms from 3 to 31 Hz.
    Faint(f64),
    /// Its spectrum neither falls with frequency nor has a peak.
    Noise,
    /// It has this many times the slow power of the median electrode.
    Restless(f64),
}

/// Each bin's `summary` over the tiles.
fn spectrum(traces: &[&Trace], summary: impl Fn(Vec<f32>) -> f32) -> Spectrum {
    let in_bin = |bin: usize| summary(traces.iter().map(|trace| trace.spectrum.0[bin]).collect());
    Spectrum((0..traces[0].spectrum.0.len()).map(in_bin).collect())
}

fn has_rhythm(spectrum: &Spectrum) -> bool {
    let is_peak = |around: &[f32]| around[2] > RHYTHM * around[0] && around[2] > RHYTHM * around[4];
    spectrum.0[1..].windows(5).any(is_peak)
}

fn lack_of_brain(traces: &[&Trace], ticks: &Ticks) -> Option<Doubt> {
    let median = spectrum(traces, |powers| quantile(powers, 0.5));
    if median.strength() < FAINT {
        return Some(Doubt::Faint(median.strength().into()));
    }
    let level = quantile(median.bins_in(9.0..31.0), 0.5);
    let wide = calm_deflection(traces, WIDE, ticks);
    let is_level = median.bins_in(1.0..7.0).all(|power| power < SLOPE * level)
        && wide * wide < SLOW_SLOPE.0 * SLOW_SLOPE.1 * level / BIN_HZ as f32;
    // The sum shows a rhythm that comes and goes, and the median one beside large artefacts.
    let sum = spectrum(traces, |powers| powers.iter().sum());
    (is_level && !has_rhythm(&sum) && !has_rhythm(&median)).then_some(Doubt::Noise)
}

/// For each channel of `usual`. `recorded` is a sample of the electrodes without a new reference.
pub(super) fn doubts(usual: &Usual, recorded: &Sample) -> Vec<Option<Doubt>> {
    let ticks = &usual.ticks;
    let slow_power =
        |channel: usize| calm_deflection(&recorded.moving(channel), NARROW, ticks).powi(2);
    let is_trusted = |own: &Option<Standard>| own.as_ref().is_some_and(Standard::is_comparable);
    let powers = Vec::from_iter(usual.channels.iter().positions(is_trusted).map(slow_power));
    let can_compare = powers.len() >= FEWEST_FOR_RESTLESS;
    let median = quantile(powers, 0.6);
    let doubt = |channel: usize| {
        let own = usual.channels[channel].as_ref().filter(|own| own.is_eeg)?;
        let traces = Some(recorded.moving(channel)).filter(|traces| !traces.is_empty())?;
        let excess = slow_power(channel) / median;
        let is_restless = can_compare && own.site != Site::NearEyes && excess > RESTLESS;
        lack_of_brain(&traces, ticks).or(is_restless.then_some(Doubt::Restless(excess.into())))
    };
    (0..usual.channels.len()).map(doubt).collect()
}
