//! The sections on the heart, on muscles and on evoked responses.

use super::{
    View, colours,
    markup::{clipped, escape, legend, note, put},
    plot::{ACROSS, Axis, Svg, WIDE, extent},
};
use crate::{
    measures::{Found, Heart, MeasuredPart, Muscle, Response},
    text::{count, figure},
};
use meower_dsp::median;

const HEIGHT: f64 = 150.0;
/// Only so many channels and marker texts get a chart, which bounds the file's size.
const MOST_CHANNELS: usize = 32;
const MOST_RESPONSES: usize = 4;
const MOST_POINTS: usize = 200;

/// A section's title and content.
pub(crate) fn draw(view: &View, measured: &MeasuredPart) -> (&'static str, String) {
    let (title, charts, about) = match &measured.found {
        Found::Heart { channels } => {
            let key = legend([
                (colours::category(0), "Sound intervals".into()),
                (colours::FAULT, "Flagged".into()),
            ]);
            let charts = String::from_iter(
                channels
                    .iter()
                    .take(MOST_CHANNELS)
                    .map(|it| heart(view, it)),
            );
            (
                "Heart",
                charts + &key,
                "Flagged intervals are ectopic or doubtful, and are left out of the variability."
                    .into(),
            )
        }
        Found::Muscle { window_s, channels } => {
            let charts = channels
                .iter()
                .take(MOST_CHANNELS)
                .map(|it| muscle(view, it))
                .collect();
            let filters = escape(&measured.processing.join(", "));
            (
                "Muscle",
                charts,
                format!(
                    "RMS in windows of {} s, after {filters}. Bursts are shaded.",
                    figure(*window_s)
                ),
            )
        }
        Found::Evoked {
            polarity,
            times_s,
            labels,
            markers,
        } => {
            let about = format!(
                "Means with their standard errors. Positive is up, and the sign is {}.",
                escape(polarity)
            );
            ("Evoked responses", evoked(*times_s, labels, markers), about)
        }
    };
    (
        title,
        charts + &note(&format!("{about} Not for diagnosis.")),
    )
}

fn over_time(view: &View, values: &Axis, unit: &str) -> Svg {
    let mut svg = Svg::new(WIDE, HEIGHT + 36.0, &format!("{unit} over time"));
    svg.left_axis(values, &ACROSS, unit);
    svg.time_axis(&view.time, HEIGHT);
    svg
}

fn heart(view: &View, heart: &Heart) -> String {
    let label = clipped(&heart.label, 24);
    let Some(mean) = heart.mean_hr_bpm else {
        return format!("<p><b>{label}</b>: no heartbeat was found.</p>");
    };
    let rates = heart
        .courses
        .iter()
        .flat_map(|it| it.points())
        .map(|it| it[1]);
    let span = extent(rates.chain([mean])).unwrap_or(mean..mean);
    let axis = Axis::linear(
        (span.start - 5.0).max(0.0)..span.end.min(2.5 * mean) + 5.0,
        HEIGHT..8.0,
    );
    let (mut svg, [sound, flagged]) = (over_time(view, &axis, "Beats a minute"), &heart.courses);
    // The line is broken only where beats are missing for a while.
    let mut last = f64::MIN;
    let points = sound.points().filter(|&[time, rate, _]| {
        last = if rate.is_finite() { time } else { last };
        rate.is_finite() || time - last > 4.0
    });
    svg.line(
        points.map(|[time, rate, _]| (view.time.at(time), axis.at(rate))),
        "",
        colours::category(0),
    );
    let dots = flagged
        .points()
        .flat_map(|[time, rate, _]| [(view.time.at(time), axis.at(rate)), (f64::NAN, 0.0)]);
    svg.line(dots, "dots", colours::FAULT);
    let [rate, sdnn, rmssd, pnn50, ratio] = [
        heart.mean_hr_bpm,
        heart.sdnn_ms,
        heart.rmssd_ms,
        heart.pnn50,
        heart.lf_hf,
    ]
    .map(figure);
    let (beats, flagged) = (
        count(heart.beats, "beat"),
        count(heart.flagged_intervals, "flagged interval"),
    );
    format!(
        "<p><b>{label}</b>: {beats}, {rate} a minute, {flagged}. SDNN {sdnn} ms, RMSSD {rmssd} ms, pNN50 {pnn50}%, LF/HF {ratio}.</p>{}",
        svg.finish()
    )
}

