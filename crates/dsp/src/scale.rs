//! Sample numbers at one rate as sample numbers at another. Sample 0 is the same moment in both.

use meower_model::Description;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct Scale {
    pub from: f64,
    pub to: f64,
}

impl Scale {
    pub(crate) fn between(from: &Description, to: &Description) -> Self {
        Self {
            from: from.nominal_rate,
            to: to.nominal_rate,
        }
    }

    pub(crate) fn place(self, sample: u64) -> f64 {
        sample as f64 * self.to / self.from
    }

    pub(crate) fn nearest(self, sample: u64) -> u64 {
        self.place(sample).round() as u64
    }

    /// The new samples that span at least the time of the old.
    pub(crate) fn covering(self, range: &Range<u64>) -> Range<u64> {
        self.place(range.start) as u64..self.place(range.end).ceil() as u64
    }
}
