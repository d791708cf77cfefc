//! `info`.

use crate::commands::convert::arguments::InfoArgs;
use crate::{Outcome, clock_text, print_json, report, say, spelling, warn};
use meower::{Settings, text::count};
use meower_formats::utc_text;
use meower_model::{
    AuxChannel, Block, Channel, ChannelType, Description, Recording, Result, printable,
};
use meower_wire::Input;
use serde_json::{Value, json};
use std::path::Path;

/// A shorter capture is checked whole, in a fraction of a second. A longer one answers from its index.
const CHECK_UP_TO_BYTES: u64 = 256 << 20;
/// How many gaps and markers the text lists.
const MOST_LISTED: usize = 12;

pub(crate) fn warn_of_parts(input: &Path, parts: usize) {
    if parts > 1 {
        let input = input.display();
        warn(format_args!(
            "{input}: its settings change or it pauses for long, so it is split into {parts} parts"
        ));
    }
}

pub(crate) fn run(arguments: &InfoArgs, mut settings: Settings) -> anyhow::Result<Outcome> {
    let size = arguments.input.metadata().map(|file| file.len());
    // A packed capture takes longer to check.
    let is_packed = meower_formats::packing::unpacked_name(&arguments.input) != arguments.input;
    let size = size.map(|size| if is_packed { 10 * size } else { size });
    settings.open.check_everything = size.is_ok_and(|size| size <= CHECK_UP_TO_BYTES);
    let derived = |part: Recording| match settings.processing.montage.is_empty() {
        true => Ok(part),
        false => settings.processing.apply(part),
    };
    let with_battery = |part: &Recording| Ok((battery(part)?, derived(part.clone())?));
    let input = meower::open(&arguments.input, &settings)?;
    let parts: Vec<_> = input.with_recorded(|parts| parts.iter().map(with_battery).collect())?;
    warn_of_parts(&arguments.input, parts.len());
    if arguments.json {
        let all: Vec<_> = parts
            .iter()
            .map(|(battery, part)| to_json(part.description(), *battery))
            .collect();
        let mut first = all[0].clone();
        first["part_count"] = all.len().into();
        if all.len() > 1 {
            first["parts"] = all.into();
        }
        print_json(&first)?;
    } else {
        for (number, (battery, part)) in (1..).zip(&parts) {
            let which = if parts.len() > 1 {
                format!(", part {number} of {}", parts.len())
            } else {
                String::new()
            };
            say!(
                "{}{}{which}",
                if number > 1 { "\n" } else { "" },
                printable(&arguments.input.to_string_lossy())
            );
            show(part.description(), *battery);
        }
    }
    Ok(parts
        .iter()
        .map(|(_, part)| report(part.description()))
        .max()
        .unwrap_or_default())
}

/// The battery's voltage at the last frame.
fn battery(recording: &Recording) -> Result<Option<f32>> {
    let Description { aux, samples, .. } = recording.description();
    let Some(column) = aux.iter().position(|aux| aux.name == AuxChannel::BATTERY) else {
        return Ok(None);
    };
    let mut block = Block::default();
    recording.read(samples.end - 1..samples.end, &mut block)?;
    Ok(Some(block.aux()[column]).filter(|volts| volts.is_finite()))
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
    description
        .clock
        .as_ref()
        .map(|clock| utc_text(clock.nanos_at(description.samples.start)))
}

fn to_json(description: &Description, battery: Option<f32>) -> Value {
    let channel = |channel: &Channel| {
        let mut fields = json!(channel);
        fields["type"] = channel.kind().name().into();
        fields
    };
    json!({
        "format": description.format,
        "device": description.device,
        "simulated": description.simulated,
        "subject": description.subject,
        "notes": description.notes,
        "start": start(description),
        "zone": description.zone.as_ref().map(ToString::to_string),
        "duration_s": description.seconds(),
        "nominal_rate": rate_json(description.nominal_rate),
        "measured_rate": description.measured_rate,
        "first_sample": description.samples.start,
        "frames": description.frames(),
        "missing_frames": description.missing_frames(),
        "hides_loss": description.hides_loss,
        "paused_frames": description.paused_frames(),
        "channels": Vec::from_iter(description.channels.iter().map(channel)),
        "changed_registers": description.changed_registers,
        "aux": description.aux,
        "digital_gain": description.digital_gain,
        "board_filters": description.board_filters,
        "processing": description.processing,
        "battery_v": battery.map(|volts| (f64::from(volts) * 1e3).round() / 1e3),
        "gaps": description.gaps,
        "pauses": description.pauses,
        "uncertain_times": description.uncertain_times,
        "markers": description.markers,
        "bad_stretches": description.bad_stretches(),
        "not_signal": description.not_signal,
        "finished": !description.unfinished,
        "warnings": spelling::warnings(&description.warnings),
        "notices": description.warnings,
        "damage": description.damage,
    })
}

