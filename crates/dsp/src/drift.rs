//! Whether electrode drift would pass for slow waves.
//!
//! Brain waves also slope within a window, so a line's removal changes any spectrum a little. Drift
//! is told from them by keeping its slope over many windows.

use crate::{
    median,
    ranges::{length, touching},
    stage::Holes,
    stretches::stretches,
    welch::{Welch, WelchScratch},
};
use meower_model::{Block, Recording, Result};
use std::ops::Range;

/// A stretch lasts this many windows, and at least this many seconds.
const STRETCH: (f64, f64) = (4.0, 8.0);
/// The share of a band's power that steady drift may add. Recordings without drift stay under 0.01.
const TOLERATED: f64 = 0.05;
/// More is tolerated, divided by the number of stretches, since a single one slopes by chance.
const BY_CHANCE: f64 = 0.15;
/// Sway is too quick to count as steady. Without it, a band has up to 1.6 times the power that is
/// left when each window's line is removed.
const SWAY: f64 = 2.5;

/// A band's power in one stretch of one channel, in any unit.
struct Powers {
    without_mean: f64,
    without_line: f64,
    of_drift: f64,
}

/// Whether drift distorts `band` on any channel, with windows of `window_seconds`.
pub(crate) fn distorts(input: &Recording, window_seconds: f64, band: &Range<f64>) -> Result<bool> {
    let description = input.description();
    let (rate, long_holes) = (description.nominal_rate, Holes::of(description).long);
    let window = (window_seconds * rate).round() as usize;
    let mut stretches = stretches(description, (STRETCH.0 * window_seconds).max(STRETCH.1));
    for stretch in &mut stretches {
        let hole = touching(&long_holes, stretch).first();
        stretch.end = hole.map_or(stretch.end, |hole| hole.start.max(stretch.start));
    }
    // The last may be a stub, whose slope says little.
    let longest = stretches.iter().map(length).max().unwrap_or_default();
    stretches.retain(|it| length(it) >= (window as u64).max(longest / 2));
    if window < 4 || stretches.is_empty() {
        return Ok(false);
    }
    let bin = |hz: f64| (hz * window as f64 / rate).ceil() as usize;
    let constant = Welch::new(window, bin(band.end));
    let linear = Welch::new(window, bin(band.end)).removing_lines(true);
    let mut scratch = WelchScratch::default();
    let mut powers = |welch: &Welch, counts: &[i32], channels: usize| -> Vec<f64> {
        let mut sums = vec![Vec::new(); channels];
        welch.accumulate(counts, &mut sums, &mut scratch);
        let windows = welch.windows_in(counts.len() / channels) as f64;
        let in_band = |sums: &Vec<f64>| sums.iter().skip(bin(band.start)).sum::<f64>() / windows;
        sums.iter().map(in_band).collect()
    };
    let of_unit_slope = powers(&constant, &Vec::from_iter(0..window as i32), 1)[0];
    let mut channels = Vec::from_iter(description.channels.iter().map(|_| Vec::new()));
    let mut block = Block::default();
    for stretch in stretches {
        input.read(stretch, &mut block)?;
        let without_mean = powers(&constant, block.counts(), channels.len());
        let without_line = powers(&linear, block.counts(), channels.len());
        for (index, found) in channels.iter_mut().enumerate() {
            let slope = steady_slope(block.channel(index), constant.hop());
            found.push(Powers {
                without_mean: without_mean[index],
                without_line: without_line[index],
                of_drift: slope * slope * of_unit_slope,
            });
        }
    }
    Ok(channels.iter().any(|found| is_distorted(found)))
}

fn is_distorted(stretches: &[Powers]) -> bool {
    let count = stretches.len() as f64;
    let usual = median(stretches.iter().map(|it| it.without_line)).unwrap_or_default();
    let added = |it: &Powers| it.of_drift / it.without_line.max(usual).max(f64::MIN_POSITIVE);
    let swayed = median(stretches.iter().map(|it| it.without_mean / it.without_line));
    stretches.iter().map(added).sum::<f64>() / count > TOLERATED + BY_CHANCE / count
        || swayed.is_some_and(|ratio| ratio > SWAY)
}

/// In counts a sample, from the means of pieces. Both their best line and their median step must
/// show it, so that neither a jump nor a wave counts.
fn steady_slope(mut counts: impl ExactSizeIterator<Item = i32>, piece: usize) -> f64 {
    let pieces = counts.len() / piece;
    let mut mean =
        |_| counts.by_ref().take(piece).map(i64::from).sum::<i64>() as f64 / piece as f64;
    let means = Vec::from_iter((0..pieces).map(&mut mean));
    let places = (0..pieces).map(|index| index as f64 - (pieces as f64 - 1.0) / 2.0);
    let moment: f64 = places.clone().zip(&means).map(|(at, mean)| at * mean).sum();
    let fitted = moment / places.map(|at| at * at).sum::<f64>();
    let step = median(means.windows(2).map(|pair| pair[1] - pair[0])).unwrap_or_default();
    match fitted * step > 0.0 {
        true => fitted.abs().min(step.abs()) / piece as f64,
        false => 0.0,
    }
}
