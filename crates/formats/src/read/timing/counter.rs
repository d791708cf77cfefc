//! What a counter says about loss, and where it cannot be believed.

use super::places::Jump;
use crate::read::{tally, usual::commonest};
use meower_model::{Notice, quantile};
use std::ops::Range;

/// Fewer values may rise evenly by chance.
const FEWEST_COUNTS: usize = 8;
/// After so many right steps in a row, the counter is believed.
const STEADY_STEPS: usize = 3;
/// The most counts that wait for the counter to become steady.
const MOST_PENDING: usize = 1 << 16;
/// Steps of so many rows more than expected come of loss, repeats and packets that overtake.
const ORDINARY_EXCESS: Range<i64> = -16..32;
/// A counter that never wraps is not believed at once if it skips more rows than this.
const LONGEST_SKIP: i64 = 1 << 16;

/// How a counter counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Counting {
    pub step: i64,
    /// More than 1 where it counts packets of several rows.
    pub rows_per_count: i64,
    /// How many values it takes, if it was seen to wrap.
    pub wrap: Option<i64>,
}

impl Counting {
    /// A counter that steps with every row.
    pub(crate) fn of_rows(step: i64, wrap: Option<i64>) -> Self {
        Self {
            step,
            rows_per_count: 1,
            wrap,
        }
    }

    /// From a column's first values. `None` if they do not count.
    pub(crate) fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        let values: Vec<i64> = values.map(Self::value).collect::<Option<_>>()?;
        let runs = Vec::from_iter(values.chunk_by(|one, other| one == other));
        let (rows_per_count, alike) = commonest(runs.iter().map(|run| run.len() as i64))?;
        let steps = || runs.windows(2).map(|pair| pair[1][0] - pair[0][0]);
        let (step, steady) = commonest(steps())?;
        if runs.len() < FEWEST_COUNTS || step < 1 || alike.min(steady) * 5 < runs.len() * 3 {
            return None;
        }
        let below = |share| quantile(values.iter().map(|&value| value as f64), share);
        let spread = (below(0.9)? - below(0.1)?) as i64;
        let changes = Vec::from_iter(steps());
        let is_turn =
            |three: &&[i64]| -three[1] >= spread.max(1) && three[0] == step && three[2] == step;
        let turns = changes.windows(3).filter(is_turn).map(|three| three[1]);
        let wrap = commonest(turns.map(|fall| step - fall))
            .filter(|&(wrap, times)| times > 1 || wrap.count_ones() == 1);
        Some(Self {
            step,
            rows_per_count,
            wrap: wrap.map(|(wrap, _)| wrap),
        })
    }

    /// A cell as a count.
    pub(crate) fn value(number: f64) -> Option<i64> {
        (number.fract() == 0.0 && number.abs() < 1e12).then_some(number as i64)
    }

    /// How many rows one turn takes.
    pub(super) fn rows_per_turn(&self) -> Option<i64> {
        self.wrap.map(|wrap| self.rows_in(wrap).max(1))
    }

    fn rows_in(&self, change: i64) -> i64 {
        change * self.rows_per_count / self.step
    }

    /// The rows from one value to another, going forward if it wraps.
    pub(super) fn advance(&self, from: i64, to: i64) -> i64 {
        // A wide counter first wraps long after the rows that it was judged by.
        let top = (from.max(255).cast_unsigned() + 1)
            .next_power_of_two()
            .cast_signed();
        let has_wrapped = from >= top - top / 8 && (2..top / 8).contains(&to);
        let wrap = self.wrap.or(has_wrapped.then_some(top));
        self.rows_in(wrap.map_or(to - from, |wrap| (to - from).rem_euclid(wrap)))
    }

    /// How many rows are missing between two counts. Negative if there are too many, or if going
    /// back is the shorter way round.
    fn excess(&self, from: Count, to: Count) -> i64 {
        let excess = self.advance(from.value, to.value) - (to.row - from.row).cast_signed();
        self.rows_per_turn().map_or(excess, |turn| {
            (excess + turn / 2).rem_euclid(turn) - turn / 2
        })
    }
}

#[derive(Clone, Copy, Debug)]
struct Count {
    row: u64,
    value: i64,
}

/// All that a counter showed.
#[derive(Debug, Default)]
pub(crate) struct Turns {
    pub(super) skips: Vec<Jump>,
    /// Rows whose counts make no sense, and a sound count next to them.
    garbled: Vec<(Range<u64>, Count)>,
}

impl Turns {
    pub(crate) fn has_garbled(&self) -> bool {
        !self.garbled.is_empty()
    }

    /// What a garbled counter, which steps with every row, should have been before it wraps.
    pub(crate) fn mended(&self, row: u64, step: i64) -> Option<i64> {
        let index = self.garbled.partition_point(|(rows, _)| rows.end <= row);
        let (rows, sound) = self.garbled.get(index)?;
        let away = row.cast_signed() - sound.row.cast_signed();
        rows.contains(&row).then_some(sound.value + away * step)
    }

    pub(crate) fn warning(&self) -> Option<Notice> {
        let rows = self.garbled.iter().map(|(rows, _)| rows.end - rows.start);
        let what = "rows whose counter is garbled, taken as they come";
        tally("counter_garbled", what, rows.sum())
    }
}

/// Follows a counter. What lies between two steady stretches is judged as a whole.
#[derive(Debug)]
pub(crate) struct Tracker {
    counting: Counting,
    /// The last count that is believed, and those since.
    pending: Vec<Count>,
    /// Whether the counter was steady up to the first of those.
    is_anchored: bool,
    steady_steps: usize,
    last_value: Option<i64>,
    turns: Turns,
}

