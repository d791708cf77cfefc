//! `info`.

use crate::arguments::InfoArgs;
use meower_cli::{Outcome, clock_text, print_json, report, say, warn};
use meower_formats::{utc_text, with_recordings};
use meower_recording::{
    AuxChannel, Block, Channel, ChannelType, Description, Recording, Result, printable,
};
use meower_wire::Input;
use serde_json::{Value, json};

/// A shorter capture is checked whole, in a fraction of a second. A longer one answers from its index.
const CHECK_UP_TO_BYTES: u64 = 256 << 20;
/// How many gaps and markers the text lists.
const MOST_LISTED: usize = 12;

pub fn run(arguments: &InfoArgs) -> anyhow::Result<Outcome> {
    let mut options = arguments.facts.open_options(&arguments.channels);
    options.check_everything = arguments
        .input
        .metadata()
        .is_ok_and(|file| file.len() <= CHECK_UP_TO_BYTES);
    let with_battery = |part: Recording| Ok((battery(&part)?, part));
    let parts: Vec<_> = with_recordings(&arguments.input, &options, |parts| {
        parts.into_iter().map(with_battery).collect()
    })?;
    if parts.len() > 1 {
        warn(format_args!(
            "{}: its settings change or it pauses for long, so it is split into {} parts",
            arguments.input.display(),
            parts.len()
        ));
    }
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
        "duration_s": description.seconds(),
        "nominal_rate": rate_json(description.nominal_rate),
        "measured_rate": description.measured_rate,
        "first_sample": description.samples.start,
        "frames": description.frames(),
        "missing_frames": description.missing_frames(),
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
        "not_signal": description.not_signal,
        "finished": !description.unfinished,
        "warnings": description.warnings,
        "damage": description.damage,
    })
}

/// A recording's length and loss, in one line.
pub fn summary(description: &Description) -> String {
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
    let plural = |count: u64| if count == 1 { "" } else { "s" };
    match missing {
        0 => "none".into(),
        _ => format!(
            "{missing} frame{} ({percent:.2}%) in {gaps} gap{}",
            plural(missing),
            plural(gaps as u64)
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

fn show(description: &Description, battery: Option<f32>) {
    let row = |name: &str, value: &str| say!("  {name:<10}{}", printable(value));
    let optional =
        |name: &str, value: Option<String>| value.into_iter().for_each(|value| row(name, &value));
    let simulated = description.simulated.then_some("simulated");
    let source: Vec<_> = [description.format.as_str()]
        .into_iter()
        .chain(description.device.as_deref())
        .chain(simulated)
        .collect();
    row("source", &source.join(", "));
    optional("subject", description.subject.clone());
    optional("notes", description.notes.clone());
    optional("start", start(description));
    row(
        "length",
        &format!(
            "{}, {} frames",
            clock_text(description.seconds()),
            description.frames()
        ),
    );
    let measured = description
        .measured_rate
        .map(|rate| format!(", measured {rate:.3} Hz"))
        .unwrap_or_default();
    row(
        "rate",
        &format!(
            "{} Hz{measured}",
            (description.nominal_rate * 1e4).round() / 1e4
        ),
    );
    optional(
        "filters",
        description
            .board_filters
            .filter(|_| description.exact.is_none())
            .map(|filters| format!("{filters} on the board")),
    );
    optional(
        "processed",
        Some(description.processing.join(" ")).filter(|steps| !steps.is_empty()),
    );
    optional(
        "dig. gain",
        Some(description.digital_gain)
            .filter(|gain| gain.get() > 1)
            .map(|gain| gain.to_string()),
    );
    optional(
        "battery",
        battery.map(|volts| format!("{volts:.2} V at the end")),
    );

    for (line, register) in description.changed_registers.iter().enumerate() {
        row(if line == 0 { "registers" } else { "" }, register);
    }
    let impedance = |it: &Channel| Some(format!("{} {:.1}", it.label, it.kilohms?));
    let impedances = Vec::from_iter(description.channels.iter().filter_map(impedance));
    if !impedances.is_empty() {
        row(
            "impedance",
            &format!("{} kΩ, each ±20%", impedances.join(", ")),
        );
    }

    row("channels", &description.channels.len().to_string());
    for alike in description
        .channels
        .chunk_by(|a, b| channel_settings(a) == channel_settings(b))
    {
        let labels: Vec<_> = alike.iter().map(|channel| channel.label.as_str()).collect();
        row(
            "",
            &format!("{}: {}", labels.join(" "), channel_settings(&alike[0])),
        );
    }
    let list = |entries: &mut dyn ExactSizeIterator<Item = (u64, String)>| {
        let unlisted = entries.len().saturating_sub(MOST_LISTED);
        for (sample, text) in entries.take(MOST_LISTED) {
            row(
                "",
                &format!(
                    "{:>10}  sample {sample}: {text}",
                    clock_text(sample as f64 / description.nominal_rate)
                ),
            );
        }
        optional(
            "",
            (unlisted > 0).then(|| format!("and {unlisted} more, which --json lists")),
        );
    };
    row("lost", &loss(description));
    list(
        &mut Vec::from_iter(description.losses()).into_iter().map(|gap| {
            (
                gap.sample,
                format!(
                    "{}{} missing",
                    if gap.estimated { "about " } else { "" },
                    gap.frames
                ),
            )
        }),
    );
    if !description.pauses.is_empty() {
        row("pauses", &description.pauses.len().to_string());
    }
    list(&mut description.pauses.iter().map(|pause| {
        let seconds = (pause.end - pause.start) as f64 / description.nominal_rate;
        (pause.start, format!("paused for {}", clock_text(seconds)))
    }));
    row("markers", &description.markers.len().to_string());
    list(
        &mut description
            .markers
            .iter()
            .map(|marker| (marker.sample, marker.text.clone())),
    );
}
