//! A share of a batch that every machine works out alike.

use itertools::Itertools;
use std::{cmp::Reverse, str::FromStr};

/// Share K of N, written `K/N` with K counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        match numbers {
            Some((index, count)) if index < count => Ok(Self { index, count }),
            _ => Err("expected K/N with K from 0 to N-1, such as 0/4"),
        }
    }
}

impl Shard {
    /// Whether each of the files with these sizes is in this share. The largest goes first, each to
    /// the share that has least so far.
    pub(super) fn holds(self, sizes: &[u64]) -> Vec<bool> {
        let mut loads = vec![0; self.count.min(sizes.len())];
        let mut held = vec![false; sizes.len()];
        for at in (0..sizes.len()).sorted_by_key(|&at| Reverse(sizes[at])) {
            let share = loads.iter().position_min().unwrap_or_default();
            loads[share] += sizes[at].max(1);
            held[at] = share == self.index;
        }
        held
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_is_in_one_share_and_shares_differ_by_less_than_a_file() {
        let sizes: Vec<u64> = (0..41).map(|at| at * at * 7919 % 1000).collect();
        for count in [1, 2, 5, 41, 60] {
            let shares: Vec<_> = (0..count)
                .map(|index| Shard { index, count }.holds(&sizes))
                .collect();
            assert!((0..41).all(|at| shares.iter().filter(|held| held[at]).count() == 1));
            let load = |held: &Vec<bool>| {
                (0..41)
                    .filter(|&at| held[at])
                    .map(|at| sizes[at])
                    .sum::<u64>()
            };
            let loads: Vec<_> = shares.iter().map(load).collect();
            assert!(
                loads.iter().max().unwrap() - loads.iter().min().unwrap() <= 1000,
                "{loads:?}"
            );
        }
    }
}
