//! The two hexadecimal formats: a Cyton's SD card, and the XIAO tools' log of packets.

use super::packet::{Packet, Parsed};
use crate::read::{
    text::{Preview, Row, Stamp},
    timing::{Rates, Shown},
    usual::mostly,
};
use meower_wire::serial::CytonPacket;

/// A number of exactly so many hex digits.
fn hex(field: &str, digits: usize) -> Option<u32> {
    let is_hex = field.len() == digits && field.bytes().all(|byte| byte.is_ascii_hexdigit());
    u32::from_str_radix(field, 16).ok().filter(|_| is_hex)
}

/// The bytes at the end of a line of the log, and the text before them.
fn logged_packet(line: &str) -> Option<([u8; CytonPacket::BYTES], &str)> {
    let is_gap = |letter: char| letter.is_whitespace() || matches!(letter, ',' | ';' | '"');
    let mut bytes = [0; CytonPacket::BYTES];
    let mut rest = line;
    for byte in bytes.iter_mut().rev() {
        rest = rest.trim_end_matches(is_gap);
        let word = rest.rsplit(is_gap).next()?;
        *byte = hex(word, 2)? as u8;
        rest = &rest[..rest.len() - 2];
    }
    Some((bytes, rest.trim_matches(is_gap)))
}

pub(super) fn is_packet_log(preview: &Preview) -> bool {
    mostly(&preview.lines, |line| {
        logged_packet(&line.text).is_some_and(|(bytes, _)| bytes[0] == CytonPacket::START)
    })
}

/// Reads a line of the log. The logger also wrote what was no packet, which is counted.
pub(super) fn parse_packet(line: &Row, invalid: &mut u64) -> Parsed {
    if line.is_remark {
        return Ok(None);
    }
    let (bytes, time) = logged_packet(&line.text).ok_or("it does not end in 33 bytes of hex")?;
    let packet = CytonPacket::parse(&bytes);
    *invalid += u64::from(packet.is_none());
    Ok(packet.map(|packet| Packet {
        aux: packet.aux_values().into(),
        time: Stamp::of_text(&time.replace(['\t', ';'], " ")),
        ..Packet::new(Some(packet.counter), packet.counts.map(f64::from).into())
    }))
}

fn channels_in(row: &Row) -> Option<usize> {
    hex(row.cell(0), 2)?;
    let counts = row.cells[1..].iter().map_while(|field| hex(field, 6));
    Some(counts.count()).filter(|channels| matches!(channels, 8 | 16))
}

pub(super) fn is_sd_card(preview: &Preview) -> bool {
    let is_stamp = |line: &Row| line.text.starts_with(STARTED) || line.text.starts_with(STOPPED);
    preview.header().iter().any(is_stamp) || mostly(&preview.rows, |row| channels_in(row).is_some())
}

/// The firmware swaps the words: it writes `%STOP AT` when streaming starts.
const STARTED: &str = "%STOP AT";
const STOPPED: &str = "%START AT";
const RATE: &str = "%SamplingFreq";
const TOTAL_TIME: &str = "%Total time";

/// Reads the lines of an SD card's file in order.
#[derive(Clone, Debug, Default)]
pub(super) struct SdCard {
    pub channels: usize,
    /// The rate at which the rows are taken to have come.
    pub rate: f64,
    /// The line before, if it was a comment.
    comment: Option<String>,
    in_footer: bool,
    stopped_at: Option<u32>,
    after_start: bool,
    /// The rows so far and the pauses between the runs, which stand in for a clock.
    nanos: f64,
    pub stated_rate: Option<f64>,
    rows: u64,
    /// The board's time and the rows so far when the present run began.
    started: Option<(u32, u64)>,
    /// The rows and the seconds of the runs that have both stamps.
    stamped: (u64, f64),
    total_seconds: Option<f64>,
    /// How many rows on end have had aux values, and whether the last ones were all zero.
    rows_with_aux: u64,
    was_aux_zero: bool,
}

impl SdCard {
    pub(super) fn new(preview: &Preview, rate: f64) -> Self {
        let first_counts = preview.rows.iter().filter_map(channels_in).take(9);
        Self {
            channels: first_counts.max().unwrap_or(8),
            rate,
            ..Self::default()
        }
    }

