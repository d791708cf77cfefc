//! The plan of a simulated night, which is its truth.

use crate::random::{Purpose, Random};
use std::{collections::VecDeque, ops::Range};

/// After so many cycles, which take some seven and a half hours, the sleeper stays awake.
const CYCLES: u32 = 5;
/// The share of the epochs of N2 and of REM that have an arousal.
const AROUSED: f64 = 0.06;
/// Happenings keep so many seconds from each other, and from the ends of their epoch.
const APART_SECONDS: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stage {
    Wake,
    N1,
    N2,
    N3,
    Rem,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    SlowWave,
    Spindle,
    Arousal,
    EyeMovement,
}

/// Something that happens in a night.
#[derive(Clone, Debug)]
pub struct Happening {
    pub(super) kind: Kind,
    /// When, from the night's start.
    pub seconds: Range<f64>,
    /// From peak to peak where it is largest. A look to the right is negative.
    pub microvolts: f64,
    /// Its frequency.
    pub hertz: f64,
}

impl Happening {
    /// `spindle`, `slow_wave`, `eye_movement` or `arousal`.
    pub fn name(&self) -> &'static str {
        ["slow_wave", "spindle", "arousal", "eye_movement"][self.kind as usize]
    }
}

/// Thirty seconds of a night.
#[derive(Clone, Debug)]
pub struct NightEpoch {
    pub(super) stage: Stage,
    /// When, from the night's start.
    pub seconds: Range<f64>,
    /// In order, and without overlap.
    pub happenings: Vec<Happening>,
}

impl NightEpoch {
    const SECONDS: f64 = 30.0;

    /// `W`, `N1`, `N2`, `N3` or `REM`.
    pub fn stage(&self) -> &'static str {
        ["W", "N1", "N2", "N3", "REM"][self.stage as usize]
    }
}

/// The endless epochs of the night that a seed gives. Deep sleep shortens from one cycle to the
/// next, and REM lengthens.
pub struct Night {
    random: Random,
    cycles: u32,
    stages: VecDeque<Stage>,
    start: f64,
}

impl Night {
    /// The one that a [`Simulation`](crate::Simulation) with this seed sleeps.
    pub fn new(seed: u64) -> Self {
        Self {
            random: Random::new(seed, Purpose::Night),
            cycles: 0,
            stages: VecDeque::new(),
            start: 0.0,
        }
    }

    fn plan_cycle(&mut self) {
        let later = f64::from(self.cycles);
        let minutes = [
            (Stage::Wake, if self.cycles == 0 { 8.0 } else { 3.0 }),
            (Stage::N1, 4.0),
            (Stage::N2, 15.0 + 5.0 * later),
            (Stage::N3, 36.0 * 0.55_f64.powf(later)),
            (Stage::N2, 12.0 + 3.0 * later),
            (Stage::Rem, 11.0 + 5.0 * later),
        ];
        for (stage, minutes) in minutes {
            let seconds = 60.0 * minutes * self.random.within(0.8..1.2);
            let epochs = (seconds / NightEpoch::SECONDS).round() as usize;
            self.stages.extend(std::iter::repeat_n(stage, epochs));
        }
        self.cycles += 1;
    }

    /// What happens in an epoch, in a random order.
    fn kinds(&mut self, stage: Stage) -> Vec<Kind> {
        let random = &mut self.random;
        // The least and the most of spindles, slow waves and eye movements.
        let counts = match stage {
            Stage::Wake => [0..=0, 0..=0, 2..=6],
            Stage::N1 => [0..=0, 0..=0, 0..=0],
            Stage::N2 => [1..=3, 0..=1, 0..=0],
            Stage::N3 => [0..=1, 7..=11, 0..=0],
            Stage::Rem => [0..=0, 0..=0, 1..=7],
        };
        let mut kinds = Vec::new();
        for (kind, count) in [Kind::Spindle, Kind::SlowWave, Kind::EyeMovement]
            .into_iter()
            .zip(counts)
        {
            for _ in 0..count.start() + random.below(count.end() - count.start() + 1) {
                kinds.insert(random.below(kinds.len() + 1), kind);
            }
        }
        if matches!(stage, Stage::N2 | Stage::Rem) && random.chance(AROUSED) {
            kinds.push(Kind::Arousal);
        }
        kinds
    }

    /// One that begins at time 0.
    fn happening(&mut self, kind: Kind) -> Happening {
        let random = &mut self.random;
        let (seconds, microvolts) = match kind {
            Kind::Spindle => (0.8..1.8, 30.0..60.0),
            Kind::SlowWave => (1.1..1.5, 120.0..220.0),
            Kind::EyeMovement => (0.8..1.4, 100.0..300.0),
            Kind::Arousal => (3.0..8.0, 40.0..60.0),
        };
        let seconds = random.within(seconds);
        let sign = if kind == Kind::EyeMovement {
            random.sign()
        } else {
            1.0
        };
        Happening {
            kind,
            seconds: 0.0..seconds,
            microvolts: sign * random.within(microvolts),
            hertz: match kind {
                Kind::Spindle => random.within(12.0..14.5),
                Kind::Arousal => random.within(8.5..10.0),
                Kind::SlowWave | Kind::EyeMovement => 1.0 / seconds,
            },
        }
    }

    pub(super) fn next_epoch(&mut self) -> NightEpoch {
        if self.stages.is_empty() && self.cycles < CYCLES {
            self.plan_cycle();
        }
        let stage = self.stages.pop_front().unwrap_or(Stage::Wake);
        let kinds = self.kinds(stage);
        let mut happenings = Vec::from_iter(kinds.into_iter().map(|kind| self.happening(kind)));
        let taken: f64 = happenings
            .iter()
            .map(|own| own.seconds.end + APART_SECONDS)
            .sum();
        let spare = NightEpoch::SECONDS - APART_SECONDS - taken;
        let mut delays = Vec::from_iter(happenings.iter().map(|_| self.random.within(0.0..spare)));
        delays.sort_by(f64::total_cmp);
        let mut earliest = self.start + APART_SECONDS;
        for (own, delay) in happenings.iter_mut().zip(delays) {
            let length = own.seconds.end;
            own.seconds = earliest + delay..earliest + delay + length;
            earliest += length + APART_SECONDS;
        }
        let seconds = self.start..self.start + NightEpoch::SECONDS;
        self.start = seconds.end;
        NightEpoch {
            stage,
            seconds,
            happenings,
        }
    }
}

impl Iterator for Night {
    type Item = NightEpoch;

    fn next(&mut self) -> Option<NightEpoch> {
        Some(self.next_epoch())
    }
}
