//! Joins stretches on one axis of sample numbers.

use super::{
    packet::TICK_SECONDS,
    step::{Step, Timed},
    stretch::{SAMPLE_BIAS, Stretch},
    wall_clock::WallClock,
};
use meower_chain::LAG;
use meower_model::{Clock, Gap, Placement, ranges::union, stored::tidy};
use meower_wire::Rate;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The longest gap that a clock is believed about. A longer one starts a new part.
const LONGEST_GAP_SECONDS: f64 = 48.0 * 3600.0;
/// Seconds from one point of a recording's clock to the next.
const SECONDS_PER_POINT: usize = 8;
/// Over a shorter time, the network's delays make the host's clock worse than the board's crystal.
const HOST_RATE_FROM_SECONDS: f64 = 120.0;
/// A host's clock that differs from the board's by more than this is not believed.
const MOST_HOST_ERROR: f64 = 1e-3;

/// Stretches with the same settings and rate, on one axis of sample numbers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Part {
    pub settings: usize,
    pub rate: Rate,
    pub measured_rate: Option<f64>,
    pub placements: Vec<Placement>,
    pub estimated_gaps: Vec<Gap>,
    pub not_signal: Vec<Range<u64>>,
    pub uncertain_times: Vec<Range<u64>>,
    /// Samples against the monotonic clock on which markers are stamped, with `sleeps` added.
    pub host_clock: Option<Clock>,
    /// When the host woke, on that clock, and how long it had slept.
    pub sleeps: Vec<(i64, i64)>,
    pub utc_clock: Option<Clock>,
    pub starts_run: bool,
    pub reboots: u32,
    pub clock_jumps: u32,
}

/// A stretch, and what must be added to its sample numbers and host times.
struct Joined {
    timed: Timed,
    shift: i64,
    unseen: i64,
    step: Option<Step>,
}

impl Joined {
    /// Its samples on the part's axis.
    fn samples(&self) -> Range<u64> {
        let own = &self.timed.stretch.samples;
        (own.start + self.shift) as u64..(own.end + self.shift) as u64
    }

    /// Samples on the part's axis and their board times: both ends, and every few seconds between.
    fn clock_points(&self) -> impl Iterator<Item = (f64, f64)> {
        let Range { start, end } = self.samples();
        let summaries = self.timed.stretch.summaries.iter();
        let inner = summaries
            .skip(SECONDS_PER_POINT / 2)
            .step_by(SECONDS_PER_POINT);
        [(start as f64, self.timed.first_ticks)]
            .into_iter()
            .chain(inner.map(|summary| (summary.sample + self.shift as f64, summary.ticks)))
            .chain([((end - 1) as f64, self.timed.last_ticks)])
    }

    /// Each uncertain second's samples, from the middle of the one before to that of the next.
    fn uncertain_times(&self) -> impl Iterator<Item = Range<u64>> {
        let Range { start, end } = self.samples();
        let summaries = &self.timed.stretch.summaries;
        let middle = |index: usize| Some((summaries.get(index)?.sample + self.shift as f64) as u64);
        let uncertain = (0..summaries.len()).filter(|&index| summaries[index].is_uncertain);
        uncertain.map(move |index| {
            index.checked_sub(1).and_then(middle).unwrap_or(start)..middle(index + 1).unwrap_or(end)
        })
    }
}

fn is_same_part(before: &Stretch, after: &Stretch, step: &Step) -> bool {
    before.settings == after.settings
        && before.grid.rate == after.grid.rate
        && (step.samples as f64) < LONGEST_GAP_SECONDS * before.rate()
}

/// Joins all stretches, starting a new part wherever the settings or the rate change.
pub(super) fn parts(stretches: Vec<Stretch>, wall_clock: &WallClock) -> Vec<Part> {
    let mut groups: Vec<Vec<Joined>> = Vec::new();
    for timed in stretches.into_iter().map(Timed::new) {
        let mut joined = Joined {
            shift: -timed.stretch.samples.start,
            unseen: 0,
            step: None,
            timed,
        };
        if let Some(group) = groups.last_mut() {
            let before = &group[group.len() - 1];
            let step = Step::between(&before.timed, &joined.timed, wall_clock);
            joined.unseen = before
                .unseen
                .saturating_add(step.unseen)
                .saturating_sub(before.timed.host.steps());
            if is_same_part(&before.timed.stretch, &joined.timed.stretch, &step) {
                joined.shift += before.shift + before.timed.stretch.samples.end - 1 + step.samples;
                joined.step = Some(step);
                group.push(joined);
                continue;
            }
        }
        groups.push(vec![joined]);
    }
    groups.into_iter().map(Part::new).collect()
}

