//! From a stream's own clock to that of the computer which recorded it.

/// Offsets that are further from their line, in seconds, count for less.
const USUAL_SCATTER: f64 = 1e-4;
const ROUNDS: usize = 50;
/// A clock was reset if its time jumps by the first of these seconds and its offset by the second.
const RESET: (f64, f64) = (5.0, 1.0);
/// Stamps can lie this many seconds outside the times at which offsets were measured.
const MARGIN: f64 = 10.0;

/// The offsets between two resets.
#[derive(Debug)]
struct Line {
    first: f64,
    last: f64,
    through: (f64, f64),
    slope: f64,
}

impl Line {
    /// Huber's fit, by least squares that are weighted again and again.
    fn fit(points: &[(f64, f64)]) -> Self {
        let (first, last) = (points[0].0, points[points.len() - 1].0);
        let mut line = Self {
            first,
            last,
            through: points[0],
            slope: 0.0,
        };
        for round in 0..ROUNDS {
            let weight = |it: &(f64, f64)| {
                if round == 0 {
                    1.0
                } else {
                    (USUAL_SCATTER / (it.1 - line.offset(it.0)).abs()).min(1.0)
                }
            };
            let sum = |term: &dyn Fn(&(f64, f64)) -> f64| {
                points.iter().map(|it| weight(it) * term(it)).sum::<f64>()
            };
            let total = sum(&|_| 1.0);
            let (x, y) = (
                first + sum(&|it| it.0 - first) / total,
                sum(&|it| it.1) / total,
            );
            let slope = if last > first {
                sum(&|it| (it.0 - x) * (it.1 - y)) / sum(&|it| (it.0 - x).powi(2))
            } else {
                0.0
            };
            line = Self {
                through: (x, y),
                slope,
                ..line
            };
        }
        line
    }

    fn offset(&self, time: f64) -> f64 {
        self.through.1 + (time - self.through.0) * self.slope
    }

    fn distance(&self, time: f64) -> f64 {
        (self.first - time).max(time - self.last).max(0.0)
    }
}

#[derive(Debug)]
pub(super) struct Synchronizer {
    /// The one in force is the last.
    lines: Vec<Line>,
    previous: f64,
}

impl Synchronizer {
    pub(crate) fn new(offsets: &[(f64, f64)]) -> Self {
        let is_same = |a: &(f64, f64), b: &(f64, f64)| {
            b.0 >= a.0 && !(b.0 - a.0 > RESET.0 && (b.1 - a.1).abs() > RESET.1)
        };
        // A lone offset is a failed measurement, unless the clock's time has jumped with it.
        let is_sound = |&index: &usize| {
            let [before, after] = [index.wrapping_sub(1), index + 1].map(|at| offsets.get(at));
            let own = &offsets[index];
            let is_off = |other: &(f64, f64)| (other.1 - own.1).abs() > RESET.1;
            match (before, after) {
                (Some(before), Some(after)) => !is_off(before) || !is_off(after),
                (Some(other), None) | (None, Some(other)) => {
                    offsets.len() < 3 || !is_off(other) || (other.0 - own.0).abs() > 2.0 * MARGIN
                }
                (None, None) => true,
            }
        };
        let sound = Vec::from_iter(
            (0..offsets.len())
                .filter(is_sound)
                .map(|index| offsets[index]),
        );
        Self {
            lines: sound.chunk_by(is_same).rev().map(Line::fit).collect(),
            previous: f64::MIN,
        }
    }

    /// Stamps must come in the file's order: after a reset, the same one can mean another time.
    pub(crate) fn time(&mut self, stamp: f64) -> f64 {
        let mut went_back = stamp < std::mem::replace(&mut self.previous, stamp) - RESET.1;
        while let [.., next, own] = &self.lines[..] {
            let (from_next, from_own) = (next.distance(stamp), own.distance(stamp));
            let is_nearer = from_next < from_own && (next.first > own.last || from_own > MARGIN);
            if !(is_nearer
                || (std::mem::take(&mut went_back)
                    && next.first < own.last
                    && from_next < from_own + MARGIN))
            {
                break;
            }
            went_back = false;
            self.lines.pop();
        }
        stamp + self.lines.last().map_or(0.0, |it| it.offset(stamp))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_that_restarts_into_its_old_times_is_followed() {
        let run = |from: u32, offset: f64| {
            (from..300)
                .step_by(5)
                .map(move |it| (f64::from(it), offset))
        };
        let mut offsets = Vec::from_iter(run(105, 1000.0).chain(run(50, 1400.0)));
        offsets[7].1 += 0.5;
        let mut clock = Synchronizer::new(&offsets);
        for (stamp, time) in [
            (101.0, 1101.0),
            (290.0, 1290.0),
            (120.0, 1520.0),
            (299.0, 1699.0),
        ] {
            assert!((clock.time(stamp) - time).abs() < 1e-4, "{stamp}");
        }
    }
}