    /// The rate by the board's own clock.
    pub(crate) fn shown(&self) -> Option<Shown> {
        let over = |rows: u64, seconds: f64, idle_seconds: f64| {
            (seconds >= 1.0).then(|| Shown {
                rate: rows as f64 / seconds,
                doubt: idle_seconds / seconds,
            })
        };
        let (rows, seconds) = self.stamped;
        over(rows, seconds, 0.1).or_else(|| over(self.rows, self.total_seconds?, 0.5))
    }

    /// In marker mode, the firmware writes a byte as the first aux value of a single row.
    fn marker(&mut self, aux: Option<[i16; 3]>) -> f64 {
        self.rows_with_aux = aux.map_or(0, |_| self.rows_with_aux + 1);
        let was_zero = std::mem::replace(&mut self.was_aux_zero, aux == Some([0; 3]));
        match aux {
            Some([byte @ 1..=255, 0, 0]) if was_zero || self.rows_with_aux <= 3 => byte.into(),
            _ => 0.0,
        }
    }

    /// Takes the number in the line below a comment. Times are in milliseconds.
    fn note_value(&mut self, comment: &str, value: u32) {
        if comment.contains(STARTED) {
            let stop = self.stopped_at.take().unwrap_or(value);
            self.nanos += f64::from(value.saturating_sub(stop)) * 1e6;
            self.started = Some((value, self.rows));
        } else if comment.contains(STOPPED) {
            self.stopped_at.get_or_insert(value);
            if let Some((start, rows)) = self.started.take().filter(|&(start, _)| start < value) {
                self.stamped.0 += self.rows - rows;
                self.stamped.1 += f64::from(value - start) / 1e3;
            }
        } else if comment.contains(RATE) {
            self.stated_rate = Some(value.into()).filter(|&rate| Rates::is_of_ads1299(rate));
        } else if comment.contains(TOTAL_TIME) {
            self.total_seconds = Some(f64::from(value) / 1e3);
        }
    }

    pub(super) fn parse(&mut self, row: &Row) -> Parsed {
        if row.is_remark {
            self.in_footer |= row.text.contains(RATE) || row.text.contains(TOTAL_TIME);
            self.after_start |= row.text.contains(STARTED);
            self.comment = Some(row.text.clone());
            return Ok(None);
        }
        if let (Some(comment), [value]) = (self.comment.take(), &row.cells[..]) {
            if let Ok(value) = u32::from_str_radix(value, 16) {
                self.note_value(&comment, value);
            }
            return Ok(None);
        }
        let width = row.cells.len();
        // Blocks that were erased and never written read as bytes 0xFF on some cards.
        let is_erased = !row.text.contains(|sign: char| sign.is_ascii());
        if is_erased || (self.in_footer && width <= 2) {
            return Ok(None);
        }
        let plain = 1 + self.channels;
        let with_aux = plain + 3;
        if width != plain && width != with_aux {
            return Err(format!("it has {width} fields, not {plain} or {with_aux}"));
        }
        // Sign-extends a field of so many digits.
        let signed = |column: usize, digits: usize| {
            let shift = 32 - 4 * digits;
            let number =
                hex(row.cell(column), digits).map(|bits| (bits << shift).cast_signed() >> shift);
            number.ok_or_else(|| row.complaint(column, &format!("not {digits} hex digits")))
        };
        let mut packet = Packet::new(Some(signed(0, 2)? as u8), Vec::with_capacity(self.channels));
        for column in 1..plain {
            packet.values.push(signed(column, 6)?.into());
        }
        let axis = |axis: usize| signed(plain + axis, 4).map(|count| count as i16);
        let aux = if width > plain {
            Some([axis(0)?, axis(1)?, axis(2)?])
        } else {
            None
        };
        packet.marker = self.marker(aux);
        if let Some(axes) = aux.filter(|_| packet.marker == 0.0) {
            let sent = CytonPacket::new(0, [0; 8]).with_acceleration(axes);
            packet.aux = sent.aux_values().into();
        }
        self.rows += 1;
        self.nanos += 1e9 / self.rate;
        packet.time = Some(Stamp::Utc(self.nanos as i64));
        packet.after_start = std::mem::take(&mut self.after_start);
        Ok(Some(packet))
    }
}
