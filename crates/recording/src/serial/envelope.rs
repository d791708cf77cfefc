//! The board's clock as the host sees it.
//!
//! Drivers and busy hosts delay packets, often by half a second, but nothing makes one early. So
//! only the most punctual packet of each second says anything about the clock.

use super::arrival::seconds;
use crate::placed::{RECENT_SECONDS, keep_last};
use meower_model::Clock;

/// The seconds that make one point of the finished clock.
const SECONDS_PER_POINT: usize = 10;
/// The shortest span, in seconds, from which a rate is worked out.
const SHORTEST_SPAN: f64 = 3.0;
/// A burst may be late by about the wait for it. Over so many waits, that is under 3%.
const FEWEST_WAITS: f64 = 40.0;
/// A longer wait, in seconds, is an outage, which says nothing about the bursts.
const LONGEST_BURST: f64 = 0.6;
/// How far a board's clock may be from its nominal rate.
const MOST_DRIFT: f64 = 0.03;
/// The most punctual arrivals of two seconds differ by up to this many seconds.
const PUNCTUAL_WITHIN: f64 = 0.01;
/// A rate that has been measured may still change by this share.
const WANDER: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
struct Point {
    sample: u64,
    time: i64,
}

impl Point {
    /// The sample that would arrive at `time`, were it as punctual as this one.
    fn due_at(&self, time: i64, rate: f64) -> f64 {
        self.sample as f64 + seconds(self.time, time) * rate
    }
}

fn most_punctual(points: &[Point], rate: f64) -> Option<Point> {
    let time = points.first()?.time;
    let due = |point: &Point| point.due_at(time, rate);
    let points = points.iter().copied();
    points.max_by(|a, b| due(a).total_cmp(&due(b)))
}

#[derive(Clone, Debug, Default)]
pub(super) struct Envelope {
    /// The most punctual arrival of each second, in stretches over which the count is unbroken.
    earlier: Vec<Vec<Point>>,
    current: Vec<Point>,
    second_start: i64,
    nominal_rate: f64,
    rate: f64,
    /// The seconds over which `rate` was measured.
    span: f64,
    /// The last arrival, and the sums of the waits between arrivals and of their squares.
    last_time: Option<i64>,
    waits: (f64, f64),
}

impl Envelope {
    pub(crate) fn new(nominal_rate: f64) -> Self {
        Self {
            nominal_rate,
            rate: nominal_rate,
            ..Self::default()
        }
    }

    fn stretches(&self) -> impl Iterator<Item = &Vec<Point>> {
        self.earlier.iter().chain([&self.current])
    }

    /// Starts afresh: earlier times no longer predict later ones.
    pub(crate) fn cut(&mut self) {
        if !self.current.is_empty() {
            self.earlier.push(std::mem::take(&mut self.current));
        }
    }

    pub(crate) fn forget_past(&mut self) {
        self.earlier.clear();
        keep_last(&mut self.current, RECENT_SECONDS);
    }

    /// Keeps the present rate, once sample numbers come from the clock and cannot correct it.
    pub(crate) fn freeze_rate(&mut self) {
        self.span = f64::INFINITY;
    }

    pub(crate) fn observe(&mut self, sample: u64, time: i64) {
        let wait = self.last_time.replace(time).map(|last| seconds(last, time));
        if let Some(wait) = wait.filter(|wait| (0.0..LONGEST_BURST).contains(wait)) {
            self.waits.0 += wait;
            self.waits.1 += wait * wait;
        }
        let elapsed = seconds(self.second_start, time);
        if elapsed < -1.0 {
            self.cut();
        }
        let point = Point { sample, time };
        match self.current.last_mut() {
            Some(last) if elapsed < 1.0 => {
                if sample as f64 > last.due_at(time, self.rate) {
                    *last = point;
                }
            }
            _ => {
                let measured = ends(&self.current, self.rate);
                self.current.push(point);
                self.second_start = time;
                if let Some((samples, span)) = measured
                    && span > self.span.max(SHORTEST_SPAN)
                    && (samples / span / self.nominal_rate - 1.0).abs() < MOST_DRIFT
                {
                    self.rate = samples / span;
                    self.span = span;
                }
            }
        }
    }