/// A recording's length and loss, in one line.
pub(crate) fn summary(description: &Description) -> String {
    let length = clock_text(description.seconds());
    format!(
        "{length}, {} frames, lost: {}",
        description.frames(),
        loss(description)
    )
}

fn loss(description: &Description) -> String {
    let (missing, gaps) = (description.lost_frames(), description.losses().count());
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

fn channel_settings(channel: &Channel) -> String {
    let step = format!("{:.6}", channel.microvolts_per_count);
    let unit = channel.other_unit.as_deref().unwrap_or("µV");
    let facts = [
        (channel.kind() != ChannelType::Eeg).then(|| channel.kind().to_string()),
        channel.bad.then(|| "marked as bad".into()),
        channel.gain.map(|gain| format!("gain {gain}")),
        Some(format!(
            "{} {unit} a count",
            step.trim_end_matches('0').trim_end_matches('.')
        )),
        (!channel.powered).then(|| "powered down".into()),
        (channel.input != Input::Normal).then(|| format!("input {}", channel.input)),
        (channel.srb2 == Some(false)).then(|| "differential".into()),
    ];
    facts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn row(name: &str, value: &str) {
    say!("  {name:<10}{}", printable(value));
}

fn show(description: &Description, battery: Option<f32>) {
    let kind = [
        Some(description.format.as_str()),
        description.device.as_deref(),
        description.simulated.then_some("simulated"),
    ];
    let (length, frames) = (clock_text(description.seconds()), description.frames());
    let rate = (description.nominal_rate * 1e4).round() / 1e4;
    let measured = description
        .measured_rate
        .map(|rate| format!(", measured {rate:.3} Hz"));
    let on_board = description
        .board_filters
        .filter(|_| description.exact.is_none());
    let gain = description.digital_gain;
    let facts = [
        (
            "source",
            Some(Vec::from_iter(kind.into_iter().flatten()).join(", ")),
        ),
        ("subject", description.subject.clone()),
        ("notes", description.notes.clone()),
        (
            "start",
            description
                .zone
                .as_ref()
                .map_or(start(description), |_| description.start_text()),
        ),
        ("length", Some(format!("{length}, {frames} frames"))),
        (
            "rate",
            Some(format!("{rate} Hz{}", measured.unwrap_or_default())),
        ),
        ("filters", on_board.map(|it| format!("{it} on the board"))),
        (
            "processed",
            Some(description.processing.join(" ")).filter(|it| !it.is_empty()),
        ),
        ("dig. gain", (gain.get() > 1).then(|| gain.to_string())),
        ("battery", battery.map(|it| format!("{it:.2} V at the end"))),
    ];
    for (name, value) in facts {
        value.inspect(|value| row(name, value));
    }
    for (line, register) in description.changed_registers.iter().enumerate() {
        row(if line == 0 { "registers" } else { "" }, register);
    }
    show_channels(&description.channels);

    let list = |entries: Vec<(u64, String)>| {
        for (sample, text) in entries.iter().take(MOST_LISTED) {
            let time = clock_text(*sample as f64 / description.nominal_rate);
            row("", &format!("{time:>10}  sample {sample}: {text}"));
        }
        if let unlisted @ 1.. = entries.len().saturating_sub(MOST_LISTED) {
            row("", &format!("and {unlisted} more, which --json lists"));
        }
    };
    row("lost", &loss(description));
    list(Vec::from_iter(description.losses().map(|gap| {
        let about = if gap.estimated { "about " } else { "" };
        (gap.sample, format!("{about}{} missing", gap.frames))
    })));
    if !description.pauses.is_empty() {
        row("pauses", &description.pauses.len().to_string());
    }
    list(Vec::from_iter(description.pauses.iter().map(|pause| {
        let seconds = (pause.end - pause.start) as f64 / description.nominal_rate;
        (pause.start, format!("paused for {}", clock_text(seconds)))
    })));
    row("markers", &description.markers.len().to_string());
    list(Vec::from_iter(
        description
            .markers
            .iter()
            .map(|it| (it.sample, it.text.clone())),
    ));
}

fn show_channels(channels: &[Channel]) {
    let impedance = |it: &Channel| Some(format!("{} {:.1}", it.label, it.kilohms?));
    let impedances = Vec::from_iter(channels.iter().filter_map(impedance)).join(", ");
    if !impedances.is_empty() {
        row("impedance", &format!("{impedances} kΩ, each ±20%"));
    }
    row("channels", &channels.len().to_string());
    for alike in channels.chunk_by(|a, b| channel_settings(a) == channel_settings(b)) {
        let labels = Vec::from_iter(alike.iter().map(|it| it.label.as_str())).join(" ");
        row("", &format!("{labels}: {}", channel_settings(&alike[0])));
    }
}
