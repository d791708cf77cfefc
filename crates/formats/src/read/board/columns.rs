//! Reads rows of decimal numbers, given what their columns mean.

use super::{
    ganglion::Packets,
    packet::{Packet, Parsed},
    pins::PinColumns,
};
use crate::read::text::{Notation, Row};
use meower_wire::serial::CytonPacket;

/// A little over an ADS1299's full scale at gain 1.
const LARGEST_MICROVOLTS: f64 = 4.6e6;

#[derive(Clone, Debug, Default)]
pub(super) struct Columns {
    pub notation: Notation,
    /// The first line that may be a row.
    pub first_line: u64,
    /// The line of column names, which files that were joined repeat.
    pub names: Option<String>,
    /// How many fields a row may have, the usual number first.
    pub widths: Vec<usize>,
    pub counter: Option<usize>,
    /// Where the counter numbers a Ganglion's packets and not its rows.
    pub packets: Option<Packets>,
    /// As in a Daisy's rows.
    pub steps_by_two: bool,
    pub channels: Vec<usize>,
    /// Whether the channels and the acceleration are counts.
    pub has_counts: bool,
    /// The fewest decimals that the last channel is printed with.
    pub decimals: usize,
    pub acceleration: Vec<usize>,
    pub words: Vec<usize>,
    pub pins: Option<PinColumns>,
    /// Up to version 4 of the GUI, a row ends in so many columns of time. The board's mode decides
    /// what lies between those and the channels, and may change within a file.
    pub time_columns: Option<usize>,
    pub time: Option<usize>,
    pub marker: Option<usize>,
}

/// How many digits follow the decimal mark.
pub(super) fn decimals(field: &str) -> usize {
    field.rfind(['.', ',']).map_or(0, |at| field.len() - at - 1)
}

/// All zero means that there is no new reading.
fn fill(values: &mut [f32], numbers: impl Iterator<Item = Option<f64>>, scale: f64) {
    for (value, number) in values.iter_mut().zip(numbers) {
        *value = number.map_or(f32::NAN, |number| (number * scale) as f32);
    }
    if values.iter().all(|&value| value == 0.0 || value.is_nan()) {
        values.fill(f32::NAN);
    }
}

impl Columns {
    pub(super) fn is_ganglion(&self) -> bool {
        self.channels.len() == 4 && !self.has_counts
    }

    pub(super) fn ends_in_channel(&self) -> bool {
        self.channels.contains(&(self.widths[0] - 1))
    }

    fn number(&self, row: &Row, column: usize) -> Option<f64> {
        self.notation.number(row.cell(column))
    }

    pub(super) fn parse(&mut self, row: &Row) -> Parsed {
        if row.line < self.first_line || row.is_remark || self.names.as_ref() == Some(&row.text) {
            return Ok(None);
        }
        let width = row.cells.len();
        let usual = self.widths[0];
        // A cut row can be as wide as one of another mode, but lacks the times.
        let lacks_times =
            || self.time_columns == Some(2) && width != usual && !row.cell(width - 2).contains(':');
        if !self.widths.contains(&width) || (!row.is_ended && width < usual) || lacks_times() {
            return Err(format!("it has {width} fields, not {usual}"));
        }
        let is_last_short = || decimals(row.cell(width - 1)) < self.decimals;
        if !row.is_ended && self.channels.contains(&(width - 1)) && is_last_short() {
            return Err("its last value is cut short".into());
        }
        let checked = |column: usize, meaning: &str, is_valid: fn(&f64) -> bool| {
            let number = self.number(row, column).filter(is_valid);
            number.ok_or_else(|| row.complaint(column, meaning))
        };
        let is_byte = |number: &f64| f64::from(*number as u8) == *number;
        let is_count =
            |count: &f64| count.fract() == 0.0 && (-8_388_608.0..8_388_608.0).contains(count);
        let is_microvolts = |value: &f64| value.abs() < LARGEST_MICROVOLTS;
        let mut packet = Packet::new(None, Vec::with_capacity(self.channels.len()));
        if let Some(column) = self.counter {
            packet.counter = Some(checked(column, "no counter from 0 to 255", is_byte)? as u8);
        }
        for &column in &self.channels {
            packet.values.push(if self.has_counts {
                checked(column, "no 24-bit count", is_count)?
            } else {
                checked(column, "no value in microvolts", is_microvolts)?
            });
        }
        let marker = self.marker.and_then(|at| self.number(row, at));
        packet.marker = marker.unwrap_or(0.0);
        let time = self
            .time
            .map(|at| self.time_columns.map_or(at, |_| width - 1));
        packet.time = time.and_then(|at| self.notation.stamp(row.cell(at)));
        match self.time_columns {
            Some(times) => self.read_aux_by_mode(row, width - times, &mut packet),
            None => self.read_aux(row, &mut packet),
        }
        Ok(Some(packet))
    }

    fn read_aux(&mut self, row: &Row, packet: &mut Packet) {
        let number = |at: &usize| self.notation.number(row.cell(*at));
        let scale = if self.has_counts {
            CytonPacket::G_PER_COUNT
        } else {
            1.0
        };
        let axes = self.acceleration.iter().map(number);
        fill(&mut packet.aux.acceleration, axes, scale);
        match self.pins.as_mut().and_then(|pins| pins.levels(number)) {
            Some(levels) => packet.aux.words = levels,
            None => fill(&mut packet.aux.words, self.words.iter().map(number), 1.0),
        }
    }

    fn read_aux_by_mode(&self, row: &Row, end: usize, packet: &mut Packet) {
        let numbers = (self.channels.len() + 1..end).map(|at| self.number(row, at));
        let values = || numbers.clone().flatten();
        // The accelerometer ends at 4 g.
        let are_words =
            values().all(|value| value.fract() == 0.0) && values().any(|value| value.abs() > 4.0);
        match numbers.len() {
            1 => packet.marker = values().sum(),
            3 if !are_words => fill(&mut packet.aux.acceleration, numbers, 1.0),
            5 => {
                for (level, number) in packet.aux.words.iter_mut().zip(numbers) {
                    *level = number.unwrap_or(f64::NAN) as f32;
                }
            }
            _ => fill(&mut packet.aux.words, numbers, 1.0),
        }
    }
}
