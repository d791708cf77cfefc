//! Synthetic EEG: 1/f noise, alpha, blinks, mains hum and electrode offsets.

use super::body::{Body, Site, bells};
use super::disturbance::Disturbances;
use crate::oscillator::Moment;
use crate::random::{Lanes, Noise, Purpose, Random, bell};
use crate::{Breakage, Eeg, Eyes, Simulation};
use meower_wire::registers::CHIP_CHANNELS;
use std::{array::from_fn, f64::consts::TAU, time::Duration};

/// N100, P200 and, after a target, P300: µV, seconds after the stimulus, and standard deviation.
const RESPONSE: [(f64, f64, f64); 3] = [(-6.0, 0.1, 0.02), (4.0, 0.18, 0.03), (12.0, 0.35, 0.06)];

/// The response at the back of the head, where it is largest.
fn response(seconds: f64, interval: f64) -> f64 {
    let waves = match (seconds / interval) as u64 {
        0 => return 0.0,
        number if Eeg::stimulus(number) == "target" => &RESPONSE[..],
        _ => &RESPONSE[..2],
    };
    bells(waves, seconds % interval)
}

const SITES_OF_8: &[&str] = &["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"];
const SITES_OF_16: &[&str] = &[
    "Fp1", "F3", "C3", "P3", "O1", "F7", "T7", "P7", "Fp2", "F4", "C4", "P4", "O2", "F8", "T8",
    "P8",
];
/// How a site's name begins, and its shares of alpha, of blinks and of clenches.
const REGIONS: [(&str, f64, f32, f64); 8] = [
    ("FP", 0.15, 1.0, 0.3),
    ("AF", 0.15, 0.7, 0.4),
    ("F", 0.2, 0.35, 0.6),
    ("C", 0.4, 0.1, 0.5),
    ("T", 0.35, 0.06, 1.0),
    ("PO", 0.9, 0.02, 0.2),
    ("P", 0.7, 0.03, 0.4),
    ("O", 1.0, 0.01, 0.15),
];

/// Low-passes a factor of five apart sum to about 1/f between the first and the last.
const CORNERS_HZ: [f64; 5] = [0.1, 0.5, 2.5, 12.5, 62.5];
/// Each low-pass's power density times its corner, in µV².
const BACKGROUND: f64 = 6.0;
const ALPHA_MICROVOLTS_OPEN: f64 = 4.0;
const ALPHA_MICROVOLTS_CLOSED: f64 = 25.0;
const BLINK_MICROVOLTS: f64 = 135.0;
const BLINK_SECONDS: f64 = 0.35;
const LOOSE_HUM_MICROVOLTS: f64 = 400.0;
/// Whatever changes slowly is decided this often, in seconds.
const PLAN_SECONDS: f64 = 0.1;

/// A sine and its cosine, turned by multiplication.
#[derive(Clone, Copy)]
struct Phasor {
    value: [f64; 2],
    step: [f64; 2],
}

impl Phasor {
    const START: Self = Self {
        value: [1.0, 0.0],
        step: [1.0, 0.0],
    };

    fn tune(&mut self, hertz: f64, period: f64) {
        let (sin, cos) = (TAU * hertz * period).sin_cos();
        let length = self.value[0].hypot(self.value[1]);
        self.step = [cos, sin];
        self.value = self.value.map(|part| part / length);
    }

    #[inline]
    fn turn(&mut self) -> [f64; 2] {
        let [x, y] = self.value;
        let [cos, sin] = self.step;
        self.value = [x * cos - y * sin, x * sin + y * cos];
        self.value
    }
}

/// The waves that all channels share: alpha and hum in two phases each, hum's harmonic, a blink.
const WAVES: usize = 6;

struct Bank {
    noise: Noise,
    background: [Lanes<f32>; CORNERS_HZ.len()],
    offset: Lanes<f64>,
    /// How much of each wave each channel gets.
    shares: [Lanes<f32>; WAVES],
}

