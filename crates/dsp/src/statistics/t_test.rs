//! Student's and Welch's tests, and the false discovery rate.

use antidote::Mutex;
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::{collections::BTreeMap, sync::LazyLock};

/// The level of every test, and the share that an interval leaves out.
pub const ALPHA: f64 = 0.05;
/// Values that differ by less than this share of their size differ only by rounding.
const ROUNDING: f64 = 1e-12;

fn distribution(freedom: f64) -> Option<StudentsT> {
    StudentsT::new(0.0, 1.0, freedom).ok()
}

/// The size of t whose two-sided p is [`ALPHA`]. It is NaN without degrees of freedom.
pub(super) fn critical_t(freedom: f64) -> f64 {
    /// Inverting the distribution is slow, and curves ask for the same few whole numbers.
    static KNOWN: LazyLock<Mutex<BTreeMap<u64, f64>>> =
        LazyLock::new(|| Mutex::new(BTreeMap::new()));
    let find = || distribution(freedom).map_or(f64::NAN, |t| t.inverse_cdf(1.0 - ALPHA / 2.0));
    if freedom.fract() == 0.0 {
        *KNOWN.lock().entry(freedom as u64).or_insert_with(find)
    } else {
        find()
    }
}

/// A mean, and how well it is known. What cannot be known is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// How many values it rests on.
    pub count: usize,
    /// Their mean.
    pub mean: f64,
    /// The standard deviation of one value.
    pub deviation: f64,
    /// The standard error of the mean.
    pub error: f64,
    /// The degrees of freedom of that error.
    pub freedom: f64,
}

impl Estimate {
    /// The mean of the finite values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values = Vec::from_iter(values.into_iter().filter(|value| value.is_finite()));
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let freedom = (count - 1.0).max(0.0);
        let mut deviation = (squares / freedom).sqrt();
        if deviation < ROUNDING * mean.abs() {
            deviation = 0.0;
        }
        Self {
            count: values.len(),
            mean,
            deviation,
            error: deviation / count.sqrt(),
            freedom,
        }
    }

    /// The mean of `second` less `first`, over the places at which both are finite.
    pub fn of_pairs(first: &[f64], second: &[f64]) -> Self {
        let differences = first
            .iter()
            .zip(second)
            .map(|(first, second)| second - first);
        let mut estimate = Self::of(differences);
        let sizes = first.iter().filter(|value| value.is_finite());
        let largest = sizes.map(|value| value.abs()).fold(0.0, f64::max);
        if estimate.deviation < ROUNDING * largest {
            estimate.deviation = 0.0;
            estimate.error = 0.0;
        }
        estimate
    }

    /// The difference between two groups' means, with Welch's error and the pooled deviation.
    pub fn of_groups(first: &[f64], second: &[f64]) -> Self {
        let groups = [first, second].map(|values| Self::of(values.iter().copied()));
        let total = |term: fn(&Self) -> f64| groups.iter().map(term).sum::<f64>();
        let variance = total(|group| group.error.powi(2));
        let squares = total(|group| group.deviation.powi(2) * group.freedom);
        Self {
            count: groups[0].count + groups[1].count,
            mean: groups[1].mean - groups[0].mean,
            deviation: (squares / total(|group| group.freedom)).sqrt(),
            error: variance.sqrt(),
            freedom: variance.powi(2) / total(|group| group.error.powi(4) / group.freedom),
        }
    }

    /// Its confidence interval, of 95%.
    pub fn interval(&self) -> [f64; 2] {
        let reach = if self.error == 0.0 {
            0.0
        } else {
            critical_t(self.freedom) * self.error
        };
        [self.mean - reach, self.mean + reach]
    }

    /// Tests it against zero. Values that do not vary allow no test.
    pub fn test(&self) -> Option<TTest> {
        let t = Some(self.mean / self.error).filter(|t| t.is_finite())?;
        Some(TTest {
            t,
            p: 2.0 * distribution(self.freedom)?.sf(t.abs()),
            effect_size: self.mean / self.deviation,
        })
    }
}

/// The outcome of a two-sided test.
#[derive(Clone, Copy, Debug)]
pub struct TTest {
    /// The mean over its standard error.
    pub t: f64,
    /// The chance of a t as large if the true mean is zero.
    pub p: f64,
    /// Cohen's d, which for pairs is known as dz.
    pub effect_size: f64,
}

/// Each p after Benjamini and Hochberg's correction for all those that there are.
pub fn benjamini_hochberg(all: &[Option<f64>]) -> Vec<Option<f64>> {
    let placed = all.iter().enumerate();
    let mut ranked = Vec::from_iter(placed.filter_map(|(place, p)| Some((place, (*p)?))));
    ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut adjusted = vec![None; all.len()];
    let mut least = 1.0_f64;
    for (rank, &(place, p)) in ranked.iter().enumerate().rev() {
        least = least.min(p * ranked.len() as f64 / (rank + 1) as f64);
        adjusted[place] = Some(least);
    }
    adjusted
}
