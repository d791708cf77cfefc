//! The two hexadecimal formats: a Cyton's SD card, and the XIAO tools' log of packets.

use super::Row;
use crate::read::{
    text::{Dialect, Line, Preview, Stamp, quoted},
    timing::{Rates, Shown},
};
use meower_recording::SerialAux;
use meower_wire::serial::CytonPacket;
use std::borrow::Cow;

/// A number of exactly so many hex digits.
fn hex(field: &str, digits: usize) -> Option<u32> {
    let is_hex = field.len() == digits && field.bytes().all(|byte| byte.is_ascii_hexdigit());
    u32::from_str_radix(field, 16).ok().filter(|_| is_hex)
}

/// The bytes at the end of a line of the log, and the text before them.
fn logged_packet(line: &str) -> Option<([u8; CytonPacket::BYTES], &str)> {
    let is_gap = |it: char| it.is_whitespace() || matches!(it, ',' | ';' | '"');
    let (mut bytes, mut rest) = ([0; CytonPacket::BYTES], line);
    for byte in bytes.iter_mut().rev() {
        rest = rest.trim_end_matches(is_gap);
        let word = rest.rsplit(is_gap).next()?;
        *byte = hex(word, 2)? as u8;
        rest = &rest[..rest.len() - 2];
    }
    Some((bytes, rest.trim_matches(is_gap)))
}

pub(super) fn is_packet_log(preview: &Preview) -> bool {
    let is_logged = |line: &&Line| {
        logged_packet(&line.text).is_some_and(|(bytes, _)| bytes[0] == CytonPacket::START)
    };
    preview.lines.iter().filter(is_logged).count() * 2 > preview.lines.len()
}

/// Fills `row` from a line of the log. The logger also wrote what was no packet, which is counted.
pub(super) fn parse_packet(line: &Line, row: &mut Row, invalid: &mut u64) -> Result<bool, String> {
    if line.is_comment() {
        return Ok(false);
    }
    let (bytes, time) = logged_packet(&line.text).ok_or("it does not end in 33 bytes of hex")?;
    let Some(packet) = CytonPacket::parse(&bytes) else {
        *invalid += 1;
        return Ok(false);
    };
    row.values.extend(packet.counts.map(f64::from));
    row.counter = packet.counter;
    row.aux = packet.aux_values().into();
    row.time = Stamp::of_text(&time.replace(['\t', ';'], " "));
    Ok(true)
}

