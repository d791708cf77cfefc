//! Axes and marks in SVG.

use super::markup::put;
use std::ops::Range;

/// The width of a chart that fills the page.
pub(crate) const WIDE: f64 = 1040.0;
/// Where the data lie across such a chart, the same for all so that their times line up.
pub(crate) const ACROSS: Range<f64> = 84.0..WIDE - 20.0;

/// A mapping from values to pixels.
#[derive(Clone)]
pub(crate) struct Axis {
    pub values: Range<f64>,
    pub pixels: Range<f64>,
    logarithmic: bool,
}

impl Axis {
    pub(crate) fn linear(values: Range<f64>, pixels: Range<f64>) -> Self {
        Self {
            values,
            pixels,
            logarithmic: false,
        }
    }

    /// Whole decades around the positive ones among `values`, but only the top `decades`.
    pub(crate) fn decades(
        values: impl IntoIterator<Item = f64>,
        decades: f64,
        pixels: Range<f64>,
    ) -> Self {
        let positive = values.into_iter().filter(|value| *value > 0.0);
        let Range { start, end } = extent(positive).unwrap_or(0.1..100.0);
        let high = end.log10().ceil();
        let low = start.log10().floor().clamp(high - decades, high - 1.0);
        Self {
            values: 10f64.powf(low)..10f64.powf(high),
            pixels,
            logarithmic: true,
        }
    }

    /// The pixel of a value. Values beyond the ends stay at the ends.
    pub(crate) fn at(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.logarithmic { value.ln() } else { value };
        let (start, end) = (scaled(self.values.start), scaled(self.values.end));
        let along = ((scaled(value) - start) / (end - start)).clamp(0.0, 1.0);
        self.pixels.start + along * (self.pixels.end - self.pixels.start)
    }

    pub(crate) fn length(&self) -> f64 {
        (self.pixels.end - self.pixels.start).abs()
    }

    /// Round values at least `room` pixels apart, with their texts in multiples of `unit`.
    fn ticks(&self, room: f64, unit: f64) -> Vec<(f64, String)> {
        let most = (self.length() / room).max(1.0);
        if self.logarithmic {
            let power = |value: f64| value.log10().round() as i32;
            let (low, high) = (power(self.values.start), power(self.values.end));
            let step = (f64::from(high - low) / most).ceil().max(1.0) as usize;
            let text = |power: i32| match power {
                -3..=4 => format!("{:.*}", (-power).max(0) as usize, 10f64.powi(power)),
                _ => format!("1e{power}"),
            };
            let powers = (low..=high).rev().step_by(step);
            return powers.map(|it| (10f64.powi(it), text(it))).collect();
        }
        let (start, end) = (self.values.start / unit, self.values.end / unit);
        let step = round_up((end - start) / most);
        let decimals = (-step.log10().floor()).clamp(0.0, 9.0) as usize;
        let steps = (start / step - 1e-6).ceil() as i64..=(end / step + 1e-6).floor() as i64;
        let tick = |value: f64| (value * unit, format!("{value:.decimals$}"));
        steps.take(100).map(|it| tick(it as f64 * step)).collect()
    }
}

/// The next of 1, 2, 5, 10, 20 and so on.
pub(crate) fn round_up(value: f64) -> f64 {
    let decade = 10f64.powf(value.log10().floor());
    let multiple = [1.0, 2.0, 5.0].into_iter().find(|it| it * decade >= value);
    multiple.unwrap_or(10.0) * decade
}

/// From the least to the greatest of the finite values.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<Range<f64>> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let both = |a: Range<f64>, b: Range<f64>| a.start.min(b.start)..a.end.max(b.end);
    finite.map(|value| value..value).reduce(both)
}

/// A chart being drawn. All texts given to it are HTML.
pub(crate) struct Svg(pub String);

impl Svg {
    pub(crate) fn new(width: f64, height: f64, description: &str) -> Self {
        Self(format!(
            "<svg viewBox=\"0 0 {width} {height:.0}\" role=\"img\" aria-label=\"{description}\">"
        ))
    }

    pub(crate) fn finish(self) -> String {
        self.0 + "</svg>"
    }

    /// `class` may hold `mid` or `end` to align it.
    pub(crate) fn text(&mut self, x: f64, y: f64, class: &str, text: &str) {
        self.0 += &format!("<text x=\"{x:.0}\" y=\"{y:.0}\" class=\"{class}\">{text}</text>");
    }

