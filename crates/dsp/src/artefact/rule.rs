//! The rule for one tile. `docs/reference/artefacts.md` gives it in words.

use super::{
    Artefact,
    site::Site,
    spectra::{Powers, WINDOWS},
    trace::{Ticks, Trace},
    usual::{Standard, Usual, calm_level, quantile, theta_level},
};
use std::ops::Range;

/// Fewer channels than this have no median to hold another against.
pub(super) const FEWEST_TO_COMPARE: usize = 3;

/// A number for each of the two deflections of a [`Trace`]: the narrow one, then the wide one.
type Pair = [f32; 2];
const NARROW: usize = 0;
const WIDE: usize = 1;

/// How many times its usual rms a deflection must be.
const EYES: Pair = [6.0, 8.0];
const MOVEMENT: Pair = [10.0, 10.0];
/// The same on other channels, once the eyes are known to move.
const SPREAD: f32 = 4.0;
/// However calm a head is, smaller deflections in µV are left alone.
const LEAST_EYES: Pair = [30.0, 45.0];
const LEAST_MOVEMENT: Pair = [60.0, 80.0];
/// Neither a brain nor an eye gives more µV than this, as a deflection or as the rms of a rhythm.
const LARGEST_DEFLECTION: f32 = 1000.0;
const LARGEST_RHYTHM: f32 = 400.0;

/// The brain's own deflections have at least this many times the rms of its theta.
const OF_THETA: Pair = [1.3, 1.8];
/// In sleep, single slow waves reach this many times that.
const SLOW_WAVES: Pair = [24.0, 45.0];
/// Theta over beta, in rms, from the most of a waking brain to the least of a sleeping one.
const FALLING_ASLEEP: Range<f32> = 2.5..4.0;
/// How far a tile's theta may rise above the usual and still be the brain's: awake, and in sleep.
const MOST_THETA: [f32; 2] = [2.0, 6.0];
/// Beta does not rise in sleep, so a tile with this many times the usual is disturbed.
const MOST_BETA_IN_SLEEP: f32 = 3.0;

/// Away from the eyes, the median channel gets less than this share of their signal.
const FALL_OFF: f32 = 0.5;
/// No wave of sleep falls off to this share, and no channel away from the eyes gets more than that.
const STEEP_FALL_OFF: f32 = 0.25;
const MOST_AWAY: f32 = 0.6;
/// A second channel near the eyes gets at least this share.
const ECHO: f32 = 0.25;

/// How many times its usual rms the fast band must have, and how many µV.
const MUSCLE: f32 = 3.75;
const LEAST_MUSCLE: f32 = 5.0;
/// The shares of their power that a jump's theta and strong alpha's harmonics put into that band.
const LEAK_OF_THETA: f32 = 0.15;
const LEAK_OF_ALPHA: f32 = 0.03;

/// From 0 for a waking brain's spectrum to 1 for that of sleep, or if the rate is too low to tell.
pub(super) fn sleepiness(theta: f32, beta: f32) -> f32 {
    let way = (theta / beta - FALLING_ASLEEP.start) / (FALLING_ASLEEP.end - FALLING_ASLEEP.start);
    if way.is_nan() {
        1.0
    } else {
        way.clamp(0.0, 1.0)
    }
}

/// One channel in the tile, with its limits there.
struct View<'a> {
    channel: usize,
    standard: &'a Standard,
    trace: &'a Trace,
    /// The rms of the brain's own deflections.
    scale: Pair,
    /// The largest that sleep may bring, which is zero for a waking brain.
    slow_waves: Pair,
    muscle: [bool; WINDOWS],
}

impl<'a> View<'a> {
    fn new(channel: usize, standard: &'a Standard, trace: &'a Trace, may_sleep: bool) -> Self {
        let usual = &standard.sizes;
        let theta = theta_level(&[trace]);
        let beta = calm_level(&[trace], |powers| powers.beta);
        let is_disturbed = beta > MOST_BETA_IN_SLEEP * usual.beta;
        let may_sleep = may_sleep && !is_disturbed;
        let asleep = if may_sleep {
            sleepiness(theta, beta)
        } else {
            0.0
        };
        let theta = theta.min(MOST_THETA[usize::from(may_sleep)] * usual.theta);
        let limit = (MUSCLE * usual.fast).max(LEAST_MUSCLE).powi(2);
        let is_muscle = |powers: Powers| {
            let leak = LEAK_OF_THETA * powers.theta + LEAK_OF_ALPHA * powers.alpha;
            powers.fast > limit && powers.fast > leak
        };
        Self {
            channel,
            standard,
            trace,
            scale: [
                usual.narrow.max(OF_THETA[NARROW] * theta),
                usual.wide.max(OF_THETA[WIDE] * theta),
            ],
            slow_waves: SLOW_WAVES.map(|factor| asleep * factor * theta),
            muscle: trace.windows.map(is_muscle),
        }
    }

