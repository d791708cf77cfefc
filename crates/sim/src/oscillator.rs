//! The ADC's own clock, which paces the samples.

use crate::Simulation;
use crate::random::{Purpose, Random};
use std::{f64::consts::TAU, time::Duration};

/// Where a frame really belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TrueFrame {
    /// Its conversion's number. Pauses of the ADC count as the conversions that would fit in them.
    pub conversion: u64,
    /// When that conversion was ready.
    pub time: Duration,
    /// How often the chips had been started by then.
    pub run: u32,
}

/// A conversion's place in time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    /// Seconds since the board's first start.
    pub(crate) seconds: f64,
    /// The true time between conversions, in seconds.
    pub(crate) period: f64,
    /// The nominal rate in Hz.
    pub(crate) rate: f64,
}

/// The digital filter settles for this many periods after a start.
const SETTLING_PERIODS: f64 = 4.0;
const CONVERSIONS_PER_UPDATE: u32 = 64;

#[derive(Default)]
pub(crate) struct Oscillator {
    error: f64,
    wander: f64,
    wander_seconds: f64,
    wander_phase: f64,
    rate: f64,
    period_nanos: f64,
    until_update: u32,
    is_running: bool,
    /// When the next conversion is ready, in nanoseconds from `origin`.
    next: f64,
    origin: u64,
    /// Seconds from the first start to `origin`.
    origin_seconds: f64,
    /// The next conversion's number. Pauses count as the conversions that would fit in them.
    number: u64,
    /// The conversions made, as seconds at their nominal rates. A replay has got this far.
    converted_seconds: f64,
    /// How often it has been started.
    pub(crate) run: u32,
}

impl Oscillator {
    pub(crate) fn new(simulation: &Simulation) -> Self {
        let mut random = Random::new(simulation.seed, Purpose::Oscillator);
        let usual_error = random.sign() * random.within(0.0005..0.002);
        // Bounds keep time moving forward, whatever a caller asks for.
        let bounded = |value: f64| {
            if value.is_nan() {
                0.0
            } else {
                value.clamp(-0.25, 0.25)
            }
        };
        Self {
            error: bounded(simulation.faults.clock_error.unwrap_or(usual_error)),
            wander: bounded(simulation.faults.clock_wander),
            wander_seconds: random.within(500.0..700.0),
            wander_phase: random.within(0.0..TAU),
            rate: 250.0,
            period_nanos: 4e6,
            ..Self::default()
        }
    }

    /// Starts or restarts conversions. `epoch` is the time of the board's first start.
    pub(crate) fn start(&mut self, now: u64, epoch: u64, rate: f64) {
        let due = self.origin as f64 + self.next;
        self.origin = now;
        self.next = 0.0;
        self.rate = rate;
        self.is_running = true;
        self.run += 1;
        self.origin_seconds = now.saturating_sub(epoch) as f64 * 1e-9;
        self.update();
        self.next = SETTLING_PERIODS * self.period_nanos;
        self.number += ((now as f64 + self.next - due) / self.period_nanos).round() as u64;
    }

    pub(crate) fn stop(&mut self) {
        self.is_running = false;
    }

    fn seconds(&self) -> f64 {
        self.origin_seconds + self.next * 1e-9
    }

    fn update(&mut self) {
        let swing = (TAU * self.seconds() / self.wander_seconds + self.wander_phase).sin();
        self.period_nanos = 1e9 / (self.rate * (1.0 + self.error + self.wander * swing));
        self.until_update = CONVERSIONS_PER_UPDATE;
    }

    /// When the conversion `later` places after the next one is ready: never, while stopped.
    #[inline]
    pub(crate) fn due(&self, later: usize) -> u64 {
        if self.is_running {
            self.origin + (self.next + later as f64 * self.period_nanos) as u64
        } else {
            u64::MAX
        }
    }

    /// The conversion number of a moment near the next conversion, with its fraction.
    pub(crate) fn position(&self, now: u64) -> f64 {
        self.number as f64 + (now as f64 - self.origin as f64 - self.next) / self.period_nanos
    }

    /// The place of a moment in the signal, which stands still while the ADC does.
    pub(crate) fn signal_seconds(&self, now: u64) -> f64 {
        let from_next = if self.is_running {
            self.position(now) - self.number as f64
        } else {
            -1.0
        };
        self.converted_seconds + from_next / self.rate
    }

    /// Passes the next conversion, and returns its truth and its moment.
    #[inline]
    pub(crate) fn advance(&mut self) -> (TrueFrame, Moment) {
        let truth = TrueFrame {
            conversion: self.number,
            time: Duration::from_nanos(self.due(0)),
            run: self.run,
        };
        let moment = Moment {
            seconds: self.seconds(),
            period: self.period_nanos * 1e-9,
            rate: self.rate,
        };
        self.next += self.period_nanos;
        self.number += 1;
        self.converted_seconds += self.rate.recip();
        self.until_update -= 1;
        if self.until_update == 0 {
            self.update();
        }
        (truth, moment)
    }
}
