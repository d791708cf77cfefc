//! The text files of OpenBCI boards and their relatives: one row for each packet, with its counter.

mod columns;
mod hex;
mod layouts;
mod pins;

use super::{
    MOST_MARKERS, describe,
    scales::{Convention, Precision, Scales},
    text::{self, Days, Faults, Line, Preview, Stamp},
};
use crate::input::{Head, InputFormat};
use columns::Columns;
use meower_model::{Description, Error, OpenOptions, Problem, Recording, Result};
use meower_recording::{Arrival, Counter, Numbering, SerialAux, SerialFrames};
use meower_wire::Gain;
use std::path::Path;

pub(crate) const FORMAT: InputFormat = InputFormat {
    // A script's table may have a counter and a Unix time just where BrainFlow has them.
    matches: |head| {
        let text = head.text();
        Kind::of(text).is_some_and(|kind| kind.is_readable(text) || !super::table::has_names(text))
    },
    is_recording: |_| true,
    open,
};

/// Rates that OpenBCI's boards can have.
const BOARD_RATES: [f64; 9] = [125.0, 200.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3, 16e3];
/// A Ganglion has four channels, and counts from 0 to 200.
const GANGLION: (usize, u16) = (4, 201);
/// The XIAO's logger appends each session to one file.
const PAUSE_BETWEEN_SESSIONS: f64 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Gui,
    BrainFlow,
    SdCard,
    XiaoCsv,
    XiaoLog,
}

impl Kind {
    pub(crate) fn of(preview: &Preview) -> Option<Self> {
        type Test = fn(&Preview) -> bool;
        let kinds: [(Self, Test); 6] = [
            (Self::XiaoLog, hex::is_packet_log),
            (Self::SdCard, hex::is_sd_card),
            (Self::XiaoCsv, layouts::is_xiao_csv),
            (Self::Gui, layouts::has_gui_header),
            (Self::BrainFlow, layouts::is_brainflow),
            (Self::Gui, layouts::has_gui_rows),
        ];
        kinds
            .into_iter()
            .find(|kind| kind.1(preview))
            .map(|kind| kind.0)
    }

    /// False if the text only resembles this kind.
    pub(crate) fn is_readable(self, preview: &Preview) -> bool {
        match self {
            Self::BrainFlow => layouts::columns(preview, self, &mut Description::default()).is_ok(),
            Self::XiaoCsv => layouts::has_xiao_rows(preview),
            _ => true,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gui => "OpenBCI GUI text",
            Self::BrainFlow => "BrainFlow text",
            Self::SdCard => "Cyton SD card",
            Self::XiaoCsv => "XIAO CSV",
            Self::XiaoLog => "XIAO packet log",
        }
    }

    fn has_counts(self) -> bool {
        !matches!(self, Self::Gui | Self::BrainFlow)
    }
}

/// One line's values.
#[derive(Debug)]
struct Row {
    counter: u8,
    /// Microvolts or counts, by the kind of file.
    values: Vec<f64>,
    aux: SerialAux,
    time: Option<Stamp>,
    after_start: bool,
    marker: f64,
    /// Whether its raw aux bytes can be the levels of pins, if it has such bytes.
    has_levels: Option<bool>,
}

enum Parser {
    Columns(Columns),
    SdCard(hex::SdCard),
    PacketLog { invalid: u64 },
}

/// All rows of a file, read once.
struct Pass {
    parser: Parser,
    frames: SerialFrames,
    faults: Faults,
    days: Days,
    /// The rows with a pin that is high, and those whose raw aux bytes are no levels.
    high_rows: u64,
    word_rows: u64,
    highest_counter: u16,
}