    /// A filled box, at least a pixel wide, with a tooltip unless `tip` is empty.
    pub(crate) fn block(&mut self, x: Range<f64>, y: Range<f64>, fill: &str, tip: &str) {
        let (width, height) = ((x.end - x.start).max(1.0), (y.end - y.start).abs());
        let (x, y) = (x.start, y.start.min(y.end));
        self.0 += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" fill=\"{fill}\""
        );
        match tip {
            "" => put!(self.0, "/>"),
            _ => put!(self.0, "><title>{tip}</title></rect>"),
        }
    }

    /// A line through pixels, broken wherever one is NaN.
    pub(crate) fn line(
        &mut self,
        points: impl IntoIterator<Item = (f64, f64)>,
        class: &str,
        colour: &str,
    ) {
        // Whole steps in tenths of a pixel take half the bytes of absolute decimals.
        self.0 += &format!(
            "<path class=\"line {class}\" stroke=\"{colour}\" transform=\"scale(.1)\" d=\""
        );
        let mut last = None;
        for (x, y) in points {
            let tenths = |pixels: f64| (pixels * 10.0).round() as i32;
            let point = (x + y).is_finite().then(|| (tenths(x), tenths(y)));
            match (last, point) {
                // The step of no length makes a lone point show as a dot.
                (None, Some((x, y))) => put!(self.0, "M{x} {y}l0 0"),
                (Some((a, b)), Some((x, y))) => put!(self.0, "{:+}{:+}", x - a, y - b),
                (_, None) => {}
            }
            last = point;
        }
        put!(self.0, "\"/>");
    }

    /// A picture stretched over a box.
    pub(crate) fn image(
        &mut self,
        x: &Range<f64>,
        y: &Range<f64>,
        address: &str,
        attributes: &str,
    ) {
        let (width, height) = (x.end - x.start, (y.end - y.start).abs());
        let (x, y) = (x.start, y.start.min(y.end));
        let place =
            format!("x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"");
        self.0 += &format!(
            "<image {place} preserveAspectRatio=\"none\" {attributes} href=\"{address}\"/>"
        );
    }

    /// The ticks and title of a horizontal axis at height `y`, in multiples of `unit`.
    pub(crate) fn bottom_axis(&mut self, axis: &Axis, y: f64, unit: f64, title: &str) {
        let Range { start, end } = axis.pixels;
        let mut path = format!("M{start:.0} {y:.0}H{end:.0}");
        let room = if axis.length() > 500.0 { 60.0 } else { 32.0 };
        for (value, text) in axis.ticks(room, unit) {
            put!(path, "M{:.1} {y:.0}v4", axis.at(value));
            self.text(axis.at(value), y + 16.0, "mid", &text);
        }
        put!(self.0, "<path class=\"axis\" d=\"{path}\"/>");
        self.text((start + end) / 2.0, y + 31.0, "mid unit", title);
    }

    /// A horizontal axis of seconds, shown in the unit that suits its length.
    pub(crate) fn time_axis(&mut self, axis: &Axis, y: f64) {
        let (unit, title) = match axis.values.end - axis.values.start {
            ..=300.0 => (1.0, "Time (s)"),
            ..=10_800.0 => (60.0, "Time (min)"),
            _ => (3600.0, "Time (h)"),
        };
        self.bottom_axis(axis, y, unit, title);
    }

    /// The ticks and title of a vertical axis left of `x`, with grid lines across `x`.
    pub(crate) fn left_axis(&mut self, axis: &Axis, x: &Range<f64>, title: &str) {
        let mut path = String::new();
        for (value, text) in axis.ticks(22.0, 1.0) {
            let y = axis.at(value);
            put!(path, "M{:.0} {y:.1}H{:.0}", x.start - 3.0, x.end);
            self.text(x.start - 6.0, y + 4.0, "end", &text);
        }
        let left = (x.start - 52.0).max(10.0);
        let middle = (axis.pixels.start + axis.pixels.end) / 2.0;
        put!(
            self.0,
            "<path class=\"grid\" d=\"{path}\"/>\
             <text transform=\"translate({left:.0} {middle:.0})rotate(-90)\" class=\"mid unit\">{title}</text>"
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(axis: &Axis, unit: f64) -> Vec<String> {
        axis.ticks(25.0, unit)
            .into_iter()
            .map(|tick| tick.1)
            .collect()
    }

    #[test]
    fn ticks_are_round_and_lie_where_their_values_do() {
        let minutes = Axis::linear(30.0..400.0, 0.0..100.0);
        assert_eq!(texts(&minutes, 60.0), ["2", "4", "6"]);
        let power = Axis::decades([0.0, 0.02, f64::NAN, 70.0], 6.0, 100.0..0.0);
        assert_eq!(texts(&power, 1.0), ["100", "10", "1", "0.1", "0.01"]);
        assert!((power.at(1.0) - 50.0).abs() < 1e-9);
    }
}
