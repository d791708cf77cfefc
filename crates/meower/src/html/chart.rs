//! Charts in SVG.
//!
//! A chart takes whatever width the page gives it, while its height and its text keep their size.
//! So x counts thousandths of the width, and y counts pixels. Labels hang in the padding beside it.

use super::{
    axis::{Axis, Tick},
    markup::{clipped, put, text_ems},
};
use std::ops::Range;

/// Where the data lie across a chart.
pub(super) const ACROSS: Range<f64> = 0.0..1000.0;
/// The pixels that a horizontal axis takes.
pub(super) const AXIS_HEIGHT: f64 = 36.0;
const FONT_PIXELS: f64 = 11.0;
/// The pixels left of a chart: what an axis needs, and the most that channels' labels get.
const GUTTER: Range<f64> = 60.0..134.0;
/// The classes that show a text only on wide enough pages, each with a chart's least width there.
const WIDTHS: [(&str, f64); 3] = [("", 200.0), ("medium", 480.0), ("large", 870.0)];
/// The most steps of a horizontal axis on a phone or in a tile, and otherwise.
const FEW_STEPS: f64 = 5.0;
const MANY_STEPS: f64 = 12.0;

/// The pixels that a text takes with a little space around it.
fn text_pixels(text: &str) -> f64 {
    text_ems(text) * FONT_PIXELS + 10.0
}

/// Whether a channel's label has room left of a chart.
pub(super) fn fits_gutter(label: &str) -> bool {
    text_pixels(label) <= GUTTER.end
}

/// The pixels to leave left of all charts, so that their times line up.
pub(super) fn gutter<'a>(labels: impl Iterator<Item = &'a str>) -> f64 {
    let beside = labels.filter(|label| fits_gutter(label));
    beside.map(text_pixels).fold(GUTTER.start, f64::max)
}

/// The class that shows a text only where it fits into `room` thousandths, if it ever does.
pub(super) fn fitting(text: &str, room: f64) -> Option<&'static str> {
    let fits = |(_, width): &(_, f64)| text_pixels(text) <= width * room / ACROSS.end;
    WIDTHS.into_iter().find(fits).map(|(class, _)| class)
}

fn tenths(place: f64) -> i32 {
    (place * 10.0).round() as i32
}

fn percent(x: f64) -> String {
    format!("{}%", f64::from(tenths(x)) / 100.0)
}

/// A path through points, broken wherever one is NaN.
fn steps(points: impl IntoIterator<Item = (f64, f64)>) -> String {
    // Whole steps in tenths take half the bytes of absolute decimals.
    let mut path = String::new();
    let mut last = None;
    for (x, y) in points {
        let point = (x + y).is_finite().then(|| (tenths(x), tenths(y)));
        match (last, point) {
            // The step of no length makes a lone point show as a dot.
            (None, Some((x, y))) => put!(path, "M{x} {y}l0 0"),
            (Some((a, b)), Some((x, y))) => put!(path, "{:+}{:+}", x - a, y - b),
            (_, None) => {}
        }
        last = point;
    }
    path
}

/// A chart being drawn. Texts given to it are HTML, unless it says otherwise.
#[derive(Default)]
pub(super) struct Chart {
    marks: String,
    is_tile: bool,
}

impl Chart {
    /// One of many small charts side by side.
    pub(super) fn tile() -> Self {
        Self {
            is_tile: true,
            ..Self::default()
        }
    }

    pub(super) fn finish(self, height: f64, description: &str) -> String {
        let marks = self.marks;
        format!(
            "<svg class=\"chart\" height=\"{height:.0}\" role=\"img\" aria-label=\"{description}\">{marks}</svg>"
        )
    }

    /// `class` may hold `mid` or `end` to align it.
    pub(super) fn text(&mut self, x: f64, y: f64, class: &str, text: &str) {
        let x = percent(x);
        let place = format!("x=\"{x}\" y=\"{y:.0}\"");
        put!(self.marks, "<text {place} class=\"{class}\">{text}</text>");
    }

    /// A text left of the chart, centred on `y`.
    pub(super) fn beside(&mut self, y: f64, class: &str, text: &str) {
        let place = format!("x=\"-6\" y=\"{:.0}\"", y + 4.0);
        put!(
            self.marks,
            "<text {place} class=\"end {class}\">{text}</text>"
        );
    }

    /// A channel's label, in plain text. It stands beside its row if it fits, and otherwise above.
    pub(super) fn row_label(&mut self, label: &str, top: f64, middle: f64) {
        if fits_gutter(label) {
            self.beside(middle, "", &clipped(label));
        } else {
            let place = format!("x=\"-56\" y=\"{:.0}\"", top - 3.0);
            let label = clipped(label);
            put!(self.marks, "<text {place} class=\"halo\">{label}</text>");
        }
    }

    /// A filled box that is wide enough to be seen, with a tooltip unless `tip` is empty.
    pub(super) fn block(&mut self, x: Range<f64>, y: Range<f64>, fill: &str, tip: &str) {
        let place = Self::place(&(x.start..x.end.max(x.start + 1.5)), &y);
        put!(self.marks, "<rect {place} fill=\"{fill}\"");
        match tip {
            "" => put!(self.marks, "/>"),
            _ => put!(self.marks, "><title>{tip}</title></rect>"),
        }
    }

