//! Conditions side by side.

use super::{
    View, colours,
    facts::{band_headings, meter},
    markup::{clipped, legend, put, tabs},
    spectra::{Frame, usual},
};
use crate::{
    text::{figure, percent},
    totals::Sums,
};

/// The spectra of conditions, for the median channel and, if they are few, for each.
fn charts(view: &View) -> String {
    let mut shown: Vec<_> = view.totals.conditions.iter().collect();
    shown.sort_by_key(|(_, channels)| std::cmp::Reverse(channels[0].clean + channels[0].flagged));
    shown.truncate(colours::DISTINCT);
    shown.sort_by_key(|(at, _)| **at);
    // The timeline's colours, unless those would not tell the conditions apart.
    let keeps_colours = shown.iter().all(|(at, _)| **at < colours::DISTINCT);
    let colour = |rank: usize| colours::category(if keeps_colours { *shown[rank].0 } else { rank });
    let spectra = shown.iter().map(|it| it.1.iter().map(Sums::spectrum));
    let spectra: Vec<Vec<_>> = spectra.map(Iterator::collect).collect();
    let top_hz = view.top_hz(f64::MAX).min(45.0);
    let chart = |channels: &[usize]| {
        let lines = Vec::from_iter(spectra.iter().map(|all| usual(all, channels)));
        let frame = Frame::new(view, (1040.0, 280.0), top_hz, lines.iter());
        let svg = frame.draw(
            view,
            lines.iter().zip(0..).map(|(it, rank)| (it, colour(rank))),
        );
        svg.finish()
    };
    let mut panels = vec![("Median of usable channels".into(), chart(&view.usable()))];
    if view.part.channel_count() <= 64 {
        let labels = view.part.labels().enumerate();
        panels.extend(labels.map(|(at, label)| (clipped(label, 16), chart(&[at]))));
    }
    let name = |rank: usize| clipped(&view.part.conditions.names[*shown[rank].0], 40);
    let names = (0..shown.len()).map(|rank| (colour(rank), name(rank)));
    tabs(&view.group("conditions"), panels) + &legend(names)
}

pub(crate) fn draw(view: &View) -> String {
    let summary = view.summary;
    if summary.conditions.is_empty() {
        return String::new();
    }
    let mut html = format!(
        "<p class=\"note\">A condition lasts from its marker to the next, or for its own duration. Means over its clean epochs, then over the usable EEG channels.</p>\
         <div class=\"scroll\"><table><thead><tr><th class=\"left\">Condition</th><th>Epochs</th><th class=\"left\">Clean</th>{}</tr></thead><tbody>",
        band_headings(view)
    );
    for condition in &summary.conditions {
        let clean: u64 = condition.channels.iter().map(|it| it.clean_epochs).sum();
        let (name, epochs) = (clipped(&condition.name, 200), condition.epochs);
        let clean = meter(clean as f64 / (epochs * condition.channels.len() as u64) as f64);
        put!(html, "<tr><td class=\"left words\">{name}</td>");
        put!(html, "<td>{epochs}</td><td class=\"left\">{clean}</td>");
        for band in view.method.bands.iter() {
            let share = summary.across_channels(condition, |it| it.relative[&band.name]);
            let share = share.map(percent).unwrap_or_default();
            let power = figure(summary.across_channels(condition, |it| it.power[&band.name]));
            put!(html, "<td>{power} <small>{share}</small></td>");
        }
        put!(html, "<td>{}</td></tr>", figure(condition.peak_alpha_hz));
    }
    html + "</tbody></table></div>" + &charts(view)
}
