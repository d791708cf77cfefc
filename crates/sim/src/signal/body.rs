//! What a body adds to the EEG: a heart, muscles, moving eyes and drifting electrodes.

use super::Eeg;
use crate::oscillator::Moment;
use crate::random::{Purpose, Random, bell};
use meower_model::ChannelType;
use std::f64::consts::TAU;

/// Drift turns round in this cycle, so that 200 µV/s stays within the range at gain 24 all night.
const DRIFT_CYCLE_SECONDS: f64 = 1500.0;
/// P, Q, R, S and T in lead II: µV, seconds into the beat, and standard deviation in seconds.
pub(super) const ECG_WAVES: [(f64, f64, f64); 5] = [
    (130.0, 0.09, 0.022),
    (-110.0, 0.222, 0.008),
    (1000.0, 0.25, 0.010),
    (-240.0, 0.278, 0.009),
    (280.0, 0.50, 0.042),
];
/// Breathing and blood pressure swing the time between beats: Hz, and the share of that time.
const HEART_SWINGS: [(f64, f64); 2] = [(0.25, 0.04), (0.1, 0.03)];
/// Surface EMG is noise between about these frequencies.
const EMG_CORNERS_HZ: [f64; 2] = [40.0, 100.0];
const RESTING_EMG_MICROVOLTS: f64 = 4.0;
/// How fast a muscle tenses and relaxes.
const MUSCLE_SECONDS: f64 = 0.03;
/// A look of 20° to one side, at 15 µV a degree.
const WIDEST_LOOK_MICROVOLTS: f64 = 300.0;
/// A saccade is over after about three times this.
const SACCADE_SECONDS: f64 = 0.015;

/// An electrode that is not on the scalp.
#[derive(Clone, Copy)]
pub(super) enum Site {
    Heart,
    Muscle,
    /// Its shares of looks to the side, of looks up and down, and of blinks.
    Eye {
        sideways: f64,
        upward: f64,
        blink: f32,
    },
}

impl Site {
    pub(super) fn of(eeg: &Eeg, channel: usize) -> Option<Self> {
        let label = eeg.labels.get(channel).filter(|_| eeg.biosignals)?;
        match ChannelType::named_in(label)? {
            ChannelType::Ecg => Some(Self::Heart),
            ChannelType::Emg => Some(Self::Muscle),
            ChannelType::Eog => Some(Self::beside_eye(label)),
            _ => None,
        }
    }

    /// `HEOG`, `VEOG`, `ROC` and `EOG left` tell the place by what else is in the label.
    fn beside_eye(label: &str) -> Self {
        let rest = label.to_ascii_lowercase().replace("eog", "");
        let (sideways, upward, blink) = match rest.chars().find(char::is_ascii_alphabetic) {
            Some('h') => (1.0, 0.0, 0.1),
            Some('v') => (0.0, 1.0, 2.0),
            Some('r') => (-0.5, -0.3, 0.5),
            Some('l') => (0.5, 0.3, 0.5),
            _ => (0.7, 0.7, 1.5),
        };
        Self::Eye {
            sideways,
            upward,
            blink,
        }
    }

    /// Its share of the blinks at Fp1.
    pub(super) fn blink(self) -> f32 {
        match self {
            Self::Eye { blink, .. } => blink,
            _ => 0.0,
        }
    }
}

/// The sum of bell-shaped waves, each with its µV, its peak's time and its standard deviation.
pub(super) fn bells(waves: &[(f64, f64, f64)], seconds: f64) -> f64 {
    let wave = |&(microvolts, peak, width): &(f64, f64, f64)| {
        microvolts * (-0.5 * ((seconds - peak) / width).powi(2)).exp()
    };
    waves.iter().map(wave).sum()
}

struct Heart {
    usual_interval: f64,
    interval: f64,
    into_beat: f64,
}

impl Heart {
    fn next(&mut self, moment: Moment, random: &mut Random) -> f64 {
        self.into_beat += moment.period;
        if self.into_beat >= self.interval {
            self.into_beat -= self.interval;
            let swings = HEART_SWINGS.map(|(hz, share)| share * (TAU * hz * moment.seconds).sin());
            let swing = swings.iter().sum::<f64>() + random.within(-0.015..0.015);
            self.interval = self.usual_interval * (1.0 + swing);
        }
        bells(&ECG_WAVES, self.into_beat)
    }
}

/// A level that moves smoothly to each new target, and stays there for a while.
#[derive(Default)]
struct Level {
    value: f64,
    target: f64,
    seconds_left: f64,
}

