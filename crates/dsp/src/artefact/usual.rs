//! What each channel is like when nothing disturbs it, learnt from a sample of tiles.

use super::{
    rule::{self, FEWEST_TO_COMPARE},
    site::Site,
    spectra::{BIN_HZ, Powers},
    trace::{Ticks, Trace},
};
use meower_model::{ChannelType, Description};
use std::ops::Range;

/// The usual size is one that this share of the time stays under, so most of it may be spoilt.
const CALM_SHARE: f32 = 0.3;
/// Deflections are sized in this many pieces of a tile, so that blinks leave some untouched.
const PIECES: usize = 5;
/// The rms of a steady signal over that of its calm pieces.
const CALM_TO_RMS: f32 = 1.3;
/// A channel whose signal is always wild cannot be its own standard. Its usual size is taken to be
/// at most this many times the median channel's, and at most these µV rms.
const MOST_OF_MEDIAN: f32 = 4.0;
const LARGEST: Sizes = Sizes {
    narrow: 80.0,
    wide: 100.0,
    theta: 40.0,
    beta: 40.0,
    fast: 15.0,
};
/// Even in deep sleep, theta's rms is at most this many times that of its upper end.
const MOST_OF_UPPER_THETA: f32 = 3.0;
/// Nobody falls into deep sleep for a small part of a recording that is shorter than this.
const NAP_SECONDS: f64 = 300.0;
/// Below these µV rms from 3 to 31 Hz, an input shows only its own noise. The faintest EEG seen,
/// from a headband's electrodes 3 cm from their reference, has 2.4.
const FAINT: f32 = 1.8;
const FAINT_HZ: Range<f32> = 3.0..31.0;
/// A brain has this many times more power in a bin below 7 Hz than in the median one of 9-31 Hz.
const SLOPE: f32 = 1.5;
/// A rhythm has this many times the power that lies 4 Hz to either side.
const RHYTHM: f32 = 2.0;

/// Why a signal is not that of a brain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoBrain {
    /// It has only these µV rms from 3 to 31 Hz.
    Faint(f64),
    /// Its spectrum neither falls with frequency nor has a peak.
    Noise,
}

/// In µV rms.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub narrow: f32,
    pub wide: f32,
    pub theta: f32,
    pub beta: f32,
    pub fast: f32,
}

/// What is usual for one channel.
pub(super) struct Standard {
    pub sizes: Sizes,
    pub site: Site,
    /// Only EEG has artefacts. EOG helps to name them.
    pub is_eeg: bool,
    /// An electrode that is marked as bad says nothing about the others.
    pub is_trusted: bool,
    pub no_brain: Option<NoBrain>,
}

pub(super) struct Usual {
    /// `None` for a channel that is not traced, or that never moved.
    pub channels: Vec<Option<Standard>>,
    /// Whether slow waves may be those of sleep.
    pub may_sleep: bool,
}

/// The value that `share` of the finite ones stay under, or NaN.
pub(super) fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<_> = values
        .into_iter()
        .filter(|value| value.is_finite())
        .collect();
    let Some(last) = values.len().checked_sub(1) else {
        return f32::NAN;
    };
    let place = (last as f32 * share + 0.49) as usize;
    *values.select_nth_unstable_by(place, f32::total_cmp).1
}

/// A band's rms in the calm windows of some traces.
pub(super) fn calm_level(traces: &[&Trace], band: fn(&Powers) -> f32) -> f32 {
    let windows = traces.iter().flat_map(|trace| &trace.windows);
    quantile(windows.map(band), CALM_SHARE).sqrt()
}

/// The rms of the brain's own theta. A slow sway adds to the band's lower end alone.
pub(super) fn theta_level(traces: &[&Trace]) -> f32 {
    let upper = calm_level(traces, |powers| powers.upper_theta);
    calm_level(traces, |powers| powers.theta).min(MOST_OF_UPPER_THETA * upper)
}

/// The powers in the bins of `hz`, but for those with hum.
fn bins_in(spectrum: &[f32], hz: Range<f32>) -> impl Iterator<Item = f32> {
    let is_in = move |bin: &usize| hz.contains(&(*bin as f32 * BIN_HZ as f32));
    let powers = (0..spectrum.len()).filter(is_in).map(|bin| spectrum[bin]);
    powers.filter(|power| power.is_finite())
}

fn strength(spectrum: &[f32]) -> f32 {
    bins_in(spectrum, FAINT_HZ).sum::<f32>().sqrt()
}

fn is_asleep(trace: &Trace) -> bool {
    let theta = theta_level(&[trace]);
    rule::sleepiness(theta, calm_level(&[trace], |powers| powers.beta)) >= 1.0
}

/// Those that `is_wanted`, unless they are too few to stand for the channel.
fn preferring<'a>(traces: &[&'a Trace], is_wanted: impl Fn(&Trace) -> bool) -> Vec<&'a Trace> {
    let wanted: Vec<_> = traces
        .iter()
        .copied()
        .filter(|trace| is_wanted(trace))
        .collect();
    if wanted.len() >= (traces.len() / 10).max(2) {
        wanted
    } else {
        traces.to_vec()
    }
}

