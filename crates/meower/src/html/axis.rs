//! Scales, and the round values along them.

use std::ops::Range;

/// Up to here, times are given in plain seconds.
pub(crate) const PLAIN_SECONDS: f64 = 300.0;
/// The steps between the ticks of a clock, in seconds.
const CLOCK_STEPS: [f64; 14] = [
    1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0, 7200.0,
];

/// A value on an axis, and its text.
pub(crate) type Tick = (f64, String);

/// A mapping from values to places in a chart.
#[derive(Clone)]
pub(crate) struct Axis {
    pub values: Range<f64>,
    pub places: Range<f64>,
    logarithmic: bool,
}

impl Axis {
    pub(crate) fn linear(values: Range<f64>, places: Range<f64>) -> Self {
        Self {
            values,
            places,
            logarithmic: false,
        }
    }

    /// Whole decades around the positive ones among `values`, but only the top `decades`.
    pub(crate) fn decades(
        values: impl IntoIterator<Item = f64>,
        decades: f64,
        places: Range<f64>,
    ) -> Self {
        let positive = values.into_iter().filter(|value| *value > 0.0);
        let Range { start, end } = extent(positive).unwrap_or(0.1..100.0);
        let high = end.log10().ceil();
        let low = start.log10().floor().clamp(high - decades, high - 1.0);
        Self {
            values: 10f64.powf(low)..10f64.powf(high),
            places,
            logarithmic: true,
        }
    }

    /// The place of a value. Values beyond the ends stay at the ends.
    pub(crate) fn at(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.logarithmic { value.ln() } else { value };
        let start = scaled(self.values.start);
        let along = (scaled(value) - start) / (scaled(self.values.end) - start);
        self.places.start + along.clamp(0.0, 1.0) * (self.places.end - self.places.start)
    }

    /// The places of a stretch of values.
    pub(crate) fn across(&self, values: &Range<f64>) -> Range<f64> {
        self.at(values.start)..self.at(values.end)
    }

    fn span(&self) -> f64 {
        self.values.end - self.values.start
    }

    fn multiples(&self, step: f64) -> impl Iterator<Item = f64> {
        let first = (self.values.start / step - 1e-6).ceil() as i64;
        let last = (self.values.end / step + 1e-6).floor() as i64;
        (first..=last).take(100).map(move |at| at as f64 * step)
    }

    /// Round values in at most `steps` steps, with their texts in multiples of `unit`.
    pub(crate) fn ticks(&self, steps: f64, unit: f64) -> Vec<Tick> {
        if self.logarithmic {
            let low = self.values.start.log10().round() as i32;
            let high = self.values.end.log10().round() as i32;
            let step = (f64::from(high - low) / steps).ceil().max(1.0) as usize;
            let text = |power: i32| match power {
                -3..=4 => format!("{:.*}", (-power).max(0) as usize, 10f64.powi(power)),
                _ => format!("1e{power}"),
            };
            let tick = |power| (10f64.powi(power), text(power));
            return (low..=high).rev().step_by(step).map(tick).collect();
        }
        let step = round_up(self.span() / unit / steps);
        let decimals = (-step.log10().floor()).clamp(0.0, 9.0) as usize;
        let tick = |value: f64| (value, format!("{:.decimals$}", value / unit));
        self.multiples(step * unit).map(tick).collect()
    }

    /// The title and the ticks of an axis of seconds. One that begins late reads like a stopwatch.
    pub(crate) fn time_ticks(&self, steps: f64) -> (&'static str, Vec<Tick>) {
        if self.values.start > 0.0 && self.values.end > PLAIN_SECONDS {
            // These texts are longer, so there is room for fewer.
            let least = self.span() / (0.7 * steps).ceil();
            let step = CLOCK_STEPS.into_iter().find(|step| *step >= least);
            let step = step.unwrap_or(3600.0 * round_up(least / 3600.0));
            let ticks = self.multiples(step).map(|at| (at, stopwatch(at, 0)));
            return ("Time from the start (h:min:s)", ticks.collect());
        }
        let (unit, title) = match self.span() {
            ..=PLAIN_SECONDS => (1.0, "Time (s)"),
            ..=10_800.0 => (60.0, "Time (min)"),
            _ => (3600.0, "Time (h)"),
        };
        (title, self.ticks(steps, unit))
    }
}

/// Seconds as `7:00:05`, with so many decimals.
pub(crate) fn stopwatch(seconds: f64, decimals: usize) -> String {
    let scale = 10f64.powi(decimals as i32);
    let rounded = (seconds * scale).round() / scale;
    let minutes = (rounded / 60.0) as u64;
    let rest = rounded % 60.0;
    let width = if decimals == 0 { 2 } else { decimals + 3 };
    format!(
        "{}:{:02}:{rest:0width$.decimals$}",
        minutes / 60,
        minutes % 60
    )
}

/// The next of 1, 2, 5, 10, 20 and so on.
pub(crate) fn round_up(value: f64) -> f64 {
    let decade = 10f64.powf(value.log10().floor());
    let mut multiples = [1.0, 2.0, 5.0].into_iter();
    let multiple = multiples.find(|multiple| multiple * decade >= value);
    multiple.unwrap_or(10.0) * decade
}

/// From the least to the greatest of the finite values.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<Range<f64>> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let both = |a: Range<f64>, b: Range<f64>| a.start.min(b.start)..a.end.max(b.end);
    finite.map(|value| value..value).reduce(both)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(ticks: Vec<Tick>) -> Vec<String> {
        ticks.into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_are_round_and_lie_where_their_values_do() {
        let minutes = Axis::linear(30.0..400.0, 0.0..100.0);
        assert_eq!(texts(minutes.ticks(4.0, 60.0)), ["2", "4", "6"]);
        let power = Axis::decades([0.0, 0.02, f64::NAN, 70.0], 6.0, 100.0..0.0);
        let expected = ["100", "10", "1", "0.1", "0.01"];
        assert_eq!(texts(power.ticks(4.0, 1.0)), expected);
        assert!((power.at(1.0) - 50.0).abs() < 1e-9);
    }

    #[test]
    fn late_times_read_like_a_stopwatch() {
        let late = Axis::linear(25_195.0..25_205.0, 0.0..100.0);
        let expected = ["6:59:55", "7:00:00", "7:00:05"];
        assert_eq!(texts(late.time_ticks(5.0).1), expected);
        assert_eq!(stopwatch(3599.9996, 3), "1:00:00.000");
    }
}