impl Pass {
    /// Stops early, and gives `None`, if the first rows already prove a scale wrong.
    fn run(
        path: &Path,
        preview: &Preview,
        parser: Parser,
        channels: usize,
        mut scales: Option<&mut Scales>,
    ) -> Result<Option<Self>> {
        let mut pass = Self {
            parser,
            frames: SerialFrames::new(channels)?,
            faults: Faults::default(),
            days: Days::default(),
            high_rows: 0,
            word_rows: 0,
            highest_counter: 0,
        };
        let (mut lines, mut line, mut counts) = (text::open(path)?, Line::default(), Vec::new());
        let mut row = Row {
            counter: 0,
            values: Vec::new(),
            aux: SerialAux::NONE,
            time: None,
            after_start: false,
            marker: 0.0,
            has_levels: None,
        };
        let ends_in_channel = matches!(&pass.parser, Parser::Columns(it) if it.channels.contains(&(it.widths[0] - 1)));
        let mut markers = 0;
        while lines
            .read(&mut line)
            .map_err(|cause| Error::io(path)(cause))?
            && !pass.faults.is_hopeless()
        {
            row.values.clear();
            let parsed = match &mut pass.parser {
                _ if line.is_overlong => Err("it is endless".into()),
                Parser::Columns(columns) => columns.parse(&line, &mut row),
                Parser::SdCard(card) => card.parse(&line, &mut row),
                Parser::PacketLog { invalid } => hex::parse_packet(&line, &mut row, invalid),
            };
            match parsed {
                Ok(true) => pass.faults.note_sound(ends_in_channel && !line.is_ended),
                Err(cause) if line.number >= preview.first_row_number() => {
                    pass.faults.note(line.number, cause);
                    continue;
                }
                _ => continue,
            }
            match &mut scales {
                Some(scales) => scales.counts(&row.values, &mut counts),
                None => counts = row.values.iter().map(|&count| count as i32).collect(),
            }
            let mut arrival = Arrival::new(row.counter, row.time.map(|time| pass.days.nanos(time)));
            arrival.after_start = row.after_start;
            pass.frames.push(&counts, row.aux, arrival)?;
            pass.highest_counter = pass.highest_counter.max(row.counter.into());
            match row.has_levels {
                Some(true) => pass.high_rows += u64::from(row.aux.words.iter().any(|&it| it > 0.0)),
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
            if pass.frames.frames() == 1000 && scales.as_mut().is_some_and(|it| it.take_changed()) {
                return Ok(None);
            }
        }
        Ok(Some(pass).filter(|_| !scales.is_some_and(Scales::take_changed)))
    }
}

fn scales(channels: usize, options: &OpenOptions) -> Scales {
    let label = |index: usize| format!("CH{}", index + 1);
    let candidates = |index| {
        Convention::OpenBci
            .channels(&label(index), options.gain(index))
            .collect()
    };
    Scales::new(
        (0..channels).map(candidates).collect(),
        Precision::TwoDecimals,
    )
}

/// What the columns mean, for the kinds that have any.
fn columns(
    preview: &Preview,
    kind: Kind,
    description: &mut Description,
) -> Result<Option<Columns>> {
    if matches!(kind, Kind::SdCard | Kind::XiaoLog) {
        return Ok(None);
    }
    if preview.rows().next().is_none() {
        return Err(Problem::NoRows(kind.name()).at(&description.path));
    }
    let columns = layouts::columns(preview, kind, description).map(Some);
    let place = format!("line {}", preview.first_row_number());
    columns.map_err(|cause| Error::malformed(&description.path, place, cause))
}

fn open(head: &Head<'_>, options: &OpenOptions) -> Result<Vec<Recording>> {
    let (path, preview) = (head.path, head.text());
    let kind = Kind::of(preview).ok_or_else(|| Problem::NoChannels.at(path))?;
    let mut description = describe(path, kind.name());
    let mut columns = columns(preview, kind, &mut description)?;
    let channels = match (&columns, kind) {
        (Some(columns), _) => columns.channels.len(),
        (None, Kind::SdCard) => hex::sd_card_channels(preview),
        (None, _) => 8,
    };
    let mut scales = scales(channels, options);
    let mut stated = preview
        .stated("sample rate")
        .filter(|&rate| super::is_rate(rate));
    let pass = loop {
        let sd_rate = options.rate.or(stated).unwrap_or(250.0);
        let parser = match (&columns, kind) {
            (Some(columns), _) => Parser::Columns(columns.clone()),
            (None, Kind::SdCard) => Parser::SdCard(hex::SdCard::new(preview, channels, sd_rate)),
            (None, _) => Parser::PacketLog { invalid: 0 },
        };
        let scales = Some(&mut scales).filter(|_| !kind.has_counts());
        let Some(pass) = Pass::run(path, preview, parser, channels, scales)? else {
            continue;
        };
        if let Parser::SdCard(card) = &pass.parser {
            stated = card.stated_rate;
            if options.rate.or(stated).is_some_and(|rate| rate != sd_rate) {
                continue;
            }
        }
        // Analog inputs share the pins' bytes, and now and then look like levels.
        if let Some(columns) = columns
            .as_mut()
            .filter(|_| pass.word_rows * 10 > pass.high_rows)
        {
            columns.pins = None;
            continue;
        }
        break pass;
    };
    pass.faults.report(&mut description)?;
    let has_ads1299 = kind != Kind::Gui || channels != GANGLION.0;
    description
        .warnings
        .extend(scales.fine_warning().filter(|_| has_ads1299));
    scales.describe(&mut description, |index| options.gain(index));
    if has_ads1299 {
        warn_of_gain(&mut description, kind, options);
    }
    super::warn_of_unused_unit(&mut description, options);
    if let Parser::PacketLog {
        invalid: invalid @ 1..,
    } = pass.parser
    {
        description.warnings.push(format!(
            "logged lines that are no valid packet, left out: {invalid}"
        ));
    }
    if kind != Kind::SdCard {
        description.warnings.extend(pass.days.warning());
    }
    let mut numbering = numbering(&mut description, kind, &pass.frames, stated, options);
    if !has_ads1299 && pass.highest_counter < GANGLION.1 {
        numbering.counter_values = GANGLION.1;
    }
    name_device(&mut description, kind);
    let mut recordings = pass.frames.finish(description, numbering)?;
    for recording in &mut recordings {
        pins::mark_pulses(recording)?;
        let description = recording.description_mut();
        let clock = description.clock.take().filter(|_| kind != Kind::SdCard);
        pass.days.set_clock(description, clock);
        description.measured_rate.take_if(|_| kind == Kind::SdCard);
    }
    Ok(recordings)
}

fn name_device(description: &mut Description, kind: Kind) {
    let device = match (kind, description.channels.len()) {
        (Kind::XiaoCsv | Kind::XiaoLog, _) => Some("XIAO nRF52840"),
        _ if description.rescaled => None,
        (_, 8) => Some("Cyton"),
        (_, 16) => Some("Cyton with Daisy"),
        _ => None,
    };
    description.device = device.map(String::from);
    description.board_filters = device.map(|_| Default::default());
}

fn warn_of_gain(description: &mut Description, kind: Kind, options: &OpenOptions) {
    if !options.gains.is_empty() || description.rescaled {
        return;
    }
    let usual = description
        .channels
        .iter()
        .all(|channel| channel.gain == Some(Gain::HIGHEST));
    description.warnings.push(match (kind.has_counts(), usual) {
        (true, _) => "the gain is not in the file; assumed 24, so microvolts are wrong if it was another: give it with --gain",
        (false, true) => "the gain is not in the file; assumed 24, which decides the counts but not the microvolts: --gain gives another",
        (false, false) => "the gain is not in the file; assumed the highest whose range holds each channel, which decides the counts but not the microvolts: --gain gives another",
    }.into());
}

/// Settles the rate, and what the counter can be trusted with.
fn numbering(
    description: &mut Description,
    kind: Kind,
    frames: &SerialFrames,
    stated: Option<f64>,
    options: &OpenOptions,
) -> Numbering {
    let is_xiao = matches!(kind, Kind::XiaoCsv | Kind::XiaoLog);
    let is_ganglion = kind == Kind::Gui && description.channels.len() == GANGLION.0;
    let paired = !is_xiao && frames.steps_by_two();
    let packets_per_frame = if paired { 2.0 } else { 1.0 };
    let seen = frames
        .packet_rate()
        .filter(|&(_, seconds)| seconds >= 1.0 && kind != Kind::SdCard);
    let (seen, seconds) = seen.map_or((None, 0.0), |(rate, seconds)| {
        (Some(rate / packets_per_frame), seconds)
    });
    let rate = options.rate.or(stated).unwrap_or_else(|| {
        let usual = 250.0 / packets_per_frame;
        // Bursts make a short file's rate uncertain, and a XIAO's is low by what it loses.
        let doubt = 0.03 + 0.5 / seconds.max(1.0);
        let near = |rate: f64, by: f64| seen.is_some_and(|seen| (seen / rate - 1.0).abs() < by);
        let other = BOARD_RATES
            .into_iter()
            .find(|&rate| near(rate, doubt.min(0.1)) && (rate > usual || !is_xiao));
        let rate = other.filter(|_| !near(usual, doubt)).unwrap_or(usual);
        let source = if near(rate, doubt) {
            ", which its times bear out"
        } else {
            ""
        };
        description.warnings.push(format!(
            "the rate is not in the file; assumed {rate} Hz{source}: --rate gives another"
        ));
        rate
    });
    if let Some(stated) = stated.filter(|&stated| stated != rate) {
        description.warnings.push(format!(
            "the file states {stated} Hz, but --rate {rate} is used"
        ));
    }
    // The GUI and BrainFlow take a XIAO for a Cyton. Only a shortfall of packets gives it away.
    let falls_short = seen.is_some_and(|seen| (0.6..0.97 - 0.6 / seconds).contains(&(seen / rate)));
    let hides_loss = is_xiao || (falls_short && !paired && !is_ganglion && options.rate.is_none());
    let mut numbering = Numbering::new(
        rate,
        if hides_loss {
            Counter::Packets
        } else {
            Counter::Conversions
        },
    );
    numbering.paired = paired;
    if kind == Kind::XiaoLog {
        numbering.longest_pause = PAUSE_BETWEEN_SESSIONS;
    }
    numbering
}