impl Level {
    /// Tells whether a new target is due.
    fn advance(&mut self, period: f64, time_constant: f64) -> bool {
        self.value += (self.target - self.value) * (period / time_constant).min(1.0);
        self.seconds_left -= period;
        self.seconds_left <= 0.0
    }
}

#[derive(Default)]
struct Muscle {
    /// In µV RMS.
    effort: Level,
    noise: MuscleNoise,
}

impl Muscle {
    fn next(&mut self, moment: Moment, random: &mut Random) -> f64 {
        let effort = &mut self.effort;
        if effort.advance(moment.period, MUSCLE_SECONDS) {
            if effort.target == RESTING_EMG_MICROVOLTS {
                effort.target = random.within(100.0..300.0);
                effort.seconds_left = random.within(0.4..1.5);
            } else {
                effort.target = RESTING_EMG_MICROVOLTS;
                effort.seconds_left = random.within(2.0..6.0);
            }
        }
        effort.value * self.noise.next(moment, random)
    }
}

/// Noise of unit variance with the spectrum of surface EMG.
#[derive(Default)]
pub(super) struct MuscleNoise {
    low_passes: [f64; 2],
}

impl MuscleNoise {
    pub(super) fn next(&mut self, moment: Moment, random: &mut Random) -> f64 {
        let white = f64::from(bell(random.bits()));
        let [a, b] = EMG_CORNERS_HZ.map(|corner| (-TAU * corner / moment.rate).exp());
        for (state, kept) in self.low_passes.iter_mut().zip([a, b]) {
            *state = kept * *state + (1.0 - kept) * white;
        }
        let covariance = |a: f64, b: f64| (1.0 - a) * (1.0 - b) / (1.0 - a * b);
        let variance = covariance(a, a) + covariance(b, b) - 2.0 * covariance(a, b);
        (self.low_passes[1] - self.low_passes[0]) / variance.sqrt()
    }
}

struct Electrode {
    site: Option<Site>,
    muscle: Muscle,
    /// In µV a second, at the start.
    drift: f64,
}

pub(super) struct Body {
    random: Random,
    heart: Heart,
    /// Sideways and upward, in µV.
    look: [Level; 2],
    electrodes: Vec<Electrode>,
}

impl Body {
    /// There is none unless `eeg` asks for something that it adds.
    pub(super) fn new(eeg: &Eeg, seed: u64, channels: usize) -> Option<Self> {
        let mut random = Random::new(seed, Purpose::Body);
        let usual_interval = random.within(0.8..1.0);
        let electrode = |channel| Electrode {
            site: Site::of(eeg, channel),
            muscle: Muscle::default(),
            drift: eeg.drift * random.sign() * random.within(0.25..1.0),
        };
        (eeg.biosignals || eeg.drift != 0.0).then_some(Self {
            electrodes: (0..channels).map(electrode).collect(),
            heart: Heart {
                usual_interval,
                interval: usual_interval,
                into_beat: 0.0,
            },
            look: Default::default(),
            random,
        })
    }

    fn move_eyes(&mut self, period: f64, eyes_closed: bool) {
        let is_due = self
            .look
            .each_mut()
            .map(|look| look.advance(period, SACCADE_SECONDS));
        if is_due[0] && !eyes_closed {
            let seconds = self.random.within(0.4..3.0);
            for (look, reach) in self.look.iter_mut().zip([1.0, 0.3]) {
                look.target = WIDEST_LOOK_MICROVOLTS * self.random.within(-reach..reach);
                look.seconds_left = seconds;
            }
        }
    }

    pub(super) fn add_to(&mut self, microvolts: &mut [f64], moment: Moment, eyes_closed: bool) {
        self.move_eyes(moment.period, eyes_closed);
        let ecg = self.heart.next(moment, &mut self.random);
        let turn = TAU / DRIFT_CYCLE_SECONDS;
        let drifted_seconds = (turn * moment.seconds).sin() / turn;
        for (value, electrode) in microvolts.iter_mut().zip(&mut self.electrodes) {
            *value += electrode.drift * drifted_seconds;
            *value += match electrode.site {
                None => 0.0,
                Some(Site::Heart) => ecg,
                Some(Site::Muscle) => electrode.muscle.next(moment, &mut self.random),
                Some(Site::Eye {
                    sideways, upward, ..
                }) => sideways * self.look[0].value + upward * self.look[1].value,
            };
        }
    }
}
