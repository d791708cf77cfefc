//! What a MAT file holds, as far as a recording needs it.

use crate::read::numbers::Matrix;
use itertools::Itertools;
use meower_model::{Problem, Result};
use std::path::Path;

/// The variable or field whose numbers are the samples, and stay on disk.
pub(super) const SAMPLES: &str = "data";
/// How deep the wanted fields lie, as in `EEG.EEG.event(1).type{1}`.
pub(super) const DEEPEST: usize = 6;
/// The most memory that everything but the samples may take, in MiB.
const MOST_MIB: usize = 512;

pub(crate) type Fields = Vec<(&'static str, Value)>;

#[derive(Debug, Default)]
pub(crate) enum Value {
    /// Also what was not wanted, or is of a kind that no recording has.
    #[default]
    Empty,
    Numbers(Vec<f64>),
    Text(String),
    /// The elements of an array of structs.
    Records(Vec<Fields>),
    /// With a channel in each row, and so many frames.
    Samples(Box<Matrix>, u64),
}

impl Value {
    /// A matrix of characters, which lie column by column, with a line for each row.
    pub(super) fn of_characters(units: &[u16], rows: usize) -> Self {
        let rows = rows.clamp(1, units.len().max(1));
        let line = |row: usize| {
            let own = Vec::from_iter(units.iter().copied().skip(row).step_by(rows));
            let line = String::from_utf16_lossy(&own);
            if rows > 1 {
                line.trim_end().into()
            } else {
                line
            }
        };
        Self::Text((0..rows).map(line).join("\n"))
    }

    /// A cell array of one value is that value, and one of texts has a line for each.
    pub(super) fn of_cells(mut cells: Vec<Self>) -> Self {
        if cells.len() <= 1 {
            return cells.pop().unwrap_or_default();
        }
        Self::Text(cells.iter().filter_map(Self::text).join("\n"))
    }

    /// The first number, unless it is none.
    pub(crate) fn number(&self) -> Option<f64> {
        let number = match self {
            Self::Numbers(numbers) => *numbers.first()?,
            Self::Text(text) => text.trim().parse().ok()?,
            _ => return None,
        };
        number.is_finite().then_some(number)
    }

    /// A text that is not blank, or a number as one.
    pub(crate) fn text(&self) -> Option<String> {
        match self {
            Self::Text(text) => (!text.trim().is_empty()).then(|| text.clone()),
            _ => self.number().map(|number| number.to_string()),
        }
    }

    pub(crate) fn records(&self) -> &[Fields] {
        match self {
            Self::Records(records) => records,
            _ => &[],
        }
    }

    /// A field of the first record.
    pub(crate) fn field(&self, name: &str) -> &Self {
        field(self.records().first().map_or(&[], Vec::as_slice), name)
    }
}

pub(crate) fn field<'a>(fields: &'a [(&'static str, Value)], name: &str) -> &'a Value {
    let found = fields.iter().find(|(own, _)| *own == name);
    found.map_or(&Value::Empty, |(_, value)| value)
}

/// What to take from a file.
pub(crate) struct Request<'a> {
    pub(super) path: &'a Path,
    names: &'static [&'static str],
    /// Otherwise, samples in the file itself are left out, and may end the reading.
    pub(super) wants_samples: bool,
    bytes_left: u64,
}

impl<'a> Request<'a> {
    /// For the variables and fields that have these names, at any depth.
    pub(crate) fn new(path: &'a Path, names: &'static [&'static str], wants_samples: bool) -> Self {
        Self {
            path,
            names,
            wants_samples,
            bytes_left: (MOST_MIB as u64) << 20,
        }
    }

    pub(super) fn wanted(&self, name: &[u8]) -> Option<&'static str> {
        self.names
            .iter()
            .copied()
            .find(|own| own.as_bytes() == name)
    }

    /// Allows for so many values of a size, before memory is taken for them.
    pub(super) fn spend(&mut self, count: u64, size: usize) -> Result<()> {
        let left = self
            .bytes_left
            .checked_sub(count.saturating_mul(size as u64));
        let problem =
            || Problem::OverLimit(MOST_MIB, "MiB of events and other fields").at(self.path);
        self.bytes_left = left.ok_or_else(problem)?;
        Ok(())
    }
}
