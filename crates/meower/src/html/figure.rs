//! Figures for a paper: SVG that stands alone, with every size in points.
//!
//! They use no style sheet, percentage or clipping, so that drawing programs show what browsers do.

use super::{axis::Axis, markup::text_ems};
use maud::{Markup, Render, html};
use meower_model::printable;
use std::{fmt::Write, ops::Range};

/// Two columns of a journal, which is 180 mm.
pub(crate) const FULL_WIDTH: f64 = 510.0;
/// The room that the heading takes.
pub(crate) const HEADING: f64 = 32.0;
pub(crate) const INK: &str = "#000000";
pub(super) const FAINT: &str = "#777777";
const FONT_SIZE: f64 = 7.5;
const TICK: f64 = 2.5;
const MARGIN: f64 = 4.0;

/// How a text is set.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Set {
    Start,
    Middle,
    End,
    /// Bold, and centred.
    Heading,
    /// Turned to read upwards, and centred.
    Upright,
}

/// A user's text as XML may hold it, without its middle if it is wider than `room`.
pub(crate) fn fitted(text: &str, room: f64) -> String {
    let text = printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    let lengths = (3..=text.chars().count().min(200)).rev();
    let mut shorter = lengths.map(|length| super::markup::shortened(&text, length));
    let fitting = shorter.find(|text| width_of(text) <= room);
    fitting.unwrap_or_else(|| super::markup::shortened(&text, 3))
}

/// About how wide a text is in Helvetica, which is narrower than a page's widest font.
fn width_of(text: &str) -> f64 {
    0.9 * FONT_SIZE * text_ems(text)
}

fn rounded(place: f64) -> f64 {
    (place * 100.0).round() / 100.0
}

/// A path through points, broken wherever one is NaN.
fn path(points: impl IntoIterator<Item = (f64, f64)>) -> String {
    let mut path = String::new();
    let mut is_joined = false;
    for (x, y) in points {
        let is_known = (x + y).is_finite();
        if is_known {
            let step = if is_joined { 'L' } else { 'M' };
            // Writing to a String cannot fail.
            let _ = write!(path, "{step}{} {}", rounded(x), rounded(y));
        }
        is_joined = is_known;
    }
    path
}

/// A figure being drawn.
#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub title: String,
    width: f64,
    height: f64,
    marks: Vec<Markup>,
}

impl Render for Figure {
    fn render(&self) -> Markup {
        let [width, height] = [self.width, self.height].map(f64::ceil);
        html! {
            svg.paper xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
                width={ (width) "pt" } height={ (height) "pt" } viewBox={ "0 0 " (width) " " (height) }
                font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" font-size=(FONT_SIZE) role="img"
            {
                title { (fitted(&self.title, f64::INFINITY)) }
                rect width=(width) height=(height) fill="#ffffff" {}
                @for mark in &self.marks { (mark) }
            }
        }
    }
}

impl Figure {
    /// It begins with its title, and a key to the colours in `key`.
    pub(crate) fn new(title: &str, key: &[(&str, String)], width: f64, height: f64) -> Self {
        let shown = fitted(title, (width - 2.0 * MARGIN) / 1.2);
        let heading = html! { text x=(MARGIN) y="11" font-size="9" font-weight="bold" { (shown) } };
        let mut figure = Self {
            title: title.into(),
            width,
            height,
            marks: vec![heading],
        };
        let mut x = MARGIN;
        for (place, (colour, name)) in key.iter().enumerate() {
            let name = fitted(name, (width - x) / (key.len() - place) as f64 - 12.0);
            figure.block(x..x + 7.0, 17.0..24.0, colour);
            figure.text(x + 10.0, 23.0, Set::Start, &name);
            x += width_of(&name) + 16.0;
        }
        figure
    }

    /// Whether another has room beside it.
    pub(crate) fn is_narrow(&self) -> bool {
        self.width < FULL_WIDTH / 2.0
    }

    /// The content of its file.
    pub(crate) fn file(&self) -> String {
        let declaration = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
        format!("{declaration}\n{}\n", self.render().0)
    }

    pub(super) fn add(&mut self, mark: Markup) {
        self.marks.push(mark);
    }

