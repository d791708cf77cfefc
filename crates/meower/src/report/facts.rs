//! The parts of a report that are words and figures: the verdict, the electrodes and the settings.

use super::{
    View,
    markup::{clipped, escape, put},
};
use crate::summary::{Status, Verdict};
use crate::{
    Summary,
    text::{count, duration, figure, percent},
};
use meower_model::{Channel, ChannelType};

const MOST_NOTICES: usize = 20;

/// A sign for each status, so that none is told by colour alone.
pub(crate) fn sign(status: Status) -> &'static str {
    ["✓", "!", "✕"][status as usize]
}

/// A status as a label of its colour around `text`, which is HTML.
pub(crate) fn chip(status: Status, text: &str) -> String {
    let (class, sign) = (status.name(), sign(status));
    format!("<span class=\"chip {class}\"><b>{sign}</b> {text}</span>")
}

/// The status that has a verdict's colour and sign.
pub(crate) fn look(verdict: Verdict) -> Status {
    [Status::Good, Status::Check, Status::Bad][verdict as usize]
}

pub(super) fn verdict(view: &View) -> String {
    let summary = view.summary;
    let headline = [
        "Good recording",
        "Usable, but needs a look",
        "Poor recording",
    ][summary.verdict as usize];
    let status = look(summary.verdict);
    let mut html = format!(
        "<section class=\"verdict {}\"><h2><b>{}</b>{headline}</h2><ul>",
        status.name(),
        sign(status)
    );
    for finding in &summary.findings {
        put!(html, "<li>{}</li>", escape(finding));
    }
    html += "</ul><div class=\"chips\">";
    let mut worst_first: Vec<_> = summary.channels.iter().collect();
    worst_first.sort_by_key(|channel| std::cmp::Reverse(channel.status));
    for channel in worst_first {
        let mut text = clipped(&channel.means.label, 24);
        if let Some(worst) = channel.problems.first() {
            put!(text, " <small>{}</small>", escape(worst));
        }
        html += &chip(channel.status, &text);
    }
    html + "</div></section>"
}

pub(super) fn notices(summary: &Summary) -> String {
    let damage = summary.damage.iter();
    let damage = damage.map(|it| format!("damage at {}: {}", it.place, it.cause));
    let all: Vec<_> = summary.warnings.iter().cloned().chain(damage).collect();
    if all.is_empty() {
        return String::new();
    }
    let mut html =
        String::from("<section class=\"notices\"><h2>Notes on reading this file</h2><ul>");
    for notice in all.iter().take(MOST_NOTICES) {
        put!(html, "<li>{}</li>", clipped(notice, 600));
    }
    if all.len() > MOST_NOTICES {
        put!(html, "<li>and {} more</li>", all.len() - MOST_NOTICES);
    }
    html + "</ul></section>"
}

/// A share as a bar with its percentage.
pub(crate) fn meter(share: f64) -> String {
    let (width, text) = (share * 100.0, percent(share));
    format!("<span class=\"meter\"><i style=\"width:{width:.0}%\"></i></span>{text}")
}

/// A table's headings for the bands' powers, and the alpha peak.
pub(super) fn band_headings(view: &View) -> String {
    let heading =
        |band: &crate::settings::Band| format!("<th>{}<small>µV²</small></th>", escape(&band.name));
    view.method.bands.iter().map(heading).collect::<String>()
        + "<th>Alpha peak<small>Hz</small></th>"
}

