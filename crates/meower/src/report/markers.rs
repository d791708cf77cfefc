//! The markers' lane in charts over time, and their list.

use super::view::View;
use crate::{
    html::{Chart, Holds, PLAIN_SECONDS, Table, clipped, fitting, stopwatch},
    text::{count, duration},
};
use maud::{Markup, html};
use std::collections::BTreeMap;

pub(super) const LANE_HEIGHT: f64 = 22.0;
const MOST_LISTED: usize = 500;

/// The texts that the lane shows. A condition may have begun before an excerpt.
pub(super) fn texts<'a>(view: &'a View) -> impl Iterator<Item = &'a str> + Clone {
    let conditions = &view.part.conditions;
    let spans = conditions.spans.iter();
    let spans = spans.filter(|(span, _)| !view.across(span).is_empty());
    let markers = view.description().markers.iter();
    let markers = markers.map(|marker| marker.text.as_str());
    markers.chain(spans.map(|(_, at)| conditions.names[*at].as_str()))
}

pub(super) fn has_lane(view: &View) -> bool {
    texts(view).next().is_some()
}

/// Conditions as coloured stretches from `top` down, and a tick for each marker above them.
pub(super) fn lane(view: &View, chart: &mut Chart, top: f64) {
    let conditions = &view.part.conditions;
    let mut drawn_to = f64::MIN;
    for (span, at) in &conditions.spans {
        let x = view.across(span);
        // Only what adds a pixel is drawn, so that any number of markers fits.
        if x.end <= x.start || x.end < drawn_to + 1.0 {
            continue;
        }
        drawn_to = x.end;
        let name = &conditions.names[*at];
        let fill = format!("{}55", view.canvas.marker_colours.of(name));
        chart.block(&x, &(top + 6.0..top + LANE_HEIGHT), &fill, name);
        if let Some(class) = fitting(name, x.end - x.start) {
            let middle = (x.start + x.end) / 2.0;
            chart.text(middle, top + 18.0, &format!("mid ink {class}"), name);
        }
    }
    let mut by_colour: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for marker in &view.description().markers {
        let colour = view.canvas.marker_colours.of(&marker.text);
        let ticks = by_colour.entry((colour, marker.frames > 0)).or_default();
        let x = view.x(marker.sample).round();
        if ticks.last() != Some(&x) {
            ticks.push(x);
        }
    }
    let mut by_colour = Vec::from_iter(by_colour);
    // The rarest lie on top. Only rare moments get long ticks, which would hide the conditions.
    by_colour.sort_by_key(|(_, ticks)| std::cmp::Reverse(ticks.len()));
    for ((colour, lasts), ticks) in by_colour {
        let is_short = lasts || ticks.len() > 40;
        let length = if is_short { 5.0 } else { LANE_HEIGHT };
        chart.rules(&ticks, top..top + length, "rule", colour);
    }
    chart.beside(top + 13.0, "unit", "Markers");
}

/// A table of the markers that opens on a click.
pub(super) fn list(view: &View) -> Markup {
    let markers = &view.description().markers;
    let mut table = Table::of(&markers[..markers.len().min(MOST_LISTED)]);
    let is_late = view.canvas.time.values.end > PLAIN_SECONDS;
    let unit = if is_late { "h:min:s" } else { "s" };
    table.add("Time", Holds::Figure(unit), |marker| {
        let seconds = view.part.seconds(marker.sample);
        html! { @if is_late { (stopwatch(seconds, 3)) } @else { (format!("{seconds:.3}")) } }
    });
    table.add("Lasts", Holds::Figure(""), |marker| {
        html! { @if marker.frames > 0 { (duration(view.part.seconds(marker.frames))) } }
    });
    table.add("Text", Holds::Name, |marker| clipped(&marker.text));
    html! {
        @if !markers.is_empty() {
            details.markers {
                summary { (count(markers.len(), "marker")) }
                (table)
                @if markers.len() > MOST_LISTED {
                    p.note { "These are the first " (MOST_LISTED) ". " code { "meower-convert info" } " lists all in its JSON." }
                }
            }
        }
    }
}
