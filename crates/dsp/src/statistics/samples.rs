//! Curves at two levels, and their t at every point under any rearrangement.

use super::{
    rearrangements::Rearrangements,
    t_test::{Estimate, critical_t},
};
use itertools::izip;

/// A sum of squares that cancels to less than this share of its terms is only rounding.
const ROUNDING: f64 = 1e-10;
/// So many cells are summed at a time, so that their sums stay in the nearest cache.
const CELLS_AT_ONCE: usize = 256;

/// How the rows at two levels belong together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Design {
    /// Each row at the first level has its partner at the second.
    Paired,
    /// They are different people, whose groups may vary by different amounts. The t is Welch's.
    Groups,
    /// They are trials of one recording. The t is Student's, which is the steadier for a rare kind.
    Trials,
}

/// The least p that any two-sided permutation test can give with so many rows at each level.
pub fn least_p(design: Design, [first, second]: [usize; 2]) -> f64 {
    if design == Design::Paired {
        return 0.5_f64.powf(first as f64 - 1.0);
    }
    // Groups of one size can also change places.
    let extremes = if first == second { 2.0 } else { 1.0 };
    extremes / statrs::function::factorial::binomial((first + second) as u64, first as u64)
}

/// The rows at each of two levels. A row is a subject or a trial, with one value for each cell. A
/// value that is missing is NaN.
pub struct Samples {
    /// How they belong together.
    pub design: Design,
    /// The rows at the first level, and those at the second.
    pub levels: [Vec<Vec<f64>>; 2],
}

impl Samples {
    fn column(&self, level: usize, cell: usize) -> Vec<f64> {
        self.levels[level].iter().map(|row| row[cell]).collect()
    }

    /// The mean at one level.
    pub fn mean(&self, level: usize, cell: usize) -> Estimate {
        Estimate::of(self.column(level, cell))
    }

    /// The second level less the first.
    pub fn difference(&self, cell: usize) -> Estimate {
        let [first, second] = [0, 1].map(|level| self.column(level, cell));
        match self.design {
            Design::Paired => Estimate::of_pairs(&first, &second),
            Design::Groups | Design::Trials => Estimate::of_groups(&first, &second),
        }
    }
}

/// The count, the sum and the sum of squares of some rows, in each cell.
#[derive(Default)]
pub(super) struct Sums {
    counts: Vec<f64>,
    values: Vec<f64>,
    squares: Vec<f64>,
}

impl Sums {
    fn clear(&mut self, cells: usize) {
        for sums in [&mut self.counts, &mut self.values, &mut self.squares] {
            sums.clear();
            sums.resize(cells, 0.0);
        }
    }

    /// Of the `chosen` rows, from the cell `start` on.
    fn add(&mut self, rows: &[Vec<f64>], chosen: &[usize], start: usize) {
        for &row in chosen {
            let sums = izip!(&mut self.counts, &mut self.values, &mut self.squares);
            for ((count, sum, squares), &value) in sums.zip(&rows[row][start..]) {
                let known = if value.is_nan() { 0.0 } else { value };
                *count += if value.is_nan() { 0.0 } else { 1.0 };
                *sum += known;
                *squares += known * known;
            }
        }
    }

    fn of(rows: &[Vec<f64>], cells: usize) -> Self {
        let mut sums = Self::default();
        sums.clear(cells);
        sums.add(rows, &Vec::from_iter(0..rows.len()), 0);
        sums
    }

    fn at(&self, cell: usize) -> [f64; 3] {
        [self.counts[cell], self.values[cell], self.squares[cell]]
    }
}

/// Samples in the form in which they are quickest to rearrange.
pub(super) struct Arranged {
    design: Design,
    /// The pairs' differences, or else the smaller group and then the other.
    rows: Vec<Vec<f64>>,
    /// The rows that are chosen as things really were.
    pub observed: Vec<usize>,
    /// 1 if the smaller group is the second level, and otherwise -1.
    sign: f64,
    totals: Sums,
    /// The size of t that each cell needs to join a cluster.
    pub thresholds: Vec<f64>,
}

