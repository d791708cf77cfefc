//! Conditions side by side.

use super::{
    View, colours,
    facts::{band_headings, meter},
    markup::{clipped, legend, put, tabs},
    spectra::{Frame, usual},
};
use crate::summary::Means;
use crate::{text::figure, totals::Sums};

/// The spectra of conditions, for the median channel and, if they are few, for each.
fn charts(view: &View) -> String {
    let mut shown: Vec<_> = view.totals.conditions.iter().collect();
    shown.sort_by_key(|(_, channels)| std::cmp::Reverse(channels[0].clean + channels[0].flagged));
    shown.truncate(colours::DISTINCT);
    shown.sort_by_key(|(at, _)| **at);
    // The timeline's colours, unless those would not tell the conditions apart.
    let keeps_colours = shown.iter().all(|(at, _)| **at < colours::DISTINCT);
    let colour = |rank: usize| colours::category(if keeps_colours { *shown[rank].0 } else { rank });
    let spectra: Vec<Vec<_>> = shown
        .iter()
        .map(|(_, channels)| channels.iter().map(Sums::spectrum).collect())
        .collect();
    let chart = |channels: &[usize]| {
        let lines: Vec<_> = spectra
            .iter()
            .map(|all| usual(&channels.iter().map(|&at| &all[at]).collect::<Vec<_>>()))
            .collect();
        let frame = Frame::new(
            view,
            (1040.0, 280.0),
            view.top_hz(f64::MAX).min(45.0),
            lines.iter(),
        );
        frame
            .draw(
                view,
                lines
                    .iter()
                    .enumerate()
                    .map(|(rank, line)| (line, colour(rank))),
            )
            .finish()
    };
    let mut panels = vec![(
        "Median of usable channels".to_owned(),
        chart(&view.usable()),
    )];
    if view.part.channel_count() <= 64 {
        panels.extend(
            view.part
                .labels()
                .enumerate()
                .map(|(at, label)| (clipped(label, 16), chart(&[at]))),
        );
    }
    let names = shown
        .iter()
        .enumerate()
        .map(|(rank, (at, _))| (colour(rank), clipped(&view.part.conditions.names[**at], 40)));
    tabs(&view.group("conditions"), panels) + &legend(names)
}

pub fn draw(view: &View) -> String {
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
        let clean: u64 = condition
            .channels
            .iter()
            .map(|means| means.clean_epochs)
            .sum();
        let clean =
            meter(clean as f64 / (condition.epochs * condition.channels.len() as u64) as f64);
        let name = clipped(&condition.name, 200);
        put!(
            html,
            "<tr><td class=\"left words\">{name}</td><td>{}</td><td class=\"left\">{clean}</td>",
            condition.epochs
        );
        let mean =
            |value: &dyn Fn(&Means) -> Option<f64>| summary.across_channels(condition, value);
        for band in view.method.bands.iter() {
            let share = mean(&|means| means.relative[&band.name])
                .map_or(String::new(), crate::text::percent);
            put!(
                html,
                "<td>{} <small>{share}</small></td>",
                figure(mean(&|means| means.power[&band.name]))
            );
        }
        put!(html, "<td>{}</td></tr>", figure(condition.peak_alpha_hz));
    }
    html + "</tbody></table></div>" + &charts(view)
}
