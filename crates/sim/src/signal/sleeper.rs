//! A head that sleeps a [`Night`].

use super::{
    Eeg,
    body::{Body, ECG_WAVES, MuscleNoise, Site, bells},
    night::{Happening, Kind, Night, NightEpoch, Stage},
};
use crate::{
    Breakage, Simulation,
    oscillator::Moment,
    random::{Purpose, Random, bell},
};
use std::{
    f64::consts::{PI, TAU},
    ops::Range,
};

/// What goes on all the time in a stage. All but the pulse are µV RMS.
#[derive(Clone, Copy)]
struct State {
    /// In the order of [`RHYTHMS`].
    rhythms: [f64; 5],
    chin: f64,
    beats_a_minute: f64,
}

/// Delta, theta, alpha and fast activity, and the slow rolling of drowsy eyes: the middle and the
/// width of each in Hz.
const RHYTHMS: [(f64, f64); 5] = [
    (0.0, 4.0),
    (5.0, 4.0),
    (10.0, 1.0),
    (0.0, 50.0),
    (0.25, 0.1),
];
const DELTA: usize = 0;
const THETA: usize = 1;
const ALPHA: usize = 2;
const FAST: usize = 3;
const ROLLING: usize = 4;

impl State {
    fn of(stage: Stage) -> Self {
        let (rhythms, chin, beats_a_minute) = match stage {
            Stage::Wake => ([6.0, 2.0, 16.0, 7.0, 0.0], 20.0, 72.0),
            Stage::N1 => ([8.0, 6.0, 3.0, 4.0, 40.0], 8.0, 65.0),
            Stage::N2 => ([14.0, 7.0, 2.0, 2.0, 0.0], 4.0, 60.0),
            Stage::N3 => ([17.0, 8.0, 2.0, 1.5, 0.0], 3.5, 56.0),
            Stage::Rem => ([8.0, 5.5, 2.5, 2.0, 0.0], 1.0, 66.0),
        };
        Self {
            rhythms,
            chin,
            beats_a_minute,
        }
    }
}

/// How a site's name begins, and its share of each [`Kind`]. Alpha is spread as arousals are.
const REGIONS: [(&str, [f64; 4]); 6] = [
    ("FP", [0.9, 0.5, 0.15, 0.15]),
    ("F", [1.0, 0.8, 0.25, 0.05]),
    ("C", [0.9, 1.0, 0.5, 0.0]),
    ("T", [0.5, 0.4, 0.4, 0.0]),
    ("P", [0.65, 0.9, 0.8, 0.0]),
    ("O", [0.4, 0.4, 1.0, 0.0]),
];
const CENTRAL: usize = 2;
/// An eye's electrode picks up so much of the forehead's EEG.
const BESIDE_EYE: f64 = 0.4;
/// The shares of the background that all channels have in common, and that each has for itself.
const COMMON: f64 = 0.8;
const OWN: f64 = 0.6;
const LOOSE_HUM_MICROVOLTS: f64 = 400.0;
const BREATH_HZ: f64 = 0.25;
/// A look reaches its aim in this share of its time, and returns in the rest.
const SACCADE_SHARE: f64 = 0.07;
/// A slow wave has a small positive lobe before it and a negative one after it.
const LOBE_SECONDS: f64 = 0.4;
const LOBE_SHARE: f64 = 0.2;

/// Noise of unit variance, around a frequency or up to one.
#[derive(Clone, Copy, Default)]
struct Rhythm([f64; 2]);

/// How a [`Rhythm`] turns and fades from one sample to the next, and how much new noise it gets.
#[derive(Clone, Copy, Default)]
struct Tuning {
    turn: [f64; 2],
    gain: f64,
}

impl Tuning {
    fn new((hertz, width): (f64, f64), rate: f64) -> Self {
        let kept = (-PI * width / rate).exp();
        let (sin, cos) = (TAU * hertz / rate).sin_cos();
        // One that turns shares its variance between two phases.
        let phases = if hertz > 0.0 { 2.0 } else { 1.0 };
        Self {
            turn: [kept * cos, kept * sin],
            gain: (phases * (1.0 - kept * kept)).sqrt(),
        }
    }
}