impl Tracker {
    pub(crate) fn new(counting: Counting) -> Self {
        Self {
            counting,
            pending: Vec::new(),
            is_anchored: false,
            steady_steps: 0,
            last_value: None,
            turns: Turns::default(),
        }
    }

    pub(crate) fn push(&mut self, row: u64, value: i64) {
        let last_value = self.last_value.replace(value);
        // Only a packet's first row counts, and the file may begin within a packet.
        if self.counting.rows_per_count > 1 && last_value.is_none_or(|last| last == value) {
            return;
        }
        let count = Count { row, value };
        let follows = |&last: &Count| self.counting.excess(last, count) == 0;
        let is_steady = self.pending.last().is_some_and(follows);
        self.steady_steps = if is_steady { self.steady_steps + 1 } else { 0 };
        self.pending.push(count);
        if self.steady_steps >= STEADY_STEPS {
            self.pending
                .truncate(self.pending.len().saturating_sub(STEADY_STEPS));
            self.judge(true);
        } else if self.pending.len() == MOST_PENDING {
            self.judge(false);
        } else {
            return;
        }
        self.is_anchored = self.steady_steps >= STEADY_STEPS;
        self.pending.clear();
        self.pending.push(count);
    }

    pub(crate) fn finish(mut self) -> Turns {
        self.judge(false);
        self.turns
    }

    /// `is_closed` says that the counter is steady from the last pending count on.
    fn judge(&mut self, is_closed: bool) {
        let [first, .., last] = self.pending[..] else {
            return;
        };
        let counting = self.counting;
        let excess_of = |pair: &[Count]| counting.excess(pair[0], pair[1]);
        let steps = Vec::from_iter(self.pending.windows(2).map(excess_of));
        let count = |test: &dyn Fn(i64) -> bool| steps.iter().filter(|&&step| test(step)).count();
        let backward = count(&|excess| !(0..LONGEST_SKIP).contains(&excess));
        let net = counting.excess(first, last);
        let is_balanced = net == 0 && is_closed && self.is_anchored;
        let is_odd = count(&|excess| excess != 0) > 1 && (net == 0 || counting.wrap.is_none());
        let far = count(&|excess| !ORDINARY_EXCESS.contains(&excess));
        if backward < 2 && !(is_odd && (backward == 1 || (net == 0 && far > 1))) {
            return self.follow(&steps);
        }
        if net > 0 && is_closed && self.is_anchored {
            self.turns.skips.push(Jump::exact(last.row, net));
        }
        let is_wild = far > 1 || (backward >= FEWEST_COUNTS && backward * 2 > steps.len());
        if is_wild || (is_balanced && !self.are_sound_packets(&steps)) {
            let start = first.row + u64::from(self.is_anchored);
            let end = last.row + u64::from(!is_closed);
            let sound = if is_closed && !self.is_anchored {
                last
            } else {
                first
            };
            self.turns.garbled.push((start..end, sound));
        }
    }

    /// Takes each step for loss. One that goes back is a long loss if the counter wraps, and
    /// otherwise a restart.
    fn follow(&mut self, steps: &[i64]) {
        for (count, &excess) in self.pending[1..].iter().zip(steps) {
            let frames = match self.counting.rows_per_turn() {
                Some(turn) if excess < -self.counting.rows_per_count => excess + turn,
                _ => excess,
            };
            if frames > 0 {
                self.turns.skips.push(Jump::exact(count.row, frames));
            }
        }
    }

    /// Whether packets only overtook each other, or a Daisy's half was used twice.
    fn are_sound_packets(&self, steps: &[i64]) -> bool {
        let first = self.pending[0];
        let place = |(index, &count): (i64, &Count)| index + self.counting.excess(first, count);
        let mut places = Vec::from_iter((0..).zip(&self.pending).map(place));
        places.sort_unstable();
        let are_shuffled = places.into_iter().eq(0..self.pending.len() as i64);
        are_shuffled || (self.counting.step == 2 && steps.iter().all(|&excess| excess >= -1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows before which frames are missing, and how many.
    fn skips(values: impl Iterator<Item = i64>) -> Vec<(u64, i64)> {
        let values = Vec::from_iter(values);
        let counting = Counting::of(values.iter().take(1000).map(|&value| value as f64));
        let mut tracker = Tracker::new(counting.unwrap());
        for (row, value) in (0..).zip(values) {
            tracker.push(row, value);
        }
        Vec::from_iter(
            tracker
                .finish()
                .skips
                .iter()
                .map(|skip| (skip.row, skip.frames)),
        )
    }

    #[test]
    fn loss_shows_whatever_the_counter_wraps_at() {
        for wrap in [16, 100, 129, 256, 2048, 1 << 30] {
            let kept = (0..500).chain(511..2040).chain(2052..3000);
            let found = skips(kept.map(|sample| sample % wrap));
            assert_eq!(found, [(500, 11), (2029, 12)], "{wrap}");
        }
    }

    #[test]
    fn a_counter_of_packets_shows_whole_packets() {
        let kept = (5..600).chain(624..1500);
        assert_eq!(skips(kept.map(|sample| sample / 12)), [(595, 24)]);
    }

    #[test]
    fn garbled_counts_are_no_loss_and_hide_none() {
        let mut random = fastrand::Rng::with_seed(1);
        for wrap in [16, 256, 1 << 20] {
            for length in [1, 2, 40] {
                let garbled = 1200..1200 + length;
                let count = |sample: i64| {
                    let error = if garbled.contains(&sample) {
                        random.i64(1..wrap)
                    } else {
                        0
                    };
                    (sample + error) % wrap
                };
                let found = skips((0..1500).chain(1507..2000).map(count));
                assert_eq!(found, [(1500, 7)], "{wrap}, {length}");
            }
        }
    }
}
