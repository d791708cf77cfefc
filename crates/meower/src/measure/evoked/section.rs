//! The report's section on evoked responses.

use super::summary::{Contrast, Response, Responses};
use crate::{
    html::{
        ACROSS, Axis, CLUSTER_CAUTION, Canvas, Chart, Figure, Holds, Section, Table, clipped,
        legend, thinned,
    },
    text::{chance, count, figure, listed},
};
use itertools::Itertools;
use maud::{Markup, html};
use meower_model::median;
use std::{cmp::Reverse, ops::Range};

const HEIGHT: f64 = 134.0;
/// One trial is no mean, and has no standard error.
const FEWEST_TRIALS: u64 = 2;
/// These bound the file's size: the points of all curves, those of each, and the listed texts.
const POINT_BUDGET: usize = 80_000;
const POINTS: Range<usize> = 50..200;
const MOST_LISTED: usize = 100;

fn dropped(response: &Response) -> u64 {
    response.dropped.values().sum()
}

/// The responses that are drawn, commonest first, so that a rare one lies on top. Only the
/// commonest texts have kept their means.
fn charted(found: &Responses) -> Vec<&Response> {
    let mut shown: Vec<_> = found.markers.iter().collect();
    shown.retain(|response| response.trials >= FEWEST_TRIALS && !response.values.is_empty());
    shown.sort_by_key(|response| Reverse(response.trials));
    shown
}

/// Why trials were dropped, and why a text has no curve.
fn remarks(canvas: &Canvas, response: &Response, is_drawn: bool) -> Markup {
    let causes = response.dropped.iter();
    let causes = causes.sorted_by_key(|(_, trials)| Reverse(**trials));
    let cause = |(cause, trials): (&&str, &u64)| match *cause {
        "edge" => format!("{trials} too near the start or the end"),
        "gap" => format!("{trials} with lost frames"),
        "bad_stretch" => format!("{trials} in a stretch marked as bad"),
        "settling" => format!("{trials} while a filter settled"),
        "railed" => format!("{trials} with a railed channel"),
        "rejected" => format!("{trials} rejected for swinging beyond the limit"),
        cause => format!("{trials} for {}", cause.replace('_', " ")),
    };
    let causes = causes.map(cause).join(", ");
    let setting = canvas.spelling.0(&"markers".into());
    html! {
        @match response.trials {
            _ if is_drawn => {}
            0 => "Not drawn: no trial was kept.",
            ..FEWEST_TRIALS => "Not drawn: one trial makes no mean.",
            _ => { "Not drawn: there is room only for commoner texts; choose it with " code { (setting) } "." }
        }
        @if !causes.is_empty() { @if !is_drawn { " " } "Dropped: " (causes) "." }
    }
}

/// Each text's trials.
fn trials_table(canvas: &Canvas, responses: &[Response], drawn: &[&Response]) -> Markup {
    let is_drawn = |response: &Response| drawn.iter().any(|own| own.marker == response.marker);
    let all_trials = |response: &Response| response.trials + dropped(response);
    let is_single = |response: &&Response| all_trials(response) == 1;
    let (single, mut rows): (Vec<_>, Vec<_>) = responses.iter().partition(is_single);
    rows.sort_by_key(|row| Reverse((is_drawn(row), all_trials(row))));
    let rarer = rows.len().saturating_sub(MOST_LISTED);
    let mut table = Table::of(&rows[..rows.len() - rarer]);
    table.add("Marker", Holds::Title, |row| clipped(&row.marker));
    table.add("Trials kept", Holds::Figure(""), |row| row.trials);
    table.add("Dropped", Holds::Figure(""), |row| dropped(row));
    table.add("What was left out", Holds::Words, |row| {
        remarks(canvas, row, is_drawn(row))
    });
    let single = listed(single.iter().map(|response| clipped(&response.marker)));
    html! {
        (table)
        @if rarer > 0 { p.note { "The table leaves out " (count(rarer, "rarer text")) "." } }
        @if !single.is_empty() { p.note { "Markers that come only once make no mean: " (single) "." } }
    }
}

/// A point of a curve.
struct Point {
    x: f64,
    mean: f64,
    error: f64,
}

/// One channel's curve in at most `most` points. At high rates, each is the mean of a few samples.
fn curve(response: &Response, channel: usize, channels: usize, most: usize) -> Vec<Point> {
    let pairs = response.values.iter().skip(channel).step_by(channels);
    let (means, errors): (Vec<_>, Vec<_>) = pairs.map(|&[mean, error]| (mean, error)).unzip();
    let point = |((place, mean), (_, error)): ((f64, f64), (f64, f64))| Point {
        x: place / (means.len() - 1) as f64 * ACROSS.end,
        mean,
        error: error.max(0.0),
    };
    let points = thinned(&means, most).zip(thinned(&errors, most));
    points.map(point).collect()
}

/// One channel's curves, each in its colour, from `-top` to `top` µV.
fn tile(time: &Axis, top: f64, curves: &[Vec<Point>], colours: &[&str]) -> Chart {
    let microvolts = &Axis::linear(-top..top, HEIGHT..8.0);
    let mut chart = Chart::new("The mean around each marker").tile(true);
    chart.left_axis(microvolts, "µV");
    chart.bottom_axis(time, HEIGHT, "Time (s)");
    chart.rules(&[time.at(0.0)], 8.0..HEIGHT, "thin", "#56606e");
    for (points, colour) in curves.iter().zip(colours) {
        let edge = |errors: f64| {
            let y = move |point: &Point| microvolts.at(point.mean + errors * point.error);
            points.iter().map(move |point| (point.x, y(point)))
        };
        chart.area(edge(1.0).chain(edge(-1.0).rev()), &format!("{colour}28"));
        chart.line(edge(0.0), "", colour);
    }
    chart
}