    fn deflections(&self, width: usize) -> &'a [f32] {
        [&self.trace.narrow, &self.trace.wide][width]
    }

    fn size(&self, width: usize, tick: usize) -> f32 {
        self.deflections(width)[tick].abs()
    }

    /// The ticks at which a deflection is larger than `limit`.
    fn beyond(&self, width: usize, limit: f32) -> impl Iterator<Item = usize> {
        let deflections = self.deflections(width).iter().enumerate();
        deflections.filter_map(move |(tick, value)| (value.abs() > limit).then_some(tick))
    }

    fn eyes_limit(&self, width: usize) -> f32 {
        (EYES[width] * self.scale[width]).max(LEAST_EYES[width])
    }

    fn movement_limit(&self, width: usize) -> f32 {
        let limit = (MOVEMENT[width] * self.scale[width]).max(LEAST_MOVEMENT[width]);
        limit.max(self.slow_waves[width]).min(LARGEST_DEFLECTION)
    }

    fn is_near_eyes(&self) -> bool {
        self.standard.site == Site::NearEyes
    }

    /// Whether the signal goes out and comes back at a blink's pace: unlike a jump, which stays, a
    /// slow wave, which is wider, and a heartbeat or a twitch, which is sharper.
    fn has_blink_shape(&self, ticks: &Ticks, tick: usize) -> bool {
        let slow = &self.trace.slow;
        let rise = slow[tick] - slow[tick - ticks.narrow];
        let fall = slow[tick] - slow[tick + ticks.narrow];
        let size = self.size(NARROW, tick);
        let beta = self.trace.windows[ticks.window_at(tick)].beta.sqrt();
        let is_sharp = size < 4.0 * beta;
        let width = self.trace.wide[tick] / self.trace.narrow[tick];
        (0.4..2.5).contains(&(rise / fall)) && (0.4..2.0).contains(&width) && !is_sharp
    }
}

struct Tile<'a> {
    ticks: &'a Ticks,
    views: Vec<View<'a>>,
}

impl<'a> Tile<'a> {
    fn new(usual: &'a Usual, ticks: &'a Ticks, traces: &'a [Option<Trace>]) -> Self {
        let view = |(channel, (standard, trace)): (usize, (&'a Option<_>, &'a Option<_>))| {
            Some(View::new(
                channel,
                standard.as_ref()?,
                trace.as_ref()?,
                usual.may_sleep,
            ))
        };
        let channels = usual.channels.iter().zip(traces).enumerate();
        Self {
            ticks,
            views: channels.filter_map(view).collect(),
        }
    }

