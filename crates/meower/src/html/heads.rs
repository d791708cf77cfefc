//! Differences as maps of the head, for a paper.

use super::{
    colours,
    figure::{FULL_WIDTH, Figure, HEADING, INK, Set, fitted},
    surface::Surface,
};
use crate::text::figure as number;
use maud::html;

const COLUMNS: usize = 5;
const PITCH: f64 = FULL_WIDTH / COLUMNS as f64;
const ROW_HEIGHT: f64 = 140.0;
const RADIUS: f64 = 40.0;
/// The head's outline then covers the steps at the picture's edge.
const PIXELS: usize = 112;
/// The nose and the ears of a head that has a radius of 1.
const FEATURES: &str =
    "M-.14-.99L0-1.16L.14-.99M-.985-.19c-.15-.05-.15.42 0 .38M.985-.19c.15-.05.15.42 0 .38";

/// A difference at one electrode.
pub(crate) struct Spot {
    pub place: (f64, f64),
    pub value: f64,
    pub is_significant: bool,
}

/// One map.
pub(crate) struct Head {
    pub title: String,
    pub unit: String,
    /// The size of difference that gets the deepest colour.
    pub reach: f64,
    pub spots: Vec<Spot>,
}

impl Head {
    fn draw(&self, figure: &mut Figure, x: f64, top: f64) {
        let y = top + RADIUS + 20.0;
        let values = Vec::from_iter(self.spots.iter().map(|spot| (spot.place, spot.value)));
        let surface = Surface::through(&values);
        let coordinate = |pixel: usize| (pixel as f64 + 0.5) / PIXELS as f64 * 2.0 - 1.0;
        let picture = colours::signed_picture(PIXELS, PIXELS, |column, row| {
            let point = (coordinate(column), -coordinate(row));
            if point.0.hypot(point.1) > 1.0 {
                return f64::NAN;
            }
            surface.at(point) / self.reach
        });
        figure.dots([(x, y)], colours::NOTHING, RADIUS);
        figure.image(x - RADIUS..x + RADIUS, y - RADIUS..y + RADIUS, &picture);
        figure.add(html! {
            g transform=(format!("translate({x} {y})scale({RADIUS})")) fill="none" stroke=(INK) stroke-width=(1.0 / RADIUS) {
                circle r="1" {}
                path d=(FEATURES) {}
            }
        });
        let places = |is_significant: bool| {
            let spots = self.spots.iter();
            let spots = spots.filter(move |spot| spot.is_significant == is_significant);
            spots.map(|spot| (x + RADIUS * spot.place.0, y - RADIUS * spot.place.1))
        };
        figure.dots(places(false), INK, 0.7);
        figure.dots(places(true), INK, 2.3);
        figure.dots(places(true), "#ffffff", 1.7);
        figure.text(
            x,
            top + 9.0,
            Set::Heading,
            &fitted(&self.title, PITCH - 8.0),
        );

        let bar = y + RADIUS + 6.0;
        let half = 0.8 * RADIUS;
        let ramp = colours::signed_picture(PIXELS, 1, |column, _| coordinate(column));
        figure.image(x - half..x + half, bar..bar + 5.0, &ramp);
        let reach = number(self.reach);
        figure.text(x - half, bar + 14.0, Set::Middle, &format!("−{reach}"));
        figure.text(x, bar + 14.0, Set::Middle, "0");
        figure.text(x, bar + 23.0, Set::Middle, &self.unit);
        figure.text(x + half, bar + 14.0, Set::Middle, &format!("+{reach}"));
    }
}

/// Heads from above, with the nose up. `note` says what a ring around an electrode means.
pub(crate) fn heads(title: &str, note: &str, heads: &[Head]) -> Figure {
    let height = HEADING + ROW_HEIGHT * heads.len().div_ceil(COLUMNS) as f64;
    let mut figure = Figure::new(title, &[], FULL_WIDTH, height);
    figure.text(4.0, 23.0, Set::Start, note);
    for (place, head) in heads.iter().enumerate() {
        let x = PITCH * ((place % COLUMNS) as f64 + 0.5);
        let top = HEADING + ROW_HEIGHT * (place / COLUMNS) as f64;
        head.draw(&mut figure, x, top);
    }
    figure
}