/// A chart for each channel, with `responses` that differ in colour.
fn tiles(canvas: &Canvas, found: &Responses, responses: &[&Response], points: usize) -> Markup {
    let labels = &found.labels;
    let time = &Axis::linear(found.times_s[0]..found.times_s[1], ACROSS);
    let colour = |response: &&Response| canvas.marker_colours.of(&response.marker);
    let colours = &responses.iter().map(colour).collect_vec();
    let name = |response: &&Response| {
        html! { (clipped(&response.marker)) " (" (count(response.trials, "trial")) ")" }
    };
    let of_channel = |channel| -> Vec<_> {
        let own = |response: &&Response| curve(response, channel, labels.len(), points);
        responses.iter().map(own).collect()
    };
    let channels: Vec<_> = (0..labels.len()).map(of_channel).collect();
    let reach = |curves: &Vec<Vec<Point>>| {
        let size = |point: &Point| point.mean.abs() + point.error;
        curves.iter().flatten().map(size).fold(1e-3, f64::max)
    };
    let usual = 1.3 * median(channels.iter().map(reach)).unwrap_or(1.0);
    html! {
        (legend(colours.iter().copied().zip(responses.iter().map(name))))
        div.multiples {
            @for (label, curves) in labels.iter().zip(&channels) {
                figure {
                    figcaption { b { (clipped(label)) } }
                    (tile(time, usual.max(reach(curves)), curves, colours))
                }
            }
        }
    }
}

fn draw(canvas: &Canvas, found: &Responses, processing: &[String]) -> Markup {
    let drawn = charted(found);
    let table = trials_table(canvas, &found.markers, &drawn);
    if drawn.is_empty() {
        return html! { p { "No response can be drawn, because too few trials were kept." } (table) };
    }
    let curves = drawn.len() * found.labels.len();
    let points = (POINT_BUDGET / curves).clamp(POINTS.start, POINTS.end);
    // As few groups as have no colour twice: the second of a colour joins the second group.
    let colours = drawn
        .iter()
        .map(|own| canvas.marker_colours.of(&own.marker));
    let colours = colours.collect_vec();
    let earlier = |at: usize| {
        colours[..at]
            .iter()
            .filter(|own| **own == colours[at])
            .count()
    };
    let groups = (0..drawn.len()).map(earlier).zip(drawn).into_group_map();
    html! {
        (table)
        @for at in 0..groups.len() { (tiles(canvas, found, &groups[&at], points)) }
        p.note {
            "Means with their standard errors, "
            @if processing.is_empty() { "with no filter" } @else { "after " (processing.join(", ")) }
            ". Positive is up, and the sign is " (found.polarity) ". Not for diagnosis."
        }
    }
}

fn amplitudes(found: &Responses, [start, end]: [f64; 2]) -> Markup {
    let rows = found.rows().into_iter();
    let rows = Vec::from_iter(rows.filter_map(|(text, own)| Some((text, own?))));
    let more = rows.len().saturating_sub(MOST_LISTED);
    let seconds = |time: f64| format!("{time:.3}");
    let mut table = Table::of(&rows[..rows.len() - more]);
    table.add("Marker", Holds::Title, |row| clipped(&row.0.marker));
    table.add("Channel", Holds::Name, |row| clipped(&row.1.channel));
    table.add("Mean", Holds::Figure("µV"), |row| figure(row.1.window_uv));
    table.add("Highest", Holds::Figure("µV"), |row| {
        figure(row.1.highest_uv)
    });
    table.add("Its time", Holds::Figure("s"), |row| {
        seconds(row.1.highest_s)
    });
    table.add("Lowest", Holds::Figure("µV"), |row| {
        figure(row.1.lowest_uv)
    });
    table.add("Its time", Holds::Figure("s"), |row| {
        seconds(row.1.lowest_s)
    });
    html! {
        h3 { "From " (start) " s to " (end) " s" }
        (table)
        @if more > 0 { p.note { "The table leaves out " (count(more, "more row")) "." } }
    }
}

fn contrast(contrast: &Contrast, figures: &[Figure]) -> Markup {
    let mut table = Table::of(contrast.shown_clusters());
    table.add("Cluster", Holds::Title, |row| {
        format!("{:.3} to {:.3} s", row.start_s, row.end_s)
    });
    table.add("Mass", Holds::Figure(""), |row| figure(row.mass));
    table.add("p", Holds::Figure(""), |row| chance(row.p));
    table.add("Channels", Holds::Words, |row| {
        clipped(&row.channels.join(", "))
    });
    html! {
        h3 { "The difference wave" }
        p { (contrast.verdict()) }
        @for figure in figures { figure.sheet { (figure) } }
        @if !contrast.clusters.is_empty() { (table) }
        p.note { (CLUSTER_CAUTION) " The test counts this recording's trials, so it says nothing about other people." }
    }
}

pub(super) fn section(found: Responses, processing: Vec<String>, figures: Vec<Figure>) -> Section {
    let texts = charted(&found).into_iter();
    Section {
        markers: texts.map(|response| response.marker.clone()).collect(),
        figures: figures.clone(),
        ..Section::new("Evoked responses", move |canvas| {
            html! {
                (draw(canvas, &found, &processing))
                @if let Some(window) = found.window_s { (amplitudes(&found, window)) }
                @if let Some(own) = &found.contrast { (contrast(own, &figures)) }
            }
        })
    }
}
