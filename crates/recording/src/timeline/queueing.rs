//! Tells minutes in which a queue made every datagram late from the drift of the clocks.
//!
//! Against time, the least delay is a line whose slope changes only slowly. Whatever rises above
//! that is the network's, and is put back on the line: between two punctual datagrams in the middle
//! of a recording, and onward from the last punctual one at either end.

use super::{
    drift::{MOST_CRYSTAL_DRIFT, Point, drift, duration, during, fastest},
    host_clock::WINDOW,
};

/// Markers are good to this, or are said to be uncertain.
const ACCURACY_SECONDS: f64 = 3e-3;
/// The fastest datagrams of a healthy link differ by less than this.
const LATE_SECONDS: f64 = 1e-3;
/// Warmth changes the drift by at most 3 ppm a minute, so a sharper bend is not the clocks'.
const MOST_WANDER: f64 = 3e-6 / 60.0;
/// What it is taken to change by where that cannot be seen: 1 ppm a minute.
const USUAL_WANDER: f64 = 1e-6 / 60.0;
/// The fastest that an operating system slews its clock, to bring it to a time server's.
const MOST_SLEW: f64 = 500e-6;
/// The drift beside a queue is measured over five minutes, in which it hardly changes.
const DRIFT_SECONDS: f64 = 300.0;
/// It takes a minute to measure it well.
const LEAST_DRIFT_SECONDS: f64 = 60.0;
/// A queue that lasts to the end is sought in the last twenty minutes. No line holds for longer.
const END_SECONDS: f64 = 1200.0;
/// In that time the drift usually keeps within this of its commonest value...
const DRIFT_SPREAD: f64 = 15e-6;
/// ...and always within this.
const WIDEST_DRIFT_SPREAD: f64 = 45e-6;

/// Corrects the delays of points in time order, between which neither clock was set or stopped.
pub(super) fn correct(points: &mut [Point]) {
    if drifts_too_fast_for_crystals(points) {
        mark_uncertain(points);
    }
    // The start is the end of the same points with time running backward.
    for _ in 0..2 {
        correct_end(points);
        points.reverse();
        points.iter_mut().for_each(|point| point.time = -point.time);
    }
    correct_middle(points);
}

fn mark_uncertain(points: &mut [Point]) {
    points
        .iter_mut()
        .for_each(|point| point.is_uncertain = true);
}

/// Whether a queue may have grown or shrunk throughout. In a long recording it is a poor clock.
pub(super) fn drifts_too_fast_for_crystals(points: &[Point]) -> bool {
    (LEAST_DRIFT_SECONDS..END_SECONDS).contains(&duration(points))
        && drift(points).is_some_and(|drift| drift.abs() > MOST_CRYSTAL_DRIFT + DRIFT_SPREAD)
}

/// Whether the delay leaves its drift so gently that the host may have been slewing its clock.
pub(super) fn could_be_slewing(points: &[Point], drift: f64) -> bool {
    points.windows(2 * WINDOW).all(|both| {
        let (before, after) = both.split_at(WINDOW);
        fastest(before)
            .zip(fastest(after))
            .is_none_or(|(from, to)| {
                let allowed = ACCURACY_SECONDS + MOST_SLEW * (to.time - from.time);
                to.height_above(from, drift).abs() < allowed
            })
    })
}

/// The clocks' line, carried on from the last punctual datagram.
struct Onward {
    from: Point,
    drift: f64,
    /// For how long punctual datagrams have kept to it.
    known_seconds: f64,
}

impl Onward {
    fn new(points: &[Point], from: Point, usual_drift: f64) -> Self {
        let recent = during(points, from.time - DRIFT_SECONDS..from.time);
        let is_usual = |drift: &f64| (drift - usual_drift).abs() < WIDEST_DRIFT_SPREAD;
        let recent_drift = drift(recent).filter(|_| duration(recent) > LEAST_DRIFT_SECONDS);
        let drift = recent_drift.filter(is_usual).unwrap_or(usual_drift);
        let is_punctual = |point: &&Point| point.height_above(&from, drift).abs() < LATE_SECONDS;
        let first = during(points, from.time - END_SECONDS..from.time)
            .iter()
            .find(is_punctual);
        Self {
            from,
            drift,
            known_seconds: first
                .map_or(0.0, |first| from.time - first.time)
                .max(WINDOW as f64),
        }
    }

    fn height_of(&self, point: &Point) -> f64 {
        point.height_above(&self.from, self.drift)
    }

    /// How far the clocks may have left the line by then.
    fn error_at(&self, point: &Point, wander: f64) -> f64 {
        let seconds = point.time - self.from.time;
        LATE_SECONDS * seconds / self.known_seconds + wander * seconds * seconds / 2.0
    }

    fn is_late(&self, point: &Point) -> bool {
        point.is_used && self.height_of(point) > LATE_SECONDS + self.error_at(point, MOST_WANDER)
    }

    /// Whether the `late` points could as well show the clocks' drift, and those before a queue.
    fn has_rival_in(&self, late: &[Point]) -> bool {
        let is_rival = |other: f64| {
            other.abs() < MOST_CRYSTAL_DRIFT && (other - self.drift).abs() > DRIFT_SPREAD
        };
        self.known_seconds < END_SECONDS / 2.0 && drift(late).is_some_and(is_rival)
    }
}

/// The index of the last point from `first` on that no earlier one shows to be late.
fn last_punctual(points: &[Point], first: usize, drift: f64) -> Option<usize> {
    let height = |index: &usize| points[*index].height_above(&points[0], drift + DRIFT_SPREAD);
    let used = (first..points.len()).filter(|&index| points[index].is_used);
    used.min_by(|a, b| height(a).total_cmp(&height(b)))
}

