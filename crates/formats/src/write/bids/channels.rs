//! The table of channels: what each measures, and whether it can be used.

use super::tsv::{MISSING, cell};
use crate::{
    EdfReport,
    write::edf::{facts::sign, texts::neutral},
};
use itertools::{Itertools, izip};
use meower_model::{
    Block, Channel, ChannelType, Notice, Recording, Result, find_railed, printable,
    ranges::{length, touching},
    split,
};
use meower_wire::Input;

/// BIDS's types for other signals, and the words of labels that name them.
const FINER_TYPES: [(&str, &str); 6] = [
    (
        "RESP",
        "resp respiration breath breathing belt airflow flow nasal cannula thor thorax thoracic \
         chest abd abdo abdomen abdominal effort",
    ),
    ("TRIG", "stim sti trig trigger dtrig status event marker"),
    ("TEMP", "temp temperature"),
    ("PPG", "ppg pleth bvp"),
    ("GSR", "gsr eda"),
    ("AUDIO", "audio sound mic"),
];
/// A channel that is railed or flat for more of the time than this is bad, as in a verdict.
const BAD_SHARE: f64 = 0.25;
/// No electrode on skin is as quiet as this, in µV rms.
const FLAT_MICROVOLTS: f64 = 0.5;
/// How many seconds, spread over the recording, show whether a channel is flat.
const SECONDS_SURVEYED: usize = 64;
/// A slower stream holds trends, which may well be steady.
const SLOWEST_WAVEFORM_HZ: f64 = 20.0;

pub(super) fn channel_type(channel: &Channel) -> &'static str {
    let label = channel.label.to_lowercase();
    let named = |word: &str| {
        let has_word = |(_, words): &(_, &str)| words.split(' ').contains(&word);
        FINER_TYPES.into_iter().find(has_word)
    };
    match channel.kind() {
        _ if channel.input != Input::Normal && channel.stated_type.is_none() => "MISC",
        ChannelType::Eeg => "EEG",
        ChannelType::Ecg => "ECG",
        ChannelType::Emg => "EMG",
        ChannelType::Eog => "EOG",
        _ => (label.split(|c: char| !c.is_alphabetic()).find_map(named))
            .map_or("MISC", |entry| entry.0),
    }
}

/// The recording with labels that a table can hold, and a warning for each that was changed.
/// The file of samples gets them too, since readers match the two by name.
pub(super) fn with_safe_labels(recording: &Recording) -> (Recording, Vec<Notice>) {
    let mut recording = recording.clone();
    let mut warnings = Vec::new();
    for channel in recording.channels_mut() {
        let safe = cell(channel.label.trim());
        if safe != channel.label.trim() {
            let label = &channel.label;
            let text = format!(
                "the label {label} is written as {safe}, so that it stays text in channels.tsv"
            );
            warnings.push(Notice::new("label_changed", printable(&text)));
            channel.label = safe;
        }
    }
    (recording, warnings)
}

pub(super) fn has_impedances(recording: &Recording) -> bool {
    recording
        .channels()
        .any(|channel| channel.kilohms.is_some())
}

/// For each channel, the share of the time for which it is flat.
fn flat_shares(recording: &Recording) -> Result<Vec<f64>> {
    let description = recording.description();
    let frames = (description.nominal_rate as u64).clamp(16, 4096);
    let received = description.received_in(&description.samples);
    let pieces = || {
        let pieces = received
            .iter()
            .flat_map(|stretch| split(stretch.clone(), frames));
        pieces.filter(|piece| {
            length(piece) > frames / 8 && touching(&description.not_signal, piece).is_empty()
        })
    };
    let step = pieces().count().div_ceil(SECONDS_SURVEYED).max(1);
    let surveyed: Vec<_> = pieces().step_by(step).collect();
    let mut block = Block::default();
    let mut shares = vec![0.0; description.channels.len()];
    for samples in &surveyed {
        recording.read(samples.clone(), &mut block)?;
        for (index, (channel, share)) in description.channels.iter().zip(&mut shares).enumerate() {
            let values = || block.channel(index).map(|count| channel.microvolts(count));
            let mean = values().sum::<f64>() / length(samples) as f64;
            let power =
                values().map(|value| (value - mean).powi(2)).sum::<f64>() / length(samples) as f64;
            let is_electrode = channel.other_unit.is_none() && channel.kind() != ChannelType::Misc;
            let is_waveform = description.nominal_rate >= SLOWEST_WAVEFORM_HZ;
            if is_electrode && is_waveform && power.sqrt() < FLAT_MICROVOLTS {
                *share += 1.0 / surveyed.len() as f64;
            }
        }
    }
    Ok(shares)
}

/// The status, and its description.
fn status(
    channel: &Channel,
    cleaning: &meower_model::Cleaning,
    railed: f64,
    flat: f64,
) -> [String; 2] {
    let (fault, share) = if railed > 0.0 && (railed > BAD_SHARE || flat <= BAD_SHARE) {
        ("railed", railed)
    } else {
        ("flat", flat)
    };
    let percent = (100.0 * share - 1e-6).ceil();
    let measured = format!("{fault} for {percent:.0}% of the time");
    let why_bad = cleaning.why_bad(&channel.label);
    let (status, cause) = match share {
        _ if !channel.powered => ("bad", "powered down"),
        _ if channel.bad => ("bad", why_bad.as_str()),
        0.0 => ("good", MISSING),
        ..=BAD_SHARE => (MISSING, measured.as_str()),
        _ => ("bad", measured.as_str()),
    };
    [status.into(), cause.into()]
}

pub(super) fn table(part: &Recording, report: &EdfReport) -> Result<String> {
    let with_impedances = has_impedances(part);
    let with_rates = !part.other_streams().is_empty();
    let or_missing = |text: &str| match text.trim() {
        "" => MISSING.into(),
        text => cell(&neutral(text)),
    };
    let mut names = vec!["name\ttype\tunits\tstatus\tstatus_description\tdescription"];
    names.extend(with_rates.then_some("sampling_frequency"));
    names.extend(with_impedances.then_some("impedance"));
    let mut table = names.join("\t") + "\n";
    let mut fits = report.channels.iter();
    for stream in part.streams() {
        let description = stream.description();
        let rate = report.rate * description.nominal_rate / part.description().nominal_rate;
        let railed = find_railed(stream)?;
        let flat = flat_shares(stream)?;
        for (channel, railed, flat, fit) in izip!(&description.channels, railed, flat, &mut fits) {
            let kind = channel_type(channel);
            // A trigger rests at one end of its range.
            let railed = railed.iter().filter(|_| kind != "TRIG").map(length);
            let railed = railed.sum::<u64>() as f64 / description.sample_count() as f64;
            let texts = [
                channel.transducer.as_deref(),
                sign(channel, description),
                channel.prefiltering.as_deref(),
            ];
            let mut cells = vec![fit.label.clone(), kind.into(), or_missing(&fit.unit)];
            cells.extend(status(channel, &description.cleaning, railed, flat));
            cells.push(or_missing(&texts.iter().flatten().join("; ")));
            cells.extend(with_rates.then(|| rate.to_string()));
            let impedance = channel.kilohms.map(|kilohms| format!("{kilohms:.1}"));
            cells.extend(with_impedances.then(|| impedance.unwrap_or(MISSING.into())));
            table += &(cells.join("\t") + "\n");
        }
    }
    Ok(table)
}
