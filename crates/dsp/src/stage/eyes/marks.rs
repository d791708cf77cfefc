//! Sets of ticks within one piece of a recording.

use crate::ranges::{outside, union, widened};
use std::ops::Range;

#[derive(Clone)]
pub(super) struct Marks {
    pub runs: Vec<Range<u64>>,
    all: Range<u64>,
}

impl Marks {
    /// Those of `runs` that lie among the first `count`.
    pub(super) fn new(runs: impl IntoIterator<Item = Range<u64>>, count: usize) -> Self {
        let all = 0..count as u64;
        let runs = union(runs, &all);
        Self { runs, all }
    }

    pub(super) fn at(ticks: impl Iterator<Item = usize>, count: usize) -> Self {
        Self::new(ticks.map(|tick| tick as u64..tick as u64 + 1), count)
    }

    fn with_runs(&self, runs: impl IntoIterator<Item = Range<u64>>) -> Self {
        Self::new(runs, self.all.end as usize)
    }

    pub(super) fn widened(&self, ticks: usize) -> Self {
        self.with_runs(self.runs.iter().map(|run| widened(run, ticks as u64)))
    }

    pub(super) fn with(&self, other: &Self) -> Self {
        self.with_runs(self.runs.iter().chain(&other.runs).cloned())
    }

    pub(super) fn without(&self, other: &Self) -> Self {
        self.with_runs(self.runs.iter().flat_map(|run| outside(&other.runs, run)))
    }

    pub(super) fn within(&self, other: &Self) -> Self {
        self.without(&self.without(other))
    }

    pub(super) fn ticks(&self) -> impl Iterator<Item = usize> + Clone {
        let runs = self.runs.iter();
        runs.flat_map(|run| run.start as usize..run.end as usize)
    }

    /// Every `stride`th tick of the piece, where it is among these.
    pub(super) fn every(&self, stride: usize) -> impl Iterator<Item = usize> + Clone {
        self.runs.iter().flat_map(move |run| {
            ((run.start as usize).next_multiple_of(stride)..run.end as usize).step_by(stride)
        })
    }

    pub(super) fn count(&self) -> usize {
        let lengths = self.runs.iter().map(|run| run.end - run.start);
        lengths.sum::<u64>() as usize
    }
}
