//! The parts of a report that are words and figures: the verdict, the electrodes and the settings.

use super::{
    status::{banner, chip, look, meter},
    view::View,
};
use crate::{
    Summary,
    html::{Holds, Table, clipped, facts, shortened},
    settings::Band,
    summary::{Flag, Means, PartSummary},
    text::{count, duration, figure, listed},
};
use itertools::Itertools;
use maud::{Markup, html};
use meower_model::{Channel, ChannelType, Recording, Spelling};

const MOST_NOTICES: usize = 20;
/// A dash at which no line breaks.
const DASH: &str = "\u{2060}–\u{2060}";

pub(super) fn verdict(summary: &PartSummary) -> Markup {
    let headlines = [
        "Good recording",
        "Usable, but needs a look",
        "Poor recording",
    ];
    let channels = summary.channels.iter();
    let worst_first = channels.sorted_by_key(|channel| std::cmp::Reverse(channel.status));
    let content = html! {
        ul { @for finding in &summary.findings { li { (finding) } } }
        div.chips {
            @for channel in worst_first {
                (chip(channel.status, html! {
                    (clipped(&channel.means.label))
                    @if let Some(worst) = channel.problems.first() { " " small { (worst) } }
                }))
            }
        }
    };
    let verdict = summary.verdict;
    banner(look(verdict), headlines[verdict as usize], content)
}

pub(super) fn notices(summary: &Summary, spelling: Spelling) -> Markup {
    let damage = summary.damage.iter();
    let damage = damage.map(|damage| format!("damage at {damage}"));
    let warnings = summary.warnings.iter();
    let all = Vec::from_iter(warnings.map(|notice| notice.worded(spelling)).chain(damage));
    html! {
        @if !all.is_empty() {
            section.notices {
                h2 { "Notes on reading this file" }
                ul {
                    @for notice in all.iter().take(MOST_NOTICES) { li { (shortened(notice, 600)) } }
                    @if all.len() > MOST_NOTICES { li { "and " (all.len() - MOST_NOTICES) " more" } }
                }
            }
        }
    }
}

/// A channel's problems, and how many epochs were left out for each cause.
fn problems(view: &View, channel: usize) -> Markup {
    let causes = Flag::ALL.iter().zip(view.totals.channels[channel].causes);
    let counted =
        |(flag, epochs): (&Flag, _)| format!("{epochs} {}", flag.name().replace('_', " "));
    let causes = causes.filter(|cause| cause.1 > 0).map(counted).join(", ");
    html! {
        (view.summary.channels[channel].problems.join("; "))
        @if !causes.is_empty() { " " small.below { "Flagged: " (causes) } }
    }
}

/// A line of the list of channels.
struct Listed<'a> {
    rate: f64,
    channel: &'a Channel,
    /// Its place in the stream that was cut into epochs, if that is its own.
    judged: Option<usize>,
}

fn unit(channel: &Channel) -> &str {
    channel.other_unit.as_deref().unwrap_or("µV")
}

pub(super) fn electrodes(view: &View) -> Markup {
    let summary = view.summary;
    let mut rows = Vec::new();
    for stream in view.recording.streams().map(Recording::description) {
        for channel in &stream.channels {
            rows.push(Listed {
                rate: stream.nominal_rate,
                channel,
                judged: Some(rows.len()).filter(|&at| at < summary.channels.len()),
            });
        }
    }
    let mut table = Table::of(&rows);
    table.add("Channel", Holds::Title, |&Listed { channel, judged, .. }| {
        let label = clipped(&channel.label);
        let kind = channel.kind().to_string();
        html! {
            @if let Some(at) = judged { (chip(summary.channels[at].status, label)) } @else { (label) }
            @if channel.kind() != ChannelType::Eeg && !channel.label.contains(&kind) { " " small { (kind) } }
        }
    });
    if view.has_other_streams() {
        table.add("Rate", Holds::Figure("Hz"), |row| row.rate);
        table.add("Unit", Holds::Name, |row| match unit(row.channel) {
            "" => "none".into(),
            unit => clipped(unit),
        });
    }
    table.add("Problems and flagged epochs", Holds::Words, |row| {
        let unjudged = || html! { small { "Not judged (another stream)" } };
        row.judged.map_or_else(unjudged, |at| problems(view, at))
    });
    let recorded = summary.recorded_epochs();
    let means = |row: &Listed| Some(&summary.channels[row.judged?].means);
    table.add("Clean epochs", Holds::Meter, |row| {
        html! { @if let Some(means) = means(row) { (meter(means.clean_epochs as f64 / recorded as f64)) } }
    });
    // Without a peak at the mains frequency, what lies there is noise.
    if summary.mains_hz.is_some() {
        table.add("Hum", Holds::Figure("µV rms"), |row| {
            let hum = means(row).and_then(|means| means.hum_uv);
            figure(hum.filter(|_| row.channel.other_unit.is_none()))
        });
    }
    if rows.iter().any(|row| row.channel.kilohms.is_some()) {
        table.add("Impedance", Holds::Figure("kΩ ±20%"), |row| {
            figure(row.channel.kilohms)
        });
    }
    let of_bands = |row: &Listed, value: &dyn Fn(&Means) -> Option<f64>| match row.judged {
        Some(at) if view.has_bands(at) => figure(value(&summary.channels[at].means)),
        _ => String::new(),
    };
    if view.has_any_bands() {
        for band in view.method.bands.iter() {
            let power = |means: &Means| means.power[&band.name];
            table.add(&band.name, Holds::Figure("µV²"), |row| {
                of_bands(row, &power)
            });
        }
        let peak = |means: &Means| means.peak_alpha_hz;
        table.add("Alpha peak", Holds::Figure("Hz"), |row| {
            of_bands(row, &peak)
        });
    }
    html! {
        p.note {
            "Each channel "
            @if view.has_other_streams() { "that is judged " }
            "has " (count(recorded, "epoch")) " of " (view.method.epoch) " s"
            @if summary.paused_epochs > 0 { ", pauses aside" }
            ". Figures are means over the clean ones, and a flagged one counts once, under its gravest cause."
        }
        (table)
    }
}

