//! Conditions side by side.

use super::{
    View, colours,
    facts::{band_columns, meter},
    markup::{clipped, note, tabs},
    plot::Chart,
    spectra::{Frame, usual},
    table::{Column, Holds, table},
};
use crate::{
    quality::totals::{Sums, Totals},
    summary::ConditionSummary,
    text::{count, duration, figure, listed, percent},
};

/// The places of the conditions whose spectra are drawn: those with the most clean epochs.
pub(super) fn charted(totals: &Totals) -> Vec<usize> {
    let clean = |at: &usize| {
        totals.conditions[at]
            .iter()
            .map(|sums| sums.clean)
            .sum::<u64>()
    };
    let mut places: Vec<_> = totals.conditions.keys().copied().collect();
    places.retain(|at| clean(at) > 0);
    places.sort_by_key(|at| std::cmp::Reverse(clean(at)));
    places.truncate(colours::DISTINCT);
    places.sort_unstable();
    places
}

/// The spectra of conditions, for the median channel and, if they are few, for each.
fn charts(view: &View) -> String {
    let shown = charted(view.totals);
    if shown.is_empty() {
        return String::new();
    }
    let names = shown
        .iter()
        .map(|&at| view.part.conditions.names[at].as_str());
    let of_channels = |at| {
        view.totals.conditions[at]
            .iter()
            .map(Sums::spectrum)
            .collect()
    };
    let spectra: Vec<Vec<_>> = shown.iter().map(of_channels).collect();
    let top_hz = view.top_hz(f64::MAX).min(45.0);
    let chart = |channels: &[usize]| {
        let lines = Vec::from_iter(spectra.iter().map(|all| usual(all, channels)));
        let frame = Frame::new(view, 280.0, top_hz, lines.iter());
        let colours = names.clone().map(|name| view.marker_colours.of(name));
        frame.draw(
            Chart::default(),
            view.method.bands.alpha(),
            lines.iter().zip(colours),
        )
    };
    let mut panels = Vec::new();
    let usable = view.usable();
    if usable.len() > 1 {
        panels.push(("Median of usable channels".into(), chart(&usable)));
    }
    if view.part.channel_count() <= 64 || panels.is_empty() {
        let labels = view.part.labels().enumerate();
        let labels = labels.filter(|(at, _)| view.has_bands(*at));
        panels.extend(labels.map(|(at, label)| (clipped(label), chart(&[at]))));
    }
    let mut html = tabs(&view.group("conditions"), panels);
    html += &view.marker_colours.legend(names);
    if shown.len() == colours::DISTINCT && view.summary.conditions.len() > shown.len() {
        let drawn = shown.len();
        html += &note(&format!(
            "The {drawn} conditions with the most clean epochs are drawn."
        ));
    }
    html
}

fn row(view: &View, condition: &ConditionSummary) -> Vec<String> {
    let summary = view.summary;
    let epochs = condition.epochs;
    let main = summary.main_channels();
    let channels = main.iter().filter_map(|&at| condition.channels.get(at));
    let clean: u64 = channels.map(|means| means.clean_epochs).sum();
    let lasts = duration(condition.duration_s);
    let mut cells = vec![
        clipped(&condition.name),
        format!("{epochs} <small class=\"below\">{lasts}</small>"),
        meter(clean as f64 / (epochs * main.len() as u64) as f64),
    ];
    for band in view.method.bands.iter() {
        let share = summary.across_channels(condition, |means| means.relative[&band.name]);
        let share = share.map(percent).unwrap_or_default();
        let power = summary.across_channels(condition, |means| means.power[&band.name]);
        cells.push(format!("{} <small>{share}</small>", figure(power)));
    }
    cells.push(figure(condition.peak_alpha_hz));
    cells
}

pub(super) fn draw(view: &View) -> String {
    let conditions = &view.summary.conditions;
    if conditions.is_empty() || !view.has_any_bands() {
        return String::new();
    }
    if conditions.iter().all(|condition| condition.epochs == 0) {
        let names = listed(conditions.iter().map(|condition| clipped(&condition.name)));
        let epoch = view.method.epoch;
        return format!(
            "<p>No stretch of {names} holds a whole epoch of {epoch} s, so none has band powers.</p>"
        );
    }
    let mut columns = vec![
        Column::new(Holds::Title, "Condition"),
        Column::figures("Epochs", ""),
        Column::new(Holds::Meter, "Clean"),
    ];
    columns.extend(band_columns(view));
    let rows: Vec<_> = conditions
        .iter()
        .map(|condition| row(view, condition))
        .collect();
    let mut about = "A condition lasts from its marker to the next, or for its own duration. \
        Powers are means over its clean epochs, and then over the usable EEG channels. \
        Beside each is its share of all bands."
        .to_owned();
    if let between @ 1.. = view.summary.epochs_between_conditions {
        about += &format!(
            " Left out for crossing a condition's edge: {}.",
            count(between, "epoch")
        );
    }
    note(&about) + &table(&columns, &rows) + &charts(view)
}
