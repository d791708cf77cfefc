//! Which electrodes lie beside each other.

use itertools::Itertools;
use meower_model::Site;

/// C3 and C4 are this near, but no electrode of the forehead and one of the back of the head.
const FURTHEST_DEGREES: f64 = 95.0;

/// The pairs of places whose electrodes have no other between them: none in the ball that has the two
/// at the ends of its diameter. That is Gabriel's graph, which suits caps of any density.
pub fn neighbours(sites: &[Option<Site>]) -> Vec<[usize; 2]> {
    let placed = sites.iter().enumerate();
    let placed = Vec::from_iter(placed.filter_map(|(place, site)| Some((place, (*site)?))));
    let square = |a: Site, b: Site| 1.0 - a.cosine_to(b);
    let are_beside = |a: Site, b: Site| {
        let is_between = |other: Site| square(a, other) + square(other, b) < square(a, b) - 1e-9;
        a.degrees_to(b) <= FURTHEST_DEGREES && !placed.iter().any(|other| is_between(other.1))
    };
    let pairs = placed.iter().tuple_combinations();
    let beside = pairs.filter(|(a, b)| are_beside(a.1, b.1));
    beside.map(|(a, b)| [a.0, b.0]).collect()
}
