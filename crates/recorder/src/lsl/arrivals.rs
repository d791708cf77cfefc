//! Ties a board's clock to ours. Frames are delayed on their way but never early, so the tie is the
//! line that touches their arrivals from below.

use std::collections::VecDeque;

/// Of each such stretch of seconds, only the most punctual arrival is kept.
const STRETCH: f64 = 0.25;
/// Two minutes of them.
const STRETCHES: usize = 480;

/// The board's seconds, and ours.
type Point = (f64, f64);

#[derive(Debug)]
pub(super) struct Arrivals {
    points: VecDeque<Point>,
    stretch_began: f64,
    /// The share by which the two clocks can differ.
    most_drift: f64,
    through: Point,
    pub slope: f64,
}

impl Arrivals {
    pub(crate) fn new(most_drift: f64) -> Self {
        Self {
            points: VecDeque::new(),
            stretch_began: f64::MIN,
            most_drift,
            through: (0.0, f64::INFINITY),
            slope: 1.0,
        }
    }

    /// Our time at the board's.
    pub(crate) fn time_at(&self, board_time: f64) -> f64 {
        self.through.1 + (board_time - self.through.0) * self.slope
    }

    fn delay(&self, point: Point) -> f64 {
        point.1 - self.time_at(point.0)
    }

    pub(crate) fn push(&mut self, point: Point) {
        if point.0 >= self.stretch_began + STRETCH {
            self.fit();
            self.stretch_began = point.0;
            self.points.push_back(point);
            let surplus = self.points.len().saturating_sub(STRETCHES);
            self.points.drain(..surplus);
        } else if let Some(last) = self.points.len().checked_sub(1)
            && self.delay(point) < self.delay(self.points[last])
        {
            self.points[last] = point;
        }
        if self.delay(point) < 0.0 {
            self.through = point;
        }
    }

    /// Takes the edge of the points' lower hull that lies under their middle.
    fn fit(&mut self) {
        let slope = |from: Point, to: Point| (to.1 - from.1) / (to.0 - from.0);
        let mut hull: Vec<Point> = Vec::new();
        for &point in &self.points {
            while matches!(hull[..], [.., a, b] if slope(a, b) >= slope(a, point)) {
                hull.pop();
            }
            hull.push(point);
        }
        let [first, .., last] = hull[..] else { return };
        if let Some(edge) = hull
            .windows(2)
            .find(|pair| pair[1].0 > first.0.midpoint(last.0))
        {
            self.slope =
                slope(edge[0], edge[1]).clamp(1.0 - self.most_drift, 1.0 + self.most_drift);
        }
        self.through = hull
            .into_iter()
            .min_by(|&a, &b| self.delay(a).total_cmp(&self.delay(b)))
            .unwrap_or(first);
    }
}
