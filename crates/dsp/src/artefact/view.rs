//! One channel in one tile, held against what is usual for it.

use super::{
    levels::{beta_level, calm_deflection, sleepiness, theta_level},
    standard::{BETA, FAST, Site, Sleep, Standard, THETA, Usual},
    trace::{NARROW, Ticks, Trace, WIDE},
};
use std::ops::Range;

/// A number for each of the two deflections of a [`Trace`]: the narrow one, then the wide one.
type Pair = [f32; 2];

/// How many times its usual rms a deflection must be.
const EYES: Pair = [6.0, 8.0];
const MOVEMENT: Pair = [10.0, 10.0];
/// However calm a head is, less than these µV is left alone: deflections, and the fast band's rms.
const LEAST_EYES: Pair = [30.0, 45.0];
const LEAST_MOVEMENT: Pair = [60.0, 80.0];
const LEAST_MUSCLE: f32 = 5.0;
/// Neither a brain nor an eye gives a deflection of more µV.
pub(super) const LARGEST_DEFLECTION: f32 = 1000.0;

/// The brain's own deflections have at least this many times the rms of its theta.
const OF_THETA: Pair = [1.3, 1.8];
/// In sleep, single slow waves reach this many times that.
const SLOW_WAVES: Pair = [24.0, 45.0];
/// Those that fill a tile reach this many times the rms of its calm pieces.
const OF_STEADY_WAVES: f32 = 5.0;
/// How far a tile's theta may rise above the usual and still be the brain's: awake, and in sleep.
const MOST_THETA: [f32; 2] = [2.0, 6.0];
/// Beta does not rise in sleep, so a tile with this many times the usual is disturbed.
const MOST_BETA_IN_SLEEP: f32 = 3.0;

/// The shares of their power that a jump's theta and strong alpha's harmonics put into the fast band.
const LEAK_OF_THETA: f32 = 0.15;
const LEAK_OF_ALPHA: f32 = 0.03;

pub(super) struct View<'a> {
    pub channel: usize,
    pub standard: &'a Standard,
    pub trace: &'a Trace,
    ticks: &'a Ticks,
    /// The rms of the brain's own deflections.
    pub scale: Pair,
    /// The largest that sleep may bring here, which are not to be taken for the eyes.
    pub slow_waves: Pair,
    /// The same for movement. Only a sleepy tile has any, unless much of the recording is sleep.
    likely_slow_waves: Pair,
    /// The largest deflections in the tile and its margins.
    largest: Pair,
}

impl<'a> View<'a> {
    /// `None` if nothing is usual for the channel.
    pub(super) fn new(usual: &'a Usual, channel: usize, trace: &'a Trace) -> Option<Self> {
        let Usual { sleep, ticks, .. } = usual;
        let standard = usual.channels[channel].as_ref()?;
        let sizes = &standard.sizes;
        let theta = theta_level(&[trace]);
        let beta = beta_level(&[trace]);
        let is_disturbed = beta > MOST_BETA_IN_SLEEP * sizes[BETA];
        let may_sleep = *sleep != Sleep::RuledOut && !is_disturbed;
        let mut asleep = 0.0;
        let mut steady = [0.0; 2];
        if may_sleep {
            asleep = sleepiness(theta, beta);
            steady = [NARROW, WIDE]
                .map(|width| OF_STEADY_WAVES * calm_deflection(&[trace], width, ticks));
        }
        let theta = theta.min(MOST_THETA[usize::from(may_sleep)] * sizes[THETA]);
        let slow_waves = |asleep: f32| {
            [NARROW, WIDE].map(|width| steady[width].max(asleep * SLOW_WAVES[width] * theta))
        };
        let is_likely = may_sleep && *sleep == Sleep::Seen;
        let larger = |largest: f32, value: &f32| largest.max(value.abs());
        Some(Self {
            channel,
            standard,
            trace,
            ticks,
            scale: [NARROW, WIDE].map(|width| sizes[width].max(OF_THETA[width] * theta)),
            slow_waves: slow_waves(asleep),
            likely_slow_waves: if is_likely {
                slow_waves(1.0)
            } else if asleep > 0.0 {
                slow_waves(asleep)
            } else {
                [0.0; 2]
            },
            largest: [NARROW, WIDE].map(|width| trace.deflections[width].iter().fold(0.0, larger)),
        })
    }