impl Arranged {
    pub(super) fn new(samples: Samples, cells: usize) -> Self {
        let Samples { design, levels } = samples;
        let [mut rows, mut others] = levels;
        let mut sign = -1.0;
        let mut observed = Vec::new();
        if design == Design::Paired {
            for (first, second) in rows.iter_mut().flatten().zip(others.iter().flatten()) {
                *first = second - *first;
            }
        } else {
            if others.len() < rows.len() {
                std::mem::swap(&mut rows, &mut others);
                sign = 1.0;
            }
            observed.extend(0..rows.len());
            rows.append(&mut others);
            // Sums of squares about the common mean lose no digits.
            let sums = Sums::of(&rows, cells);
            for row in &mut rows {
                for (value, sum, count) in izip!(row, &sums.values, &sums.counts) {
                    *value -= sum / count;
                }
            }
        }
        let totals = Sums::of(&rows, cells);
        let means = if design == Design::Paired { 1.0 } else { 2.0 };
        let threshold = |count: &f64| critical_t((count - means).max(0.0));
        let thresholds = totals.counts.iter().map(threshold).collect();
        if design == Design::Paired {
            // A pair that is missing adds nothing, whichever way round it is.
            let values = rows.iter_mut().flatten();
            values
                .filter(|value| value.is_nan())
                .for_each(|value| *value = 0.0);
        }
        Self {
            design,
            rows,
            observed,
            sign,
            totals,
            thresholds,
        }
    }

    pub(super) fn rearrangements(&self, most: usize, seed: u64) -> Rearrangements {
        if self.design == Design::Paired {
            Rearrangements::of_pairs(self.rows.len(), most, seed)
        } else {
            Rearrangements::of_groups(self.rows.len(), self.observed.len(), most, seed)
        }
    }

    fn t_of_pairs(&self, cell: usize, turned: f64) -> f64 {
        let [count, sum, squares] = self.totals.at(cell);
        let sum = sum - 2.0 * turned;
        let spread = count * squares - sum * sum;
        if spread > ROUNDING * count * squares {
            sum * ((count - 1.0) / spread).sqrt()
        } else {
            0.0
        }
    }

    fn t_of_groups(&self, cell: usize, [count, sum, squares]: [f64; 3]) -> f64 {
        let [all, total, all_squares] = self.totals.at(cell);
        let other_count = all - count;
        let mean = sum / count;
        let other_mean = (total - sum) / other_count;
        let spread = squares - sum * mean;
        let other_spread = all_squares - squares - (total - sum) * other_mean;
        let variance = if self.design == Design::Trials {
            (spread + other_spread) * all / ((all - 2.0) * count * other_count)
        } else {
            spread / (count * (count - 1.0)) + other_spread / (other_count * (other_count - 1.0))
        };
        if count.min(other_count) >= 2.0 && spread + other_spread > ROUNDING * all_squares {
            self.sign * (mean - other_mean) / variance.sqrt()
        } else {
            0.0
        }
    }

    /// Fills `all` with each cell's t for one choice of rows. It is 0 where nothing varies.
    pub(super) fn t_values(&self, chosen: &[usize], sums: &mut Sums, all: &mut Vec<f64>) {
        all.clear();
        let cells = self.thresholds.len();
        for start in (0..cells).step_by(CELLS_AT_ONCE) {
            let some = start..cells.min(start + CELLS_AT_ONCE);
            sums.clear(some.len());
            if self.design == Design::Paired {
                for &row in chosen {
                    for (sum, value) in sums.values.iter_mut().zip(&self.rows[row][start..]) {
                        *sum += value;
                    }
                }
                let turned = some.zip(&sums.values);
                all.extend(turned.map(|(cell, &sum)| self.t_of_pairs(cell, sum)));
            } else {
                sums.add(&self.rows, chosen, start);
                all.extend(some.map(|cell| self.t_of_groups(cell, sums.at(cell - start))));
            }
        }
    }
}
