//! From a stream's own clock to that of the computer which recorded it.
//!
//! The recorder measures the offset between the two every few seconds. A line through those
//! measurements gives the offset at any time, until the stream's clock is reset and a new line begins.

/// Offsets that are further from their line, in seconds, count for less.
const USUAL_SCATTER: f64 = 1e-4;
/// How often the line is fitted again, with the weights that the last fit gives.
const REFITS: usize = 49;
/// A clock was reset if its offset jumps by so many seconds, and its time by so many.
const OFFSET_JUMP: f64 = 1.0;
const TIME_JUMP: f64 = 5.0;
/// Stamps can lie this many seconds outside the times at which offsets were measured.
const MARGIN: f64 = 10.0;

/// One measurement.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offset {
    /// When it was made, by the stream's clock.
    pub time: f64,
    /// What had to be added then to get the recorder's time.
    pub seconds: f64,
}

impl Offset {
    fn jumps_from(&self, other: &Self) -> bool {
        (self.seconds - other.seconds).abs() > OFFSET_JUMP
    }

    fn is_reset_before(&self, next: &Self) -> bool {
        next.time < self.time || (next.time - self.time > TIME_JUMP && next.jumps_from(self))
    }
}

/// Whether a measurement failed, as one did that agrees with no neighbour.
fn has_failed(offsets: &[Offset], index: usize) -> bool {
    let own = &offsets[index];
    match (offsets[..index].last(), offsets.get(index + 1)) {
        (Some(before), Some(after)) => own.jumps_from(before) && own.jumps_from(after),
        // The first or the last may instead be all that there is on its side of a reset.
        (Some(other), None) | (None, Some(other)) => {
            let is_soon = (other.time - own.time).abs() <= 2.0 * MARGIN;
            offsets.len() > 2 && own.jumps_from(other) && is_soon
        }
        (None, None) => false,
    }
}

/// The offsets between two resets.
#[derive(Debug)]
struct Line {
    /// The times of its first and last measurement.
    first: f64,
    last: f64,
    centre: Offset,
    slope: f64,
}

impl Line {
    /// Huber's robust fit, as in pyxdf.
    fn fit(offsets: &[Offset]) -> Self {
        let mut line = Self::least_squares(offsets, |_| 1.0);
        for _ in 0..REFITS {
            let error = |offset: &Offset| (offset.seconds - line.offset_at(offset.time)).abs();
            line = Self::least_squares(offsets, |offset| (USUAL_SCATTER / error(offset)).min(1.0));
        }
        line
    }

    fn least_squares(offsets: &[Offset], weight: impl Fn(&Offset) -> f64) -> Self {
        let first = offsets[0].time;
        let last = offsets[offsets.len() - 1].time;
        let sum = |term: &dyn Fn(&Offset) -> f64| -> f64 {
            let terms = offsets.iter().map(|offset| weight(offset) * term(offset));
            terms.sum()
        };
        let total = sum(&|_| 1.0);
        let time = first + sum(&|offset| offset.time - first) / total;
        let seconds = sum(&|offset| offset.seconds) / total;
        let covariance = sum(&|offset| (offset.time - time) * (offset.seconds - seconds));
        let variance = sum(&|offset| (offset.time - time).powi(2));
        Self {
            first,
            last,
            centre: Offset { time, seconds },
            slope: if last > first {
                covariance / variance
            } else {
                0.0
            },
        }
    }

    fn offset_at(&self, time: f64) -> f64 {
        self.centre.seconds + (time - self.centre.time) * self.slope
    }

    /// How far a time lies outside those of its measurements.
    fn distance_to(&self, time: f64) -> f64 {
        (self.first - time).max(time - self.last).max(0.0)
    }

    /// Whether a stamp was taken after the reset that leads from this line to `next`.
    fn yields_to(&self, next: &Self, stamp: f64, went_back: bool) -> bool {
        let from_own = self.distance_to(stamp);
        let from_next = next.distance_to(stamp);
        let has_left = from_next < from_own && (next.first > self.last || from_own > MARGIN);
        // A clock that restarts among its old times shows only by stamps that go back.
        let has_restarted = went_back && next.first < self.last && from_next < from_own + MARGIN;
        has_left || has_restarted
    }
}

/// Turns one stream's stamps into the recorder's time.
#[derive(Debug)]
pub(super) struct Synchronizer {
    /// The lines to come, the latest first. The last is the one in force.
    lines: Vec<Line>,
    previous_stamp: f64,
}

impl Synchronizer {
    pub(super) fn new(offsets: &[Offset]) -> Self {
        let sound = (0..offsets.len()).filter(|&index| !has_failed(offsets, index));
        let sound = Vec::from_iter(sound.map(|index| offsets[index]));
        let between_resets = sound.chunk_by(|offset, next| !offset.is_reset_before(next));
        Self {
            lines: between_resets.rev().map(Line::fit).collect(),
            previous_stamp: f64::MIN,
        }
    }

    /// Stamps must come in the file's order: after a reset, the same one can mean another time.
    pub(super) fn time(&mut self, stamp: f64) -> f64 {
        let mut went_back = stamp < self.previous_stamp - OFFSET_JUMP;
        self.previous_stamp = stamp;
        while let [.., next, own] = &self.lines[..]
            && own.yields_to(next, stamp, went_back)
        {
            self.lines.pop();
            went_back = false;
        }
        stamp + self.lines.last().map_or(0.0, |line| line.offset_at(stamp))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_that_restarts_into_its_old_times_is_followed() {
        let run = |from: u32, seconds: f64| {
            let times = (from..300).step_by(5).map(f64::from);
            times.map(move |time| Offset { time, seconds })
        };
        let mut offsets = Vec::from_iter(run(105, 1000.0).chain(run(50, 1400.0)));
        offsets[7].seconds += 0.5;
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
