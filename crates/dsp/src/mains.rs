//! Finding mains hum: a narrow peak near 50 or 60 Hz that stands clear of its surroundings.

use crate::{
    ranges::length,
    stretches::stretches,
    welch::{Welch, WelchScratch},
};
use meower_model::{Block, Recording, Result, quantile};
use meower_wire::Mains;
use std::ops::Range;

const STRETCH_SECONDS: f64 = 4.0;
const WINDOW_SECONDS: f64 = 2.0;
/// A peak may be off by this fraction, for a board's clock and the grid's own drift.
const TOLERANCE: f64 = 0.03;
/// A peak is compared with the median of the bins within this many Hz of the mains frequency.
const SURROUNDINGS_HZ: f64 = 7.0;

/// Mains hum that was found in a recording.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hum {
    /// The mains frequency.
    pub mains: Mains,
    /// Where the peak lies at the nominal rate, which a board's clock misses by a little.
    pub hz: f64,
    /// Its rms size on the channel that has most.
    pub microvolts: f64,
}

/// Looks for hum on the electrode channels, in up to 48 s spread over the recording.
///
/// Gives `None` if nothing stands out at 50 or 60 Hz, or the recording is too short or its rate too
/// low to tell.
pub fn detect_mains(recording: &Recording) -> Result<Option<Hum>> {
    let description = recording.description();
    let rate = description.nominal_rate;
    let stretches = stretches(description, STRETCH_SECONDS);
    let longest = stretches.iter().map(length).max().unwrap_or_default();
    let window = longest.min((WINDOW_SECONDS * rate) as u64) as usize;
    let bin_hz = rate / window as f64;
    if !(rate > 100.0 && bin_hz <= 2.0) {
        return Ok(None);
    }
    let welch = Welch::new(window, (75.0 / bin_hz) as usize);
    let mut peaks = Vec::new();
    for mains in Mains::all() {
        for (index, channel) in description.channels.iter().enumerate() {
            // The chip's square test signal has a harmonic near either frequency.
            if channel.powered && channel.is_on_electrodes() {
                peaks.extend(Peak::new(mains, index, bin_hz, welch.bins));
            }
        }
    }
    let mut block = Block::default();
    let mut scratch = WelchScratch::default();
    for stretch in stretches {
        let windows = welch.windows_in(length(&stretch) as usize);
        if windows == 0 {
            continue;
        }
        recording.read(stretch, &mut block)?;
        let mut densities = vec![Vec::new(); block.channels()];
        welch.accumulate(block.counts(), &mut densities, &mut scratch);
        for (density, channel) in densities.iter_mut().zip(&description.channels) {
            welch.to_density(density, windows, rate, channel.microvolts_per_count);
        }
        for peak in &mut peaks {
            // Rounding a pure tone makes peaks too, but none with more than all its power.
            let step = description.channels[peak.channel].microvolts_per_count;
            let floor = step * step / 12.0 / bin_hz;
            peak.add(&densities[peak.channel], windows as f64, floor);
        }
    }
    let found = peaks.iter().filter_map(|peak| peak.hum(bin_hz));
    Ok(found.max_by(|a, b| a.microvolts.total_cmp(&b.microvolts)))
}

/// The evidence for one mains frequency on one channel: sums over its windows, for each bin of the
/// surroundings.
struct Peak {
    mains: Mains,
    channel: usize,
    surroundings: Range<usize>,
    windows: f64,
    /// The density over its stretch's median, so that one wild stretch cannot hide the peak.
    prominence: Vec<f64>,
    /// The density less that median.
    excess: Vec<f64>,
}

impl Peak {
    fn new(mains: Mains, channel: usize, bin_hz: f64, bins: usize) -> Option<Self> {
        let bin = |offset: f64| ((f64::from(mains.get()) + offset) / bin_hz).round() as usize;
        let surroundings = bin(-SURROUNDINGS_HZ)..bins.min(bin(SURROUNDINGS_HZ) + 1);
        (bin(0.0) + 1 < bins).then(|| Self {
            mains,
            channel,
            windows: 0.0,
            prominence: vec![0.0; surroundings.len()],
            excess: vec![0.0; surroundings.len()],
            surroundings,
        })
    }

    fn add(&mut self, density: &[f64], windows: f64, floor: f64) {
        let density = &density[self.surroundings.clone()];
        let median =
            quantile(density.iter().copied(), 0.5).map_or(floor, |middle| middle.max(floor));
        self.windows += windows;
        for (bin, density) in density.iter().enumerate() {
            self.prominence[bin] += density / median * windows;
            self.excess[bin] += (density - median).max(0.0) * windows;
        }
    }

    fn hum(&self, bin_hz: f64) -> Option<Hum> {
        let nominal = f64::from(self.mains.get());
        let hz_of = |bin: usize| (self.surroundings.start + bin) as f64 * bin_hz;
        let is_near =
            |bin: &usize| (hz_of(*bin) - nominal).abs() <= TOLERANCE * nominal + bin_hz / 2.0;
        let candidates = (0..self.surroundings.len()).filter(is_near);
        let top = candidates.max_by(|&a, &b| self.prominence[a].total_cmp(&self.prominence[b]))?;
        // Noise alone makes peaks, the higher the fewer windows are averaged.
        let stands_out = self.prominence[top] > 2.5 * self.windows + 40.0;
        let lobe = top.saturating_sub(2)..self.excess.len().min(top + 3);
        let power: f64 = self.excess[lobe.clone()].iter().sum();
        stands_out.then(|| Hum {
            mains: self.mains,
            hz: lobe.map(|bin| hz_of(bin) * self.excess[bin]).sum::<f64>() / power,
            microvolts: (power / self.windows * bin_hz).sqrt(),
        })
    }
}
