//! The rule for one tile, which compares its channels. `docs/methods/artefacts.md` gives it in words.

use super::{
    levels::quantile,
    spectra::WINDOWS,
    standard::{Site, Usual},
    trace::{NARROW, Ticks, Trace, WIDE},
    view::{LARGEST_DEFLECTION, View},
};
use serde::Serialize;
use std::ops::Range;

/// Fewer channels than this have no median to hold another against.
pub(super) const FEWEST_TO_COMPARE: usize = 3;

/// Away from the eyes, the median channel gets less than this share of their signal.
const FALL_OFF: f32 = 0.5;
/// No wave of sleep falls off to this share, so such a blink may be this many times smaller than they.
const STEEP_FALL_OFF: (f32, f32) = (0.25, 3.0);
/// At the peak of a blink, channels that get much of it have this share of their own peak.
const IN_STEP: f32 = 0.85;
/// No channel away from the eyes gets more than this share.
const MOST_AWAY: f32 = 0.6;
/// A second channel near the eyes gets at least this share.
const ECHO: f32 = 0.25;
/// Once the eyes are known to move, they spoil any channel with this many times its usual rms.
const EYES_SPREAD: f32 = 4.0;
/// The same for a muscle that is known to work.
const MUSCLE_SPREAD: f32 = 2.25;
/// How many times its usual rms the fast band must have otherwise.
const MUSCLE: f32 = 3.75;
/// The µV that a blink may have on a reference electrode.
const LARGEST_AT_REFERENCE: f32 = 400.0;
/// No rhythm of the brain has more µV rms.
const LARGEST_RHYTHM: f32 = 400.0;

/// What spoils a stretch of EEG. Later kinds are graver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Artefact {
    /// A blink or a look.
    Eyes,
    /// A burst of fast activity, as from a clenched jaw.
    Muscle,
    /// A swing or a jump from a moving head, cable or electrode.
    Movement,
}

impl Artefact {
    /// Every kind, in order.
    pub const ALL: [Self; 3] = [Self::Eyes, Self::Muscle, Self::Movement];

    /// Its name in tables.
    pub fn name(self) -> &'static str {
        ["eyes", "muscle", "movement"][self as usize]
    }
}

pub(super) struct Tile<'a> {
    ticks: &'a Ticks,
    views: Vec<View<'a>>,
    /// For each window, on how many trusted channels a muscle stands out by itself.
    tense: [usize; WINDOWS],
    trusted: usize,
}

impl<'a> Tile<'a> {
    pub(super) fn new(usual: &'a Usual, traces: &'a [Option<Trace>]) -> Self {
        let view = |channel: usize| View::new(usual, channel, traces[channel].as_ref()?);
        let views = Vec::from_iter((0..traces.len()).filter_map(view));
        let trusted = views.iter().filter(|view| view.standard.is_comparable());
        let tense = |window| {
            let has_muscle = |view: &&View| view.has_muscle(window, MUSCLE);
            trusted.clone().filter(has_muscle).count()
        };
        Self {
            ticks: &usual.ticks,
            tense: std::array::from_fn(tense),
            trusted: trusted.count(),
            views,
        }
    }

