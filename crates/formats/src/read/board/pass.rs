//! One reading of all of a board's rows.

use super::{
    columns::Columns,
    hex::{self, SdCard},
    packet::Packet,
};
use crate::read::{
    MOST_MARKERS,
    head::Head,
    scales::Scales,
    tally,
    text::{Days, Faults, Rows, SAMPLES},
    timing::{Claims, Counting, Repeats, Tracker, Turns},
};
use meower_model::{Notice, Problem, Result};
use meower_recording::{Arrival, SerialFrames};

#[derive(Clone)]
pub(super) enum Parser {
    Columns(Box<Columns>),
    SdCard(SdCard),
    PacketLog { invalid: u64 },
}

impl Parser {
    pub(super) fn columns(&self) -> Option<&Columns> {
        match self {
            Self::Columns(columns) => Some(columns),
            _ => None,
        }
    }

    pub(super) fn is_ganglion(&self) -> bool {
        self.columns().is_some_and(Columns::is_ganglion)
    }

    pub(super) fn channels(&self) -> usize {
        match self {
            Self::Columns(columns) => columns.channels.len(),
            Self::SdCard(card) => card.channels,
            Self::PacketLog { .. } => 8,
        }
    }
}

/// What a pass goes by.
pub(super) struct Plan {
    pub parser: Parser,
    pub claims: Claims,
    /// The counter's step, and how many values it takes.
    pub step: i64,
    pub wrap: i64,
    /// Where an earlier pass found the counter garbled.
    pub garbled: Turns,
}

pub(super) struct Pass {
    /// With what it learnt from the rows.
    pub parser: Parser,
    pub frames: SerialFrames,
    pub faults: Faults,
    pub days: Days,
    pub turns: Turns,
    repeats: Repeats,
    /// The rows whose counter is too high for the plan's.
    pub overflowing_rows: u64,
}

impl Pass {
    /// It is void if the rows make `scales` change.
    pub(super) fn run(head: &Head<'_>, plan: &Plan, scales: &mut Scales) -> Result<Self> {
        let counting = Counting::of_rows(plan.step, Some(plan.wrap));
        let mut pass = Self {
            parser: plan.parser.clone(),
            frames: SerialFrames::new(plan.parser.channels())?,
            faults: Faults::default(),
            days: Days::default(),
            turns: Turns::default(),
            repeats: Repeats::new(Some(counting)),
            overflowing_rows: 0,
        };
        let ends_in_channel = plan.parser.columns().is_some_and(Columns::ends_in_channel);
        let mut tracker = Tracker::new(counting);
        let mut rows = Rows::open(head.path, SAMPLES.line_by_line(), head.text().dialect)?;
        let mut counts = Vec::new();
        let mut markers = 0;
        while let Some(row) = rows.read()?
            && !pass.faults.is_hopeless()
        {
            let parsed = match &mut pass.parser {
                _ if row.is_overlong => Err("it is endless".into()),
                Parser::Columns(columns) => columns.parse(row),
                Parser::SdCard(card) => card.parse(row),
                Parser::PacketLog { invalid } => hex::parse_packet(row, invalid),
            };
            let packet = match parsed {
                Ok(Some(packet)) => packet,
                Err(cause) if row.line >= head.text().first_row_number() => {
                    pass.faults.note(row.line, cause);
                    continue;
                }
                _ => continue,
            };
            pass.faults.note_sound(ends_in_channel && !row.is_ended);
            let Some(arrival) = pass.arrival(&packet, plan, &mut tracker) else {
                continue;
            };
            scales.counts(&packet.values, &mut counts);
            pass.frames.push(&counts, packet.aux, arrival)?;
            if packet.marker != 0.0 {
                markers += 1;
                if markers > MOST_MARKERS {
                    return Err(Problem::OverLimit(MOST_MARKERS, "markers").at(head.path));
                }
                pass.frames.mark(packet.marker.to_string());
            }
            if scales.have_failed_trial(pass.frames.frames()) {
                break;
            }
        }
        pass.turns = tracker.finish();
        Ok(pass)
    }

    /// `None` for the copy of an earlier row.
    fn arrival(&mut self, packet: &Packet, plan: &Plan, tracker: &mut Tracker) -> Option<Arrival> {
        let number = self.frames.frames();
        let nanos = packet.time.map(|time| self.days.nanos(time));
        if packet.after_start {
            self.repeats.forget();
        }
        let mut counter = packet.counter;
        let own = counter.map(i64::from);
        if self.repeats.is_copy(own, nanos, &packet.values) {
            return None;
        }
        if let Parser::Columns(columns) = &mut self.parser
            && let Some(packets) = &mut columns.packets
        {
            counter = counter.map(|number| packets.counter(number));
        }
        self.overflowing_rows += u64::from(counter.map(i64::from) >= Some(plan.wrap));
        let counter = counter.map_or(number as i64 + 1, i64::from);
        tracker.push(number, counter);
        let counter = plan.garbled.mended(number, plan.step).unwrap_or(counter);
        let mut arrival = Arrival::new(counter.rem_euclid(plan.wrap) as u8, nanos);
        arrival.after_start = packet.after_start;
        Some(arrival)
    }

    pub(super) fn add_warnings(&self, warnings: &mut Vec<Notice>) {
        if let Parser::PacketLog { invalid } = self.parser {
            let what = "logged lines that are no valid packet, left out";
            warnings.extend(tally("lines_left_out", what, invalid));
        }
        warnings.extend(self.days.warning());
        warnings.extend(self.repeats.warning());
        warnings.extend(self.turns.warning());
    }
}