    pub(crate) fn text(&mut self, x: f64, y: f64, set: Set, text: &str) {
        let [x, y] = [x, y].map(rounded);
        let anchor = match set {
            Set::Start => None,
            Set::End => Some("end"),
            Set::Middle | Set::Heading | Set::Upright => Some("middle"),
        };
        let weight = (set == Set::Heading).then_some("bold");
        let turn = (set == Set::Upright).then(|| format!("rotate(-90 {x} {y})"));
        let text = fitted(text, f64::INFINITY);
        self.add(html! {
            text x=(x) y=(y) text-anchor=[anchor] font-weight=[weight] transform=[turn] { (text) }
        });
    }

    /// A line through points, broken wherever one is NaN.
    pub(crate) fn line(
        &mut self,
        points: impl IntoIterator<Item = (f64, f64)>,
        colour: &str,
        width: f64,
    ) {
        self.add(html! {
            path d=(path(points)) fill="none" stroke=(colour) stroke-width=(width) stroke-linejoin="round" {}
        });
    }

    /// The area within an outline, through which what lies below still shows.
    pub(super) fn veil(&mut self, outline: impl IntoIterator<Item = (f64, f64)>, colour: &str) {
        self.add(html! { path d=(path(outline)) fill=(colour) fill-opacity="0.25" {} });
    }

    pub(super) fn block(&mut self, x: Range<f64>, y: Range<f64>, colour: &str) {
        let sides = [x.start, y.start, x.end - x.start, y.end - y.start];
        let [x, y, width, height] = sides.map(rounded);
        self.add(html! { rect x=(x) y=(y) width=(width) height=(height) fill=(colour) {} });
    }

    pub(crate) fn dots(
        &mut self,
        places: impl IntoIterator<Item = (f64, f64)>,
        colour: &str,
        radius: f64,
    ) {
        let known = places.into_iter().filter(|(x, y)| (x + y).is_finite());
        self.add(html! {
            g fill=(colour) { @for (x, y) in known { circle cx=(rounded(x)) cy=(rounded(y)) r=(radius) {} } }
        });
    }

    /// A picture stretched over a box.
    pub(super) fn image(&mut self, x: Range<f64>, y: Range<f64>, address: &str) {
        let sides = [x.start, y.start, x.end - x.start, y.end - y.start];
        let [x, y, width, height] = sides.map(rounded);
        self.add(html! {
            image x=(x) y=(y) width=(width) height=(height) preserveAspectRatio="none" xlink:href=(address) {}
        });
    }

    /// A vertical axis at `x`. Without a title it has no numbers either.
    pub(crate) fn left_axis(&mut self, axis: &Axis, x: f64, title: Option<&str>) {
        let Range { start, end } = axis.places;
        let mut strokes = vec![(x, start), (x, end)];
        for (value, text) in axis.ticks(5.0, 1.0) {
            let y = axis.at(value);
            strokes.extend([(f64::NAN, y), (x - TICK, y), (x, y)]);
            if title.is_some() {
                self.text(x - TICK - 1.5, y + 2.6, Set::End, &text.replace('-', "−"));
            }
        }
        self.line(strokes, INK, 0.5);
        if let Some(title) = title {
            self.text(x - 29.0, (start + end) / 2.0, Set::Upright, title);
        }
    }

    /// A horizontal axis at `y`.
    pub(super) fn bottom_axis(&mut self, axis: &Axis, y: f64, title: Option<&str>) {
        let Range { start, end } = axis.places;
        let mut strokes = vec![(start, y), (end, y)];
        for (value, text) in axis.ticks(((end - start) / 17.0).min(8.0), 1.0) {
            let x = axis.at(value);
            strokes.extend([(f64::NAN, y), (x, y), (x, y + TICK)]);
            self.text(x, y + 10.0, Set::Middle, &text.replace('-', "−"));
        }
        self.line(strokes, INK, 0.5);
        if let Some(title) = title {
            self.text((start + end) / 2.0, y + 20.0, Set::Middle, title);
        }
    }
}

/// The values that an axis needs for these, with a little room at both ends.
pub(crate) fn padded(values: impl IntoIterator<Item = f64>) -> Range<f64> {
    let Range { start, end } = super::axis::extent(values).unwrap_or(0.0..0.0);
    let is_level = end - start <= 1e-9 * end.abs();
    let room = if is_level {
        (0.1 * end.abs()).max(1.0)
    } else {
        0.05 * (end - start)
    };
    start - room..end + room
}