pub(crate) struct Head {
    random: Random,
    banks: Vec<Bank>,
    body: Option<Body>,
    disturbances: Option<Disturbances>,
    eeg: Eeg,
    /// Stimuli follow the conversions at their nominal rate, as their markers do.
    converted_seconds: f64,
    mains_hertz: f64,
    alpha_hertz: f64,
    rate: f64,
    /// Each low-pass's share of its own past, and of the noise.
    poles: [[f32; 2]; CORNERS_HZ.len()],
    until_plan: f64,
    until_eyes_change: f64,
    eyes_closed: bool,
    told_eyes: Eyes,
    alpha: Phasor,
    hum: Phasor,
    alpha_level: f64,
    alpha_target: f64,
    /// How far a blink has got, from 0; it is over at 1.
    blink: f64,
    blink_microvolts: f64,
}

impl Head {
    pub(crate) fn new(eeg: &Eeg, simulation: &Simulation, chips: usize) -> Self {
        let mut random = Random::new(simulation.seed, Purpose::Eeg);
        let usual = if chips == 1 { SITES_OF_8 } else { SITES_OF_16 };
        let region = |name: &str| {
            let name = name.to_ascii_uppercase();
            let is_site = name.len() <= 4
                && !name.starts_with("CH")
                && name.ends_with(|last: char| last == 'Z' || last.is_ascii_digit());
            REGIONS
                .into_iter()
                .find(|region| is_site && name.starts_with(region.0))
        };
        let broken = &simulation.faults.broken_channels;
        let mut near_jaw = Vec::new();
        let mut bank = |chip: usize| {
            let shares: Lanes<[f32; WAVES]> = from_fn(|lane| {
                let channel = chip * CHIP_CHANNELS + lane;
                let given = eeg.labels.get(channel).and_then(|label| region(label));
                let off_scalp = Site::of(eeg, channel).map(|site| ("", 0.0, site.blink(), 0.0));
                let (_, alpha, blink, clench) = off_scalp
                    .or(given)
                    .or(region(usual[channel % usual.len()]))
                    .unwrap_or_default();
                near_jaw.push(clench);
                let usual_hum = random.within(3.0..15.0) * f64::from(!eeg.no_hum);
                let is_loose = broken.contains(&(channel, Breakage::Loose));
                let hum = if is_loose {
                    LOOSE_HUM_MICROVOLTS
                } else {
                    usual_hum
                };
                let [(a, b), (c, d)] = [0.5, 1.0].map(|most| random.within(-most..most).sin_cos());
                let [a, b, c, d, e] =
                    [alpha * a, alpha * b, hum * c, hum * d, hum * 0.15].map(|share| share as f32);
                [a, b, c, d, e, blink]
            });
            Bank {
                noise: random.noise(),
                background: Default::default(),
                offset: from_fn(|_| random.sign() * random.within(10e3..45e3)),
                shares: from_fn(|wave| from_fn(|lane| shares[lane][wave])),
            }
        };
        Self {
            banks: (0..chips).map(&mut bank).collect(),
            body: Body::new(eeg, simulation.seed, chips * CHIP_CHANNELS),
            disturbances: Disturbances::new(eeg, simulation.seed, &near_jaw),
            eeg: eeg.clone(),
            converted_seconds: 0.0,
            mains_hertz: f64::from(eeg.mains.get()) + random.within(-0.02..0.02),
            alpha_hertz: random.within(9.5..10.7),
            rate: 0.0,
            poles: Default::default(),
            until_plan: 0.0,
            until_eyes_change: random.within(2.0..4.0),
            eyes_closed: false,
            told_eyes: simulation.eyes.clone(),
            alpha: Phasor::START,
            hum: Phasor::START,
            alpha_level: ALPHA_MICROVOLTS_OPEN,
            alpha_target: ALPHA_MICROVOLTS_OPEN,
            blink: 1.0,
            blink_microvolts: 0.0,
            random,
        }
    }

