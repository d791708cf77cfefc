//! Where the electrodes of the 10-20 and 10-10 systems lie on a head seen from above.

use regex::Regex;
use std::sync::LazyLock;

/// Each row from front to back: its prefixes, its angle from the vertex on the midline (positive
/// towards the nose), and the bearing from the nose at which it meets the ring through Fpz and T8.
const ROWS: [(&[&str], f64, f64); 7] = [
    (&["af"], 54.0, 36.0),
    (&["f"], 36.0, 54.0),
    (&["fc", "ft"], 18.0, 72.0),
    (&["c", "t"], 0.0, 90.0),
    (&["cp", "tp"], -18.0, 108.0),
    (&["p"], -36.0, 126.0),
    (&["po"], -54.0, 144.0),
];

/// That ring's angle from the vertex. The ring through the nasion and the ears is at 90.
const RING: f64 = 72.0;

/// A site's letters and its number, perhaps against a reference that all sites share.
static LABEL: LazyLock<Regex> = LazyLock::new(|| {
    let form =
        "^(?:eeg)?[ ._-]*([a-z]+)(z|0*(?:[1-9]|10)) *(?:- *(?:ref|[am][12]|le|avg))?[ ._-]*$";
    Regex::new(form).expect("the pattern is valid")
});

/// The place of a label such as `Fp1`, `T3`, `Cz..` or `EEG O1-Ref`: x to the right and y to the
/// nose, with 1 as the head's radius. A pair such as `Fpz-Cz` has no place.
pub(crate) fn position(label: &str) -> Option<(f64, f64)> {
    let label = label.to_ascii_lowercase();
    let (_, [prefix, number]) = LABEL.captures(&label)?.extract();
    let (prefix, number): (_, u32) = match (prefix, number.parse().unwrap_or(0)) {
        // The older names of T7, T8, P7 and P8.
        ("t", number @ 3..=4) => ("t", number + 4),
        ("t", number @ 5..=6) => ("p", number + 2),
        site => site,
    };
    let on_ring = |angle: f64, bearing: f64| {
        let (sine, cosine) = bearing.to_radians().sin_cos();
        (angle * sine, angle * cosine)
    };
    let steps = f64::from(number.div_ceil(2));
    let (x, y) = match prefix {
        "fp" if number <= 2 => on_ring(RING, 18.0 * steps),
        "o" if number <= 2 => on_ring(RING, 180.0 - 18.0 * steps),
        "i" if number == 0 => on_ring(90.0, 180.0),
        _ => {
            let &(_, midline, bearing) = ROWS.iter().find(|row| row.0.contains(&prefix))?;
            if prefix.contains('t') && number < 7 {
                return None;
            }
            let edge = on_ring(RING, bearing);
            let along = steps / 4.0;
            match number {
                9.. => on_ring(90.0, bearing),
                _ => (edge.0 * along, midline + (edge.1 - midline) * along * along),
            }
        }
    };
    let side = if number % 2 == 1 { -1.0 } else { 1.0 };
    Some((side * x / 90.0, y / 90.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_numbers_are_left_and_the_nose_is_up() {
        let rounded =
            |label| position(label).map(|(x, y)| ((x * 100.0).round(), (y * 100.0).round()));
        assert_eq!(rounded("Cz.."), Some((0.0, 0.0)));
        assert_eq!(rounded("C3"), Some((-40.0, 0.0)));
        assert_eq!(rounded("EEG FP2-Ref"), Some((25.0, 76.0)));
        assert_eq!(rounded("O1"), Some((-25.0, -76.0)));
        assert_eq!(rounded("T5"), rounded("P7"));
        for label in ["CH3", "Fpz-Cz", "T1", "C11", "C0", "", "é1"] {
            assert_eq!(position(label), None, "{label}");
        }
    }
}
