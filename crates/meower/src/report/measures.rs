//! The sections on the heart and on muscles.

use super::{
    View,
    axis::{Axis, extent},
    colours,
    markup::{clipped, escape, facts, legend, note},
    plot::{AXIS_HEIGHT, Chart},
};
use crate::{
    measures::{Heart, Muscle},
    text::{duration, figure},
};

const HEIGHT: f64 = 150.0;
const BURST: &str = "#e69f0044";

/// A figure with its unit, if there is one.
fn with_unit(value: Option<f64>, unit: &str) -> Option<String> {
    value.map(|value| format!("{}{unit}", figure(value)))
}

fn over_time(view: &View, values: &Axis, title: &str) -> Chart {
    let mut chart = Chart::default();
    chart.left_axis(values, title);
    chart.time_axis(&view.time, HEIGHT);
    chart
}

/// A channel's figures above its chart.
fn channel(label: &str, figures: &str, chart: Chart, description: &str) -> String {
    let chart = chart.finish(HEIGHT + AXIS_HEIGHT, description);
    let label = clipped(label);
    format!("<figure class=\"figures\"><h3>{label}</h3>{figures}{chart}</figure>")
}

fn heart(view: &View, heart: &Heart) -> String {
    let Some(mean) = heart.mean_hr_bpm else {
        let label = clipped(&heart.label);
        return format!(
            "<h3>{label}</h3><p>There is no rate, since no heartbeat could be followed.</p>"
        );
    };
    let [sound, flagged] = &heart.courses;
    let rates = sound
        .points()
        .chain(flagged.points())
        .map(|[_, rate, _]| rate);
    let span = extent(rates.chain([mean])).unwrap_or(mean..mean);
    let shown = (span.start - 5.0).max(0.0)..span.end.min(2.5 * mean) + 5.0;
    let axis = Axis::linear(shown, HEIGHT..8.0);
    let mut chart = over_time(view, &axis, "Beats a minute");
    let place = |[time, rate, _]: [f64; 3]| (view.time.at(time), axis.at(rate));
    // The line is broken only where beats are missing for a while.
    let mut last = f64::MIN;
    let points = sound.points().filter(|&[time, rate, _]| {
        last = if rate.is_finite() { time } else { last };
        rate.is_finite() || time - last > 4.0
    });
    chart.line(points.map(place), "", colours::category(0));
    let dots = flagged
        .points()
        .flat_map(|point| [place(point), (f64::NAN, 0.0)]);
    chart.line(dots, "dots", colours::FAULT);
    let of_all = format!("{} of {}", heart.flagged_intervals, heart.intervals);
    let figures = facts([
        ("Beats a minute", Some(figure(mean))),
        ("Beats", Some(heart.beats.to_string())),
        ("Flagged intervals", Some(of_all)),
        ("SDNN", with_unit(heart.sdnn_ms, " ms")),
        ("RMSSD", with_unit(heart.rmssd_ms, " ms")),
        ("pNN50", with_unit(heart.pnn50, "%")),
        ("LF/HF", with_unit(heart.lf_hf, "")),
    ]);
    channel(&heart.label, &figures, chart, "The heart's rate over time")
}

pub(super) fn hearts(view: &View, channels: &[Heart]) -> String {
    let mut html: String = channels
        .iter()
        .map(|channel| heart(view, channel))
        .collect();
    if channels.iter().any(|heart| heart.mean_hr_bpm.is_some()) {
        html += &legend([
            (colours::category(0), "sound intervals".into()),
            (colours::FAULT, "flagged".into()),
        ]);
        html += &note(
            "Flagged intervals are ectopic or doubtful, and are left out of the variability. Not for diagnosis.",
        );
    }
    html
}

fn muscle(view: &View, muscle: &Muscle) -> String {
    let top = 1.05 * muscle.peak_uv.unwrap_or(1.0).max(1e-3);
    let axis = Axis::linear(0.0..top, HEIGHT..8.0);
    let mut chart = over_time(view, &axis, "RMS (µV)");
    let bursts = muscle.bursts.iter().map(|burst| {
        let left = view.time.at(burst.start_s);
        (left..view.time.at(burst.end_s).max(left + 1.0), 8.0..HEIGHT)
    });
    chart.boxes(bursts, BURST);
    let points = muscle.course.points();
    let points = points.map(|[time, _, most]| (view.time.at(time), axis.at(most)));
    chart.line(points, "", colours::category(0));
    let mut bursts = muscle.burst_count.to_string();
    if (muscle.bursts.len() as u64) < muscle.burst_count {
        bursts += &format!(", the first {} shaded", muscle.bursts.len());
    }
    let figures = facts([
        ("Bursts", Some(bursts)),
        ("Time in bursts", Some(duration(muscle.active_s))),
        ("At rest", with_unit(muscle.rest_uv, " µV")),
        ("Strongest", with_unit(muscle.peak_uv, " µV")),
        (
            "Median frequency",
            with_unit(muscle.active_median_hz, " Hz"),
        ),
    ]);
    channel(
        &muscle.label,
        &figures,
        chart,
        "The muscle's activity over time",
    )
}

pub(super) fn muscles(
    view: &View,
    channels: &[Muscle],
    window_s: f64,
    filters: &[String],
) -> String {
    let html: String = channels
        .iter()
        .map(|channel| muscle(view, channel))
        .collect();
    html + &note(&format!(
        "RMS in windows of {}, after {}. Bursts are shaded. Not for diagnosis.",
        duration(window_s),
        escape(&filters.join(", "))
    ))
}
