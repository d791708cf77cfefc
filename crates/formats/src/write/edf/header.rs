//! The header: printable ASCII in fields of fixed width.

use super::{
    facts::{self, SignalFacts},
    identification::{self, SIMULATED},
    options::EdfKind,
    plan::{Plan, Stream},
    prefiltering, railing,
    records::seconds_text,
};
use crate::write::text::{unaccented, unique_names};
use itertools::{Itertools, chain};
use jiff::civil::{Date, Time};
use meower_model::{Notice, Recording, Zone, notice, printable};

/// The widths of a signal's fields: label, transducer, unit, physical minimum and maximum, digital
/// minimum and maximum, prefiltering, samples in a record, and a reserved one.
pub(crate) const SIGNAL_FIELDS: [usize; 10] = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];

/// The width of the patient, recording, transducer and prefiltering fields.
const TEXT_WIDTH: usize = 80;

fn ascii(text: &str) -> String {
    let keep = |character: char| match character {
        ' '..='~' => character,
        'µ' | 'μ' => 'u',
        _ => '_',
    };
    text.trim().chars().map(keep).collect()
}

/// Text in ASCII, with signs spelt out and accents left off.
pub(crate) fn spelt_out(text: &str) -> String {
    let signs = [
        ("°", "deg"),
        ("º", "deg"),
        ("℃", "degC"),
        ("Ω", "Ohm"),
        ("\u{2126}", "Ohm"),
        ("–", "-"),
        ("’", "'"),
    ];
    let spell = |text: String, (sign, word)| text.replace(sign, word);
    let text = signs.into_iter().fold(text.to_owned(), spell);
    ascii(&text.chars().flat_map(unaccented).collect::<String>())
}

