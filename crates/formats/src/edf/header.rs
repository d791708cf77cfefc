//! The header: printable ASCII in fields of fixed width.

use super::{
    EdfKind, EdfOptions,
    records::{Records, seconds_text},
    scale::Scale,
};
use crate::text::{timestamp, unique_names};
use jiff::{civil::DateTime, tz::Offset};
use meower_recording::{Description, printable};

/// The widths of a signal's fields: label, transducer, unit, physical minimum and maximum, digital
/// minimum and maximum, prefiltering, samples in a record, and a reserved one.
pub(crate) const SIGNAL_FIELDS: [usize; 10] = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];

/// When the file starts, in UTC.
#[derive(Debug)]
pub(super) struct Start {
    second: Option<DateTime>,
    /// The ticks past that second, which go into every onset.
    pub fraction: u64,
}

impl Start {
    pub fn new(description: &Description, warnings: &mut Vec<String>) -> Self {
        let nanos = description
            .clock
            .as_ref()
            .map(|clock| clock.nanos_at(description.samples.start));
        let start = nanos.map(|nanos| Offset::UTC.to_datetime(timestamp(nanos)));
        let statable = start.filter(|start| (1985..=2084).contains(&start.year()));
        if let (Some(start), None) = (start, statable) {
            warnings.push(format!(
                "an EDF header cannot state the start, {start}, so it says that it is unknown"
            ));
        }
        Self {
            second: statable,
            fraction: statable.map_or(0, |start| start.subsec_nanosecond() as u64 / 1000 * 10),
        }
    }
}

fn ascii(text: &str) -> String {
    let keep = |character: char| match character {
        ' '..='~' => character,
        'µ' | 'μ' => 'u',
        _ => '_',
    };
    text.trim().chars().map(keep).collect()
}

/// The channels' labels as a header can hold them.
pub(super) fn labels(description: &Description, warnings: &mut Vec<String>) -> Vec<String> {
    let plain: Vec<_> = description
        .channels
        .iter()
        .map(|channel| ascii(&channel.label))
        .collect();
    let labels = unique_names(
        &plain,
        &["EDF Annotations", "BDF Annotations", ""],
        SIGNAL_FIELDS[0],
    );
    for (channel, label) in description
        .channels
        .iter()
        .zip(&labels)
        .filter(|(channel, label)| channel.label != **label)
    {
        warnings.push(format!(
            "the label {} is written as {label}: a header holds 16 ASCII characters",
            printable(&channel.label)
        ));
    }
    labels
}

/// The filters that the samples have been through, on the board and since.
pub(crate) fn prefiltering(description: &Description) -> String {
    let on_board = description
        .board_filters
        .filter(|filters| filters.any() && description.exact.is_none());
    let on_board = on_board
        .map(|filters| filters.to_string())
        .filter(|text| !description.processing.contains(text));
    on_board
        .iter()
        .chain(&description.processing)
        .map(String::as_str)
        .collect::<Vec<_>>()
        .join(" ")
}

pub(super) fn encode(
    description: &Description,
    options: &EdfOptions,
    start: &Start,
    records: &Records,
    labels: &[String],
    scales: &[Scale],
    annotation_bytes: usize,
) -> Vec<u8> {
    let mut header = Vec::new();
    let mut field =
        |width: usize, text: &str| header.extend(format!("{:width$.width$}", ascii(text)).bytes());
    let word = |text: &Option<String>| match ascii(text.as_deref().unwrap_or_default())
        .replace(' ', "_")
    {
        word if word.is_empty() => "X".into(),
        word => format!("{word:.40}"),
    };
    let when = |format: &str, unknown: &str| {
        start.second.map_or(unknown.into(), |start| {
            start.strftime(format).to_string().to_uppercase()
        })
    };
    let (kind, signals) = (options.kind, scales.len() + 1);
    let simulated = if description.simulated {
        " simulated"
    } else {
        ""
    };

    field(
        8,
        if kind == EdfKind::Edf {
            "0"
        } else {
            "?BIOSEMI"
        },
    );
    field(80, &format!("{} X X X", word(&description.subject)));
    field(
        80,
        &format!(
            "Startdate {} X X {}{simulated}",
            when("%d-%b-%Y", "X"),
            word(&description.device)
        ),
    );
    field(8, &when("%d.%m.%y", "01.01.85"));
    field(8, &when("%H.%M.%S", "00.00.00"));
    field(8, &(256 * (signals + 1)).to_string());
    field(
        44,
        &format!(
            "{}+{}",
            kind.name(),
            if options.discontinuous { 'D' } else { 'C' }
        ),
    );
    field(8, &records.count().to_string());
    field(8, &seconds_text(records.ticks));
    field(4, &signals.to_string());

    let prefiltering = prefiltering(description);
    let signal = |(label, scale): (&String, &Scale)| {
        let Scale {
            unit,
            physical,
            digital,
            ..
        } = scale;
        let fields: [&dyn ToString; 10] = [
            label,
            &"",
            unit,
            &physical.0,
            &physical.1,
            &digital.0,
            &digital.1,
            &prefiltering,
            &records.samples,
            &"",
        ];
        fields.map(ToString::to_string)
    };
    let (label, top) = (format!("{} Annotations", kind.name()), kind.highest());
    let annotations: [&dyn ToString; 10] = [
        &label,
        &"",
        &"",
        &-1,
        &1,
        &(-top - 1),
        &top,
        &"",
        &(annotation_bytes / kind.bytes()),
        &"",
    ];
    let rows: Vec<_> = labels
        .iter()
        .zip(scales)
        .map(signal)
        .chain([annotations.map(ToString::to_string)])
        .collect();
    for (column, width) in SIGNAL_FIELDS.into_iter().enumerate() {
        rows.iter().for_each(|row| field(width, &row[column]));
    }
    if kind == EdfKind::Bdf {
        header[0] = 0xFF;
    }
    header
}
