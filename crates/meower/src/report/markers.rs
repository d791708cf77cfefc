//! Markers: the one colour that each text has in every chart, their lane, and their list.

use super::{
    View,
    axis::{PLAIN_SECONDS, stopwatch},
    colours,
    markup::{clipped, legend, note},
    plot::{Chart, fitting},
    table::{Column, Holds, table},
};
use crate::text::{count, duration};
use meower_model::Marker;
use std::collections::BTreeMap;

pub(super) const LANE_HEIGHT: f64 = 22.0;
const MOST_LISTED: usize = 500;

/// The texts that have a colour, in the order in which they got it.
pub(super) struct MarkerColours(Vec<String>);

impl MarkerColours {
    /// Every `charted` text gets a colour, though colours then come round again. Other markers
    /// get those that are left.
    pub(super) fn new<'a>(charted: impl Iterator<Item = &'a str>, markers: &[Marker]) -> Self {
        let mut texts: Vec<String> = Vec::new();
        for text in charted {
            if !texts.iter().any(|known| known == text) {
                texts.push(text.into());
            }
        }
        for marker in markers.iter().filter(|marker| !marker.is_bad_stretch()) {
            if texts.len() < colours::DISTINCT && !texts.contains(&marker.text) {
                texts.push(marker.text.clone());
            }
        }
        Self(texts)
    }

    pub(super) fn of(&self, text: &str) -> &'static str {
        let place = self.0.iter().position(|known| known == text);
        place.map_or(colours::OTHER, |at| {
            colours::category(at % colours::DISTINCT)
        })
    }

    /// A key to the colours of `texts`, which may repeat.
    pub(super) fn legend<'a>(&self, texts: impl Iterator<Item = &'a str> + Clone) -> String {
        let is_there = |known: &&String| texts.clone().any(|text| text == *known);
        let named = self.0.iter().filter(is_there);
        let named = named.map(|text| (self.of(text), clipped(text)));
        let has_others = texts.clone().any(|text| self.of(text) == colours::OTHER);
        let others = has_others.then(|| (colours::OTHER, "other markers".into()));
        legend(named.chain(others))
    }
}

/// The texts that the lane shows. A condition may have begun before an excerpt.
fn texts<'a>(view: &'a View) -> impl Iterator<Item = &'a str> + Clone {
    let conditions = &view.part.conditions;
    let spans = conditions.spans.iter();
    let spans = spans.filter(|(span, _)| view.x(span.start) < view.x(span.end));
    let markers = view.description().markers.iter();
    let markers = markers.map(|marker| marker.text.as_str());
    markers.chain(spans.map(|(_, at)| conditions.names[*at].as_str()))
}

pub(super) fn has_lane(view: &View) -> bool {
    texts(view).next().is_some()
}

pub(super) fn lane_legend(view: &View) -> String {
    view.marker_colours.legend(texts(view))
}

/// Conditions as coloured stretches from `top` down, and a tick for each marker above them.
pub(super) fn lane(view: &View, chart: &mut Chart, top: f64) {
    let conditions = &view.part.conditions;
    let mut drawn_to = f64::MIN;
    for (span, at) in &conditions.spans {
        let x = view.x(span.start)..view.x(span.end);
        // Only what adds a pixel is drawn, so that any number of markers fits.
        if x.end <= x.start || x.end < drawn_to + 1.0 {
            continue;
        }
        drawn_to = x.end;
        let name = &conditions.names[*at];
        let fill = format!("{}55", view.marker_colours.of(name));
        chart.block(
            x.clone(),
            top + 6.0..top + LANE_HEIGHT,
            &fill,
            &clipped(name),
        );
        if let Some(class) = fitting(name, x.end - x.start) {
            let middle = (x.start + x.end) / 2.0;
            chart.text(
                middle,
                top + 18.0,
                &format!("mid ink {class}"),
                &clipped(name),
            );
        }
    }
    let mut by_colour: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for marker in &view.description().markers {
        let colour = view.marker_colours.of(&marker.text);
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
        let length = if lasts || ticks.len() > 40 {
            5.0
        } else {
            LANE_HEIGHT
        };
        chart.rules(&ticks, top..top + length, "rule", colour);
    }
    chart.beside(top + 13.0, "unit", "Markers");
}

/// A table of the markers that opens on a click.
pub(super) fn list(view: &View) -> String {
    let markers = &view.description().markers;
    if markers.is_empty() {
        return String::new();
    }
    let is_late = view.time.values.end > PLAIN_SECONDS;
    let row = |marker: &Marker| {
        let seconds = view.part.seconds(marker.sample);
        let time = if is_late {
            stopwatch(seconds, 3)
        } else {
            format!("{seconds:.3}")
        };
        let lasts = (marker.frames > 0).then(|| duration(view.part.seconds(marker.frames)));
        vec![time, lasts.unwrap_or_default(), clipped(&marker.text)]
    };
    let rows: Vec<_> = markers.iter().take(MOST_LISTED).map(row).collect();
    let columns = [
        Column::figures("Time", if is_late { "h:min:s" } else { "s" }),
        Column::figures("Lasts", ""),
        Column::new(Holds::Name, "Text"),
    ];
    let mut html = table(&columns, &rows);
    if markers.len() > MOST_LISTED {
        let all = "<code>meower-convert info</code> lists all in its JSON";
        html += &note(&format!("These are the first {MOST_LISTED}. {all}."));
    }
    let title = count(markers.len(), "marker");
    format!("<details class=\"markers\"><summary>{title}</summary>{html}</details>")
}
