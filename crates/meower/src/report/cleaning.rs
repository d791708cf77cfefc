//! What cleaning found and took out, with the traces before and after it.

use super::{
    excerpt::{Trace, filtered},
    traces::points,
    view::View,
};
use crate::{
    html::{ACROSS, Axis, Chart, clipped, facts, legend, round_up},
    text::{count, figure, percent},
};
use itertools::Itertools;
use maud::{Markup, html};
use meower_model::{ChannelType, Cleaning, Recording, Result, Site, median, ranges::length};
use std::ops::Range;

const SECONDS: f64 = 10.0;
/// The stretch that is shown is chosen among so many.
const CANDIDATES: u64 = 24;
/// The channels that lost most are drawn, and those that were rebuilt.
const MOST_CLEANED_ROWS: usize = 8;
const MOST_REBUILT_ROWS: usize = 8;
const ROW_PIXELS: f64 = 56.0;
/// How many rows a trace may stray from its own.
const REACH: f64 = 1.4;
const HEAD_RADIUS: f64 = 86.0;
const MOST_LABELS: usize = 21;
const RECORDED: &str = "#e69f00";
const CLEANED: &str = "#1c2733";

fn findings(cleaning: &Cleaning) -> Markup {
    let or_none = |list: String| if list.is_empty() { "none".into() } else { list };
    let found = cleaning.found_bad.as_ref().map(|found| {
        let named = found
            .iter()
            .map(|own| format!("{} ({})", own.label, own.fault));
        or_none(named.format(", ").to_string())
    });
    let eyes = cleaning.eyes.as_ref();
    let removed = eyes.filter(|eyes| eyes.changed > 0.0);
    let amounts = removed.map(|eyes| {
        let each = eyes.channels.iter();
        let mut each = each.map(|own| format!("{}\u{a0}{}", own.label, figure(own.removed_uv)));
        each.join(", ")
    });
    facts([
        ("Found bad", found),
        (
            "Rebuilt",
            cleaning
                .rebuilt
                .as_ref()
                .map(|labels| or_none(labels.join(", "))),
        ),
        (
            "Eyes",
            eyes.map(|eyes| count(eyes.events, "event") + " removed"),
        ),
        (
            "Looked for at",
            eyes.map(|eyes| or_none(eyes.watched.join(", "))),
        ),
        ("Time changed", removed.map(|eyes| percent(eyes.changed))),
        ("Taken out, µV rms", amounts),
    ])
}

/// The channels that are drawn, in their order.
fn changed_channels(after: &Recording) -> Vec<usize> {
    let description = after.description();
    let label = |at: &usize| description.channels[*at].label.as_str();
    let all = || (0..description.channels.len()).unique_by(label);
    let removed = |at: &usize| description.cleaning.removed_from(label(at)).unwrap_or(0.0);
    let cleaned = all().filter(|at| removed(at) > 0.0);
    let cleaned = cleaned.sorted_by(|one, other| removed(other).total_cmp(&removed(one)));
    let rebuilt = all().filter(|at| description.cleaning.has_rebuilt(label(at)));
    let both = cleaned
        .take(MOST_CLEANED_ROWS)
        .chain(rebuilt.take(MOST_REBUILT_ROWS));
    both.sorted().dedup().collect()
}

/// A stretch of the part in which much was changed, but not the most, which may be an accident.
fn telling_stretch(view: &View, pair: &[Recording; 2], channels: &[usize]) -> Result<Range<u64>> {
    let description = pair[0].description();
    let share = description.nominal_rate / view.description().nominal_rate;
    let own = |sample: u64| ((sample as f64 * share) as u64).min(description.samples.end);
    let all = own(view.description().samples.start)..own(view.description().samples.end);
    let shown = ((SECONDS * description.nominal_rate) as u64).min(length(&all));
    let mut channels = channels.to_vec();
    // A rebuilt electrode changes everywhere.
    channels.retain(|&at| !description.channels[at].bad);
    let mut ranked = Vec::new();
    for nth in 0..CANDIDATES {
        let start = all.start + (length(&all) - shown) * nth / (CANDIDATES - 1);
        let samples = start..start + shown;
        let before = Trace::read(&pair[0], &channels, &samples)?;
        let after = Trace::read(&pair[1], &channels, &samples)?;
        let values = |traces: Vec<Trace>| traces.into_iter().flat_map(|trace| trace.values);
        let changes = values(before)
            .zip(values(after))
            .map(|(old, new)| (old - new).abs());
        ranked.push((
            changes.filter(|change| change.is_finite()).sum::<f64>(),
            samples,
        ));
    }
    ranked.sort_by(|one, other| other.0.total_cmp(&one.0));
    let changed = ranked
        .iter()
        .filter(|own| own.0 > 0.1 * ranked[0].0)
        .count();
    Ok(ranked.swap_remove(changed / 4).1)
}