impl Sizes {
    fn of(traces: &[&Trace], ticks: &Ticks) -> Self {
        // An electrode that was off for a while must not make its good times look wild.
        let live = preferring(traces, |trace| strength(&trace.spectrum) > FAINT);
        // Nor must a night's slow waves hide the blinks before it.
        let awake = preferring(&live, |trace| !is_asleep(trace));
        let deflection = |of: fn(&Trace) -> &[f32]| {
            let own = awake.iter().map(|trace| &of(trace)[ticks.own.clone()]);
            let pieces = own.flat_map(|own| own.chunks_exact(own.len() / PIECES));
            let mean_square = |piece: &[f32]| {
                piece.iter().map(|value| value * value).sum::<f32>() / piece.len() as f32
            };
            quantile(pieces.map(mean_square), CALM_SHARE).sqrt() * CALM_TO_RMS
        };
        Self {
            narrow: deflection(|trace| &trace.narrow),
            wide: deflection(|trace| &trace.wide),
            theta: theta_level(&live),
            beta: calm_level(&live, |powers| powers.beta),
            fast: calm_level(&live, |powers| powers.fast),
        }
    }

    /// The most that any of `all` may be taken to have.
    fn ceiling(all: &[Self]) -> Self {
        let most = |size: fn(&Self) -> f32| {
            if all.len() < FEWEST_TO_COMPARE {
                return size(&LARGEST);
            }
            size(&LARGEST).min(MOST_OF_MEDIAN * quantile(all.iter().map(size), 0.5))
        };
        Self {
            narrow: most(|sizes| sizes.narrow),
            wide: most(|sizes| sizes.wide),
            theta: most(|sizes| sizes.theta),
            beta: most(|sizes| sizes.beta),
            fast: most(|sizes| sizes.fast),
        }
    }

    fn capped(self, ceiling: &Self) -> Self {
        Self {
            narrow: self.narrow.min(ceiling.narrow),
            wide: self.wide.min(ceiling.wide),
            theta: self.theta.min(ceiling.theta),
            beta: self.beta.min(ceiling.beta),
            fast: self.fast.min(ceiling.fast),
        }
    }
}

fn no_brain(traces: &[&Trace]) -> Option<NoBrain> {
    let bins = 0..traces[0].spectrum.len();
    let in_bin = |bin: usize| traces.iter().map(move |trace| trace.spectrum[bin]);
    let median: Vec<_> = bins.clone().map(|bin| quantile(in_bin(bin), 0.5)).collect();
    if strength(&median) < FAINT {
        return Some(NoBrain::Faint(strength(&median).into()));
    }
    let slow = bins_in(&median, 1.0..7.0).fold(0.0, f32::max);
    let is_level = slow < SLOPE * quantile(bins_in(&median, 9.0..31.0), 0.5);
    // The sum shows a rhythm that comes and goes, as the median does not.
    let sums: Vec<f32> = bins.map(|bin| in_bin(bin).sum()).collect();
    let is_peak = |around: &[f32]| around[2] > RHYTHM * around[0] && around[2] > RHYTHM * around[4];
    (is_level && !sums[1..].windows(5).any(is_peak)).then_some(NoBrain::Noise)
}

impl Usual {
    /// `tiles` has the traces of each sampled tile.
    pub(super) fn learn(
        description: &Description,
        ticks: &Ticks,
        tiles: &[Vec<Option<Trace>>],
    ) -> Self {
        let mut channels = Vec::new();
        let mut asleep = Vec::new();
        for (index, channel) in description.channels.iter().enumerate() {
            let traces = tiles.iter().filter_map(|traces| traces[index].as_ref());
            let traces: Vec<_> = traces
                .filter(|trace| strength(&trace.spectrum) > 0.01)
                .collect();
            asleep.extend(traces.iter().map(|trace| is_asleep(trace)));
            channels.push((!traces.is_empty()).then(|| {
                let is_eeg = channel.kind() == ChannelType::Eeg;
                let no_brain = no_brain(&traces).filter(|_| is_eeg);
                Standard {
                    sizes: Sizes::of(&traces, ticks),
                    site: Site::of(channel),
                    is_eeg,
                    is_trusted: !channel.bad && !matches!(no_brain, Some(NoBrain::Faint(_))),
                    no_brain,
                }
            }));
        }
        let trusted = channels
            .iter()
            .flatten()
            .filter(|own| own.is_eeg && own.is_trusted);
        let ceiling = Sizes::ceiling(&Vec::from_iter(trusted.map(|own| own.sizes)));
        for own in channels.iter_mut().flatten() {
            own.sizes = own.sizes.capped(&ceiling);
        }
        let seconds = description.frames() as f64 / description.nominal_rate;
        let is_mostly_asleep = asleep.iter().filter(|&&is| is).count() * 5 > asleep.len() * 2;
        let mut usual = Self {
            channels,
            may_sleep: seconds >= NAP_SECONDS || is_mostly_asleep,
        };
        usual.find_the_forehead(ticks, tiles);
        usual
    }

    /// Channels without a telling label are near the eyes if blinks keep being largest there.
    fn find_the_forehead(&mut self, ticks: &Ticks, tiles: &[Vec<Option<Trace>>]) {
        let mut blinks = vec![0; self.channels.len()];
        for traces in tiles {
            for channel in rule::blinking(self, ticks, traces) {
                blinks[channel] += 1;
            }
        }
        let needed = (blinks.iter().max().unwrap_or(&0) / 2).max(2);
        for (own, blinks) in self.channels.iter_mut().zip(blinks) {
            if let Some(own) = own.as_mut().filter(|_| blinks >= needed) {
                own.site = Site::NearEyes;
            }
        }
    }
}
