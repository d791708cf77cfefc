//! Values between the electrodes of a head.

/// Fewer electrodes make no map.
pub(crate) const FEWEST_ELECTRODES: usize = 4;
/// The map is left blank further than this from every electrode, in head radii.
const REACH: f64 = 0.75;

/// A smooth surface through the electrodes' values: kriging with a Matérn kernel, which falls back
/// to their mean far from them.
pub(crate) struct Surface {
    mean: f64,
    weights: Vec<((f64, f64), f64)>,
}

fn distance(a: (f64, f64), b: (f64, f64)) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

fn likeness(distance: f64) -> f64 {
    let scaled = distance / 0.3;
    (1.0 + scaled) * (-scaled).exp()
}

impl Surface {
    pub(crate) fn through(values: &[((f64, f64), f64)]) -> Self {
        let mean = values.iter().map(|known| known.1).sum::<f64>() / values.len() as f64;
        let equation = |&(place, value): &((f64, f64), f64)| -> Vec<f64> {
            let terms = values
                .iter()
                .map(|known| likeness(distance(place, known.0)));
            terms.chain([value - mean]).collect()
        };
        let mut rows: Vec<_> = values.iter().map(equation).collect();
        // Gauss-Jordan needs no pivoting here. The small ridge allows two labels for one place.
        for at in 0..rows.len() {
            rows[at][at] += 1e-3;
            let pivot: Vec<_> = rows[at].iter().map(|term| term / rows[at][at]).collect();
            for row in &mut rows {
                let factor = row[at];
                let terms = row.iter_mut().zip(&pivot);
                terms.for_each(|(term, above)| *term -= factor * above);
            }
            rows[at] = pivot;
        }
        let places = values.iter().map(|known| known.0);
        let weights = places
            .zip(rows.iter().map(|row| row[values.len()]))
            .collect();
        Self { mean, weights }
    }

    pub(crate) fn at(&self, point: (f64, f64)) -> f64 {
        let terms = self.weights.iter();
        let terms = terms.map(|&(place, weight)| (distance(place, point), weight));
        let is_near = terms.clone().any(|(distance, _)| distance < REACH);
        let sum: f64 = terms.map(|(far, weight)| weight * likeness(far)).sum();
        if is_near { self.mean + sum } else { f64::NAN }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn position(label: &str) -> Option<(f64, f64)> {
        meower_model::Site::of_label(label).map(meower_model::Site::on_map)
    }

    #[test]
    fn the_surface_meets_each_electrode_and_ends_far_from_them() {
        let values = [
            ("Fp1", 5.0),
            ("F3", 90.0),
            ("Fz", 20.0),
            ("T3", 8.0),
            ("T7", 8.0),
        ];
        let values = values.map(|(label, value)| (position(label).unwrap(), value));
        let surface = Surface::through(&values);
        assert!(
            values
                .iter()
                .all(|&(place, value)| (surface.at(place) - value).abs() < 0.5)
        );
        assert!(surface.at(position("O2").unwrap()).is_nan());
    }
}
