//! BrainVision's three files. The samples are the recording's own counts as floats, which hold 24
//! bits exactly, and each channel's resolution is the size of a count.

use super::{
    floats::{Contents, name_of},
    format::{OutputFormat, Shape, WriteOptions, Written},
    output::OutputFile,
};
use meower_model::{
    Channel, ChannelType, Marker, Progress, Recording, Result, Zone, ranges::length,
};

/// BrainVision, with a header, samples and markers.
pub static BRAINVISION: OutputFormat = OutputFormat {
    title: "BrainVision",
    remark: "as .vhdr with .eeg and .vmrk, which keep all 24 bits",
    extensions: &["vhdr", "eeg", "vmrk"],
    shape: Shape::Matrix,
    write,
};

/// How the comment line begins that holds our facts.
pub(crate) const FACTS: &str = "; meower ";
pub(crate) const NEW_SEGMENT: &str = "New Segment";
/// A segment's date, before its microseconds.
pub(crate) const DATE: &str = "%Y%m%d%H%M%S";
/// The types of markers that have none of their own. Analyzer and MNE reject what the second covers.
const COMMENT: &str = "Comment";
const BAD_INTERVAL: &str = "Bad Interval";
const COMMA: &str = "\\1";
/// MNE cuts a header in two wherever it finds this.
const FREE_TEXT: &str = "[Comment]";

pub(crate) fn unescaped(text: &str) -> String {
    text.replace(COMMA, ",")
}

fn escaped(text: &str) -> String {
    text.replace(',', COMMA)
}

fn holdable(text: &str) -> String {
    text.replace(COMMA, "\\ 1").replace(FREE_TEXT, "(Comment)")
}

/// A marker's text without the type that it was given here.
pub(crate) fn plain_text(text: &str) -> &str {
    match text.split_once('/') {
        Some((COMMENT | BAD_INTERVAL, own)) => own,
        _ => text,
    }
}

/// A marker's type and description. Readers join them with a slash, so a text that has one is split there.
fn fields(text: &str) -> (&str, &str) {
    match text.split_once('/') {
        Some((kind, own)) if !kind.is_empty() && kind != NEW_SEGMENT => (kind, own),
        _ if Marker::says_bad(text) => (BAD_INTERVAL, text),
        _ => (COMMENT, text),
    }
}

fn crlf(lines: Vec<String>) -> String {
    lines.join("\r\n") + "\r\n"
}

/// Also notes in the facts which markers must keep their type when they are read.
fn markers(contents: &mut Contents<'_>, samples_file: &str) -> String {
    let description = contents.recording.description();
    let reading = description.reading_at(description.samples.start);
    let date = reading
        .filter(|_| description.clock.is_some())
        .map(|reading| {
            let time = Zone::UTC.at(reading);
            format!(
                ",{}{:06}",
                time.strftime(DATE),
                time.subsec_nanosecond() / 1000
            )
        });
    let mut lines = vec![
        "Brain Vision Data Exchange Marker File, Version 1.0".into(),
        format!("\r\n[Common Infos]\r\nCodepage=UTF-8\r\nDataFile={samples_file}"),
        "\r\n[Marker Infos]".into(),
        format!("Mk1={NEW_SEGMENT},,1,1,0{}", date.unwrap_or_default()),
    ];
    let mut typed = Vec::new();
    for (number, (frames, text, channel)) in (2..).zip(contents.events()) {
        typed.extend((plain_text(&text) != text).then_some(number));
        let (kind, own) = fields(&text);
        let [kind, own] = [kind, own].map(escaped);
        let position = frames.start + 1;
        let size = length(&frames);
        let channel = channel.unwrap_or(0);
        lines.push(format!(
            "Mk{number}={kind},{own},{position},{size},{channel}"
        ));
    }
    contents.facts.typed = typed;
    crlf(lines)
}

/// A radius in millimetres, the degrees from the vertex, which are negative on the left, and the
/// degrees from the line between the ears.
fn coordinates(position: Option<[f64; 3]>) -> String {
    let Some([right, front, up]) = position else {
        return "0,0,0".into();
    };
    let side = if right < 0.0 { -1.0 } else { 1.0 };
    let radius = right.hypot(front).hypot(up) * 1e3;
    let theta = side * right.hypot(front).atan2(up).to_degrees();
    let phi = (side * front).atan2(right.abs()).to_degrees();
    format!("{radius:.5},{theta:.5},{phi:.5}")
}

fn header(contents: &Contents<'_>, samples_file: &str, marker_file: &str) -> String {
    let description = contents.recording.description();
    let channels = &description.channels;
    let facts = contents.facts.json().replace(FREE_TEXT, "\\u005bComment]");
    let mut lines = vec![
        "Brain Vision Data Exchange Header File Version 1.0".into(),
        format!("{FACTS}{facts}"),
        "\r\n[Common Infos]\r\nCodepage=UTF-8".into(),
        format!("DataFile={samples_file}"),
        format!("MarkerFile={marker_file}"),
        "DataFormat=BINARY\r\nDataOrientation=MULTIPLEXED".into(),
        format!("NumberOfChannels={}", channels.len()),
        format!("DataPoints={}", description.sample_count()),
        format!("SamplingInterval={}", 1e6 / contents.rate),
        "\r\n[Binary Infos]\r\nBinaryFormat=IEEE_FLOAT_32\r\n\r\n[Channel Infos]".into(),
    ];
    for (number, (channel, label)) in (1..).zip(channels.iter().zip(&contents.labels)) {
        let unit = match channel.other_unit.as_deref().map(str::trim) {
            None => "µV".into(),
            Some(unit) if !unit.contains(|sign: char| !sign.is_ascii_digit()) => "n/a".into(),
            Some(unit) => escaped(&holdable(&unit.replace(char::is_control, " "))),
        };
        let resolution = channel.microvolts_per_count;
        lines.push(format!(
            "Ch{number}={},,{resolution},{unit}",
            escaped(label)
        ));
    }
    // MNE takes a channel that this section leaves without a position for no EEG.
    let is_placed = |channel: &Channel| channel.position.is_some();
    let mut eeg = channels
        .iter()
        .filter(|channel| channel.kind() == ChannelType::Eeg);
    if channels.iter().any(is_placed) && eeg.all(is_placed) {
        lines.push("\r\n[Coordinates]".into());
        for (number, channel) in (1..).zip(channels) {
            lines.push(format!("Ch{number}={}", coordinates(channel.position)));
        }
    }
    lines.push(format!("\r\n{FREE_TEXT}"));
    lines.extend(
        description
            .simulated
            .then(|| "The signal is simulated.".into()),
    );
    crlf(lines)
}

fn write(
    recording: &Recording,
    options: &WriteOptions,
    outputs: &mut [OutputFile],
    progress: &Progress,
) -> Result<Written> {
    let [vhdr, eeg, vmrk] = outputs else {
        unreachable!("there is an output for each extension");
    };
    let mut contents = Contents::of(recording, &options.edf, holdable)?;
    let samples_file = name_of(eeg.path());
    vmrk.append(markers(&mut contents, &samples_file).as_bytes())?;
    vhdr.append(header(&contents, &samples_file, &name_of(vmrk.path())).as_bytes())?;
    let unit = |channel: &Channel| channel.microvolts_per_count;
    contents.finish(unit, (vhdr.path(), "vhdr"), eeg, progress)
}