    /// A picture stretched over a box.
    pub(super) fn image(&mut self, x: &Range<f64>, y: &Range<f64>, address: &str) {
        let place = Self::place(x, y);
        put!(
            self.marks,
            "<image {place} preserveAspectRatio=\"none\" href=\"{address}\"/>"
        );
    }

    fn place(x: &Range<f64>, y: &Range<f64>) -> String {
        format!(
            "x=\"{}\" y=\"{:.1}\" width=\"{}\" height=\"{:.1}\"",
            percent(x.start),
            y.start.min(y.end),
            percent(x.end - x.start),
            (y.end - y.start).abs()
        )
    }

    /// Paths know no percentages, so each gets a frame that stretches its tenths across the chart.
    fn path(&mut self, attributes: &str, path: &str) {
        if !path.is_empty() {
            put!(
                self.marks,
                "<svg viewBox=\"0 0 10000 10\" height=\"1\" preserveAspectRatio=\"none\"><path {attributes} d=\"{path}\"/></svg>"
            );
        }
    }

    /// A line through points, broken wherever one is NaN.
    pub(super) fn line(
        &mut self,
        points: impl IntoIterator<Item = (f64, f64)>,
        class: &str,
        colour: &str,
    ) {
        let attributes = format!("class=\"line {class}\" stroke=\"{colour}\"");
        self.path(&attributes, &steps(points));
    }

    /// Upright lines at each of `places`.
    pub(super) fn rules(&mut self, places: &[f64], y: Range<f64>, class: &str, colour: &str) {
        let rule = |&x: &f64| [(x, y.start), (x, y.end), (f64::NAN, 0.0)];
        self.line(places.iter().flat_map(rule), class, colour);
    }

    /// The area within an outline.
    pub(super) fn area(&mut self, outline: impl IntoIterator<Item = (f64, f64)>, fill: &str) {
        self.path(&format!("fill=\"{fill}\""), &steps(outline));
    }

    /// Many boxes of one colour, in few bytes.
    pub(super) fn boxes(
        &mut self,
        boxes: impl IntoIterator<Item = (Range<f64>, Range<f64>)>,
        fill: &str,
    ) {
        let mut path = String::new();
        for (x, y) in boxes {
            let height = tenths(y.end - y.start);
            put!(path, "M{} {}v{height}", tenths(x.start), tenths(y.start));
            put!(path, "H{}v{}z", tenths(x.end), -height);
        }
        self.path(&format!("fill=\"{fill}\""), &path);
    }

    fn tick_row(&mut self, axis: &Axis, y: f64, class: &str, ticks: Vec<Tick>) {
        let mut path = format!("M0 {}H{}", tenths(y), tenths(ACROSS.end));
        for (value, text) in ticks {
            put!(path, "M{} {}v40", tenths(axis.at(value)), tenths(y));
            self.text(axis.at(value), y + 16.0, &format!("mid {class}"), &text);
        }
        self.path(&format!("class=\"axis {class}\""), &path);
    }

    /// A horizontal axis at height `y`. `ticks` gives them in at most so many steps.
    fn horizontal(&mut self, axis: &Axis, y: f64, title: &str, ticks: impl Fn(f64) -> Vec<Tick>) {
        if self.is_tile {
            self.tick_row(axis, y, "", ticks(FEW_STEPS));
        } else {
            self.tick_row(axis, y, "small", ticks(FEW_STEPS));
            self.tick_row(axis, y, "medium", ticks(MANY_STEPS));
        }
        self.text(ACROSS.end / 2.0, y + 31.0, "mid unit", title);
    }

    pub(super) fn bottom_axis(&mut self, axis: &Axis, y: f64, title: &str) {
        self.horizontal(axis, y, title, |steps| axis.ticks(steps, 1.0));
    }

    /// A horizontal axis of the recording's time.
    pub(super) fn time_axis(&mut self, axis: &Axis, y: f64) {
        let (title, _) = axis.time_ticks(FEW_STEPS);
        self.horizontal(axis, y, title, |steps| axis.time_ticks(steps).1);
    }

    /// The ticks and title of a vertical axis, with grid lines across the chart.
    pub(super) fn left_axis(&mut self, axis: &Axis, title: &str) {
        let Range { start, end } = axis.places;
        let mut path = String::new();
        for (value, text) in axis.ticks(((start - end) / 22.0).max(1.0), 1.0) {
            put!(path, "M0 {}H{}", tenths(axis.at(value)), tenths(ACROSS.end));
            self.beside(axis.at(value), "", &text);
        }
        self.path("class=\"grid\"", &path);
        self.upright_text(-48.0, (start + end) / 2.0, title);
    }

    /// A bar right of the chart, and what its length stands for.
    pub(super) fn scale_bar(&mut self, y: Range<f64>, text: &str) {
        let Range { start, end } = y;
        put!(
            self.marks,
            "<svg x=\"100%\"><path class=\"axis\" d=\"M2 {start:.1}h6m-3 0V{end:.1}m-3 0h6\"/>"
        );
        self.upright_text(19.0, (start + end) / 2.0, text);
        self.marks += "</svg>";
    }

    fn upright_text(&mut self, x_pixels: f64, y: f64, text: &str) {
        let place = format!("translate({x_pixels} {y:.0})rotate(-90)");
        put!(
            self.marks,
            "<text transform=\"{place}\" class=\"mid unit\">{text}</text>"
        );
    }
}
