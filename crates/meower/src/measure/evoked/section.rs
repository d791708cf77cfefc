//! The section on evoked responses.

use super::{
    View,
    axis::Axis,
    colours,
    markup::{clipped, escape, legend, note, put},
    plot::{ACROSS, AXIS_HEIGHT, Chart},
    table::{Column, Holds, table},
};
use crate::{
    measures::{Found, MeasuredPart, Response},
    text::{self, count},
};
use meower_dsp::median;
use std::{cmp::Reverse, ops::Range};

const HEIGHT: f64 = 134.0;
/// One trial is no mean, and has no standard error.
const FEWEST_TRIALS: u64 = 2;
/// These bound the file's size: the points of all curves, those of each, and the texts.
const POINT_BUDGET: usize = 80_000;
const POINTS: Range<usize> = 50..200;
const MOST_DRAWN: usize = 4 * colours::DISTINCT;
const MOST_LISTED: usize = 100;

fn dropped(response: &Response) -> u64 {
    response.dropped.values().sum()
}

/// The responses that are drawn, commonest first, so that a rare one lies on top.
pub(super) fn charted(found: &Found) -> Vec<&Response> {
    let Found::Evoked {
        labels, markers, ..
    } = found
    else {
        return Vec::new();
    };
    let room = POINT_BUDGET / POINTS.start / labels.len().max(1);
    let mut shown: Vec<_> = markers.iter().collect();
    shown.retain(|response| response.trials >= FEWEST_TRIALS);
    shown.sort_by_key(|response| Reverse(response.trials));
    shown.truncate(room.clamp(colours::DISTINCT, MOST_DRAWN));
    shown
}

/// Why trials were dropped, and why a text has no curve.
fn remarks(response: &Response, is_drawn: bool) -> String {
    let mut causes: Vec<_> = response.dropped.iter().collect();
    causes.sort_by_key(|(_, trials)| Reverse(**trials));
    let cause = |(cause, trials): (&&str, &u64)| match *cause {
        "edge" => format!("{trials} too near the start or the end"),
        "gap" => format!("{trials} with lost frames"),
        "bad_stretch" => format!("{trials} in a stretch marked as bad"),
        "settling" => format!("{trials} while a filter settled"),
        "railed" => format!("{trials} with a railed channel"),
        "rejected" => format!("{trials} rejected for swinging beyond the limit"),
        cause => format!("{trials} for {}", cause.replace('_', " ")),
    };
    let causes: Vec<_> = causes.into_iter().map(cause).collect();
    let mut sentences = Vec::new();
    if !is_drawn {
        let why = match response.trials {
            0 => "no trial was kept",
            trials if trials < FEWEST_TRIALS => "one trial makes no mean",
            _ => "there is room only for commoner texts; choose it with <code>--markers</code>",
        };
        sentences.push(format!("Not drawn: {why}."));
    }
    if !causes.is_empty() {
        sentences.push(format!("Dropped: {}.", causes.join(", ")));
    }
    sentences.join(" ")
}

/// Each text's trials.
fn trials_table(responses: &[Response], drawn: &[&Response]) -> String {
    let is_drawn = |response: &Response| drawn.iter().any(|own| own.marker == response.marker);
    let is_single = |response: &&Response| response.trials + dropped(response) == 1;
    let (single, mut listed): (Vec<_>, Vec<_>) = responses.iter().partition(is_single);
    listed
        .sort_by_key(|response| Reverse((is_drawn(response), response.trials + dropped(response))));
    let row = |response: &&Response| {
        vec![
            clipped(&response.marker),
            response.trials.to_string(),
            dropped(response).to_string(),
            remarks(response, is_drawn(response)),
        ]
    };
    let rows: Vec<_> = listed.iter().take(MOST_LISTED).map(row).collect();
    let columns = [
        Column::new(Holds::Title, "Marker"),
        Column::figures("Trials kept", ""),
        Column::figures("Dropped", ""),
        Column::new(Holds::Words, "What was left out"),
    ];
    let mut html = table(&columns, &rows);
    if listed.len() > rows.len() {
        let more = count(listed.len() - rows.len(), "rarer text");
        html += &note(&format!("The table leaves out {more}."));
    }
    if !single.is_empty() {
        let texts = text::listed(single.iter().map(|response| clipped(&response.marker)));
        html += &note(&format!(
            "Markers that come only once make no mean: {texts}."
        ));
    }
    html
}

/// A point of a curve.
struct Point {
    /// Its share of the way through the trial.
    along: f64,
    mean: f64,
    error: f64,
}