    fn plan(&mut self, moment: Moment) {
        if moment.rate != self.rate {
            self.rate = moment.rate;
            self.poles = CORNERS_HZ.map(|corner| {
                let kept = (-TAU * corner / moment.rate).exp();
                let gain = (BACKGROUND / corner * moment.rate / 2.0).sqrt();
                [kept as f32, ((1.0 - kept) * gain) as f32]
            });
        }
        self.until_plan = PLAN_SECONDS;
        self.until_eyes_change -= PLAN_SECONDS;
        if let Some(eyes) = self.eeg.eyes {
            self.eyes_closed = (moment.seconds / eyes.as_secs_f64()) as u64 % 2 == 1;
        } else if let Some(are_closed) = self.told_eyes.are_closed() {
            self.eyes_closed = are_closed;
        } else if self.until_eyes_change <= 0.0 {
            self.eyes_closed = !self.eyes_closed;
            self.until_eyes_change = self.random.within(4.0..12.0);
        }
        let alpha = if self.eyes_closed {
            self.eeg.alpha.unwrap_or(ALPHA_MICROVOLTS_CLOSED)
        } else {
            ALPHA_MICROVOLTS_OPEN
        };
        self.alpha_target = alpha * self.random.within(0.1..1.9);
        self.alpha.tune(
            self.alpha_hertz + self.random.within(-1.5..1.5),
            moment.period,
        );
        self.hum.tune(self.mains_hertz, moment.period);
        if !self.eyes_closed && self.blink >= 1.0 && self.random.chance(PLAN_SECONDS / 6.0) {
            self.blink = 0.0;
            let scale = self.eeg.blinks.map_or(1.0, |size| size / BLINK_MICROVOLTS);
            self.blink_microvolts = scale * self.random.within(90.0..180.0);
        }
    }

    fn waves(&mut self, moment: Moment) -> [f32; WAVES] {
        self.alpha_level += (self.alpha_target - self.alpha_level) * (moment.period / 0.2).min(1.0);
        self.blink = (self.blink + moment.period / BLINK_SECONDS).min(1.0);
        let arch = 4.0 * self.blink * (1.0 - self.blink);
        let [a, b] = self.alpha.turn();
        let [c, d] = self.hum.turn();
        let level = self.alpha_level;
        let blink = self.blink_microvolts * arch * arch;
        [
            (level * a) as f32,
            (level * b) as f32,
            c as f32,
            d as f32,
            (2.0 * c * d) as f32,
            blink as f32,
        ]
    }

    pub(crate) fn next(&mut self, moment: Moment, microvolts: &mut [Lanes<f64>]) {
        self.until_plan -= moment.period;
        if self.until_plan <= 0.0 || moment.rate != self.rate {
            self.plan(moment);
        }
        let waves = self.waves(moment);
        let interval = self.eeg.oddball.as_ref().map(Duration::as_secs_f64);
        let response = interval.map(|interval| response(self.converted_seconds, interval));
        self.converted_seconds += moment.rate.recip();
        // Neighbouring electrodes see much the same background.
        let common = 0.6 * bell(self.random.bits());
        for (bank, microvolts) in self.banks.iter_mut().zip(&mut *microvolts) {
            let white = bank.noise.next();
            let mut sum = [0.0; CHIP_CHANNELS];
            for (state, [kept, gain]) in bank.background.iter_mut().zip(&self.poles) {
                for lane in 0..CHIP_CHANNELS {
                    state[lane] = kept * state[lane] + gain * (0.8 * white[lane] + common);
                    sum[lane] += state[lane];
                }
            }
            for (shares, wave) in bank.shares.iter().zip(&waves) {
                for lane in 0..CHIP_CHANNELS {
                    sum[lane] += shares[lane] * wave;
                }
            }
            for lane in 0..CHIP_CHANNELS {
                microvolts[lane] = bank.offset[lane] + f64::from(sum[lane]);
            }
            if let Some(response) = response {
                for (lane, value) in microvolts.iter_mut().enumerate() {
                    *value += response
                        * f64::from(bank.shares[0][lane].hypot(bank.shares[1][lane]).sqrt());
                }
            }
        }
        let microvolts = microvolts.as_flattened_mut();
        if let Some(disturbances) = &mut self.disturbances {
            disturbances.add_to(microvolts, moment, self.converted_seconds);
        }
        if let Some(body) = &mut self.body {
            body.add_to(microvolts, moment, self.eyes_closed);
        }
    }
}