fn muscle(view: &View, muscle: &Muscle) -> String {
    let axis = Axis::linear(
        0.0..1.05 * muscle.peak_uv.unwrap_or(1.0).max(1e-3),
        HEIGHT..8.0,
    );
    let mut svg = over_time(view, &axis, "RMS (µV)");
    for burst in &muscle.bursts {
        svg.block(
            view.time.at(burst.start_s)..view.time.at(burst.end_s),
            axis.pixels.clone(),
            "#e69f0044",
            "",
        );
    }
    svg.line(
        muscle
            .course
            .points()
            .map(|[time, _, most]| (view.time.at(time), axis.at(most))),
        "",
        colours::category(0),
    );
    let [rest, peak, active, hz] = [
        muscle.rest_uv,
        muscle.peak_uv,
        Some(muscle.active_s),
        muscle.active_median_hz,
    ]
    .map(figure);
    let (label, bursts) = (
        clipped(&muscle.label, 24),
        count(muscle.burst_count, "burst"),
    );
    format!(
        "<p><b>{label}</b>: {bursts} of {active} s in all, with a median frequency of {hz} Hz. {rest} µV at rest, up to {peak} µV.</p>{}",
        svg.finish()
    )
}

/// A channel's times, means and standard errors. At high rates, each is the mean of a few samples.
fn course(
    response: &Response,
    [start, end]: [f64; 2],
    channel: usize,
    channels: usize,
) -> Vec<[f64; 3]> {
    let own = Vec::from_iter(response.values.iter().skip(channel).step_by(channels));
    let stride = own.len().div_ceil(MOST_POINTS);
    let point = |(at, some): (usize, &[&[f64; 2]])| {
        let place = (at * stride) as f64 + (some.len() - 1) as f64 / 2.0;
        let [mean, error] =
            [0, 1].map(|which| some.iter().map(|it| it[which]).sum::<f64>() / some.len() as f64);
        [
            start + (end - start) * place / (own.len() - 1) as f64,
            mean,
            error.max(0.0),
        ]
    };
    Vec::from_iter(own.chunks(stride).enumerate().map(point))
}

fn evoked([start, end]: [f64; 2], labels: &[String], markers: &[Response]) -> String {
    let mut shown = Vec::from_iter(markers.iter().filter(|it| it.trials > 0));
    shown.sort_by_key(|it| std::cmp::Reverse(it.trials));
    shown.truncate(MOST_RESPONSES);
    let name = |it: &Response| {
        format!(
            "{}: {} kept, {} dropped",
            clipped(&it.marker, 40),
            count(it.trials, "trial"),
            it.dropped.values().sum::<u64>()
        )
    };
    let mut html = legend(
        shown
            .iter()
            .enumerate()
            .map(|(at, it)| (colours::category(at), name(it))),
    );
    let course =
        |response: &Response, channel| course(response, [start, end], channel, labels.len());
    let reach = |channel| {
        shown
            .iter()
            .flat_map(|it| course(it, channel))
            .map(|it| it[1].abs() + it[2])
            .fold(1e-3, f64::max)
    };
    let channels = 0..labels.len().min(MOST_CHANNELS) * usize::from(!shown.is_empty());
    let usual = 1.3 * median(channels.clone().map(reach)).unwrap_or(1.0);
    html += "<div class=\"multiples\">";
    for channel in channels {
        let top = usual.max(reach(channel));
        let (time, value) = (
            Axis::linear(start..end, 54.0..248.0),
            Axis::linear(-top..top, 134.0..8.0),
        );
        let mut svg = Svg::new(260.0, 170.0, "The mean around each marker");
        svg.left_axis(&value, &time.pixels, "µV");
        svg.bottom_axis(&time, value.pixels.start, 1.0, "Time (s)");
        svg.block(
            time.at(0.0)..time.at(0.0),
            value.pixels.clone(),
            "#56606e",
            "",
        );
        for (at, points) in shown.iter().map(|it| course(it, channel)).enumerate() {
            let edge = |sign: f64| points.iter().map(move |it| (it[0], it[1] + sign * it[2]));
            let outline = edge(1.0)
                .chain(edge(-1.0).rev())
                .map(|(x, y)| format!("{:.0} {:.0} ", time.at(x), value.at(y)));
            put!(
                svg.0,
                "<polygon fill=\"{}\" opacity=\".2\" points=\"{}\"/>",
                colours::category(at),
                String::from_iter(outline)
            );
            svg.line(
                edge(0.0).map(|(x, y)| (time.at(x), value.at(y))),
                "",
                colours::category(at),
            );
        }
        put!(
            html,
            "<figure><figcaption><b>{}</b></figcaption>{}</figure>",
            clipped(&labels[channel], 16),
            svg.finish()
        );
    }
    html + "</div>"
}