/// One channel's curve in at most `most` points. At high rates, each is the mean of a few samples.
fn curve(response: &Response, channel: usize, channels: usize, most: usize) -> Vec<Point> {
    let values = Vec::from_iter(response.values.iter().skip(channel).step_by(channels));
    let stride = values.len().div_ceil(most);
    let point = |(at, some): (usize, &[&[f64; 2]])| {
        let place = (at * stride) as f64 + (some.len() - 1) as f64 / 2.0;
        let mean =
            |which: usize| some.iter().map(|pair| pair[which]).sum::<f64>() / some.len() as f64;
        Point {
            along: place / (values.len() - 1) as f64,
            mean: mean(0),
            error: mean(1).max(0.0),
        }
    };
    values.chunks(stride).enumerate().map(point).collect()
}

/// One channel's curves, each with its colour, from `-top` to `top` µV.
fn tile<'a>(
    time: &Axis,
    top: f64,
    curves: impl Iterator<Item = (&'a Vec<Point>, &'a str)>,
) -> String {
    let microvolts = Axis::linear(-top..top, HEIGHT..8.0);
    let mut chart = Chart::tile();
    chart.left_axis(&microvolts, "µV");
    chart.bottom_axis(time, HEIGHT, "Time (s)");
    chart.rules(&[time.at(0.0)], 8.0..HEIGHT, "thin", "#56606e");
    for (points, colour) in curves {
        let edge = |errors: f64| {
            let microvolts = &microvolts;
            points.iter().map(move |point| {
                let y = microvolts.at(point.mean + errors * point.error);
                (point.along * ACROSS.end, y)
            })
        };
        chart.area(edge(1.0).chain(edge(-1.0).rev()), &format!("{colour}28"));
        chart.line(edge(0.0), "", colour);
    }
    chart.finish(HEIGHT + AXIS_HEIGHT, "The mean around each marker")
}

/// A chart for each channel, with `responses` that differ in colour.
fn tiles(
    view: &View,
    time: &Axis,
    labels: &[String],
    responses: &[&Response],
    points: usize,
) -> String {
    let colours = || {
        responses
            .iter()
            .map(|response| view.marker_colours.of(&response.marker))
    };
    let name = |response: &&Response| {
        format!(
            "{} ({})",
            clipped(&response.marker),
            count(response.trials, "trial")
        )
    };
    let mut html = legend(colours().zip(responses.iter().map(name)));
    let of_channel = |channel| -> Vec<_> {
        let own = |response: &&Response| curve(response, channel, labels.len(), points);
        responses.iter().map(own).collect()
    };
    let channels: Vec<_> = (0..labels.len()).map(of_channel).collect();
    let reach = |curves: &Vec<Vec<Point>>| {
        let sizes = curves
            .iter()
            .flatten()
            .map(|point| point.mean.abs() + point.error);
        sizes.fold(1e-3, f64::max)
    };
    let usual = 1.3 * median(channels.iter().map(reach)).unwrap_or(1.0);
    html += "<div class=\"multiples\">";
    for (label, curves) in labels.iter().zip(&channels) {
        let chart = tile(time, usual.max(reach(curves)), curves.iter().zip(colours()));
        let label = clipped(label);
        put!(
            html,
            "<figure><figcaption><b>{label}</b></figcaption>{chart}</figure>"
        );
    }
    html + "</div>"
}

/// Shares responses out among as few groups as have no colour twice.
fn groups<'a>(view: &View, responses: &[&'a Response]) -> Vec<Vec<&'a Response>> {
    let colour = |response: &Response| view.marker_colours.of(&response.marker);
    let mut groups: Vec<Vec<&Response>> = Vec::new();
    for &response in responses {
        let differs = |other: &&Response| colour(other) != colour(response);
        match groups.iter_mut().find(|group| group.iter().all(differs)) {
            Some(group) => group.push(response),
            None => groups.push(vec![response]),
        }
    }
    groups
}

/// The section's content, or nothing for another measure.
pub(super) fn draw(view: &View, measured: &MeasuredPart) -> String {
    let Found::Evoked {
        polarity,
        times_s,
        labels,
        markers,
        ..
    } = &measured.found
    else {
        return String::new();
    };
    let drawn = charted(&measured.found);
    let mut html = trials_table(markers, &drawn);
    if drawn.is_empty() {
        return format!("<p>No response can be drawn, because too few trials were kept.</p>{html}");
    }
    let time = Axis::linear(times_s[0]..times_s[1], ACROSS);
    let points = (POINT_BUDGET / (drawn.len() * labels.len())).clamp(POINTS.start, POINTS.end);
    for group in groups(view, &drawn) {
        html += &tiles(view, &time, labels, &group, points);
    }
    let filters = match measured.processing.as_slice() {
        [] => "with no filter".into(),
        steps => format!("after {}", escape(&steps.join(", "))),
    };
    html + &note(&format!(
        "Means with their standard errors, {filters}. Positive is up, and the sign is {}. Not for diagnosis.",
        escape(polarity)
    ))
}
