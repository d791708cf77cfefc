//! The parts of a report that are words and figures: the verdict, the electrodes and the settings.

use super::{
    View,
    markup::{clipped, escape, facts, note, put, shortened},
    table::{Column, Holds, table},
};
use crate::summary::{Flag, Status, Verdict};
use crate::{
    Summary,
    text::{count, duration, figure, percent},
};
use meower_model::{Channel, ChannelType, Spelling};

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
        let mut text = clipped(&channel.means.label);
        if let Some(worst) = channel.problems.first() {
            put!(text, " <small>{}</small>", escape(worst));
        }
        html += &chip(channel.status, &text);
    }
    html + "</div></section>"
}

pub(super) fn notices(summary: &Summary, spelling: Spelling) -> String {
    let damage = summary.damage.iter();
    let damage = damage.map(|it| format!("damage at {}: {}", it.place, it.cause));
    let warnings = summary
        .warnings
        .iter()
        .map(|notice| notice.worded(spelling));
    let all: Vec<_> = warnings.chain(damage).collect();
    if all.is_empty() {
        return String::new();
    }
    let mut html =
        String::from("<section class=\"notices\"><h2>Notes on reading this file</h2><ul>");
    for notice in all.iter().take(MOST_NOTICES) {
        put!(html, "<li>{}</li>", shortened(notice, 600));
    }
    if all.len() > MOST_NOTICES {
        put!(html, "<li>and {} more</li>", all.len() - MOST_NOTICES);
    }
    html + "</ul></section>"
}

/// A share as a bar with its percentage.
pub(crate) fn meter(share: f64) -> String {
    let text = escape(&percent(share));
    if !share.is_finite() {
        return text;
    }
    let width = share * 100.0;
    format!("<span class=\"meter\"><i style=\"width:{width:.0}%\"></i></span>{text}")
}

/// A table's columns for the bands' powers, and the alpha peak.
pub(super) fn band_columns(view: &View) -> Vec<Column> {
    let bands = view.method.bands.iter();
    let bands = bands.map(|band| Column::figures(&band.name, "µV²"));
    bands.chain([Column::figures("Alpha peak", "Hz")]).collect()
}

/// A channel's problems, and how many epochs were left out for each cause.
fn problems(view: &View, channel: usize) -> String {
    let causes = view.totals.channels[channel].causes;
    let causes = Flag::ALL
        .into_iter()
        .zip(causes)
        .filter(|(_, epochs)| *epochs > 0);
    let causes = causes.map(|(flag, epochs)| format!("{epochs} {}", flag.name().replace('_', " ")));
    let causes = Vec::from_iter(causes).join(", ");
    let problems = &view.summary.channels[channel].problems;
    let mut html = escape(&problems.join("; "));
    if !causes.is_empty() {
        put!(html, " <small class=\"below\">Flagged: {causes}</small>");
    }
    html
}

pub(super) fn electrodes(view: &View) -> String {
    let summary = view.summary;
    let described = &view.description().channels;
    let has_impedance = described.iter().any(|channel| channel.kilohms.is_some());
    // Without a peak at the mains frequency, what lies there is noise.
    let has_hum = summary.mains_hz.is_some();
    let recorded = summary.recorded_epochs();
    let mut columns = vec![
        Column::new(Holds::Title, "Channel"),
        Column::new(Holds::Words, "Problems and flagged epochs"),
        Column::new(Holds::Meter, "Clean epochs"),
    ];
    columns.extend(has_hum.then(|| Column::figures("Hum", "µV rms")));
    columns.extend(has_impedance.then(|| Column::figures("Impedance", "kΩ ±20%")));
    if view.has_any_bands() {
        columns.extend(band_columns(view));
    }
    let row = |at: usize| {
        let channel = &summary.channels[at];
        let means = &channel.means;
        let mut name = chip(channel.status, &clipped(&means.label));
        if channel.kind != ChannelType::Eeg && !means.label.contains(&channel.kind.to_string()) {
            put!(name, " <small>{}</small>", channel.kind);
        }
        let clean = meter(means.clean_epochs as f64 / recorded as f64);
        let hum = figure(means.hum_uv.filter(|_| view.is_voltage(at)));
        let mut cells = vec![name, problems(view, at), clean];
        cells.extend(has_hum.then_some(hum));
        cells.extend(has_impedance.then(|| figure(described[at].kilohms)));
        if view.has_bands(at) {
            let bands = view.method.bands.iter();
            cells.extend(bands.map(|band| figure(means.power[&band.name])));
            cells.push(figure(means.peak_alpha_hz));
        }
        cells.resize(columns.len(), String::new());
        cells
    };
    let rows: Vec<_> = (0..described.len()).map(row).collect();
    let pauses = if summary.paused_epochs > 0 {
        ", pauses aside"
    } else {
        ""
    };
    let about = format!(
        "Each channel has {} of {} s{pauses}. Figures are means over the clean ones, \
         and a flagged one counts once, under its gravest cause.",
        count(recorded, "epoch"),
        view.method.epoch
    );
    note(&about) + &table(&columns, &rows)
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
    let steps = per_channel(view, |channel| {
        let unit = channel.other_unit.as_deref().unwrap_or("µV");
        Some(format!(
            "{} {unit}",
            figure(channel.microvolts_per_count.abs())
        ))
    });
    let (window, detrend) = (method.window.min(method.epoch), part.detrend().name());
    let spectra = format!("Welch, Hann windows of {window} s, {detrend} detrend");
    let registers = Some(description.changed_registers.join("; "));
    let rate = description.nominal_rate;
    let bands = view
        .has_any_bands()
        .then(|| bands.collect::<Vec<_>>().join(", "));
    facts([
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
        ("Bands (Hz)", bands),
        ("Changed registers", registers.filter(|it| !it.is_empty())),
        ("Notes", description.notes.clone()),
    ])
}
