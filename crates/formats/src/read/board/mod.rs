//! The text files of OpenBCI boards and their relatives: one row for each packet, with its counter.

mod columns;
mod ganglion;
mod hex;
mod kind;
mod layouts;
mod packet;
mod pass;
mod pins;

use super::{
    describe,
    head::{Head, InputFormat},
    scales::{Convention, Precision, Scales, gain_assumed},
    text::Preview,
    timing::{Claims, Rates, Shown, Turns},
    values::Meaning,
};
use ganglion::Packets;
use hex::SdCard;
use kind::Kind;
use meower_model::{Description, Error, Notice, OpenOptions, Problem, Recording, Result};
use meower_recording::{Counter, Numbering};
use meower_wire::Gain;
use pass::{Parser, Pass, Plan};
use pins::PinColumns;

pub(crate) const FORMAT: InputFormat = InputFormat {
    matches: |head| Kind::of(head.text()).is_some(),
    is_recording: |_| true,
    open,
    set: None,
};

/// Up to version 4 of the GUI, a Ganglion's rows count from 0 to 200.
const GANGLION_COUNTS: u16 = 201;
/// The GUI and BrainFlow take a XIAO for a Cyton. It may send as little as this share of its frames.
const LEAST_SHARE_OF_A_XIAO: f64 = 0.6;
/// A driver may hold packets back for so many seconds.
const LONGEST_BURST: f64 = 0.5;
/// The XIAO's logger appends each session to one file.
const PAUSE_BETWEEN_SESSIONS: f64 = 60.0;

