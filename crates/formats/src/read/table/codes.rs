//! Clears from a row what its codes show to be no event, or no sample.

use super::{columns::Columns, sample::Sample};
use crate::read::{text::ungrouped_number, triggers::Line};
use meower_model::Role;

/// Stands in for a rate that only the whole table will tell.
const LIKELY_RATE: f64 = 250.0;

pub(super) struct Codes<'a> {
    columns: &'a Columns,
    /// For each column of markers, its line if it is named as a trigger.
    lines: Vec<Option<Line>>,
    /// The channel in which Emotiv flags the samples that it lost and made up.
    interpolated: Option<usize>,
}

impl<'a> Codes<'a> {
    pub(super) fn new(columns: &'a Columns, rate: Option<f64>) -> Self {
        let line = |(_, name): &(usize, String)| {
            // Programs put each event into a column of markers, and do not sample a line.
            let is_sampled = !super::names::mentions(name, "marker markers event events");
            let is_line = Role::named_in(name) == Some(Role::Trigger) && is_sampled;
            is_line.then(|| Line::new(rate.unwrap_or(LIKELY_RATE)))
        };
        Self {
            columns,
            lines: columns.markers.iter().map(line).collect(),
            interpolated: (columns.channels.iter()).position(|(_, name)| {
                name.eq_ignore_ascii_case("EEG.Interpolated") && !columns.is_ours
            }),
        }
    }

    pub(super) fn clean(&mut self, row: &mut Sample) {
        if self.interpolated.and_then(|index| row.values.get(index)) == Some(&1.0) {
            row.values.clear();
        }
        let known = self.columns.known.as_ref();
        for (index, (text, line)) in row.markers.iter_mut().zip(&mut self.lines).enumerate() {
            if line.is_none() && known.is_none() {
                continue;
            }
            let number = ungrouped_number(text).unwrap_or(0.0);
            if let Some(&resting) = known.and_then(|known| known.resting_levels.get(index)) {
                let name = &self.columns.markers[index].1;
                text.clear();
                text.push_str(if number == resting { "" } else { name });
            } else if let Some(line) = line {
                line.begins(row.number, number as i64);
                if line.is_fallen_back() {
                    *text = "0".into();
                }
            } else {
                *text = number.to_string();
            }
        }
    }
}