    pub(super) fn is_near_eyes(&self) -> bool {
        self.standard.site == Site::NearEyes
    }

    /// With its sign.
    pub(super) fn deflection(&self, width: usize, tick: usize) -> f32 {
        self.trace.deflections[width][tick]
    }

    pub(super) fn size(&self, width: usize, tick: usize) -> f32 {
        self.deflection(width, tick).abs()
    }

    /// The ticks up to `reach` from one.
    fn near(&self, tick: usize, reach: usize) -> Range<usize> {
        tick.saturating_sub(reach)..self.ticks.count().min(tick + reach + 1)
    }

    /// The tick of the largest deflection near one.
    pub(super) fn peak_near(&self, width: usize, tick: usize) -> usize {
        let mut peak = tick;
        for other in self.near(tick, self.ticks.reach) {
            if self.size(width, other) > self.size(width, peak) {
                peak = other;
            }
        }
        peak
    }

    /// Whether the signal itself moves at a tick. A wide deflection also shows where it only
    /// has an artefact for a neighbour.
    fn moves_at(&self, tick: usize) -> bool {
        let slow = &self.trace.slow;
        let lag = self.ticks.narrow;
        let steps = [slow[tick - lag], slow[tick + lag]].map(|other| (slow[tick] - other).abs());
        steps[0].max(steps[1]) > 0.15 * self.size(WIDE, tick)
    }

    /// The ticks at which a deflection is larger than `limit`.
    pub(super) fn beyond(&self, width: usize, limit: f32) -> impl Iterator<Item = usize> {
        let deflections = if self.largest[width] > limit {
            &self.trace.deflections[width][..]
        } else {
            &[]
        };
        (0..deflections.len()).filter(move |&tick| {
            deflections[tick].abs() > limit && (width == NARROW || self.moves_at(tick))
        })
    }

    pub(super) fn eyes_limit(&self, width: usize) -> f32 {
        (EYES[width] * self.scale[width]).max(LEAST_EYES[width])
    }

    pub(super) fn movement_limit(&self, width: usize) -> f32 {
        let least = LEAST_MOVEMENT[width].max(self.likely_slow_waves[width]);
        let limit = (MOVEMENT[width] * self.scale[width]).max(least);
        limit.min(LARGEST_DEFLECTION)
    }

    /// Whether the fast band has `times` its usual rms, and more than slower bands leak into it.
    pub(super) fn has_muscle(&self, window: usize, times: f32) -> bool {
        let powers = &self.trace.windows[window];
        let limit = (times * self.standard.sizes[FAST]).max(LEAST_MUSCLE);
        let leak = LEAK_OF_THETA * powers.theta + LEAK_OF_ALPHA * powers.alpha;
        powers.fast > limit * limit && powers.fast > leak
    }

    /// Whether the signal goes out and comes back at a blink's pace: unlike a jump, which stays, a
    /// slow wave, which is wider, and a heartbeat or a twitch, which is sharper.
    pub(super) fn has_blink_shape(&self, tick: usize) -> bool {
        let slow = &self.trace.slow;
        let lag = self.ticks.narrow;
        let rise = slow[tick] - slow[tick - lag];
        let fall = slow[tick] - slow[tick + lag];
        let windows = self.ticks.window_at(tick - lag)..=self.ticks.window_at(tick + lag);
        let beta: f32 = windows.map(|at| self.trace.windows[at].beta).sum();
        let is_sharp = self.size(NARROW, tick) < 3.5 * beta.sqrt();
        let width = self.deflection(WIDE, tick) / self.deflection(NARROW, tick);
        (0.4..2.5).contains(&(rise / fall)) && (0.4..2.0).contains(&width) && !is_sharp
    }

    /// Whether a narrow deflection stands alone, and is not one turn of a swing to and fro.
    pub(super) fn is_lone(&self, tick: usize) -> bool {
        let own = self.deflection(NARROW, tick);
        let near = &self.trace.deflections[NARROW][self.near(tick, self.ticks.wide)];
        !near.iter().any(|other| other / own < -0.75)
    }
}