pub(super) fn electrodes(view: &View) -> String {
    let described = &view.part.description().channels;
    let has_impedance = described.iter().any(|it| it.kilohms.is_some());
    let impedance = match has_impedance {
        true => "<th>Impedance<small>kΩ ±20%</small></th>",
        false => "",
    };
    let mut html = format!(
        "<p class=\"note\">Means over the clean epochs, of {} in all.</p><div class=\"scroll\"><table><thead><tr>\
         <th class=\"left\">Channel</th><th class=\"left\">Clean epochs</th><th>Hum<small>µV rms</small></th>{impedance}{}\
         <th class=\"left\">Problems and flagged epochs</th></tr></thead><tbody>",
        view.summary.epochs,
        band_headings(view)
    );
    for (channel, described) in view.summary.channels.iter().zip(described) {
        let means = &channel.means;
        let clean = meter(means.clean_epochs as f64 / view.summary.epochs as f64);
        let mut name = chip(channel.status, &clipped(&means.label, 24));
        if channel.kind != ChannelType::Eeg {
            put!(name, " <small>{}</small>", channel.kind);
        }
        put!(html, "<tr><td class=\"left\">{name}</td>");
        put!(html, "<td class=\"left\">{clean}</td>");
        let mut values = vec![means.hum_uv];
        values.extend(has_impedance.then_some(described.kilohms));
        values.extend(view.method.bands.iter().map(|it| means.power[&it.name]));
        for value in values.into_iter().chain([means.peak_alpha_hz]) {
            put!(html, "<td>{}</td>", figure(value));
        }
        let flags = means.flags.iter().filter(|(_, epochs)| **epochs > 0);
        let flags = flags.map(|(flag, epochs)| format!("{epochs} {}", flag.name()));
        let flags = Vec::from_iter(flags).join(", ");
        let problems = escape(&channel.problems.join("; "));
        put!(html, "<td class=\"left words\"><div>{problems}</div>");
        put!(html, "<small>{flags}</small></td></tr>");
    }
    html + "</tbody></table></div>"
}

/// One value if all channels share it, or else each value with its channels.
fn per_channel(view: &View, value: impl Fn(&Channel) -> Option<String>) -> Option<String> {
    let mut groups: Vec<(String, Vec<&str>)> = Vec::new();
    for channel in &view.part.description().channels {
        let value = value(channel)?;
        match groups.iter_mut().find(|group| group.0 == value) {
            Some(group) => group.1.push(&channel.label),
            None => groups.push((value, vec![&channel.label])),
        }
    }
    if groups.len() == 1 {
        return groups.pop().map(|only| only.0);
    }
    let each = groups
        .into_iter()
        .map(|(value, labels)| format!("{value} ({})", crate::text::listed(labels)));
    Some(each.collect::<Vec<_>>().join("; "))
}

pub(super) fn settings(view: &View) -> String {
    let (part, method) = (view.part, view.method);
    let description = part.description();
    let measured = description
        .measured_rate
        .map_or(String::new(), |rate| format!(", measured {rate:.2} Hz"));
    let mains = match part.prepared.hum() {
        Some(hum) => format!("{} Hz", hum.mains.get()),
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
        put!(epochs, ", overlapping by {} s", method.overlap);
    }
    let bands = method.bands.iter().map(|band| {
        let (name, low, high) = (&band.name, band.low_hz, band.high_hz);
        format!("{name}\u{a0}{low}\u{2060}–\u{2060}{high}")
    });
    let digital_gain = Some(description.digital_gain.get()).filter(|&it| it != 1);
    let (length, frames) = (
        duration(view.summary.duration_s),
        count(description.frames(), "frame"),
    );
    let gain = per_channel(view, |it| Some(it.gain?.get().to_string()));
    let steps = per_channel(view, |it| {
        Some(format!("{} µV", figure(it.microvolts_per_count.abs())))
    });
    let (window, detrend) = (method.window.min(method.epoch), part.detrend().name());
    let spectra = format!("Welch, Hann windows of {window} s, {detrend} detrend");
    let registers = Some(description.changed_registers.join("; "));
    let rate = description.nominal_rate;
    let facts = [
        ("File", Some(description.format.clone())),
        ("Subject", description.subject.clone()),
        ("Start", description.start_text()),
        ("Length", Some(format!("{length}, {frames} received"))),
        ("Rate", Some(format!("{rate} Hz{measured}"))),
        ("Gain", gain),
        ("Digital gain", digital_gain.map(|it| it.to_string())),
        ("Resolution", steps.filter(|_| !description.rescaled)),
        ("Filters", Some(processing)),
        ("Mains", Some(mains)),
        ("Epochs", Some(epochs)),
        ("Spectra", Some(spectra)),
        ("Bands (Hz)", Some(bands.collect::<Vec<_>>().join(", "))),
        ("Changed registers", registers.filter(|it| !it.is_empty())),
        ("Notes", description.notes.clone()),
    ];
    let items = facts.into_iter().filter_map(|(name, value)| {
        let value = clipped(&value?, 2000);
        Some(format!("<div><dt>{name}</dt><dd>{value}</dd></div>"))
    });
    format!("<dl>{}</dl>", String::from_iter(items))
}
