//! How times usually step, which is what a gap has to stand out from.

use crate::read::usual::commonest;
use meower_model::quantile;

/// A step longer than this, in seconds, is no burst or rounding but a pause.
const LONGEST_BURST: f64 = 1.5;
/// Steps between these multiples of the median may be one step, rounded.
const ONE_STEP: std::ops::RangeInclusive<f64> = 0.45..=1.55;
/// A host hands over a burst in less time than this, in seconds.
const LONGEST_HANDOVER: f64 = 0.25;
/// No host is this slow and this even within a burst, in seconds a row.
const SLOWEST_IN_A_BURST: f64 = 1.9e-3;
/// The shortest gap, in seconds, that uneven times can show.
const SHORTEST_UNEVEN_GAP: f64 = 0.05;
/// The seconds within which late bursts are expected to have caught up, and the packets.
const CATCH_UP_SECONDS: f64 = 2.0;
const CATCH_UP_PACKETS: f64 = 8.0;
/// Steps within this share of the median were computed from a rate.
const COMPUTED_STEP: f64 = 0.15;

/// From one time to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub seconds: f64,
    pub rows: f64,
}

impl Step {
    fn per_row(self) -> f64 {
        self.seconds / self.rows
    }

    pub(super) fn lateness(self, period: f64) -> f64 {
        self.seconds - self.rows * period
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// The seconds from sample to sample.
    pub period: f64,
    /// How far a time usually is from where it should be, in seconds.
    pub scatter: f64,
    /// Whether each row has a time of its own, so that one missing row shows.
    pub is_even: bool,
    /// By how many seconds the rows must fall behind for good before samples count as missing.
    pub shortest_gap: f64,
    /// The rows in a packet, where only packets are stamped and all have one size.
    pub packet_rows: Option<f64>,
}

impl Pace {
    /// `period` is used if the steps are too coarse to tell it.
    pub(super) fn of(in_order: &[Step], period: Option<f64>) -> Option<Self> {
        let steps = sorted(in_order.iter().map(|step| step.per_row()));
        let median = *steps.get(steps.len().checked_sub(1)? / 2)?;
        let coarse = || {
            let tick = steps.iter().find(|&&step| step > 0.0)?;
            Some(Self::scattered(period?, *tick))
        };
        Self::by_packet(in_order, median, period)
            .or_else(|| Self::even(&steps, median))
            .or_else(|| Self::uneven(&steps, median))
            .or_else(coarse)
    }

    fn scattered(period: f64, scatter: f64) -> Self {
        Self {
            period,
            scatter,
            is_even: false,
            shortest_gap: (1.5 * scatter).max(SHORTEST_UNEVEN_GAP),
            packet_rows: None,
        }
    }

    /// The share by which a rate may be wrong that was fitted over so many seconds. The scatter
    /// counts for less both with the span and with the root of the bursts in it.
    pub(super) fn doubt(&self, seconds: f64) -> f64 {
        let packet = self.packet_rows.map_or(0.0, |rows| rows * self.period);
        2.0 * self.scatter / seconds * (self.scatter.max(4.0 * packet) / seconds).sqrt()
    }

    /// The seconds on each side of a step within which some row is sure to be punctual.
    pub(super) fn catch_up(&self) -> f64 {
        let packets = self.packet_rows.unwrap_or(0.0) * self.period * CATCH_UP_PACKETS;
        CATCH_UP_SECONDS.max(2.0 * self.scatter).max(packets)
    }

    /// For packets that are stamped as they arrive, and whose other rows have no time or one that
    /// is computed. Loss only ever adds whole periods, while such stamps also come early.
    fn by_packet(steps: &[Step], median: f64, claimed: Option<f64>) -> Option<Self> {
        let (usual_rows, _) = commonest(steps.iter().map(|step| step.rows as i64))?;
        let is_sparse = usual_rows > 1;
        let is_computed = |step: &Step| (step.per_row() / median - 1.0).abs() < COMPUTED_STEP;
        let is_seam = |step: &Step| is_sparse || !ONE_STEP.contains(&(step.per_row() / median));
        // A host that catches up has many short steps in a row.
        let stands_alone = |three: &&[Step]| {
            is_sparse
                || (is_computed(&three[0]) && is_computed(&three[2]) && three[1].seconds != 0.0)
        };
        let middles = steps.windows(3).filter(stands_alone).map(|three| three[1]);
        let seams = middles.filter(is_seam).map(|step| step.lateness(median));
        let seams = sorted(seams.filter(|late| late.abs() < 1.0));
        let (early, late) = seams.split_at(seams.partition_point(|&late| late < 0.0));
        let are_both = early.len() >= 2 && early.len().min(late.len()) * 10 >= seams.len();
        // Small steps may make up for a few large ones. Rounding would, but not at the claimed rate.
        let is_claimed = claimed.is_some_and(|period| (median / period - 1.0).abs() < 1e-4);
        let net: f64 = latenesses(steps, median).sum();
        let gross: f64 = seams.iter().map(|late| late.abs()).sum();
        let cancel = is_claimed && seams.len() >= 4 && net.abs() < gross / 4.0;
        let computed = steps.iter().filter(|step| is_computed(step)).count();
        let has_seams = (are_both || cancel) && computed * 10 >= steps.len() * 7;
        if median <= 0.0 || !(is_sparse || has_seams) {
            return None;
        }
        let at_once = early.get(early.len() / 10).map_or(0.0, |early| -early);
        let scatter = at_once.max(if is_sparse {
            0.0
        } else {
            usual_gain(steps, median)
        });
        let mut pace = Self::scattered(median, scatter);
        let is_near = |step: &&Step| step.lateness(median).abs() <= pace.shortest_gap;
        let near = steps.iter().filter(is_near);
        let seconds: f64 = near.clone().map(|step| step.seconds).sum();
        let mean = seconds / near.map(|step| step.rows).sum::<f64>();
        let is_off = (mean / median - 1.0).abs() > 0.01 + pace.shortest_gap / seconds;
        if mean > 0.0 && (is_sparse || is_off) {
            pace.period = mean;
        }
        pace.packet_rows = packet_rows(steps, is_seam);
        if let Some(rows) = pace.packet_rows {
            let half_a_packet = rows * pace.period / 2.0;
            pace.shortest_gap = half_a_packet.min(SHORTEST_UNEVEN_GAP).max(1.5 * scatter);
        }
        Some(pace)
    }

