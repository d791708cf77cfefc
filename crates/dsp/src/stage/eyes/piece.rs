//! A piece of a recording, split into octaves.

use super::{
    marks::Marks,
    places::{Electrode, Place},
};
use crate::stage::{
    rows::{blurred, calm_size, combined, smoothed},
    slow::{Rows, Ticks},
};
use itertools::Itertools;
use meower_model::median;
use std::ops::Range;

/// The lowest octave ends at about 0.25 Hz.
pub(super) const OCTAVES: usize = 6;
/// The octaves in which the eyes stand out most, from about 8 Hz down to 1 Hz.
const DEFLECTION_OCTAVES: Range<usize> = 1..4;
/// From this level on, what is slower than the octaves is taken apart into the eyes and drift.
const DRIFT_LEVEL: usize = 3;
/// An electrode is dead with deflections under this many µV, or this share of the median one's.
const DEAD: (f32, f32) = (0.05, 0.1);

/// No eye gives a deflection of more µV. Nothing is learnt or cleaned within so many seconds of one.
const HUGE: (f32, f64) = (1000.0, 1.5);
/// An electrode that would cost over this share of a piece that way is left out instead.
const MOST_HUGE: f64 = 0.3;

pub(super) struct Piece<'a> {
    pub ticks: &'a Ticks,
    /// The ticks that hold signal, and no accident.
    pub usable: Marks,
    /// Those that are alive in it. All rows are in their order.
    pub electrodes: Vec<Electrode>,
    /// The highest comes first.
    pub octaves: Vec<Rows>,
    pub deflections: Rows,
    /// The rms of each one's deflections when nothing disturbs it.
    pub sizes: Vec<f32>,
    /// All below the first [`DRIFT_LEVEL`] octaves.
    slow: Rows,
}

impl<'a> Piece<'a> {
    /// `None` if fewer than two electrodes are alive.
    pub(super) fn new(
        ticks: &'a Ticks,
        electrodes: &[Electrode],
        rows: Rows,
        usable: Marks,
    ) -> Option<Self> {
        let mut piece = Self {
            ticks,
            usable,
            electrodes: electrodes.to_vec(),
            octaves: vec![Rows::new(); OCTAVES],
            deflections: Rows::new(),
            sizes: Vec::new(),
            slow: Rows::new(),
        };
        rows.into_iter().for_each(|row| piece.add(row));
        let least = DEAD.0.max(DEAD.1 * median(piece.sizes.clone())? as f32);
        let length = piece.length();
        for at in (0..electrodes.len()).rev() {
            let huge = piece.deflections[at]
                .iter()
                .positions(|value| value.abs() > HUGE.0);
            let spoilt = Marks::at(huge, length).widened(ticks.in_seconds(HUGE.1));
            if piece.sizes[at] < least || spoilt.count() as f64 > MOST_HUGE * length as f64 {
                piece.remove(at);
            } else {
                piece.usable = piece.usable.without(&spoilt);
            }
        }
        (piece.electrodes.len() >= 2).then_some(piece)
    }

    fn add(&mut self, mut row: Vec<f32>) {
        let mut deflection = vec![0.0; row.len()];
        for (level, octave) in self.octaves.iter_mut().enumerate() {
            if level == DRIFT_LEVEL {
                self.slow.push(row.clone());
            }
            let lower = smoothed(&row, level);
            for (value, lower) in row.iter_mut().zip(&lower) {
                *value -= lower;
            }
            if DEFLECTION_OCTAVES.contains(&level) {
                for (sum, value) in deflection.iter_mut().zip(&row) {
                    *sum += value;
                }
            }
            octave.push(std::mem::replace(&mut row, lower));
        }
        self.sizes.push(self.calm_size(&deflection));
        self.deflections.push(deflection);
    }

    fn remove(&mut self, at: usize) {
        self.electrodes.remove(at);
        self.sizes.remove(at);
        let others = [&mut self.deflections, &mut self.slow];
        for rows in self.octaves.iter_mut().chain(others) {
            rows.remove(at);
        }
    }

    /// How many ticks it has.
    pub(super) fn length(&self) -> usize {
        self.deflections[0].len()
    }

    pub(super) fn calm_size(&self, row: &[f32]) -> f32 {
        calm_size(row, self.usable.every(6))
    }

    /// The rows of the electrodes at such places.
    pub(super) fn rows_at(&self, is_wanted: impl Fn(Place) -> bool) -> Vec<usize> {
        let rows = 0..self.electrodes.len();
        Vec::from_iter(rows.filter(|&row| is_wanted(self.electrodes[row].place)))
    }

    /// What is slower than the octaves, but is not drift. A blink goes one way only, and so has
    /// such a part. Drift is what the signal does on both sides of the `skipped` ticks.
    pub(super) fn below_octaves(&self, skipped: &Marks) -> Rows {
        let last = self.length() - 1;
        let of_row = |row: &Vec<f32>| {
            let mut bridged = row.clone();
            for run in &skipped.runs {
                let from = (run.start as usize).saturating_sub(1);
                let to = (run.end as usize).min(last);
                let slope = (row[to] - row[from]) / (to - from) as f32;
                for (along, value) in bridged[from..to].iter_mut().enumerate() {
                    *value = row[from] + slope * along as f32;
                }
            }
            // Smoothing is linear, so both lose their shared levels in one go.
            let drift = smoothed(&bridged, OCTAVES);
            let rest = combined(row, &drift, |all, drift| all - drift);
            blurred(rest, DRIFT_LEVEL..OCTAVES)
        };
        self.slow.iter().map(of_row).collect()
    }
}
