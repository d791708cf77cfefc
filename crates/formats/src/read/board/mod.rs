//! The text files of OpenBCI boards and their relatives: one row for each packet, with its counter.

mod columns;
mod ganglion;
mod hex;
mod layouts;
mod pass;
mod pins;

use super::{
    describe,
    scales::{Convention, Precision, Scales},
    table::brainflow,
    text::{Preview, Stamp},
    timing::{Claims, Counting, Rates, Shown, Turns},
};
use crate::read::head::{Head, InputFormat};
use columns::Columns;
use meower_model::{Description, Error, Notice, OpenOptions, Problem, Recording, Result};
use meower_recording::{Counter, Numbering, SerialAux};
use meower_wire::Gain;
use pass::{Parser, Pass, Plan};

pub(crate) const FORMAT: InputFormat = InputFormat {
    matches: |head| {
        let text = head.text();
        Kind::of(text).is_some_and(|kind| {
            kind != Kind::XiaoCsv || layouts::has_xiao_rows(text) || !super::table::has_names(text)
        })
    },
    is_recording: |_| true,
    open,
};

/// Up to version 4 of the GUI, a Ganglion's rows count from 0 to 200.
const GANGLION_COUNTS: u16 = 201;
/// The GUI and BrainFlow take a XIAO for a Cyton. It may send as little as this share of its frames.
const LEAST_SHARE_OF_A_XIAO: f64 = 0.6;
/// A driver may hold packets back for so many seconds.
const LONGEST_BURST: f64 = 0.5;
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

    fn name(self) -> &'static str {
        match self {
            Self::Gui => "OpenBCI GUI text",
            Self::BrainFlow => brainflow::FORMAT_NAME,
            Self::SdCard => "Cyton SD card",
            Self::XiaoCsv => "XIAO CSV",
            Self::XiaoLog => "XIAO packet log",
        }
    }

    fn is_xiao(self) -> bool {
        matches!(self, Self::XiaoCsv | Self::XiaoLog)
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

/// Reads the rows, and again for as long as that corrects what the reading went by.
fn read(
    head: &Head<'_>,
    kind: Kind,
    mut columns: Option<Columns>,
    options: &OpenOptions,
    description: &Description,
) -> Result<(Pass, Scales)> {
    let preview = head.text();
    let channels = match (&columns, kind) {
        (Some(columns), _) => columns.channels.len(),
        (None, Kind::SdCard) => hex::sd_card_channels(preview),
        (None, _) => 8,
    };
    let mut scales = scales(channels, options);
    let mut card_rate = options.rate.unwrap_or(250.0);
    let mut plan = Plan {
        channels,
        counting: counting(columns.as_ref()),
        garbled: Turns::default(),
    };
    loop {
        let parser = match (&columns, kind) {
            (Some(columns), _) => Parser::Columns(columns.clone()),
            (None, Kind::SdCard) => Parser::SdCard(hex::SdCard::new(preview, channels, card_rate)),
            (None, _) => Parser::PacketLog { invalid: 0 },
        };
        let own_scales = Some(&mut scales).filter(|_| !kind.has_counts());
        let Some(mut pass) = Pass::run(head, parser, &plan, own_scales)? else {
            continue;
        };
        if kind == Kind::SdCard {
            let (claims, shown) = testimony(kind, &pass, preview, options);
            let rate = claims.weigh(shown, &mut description.clone())?;
            if std::mem::replace(&mut card_rate, rate) != rate {
                continue;
            }
        }
        // Analog inputs share the pins' bytes, and now and then look like levels.
        if let Some(columns) = columns
            .as_mut()
            .filter(|_| pass.word_rows * 10 > pass.high_rows)
        {
            columns.pins = None;
        } else if pass.overflowing_rows * 20 > pass.frames.frames() {
            // Over WiFi, a Ganglion counts as a Cyton does.
            plan.counting.wrap = Some(256);
        } else if pass.turns.has_garbled() && !plan.garbled.has_garbled() {
            plan.garbled = std::mem::take(&mut pass.turns);
        } else {
            return Ok((pass, scales));
        }
    }
}

fn counting(columns: Option<&Columns>) -> Counting {
    let values = match columns.filter(|columns| columns.is_ganglion() && columns.counter.is_some())
    {
        Some(columns) => columns
            .packets
            .map_or(GANGLION_COUNTS, |packets| packets.counter_values()),
        None => 256,
    };
    let is_paired = columns.is_some_and(|columns| columns.steps_by_two && !columns.has_counts);
    Counting::of_rows(if is_paired { 2 } else { 1 }, values.into())
}

fn open(head: &Head<'_>, options: &OpenOptions) -> Result<Vec<Recording>> {
    let preview = head.text();
    let kind = Kind::of(preview).ok_or_else(|| Problem::NoChannels.at(head.path))?;
    let mut description = describe(head.path, kind.name());
    let columns = columns(preview, kind, &mut description)?;
    let (mut pass, scales) = read(head, kind, columns, options, &description)?;
    std::mem::take(&mut pass.faults).report(&mut description)?;
    let has_ads1299 = !pass.is_ganglion();
    description
        .warnings
        .extend(scales.fine_warning().filter(|_| has_ads1299));
    scales.describe(&mut description, |index| options.gain(index));
    if has_ads1299 {
        warn_of_gain(&mut description, kind, options);
    }
    super::warn_of_unused_unit(&mut description, options);
    description.warnings.extend(pass.warnings());
    let numbering = numbering(kind, &pass, preview, options, &mut description)?;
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
        (true, _) => Notice::new("gain_assumed", "the gain is not in the file; assumed 24, so microvolts are wrong if it was another").mended_by(": give it with {}", ["gain"]),
        (false, true) => Notice::new("gain_assumed", "the gain is not in the file; assumed 24, which decides the counts but not the microvolts").mended_by(": {} gives another", ["gain"]),
        (false, false) => Notice::new("gain_assumed", "the gain is not in the file; assumed the highest whose range holds each channel, which decides the counts but not the microvolts").mended_by(": {} gives another", ["gain"]),
    });
}