fn open(head: &Head<'_>, options: &OpenOptions) -> Result<Vec<Recording>> {
    let preview = head.text();
    let kind = Kind::of(preview).ok_or_else(|| Problem::NoChannels.at(head.path))?;
    let mut description = describe(head.path, kind.name());
    let mut plan = first_plan(preview, kind, options, &mut description)?;
    let channel = |number: usize| Meaning::new(&format!("CH{number}"), &[], 1.0);
    let channels = Vec::from_iter((1..=plan.parser.channels()).map(channel));
    let mut scales = Scales::for_meanings(&channels, [Convention::OpenBci], options);
    scales.precision = Precision::TwoDecimals;
    scales.are_counts = kind.has_counts();
    let mut pass = read(head, &mut plan, &mut scales)?;
    std::mem::take(&mut pass.faults).report(&mut description)?;
    let has_ads1299 = !plan.parser.is_ganglion();
    let warning = scales.fine_warning().filter(|_| has_ads1299);
    description.warnings.extend(warning);
    scales.describe(&mut description, |index| options.gain(index));
    if has_ads1299 && options.gains.is_empty() && !description.rescaled {
        warn_of_gain(&mut description, kind);
    }
    super::warn_of_unused_unit(&mut description, options);
    pass.add_warnings(&mut description.warnings);

    let (claims, shown) = testimony(&plan, &pass);
    let rate = claims.weigh(shown, &mut description)?;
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
    numbering.paired = plan.step == 2;
    numbering.counter_values = plan.wrap as u16;
    if kind == Kind::XiaoLog {
        numbering.longest_pause = PAUSE_BETWEEN_SESSIONS;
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

/// What the first rows show.
fn first_plan(
    preview: &Preview,
    kind: Kind,
    options: &OpenOptions,
    description: &mut Description,
) -> Result<Plan> {
    let parser = match kind {
        Kind::SdCard => Parser::SdCard(SdCard::new(preview, options.rate.unwrap_or(250.0))),
        Kind::XiaoLog => Parser::PacketLog { invalid: 0 },
        _ if preview.rows.is_empty() => {
            return Err(Problem::NoRows(kind.name()).at(&description.path));
        }
        _ => {
            let place = format!("line {}", preview.first_row_number());
            let columns = layouts::columns(preview, kind, description);
            let columns =
                columns.map_err(|cause| Error::malformed(&description.path, place, cause))?;
            Parser::Columns(columns.into())
        }
    };
    let counted = parser.columns().filter(|columns| columns.counter.is_some());
    let is_paired = counted.is_some_and(|columns| columns.steps_by_two && !columns.has_counts);
    let wrap = match counted.filter(|columns| columns.is_ganglion()) {
        Some(columns) => columns
            .packets
            .map_or(GANGLION_COUNTS, Packets::counter_values),
        None => 256,
    };
    let step = if is_paired { 2 } else { 1 };
    let mut claims = Claims {
        given: options.rate,
        stated: preview.stated_rate(),
        usual: Some(250.0 / step as f64),
        rates: Rates::Ads1299,
        ..Claims::default()
    };
    if parser.is_ganglion() {
        claims.usual = Some(200.0);
        claims.rates = Rates::Ganglion;
    } else if kind.is_xiao() || kind == Kind::SdCard {
        // A XIAO drops frames, and the clock of an SD card also runs while no row is written.
        claims.least_share = Some(0.0);
    } else if step == 1 {
        claims.least_share = Some(LEAST_SHARE_OF_A_XIAO);
    }
    Ok(Plan {
        parser,
        claims,
        step,
        wrap: wrap.into(),
        garbled: Turns::default(),
    })
}

/// Reads the rows, and again for as long as that corrects the plan or the scales.
fn read(head: &Head<'_>, plan: &mut Plan, scales: &mut Scales) -> Result<Pass> {
    loop {
        let pass = Pass::run(head, plan, scales)?;
        if scales.take_changed() {
            continue;
        }
        let (claims, shown) = testimony(plan, &pass);
        if let Parser::SdCard(card) = &mut plan.parser {
            let rate = claims.weigh(shown, &mut describe(head.path, ""))?;
            if std::mem::replace(&mut card.rate, rate) != rate {
                continue;
            }
        }
        if let Parser::Columns(columns) = &mut plan.parser
            && let Parser::Columns(seen) = &pass.parser
            && seen.pins.as_ref().is_some_and(PinColumns::are_analog)
        {
            columns.pins = None;
        } else if pass.overflowing_rows * 20 > pass.frames.frames() {
            // Over WiFi, a Ganglion counts as a Cyton does.
            plan.wrap = 256;
        } else if pass.turns.has_garbled() && !plan.garbled.has_garbled() {
            plan.garbled = pass.turns;
        } else {
            return Ok(pass);
        }
    }
}

fn name_device(description: &mut Description, kind: Kind) {
    let device = match description.channels.len() {
        _ if kind.is_xiao() => Some("XIAO nRF52840"),
        _ if description.rescaled => None,
        8 => Some("Cyton"),
        16 => Some("Cyton with Daisy"),
        _ => None,
    };
    description.device = device.map(String::from);
    description.board_filters = device.map(|_| Default::default());
}

fn warn_of_gain(description: &mut Description, kind: Kind) {
    let mut gains = description.channels.iter().map(|channel| channel.gain);
    description.warnings.push(if kind.has_counts() {
        let text =
            "the gain is not in the file; assumed 24, so microvolts are wrong if it was another";
        Notice::new("gain_assumed", text).mended_by(": give it with {}", ["gain"])
    } else if gains.all(|gain| gain == Some(Gain::HIGHEST)) {
        gain_assumed("24")
    } else {
        gain_assumed("the highest whose range holds each channel")
    });
}

/// What is claimed of the rate, and what the times show.
fn testimony(plan: &Plan, pass: &Pass) -> (Claims, Option<Shown>) {
    let mut claims = plan.claims;
    if let Parser::SdCard(card) = &pass.parser {
        claims.stated = card.stated_rate;
        return (claims, card.shown());
    }
    let flowing = pass.frames.packet_rate();
    let flowing = flowing.filter(|&(_, seconds)| seconds >= 1.0);
    let shown = |(packet_rate, seconds)| Shown {
        rate: packet_rate / plan.step as f64,
        doubt: LONGEST_BURST / seconds,
    };
    (claims, flowing.map(shown))
}