    /// The channels that `own` can be compared with.
    fn others(&self, own: &View) -> impl Iterator<Item = &View<'a>> + Clone {
        let channel = own.channel;
        let views = self.views.iter();
        views.filter(move |other| other.channel != channel && other.standard.is_comparable())
    }

    fn has_muscle(&self, view: &View, window: usize) -> bool {
        let is_known = self.tense[window] > 0;
        view.has_muscle(window, if is_known { MUSCLE_SPREAD } else { MUSCLE })
    }

    /// Whether muscles work under most of the head, as they do in a movement but not in a blink.
    fn is_tense(&self, tick: usize) -> bool {
        let tense = self.tense[self.ticks.window_at(tick)];
        tense > 2 && tense * 2 > self.trusted
    }

    /// Whether the channels away from the eyes have much less of a deflection. A movement may leave
    /// them small at one moment too, but then they are large at another.
    fn falls_off(&self, own: &View, width: usize, tick: usize) -> bool {
        let peak = own.peak_near(width, tick);
        let median = |value: &dyn Fn(&View) -> f32| {
            let away = self.others(own).filter(|other| !other.is_near_eyes());
            quantile(away.map(value), 0.5)
        };
        let largest = |other: &View| other.size(width, other.peak_near(width, peak));
        median(&|other| other.size(width, peak)) < FALL_OFF * own.size(width, peak)
            && (median(&|other| largest(other) / other.movement_limit(width)) < 1.0
                || median(&|other| other.size(width, peak) / largest(other)) > IN_STEP)
    }

    /// Whether a deflection that is large enough also has the shape and the spread of the eyes'.
    fn is_from_eyes(&self, own: &View, width: usize, tick: usize) -> bool {
        let size = own.size(width, tick);
        let is_blink = width == NARROW && own.has_blink_shape(tick);
        let is_too_large = own.size(WIDE, tick).max(size) > LARGEST_DEFLECTION;
        if is_too_large || self.is_tense(tick) || !(is_blink || own.is_near_eyes()) {
            return false;
        }
        let others = self.others(own);
        let away = others.clone().filter(|other| !other.is_near_eyes());
        let away_count = away.clone().count();
        let share = |other: &View| other.size(width, tick) / size;
        if size < own.slow_waves[width] {
            let is_steep = away_count > FEWEST_TO_COMPARE
                && quantile(away.clone().map(share), 0.5) < STEEP_FALL_OFF.0;
            if !(is_blink && is_steep && size * STEEP_FALL_OFF.1 > own.slow_waves[width]) {
                return false;
            }
        }
        let falls_off = || self.falls_off(own, width, tick);
        if own.is_near_eyes() {
            let mut near = others.filter(|other| other.is_near_eyes()).peekable();
            let has_echo = near.peek().is_none() || near.any(|other| share(other) > ECHO);
            return (is_blink || has_echo) && (away_count < 2 || falls_off());
        }
        // The margins have no spectra, so a heartbeat there would pass for a blink.
        if !self.ticks.own.contains(&tick) {
            return false;
        }
        let is_outweighed = others.map(share).any(|share| share * MOST_AWAY > 1.0);
        if away_count < FEWEST_TO_COMPARE {
            !is_outweighed && own.is_lone(tick)
        } else {
            !is_outweighed && falls_off()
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

    /// Whether a deflection is a blink that most channels have alike, since their reference is on
    /// the forehead.
    fn is_blink_at_reference(&self, own: &View, tick: usize) -> bool {
        let is_alike = |other: &&View| {
            (0.5..2.0).contains(&(other.deflection(NARROW, tick) / own.deflection(NARROW, tick)))
        };
        let size = own.size(NARROW, tick);
        if size >= LARGEST_AT_REFERENCE || !own.has_blink_shape(tick) || self.is_tense(tick) {
            return false;
        }
        // Electrodes beside a headband's reference share its blink, so only those at the ears show
        // it. That is telling enough even where the headband's high-pass makes it swing back.
        let (near, away): (Vec<_>, Vec<_>) =
            self.others(own).partition(|other| other.is_near_eyes());
        let is_spared = |other: &&View| other.size(NARROW, tick) < FALL_OFF * size;
        let spares_forehead = !own.is_near_eyes() && !near.is_empty() && near.iter().all(is_spared);
        if spares_forehead && !away.is_empty() && away.iter().all(is_alike) {
            return true;
        }
        own.is_lone(tick) && self.others(own).filter(is_alike).count() * 2 >= self.trusted.max(2)
    }

    /// For each channel, the ticks at which the eyes' signal stands out on it.
    fn eyes(&self) -> Vec<Vec<usize>> {
        let mut found = vec![Vec::new(); self.views.len()];
        for width in [NARROW, WIDE] {
            let mut largest = vec![0.0_f32; self.ticks.count()];
            let mut is_still = true;
            for (view, found) in self.views.iter().zip(&mut found) {
                let mut ticks = self.eye_ticks(view, width);
                if width == NARROW {
                    let large = view.beyond(NARROW, view.movement_limit(NARROW));
                    ticks.extend(large.filter(|&tick| self.is_blink_at_reference(view, tick)));
                }
                for tick in ticks {
                    largest[tick] = largest[tick].max(view.size(width, tick));
                    found.push(tick);
                    is_still = false;
                }
            }
            if is_still {
                continue;
            }
            for (view, found) in self.views.iter().zip(&mut found) {
                let most = if view.is_near_eyes() { 1.0 } else { MOST_AWAY };
                let is_theirs = |&tick: &usize| {
                    view.size(width, tick) < most * largest[tick]
                        && !self.has_muscle(view, self.ticks.window_at(tick))
                };
                let large = view.beyond(width, EYES_SPREAD * view.scale[width]);
                found.extend(large.filter(is_theirs));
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
            let is_too_large = powers.theta + powers.alpha > LARGEST_RHYTHM.powi(2);
            if is_too_large && !self.has_muscle(view, window) {
                found.extend(self.ticks.of_window(window).filter(is_far));
            }
        }
        found
    }

    /// The channels without a telling label on which a blink is largest.
    pub(super) fn blinking(&self) -> Vec<usize> {
        let views = self.views.iter();
        let unknown = views.filter(|view| view.standard.site == Site::Unknown);
        let blinking = unknown.filter(|view| !self.eye_ticks(view, NARROW).is_empty());
        blinking.map(|view| view.channel).collect()
    }

    /// Each artefact's kind, its channel, and some of the tile's own ticks. They may overlap.
    pub(super) fn judge(&self) -> Vec<(Artefact, usize, Range<usize>)> {
        let ticks = self.ticks;
        let before = ticks.narrow / 2;
        let around = |tick: usize, after: usize| {
            let start = tick.saturating_sub(before).max(ticks.own.start);
            start..(tick + after + 1).min(ticks.own.end)
        };
        let mut found = Vec::new();
        for (view, eyes) in self.views.iter().zip(self.eyes()) {
            if !view.standard.is_eeg {
                continue;
            }
            let mut add = |kind, ticks| found.push((kind, view.channel, ticks));
            for tick in &eyes {
                add(Artefact::Eyes, around(*tick, ticks.reach));
            }
            for window in (0..WINDOWS).filter(|&window| self.has_muscle(view, window)) {
                add(Artefact::Muscle, ticks.of_window(window));
            }
            for tick in &self.movement(view, &eyes) {
                add(Artefact::Movement, around(*tick, before));
            }
        }
        found.retain(|(.., ticks)| !ticks.is_empty());
        found
    }
}