/// Text for a field, with a warning if any of it is lost.
fn fitted(name: &str, text: &str, width: usize, warnings: &mut Vec<Notice>) -> String {
    let spelt = spelt_out(text);
    let written = match name {
        "prefiltering" => prefiltering::shortened(&spelt, width),
        _ => format!("{spelt:.width$}"),
    };
    if written != spelt || spelt.matches('_').count() > text.matches('_').count() {
        let warning = notice!(
            "header_shortened",
            "the {name} \"{}\" is written as \"{written}\": a header holds {width} ASCII characters",
            printable(text)
        );
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    written
}

/// The fields that describe the whole file, and their widths.
fn file_fields(
    plan: &Plan<'_>,
    header: &Header,
    warnings: &mut Vec<Notice>,
) -> [(usize, String); 10] {
    let description = plan.description;
    let options = plan.options;
    let records = &plan.records;
    let signals = plan.signals().count() + 1;
    let mut fitted =
        |name, text: &str, spare: &str| fitted(name, text, TEXT_WIDTH - spare.len(), warnings);
    let patient = identification::patient_field(description);
    let (code, rest) = patient.split_once(' ').unwrap_or_default();
    // A long code must leave room for the three words that follow it.
    let code = fitted("subject", code, " X 01-JAN-1985 X");
    let patient = fitted("patient field", &format!("{code} {rest}"), "");
    let zone = description.zone.as_ref().zip(description.clock.as_ref());
    let zone =
        zone.map(|(zone, clock)| zone.offset_text(clock.nanos_at(description.samples.start)));
    let last_words = chain(zone, description.simulated.then(|| SIMULATED.into()));
    let last_words = String::from_iter(last_words.map(|word| format!(" {word}")));
    let recording = identification::recording_field(description, header.date);
    let recording = fitted("recording field", &recording, &last_words);
    let date = header.date.unwrap_or(Date::constant(1985, 1, 1));
    let is_bdf = options.kind == EdfKind::Bdf;
    let variant = if options.discontinuous { 'D' } else { 'C' };
    [
        (8, if is_bdf { "?BIOSEMI" } else { "0" }.into()),
        (TEXT_WIDTH, patient),
        (TEXT_WIDTH, recording + &last_words),
        (8, date.strftime("%d.%m.%y").to_string()),
        (8, header.time.strftime("%H.%M.%S").to_string()),
        (8, (256 * (signals + 1)).to_string()),
        (44, format!("{}+{variant}", options.kind)),
        (8, records.count().to_string()),
        (8, seconds_text(records.ticks)),
        (4, signals.to_string()),
    ]
}

fn signal_fields(
    stream: &Stream,
    index: usize,
    label: &str,
    warnings: &mut Vec<Notice>,
) -> [String; 10] {
    let description = stream.description();
    let channel = &description.channels[index];
    let scale = &stream.scales[index];
    let always_railed = railing::is_throughout(&stream.railed[index], description);
    let digital_gain = stream.keeps_counts.then_some(description.digital_gain);
    let sign = facts::sign(channel, description);
    let transducer = chain(channel.transducer.as_deref(), sign).join("; ");
    let filters = prefiltering::of(channel, description);
    let room = SIGNAL_FIELDS[9];
    [
        label.into(),
        fitted("transducer", &transducer, TEXT_WIDTH, warnings),
        fitted("unit", &scale.unit, SIGNAL_FIELDS[2], warnings),
        scale.physical.0.to_string(),
        scale.physical.1.to_string(),
        scale.digital.0.to_string(),
        scale.digital.1.to_string(),
        fitted("prefiltering", &filters, TEXT_WIDTH, warnings),
        stream.each.to_string(),
        SignalFacts::text(channel, label, always_railed, digital_gain, room),
    ]
}

pub(super) struct Header {
    /// When the file starts, in the recording's zone.
    date: Option<Date>,
    time: Time,
    /// The channels' labels as a header can hold them.
    pub labels: Vec<String>,
}

impl Header {
    pub(super) fn new(part: &Recording, warnings: &mut Vec<Notice>) -> Self {
        let description = part.description();
        let reading = description.reading_at(description.samples.start);
        let start = Zone::UTC.at(reading.unwrap_or(0));
        let mut date = description.clock.as_ref().map(|_| start.date());
        if let Some(date) = date.take_if(|date| !(1985..=2084).contains(&date.year())) {
            warnings.push(notice!(
                "date_dropped",
                "an EDF header cannot state the date {date}, so it has only the time of day"
            ));
        }
        let own = || part.channels().map(|channel| channel.label.as_str());
        let reserved = ["EDF Annotations", "BDF Annotations", ""];
        let labels = unique_names(&own().map(ascii).collect_vec(), &reserved, SIGNAL_FIELDS[0]);
        for (own, label) in own().zip(&labels).filter(|(own, label)| own != label) {
            warnings.push(notice!(
                "label_changed",
                "the label {} is written as {label}: a header holds 16 ASCII characters",
                printable(own)
            ));
        }
        let time = start.time();
        Self { date, time, labels }
    }

    pub(super) fn encode(
        &self,
        plan: &Plan<'_>,
        annotation_bytes: usize,
        source_hash: &str,
        warnings: &mut Vec<Notice>,
    ) -> Vec<u8> {
        let mut header = Vec::new();
        let mut field =
            |width: usize, text: &str| header.extend(format!("{text:width$.width$}").bytes());
        for (width, text) in file_fields(plan, self, warnings) {
            field(width, &text);
        }
        let kind = plan.options.kind;
        let annotations = [
            format!("{kind} Annotations"),
            String::new(),
            String::new(),
            "-1".into(),
            "1".into(),
            (-kind.highest() - 1).to_string(),
            kind.highest().to_string(),
            String::new(),
            (annotation_bytes / kind.bytes()).to_string(),
            source_hash.into(),
        ];
        let signals = plan.signals().zip(&self.labels);
        let signals =
            signals.map(|((stream, index), label)| signal_fields(stream, index, label, warnings));
        let rows: Vec<_> = signals.chain([annotations]).collect();
        for (column, width) in SIGNAL_FIELDS.into_iter().enumerate() {
            rows.iter().for_each(|row| field(width, &row[column]));
        }
        if kind == EdfKind::Bdf {
            header[0] = 0xFF;
        }
        header
    }
}
