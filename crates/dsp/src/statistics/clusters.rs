//! The cluster permutation test of Maris and Oostenveld (2007), two-sided.

use super::samples::{Arranged, Samples, Sums};
use itertools::Itertools;
use meower_model::{Progress, Result, for_each_ordered};

/// A thread takes so many rearrangements at a time.
const AT_ONCE: usize = 32;
/// Masses that differ by less than this share are equal, and were only summed in another order.
const ROUNDING: f64 = 1e-9;

/// How to test curves. A row's cells are each channel's points, one channel after another.
pub struct ClusterTest<'a> {
    /// The number of channels.
    pub channels: usize,
    /// The number of frequencies or times in each.
    pub points: usize,
    /// Those of them that may join a cluster.
    pub tested: std::ops::Range<usize>,
    /// The pairs of channels that lie beside each other.
    pub neighbours: &'a [[usize; 2]],
    /// The most rearrangements to try. If no more exist, all are tried, and p is exact.
    pub permutations: usize,
    /// Decides which are drawn otherwise.
    pub seed: u64,
}

/// Cells that touch, and whose t passes the threshold in the same direction.
#[derive(Clone, Debug)]
pub struct Cluster {
    /// The sum of their t.
    pub mass: f64,
    /// The share of the rearrangements whose largest cluster is at least as heavy.
    pub p: f64,
    /// Each cell's channel and point, in order.
    pub cells: Vec<[usize; 2]>,
}

impl Cluster {
    /// The channels that it reaches, in order.
    pub fn channels(&self) -> impl Iterator<Item = usize> {
        self.cells.iter().map(|cell| cell[0]).dedup()
    }

    /// Its first point and its last.
    pub fn points(&self) -> [usize; 2] {
        let points = self.cells.iter().map(|cell| cell[1]);
        [points.clone().min(), points.max()].map(Option::unwrap_or_default)
    }
}

/// The outcome of a test.
#[derive(Clone, Debug)]
pub struct Clusters {
    /// The heaviest first.
    pub clusters: Vec<Cluster>,
    /// The rearrangements that were tried, with the observed one.
    pub permutations: usize,
    /// Whether those are all that exist.
    pub is_exact: bool,

    /// The size of t that joins a cluster, where no value is missing.
    pub threshold: f64,
}

#[derive(Default)]
struct Scratch {
    sums: Sums,
    t_values: Vec<f64>,
    members: Vec<usize>,
}

struct Search<'a> {
    samples: &'a Arranged,
    points: usize,
    /// For each channel, those beside it.
    beside: Vec<Vec<usize>>,
}

impl Search<'_> {
    /// Hands over the mass and the cells of each cluster, for one choice of rows.
    fn each(&self, chosen: &[usize], scratch: &mut Scratch, mut take: impl FnMut(f64, &[usize])) {
        let Scratch {
            sums,
            t_values,
            members,
        } = scratch;
        self.samples.t_values(chosen, sums, t_values);
        let thresholds = &self.samples.thresholds;
        for first in 0..t_values.len() {
            let sign = 1.0_f64.copysign(t_values[first]);
            let mut mass = 0.0;
            // A cell that has joined loses its t, so that it joins only once.
            let mut join = |cell: usize, members: &mut Vec<usize>| {
                if sign * t_values[cell] > thresholds[cell] {
                    mass += std::mem::take(&mut t_values[cell]);
                    members.push(cell);
                }
            };
            members.clear();
            join(first, members);
            let mut visited = 0;
            while let Some(&cell) = members.get(visited) {
                visited += 1;
                let point = cell % self.points;
                if point > 0 {
                    join(cell - 1, members);
                }
                if point + 1 < self.points {
                    join(cell + 1, members);
                }
                for channel in &self.beside[cell / self.points] {
                    join(channel * self.points + point, members);
                }
            }
            if !members.is_empty() {
                take(mass, members);
            }
        }
    }

    fn heaviest(&self, chosen: &[usize], scratch: &mut Scratch) -> f64 {
        let mut heaviest = 0.0_f64;
        self.each(chosen, scratch, |mass, _| {
            heaviest = heaviest.max(mass.abs())
        });
        heaviest
    }

    fn observed(&self) -> Vec<Cluster> {
        let mut clusters = Vec::new();
        let keep = |mass, members: &[usize]| {
            let place = |cell: &usize| [cell / self.points, cell % self.points];
            let mut cells = Vec::from_iter(members.iter().map(place));
            cells.sort_unstable();
            let p = f64::NAN;
            clusters.push(Cluster { mass, p, cells });
        };
        self.each(&self.samples.observed, &mut Scratch::default(), keep);
        clusters.sort_by(|a, b| b.mass.abs().total_cmp(&a.mass.abs()));
        clusters
    }
}

impl ClusterTest<'_> {
    /// Tests the second level against the first. It advances `progress` by
    /// [`permutations`](Self::permutations) in all, and fails only if it is interrupted.
    pub fn run(&self, samples: Samples, progress: &Progress) -> Result<Clusters> {
        let mut samples = Arranged::new(samples, self.channels * self.points);
        for (cell, threshold) in samples.thresholds.iter_mut().enumerate() {
            if !self.tested.contains(&(cell % self.points)) {
                *threshold = f64::INFINITY;
            }
        }
        let mut beside = vec![Vec::new(); self.channels];
        for &[one, other] in self.neighbours {
            beside[one].push(other);
            beside[other].push(one);
        }
        let search = Search {
            samples: &samples,
            points: self.points,
            beside,
        };
        let mut clusters = search.observed();
        let mut rearrangements = samples.rearrangements(self.permutations, self.seed);
        let tasks = std::iter::from_fn(|| {
            let some = Vec::from_iter(rearrangements.others.by_ref().take(AT_ONCE));
            (!some.is_empty() && !clusters.is_empty()).then_some(some)
        });
        let work = |scratch: &mut Scratch, some: Vec<Vec<usize>>| {
            let heaviest = some.iter().map(|chosen| search.heaviest(chosen, scratch));
            Ok(Vec::from_iter(heaviest))
        };
        let mut by_chance = Vec::new();
        for_each_ordered(tasks, work, |mut masses| {
            progress.advance(masses.len() as u64);
            by_chance.append(&mut masses);
            Ok(())
        })?;
        progress.advance((self.permutations - by_chance.len()) as u64);
        by_chance.sort_by(|a, b| b.total_cmp(a));
        for cluster in &mut clusters {
            let least = cluster.mass.abs() * (1.0 - ROUNDING);
            let as_heavy = 1 + by_chance.partition_point(|mass| *mass >= least);
            cluster.p = as_heavy as f64 / rearrangements.count as f64;
        }
        Ok(Clusters {
            clusters,
            permutations: rearrangements.count,
            is_exact: rearrangements.is_exact,

            threshold: samples.thresholds.iter().copied().fold(f64::NAN, f64::min),
        })
    }
}
