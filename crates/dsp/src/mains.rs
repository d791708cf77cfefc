//! Finding mains hum: a narrow peak near 50 or 60 Hz that stands clear of its surroundings.

use crate::{
    ranges::length,
    stretches::stretches,
    welch::{Welch, WelchScratch},
};
use meower_model::{Block, Recording, Result};
use meower_wire::{Input, Mains};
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
    let (mut block, mut scratch) = (Block::default(), WelchScratch::default());
    let mut peaks =
        Vec::from_iter(Mains::all().filter_map(|mains| {
            Peak::new(mains, bin_hz, welch.bins(), description.channels.len())
        }));
    for stretch in stretches {
        let windows = welch.windows_in(length(&stretch) as usize);
        if windows == 0 {
            continue;
        }
        recording.read(stretch, &mut block)?;
        let mut densities = vec![Vec::new(); block.channels()];
        welch.accumulate(block.counts(), &mut densities, &mut scratch);
        for (index, (density, channel)) in
            densities.iter_mut().zip(&description.channels).enumerate()
        {
            // The chip's square test signal has a harmonic near either frequency.
            if channel.powered && channel.input == Input::Normal && channel.other_unit.is_none() {
                let step = channel.microvolts_per_count;
                welch.to_density(density, windows, rate, step);
                // Rounding a pure tone makes peaks too, but none with more than all its power.
                let floor = step * step / 12.0 / bin_hz;
                peaks
                    .iter_mut()
                    .for_each(|peak| peak.add(index, density, windows, floor));
            }
        }
    }
    let found = peaks.iter().filter_map(Peak::hum);
    Ok(found.max_by(|a, b| a.microvolts.total_cmp(&b.microvolts)))
}

/// The evidence for one mains frequency.
struct Peak {
    mains: Mains,
    bin_hz: f64,
    surroundings: Range<usize>,
    channels: Vec<Evidence>,
}

/// Sums over a channel's windows, for each bin of the surroundings.
#[derive(Clone, Default)]
struct Evidence {
    windows: f64,
    /// The density over its stretch's median, so that one wild stretch cannot hide the peak.
    prominence: Vec<f64>,
    /// The density less that median.
    excess: Vec<f64>,
}

impl Peak {
    fn new(mains: Mains, bin_hz: f64, bins: usize, channels: usize) -> Option<Self> {
        let bin = |offset: f64| ((f64::from(mains.get()) + offset) / bin_hz).round() as usize;
        let surroundings = bin(-SURROUNDINGS_HZ)..bins.min(bin(SURROUNDINGS_HZ) + 1);
        let evidence = Evidence {
            windows: 0.0,
            prominence: vec![0.0; surroundings.len()],
            excess: vec![0.0; surroundings.len()],
        };
        (bin(0.0) + 1 < bins).then(|| Self {
            mains,
            bin_hz,
            surroundings,
            channels: vec![evidence; channels],
        })
    }

    fn add(&mut self, channel: usize, density: &[f64], windows: usize, floor: f64) {
        let (density, evidence) = (
            &density[self.surroundings.clone()],
            &mut self.channels[channel],
        );
        let mut sorted = density.to_vec();
        sorted.sort_by(f64::total_cmp);
        let (median, windows) = (sorted[sorted.len() / 2].max(floor), windows as f64);
        evidence.windows += windows;
        for (bin, density) in density.iter().enumerate() {
            evidence.prominence[bin] += density / median * windows;
            evidence.excess[bin] += (density - median).max(0.0) * windows;
        }
    }

    fn hum(&self) -> Option<Hum> {
        let nominal = f64::from(self.mains.get());
        let hz_of = |bin: usize| (self.surroundings.start + bin) as f64 * self.bin_hz;
        let near =
            |bin: &usize| (hz_of(*bin) - nominal).abs() <= TOLERANCE * nominal + self.bin_hz / 2.0;
        let on_channel = |Evidence {
                              windows,
                              prominence,
                              excess,
                          }: &Evidence| {
            let candidates = (0..prominence.len()).filter(near);
            let top = candidates.max_by(|&a, &b| prominence[a].total_cmp(&prominence[b]))?;
            // Noise alone makes peaks, the higher the fewer windows are averaged.
            let stands_out = prominence[top] > 2.5 * windows + 40.0;
            let lobe = top.saturating_sub(2)..excess.len().min(top + 3);
            let power: f64 = excess[lobe.clone()].iter().sum();
            stands_out.then(|| Hum {
                mains: self.mains,
                hz: lobe.map(|bin| hz_of(bin) * excess[bin]).sum::<f64>() / power,
                microvolts: (power / windows * self.bin_hz).sqrt(),
            })
        };
        let found = self.channels.iter().filter_map(on_channel);
        found.max_by(|a, b| a.microvolts.total_cmp(&b.microvolts))
    }
}
