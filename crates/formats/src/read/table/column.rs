//! One column's name and first cells, from which its meaning is judged.

use crate::read::{timing::Counting, usual::mostly};
use itertools::Itertools;

/// How many rows are looked at.
pub(super) const JUDGED_ROWS: usize = 1000;
/// Fewer rows may rise evenly by chance.
const FEWEST_FOR_A_TREND: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Column {
    pub name: String,
    /// NaN for a cell that is no number. Dates and times of day are in seconds.
    pub numbers: Vec<f64>,
    pub has_dates: bool,
    /// Whether any cell has a digit, or would have one, going by the column's type.
    pub has_digits: bool,
    /// Whether any of its numbers is printed with a decimal mark.
    pub has_decimals: bool,
}

impl Column {
    pub(crate) fn present(&self) -> impl Iterator<Item = f64> + Clone {
        self.numbers
            .iter()
            .copied()
            .filter(|number| !number.is_nan())
    }

    /// The changes for each row, also where only some rows have a number.
    fn steps(&self) -> impl Iterator<Item = f64> {
        let cells = self.numbers.iter().enumerate();
        let pairs = cells.filter(|(_, number)| !number.is_nan()).tuple_windows();
        pairs.map(|((from_row, from), (to_row, to))| (to - from) / (to_row - from_row) as f64)
    }

    pub(crate) fn is_mostly(&self, test: impl Fn(f64) -> bool) -> bool {
        mostly(self.numbers.iter().copied(), test)
    }

    pub(crate) fn counting(&self) -> Option<Counting> {
        Counting::of(self.present()).filter(|_| self.is_filled())
    }

    /// Whether it can be a counter, if only one that stands still or is garbled.
    pub(crate) fn may_count(&self) -> bool {
        let creeps = self.share(|step| !(0.0..=2.0).contains(&step)) < 0.2;
        let is_a_byte = self.present().all(|number| number < 256.0);
        (self.is_whole() && (creeps || is_a_byte)) || self.counting().is_some()
    }

    /// Whether it steps between a few small whole numbers now and then, as no electrode does.
    pub(crate) fn is_of_states(&self) -> bool {
        let changing = self.share(|step| step != 0.0);
        let is_code = |number: f64| number.fract() == 0.0 && (0.0..256.0).contains(&number);
        changing > 0.0 && changing < 0.05 && self.present().all(is_code)
    }

    /// The share of the steps from row to row that pass a test.
    fn share(&self, test: impl Fn(f64) -> bool) -> f64 {
        let passed = self.steps().filter(|&step| test(step)).count();
        passed as f64 / self.steps().count().max(1) as f64
    }

    /// Whether most rows have a number in it.
    pub(crate) fn is_filled(&self) -> bool {
        !self.has_dates && (self.numbers.is_empty() || self.is_mostly(|number| !number.is_nan()))
    }

    pub(crate) fn is_whole(&self) -> bool {
        let whole = self
            .present()
            .filter(|number| number.fract() == 0.0 && *number >= 0.0);
        self.is_filled() && whole.count() * 10 >= self.present().count() * 9
    }

    /// Whether it changes as often as a signal does, unlike a trigger or a label.
    pub(crate) fn is_lively(&self) -> bool {
        self.is_filled() && self.share(|step| step != 0.0) > 0.5
    }

    /// Whether it mostly goes up by 1.
    pub(crate) fn counts_rows(&self) -> bool {
        self.is_whole() && self.share(|step| step == 1.0) > 0.5
    }

    /// Whether it counts so steadily that it can be nothing else, whatever its name.
    pub(crate) fn is_counter(&self) -> bool {
        self.numbers.len() >= FEWEST_FOR_A_TREND
            && self.is_whole()
            && self.share(|step| step == 1.0) > 0.8
    }

    /// Whether it goes forward as times do, which may be rounded or jitter.
    pub(crate) fn rises(&self) -> bool {
        let (back, on) = self.steps().fold((0.0, 0.0), |(back, on), step| {
            (back - step.min(0.0), on + step.max(0.0))
        });
        on > 2.0 * back
    }

    /// Whether it can be nothing but the time, whatever its name.
    pub(crate) fn is_clock(&self) -> bool {
        let is_even = |usual: f64| self.share(|step| (step / usual - 1.0).abs() < 0.4) > 0.9;
        let is_unix = self.present().all(|number| number > 1e9);
        let has_trend = self.is_filled() && self.numbers.len() >= FEWEST_FOR_A_TREND;
        let never_falls = self.share(|step| step < 0.0) == 0.0;
        self.has_dates
            || (has_trend
                && self.rises()
                && !self.is_counter()
                && (is_unix || (never_falls && self.usual_step().is_some_and(is_even))))
    }

    /// How often it moves on, which is more often for a finer clock.
    pub(crate) fn moves(&self) -> usize {
        self.steps().filter(|&step| step > 0.0).count()
    }

    /// Roughly the step from row to row, whether times are even, rounded or come in bursts.
    pub(crate) fn usual_step(&self) -> Option<f64> {
        let mut steps = self.steps().sorted_by(f64::total_cmp).collect_vec();
        let median = *steps.get(steps.len() / 2)?;
        if self.share(|step| (step / median - 1.0).abs() < 0.02) > 0.9 {
            return Some(median).filter(|&median| median > 0.0);
        }
        // A pause is one step that is far longer than the one before it in this order.
        while let [.., before, longest] = steps[..]
            && before > 0.0
            && longest > 5.0 * before
        {
            steps.pop();
        }
        Some(steps.iter().sum::<f64>() / steps.len() as f64).filter(|&mean| mean > 0.0)
    }
}