impl Part {
    fn new(group: Vec<Joined>) -> Self {
        let first = &group[0].timed.stretch;
        let mut part = Self {
            settings: first.settings,
            rate: first.grid.rate,
            measured_rate: measured_rate(&group),
            starts_run: first.starts_run,
            ..Self::default()
        };
        let start = |joined: &Joined| joined.shift + joined.timed.stretch.samples.start;
        let lowest = group.iter().map(start).min().unwrap_or(0);
        let mut host_points = Vec::new();
        let mut utc_points = Vec::new();
        for mut joined in group {
            joined.shift -= lowest;
            part.note_start_of(&joined);
            part.clock_jumps += u32::from(joined.timed.host.steps() != 0);
            part.uncertain_times.extend(joined.uncertain_times());
            let slept = part.slept_by(i64::MAX);
            for (sample, ticks) in joined.clock_points() {
                let time = joined.timed.host.at(ticks);
                let sample = sample + LAG as f64;
                host_points.push((sample, time.shown.saturating_add(slept)));
                utc_points.push((sample, time.steady.saturating_add(joined.unseen)));
            }
            part.add_placements(joined.timed.stretch.placements, joined.shift);
        }
        tidy(&mut part.placements);
        part.estimated_gaps.sort_unstable_by_key(|gap| gap.sample);
        part.not_signal.sort_unstable_by_key(|range| range.start);
        part.uncertain_times = union(part.uncertain_times, &(0..u64::MAX));
        let rate = part.measured_rate.unwrap_or(f64::from(part.rate.get()));
        part.host_clock = Clock::through(host_points, rate);
        part.utc_clock = Clock::through(utc_points, rate);
        part
    }

    /// Notes what happened just before a stretch.
    fn note_start_of(&mut self, joined: &Joined) {
        let Range { start, end } = joined.samples();
        if joined.timed.stretch.starts_run {
            self.not_signal.push(start..end.min(start + LAG as u64));
        }
        let Some(step) = &joined.step else { return };
        if step.estimated && step.samples > 1 {
            let frames = (step.samples as u64 - 1).min(start);
            self.estimated_gaps.push(Gap {
                sample: start - frames,
                frames,
                estimated: true,
            });
        }
        self.sleeps
            .extend(step.woke.map(|woke| (woke, step.unseen)));
        self.reboots += u32::from(step.rebooted);
        self.clock_jumps += u32::from(step.unseen != 0);
    }

    fn add_placements(&mut self, mut placements: Vec<Placement>, shift: i64) {
        for placement in &mut placements {
            placement.sample = (placement.sample as i64 - SAMPLE_BIAS + shift) as u64;
        }
        // A lossy night has very many, which need not be copied.
        if self.placements.is_empty() {
            self.placements = placements;
        } else {
            self.placements.append(&mut placements);
        }
    }

    /// How long the host has slept during this part, up to a time on its monotonic clock.
    pub(crate) fn slept_by(&self, time: i64) -> i64 {
        let past = self.sleeps.iter().filter(|sleep| sleep.0 <= time);
        past.fold(0, |total, sleep| total.saturating_add(sleep.1))
    }
}

/// Samples a second, by the host's clock or, over a short time, by the board's.
fn measured_rate(group: &[Joined]) -> Option<f64> {
    let mut samples = 0.0;
    let mut board = 0.0;
    let mut host = 0.0;
    let stretches = group.iter().map(|joined| &joined.timed);
    for timed in stretches.filter(|timed| timed.stretch.grid.has_clock) {
        let [first, last] = [timed.first_ticks, timed.last_ticks];
        samples += (timed.stretch.span() - 1) as f64;
        board += (last - first) * TICK_SECONDS;
        host += (timed.host.at(last).steady - timed.host.at(first).steady) as f64 / 1e9;
    }
    let host_is_better =
        board > HOST_RATE_FROM_SECONDS && (host / board - 1.0).abs() < MOST_HOST_ERROR;
    let seconds = if host_is_better { host } else { board };
    (seconds > 0.0).then(|| samples / seconds)
}
