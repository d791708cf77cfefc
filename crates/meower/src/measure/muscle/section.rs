//! The report's section on muscles.

use super::summary::Muscle;
use crate::{
    html::{Axis, Canvas, Chart, Section, clipped, colours, facts},
    text::{duration, with_unit},
};
use maud::{Markup, html};
use meower_model::ChannelType;

const HEIGHT: f64 = 150.0;
const BURST: &str = "#e69f0044";

fn channel(time: &Axis, muscle: &Muscle) -> Markup {
    let top = 1.05 * muscle.peak_uv.unwrap_or(1.0).max(1e-3);
    let axis = Axis::linear(0.0..top, HEIGHT..8.0);
    let mut chart = Chart::new("The muscle's activity over time");
    chart.left_axis(&axis, "RMS (µV)");
    chart.time_axis(time, HEIGHT);
    let bursts = muscle.bursts.iter().map(|burst| {
        let left = time.at(burst.start_s);
        (left..time.at(burst.end_s).max(left + 1.0), 8.0..HEIGHT)
    });
    chart.boxes(bursts, BURST);
    let place = |[seconds, _, most]: [f64; 3]| (time.at(seconds), axis.at(most));
    chart.line(muscle.course.points().map(place), "", colours::FIRST);
    let mut bursts = muscle.burst_count.to_string();
    if (muscle.bursts.len() as u64) < muscle.burst_count {
        bursts += &format!(", the first {} shaded", muscle.bursts.len());
    }
    let median_hz = with_unit(muscle.active_median_hz, " Hz");
    let figures = facts([
        ("Bursts", Some(bursts)),
        ("Time in bursts", Some(duration(muscle.active_s))),
        ("At rest", with_unit(muscle.rest_uv, " µV")),
        ("Strongest", with_unit(muscle.peak_uv, " µV")),
        ("Median frequency", median_hz),
    ]);
    html! { figure.figures { h3 { (clipped(&muscle.label)) } (figures) (chart) } }
}

pub(super) fn section(channels: Vec<Muscle>, window_s: f64, processing: Vec<String>) -> Section {
    let draw = move |canvas: &Canvas| {
        html! {
            @for muscle in &channels { (channel(&canvas.time, muscle)) }
            p.note {
                "RMS in windows of " (duration(window_s)) ", after " (processing.join(", "))
                ". Bursts are shaded. Not for diagnosis."
            }
        }
    };
    Section {
        about: Some(ChannelType::Emg),
        ..Section::new("Muscle", draw)
    }
}