fn traces(view: &View) -> Result<Markup> {
    let pair = view.part.prepared.around_cleaning();
    let channels = changed_channels(&pair[1]);
    let [Some((before, _)), Some((after, band))] = pair
        .each_ref()
        .map(|own| filtered(view, own, ChannelType::Eeg))
    else {
        return Ok(Markup::default());
    };
    if channels.is_empty() {
        return Ok(Markup::default());
    }
    let samples = telling_stretch(view, &pair, &channels)?;
    let description = after.description();
    let rate = view.part.rate * description.nominal_rate / view.description().nominal_rate;
    let time = Axis::linear(
        samples.start as f64 / rate..samples.end as f64 / rate,
        ACROSS,
    );
    let before = Trace::read(&before, &channels, &samples)?;
    let after = Trace::read(&after, &channels, &samples)?;
    let sound = before
        .iter()
        .filter(|trace| !pair[0].description().channels[trace.channel].bad);
    let usual = 12.0
        * median(after.iter().map(Trace::swing))
            .unwrap_or(0.0)
            .max(1.0);
    let spacing = (sound.map(Trace::peak).fold(0.0, f64::max) / REACH).clamp(usual, 3.0 * usual);
    let zero = |row: usize| ROW_PIXELS * (row as f64 + REACH);
    let mut chart = Chart::new("Channels before and after cleaning");
    for (traces, colour) in [(&before, RECORDED), (&after, CLEANED)] {
        for (row, trace) in traces.iter().enumerate() {
            let place = |(at, value): (usize, f64)| {
                let x = time.at((samples.start + at as u64) as f64 / rate);
                (
                    x,
                    zero(row) - ROW_PIXELS * (value / spacing).clamp(-REACH, REACH),
                )
            };
            let points = points(&trace.values, 1500);
            chart.line(points.into_iter().map(place), "thin trace", colour);
        }
    }
    for (row, &channel) in channels.iter().enumerate() {
        let label = &description.channels[channel].label;
        chart.row_label(label, zero(row) - ROW_PIXELS / 3.0, zero(row));
    }
    let last = zero(channels.len() - 1);
    let bar = round_up(spacing / 2.0);
    let half = bar / spacing * ROW_PIXELS / 2.0;
    chart.scale_bar(last - half..last + half, &format!("{bar} µV"));
    chart.time_axis(&time, last + ROW_PIXELS * REACH);
    Ok(html! {
        figure { h3 { "Before and after " small { (band) } } (chart) }
        div.keys { (legend([(RECORDED, "recorded"), (CLEANED, "cleaned")])) }
        p.note { "These are the electrodes that changed most, against the reference with which they were recorded." }
    })
}

/// The head from above, with a disc at each electrode whose area is what was taken from it.
fn map(view: &View) -> Markup {
    let [_, after] = view.part.prepared.around_cleaning();
    let description = after.description();
    let sites = Site::of_channels(&description.channels);
    let spots = description
        .channels
        .iter()
        .zip(sites)
        .filter_map(|(channel, site)| {
            let amount = description.cleaning.removed_from(&channel.label)?;
            Some((channel.label.as_str(), site?.on_map(), amount))
        });
    let spots = Vec::from_iter(spots);
    let most = spots.iter().map(|spot| spot.2).fold(0.0, f64::max);
    let widest = (0.75 * HEAD_RADIUS / (spots.len() as f64).sqrt()).min(0.2 * HEAD_RADIUS);
    let disc = |&(label, (right, front), amount): &(&str, (f64, f64), f64)| {
        let x = (right * HEAD_RADIUS).round();
        let y = (-front * HEAD_RADIUS).round();
        html! {
            circle cx=(x) cy=(y) r=(format!("{:.1}", widest * (amount / most).sqrt())) fill=(RECORDED) {
                title { (clipped(label)) ": " (figure(amount)) " µV" }
            }
            @if spots.len() <= MOST_LABELS && label.len() <= 4 {
                text.mid x=(x) y=(y + 3.0) style="font-size:8px" { (label) }
            }
        }
    };
    html! {
        @if most > 0.0 {
            div.multiples.heads {
                figure {
                    figcaption { b { "What was taken out" } small { "as areas, up to " (figure(most)) " µV rms" } }
                    svg viewBox="-100 -102 200 196" role="img" aria-label="The head from above, nose up" {
                        path.head d="M-12-84L0-99L12-84" {}
                        circle.head r=(HEAD_RADIUS) {}
                        @for spot in &spots { (disc(spot)) }
                    }
                }
            }
        }
    }
}

pub(super) fn draw(view: &View) -> Result<Markup> {
    let cleaning = &view.summary.cleaning;
    if cleaning.is_empty() {
        return Ok(Markup::default());
    }
    Ok(html! { (findings(cleaning)) (traces(view)?) (map(view)) })
}