fn correct_end(points: &mut [Point]) {
    let end = points.last().map_or(0.0, |last| last.time);
    let first = points.partition_point(|point| point.time < end - END_SECONDS);
    let usual_drift = drift(&points[first..]).unwrap_or(0.0);
    let Some(mut punctual) = last_punctual(points, first, usual_drift) else {
        return;
    };
    let mut line = Onward::new(points, points[punctual], usual_drift);
    // Where the drift has wandered, its latest value shows later points to be punctual too.
    while let Some(later) =
        last_punctual(points, punctual, line.drift).filter(|&place| place > punctual)
    {
        punctual = later;
        line = Onward::new(points, points[punctual], usual_drift);
    }
    let later = &points[punctual + 1..];
    if !later.iter().any(|point| line.is_late(point)) {
        return;
    }
    let may_be_clock = could_be_slewing(&points[punctual.saturating_sub(WINDOW)..], line.drift);
    if may_be_clock && line.has_rival_in(&points[punctual..]) {
        mark_uncertain(&mut points[first..]);
    }
    for point in &mut points[punctual + 1..] {
        let height = line.height_of(point);
        point.is_uncertain |= line.error_at(point, USUAL_WANDER) > ACCURACY_SECONDS
            || (may_be_clock && height > ACCURACY_SECONDS);
        point.delay -= height;
    }
}

/// How far clocks whose drift changes by `wander` a second can be from the line between two points.
fn bend(from: &Point, here: &Point, to: &Point, wander: f64) -> f64 {
    wander * (here.time - from.time) * (to.time - here.time) / 2.0
}

/// The indices of the used points that lie lowest, given how sharply the clocks' line can bend.
pub(super) fn lower_bound(points: &[Point]) -> Vec<usize> {
    let mut kept: Vec<usize> = Vec::new();
    for (index, to) in points.iter().enumerate().filter(|(_, point)| point.is_used) {
        while let [.., from, here] = kept[..] {
            let [from, here] = [&points[from], &points[here]];
            if here.height_above(from, from.slope_to(to)) < bend(from, here, to, MOST_WANDER) {
                break;
            }
            kept.pop();
        }
        kept.push(index);
    }
    kept
}

/// The line between two neighbours on the lower bound, and the clocks' drift on either side.
struct Between {
    from: Point,
    to: Point,
    slope: f64,
    drift_before: f64,
    drift_after: f64,
}

impl Between {
    fn new(points: &[Point], from: Point, to: Point) -> Self {
        let slope = from.slope_to(&to);
        let measure = |side: &[Point]| drift(side).filter(|_| duration(side) > LEAST_DRIFT_SECONDS);
        let before = measure(during(points, from.time - DRIFT_SECONDS..from.time));
        let after = measure(during(points, to.time..to.time + DRIFT_SECONDS));
        Self {
            from,
            to,
            slope,
            drift_before: before.or(after).unwrap_or(slope),
            drift_after: after.or(before).unwrap_or(slope),
        }
    }

    fn height_of(&self, point: &Point) -> f64 {
        point.height_above(&self.from, self.slope)
    }

    /// How far the clocks may be above the line, by wander or by one change of their drift, which a
    /// time service can make at once.
    fn error_at(&self, point: &Point, wander: f64) -> f64 {
        let of_crystals = |drift: f64| {
            if drift.abs() < MOST_CRYSTAL_DRIFT {
                drift
            } else {
                self.slope
            }
        };
        let onward = (of_crystals(self.drift_before) - self.slope) * (point.time - self.from.time);
        let backward = (self.slope - of_crystals(self.drift_after)) * (self.to.time - point.time);
        bend(&self.from, point, &self.to, wander).max(onward.min(backward))
    }

    fn is_late(&self, point: &Point) -> bool {
        point.is_used && self.height_of(point) > LATE_SECONDS + self.error_at(point, MOST_WANDER)
    }

    /// How much higher the delay ends than the drift on either side explains, if that matters.
    fn lasting_rise(&self) -> Option<f64> {
        let lowest = self.drift_before.min(self.drift_after);
        let highest = self.drift_before.max(self.drift_after);
        let explained = self.slope.max(lowest).min(highest);
        let rise = self.to.height_above(&self.from, explained);
        let seconds = self.to.time - self.from.time;
        (rise.abs() > ACCURACY_SECONDS + LATE_SECONDS * seconds / DRIFT_SECONDS).then_some(rise)
    }
}

fn correct_middle(points: &mut [Point]) {
    // Where a queue began that is too long to see across, until it ends.
    let mut long_queue = None;
    let mut after_last_queue = 0;
    for pair in lower_bound(points).windows(2) {
        let first = pair[0];
        let last = pair[1];
        let inner = &points[first + 1..last];
        if !inner.iter().any(|point| point.is_used) {
            continue;
        }
        let line = Between::new(points, points[first], points[last]);
        if !inner.iter().any(|point| line.is_late(point)) {
            continue;
        }
        let around = &points[first.saturating_sub(WINDOW)..points.len().min(last + WINDOW)];
        match line.lasting_rise() {
            None => {}
            Some(_) if could_be_slewing(around, line.drift_before) => continue,
            Some(rise) if rise > 0.0 => long_queue = long_queue.or(Some(first)),
            Some(_) => {
                mark_uncertain(&mut points[long_queue.take().unwrap_or(after_last_queue)..last]);
                after_last_queue = last;
            }
        }
        for point in &mut points[first + 1..last] {
            point.is_uncertain |= line.error_at(point, USUAL_WANDER) > ACCURACY_SECONDS;
            point.delay -= line.height_of(point);
        }
    }
    if let Some(first) = long_queue {
        mark_uncertain(&mut points[first..]);
    }
}
