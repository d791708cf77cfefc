//! `info`.

use super::arguments::InfoArgs;
use crate::{Outcome, clock_text, print_json, report, row, say, spelling, warn};
use itertools::Itertools;
use meower::{
    Description, Overview, Settings,
    description::{Channel, ChannelType, Cleaning, Marker},
    text::{count, printable, utc_text},
};
use serde_json::{Value, json};
use std::path::Path;

/// How many gaps and markers the text lists.
const MOST_LISTED: usize = 12;

pub(super) fn warn_of_parts(input: &Path, parts: usize) {
    if parts > 1 {
        let input = input.display();
        warn(format_args!(
            "{input}: its settings change or it pauses for long, so it is split into {parts} parts"
        ));
    }
}

pub(super) fn run(arguments: &InfoArgs, settings: &Settings) -> anyhow::Result<Outcome> {
    let parts = meower::open(&arguments.input, settings)?.overview()?;
    let count = parts.len();
    warn_of_parts(&arguments.input, count);
    if arguments.json {
        let all = Vec::from_iter(parts.iter().map(to_json));
        let mut first = all[0].clone();
        first["part_count"] = count.into();
        if count > 1 {
            first["parts"] = all.into();
        }
        print_json(&first)?;
    } else {
        let name = printable(&arguments.input.to_string_lossy());
        for (number, overview) in (1..).zip(&parts) {
            let space = if number > 1 { "\n" } else { "" };
            let which = (count > 1).then(|| format!(", part {number} of {count}"));
            say!("{space}{name}{}", which.unwrap_or_default());
            show(overview);
        }
    }
    let descriptions = parts.iter().map(|overview| overview.part.description());
    Ok(descriptions.map(report).max().unwrap_or_default())
}

pub(super) fn rate_text(description: &Description) -> String {
    format!("{} Hz", (description.nominal_rate * 1e4).round() / 1e4)
}

/// A whole number of hertz is written without a fraction.
fn rate_json(rate: f64) -> Value {
    if rate.fract() == 0.0 {
        json!(rate as u64)
    } else {
        json!(rate)
    }
}

fn start(description: &Description) -> Option<String> {
    let clock = description.clock.as_ref()?;
    Some(utc_text(clock.nanos_at(description.samples.start)))
}

fn stream_json(description: &Description) -> Value {
    let channel = |channel: &Channel| {
        let mut fields = json!(channel);
        fields["type"] = channel.kind().name().into();
        fields
    };
    json!({
        "stream": description.stream,
        "nominal_rate": rate_json(description.nominal_rate),
        "first_sample": description.samples.start,
        "frames": description.frames(),
        "missing_frames": description.missing_frames(),
        "channels": Vec::from_iter(description.channels.iter().map(channel)),
        "processing": description.processing,
        "gaps": description.gaps,
    })
}

fn to_json(overview: &Overview) -> Value {
    let description = overview.part.description();
    let others = overview.part.other_streams().iter();
    let mut facts = json!({
        "format": description.format,
        "device": description.device,
        "simulated": description.simulated,
        "subject": description.subject,
        "notes": description.notes,
        "start": start(description),
        "zone": description.zone.as_ref().map(ToString::to_string),
        "duration_s": description.seconds(),
        "measured_rate": description.measured_rate,
        "hides_loss": description.hides_loss,
        "paused_frames": description.paused_frames(),
        "other_streams": Vec::from_iter(others.map(|other| stream_json(other.description()))),
        "changed_registers": description.changed_registers,
        "aux": description.aux,
        "digital_gain": description.digital_gain,
        "board_filters": description.board_filters,
        "battery_v": overview.battery_volts.map(|volts| (f64::from(volts) * 1e3).round() / 1e3),
        "pauses": description.pauses,
        "uncertain_times": description.uncertain_times,
        "markers": description.markers,
        "bad_stretches": description.bad_stretches(),
        "not_signal": description.not_signal,
        "finished": !description.unfinished,
        "warnings": spelling::warnings(&description.warnings),
        "notices": description.warnings,
        "damage": description.damage,
    });
    for (key, value) in stream_json(description).as_object().into_iter().flatten() {
        facts[key] = value.clone();
    }
    facts
}

/// A recording's length and loss, in one line.
pub(super) fn summary(description: &Description) -> String {
    let length = clock_text(description.seconds());
    let frames = description.frames();
    format!("{length}, {frames} frames, lost: {}", loss(description))
}

fn loss(description: &Description) -> String {
    let missing = description.lost_frames();
    let gaps = description.losses().count();
    let percent = 100.0 * missing as f64 / (description.frames() + missing) as f64;
    match missing {
        0 if description.hides_loss => "unknown".into(),
        0 => "none".into(),
        _ => format!(
            "{} ({percent:.2}%) in {}",
            count(missing, "frame"),
            count(gaps, "gap")
        ),
    }
}