/// One value if all channels share it, or else each value with its channels.
fn per_channel(view: &View, value: impl Fn(&Channel) -> Option<String>) -> Option<String> {
    let values = view.description().channels.iter().map(value);
    let values: Vec<_> = values.collect::<Option<_>>()?;
    if let Ok(only) = values.iter().all_equal_value() {
        return Some(only.clone());
    }
    let labels = values.iter().zip(view.part.labels()).into_group_map();
    let each = |value| format!("{value} ({})", listed(&labels[value]));
    Some(values.iter().unique().map(each).join("; "))
}

pub(super) fn settings(view: &View) -> Markup {
    let View { part, method, .. } = view;
    let description = part.description();
    let measured = description
        .measured_rate
        .map_or(String::new(), |rate| format!(", measured {rate:.2} Hz"));
    let mains = match part.prepared.hum() {
        Some(hum) => format!("{} Hz", hum.mains.get()),
        None if description.nominal_rate <= 100.0 => "hum cannot be seen at this rate".into(),
        None => "no hum found".into(),
    };
    let processing = match (description.processing.is_empty(), description.board_filters) {
        (false, _) => description.processing.join(", "),
        (true, Some(_)) => "none".into(),
        (true, None) => "none known".into(),
    };
    let epochs = count(part.epochs.count(), "epoch");
    let mut epochs = format!("{epochs} of {} s", method.epoch);
    if method.overlap > 0.0 {
        epochs += &format!(", overlapping by {} s", method.overlap);
    }
    let band = |band: &Band| format!("{}\u{a0}{}{DASH}{}", band.name, band.low_hz, band.high_hz);
    let bands = method.bands.iter().map(band).join(", ");
    let digital_gain = Some(description.digital_gain.get()).filter(|&gain| gain != 1);
    let length = duration(view.summary.duration_s);
    let frames = count(description.frames(), "frame");
    let gain = per_channel(view, |channel| Some(channel.gain?.get().to_string()));
    let steps = per_channel(view, |channel| {
        let step = figure(channel.microvolts_per_count.abs());
        Some(format!("{step} {}", unit(channel)))
    });
    let window = method.window.min(method.epoch);
    let detrend = view.summary.detrend.name();
    let spectra = format!("Welch, Hann windows of {window} s, {detrend} detrend");
    let registers = Some(description.changed_registers.join("; "));
    let rate = description.nominal_rate;
    facts([
        ("File", Some(description.format.clone())),
        ("Subject", description.subject.clone()),
        ("Start", description.start_text()),
        ("Length", Some(format!("{length}, {frames} received"))),
        ("Rate", Some(format!("{rate} Hz{measured}"))),
        ("Gain", gain),
        ("Digital gain", digital_gain.map(|gain| gain.to_string())),
        ("Resolution", steps.filter(|_| !description.rescaled)),
        ("Filters", Some(processing)),
        ("Mains", Some(mains)),
        ("Epochs", Some(epochs)),
        ("Spectra", Some(spectra)),
        ("Bands (Hz)", view.has_any_bands().then_some(bands)),
        ("Changed registers", registers.filter(|all| !all.is_empty())),
        ("Notes", description.notes.clone()),
    ])
}
