//! Conditions side by side.

use super::{
    spectra::{Frame, usual},
    status::meter,
    view::View,
};
use crate::{
    html::{Holds, Table, clipped, colours, tabs},
    quality::{sums::Sums, totals::Totals},
    text::{count, duration, figure, listed, percent},
};
use itertools::Itertools;
use maud::{Markup, Render, html};

/// The places of the conditions whose spectra are drawn: those with the most clean epochs.
pub(super) fn charted(totals: &Totals) -> Vec<usize> {
    let clean = |at: &usize| -> u64 { totals.conditions[at].iter().map(|sums| sums.clean).sum() };
    let places = totals.conditions.keys().copied().filter(|at| clean(at) > 0);
    let cleanest = places.sorted_by_key(|at| std::cmp::Reverse(clean(at)));
    cleanest.take(colours::DISTINCT).sorted().collect()
}

/// The spectra of conditions, for the median channel and, if they are few, for each.
fn charts(view: &View, shown: &[usize]) -> Markup {
    let colours = &view.canvas.marker_colours;
    let names = shown.iter().map(|&at| &*view.part.conditions.names[at]);
    let of_channels = |at| Vec::from_iter(view.totals.conditions[at].iter().map(Sums::spectrum));
    let spectra: Vec<_> = shown.iter().map(of_channels).collect();
    let top_hz = view.top_hz(f64::MAX).min(45.0);
    let chart = |channels: &[usize]| {
        let lines = Vec::from_iter(spectra.iter().map(|all| usual(all, channels)));
        let frame = Frame::new(view, false, top_hz, lines.iter());
        let lines = lines.iter().zip(names.clone().map(|name| colours.of(name)));
        frame.draw(view.method.bands.alpha(), lines).render()
    };
    let mut panels = Vec::new();
    let usable = view.summary.usable_channels();
    if usable.len() > 1 {
        panels.push(("Median of usable channels", chart(&usable)));
    }
    if view.part.channel_count() <= 64 || panels.is_empty() {
        let each = (0..view.part.channel_count()).filter(|&at| view.has_bands(at));
        panels.extend(each.map(|at| (view.label(at), chart(&[at]))));
    }
    html! {
        (tabs(&view.group("conditions"), panels))
        (colours.legend(names))
        @if shown.len() == colours::DISTINCT && view.summary.conditions.len() > shown.len() {
            p.note { "The " (shown.len()) " conditions with the most clean epochs are drawn." }
        }
    }
}

fn table(view: &View) -> Markup {
    let summary = view.summary;
    let main = summary.main_channels();
    let mut table = Table::of(&summary.conditions);
    table.add("Condition", Holds::Title, |row| clipped(&row.name));
    table.add("Epochs", Holds::Figure(""), |row| {
        html! { (row.epochs) " " small.below { (duration(row.duration_s)) } }
    });
    table.add("Clean", Holds::Meter, |row| {
        let channels = main.iter().filter_map(|&at| row.channels.get(at));
        let clean: u64 = channels.map(|means| means.clean_epochs).sum();
        meter(clean as f64 / (row.epochs * main.len() as u64) as f64)
    });
    for band in view.method.bands.iter() {
        table.add(&band.name, Holds::Figure("µV²"), |row| {
            let share = summary.across_channels(row, |means| means.relative[&band.name]);
            let power = summary.across_channels(row, |means| means.power[&band.name]);
            html! { (figure(power)) " " small { (share.map(percent).unwrap_or_default()) } }
        });
    }
    table.add("Alpha peak", Holds::Figure("Hz"), |row| {
        figure(row.peak_alpha_hz)
    });
    table.render()
}

pub(super) fn draw(view: &View) -> Markup {
    let conditions = &view.summary.conditions;
    if conditions.is_empty() || !view.has_any_bands() {
        return html! {};
    }
    if conditions.iter().all(|condition| condition.epochs == 0) {
        let names = listed(conditions.iter().map(|condition| clipped(&condition.name)));
        return html! {
            p { "No stretch of " (names) " holds a whole epoch of " (view.method.epoch) " s, so none has band powers." }
        };
    }
    let shown = charted(view.totals);
    let between = view.summary.epochs_between_conditions;
    html! {
        p.note {
            "A condition lasts from its marker to the next, or for its own duration. "
            "Powers are means over its clean epochs, and then over the usable EEG channels. "
            "Beside each is its share of all bands."
            @if between > 0 { " Left out for crossing a condition's edge: " (count(between, "epoch")) "." }
        }
        (table(view))
        @if !shown.is_empty() { (charts(view, &shown)) }
    }
}