    /// The channels of EEG that `own` can be compared with.
    fn others(&self, own: &View) -> impl Iterator<Item = &View<'a>> + Clone {
        let channel = own.channel;
        self.views.iter().filter(move |other| {
            other.channel != channel && other.standard.is_eeg && other.standard.is_trusted
        })
    }

    /// Whether a deflection that is large enough also has the shape and the spread of the eyes'.
    fn is_from_eyes(&self, own: &View, width: usize, tick: usize) -> bool {
        let size = own.size(width, tick);
        let share = |other: &View| other.size(width, tick) / size;
        let is_blink = width == NARROW && own.has_blink_shape(self.ticks, tick);
        let others = self.others(own);
        let window = self.ticks.window_at(tick);
        let tense = others.clone().filter(|other| other.muscle[window]).count();
        let is_tense = tense > 1 && tense * 2 > others.clone().count();
        if is_tense || own.size(WIDE, tick).max(size) > LARGEST_DEFLECTION {
            return false;
        }
        let away = others.clone().filter(|other| !other.is_near_eyes());
        let fall_off = quantile(away.clone().map(share), 0.5);
        let away = away.count();
        let is_steep = is_blink && away > FEWEST_TO_COMPARE && fall_off < STEEP_FALL_OFF;
        if size < own.slow_waves[width] / if is_steep { 3.0 } else { 1.0 } {
            return false;
        }
        if own.is_near_eyes() {
            let mut near = others.filter(|other| other.is_near_eyes()).peekable();
            let has_echo = near.peek().is_none() || near.any(|other| share(other) > ECHO);
            (is_blink || has_echo) && (away < 2 || fall_off < FALL_OFF)
        } else {
            let leads = others.map(share).all(|share| share * MOST_AWAY < 1.0);
            is_blink && leads && (away < FEWEST_TO_COMPARE || fall_off < FALL_OFF)
        }
    }

    /// The ticks at which a channel shows by itself that the eyes move.
    fn eye_ticks(&self, own: &View, width: usize) -> Vec<usize> {
        if own.standard.site == Site::FarFromEyes || !own.standard.is_trusted {
            return Vec::new();
        }
        let large = own.beyond(width, own.eyes_limit(width));
        large
            .filter(|&tick| self.is_from_eyes(own, width, tick))
            .collect()
    }

    /// For each channel, the ticks at which the eyes' signal stands out on it.
    fn eyes(&self) -> Vec<Vec<usize>> {
        let mut found = vec![Vec::new(); self.views.len()];
        for width in [NARROW, WIDE] {
            let mut largest = vec![0.0_f32; self.ticks.count()];
            for (view, found) in self.views.iter().zip(&mut found) {
                for tick in self.eye_ticks(view, width) {
                    largest[tick] = largest[tick].max(view.size(width, tick));
                    found.push(tick);
                }
            }
            for (view, found) in self.views.iter().zip(&mut found) {
                let most = if view.is_near_eyes() { 1.0 } else { MOST_AWAY };
                let is_theirs = |&tick: &usize| {
                    view.size(width, tick) < most * largest[tick]
                        && !view.muscle[self.ticks.window_at(tick)]
                };
                found.extend(
                    view.beyond(width, SPREAD * view.scale[width])
                        .filter(is_theirs),
                );
            }
        }
        found
    }

    /// The ticks of the large deflections that the eyes do not explain.
    fn movement(&self, view: &View, eyes: &[usize]) -> Vec<usize> {
        // A deflection also shows where the artefact is its neighbour.
        let is_far = |tick: &usize| eyes.iter().all(|eye| eye.abs_diff(*tick) > self.ticks.wide);
        let large = [NARROW, WIDE].map(|width| view.beyond(width, view.movement_limit(width)));
        let mut found: Vec<_> = large.into_iter().flatten().filter(is_far).collect();
        for (window, powers) in view.trace.windows.iter().enumerate() {
            if powers.theta + powers.alpha > LARGEST_RHYTHM.powi(2) && !view.muscle[window] {
                found.extend(self.ticks.of_window(window).filter(is_far));
            }
        }
        found
    }
}

/// The channels without a telling label on which a blink is largest.
pub(super) fn blinking(usual: &Usual, ticks: &Ticks, traces: &[Option<Trace>]) -> Vec<usize> {
    let tile = Tile::new(usual, ticks, traces);
    let unknown = tile
        .views
        .iter()
        .filter(|view| view.standard.site == Site::Unknown);
    let blinking = unknown.filter(|view| !tile.eye_ticks(view, NARROW).is_empty());
    blinking.map(|view| view.channel).collect()
}

/// Each artefact's kind, its channel, and some of the tile's own ticks. They may overlap.
pub(super) fn judge(
    usual: &Usual,
    ticks: &Ticks,
    traces: &[Option<Trace>],
) -> Vec<(Artefact, usize, Range<usize>)> {
    let tile = Tile::new(usual, ticks, traces);
    let around = |tick: &usize| {
        let start = tick.saturating_sub(ticks.reach).max(ticks.own.start);
        start..(tick + ticks.reach + 1).min(ticks.own.end)
    };
    let mut found = Vec::new();
    for (view, eyes) in tile.views.iter().zip(tile.eyes()) {
        if !view.standard.is_eeg {
            continue;
        }
        let mut add = |kind: Artefact, ticks: Range<usize>| {
            if !ticks.is_empty() {
                found.push((kind, view.channel, ticks));
            }
        };
        for tick in &eyes {
            add(Artefact::Eyes, around(tick));
        }
        for window in (0..WINDOWS).filter(|&window| view.muscle[window]) {
            add(Artefact::Muscle, ticks.of_window(window));
        }
        for tick in &tile.movement(view, &eyes) {
            add(Artefact::Movement, around(tick));
        }
    }
    found
}
