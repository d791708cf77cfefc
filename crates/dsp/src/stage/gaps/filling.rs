//! Filling the holes in a stretch of rows, which affect each other and the model that fills them.

use super::autoregression::{Model, Solver, Statistics};
use crate::lanes::Lanes;
use std::ops::Range;

/// How often the model is fitted. Hum of 2 mV takes four rounds to leave the other bands alone.
const ROUNDS: usize = 4;
/// How often holes that are near each other are solved in the last round.
const SWEEPS: usize = 6;

pub(super) struct Filling<'a> {
    pub rows: &'a mut [Lanes],
    holes: &'a [Range<usize>],
    /// One more than the model's order. So many rows at each end stand for what lies beyond.
    reach: usize,
    solver: Solver,
}

impl<'a> Filling<'a> {
    pub(super) fn new(rows: &'a mut [Lanes], holes: &'a [Range<usize>], reach: usize) -> Self {
        Self {
            rows,
            holes,
            reach,
            solver: Solver::default(),
        }
    }

    /// Fits a model to some rows and fills their holes by turns, since the first fit sees straight
    /// lines in them. See [`Statistics::model`] for `resolved`.
    pub(super) fn fit(&mut self, fit: Range<usize>, resolved: usize) -> Model {
        let mut statistics = Statistics::of(&self.rows[fit.clone()], self.reach - 1);
        let holes = self.holes;
        let is_fitted = |index: usize| holes[index].start < fit.end && holes[index].end > fit.start;
        for _ in 1..ROUNDS {
            self.sweep(&statistics.model(resolved), is_fitted);
            statistics.update(&self.rows[fit.clone()]);
        }
        statistics.model(resolved)
    }

    /// Fills every hole. Those within reach of each other, or of an end, are solved until they agree.
    pub(super) fn finish(&mut self, model: &Model) {
        let holes = self.holes;
        let reach = self.reach;
        let [at_start, at_end] = self.is_near_ends(holes);
        let is_coupled = |index: usize| {
            let around = &holes[index.saturating_sub(1)..holes.len().min(index + 2)];
            let is_near = |pair: &[Range<usize>]| pair[1].start < pair[0].end + reach;
            around.windows(2).any(is_near)
                || (at_start && index == 0)
                || (at_end && index == holes.len() - 1)
        };
        self.sweep(model, |_| true);
        for _ in 1..SWEEPS {
            self.sweep(model, is_coupled);
        }
    }

    /// Whether the first hole is near the start, and the last near the end.
    fn is_near_ends(&self, holes: &[Range<usize>]) -> [bool; 2] {
        let margin = 2 * self.reach;
        [
            holes.first().is_some_and(|hole| hole.start < margin),
            holes
                .last()
                .is_some_and(|hole| hole.end + margin > self.rows.len()),
        ]
    }

    fn sweep(&mut self, model: &Model, is_wanted: impl Fn(usize) -> bool) {
        let holes = self.holes;
        let wanted = (0..holes.len()).filter(|&index| is_wanted(index));
        let wanted = Vec::from_iter(wanted.map(|index| holes[index].clone()));
        let [at_start, at_end] = self.is_near_ends(&wanted);
        if at_start {
            model.continue_into_start(self.rows);
        }
        if at_end {
            model.continue_into_end(self.rows);
        }
        for hole in wanted {
            self.solver.fill(model, self.rows, hole);
        }
    }
}
