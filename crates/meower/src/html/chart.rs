//! Charts in SVG.
//!
//! A chart takes whatever width the page gives it, while its height and its text keep their size.
//! So x counts thousandths of the width, and y counts pixels. Labels hang in the padding beside it.

use super::{
    axis::{Axis, Tick},
    markup::{clipped, text_ems},
};
use maud::{Markup, Render, html};
use std::{fmt::Write, ops::Range};

/// Where the data lie across a chart.
pub(crate) const ACROSS: Range<f64> = 0.0..1000.0;
/// The pixels that a horizontal axis takes.
const AXIS_HEIGHT: f64 = 36.0;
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
pub(crate) fn fits_gutter(label: &str) -> bool {
    text_pixels(label) <= GUTTER.end
}

/// The pixels to leave left of all charts, so that their times line up.
pub(crate) fn gutter<'a>(labels: impl Iterator<Item = &'a str>) -> f64 {
    let beside = labels.filter(|label| fits_gutter(label));
    beside.map(text_pixels).fold(GUTTER.start, f64::max)
}

/// The class that shows a text only where it fits into `room` thousandths, if it ever does.
pub(crate) fn fitting(text: &str, room: f64) -> Option<&'static str> {
    let fits = |(_, width): &(_, f64)| text_pixels(text) <= width * room / ACROSS.end;
    WIDTHS.into_iter().find(fits).map(|(class, _)| class)
}

/// At most `most` means of neighbouring values, each after its place among them.
pub(crate) fn thinned(values: &[f64], most: usize) -> impl Iterator<Item = (f64, f64)> {
    let stride = values.len().div_ceil(most).max(1);
    values.chunks(stride).enumerate().map(move |(at, some)| {
        let place = (at * stride) as f64 + (some.len() - 1) as f64 / 2.0;
        (place, some.iter().sum::<f64>() / some.len() as f64)
    })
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
        // Writing to a String cannot fail.
        let _ = match (last, point) {
            // The step of no length makes a lone point show as a dot.
            (None, Some((x, y))) => write!(path, "M{x} {y}l0 0"),
            (Some((a, b)), Some((x, y))) => write!(path, "{:+}{:+}", x - a, y - b),
            (_, None) => Ok(()),
        };
        last = point;
    }
    path
}

/// The x, y, width and height of a box.
fn sides(x: &Range<f64>, y: &Range<f64>) -> [String; 4] {
    let top = format!("{:.1}", y.start.min(y.end));
    let height = format!("{:.1}", (y.end - y.start).abs());
    [percent(x.start), top, percent(x.end - x.start), height]
}

fn upright_text(x_pixels: f64, y: &Range<f64>, text: &str) -> Markup {
    let middle = (y.start + y.end) / 2.0;
    let place = format!("translate({x_pixels} {middle:.0})rotate(-90)");
    html! { text.mid.unit transform=(place) { (text) } }
}

/// A chart being drawn. It ends below its horizontal axis.
#[derive(Default)]
pub(crate) struct Chart {
    /// For those who cannot see it.
    description: &'static str,
    marks: Vec<Markup>,
    height: f64,
    is_tile: bool,
}

impl Render for Chart {
    fn render(&self) -> Markup {
        html! {
            svg.chart height=(self.height.round_ties_even()) role="img" aria-label=(self.description) {
                @for mark in &self.marks { (mark) }
            }
        }
    }
}

impl Chart {
    pub(crate) fn new(description: &'static str) -> Self {
        Self {
            description,
            ..Self::default()
        }
    }

    /// As one of many small charts side by side, or not.
    pub(crate) fn tile(self, is_tile: bool) -> Self {
        Self { is_tile, ..self }
    }

    fn text_at(&mut self, x: &str, y: f64, class: &str, text: &str) {
        let mark = html! { text x=(x) y=(y.round_ties_even()) class=(class) { (clipped(text)) } };
        self.marks.push(mark);
    }

    /// `class` may hold `mid` or `end` to align it.
    pub(crate) fn text(&mut self, x: f64, y: f64, class: &str, text: &str) {
        self.text_at(&percent(x), y, class, text);
    }

    /// A text left of the chart, centred on `y`.
    pub(crate) fn beside(&mut self, y: f64, class: &str, text: &str) {
        self.text_at("-6", y + 4.0, &format!("end {class}"), text);
    }

    /// A channel's label. It stands beside its row if it fits, and otherwise above.
    pub(crate) fn row_label(&mut self, label: &str, top: f64, middle: f64) {
        if fits_gutter(label) {
            self.beside(middle, "", label);
        } else {
            self.text_at("-56", top - 3.0, "halo", label);
        }
    }

    /// A filled box that is wide enough to be seen, with a tooltip unless `tip` is empty.
    pub(crate) fn block(&mut self, x: &Range<f64>, y: &Range<f64>, fill: &str, tip: &str) {
        let [x, y, width, height] = sides(&(x.start..x.end.max(x.start + 1.5)), y);
        self.marks.push(html! {
            rect x=(x) y=(y) width=(width) height=(height) fill=(fill) {
                @if !tip.is_empty() { title { (clipped(tip)) } }
            }
        });
    }

