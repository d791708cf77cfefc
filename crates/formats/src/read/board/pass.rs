//! One reading of all of a board's rows.

use super::{Row, columns::Columns, hex};
use crate::{
    read::head::Head,
    read::{
        MOST_MARKERS,
        scales::Scales,
        text::{self, Days, Faults, Line},
        timing::{Counting, Repeats, Tracker, Turns},
    },
};
use meower_model::{Error, Notice, Problem, Result, notice};
use meower_recording::{Arrival, SerialAux, SerialFrames};

/// After so many rows, a scale that is still in use is likely to stay.
const TRIAL_ROWS: u64 = 1000;

pub(super) enum Parser {
    Columns(Columns),
    SdCard(hex::SdCard),
    PacketLog { invalid: u64 },
}

/// What a pass goes by.
pub(super) struct Plan {
    pub channels: usize,
    pub counting: Counting,
    /// Where an earlier pass found the counter garbled.
    pub garbled: Turns,
}

pub(super) struct Pass {
    pub parser: Parser,
    pub frames: SerialFrames,
    pub faults: Faults,
    pub days: Days,
    pub counting: Counting,
    pub turns: Turns,
    repeats: Repeats,
    /// The rows with a pin that is high, and those whose raw aux bytes are no levels.
    pub high_rows: u64,
    pub word_rows: u64,
    /// The rows whose counter is too high for the plan's.
    pub overflowing_rows: u64,
}

impl Pass {
    /// Stops early, and gives `None`, if the first rows already prove a scale wrong.
    pub(super) fn run(
        head: &Head<'_>,
        parser: Parser,
        plan: &Plan,
        mut scales: Option<&mut Scales>,
    ) -> Result<Option<Self>> {
        let path = head.path;
        let mut pass = Self {
            parser,
            frames: SerialFrames::new(plan.channels)?,
            faults: Faults::default(),
            days: Days::default(),
            counting: plan.counting,
            turns: Turns::default(),
            repeats: Repeats::new(Some(plan.counting)),
            high_rows: 0,
            word_rows: 0,
            overflowing_rows: 0,
        };
        let mut row = Row {
            counter: 0,
            values: Vec::new(),
            aux: SerialAux::NONE,
            time: None,
            after_start: false,
            marker: 0.0,
            has_levels: None,
        };
        let mut tracker = Tracker::new(plan.counting);
        let mut lines = text::open(path)?;
        let mut line = Line::default();
        let mut counts = Vec::new();
        let mut markers = 0;
        while lines
            .read(&mut line)
            .map_err(|cause| Error::io(path)(cause))?
            && !pass.faults.is_hopeless()
        {
            if !pass.parse(&line, head.text().first_row_number(), &mut row) {
                continue;
            }
            let Some(arrival) = pass.arrival(&row, plan, &mut tracker) else {
                continue;
            };
            match &mut scales {
                Some(scales) => scales.counts(&row.values, &mut counts),
                None => counts = row.values.iter().map(|&count| count as i32).collect(),
            }
            pass.frames.push(&counts, row.aux, arrival)?;
            match row.has_levels {
                Some(true) => {
                    pass.high_rows += u64::from(row.aux.words.iter().any(|&level| level > 0.0))
                }
                Some(false) => pass.word_rows += 1,
                None => {}
            }
            if row.marker != 0.0 {
                markers += 1;
                if markers > MOST_MARKERS {
                    return Err(Problem::OverLimit(MOST_MARKERS, "markers").at(path));
                }
                pass.frames.mark(row.marker.to_string());
            }
            if pass.frames.frames() == TRIAL_ROWS
                && scales.as_mut().is_some_and(|scales| scales.take_changed())
            {
                return Ok(None);
            }
        }
        pass.turns = tracker.finish();
        Ok(Some(pass).filter(|_| !scales.is_some_and(Scales::take_changed)))
    }

    fn columns(&self) -> Option<&Columns> {
        match &self.parser {
            Parser::Columns(columns) => Some(columns),
            _ => None,
        }
    }

    pub(super) fn is_ganglion(&self) -> bool {
        self.columns().is_some_and(Columns::is_ganglion)
    }

    /// Fills `row`, unless the line is none or is unreadable.
    fn parse(&mut self, line: &Line, first_row: u64, row: &mut Row) -> bool {
        row.values.clear();
        let parsed = match &mut self.parser {
            _ if line.is_overlong => Err("it is endless".into()),
            Parser::Columns(columns) => columns.parse(line, row),
            Parser::SdCard(card) => card.parse(line, row),
            Parser::PacketLog { invalid } => hex::parse_packet(line, row, invalid),
        };
        let ends_in_channel =
            |columns: &Columns| columns.channels.contains(&(columns.widths[0] - 1));
        match parsed {
            Ok(true) => {
                let may_be_cut = !line.is_ended && self.columns().is_some_and(ends_in_channel);
                self.faults.note_sound(may_be_cut);
                return true;
            }
            Err(cause) if line.number >= first_row => self.faults.note(line.number, cause),
            _ => {}
        }
        false
    }

    /// `None` for the copy of an earlier row.
    fn arrival(&mut self, row: &Row, plan: &Plan, tracker: &mut Tracker) -> Option<Arrival> {
        let number = self.frames.frames();
        let nanos = row.time.map(|time| self.days.nanos(time));
        if row.after_start {
            self.repeats.forget();
        }
        let has_counter = self
            .columns()
            .is_none_or(|columns| columns.counter.is_some());
        if self.repeats.is_copy(
            has_counter.then_some(row.counter.into()),
            nanos,
            &row.values,
        ) {
            return None;
        }
        let counter = match &mut self.parser {
            _ if !has_counter => number as i64 + 1,
            Parser::Columns(Columns {
                packets: Some(packets),
                ..
            }) => packets.counter(row.counter).into(),
            _ => row.counter.into(),
        };
        let wrap = plan.counting.wrap.unwrap_or(256);
        self.overflowing_rows += u64::from(has_counter && counter >= wrap);
        tracker.push(number, counter);
        let counter = plan
            .garbled
            .mended(number, plan.counting.step)
            .unwrap_or(counter);
        let mut arrival = Arrival::new(counter.rem_euclid(wrap) as u8, nanos);
        arrival.after_start = row.after_start;
        Some(arrival)
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = Notice> {
        let own = match self.parser {
            Parser::SdCard(_) => [None, None],
            Parser::PacketLog {
                invalid: invalid @ 1..,
            } => [
                Some(notice!(
                    "lines_left_out",
                    "logged lines that are no valid packet, left out: {invalid}"
                )),
                self.days.warning(),
            ],
            _ => [None, self.days.warning()],
        };
        let shared = [self.repeats.warning(), self.turns.warning()];
        own.into_iter().chain(shared).flatten()
    }
}
