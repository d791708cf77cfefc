//! A straight line of board time against sample number, which forgets old points.

/// A weighted least-squares line.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fit {
    /// How many frames it rests on.
    pub weight: f64,
    mean_sample: f64,
    mean_ticks: f64,
    sample_spread: f64,
    joint_spread: f64,
}

impl Fit {
    /// A line with no point yet, whose slope is `period` to within the fraction `tolerance`.
    pub(crate) fn new(period: f64, tolerance: f64) -> Self {
        let sample_spread = (Self::JITTER / tolerance).powi(2);
        Self {
            sample_spread,
            joint_spread: sample_spread * period,
            ..Self::default()
        }
    }

    /// The standard deviation of timestamps, in periods, that every error estimate assumes.
    /// Jitter spread evenly over ±0.4 periods has 0.23.
    pub(crate) const JITTER: f64 = 0.25;

    /// Adds the mean of `frames` frames, and fades out points older than about `memory` frames.
    pub(crate) fn add(&mut self, sample: f64, ticks: f64, frames: f64, memory: f64) {
        let kept = 1.0 - frames / memory;
        let old_weight = self.weight * kept;
        self.weight = old_weight + frames;
        let share = frames / self.weight;
        let sample_step = sample - self.mean_sample;
        let ticks_step = ticks - self.mean_ticks;
        self.sample_spread =
            self.sample_spread * kept + share * old_weight * sample_step * sample_step;
        self.joint_spread =
            self.joint_spread * kept + share * old_weight * sample_step * ticks_step;
        self.mean_sample += share * sample_step;
        self.mean_ticks += share * ticks_step;
    }

    /// Ticks from one sample to the next.
    pub(crate) fn period(&self) -> f64 {
        self.joint_spread / self.sample_spread
    }

    /// The standard error of the period, as a fraction of it.
    pub(crate) fn period_error(&self) -> f64 {
        Self::JITTER / self.sample_spread.sqrt()
    }

    pub(crate) fn ticks_at(&self, sample: f64) -> f64 {
        self.mean_ticks + (sample - self.mean_sample) * self.period()
    }

    pub(crate) fn sample_at(&self, ticks: f64) -> f64 {
        self.mean_sample + (ticks - self.mean_ticks) / self.period()
    }
}