impl Rhythm {
    #[inline]
    fn next(&mut self, tuning: &Tuning, random: &mut Random) -> f64 {
        let [x, y] = self.0;
        let [cos, sin] = tuning.turn;
        let noise = tuning.gain * f64::from(bell(random.bits()));
        self.0 = [x * cos - y * sin + noise, x * sin + y * cos];
        // The second phase has no direct share of the white noise.
        self.0[usize::from(sin != 0.0)]
    }
}

/// When a happening shows in the signal.
fn shown(happening: &Happening) -> Range<f64> {
    let lobe = LOBE_SECONDS * f64::from(happening.kind == Kind::SlowWave);
    happening.seconds.start - lobe..happening.seconds.end + lobe
}

/// Its µV at such a time.
fn course(happening: &Happening, seconds: f64) -> f64 {
    let into = seconds - happening.seconds.start;
    let along = into / (happening.seconds.end - happening.seconds.start);
    let wave = (TAU * happening.hertz * into).sin();
    let shape = match happening.kind {
        Kind::Spindle | Kind::Arousal => 0.5 * wave * (PI * along).sin(),
        Kind::SlowWave if along < 0.0 => LOBE_SHARE * (-PI * into / LOBE_SECONDS).sin(),
        Kind::SlowWave if along > 1.0 => {
            LOBE_SHARE * (PI * (happening.seconds.end - seconds) / LOBE_SECONDS).sin()
        }
        Kind::SlowWave => -0.5 * wave,
        Kind::EyeMovement if along < SACCADE_SHARE => along / SACCADE_SHARE,
        Kind::EyeMovement => ((1.0 - along) / (1.0 - SACCADE_SHARE)).powi(2),
    };
    happening.microvolts * shape
}

struct Electrode {
    site: Option<Site>,
    /// Its share of the EEG's background.
    background: f64,
    /// As in [`REGIONS`].
    shares: [f64; 4],
    offset: f64,
    hum: f64,
    delta: Rhythm,
    fast: Rhythm,
    muscle: MuscleNoise,
}

impl Electrode {
    fn new(eeg: &Eeg, simulation: &Simulation, channel: usize, random: &mut Random) -> Self {
        let label = eeg
            .labels
            .get(channel)
            .map_or(String::new(), |label| label.to_ascii_uppercase());
        let region = REGIONS.iter().find(|region| label.starts_with(region.0));
        let site = Site::of(eeg, channel);
        let (background, shares) = match site {
            None => (1.0, region.unwrap_or(&REGIONS[CENTRAL]).1),
            Some(Site::Eye {
                sideways, upward, ..
            }) => {
                let mut shares = REGIONS[0].1.map(|share| BESIDE_EYE * share);
                shares[Kind::EyeMovement as usize] = sideways + 0.3 * upward;
                (BESIDE_EYE, shares)
            }
            Some(Site::Heart | Site::Muscle) => (0.0, [0.0; 4]),
        };
        let hum = random.within(3.0..15.0) * f64::from(!eeg.no_hum);
        let is_loose = simulation
            .faults
            .broken_channels
            .contains(&(channel, Breakage::Loose));
        Self {
            site,
            background,
            shares,
            offset: random.sign() * random.within(10e3..45e3),
            hum: if is_loose { LOOSE_HUM_MICROVOLTS } else { hum },
            delta: Rhythm::default(),
            fast: Rhythm::default(),
            muscle: MuscleNoise::default(),
        }
    }
}

pub(crate) struct Sleeper {
    random: Random,
    night: Night,
    /// With only the happenings that are not over, the latest first.
    epoch: NightEpoch,
    /// The night follows the samples' numbers at their nominal rate, as its truth does.
    seconds: f64,
    /// The true time of the last conversion.
    last: Option<f64>,
    rate: f64,
    mains_hertz: f64,
    tunings: [Tuning; RHYTHMS.len()],
    rhythms: [Rhythm; RHYTHMS.len()],
    into_beat: f64,
    interval: f64,
    electrodes: Vec<Electrode>,
    /// Only the electrodes' drift.
    body: Option<Body>,
}