/// What is claimed of the rate, and what the times show.
fn testimony(
    kind: Kind,
    pass: &Pass,
    preview: &Preview,
    options: &OpenOptions,
) -> (Claims, Option<Shown>) {
    let packets_per_frame = pass.counting.step as f64;
    let mut claims = Claims {
        given: options.rate,
        stated: preview.stated_rate(),
        usual: Some(250.0 / packets_per_frame),
        rates: Rates::Ads1299,
        ..Claims::default()
    };
    if let Parser::SdCard(card) = &pass.parser {
        claims.stated = card.stated_rate;
        // The board's clock also runs while no row is written.
        claims.least_share = Some(0.0);
        return (claims, card.shown());
    } else if pass.is_ganglion() {
        claims.usual = Some(200.0);
        claims.rates = Rates::Ganglion;
    } else if kind.is_xiao() {
        claims.least_share = Some(0.0);
    } else if pass.counting.step == 1 {
        claims.least_share = Some(LEAST_SHARE_OF_A_XIAO);
    }
    let flowing = pass
        .frames
        .packet_rate()
        .filter(|&(_, seconds)| seconds >= 1.0);
    let shown = flowing.map(|(rate, seconds)| Shown {
        rate: rate / packets_per_frame,
        doubt: LONGEST_BURST / seconds,
    });
    (claims, shown)
}

/// Settles the rate, and what the counter can be trusted with.
fn numbering(
    kind: Kind,
    pass: &Pass,
    preview: &Preview,
    options: &OpenOptions,
    description: &mut Description,
) -> Result<Numbering> {
    let (claims, shown) = testimony(kind, pass, preview, options);
    let rate = claims.weigh(shown, description)?;
    // Only a shortfall of packets gives a XIAO away.
    let falls_short = shown.is_some_and(|shown| shown.rate < rate && !shown.bears_out(rate));
    let may_be_xiao =
        claims.least_share.is_some() && kind != Kind::SdCard && options.rate.is_none();
    let counter = if kind.is_xiao() || description.hides_loss || (may_be_xiao && falls_short) {
        Counter::Packets
    } else {
        Counter::Conversions
    };
    let mut numbering = Numbering::new(rate, counter);
    numbering.paired = pass.counting.step == 2;
    numbering.counter_values = pass.counting.wrap.map_or(256, |wrap| wrap as u16);
    if kind == Kind::XiaoLog {
        numbering.longest_pause = PAUSE_BETWEEN_SESSIONS;
    }
    Ok(numbering)
}
