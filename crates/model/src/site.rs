//! Where electrodes lie on the head.

use crate::Channel;
use std::array::from_fn;

type Vector = [f64; 3];

/// A tenth of the way from nasion to inion, in degrees. As on a real head, the ring through Fpz, T8
/// and Oz then lies just below the equator.
const STEP: f64 = 23.0;
const RING: f64 = 4.0 * STEP;
/// The ring through the nasion, the ears and the inion.
const LOW_RING: f64 = 5.0 * STEP;
const HEAD_RADIUS_METRES: f64 = 0.095;
/// The rows from front to back, each by its prefixes.
const ROWS: [&[&str]; 7] = [
    &["af"],
    &["f"],
    &["fc", "ft"],
    &["c", "t"],
    &["cp", "tp"],
    &["p"],
    &["po"],
];
/// What may follow a hyphen in the label of a single site.
const COMMON_REFERENCES: [&str; 7] = ["ref", "a1", "a2", "m1", "m2", "le", "avg"];

/// An electrode's place on a spherical head.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site(Vector);

impl Site {
    /// The site of each channel: where its file says, or else where its label says.
    ///
    /// A file's positions are seen from the centre of the sphere that fits them best.
    pub fn of_channels(channels: &[Channel]) -> Vec<Option<Self>> {
        let stated = Vec::from_iter(channels.iter().filter_map(|channel| channel.position));
        let centre = centre_of(&stated).unwrap_or_default();
        let site = |channel: &Channel| {
            let stated = channel.position.map(|position| minus(position, centre));
            let stated = stated.and_then(Self::towards);
            stated.or_else(|| Self::of_label(&channel.label))
        };
        channels.iter().map(site).collect()
    }

    /// The site of a 10-20 or 10-10 label, such as `Fp1`, `T3`, `Cz..` or `EEG O1-Ref`. A pair such as
    /// `Fpz-Cz` has none.
    pub fn of_label(label: &str) -> Option<Self> {
        let (prefix, number) = letters_and_number(label)?;
        let side = if number % 2 == 1 { -1.0 } else { 1.0 };
        let steps = f64::from(number.div_ceil(2));
        let at = |angle: f64, bearing: f64| Some(Self::at(angle, side * bearing));
        let in_row = |prefix: &str, steps: f64| {
            let row = ROWS.iter().position(|row| row.contains(&prefix))? as f64;
            let bearing = side * (36.0 + 18.0 * row);
            if steps > 4.0 {
                return Some(Self::at(LOW_RING, bearing));
            }
            let middle = Self::at(STEP * (3.0 - row), 0.0);
            Some(middle.along_row_to(Self::at(RING, bearing), steps / 4.0))
        };
        match (prefix.as_str(), number) {
            ("fp", 0..=2) => at(RING, 18.0 * steps),
            ("o", 0..=2) => at(RING, 180.0 - 18.0 * steps),
            ("n", 0) => at(LOW_RING, 0.0),
            ("i", 0..=2) => at(LOW_RING, 180.0 - 18.0 * steps),
            ("o", 9..) => at(LOW_RING, 162.0),
            ("a", 1..=2) => at(LOW_RING + STEP / 2.0, 95.0),
            ("m", 1..=2) => at(LOW_RING + STEP / 2.0, 110.0),
            // The older names of T7, T8, P7 and P8.
            ("t", 3..=4) => in_row("t", 4.0),
            ("t", 5..=6) => in_row("p", 4.0),
            ("ft" | "t" | "tp", ..7) => None,
            (prefix, _) => in_row(prefix, steps),
        }
    }

    /// The unit vector from the head's centre: to the right, to the front and upwards.
    pub fn direction(self) -> [f64; 3] {
        self.0
    }

    /// Its position on a head of the usual size, in metres from the centre.
    pub fn metres(self) -> [f64; 3] {
        self.0.map(|part| part * HEAD_RADIUS_METRES)
    }

    /// The cosine of the angle between two sites.
    pub fn cosine_to(self, other: Self) -> f64 {
        dot(self.0, other.0).clamp(-1.0, 1.0)
    }

    /// The angle between two sites. From Cz to C3 it is 46 degrees.
    pub fn degrees_to(self, other: Self) -> f64 {
        self.cosine_to(other).acos().to_degrees()
    }

    /// Its place on a map of the head from above, with x to the right and y to the nose. The ring
    /// through Fpz and T8 has a radius of 0.8, and nothing lies beyond the ears' ring, at 1.
    pub fn on_map(self) -> (f64, f64) {
        let [right, front, up] = self.0;
        let radius = (up.clamp(-1.0, 1.0).acos().to_degrees() / LOW_RING).min(1.0);
        let (sine, cosine) = right.atan2(front).sin_cos();
        (radius * sine, radius * cosine)
    }

    fn towards(vector: Vector) -> Option<Self> {
        let length = dot(vector, vector).sqrt();
        length
            .is_normal()
            .then(|| Self(vector.map(|part| part / length)))
    }