impl Sleeper {
    pub(crate) fn new(eeg: &Eeg, simulation: &Simulation, channels: usize) -> Self {
        let mut random = Random::new(simulation.seed, Purpose::Eeg);
        let mut eeg = eeg.clone();
        eeg.biosignals = true;
        let electrode = |channel| Electrode::new(&eeg, simulation, channel, &mut random);
        let electrodes = (0..channels).map(electrode).collect();
        eeg.biosignals = false;
        let mut night = Night::new(simulation.seed);
        let mut epoch = night.next_epoch();
        epoch.happenings.reverse();
        Self {
            random,
            night,
            epoch,
            seconds: 0.0,
            last: None,
            rate: 0.0,
            mains_hertz: eeg.mains.get().into(),
            tunings: Default::default(),
            rhythms: Default::default(),
            into_beat: 0.0,
            interval: 1.0,
            electrodes,
            body: Body::new(&eeg, simulation.seed, channels),
        }
    }

    /// Gives the state, and the µV of each [`Kind`].
    fn advance(&mut self, moment: Moment) -> (State, [f64; 4]) {
        // The night goes on while the converter pauses.
        let last = self.last.replace(moment.seconds).unwrap_or(moment.seconds);
        self.seconds += ((moment.seconds - last) / moment.period).round() / moment.rate;
        while self.seconds >= self.epoch.seconds.end {
            self.epoch = self.night.next_epoch();
            self.epoch.happenings.reverse();
        }
        let is_over = |next: &mut Happening| shown(next).end <= self.seconds;
        while self.epoch.happenings.pop_if(is_over).is_some() {}
        let mut state = State::of(self.epoch.stage);
        let mut waves = [0.0; 4];
        if let Some(now) = self
            .epoch
            .happenings
            .last()
            .filter(|next| shown(next).start <= self.seconds)
        {
            waves[now.kind as usize] = course(now, self.seconds);
            if now.kind == Kind::Arousal {
                state = State::of(Stage::Wake);
                state.rhythms[ALPHA] = 0.0;
            }
        }
        (state, waves)
    }

    fn heartbeat(&mut self, state: &State, rate: f64) -> f64 {
        self.into_beat += rate.recip();
        if self.into_beat >= self.interval {
            self.into_beat -= self.interval;
            let swing =
                0.04 * (TAU * BREATH_HZ * self.seconds).sin() + self.random.within(-0.015..0.015);
            self.interval = 60.0 / state.beats_a_minute * (1.0 + swing);
        }
        bells(&ECG_WAVES, self.into_beat)
    }

    pub(crate) fn next(&mut self, moment: Moment, microvolts: &mut [f64]) {
        if moment.rate != self.rate {
            self.rate = moment.rate;
            self.tunings = RHYTHMS.map(|rhythm| Tuning::new(rhythm, moment.rate));
        }
        let (state, mut waves) = self.advance(moment);
        let ecg = self.heartbeat(&state, moment.rate);
        let random = &mut self.random;
        let mut common = state.rhythms;
        for ((value, rhythm), tuning) in common.iter_mut().zip(&mut self.rhythms).zip(&self.tunings)
        {
            *value *= rhythm.next(tuning, random);
        }
        waves[Kind::Arousal as usize] += common[ALPHA];
        waves[Kind::EyeMovement as usize] += common[ROLLING];
        let background = COMMON * (common[DELTA] + common[FAST]) + common[THETA];
        let hum = (TAU * self.mains_hertz * moment.seconds).sin();
        for (value, electrode) in microvolts.iter_mut().zip(&mut self.electrodes) {
            let own = state.rhythms[DELTA] * electrode.delta.next(&self.tunings[DELTA], random)
                + state.rhythms[FAST] * electrode.fast.next(&self.tunings[FAST], random);
            *value = electrode.offset
                + electrode.hum * hum
                + electrode.background * (background + OWN * own);
            for (share, wave) in electrode.shares.iter().zip(&waves) {
                *value += share * wave;
            }
            *value += match electrode.site {
                Some(Site::Heart) => ecg,
                Some(Site::Muscle) => state.chin * electrode.muscle.next(moment, random),
                _ => 0.0,
            };
        }
        if let Some(body) = &mut self.body {
            body.add_to(microvolts, moment, true);
        }
    }
}
