//! The report's section on the heart.

use super::summary::Heart;
use crate::{
    html::{Axis, Canvas, Chart, Section, clipped, colours, extent, facts, legend},
    text::{figure, with_unit},
};
use maud::{Markup, html};
use meower_model::ChannelType;

const HEIGHT: f64 = 150.0;

fn chart(time: &Axis, heart: &Heart, mean: f64) -> Chart {
    let [sound, flagged] = &heart.courses;
    let points = sound.points().chain(flagged.points());
    let rates = points.map(|[_, rate, _]| rate);
    let span = extent(rates.chain([mean])).unwrap_or(mean..mean);
    let shown = (span.start - 5.0).max(0.0)..span.end.min(2.5 * mean) + 5.0;
    let axis = Axis::linear(shown, HEIGHT..8.0);
    let mut chart = Chart::new("The heart's rate over time");
    chart.left_axis(&axis, "Beats a minute");
    chart.time_axis(time, HEIGHT);
    let place = |[seconds, rate, _]: [f64; 3]| (time.at(seconds), axis.at(rate));
    // The line is broken only where beats are missing for a while.
    let mut last = f64::MIN;
    let points = sound.points().filter(|&[seconds, rate, _]| {
        last = if rate.is_finite() { seconds } else { last };
        rate.is_finite() || seconds - last > 4.0
    });
    chart.line(points.map(place), "", colours::FIRST);
    let dot = |point| [place(point), (f64::NAN, 0.0)];
    chart.line(flagged.points().flat_map(dot), "dots", colours::FAULT);
    chart
}

fn channel(time: &Axis, heart: &Heart) -> Markup {
    let heading = html! { h3 { (clipped(&heart.label)) } };
    let Some(mean) = heart.mean_hr_bpm else {
        return html! { (heading) p { "There is no rate, since no heartbeat could be followed." } };
    };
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
    html! { figure.figures { (heading) (figures) (chart(time, heart, mean)) } }
}

pub(super) fn section(channels: Vec<Heart>) -> Section {
    let draw = move |canvas: &Canvas| {
        html! {
            @for heart in &channels { (channel(&canvas.time, heart)) }
            @if channels.iter().any(|heart| heart.mean_hr_bpm.is_some()) {
                (legend([(colours::FIRST, "sound intervals"), (colours::FAULT, "flagged")]))
                p.note { "Flagged intervals are ectopic or doubtful, and are left out of the variability. Not for diagnosis." }
            }
        }
    };
    Section {
        about: Some(ChannelType::Ecg),
        ..Section::new("Heart", draw)
    }
}