    /// By its angle from the vertex and its bearing from the nose, in degrees.
    fn at(angle: f64, bearing: f64) -> Self {
        let (out, up) = angle.to_radians().sin_cos();
        let (right, front) = bearing.to_radians().sin_cos();
        Self([out * right, out * front, up])
    }

    /// A share of the way from this site on the midline, on the circle through `edge` and its twin.
    fn along_row_to(self, edge: Self, share: f64) -> Self {
        let [width, front, up] = edge.0;
        let rise = minus(self.0, [0.0, front, up]);
        let height = dot(rise, rise).sqrt();
        let radius = (width * width + height * height) / (2.0 * height);
        let (sine, cosine) = (share * width.atan2(radius - height)).sin_cos();
        let drop = radius * (1.0 - cosine) / height;
        let [_, front, up] = minus(self.0, rise.map(|part| part * drop));
        Self([radius * sine, front, up])
    }
}

/// A label's letters in lower case, and its number, which is 0 for `z`.
fn letters_and_number(label: &str) -> Option<(String, u32)> {
    let label = label.to_ascii_lowercase();
    let name = label.strip_prefix("eeg").unwrap_or(&label);
    let name = name.trim_matches([' ', '.', '_', '-']);
    let name = match name.split_once('-') {
        Some((name, reference)) if COMMON_REFERENCES.contains(&reference.trim()) => name.trim(),
        _ => name,
    };
    if let Some(letters) = name.strip_suffix('z') {
        return Some((letters.into(), 0));
    }
    let (letters, digits) = name.split_at(name.find(|sign: char| sign.is_ascii_digit())?);
    let number = digits.parse().ok()?;
    (1..=10).contains(&number).then(|| (letters.into(), number))
}

fn minus(first: Vector, second: Vector) -> Vector {
    from_fn(|axis| first[axis] - second[axis])
}

fn dot(first: Vector, second: Vector) -> f64 {
    (0..3).map(|axis| first[axis] * second[axis]).sum()
}

fn cross(first: Vector, second: Vector) -> Vector {
    from_fn(|axis| {
        let next = (axis + 1) % 3;
        let last = (axis + 2) % 3;
        first[next] * second[last] - first[last] * second[next]
    })
}

/// The centre of the sphere that fits by least squares, unless the points lie nearly in a plane.
/// As in MNE, those on the face are left out.
fn centre_of(points: &[Vector]) -> Option<Vector> {
    const FLATTEST: f64 = 1e-4;
    let is_on_face = |[_, front, up]: &Vector| *front > 1e-6 && *up < -1e-6;
    let points = Vec::from_iter(points.iter().filter(|point| !is_on_face(point)));
    let count = points.len() as f64;
    let mean: Vector = from_fn(|axis| points.iter().map(|point| point[axis] / count).sum());
    let mut scatter = [[0.0; 3]; 3];
    let mut pull = [0.0; 3];
    for &point in points {
        let offset = minus(point, mean);
        for axis in 0..3 {
            scatter[axis] = from_fn(|other| scatter[axis][other] + offset[axis] * offset[other]);
            pull[axis] += offset[axis] * dot(offset, offset) / 2.0;
        }
    }
    let cofactors: [Vector; 3] =
        from_fn(|axis| cross(scatter[(axis + 1) % 3], scatter[(axis + 2) % 3]));
    let determinant = dot(scatter[0], cofactors[0]);
    let size: f64 = (0..3).map(|axis| scatter[axis][axis]).sum();
    (determinant > FLATTEST * size.powi(3))
        .then(|| from_fn(|axis| mean[axis] + dot(cofactors[axis], pull) / determinant))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_numbers_are_left_and_the_nose_is_up() {
        let rounded = |label| {
            let (x, y) = Site::of_label(label)?.on_map();
            Some(((x * 100.0).round(), (y * 100.0).round()))
        };
        assert_eq!(rounded("Cz.."), Some((0.0, 0.0)));
        assert_eq!(rounded("C3"), Some((-40.0, 0.0)));
        assert_eq!(rounded("EEG FP2-Ref"), Some((25.0, 76.0)));
        assert_eq!(rounded("O1"), Some((-25.0, -76.0)));
        assert_eq!(rounded("T5"), rounded("P7"));
        for label in ["CH3", "Fpz-Cz", "T1", "C11", "C0", "", "é1", "z"] {
            assert_eq!(Site::of_label(label), None, "{label}");
        }
    }

    #[test]
    fn a_files_positions_are_seen_from_their_own_centre() {
        let sites = ["F3", "C4", "T7", "Oz", "Pz"].map(|label| Site::of_label(label).unwrap());
        let channels = sites.map(|site| Channel {
            position: Some(minus(site.metres(), [0.002, -0.01, -0.04])),
            ..Channel::new("Cz", 1.0)
        });
        for (found, site) in Site::of_channels(&channels).into_iter().zip(sites) {
            assert!(found.unwrap().degrees_to(site) < 1e-4);
        }
    }
}