    fn even(steps: &[f64], median: f64) -> Option<Self> {
        let short = steps.partition_point(|&step| step < median * ONE_STEP.start());
        let (usual, long) =
            steps.split_at(steps.partition_point(|&step| step <= median * ONE_STEP.end()));
        if median <= 0.0 || short * 100 > steps.len() {
            return None;
        }
        let flowing: f64 = usual[short..].iter().sum();
        let waiting: f64 = long.iter().sum();
        let exact = usual
            .iter()
            .filter(|&&step| (step / median - 1.0).abs() < 0.02);
        let is_no_burst = waiting < 0.25 * flowing
            || flowing / long.len() as f64 >= LONGEST_HANDOVER
            || (median >= SLOWEST_IN_A_BURST && exact.count() * 10 >= usual.len() * 9);
        // A clock that was set back says nothing about the step.
        let forward = &usual[usual.partition_point(|&step| step < 0.0)..];
        let period = forward.iter().sum::<f64>() / forward.len() as f64;
        is_no_burst.then(|| Self {
            period,
            scatter: usual[usual.len() - 1] - usual[short],
            is_even: true,
            shortest_gap: period * (ONE_STEP.end() - 1.0),
            packet_rows: None,
        })
    }

    fn uneven(steps: &[f64], median: f64) -> Option<Self> {
        let within = |limit: f64| {
            let end = steps.partition_point(|&step| step <= limit);
            &steps[steps.partition_point(|&step| step < -limit)..end]
        };
        let flowing = within(LONGEST_BURST.max(10.0 * median));
        // Half of the time passes in waits of this length or more.
        let forward = flowing.iter().filter(|&&step| step > 0.0);
        let mut left = forward.clone().sum::<f64>() / 2.0;
        let &wait = forward.rev().find(|&&step| {
            left -= step;
            left <= 0.0
        })?;
        let longest = (4.0 * wait)
            .max(SHORTEST_UNEVEN_GAP)
            .min(flowing[flowing.len() - 1]);
        // No wait follows the last burst of a stretch.
        let usual = within(longest);
        let stretches = (steps.len() - usual.len() + 1) as f64;
        let period =
            (usual.iter().sum::<f64>() + stretches * wait) / (usual.len() as f64 + stretches);
        (period > 0.0).then(|| Self::scattered(period, wait))
    }
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values
}

/// By how many seconds each step is late, but for pauses and times that are wild.
fn latenesses(steps: &[Step], period: f64) -> impl Iterator<Item = f64> {
    let all = steps.iter().map(move |step| step.lateness(period));
    all.filter(|late| late.abs() < 1.0)
}

/// The most seconds that the times usually gain on the rows within a short while.
fn usual_gain(steps: &[Step], period: f64) -> f64 {
    let most_gain = |some: &[Step]| {
        let gains = latenesses(some, period).scan(0.0, |gain: &mut f64, late| {
            *gain = (*gain - late).max(0.0);
            Some(*gain)
        });
        gains.fold(0.0, f64::max)
    };
    let rows = (2.0 * CATCH_UP_SECONDS / period) as usize;
    quantile(steps.chunks(rows.max(1)).map(most_gain), 0.5).unwrap_or(0.0)
}

/// The number of rows of which nearly every distance between two seams is a multiple.
fn packet_rows(steps: &[Step], is_seam: impl Fn(&Step) -> bool) -> Option<f64> {
    let packets = steps.split_inclusive(is_seam).skip(1);
    let sizes = Vec::from_iter(
        packets.map(|packet| packet.iter().map(|step| step.rows as i64).sum::<i64>()),
    );
    let (usual, _) = commonest(sizes.iter().copied())?;
    let fitting = sizes.iter().filter(|&&size| size % usual == 0).count();
    (usual > 1 && (fitting + 1) * 10 >= sizes.len() * 9).then_some(usual as f64)
}