fn channel_settings(channel: &Channel, cleaning: &Cleaning) -> String {
    let step = format!("{:.6}", channel.microvolts_per_count);
    let step = step.trim_end_matches('0').trim_end_matches('.');
    let unit = channel.other_unit.as_deref().unwrap_or("µV");
    let facts = [
        (channel.kind() != ChannelType::Eeg).then(|| channel.kind().to_string()),
        channel.bad.then(|| cleaning.why_bad(&channel.label)),
        cleaning
            .has_rebuilt(&channel.label)
            .then(|| "rebuilt".into()),
        channel.gain.map(|gain| format!("gain {gain}")),
        Some(format!("{step} {unit} a count")),
        (!channel.powered).then(|| "powered down".into()),
        (channel.input != Channel::default().input).then(|| format!("input {}", channel.input)),
        (channel.srb2 == Some(false)).then(|| "differential".into()),
    ];
    facts.iter().flatten().join(", ")
}

fn show_facts(overview: &Overview) {
    let description = overview.part.description();
    let row_if = |name, value: Option<String>| value.iter().for_each(|value| row(name, value));
    let kind = [
        Some(description.format.as_str()),
        description.device.as_deref(),
        description.simulated.then_some("simulated"),
    ];
    row("source", kind.iter().flatten().join(", "));
    row_if("subject", description.subject.clone());
    row_if("notes", description.notes.clone());
    let in_zone = description.zone.as_ref().map(|_| description.start_text());
    row_if("start", in_zone.unwrap_or(start(description)));
    let length = clock_text(description.seconds());
    let frames = description.frames();
    row("length", format!("{length}, {frames} frames"));
    let mut rate = rate_text(description);
    if let Some(measured) = description.measured_rate {
        rate += &format!(", measured {measured:.3} Hz");
    }
    row("rate", &rate);
    if let (Some(filters), None) = (description.board_filters, &description.exact) {
        row("filters", format!("{filters} on the board"));
    }
    let steps = description.processing.join(" ");
    row_if("processed", (!steps.is_empty()).then_some(steps));
    let gain = description.digital_gain;
    row_if("dig. gain", (gain.get() > 1).then(|| gain.to_string()));
    if let Some(volts) = overview.battery_volts {
        row("battery", format!("{volts:.2} V at the end"));
    }
    for (line, register) in description.changed_registers.iter().enumerate() {
        row(if line == 0 { "registers" } else { "" }, register);
    }
}

fn show(overview: &Overview) {
    let description = overview.part.description();
    show_facts(overview);
    let impedance = |channel: &Channel| Some(format!("{} {:.1}", channel.label, channel.kilohms?));
    let impedances = overview.part.channels().filter_map(impedance).join(", ");
    if !impedances.is_empty() {
        row("impedance", format!("{impedances} kΩ, each ±20%"));
    }
    row("channels", description.channels.len().to_string());
    show_channels(description);
    for other in overview.part.other_streams() {
        show_stream(other.description());
    }

    let list = |entries: Vec<(u64, String)>| {
        for (sample, text) in entries.iter().take(MOST_LISTED) {
            let time = clock_text(*sample as f64 / description.nominal_rate);
            row("", format!("{time:>10}  sample {sample}: {text}"));
        }
        if let unlisted @ 1.. = entries.len().saturating_sub(MOST_LISTED) {
            row("", format!("and {unlisted} more, which --json lists"));
        }
    };
    row("lost", loss(description));
    list(Vec::from_iter(description.losses().map(|gap| {
        let about = if gap.estimated { "about " } else { "" };
        (gap.sample, format!("{about}{} missing", gap.frames))
    })));
    if !description.pauses.is_empty() {
        row("pauses", description.pauses.len().to_string());
    }
    list(Vec::from_iter(description.pauses.iter().map(|pause| {
        let seconds = (pause.end - pause.start) as f64 / description.nominal_rate;
        (pause.start, format!("paused for {}", clock_text(seconds)))
    })));
    row("markers", description.markers.len().to_string());
    let entry = |marker: &Marker| (marker.sample, marker.text.clone());
    list(description.markers.iter().map(entry).collect());
}

fn show_stream(stream: &Description) {
    let channels = count(stream.channels.len(), "channel");
    let mut facts = Vec::from_iter(stream.stream.iter().map(|name| format!("\"{name}\"")));
    facts.push(format!("{channels} at {}", rate_text(stream)));
    if let first @ 1.. = stream.samples.start {
        let start = clock_text(first as f64 / stream.nominal_rate);
        facts.push(format!("from {start}"));
    }
    facts.push(summary(stream));
    row("stream", facts.join(", "));
    show_channels(stream);
}

fn show_channels(description: &Description) {
    let settings = |channel: &Channel| channel_settings(channel, &description.cleaning);
    let channels = &description.channels;
    for alike in channels.chunk_by(|one, next| settings(one) == settings(next)) {
        let labels = alike.iter().map(|channel| &channel.label).join(" ");
        row("", format!("{labels}: {}", settings(&alike[0])));
    }
}
