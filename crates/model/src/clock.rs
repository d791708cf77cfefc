//! Sample numbers as wall-clock times.

use serde::{Deserialize, Serialize};

/// The time of every sample, as straight lines between known points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    /// Sample numbers and their nanoseconds since 1970, both rising.
    points: Vec<(f64, i64)>,
    /// Used before the first point and after the last.
    nanos_per_sample: f64,
}

impl Clock {
    /// A clock that runs at `rate` Hz from sample 0 at `start`, in nanoseconds since 1970.
    pub fn steady(start: i64, rate: f64) -> Self {
        Self {
            points: vec![(0.0, start)],
            nanos_per_sample: 1e9 / rate,
        }
    }

    /// A clock through `points` of sample number and nanoseconds since 1970, running at `rate` Hz
    /// beyond them. Points that would turn time back are skipped. With no point there is no clock.
    pub fn through(points: impl IntoIterator<Item = (f64, i64)>, rate: f64) -> Option<Self> {
        let mut rising: Vec<(f64, i64)> = Vec::new();
        for (sample, nanos) in points {
            if rising
                .last()
                .is_none_or(|last| sample > last.0 && nanos > last.1)
            {
                rising.push((sample, nanos));
            }
        }
        (!rising.is_empty()).then_some(Self {
            points: rising,
            nanos_per_sample: 1e9 / rate,
        })
    }

    /// The known point at the start of the line that follows `passed` points, and its slope.
    fn line(&self, passed: usize) -> ((f64, i64), f64) {
        let from = self.points.get(passed.saturating_sub(1));
        let from = from.copied().unwrap_or_default();
        let slope = match self.points.get(passed) {
            Some(to) if passed > 0 => to.1.saturating_sub(from.1) as f64 / (to.0 - from.0),
            _ => self.nanos_per_sample,
        };
        (from, slope)
    }

    /// When `sample` was taken, in nanoseconds since 1970.
    pub fn nanos_at(&self, sample: u64) -> i64 {
        let sample = sample as f64;
        let (from, slope) = self.line(self.points.partition_point(|point| point.0 <= sample));
        from.1.saturating_add(((sample - from.0) * slope) as i64)
    }

    /// [`nanos_at`](Self::nanos_at) for many samples in rising order, which is faster.
    pub fn nanos_of(&self, samples: impl Iterator<Item = u64>) -> impl Iterator<Item = i64> {
        let mut line = self.line(0);
        let mut valid_to = f64::MIN;
        samples.map(move |sample| {
            let sample = sample as i64 as f64;
            if sample >= valid_to {
                let passed = self.points.partition_point(|point| point.0 <= sample);
                line = self.line(passed);
                valid_to = self.points.get(passed).map_or(f64::MAX, |point| point.0);
            }
            let (from, slope) = line;
            from.1.saturating_add(((sample - from.0) * slope) as i64)
        })
    }

    /// The place of a moment among the samples.
    pub fn sample_at(&self, nanos: i64) -> f64 {
        let (from, slope) = self.line(self.points.partition_point(|point| point.1 <= nanos));
        from.0 + nanos.saturating_sub(from.1) as f64 / slope
    }

    fn with_points(&self, moved: impl Fn(f64, i64) -> (f64, i64)) -> Self {
        let points = self.points.iter().map(|&(sample, at)| moved(sample, at));
        Self {
            points: points.collect(),
            ..*self
        }
    }

    /// The same times for a stream with `factor` times as many samples a second.
    pub fn resampled(&self, factor: f64) -> Self {
        let mut clock = self.with_points(|sample, at| (sample * factor, at));
        clock.nanos_per_sample /= factor;
        clock
    }

    /// The same times for samples whose numbers are higher by `frames`.
    pub(crate) fn renumbered(&self, frames: u64) -> Self {
        self.with_points(|sample, at| (sample + frames as f64, at))
    }

    /// The same clock, `nanos` later.
    pub fn shifted(&self, nanos: i64) -> Self {
        self.with_points(|sample, at| (sample, at.saturating_add(nanos)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_follows_the_points_and_never_turns_back() {
        let points = [(10.0, 1_000), (20.0, 3_000), (25.0, 2_000), (30.0, 4_000)];
        let clock = Clock::through(points, 1e8).unwrap();
        let times = [0, 15, 25, 40].map(|sample| clock.nanos_at(sample));
        assert_eq!(times, [900, 2_000, 3_500, 4_100]);
        assert_eq!(times.map(|at| clock.sample_at(at)), [0.0, 15.0, 25.0, 40.0]);
    }
}