fn channels_in(fields: &[Cow<'_, str>]) -> Option<usize> {
    let channels = fields
        .iter()
        .skip(1)
        .take_while(|field| hex(field, 6).is_some())
        .count();
    hex(fields.first()?, 2)
        .and(Some(channels))
        .filter(|channels| matches!(channels, 8 | 16))
}

pub(super) fn is_sd_card(preview: &Preview) -> bool {
    let is_stamped = preview.header().iter().any(|line| {
        ["%STOP AT", "%START AT"]
            .iter()
            .any(|it| line.text.starts_with(it))
    });
    let samples = preview
        .rows()
        .filter(|row| channels_in(row).is_some())
        .count();
    is_stamped || samples * 2 > preview.rows().count()
}

pub(super) fn sd_card_channels(preview: &Preview) -> usize {
    preview
        .rows()
        .filter_map(|row| channels_in(&row))
        .take(9)
        .max()
        .unwrap_or(8)
}

/// What the line after a `%` line holds.
#[derive(Clone, Copy, Debug)]
enum Value {
    /// The firmware swaps the words: it writes `%STOP AT` when streaming starts.
    StartMillis,
    StopMillis,
    Rate,
    TotalMillis,
    Other,
}

/// Reads the lines of an SD card's file in order.
#[derive(Debug)]
pub(super) struct SdCard {
    dialect: Dialect,
    channels: usize,
    nanos_per_row: f64,
    expected: Option<Value>,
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
    pub(crate) fn new(preview: &Preview, channels: usize, rate: f64) -> Self {
        Self {
            dialect: preview.dialect,
            channels,
            nanos_per_row: 1e9 / rate,
            expected: None,
            in_footer: false,
            stopped_at: None,
            after_start: false,
            nanos: 0.0,
            stated_rate: None,
            rows: 0,
            started: None,
            stamped: (0, 0.0),
            total_seconds: None,
            rows_with_aux: 0,
            was_aux_zero: false,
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

    fn note_comment(&mut self, text: &str) {
        self.in_footer |= ["%SamplingFreq", "%Total time"]
            .iter()
            .any(|it| text.contains(it));
        self.expected = Some(match text {
            _ if text.contains("%STOP AT") => Value::StartMillis,
            _ if text.contains("%START AT") => Value::StopMillis,
            _ if text.contains("%SamplingFreq") => Value::Rate,
            _ if text.contains("%Total time") => Value::TotalMillis,
            _ => Value::Other,
        });
        self.after_start |= matches!(self.expected, Some(Value::StartMillis));
    }

    fn note_value(&mut self, meaning: Value, value: u32) {
        match meaning {
            Value::StartMillis => {
                let pause = self
                    .stopped_at
                    .take()
                    .and_then(|stop| value.checked_sub(stop));
                self.nanos += f64::from(pause.unwrap_or(0)) * 1e6;
                self.started = Some((value, self.rows));
            }
            Value::StopMillis => {
                self.stopped_at = self.stopped_at.or(Some(value));
                if let Some((start, rows)) = self.started.take().filter(|&(start, _)| start < value)
                {
                    self.stamped.0 += self.rows - rows;
                    self.stamped.1 += f64::from(value - start) / 1e3;
                }
            }
            Value::Rate => {
                self.stated_rate = Some(value.into()).filter(|&rate| Rates::is_of_ads1299(rate))
            }
            Value::TotalMillis => self.total_seconds = Some(f64::from(value) / 1e3),
            Value::Other => {}
        }
    }

    /// Fills `row`, or gives false for a line that is rightly no row.
    pub(crate) fn parse(&mut self, line: &Line, row: &mut Row) -> Result<bool, String> {
        if line.is_comment() {
            self.note_comment(&line.text);
            return Ok(false);
        }
        let fields = self.dialect.split(&line.text);
        if let (Some(meaning), [value]) = (self.expected.take(), &fields[..]) {
            if let Ok(value) = u32::from_str_radix(value, 16) {
                self.note_value(meaning, value);
            }
            return Ok(false);
        }
        if self.in_footer && fields.len() <= 2 {
            return Ok(false);
        }
        let (width, plain) = (fields.len(), 1 + self.channels);
        if width != plain && width != plain + 3 {
            return Err(format!(
                "it has {width} fields, not {plain} or {}",
                plain + 3
            ));
        }
        // Sign-extends a field of so many digits.
        let signed = |column: usize, digits: usize| {
            let shift = 32 - 4 * digits;
            let number =
                hex(&fields[column], digits).map(|it| (it << shift).cast_signed() >> shift);
            number.ok_or_else(|| {
                format!(
                    "field {}, {}, is not {digits} hex digits",
                    column + 1,
                    quoted(&fields[column])
                )
            })
        };
        row.counter = signed(0, 2)? as u8;
        for column in 1..plain {
            row.values.push(signed(column, 6)?.into());
        }
        let axis = |axis: usize| signed(plain + axis, 4).map(|count| count as i16);
        let aux = if width > plain {
            Some([axis(0)?, axis(1)?, axis(2)?])
        } else {
            None
        };
        row.marker = self.marker(aux);
        row.aux = aux
            .filter(|_| row.marker == 0.0)
            .map_or(SerialAux::NONE, |axes| {
                let packet = CytonPacket::new(0, [0; 8]).with_acceleration(axes);
                packet.aux_values().into()
            });
        self.rows += 1;
        self.nanos += self.nanos_per_row;
        row.time = Some(Stamp::Utc(self.nanos as i64));
        row.after_start = std::mem::take(&mut self.after_start);
        Ok(true)
    }
}