    /// A picture stretched over a box.
    pub(crate) fn image(&mut self, x: &Range<f64>, y: &Range<f64>, address: &str) {
        let [x, y, width, height] = sides(x, y);
        self.marks.push(html! {
            image x=(x) y=(y) width=(width) height=(height) preserveAspectRatio="none" href=(address) {}
        });
    }

    /// Paths know no percentages, so each gets a frame that stretches its tenths across the chart.
    fn path(&mut self, path: &str, class: Option<&str>, stroke: Option<&str>, fill: Option<&str>) {
        if !path.is_empty() {
            self.marks.push(html! {
                svg viewBox="0 0 10000 10" height="1" preserveAspectRatio="none" {
                    path class=[class] stroke=[stroke] fill=[fill] d=(path) {}
                }
            });
        }
    }

    /// A line through points, broken wherever one is NaN.
    pub(crate) fn line(
        &mut self,
        points: impl IntoIterator<Item = (f64, f64)>,
        class: &str,
        colour: &str,
    ) {
        let class = format!("line {class}");
        self.path(&steps(points), Some(&class), Some(colour), None);
    }

    /// Upright lines at each of `places`.
    pub(crate) fn rules(&mut self, places: &[f64], y: Range<f64>, class: &str, colour: &str) {
        let rule = |&x: &f64| [(x, y.start), (x, y.end), (f64::NAN, 0.0)];
        self.line(places.iter().flat_map(rule), class, colour);
    }

    /// The area within an outline.
    pub(crate) fn area(&mut self, outline: impl IntoIterator<Item = (f64, f64)>, fill: &str) {
        self.path(&steps(outline), None, None, Some(fill));
    }

    /// Many boxes of one colour, in few bytes.
    pub(crate) fn boxes(
        &mut self,
        boxes: impl IntoIterator<Item = (Range<f64>, Range<f64>)>,
        fill: &str,
    ) {
        let outline = |(x, y): (Range<f64>, Range<f64>)| {
            let [left, right, top, height] = [x.start, x.end, y.start, y.end - y.start].map(tenths);
            format!("M{left} {top}v{height}H{right}v{}z", -height)
        };
        let path: String = boxes.into_iter().map(outline).collect();
        self.path(&path, None, None, Some(fill));
    }

    /// A horizontal axis at height `y`. `ticks` gives them in at most so many steps.
    fn horizontal(&mut self, axis: &Axis, y: f64, title: &str, ticks: impl Fn(f64) -> Vec<Tick>) {
        let rows: &[_] = if self.is_tile {
            &[("", FEW_STEPS)]
        } else {
            &[("small", FEW_STEPS), ("medium", MANY_STEPS)]
        };
        for &(class, steps) in rows {
            let mut path = format!("M0 {}H{}", tenths(y), tenths(ACROSS.end));
            for (value, text) in ticks(steps) {
                path += &format!("M{} {}v40", tenths(axis.at(value)), tenths(y));
                self.text(axis.at(value), y + 16.0, &format!("mid {class}"), &text);
            }
            self.path(&path, Some(&format!("axis {class}")), None, None);
        }
        self.text(ACROSS.end / 2.0, y + 31.0, "mid unit", title);
        self.height = y + AXIS_HEIGHT;
    }

    pub(crate) fn bottom_axis(&mut self, axis: &Axis, y: f64, title: &str) {
        self.horizontal(axis, y, title, |steps| axis.ticks(steps, 1.0));
    }

    /// A horizontal axis of the recording's time.
    pub(crate) fn time_axis(&mut self, axis: &Axis, y: f64) {
        let (title, _) = axis.time_ticks(FEW_STEPS);
        self.horizontal(axis, y, title, |steps| axis.time_ticks(steps).1);
    }

    /// The ticks and title of a vertical axis, with grid lines across the chart.
    pub(crate) fn left_axis(&mut self, axis: &Axis, title: &str) {
        let Range { start, end } = axis.places;
        let mut path = String::new();
        for (value, text) in axis.ticks(((start - end) / 22.0).max(1.0), 1.0) {
            path += &format!("M0 {}H{}", tenths(axis.at(value)), tenths(ACROSS.end));
            self.beside(axis.at(value), "", &text);
        }
        self.path(&path, Some("grid"), None, None);
        self.marks.push(upright_text(-48.0, &axis.places, title));
    }

    /// A bar right of the chart, and what its length stands for.
    pub(crate) fn scale_bar(&mut self, y: Range<f64>, text: &str) {
        let bar = format!("M2 {:.1}h6m-3 0V{:.1}m-3 0h6", y.start, y.end);
        let mark = html! { svg x="100%" { path.axis d=(bar) {} (upright_text(19.0, &y, text)) } };
        self.marks.push(mark);
    }
}
