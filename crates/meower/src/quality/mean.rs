//! Running means.

use std::ops::Range;

/// The mean of the finite values that it was given.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mean {
    sum: f64,
    count: u32,
}

impl Mean {
    pub(crate) fn add(&mut self, value: f64) {
        if value.is_finite() {
            self.sum += value;
            self.count = self.count.saturating_add(1);
        }
    }

    pub(crate) fn get(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / f64::from(self.count))
    }

    pub(crate) fn or_nan(&self) -> f64 {
        self.get().unwrap_or(f64::NAN)
    }
}

impl FromIterator<f64> for Mean {
    fn from_iter<T: IntoIterator<Item = f64>>(values: T) -> Self {
        let mut mean = Self::default();
        values.into_iter().for_each(|value| mean.add(value));
        mean
    }
}

/// A value over time, in few enough columns for a chart.
#[derive(Clone, Debug, Default)]
pub(crate) struct Course {
    seconds: Range<f64>,
    /// The mean and the greatest value of each.
    columns: Vec<(Mean, f64)>,
}

impl Course {
    /// Its columns are at least `finest` seconds wide.
    pub(crate) fn new(seconds: Range<f64>, finest: f64) -> Self {
        let count = ((seconds.end - seconds.start) / finest)
            .round()
            .clamp(1.0, 900.0) as usize;
        Self {
            seconds,
            columns: vec![(Mean::default(), f64::NAN); count],
        }
    }

    fn width(&self) -> f64 {
        (self.seconds.end - self.seconds.start) / self.columns.len() as f64
    }

    pub(crate) fn add(&mut self, time: f64, value: f64) {
        let place = ((time - self.seconds.start) / self.width()) as usize;
        if let Some((mean, most)) = self.columns.get_mut(place) {
            mean.add(value);
            *most = most.max(value);
        }
    }

    /// Each column's middle, its mean and its greatest value, which are NaN if it has none.
    pub(crate) fn points(&self) -> impl Iterator<Item = [f64; 3]> + Clone {
        let time = |at: usize| self.seconds.start + (at as f64 + 0.5) * self.width();
        let columns = self.columns.iter().enumerate();
        columns.map(move |(at, (mean, most))| [time(at), mean.or_nan(), *most])
    }
}