    fn recent_punctual(&self, memory: usize) -> Option<Point> {
        let points = &self.current;
        most_punctual(&points[points.len().saturating_sub(memory)..], self.rate)
    }

    /// By how many samples one came later than the drift of a clock explains.
    pub(crate) fn lateness(&self, sample: u64, time: i64, memory: usize) -> Option<f64> {
        let recent = self.recent_punctual(memory)?;
        let doubt = self.doubt(sample as f64 - recent.sample as f64);
        Some(recent.due_at(time, self.rate) - sample as f64 - doubt)
    }

    /// The sample due at any time, going by the last `memory` seconds.
    pub(crate) fn schedule(&self, memory: usize) -> Option<impl Fn(i64) -> f64 + use<>> {
        let point = self.recent_punctual(memory)?;
        let rate = self.rate;
        Some(move |time| point.due_at(time, rate))
    }

    /// By how many samples the schedule may be out after so many samples.
    pub(crate) fn doubt(&self, samples: f64) -> f64 {
        let drift = if self.span > 0.0 {
            PUNCTUAL_WITHIN / self.span + WANDER
        } else {
            MOST_DRIFT
        };
        samples.abs() * drift
    }

    /// The samples and the seconds over which the rate can be measured.
    fn measurable(&self) -> (f64, f64) {
        let spans = self
            .stretches()
            .filter_map(|points| ends(points, self.rate));
        spans.fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1))
    }

    /// Samples a second by the host's clock, however roughly it tells.
    pub(crate) fn rough_rate(&self) -> Option<f64> {
        let (samples, span) = self.measurable();
        (span >= SHORTEST_SPAN && samples > 0.0).then_some(samples / span)
    }

    /// Samples a second by the host's clock, if it saw enough bursts to tell.
    pub(crate) fn measured_rate(&self) -> Option<f64> {
        // Weighted by time, since most packets of a burst come without any wait.
        let usual_wait = self.waits.1 / self.waits.0.max(f64::MIN_POSITIVE);
        let is_enough = self.measurable().1 >= FEWEST_WAITS * usual_wait;
        self.rough_rate().filter(|_| is_enough)
    }

    pub(crate) fn clock(&self) -> Option<Clock> {
        let rate = self.measured_rate().unwrap_or(self.rate);
        let points = self.stretches().flat_map(|points| {
            // Equal shares, since a short last one might hold nothing but a late packet.
            let shares = points.len().div_ceil(SECONDS_PER_POINT).max(1);
            let edge = move |share: usize| share * points.len() / shares;
            let best = (0..shares).filter_map(move |share| {
                most_punctual(&points[edge(share)..edge(share + 1)], rate)
            });
            let best: Vec<_> = best
                .map(|point| (point.sample as f64, point.time))
                .collect();
            // Carry the line to the stretch's ends, so that a step of the clock stays in its place.
            let carry = |from: Option<&(f64, i64)>, to: Option<&Point>| {
                let &(sample, time) = from?;
                let to = to?.sample as f64;
                Some((to, time.saturating_add(((to - sample) / rate * 1e9) as i64)))
            };
            let first = carry(best.first(), points.first());
            let last = carry(best.last(), points.last());
            first.into_iter().chain(best).chain(last)
        });
        Clock::through(points, rate)
    }
}

/// The samples and the seconds between punctual arrivals near the two ends of a stretch.
fn ends(points: &[Point], rate: f64) -> Option<(f64, f64)> {
    let some = (points.len() / 3).min(4);
    let first = most_punctual(&points[..some], rate)?;
    let last = most_punctual(&points[points.len() - some..], rate)?;
    let samples = last.sample as f64 - first.sample as f64;
    Some((samples, seconds(first.time, last.time)))
}
