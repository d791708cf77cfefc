//! Reads rows of decimal numbers, given what their columns mean.

use super::{Row, ganglion::Packets, pins::PinColumns};
use crate::read::text::{Dialect, Line, quoted};
use meower_recording::SerialAux;
use std::borrow::Cow;

/// A little over an ADS1299's full scale at gain 1.
const LARGEST_MICROVOLTS: f64 = 4.6e6;

/// What the columns after the channels hold.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Aux {
    /// Acceleration, in so many g for each unit, and raw words.
    Named {
        acceleration: Vec<usize>,
        g_per_unit: f64,
        words: Vec<usize>,
    },
    /// The GUI up to version 4: whatever lies between the channels and so many columns of time.
    /// The board's mode decides how many values that is, and may change within a file.
    ByMode { time_columns: usize },
}

#[derive(Clone, Debug)]
pub(super) struct Columns {
    pub dialect: Dialect,
    /// The first line that may be a row.
    pub first_line: u64,
    /// The line of column names, which files that were joined repeat.
    pub names: Option<String>,
    /// How many fields a row may have.
    pub widths: Vec<usize>,
    /// Without one, the rows are counted.
    pub counter: Option<usize>,
    /// Where the counter numbers a Ganglion's packets and not its rows.
    pub packets: Option<Packets>,
    /// As in a Daisy's rows.
    pub steps_by_two: bool,
    pub channels: Vec<usize>,
    pub has_counts: bool,
    /// The fewest decimals that the last channel is printed with.
    pub decimals: usize,
    pub aux: Aux,
    pub pins: Option<PinColumns>,
    pub is_timed: bool,
    pub time: Option<usize>,
    pub marker: Option<usize>,
}

/// How many digits follow the decimal mark.
pub(super) fn decimals(field: &str) -> usize {
    field.rfind(['.', ',']).map_or(0, |at| field.len() - at - 1)
}

impl Columns {
    pub(crate) fn is_ganglion(&self) -> bool {
        self.channels.len() == 4 && !self.has_counts
    }

    /// Fills `row`, or gives false for a line that is rightly no row.
    pub(crate) fn parse(&self, line: &Line, row: &mut Row) -> Result<bool, String> {
        if line.number < self.first_line
            || line.is_comment()
            || self.names.as_ref() == Some(&line.text)
        {
            return Ok(false);
        }
        let fields = self.dialect.split(&line.text);
        let (width, usual) = (fields.len(), self.widths[0]);
        // A cut row can be as wide as one of another mode, but lacks the times.
        let lacks_times = || {
            self.aux == Aux::ByMode { time_columns: 2 }
                && width != usual
                && !fields[width - 2].contains(':')
        };
        if !self.widths.contains(&width) || (!line.is_ended && width < usual) || lacks_times() {
            return Err(format!("it has {width} fields, not {usual}"));
        }
        if !line.is_ended
            && self.channels.contains(&(width - 1))
            && decimals(&fields[width - 1]) < self.decimals
        {
            return Err("its last value is cut short".into());
        }
        let checked = |column: usize, is_valid: &dyn Fn(f64) -> bool, meaning: &str| {
            let field = fields.get(column).map_or("", |field| field);
            let number = self
                .dialect
                .number(field)
                .filter(|&number| is_valid(number));
            number
                .ok_or_else(|| format!("field {}, {}, is no {meaning}", column + 1, quoted(field)))
        };
        row.counter = match self.counter {
            Some(column) => checked(
                column,
                &|it| f64::from(it as u8) == it,
                "counter from 0 to 255",
            )? as u8,
            None => 0,
        };
        for &column in &self.channels {
            row.values.push(match self.has_counts {
                true => checked(
                    column,
                    &|it| it.fract() == 0.0 && (-8_388_608.0..8_388_608.0).contains(&it),
                    "24-bit count",
                )?,
                false => checked(
                    column,
                    &|it| it.abs() < LARGEST_MICROVOLTS,
                    "value in microvolts",
                )?,
            });
        }
        let field = |column: Option<usize>| fields.get(column?);
        row.marker = field(self.marker)
            .and_then(|field| self.dialect.number(field))
            .unwrap_or(0.0);
        let time = if matches!(self.aux, Aux::ByMode { .. }) {
            Some(width - 1)
        } else {
            self.time
        };
        row.time = field(time)
            .filter(|_| self.is_timed)
            .and_then(|field| self.dialect.stamp(field));
        self.read_aux(&fields, row);
        Ok(true)
    }

    fn read_aux(&self, fields: &[Cow<'_, str>], row: &mut Row) {
        let number = |column: usize| {
            fields
                .get(column)
                .and_then(|field| self.dialect.number(field))
        };
        // All zero means that there is no new reading.
        let fill = |to: &mut [f32], from: &mut dyn Iterator<Item = usize>, scale: f64| {
            for (value, column) in to.iter_mut().zip(from) {
                *value = number(column).map_or(f32::NAN, |number| (number * scale) as f32);
            }
            if to.iter().all(|&value| value == 0.0 || value.is_nan()) {
                to.fill(f32::NAN);
            }
        };
        row.aux = SerialAux::NONE;
        match &self.aux {
            Aux::Named {
                acceleration,
                g_per_unit,
                words,
            } => {
                fill(
                    &mut row.aux.acceleration,
                    &mut acceleration.iter().copied(),
                    *g_per_unit,
                );
                let raw = self.pins.as_ref().and_then(|pins| pins.read(number));
                row.has_levels = raw.map(|(_, are_levels)| are_levels);
                match raw {
                    Some((levels, true)) => row.aux.words = levels,
                    _ => fill(&mut row.aux.words, &mut words.iter().copied(), 1.0),
                }
            }
            Aux::ByMode { time_columns } => {
                let mut columns = self.channels.last().map_or(0, |last| last + 1)
                    ..fields.len().saturating_sub(*time_columns);
                let values = columns.clone().filter_map(number);
                // The accelerometer ends at 4 g.
                let are_words = values.clone().all(|it| it.fract() == 0.0)
                    && values.clone().any(|it| it.abs() > 4.0);
                match columns.len() {
                    1 => row.marker = values.sum(),
                    3 if !are_words => fill(&mut row.aux.acceleration, &mut columns, 1.0),
                    5 => {
                        row.aux.words = std::array::from_fn(|pin| {
                            number(columns.start + pin).map_or(f32::NAN, |it| it as f32)
                        })
                    }
                    _ => fill(&mut row.aux.words, &mut columns, 1.0),
                }
            }
        }
    }
}
