//! How a table's times usually step, which is what a pause has to stand out from.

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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    /// The seconds from sample to sample.
    pub period: f64,
    /// How far a time usually is from where it should be, in seconds.
    pub scatter: f64,
    /// Whether each row has a time of its own, so that one missing row shows.
    pub is_even: bool,
}

impl Pace {
    /// From the seconds between rows. `period` is used if those are too coarse to tell it.
    pub(crate) fn of(mut steps: Vec<f64>, period: Option<f64>) -> Option<Self> {
        steps.sort_by(f64::total_cmp);
        let median = *steps.get(steps.len().checked_sub(1)? / 2)?;
        let coarse = || {
            Some(Self {
                period: period?,
                scatter: *steps.iter().find(|&&step| step > 0.0)?,
                is_even: false,
            })
        };
        let even = Self::even(&steps, median);
        even.or_else(|| Self::uneven(&steps, median))
            .or_else(coarse)
    }

    fn even(steps: &[f64], median: f64) -> Option<Self> {
        let short = steps.partition_point(|&step| step < median * ONE_STEP.start());
        let (usual, long) =
            steps.split_at(steps.partition_point(|&step| step <= median * ONE_STEP.end()));
        if median <= 0.0 || short * 100 > steps.len() {
            return None;
        }
        let (flowing, waiting): (f64, f64) = (usual.iter().sum(), long.iter().sum());
        let exact = usual
            .iter()
            .filter(|&&step| (step / median - 1.0).abs() < 0.02);
        let is_no_burst = waiting < 0.25 * flowing
            || flowing / long.len() as f64 >= LONGEST_HANDOVER
            || (median >= SLOWEST_IN_A_BURST && exact.count() * 10 >= usual.len() * 9);
        // A clock that was set back says nothing about the step.
        let forward = &usual[usual.partition_point(|&step| step < 0.0)..];
        is_no_burst.then(|| Self {
            period: mean(forward),
            scatter: usual[usual.len() - 1] - usual[short],
            is_even: true,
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
        (period > 0.0).then_some(Self {
            period,
            scatter: wait,
            is_even: false,
        })
    }

    /// By how many seconds the rows must fall behind for good before samples count as missing.
    pub(crate) fn shortest_gap(&self) -> f64 {
        match self.is_even {
            true => self.period * (ONE_STEP.end() - 1.0),
            false => (1.5 * self.scatter).max(SHORTEST_UNEVEN_GAP),
        }
    }
}

fn mean(steps: &[f64]) -> f64 {
    steps.iter().sum::<f64>() / steps.len() as f64
}
