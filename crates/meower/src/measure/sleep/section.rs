//! The report's section on sleep.

use super::{
    stage::Stage,
    summary::Night,
    tally::{Channel, Densities, MeanWave, STEP_SECONDS, Spectrogram},
};
use crate::{
    html::{
        ACROSS, Axis, Canvas, Chart, Holds, Section, Table, clipped, colours, extent, facts, legend,
    },
    text::figure,
};
use itertools::Itertools;
use maud::{Markup, html};
use meower_dsp::sleep::BIN_HZ;
use meower_model::{ChannelType, quantile};
use std::{f64::consts::PI, ops::Range};

/// From the top down.
const LEVELS: [Stage; 5] = [Stage::Wake, Stage::Rem, Stage::N1, Stage::N2, Stage::N3];
/// Heights in pixels.
const LEVEL: f64 = 17.0;
const SPECTROGRAM: f64 = 150.0;
const COURSE: f64 = 90.0;
const SHAPE: f64 = 150.0;
const SPACE: f64 = 16.0;
const SHOWN_HZ: Range<f64> = 0.5..20.0;
/// A step with less searched time has too few waves for a density.
const LEAST_MINUTES: f64 = 1.0;
/// Points that are drawn for each value of a shape, and the values to each side that a point takes.
const SMOOTHNESS: usize = 4;
const LOBES: usize = 6;

/// What only the charts need.
#[derive(Default)]
pub(super) struct Pictures {
    pub spectrogram: Spectrogram,
    /// Values a second in the mean waves.
    pub shape_rate: f64,
}

fn draw_hypnogram(chart: &mut Chart, time: &Axis, night: &Night) {
    let height_of = |stage| {
        let level = LEVELS.iter().position(|own| Some(*own) == stage);
        level.map_or(f64::NAN, |level| (level as f64 + 0.5) * LEVEL)
    };
    for stage in LEVELS {
        let y = height_of(Some(stage));
        chart.beside(y, "", stage.name());
        chart.line([(ACROSS.start, y), (ACROSS.end, y)], "", colours::NOTHING);
    }
    let mut points = Vec::new();
    let mut reached = f64::MIN;
    for span in &night.hypnogram {
        points.extend((span.start_s > reached + 1.0).then_some((f64::NAN, 0.0)));
        points.extend([span.start_s, span.end_s].map(|end| (time.at(end), height_of(span.stage))));
        reached = span.end_s;
    }
    chart.line(points, "", colours::FIRST);
    let y = height_of(Some(Stage::Rem));
    let rem = night
        .hypnogram
        .iter()
        .filter(|span| span.stage == Some(Stage::Rem));
    let bars = rem.map(|span| (time.across(&(span.start_s..span.end_s)), y - 2.5..y + 2.5));
    chart.boxes(bars, colours::FIRST);
}

/// Gives the key to its colours.
fn draw_spectrogram(chart: &mut Chart, spectrogram: &Spectrogram, y: Range<f64>) -> Markup {
    let bins = (SHOWN_HZ.start / BIN_HZ) as usize..(SHOWN_HZ.end / BIN_HZ) as usize + 1;
    let decibels = |column, bin| 10.0 * (spectrogram.power(column, bin) / BIN_HZ).log10();
    let cells = (0..spectrogram.width()).cartesian_product(bins.clone());
    let all = cells
        .map(|(column, bin)| decibels(column, bin))
        .collect_vec();
    let [low, high] =
        [0.03, 0.97].map(|share| quantile(all.iter().copied(), share).unwrap_or(0.0).round());
    let shade = |column, row| (decibels(column, bins.end - 1 - row) - low) / (high - low);
    let hz = SHOWN_HZ.start - BIN_HZ / 2.0..SHOWN_HZ.end + BIN_HZ / 2.0;
    chart.left_axis(&Axis::linear(hz, y.end..y.start), "Hz");
    chart.block(&ACROSS, &y, colours::NOTHING, "");
    chart.image(
        &ACROSS,
        &y,
        &colours::picture(spectrogram.width(), bins.len(), shade),
    );
    colours::ramp_key(&format!("{low}"), &format!("{high} dB (µV²/Hz)"))
}

fn overview(time: &Axis, night: &Night, spectrogram: &Spectrogram) -> Markup {
    let mut chart = Chart::new("The sleep stages, over the spectrogram of the EEG");
    let mut bottom = 0.0;
    if night.statistics.is_some() {
        draw_hypnogram(&mut chart, time, night);
        bottom += LEVELS.len() as f64 * LEVEL;
    }
    let mut key = None;
    if !night.channels.is_empty() {
        let top = bottom + SPACE / 2.0;
        bottom = top + SPECTROGRAM;
        key = Some(draw_spectrogram(&mut chart, spectrogram, top..bottom));
    }
    chart.time_axis(time, bottom);
    html! { figure { (chart) @if let Some(key) = key { (key) } } }
}

fn stages(night: &Night) -> Markup {
    let mut table = Table::of(&Stage::ALL);
    table.add("Stage", Holds::Title, |stage| stage.name());
    table.add("Time", Holds::Figure("min"), |&stage| {
        night.time_in(stage)[0].clone()
    });
    table.add("Share of sleep", Holds::Figure(""), |&stage| {
        night.time_in(stage)[1].clone()
    });
    if let Some(heart) = &night.heart {
        table.add("Heart rate", Holds::Figure("beats a minute"), |stage| {
            figure(heart.stage_bpm[stage])
        });
    }
    html! { h3 { "Stages" } (table) }
}

fn densities(night: &Night) -> Markup {
    let lines = night.lines();
    let mut table = Table::of(&lines);
    table.add("Channel", Holds::Title, |line| clipped(line.label));
    table.add("Stage", Holds::Name, |line| line.stage);
    table.add("Clean time", Holds::Figure("min"), |line| {
        format!("{:.1}", line.densities.searched_min)
    });
    table.add("Spindles", Holds::Figure(""), |line| {
        line.densities.spindles
    });
    table.add("Spindle density", Holds::Figure("a minute"), |line| {
        figure(line.densities.spindles_per_min)
    });
    table.add("Slow waves", Holds::Figure(""), |line| {
        line.densities.slow_waves
    });
    table.add("Slow-wave density", Holds::Figure("a minute"), |line| {
        figure(line.densities.slow_waves_per_min)
    });
    table.add("Slow-wave activity", Holds::Figure("µV²"), |line| {
        figure(line.densities.swa_uv2)
    });
    html! { h3 { "Spindles and slow waves" } (table) }
}

fn courses(time: &Axis, channels: &[&Channel]) -> Chart {
    type Figure = fn(&Densities) -> Option<f64>;
    let rows: [(_, Figure); 3] = [
        ("Spindles/min", |own| {
            own.spindles_per_min
                .filter(|_| own.searched_min >= LEAST_MINUTES)
        }),
        ("Slow waves/min", |own| {
            own.slow_waves_per_min
                .filter(|_| own.searched_min >= LEAST_MINUTES)
        }),
        ("0.5-4 Hz (µV²)", |own| own.swa_uv2),
    ];
    let mut chart = Chart::new("Spindles, slow waves and slow-wave activity through the night");
    let mut bottom = 0.0;
    for (title, value) in rows {
        bottom += SPACE + COURSE;
        let steps = channels.iter().flat_map(|channel| &channel.course);
        let most = steps
            .filter_map(|step| value(&step.densities))
            .fold(1.0, f64::max);
        let axis = Axis::linear(0.0..1.05 * most, bottom..bottom - COURSE);
        chart.left_axis(&axis, title);
        for (at, channel) in channels.iter().enumerate() {
            let points = channel.course.iter().map(|step| {
                let middle = step
                    .start_s
                    .midpoint(time.values.end.min(step.start_s + STEP_SECONDS));
                (
                    time.at(middle),
                    axis.at(value(&step.densities).unwrap_or(f64::NAN)),
                )
            });
            chart.line(points.clone(), "", colours::category(at));
            chart.line(
                points.flat_map(|point| [point, (f64::NAN, 0.0)]),
                "dots",
                colours::category(at),
            );
        }
    }
    chart.time_axis(time, bottom);
    chart
}

/// The curve through some values at any place, by Lanczos's kernel. Straight lines would make a
/// spindle jagged.
fn between(values: &[f64], place: f64) -> f64 {
    let sinc = |x: f64| {
        if x == 0.0 {
            1.0
        } else {
            (PI * x).sin() / (PI * x)
        }
    };
    let near =
        (place as usize + 1).saturating_sub(LOBES)..values.len().min(place as usize + LOBES + 1);
    let weight = |distance: f64| sinc(distance) * sinc(distance / LOBES as f64);
    near.map(|at| values[at] * weight(place - at as f64)).sum()
}

fn mean_wave(title: &str, waves: &[&MeanWave], rate: f64, reach: f64) -> Markup {
    let Some(span) = extent(waves.iter().flat_map(|wave| wave.shape.iter().copied())) else {
        return html! {};
    };
    let time = Axis::linear(-reach..reach, ACROSS);
    let axis = Axis::linear(1.15 * span.start..1.15 * span.end, SHAPE..8.0);
    let mut chart =
        Chart::new("The mean of the waves, aligned on their deepest troughs").tile(true);
    chart.left_axis(&axis, "µV");
    chart.bottom_axis(&time, SHAPE, "Time from the trough (s)");
    for (at, MeanWave { shape, .. }) in waves.iter().enumerate() {
        let seconds = |place: f64| (place - (shape.len() / 2) as f64) / rate;
        let places = (0..shape.len() * SMOOTHNESS).map(|point| point as f64 / SMOOTHNESS as f64);
        let shown = places.filter(|&place| seconds(place).abs() <= reach);
        let points = shown.map(|place| (time.at(seconds(place)), axis.at(between(shape, place))));
        chart.line(points, "", colours::category(at));
    }
    html! { figure { h3 { (title) } (chart) } }
}

fn waves(time: &Axis, night: &Night, rate: f64) -> Markup {
    let by_spindles = |channel: &(usize, &Channel)| std::cmp::Reverse(channel.1.whole.spindles);
    let richest = night
        .channels
        .iter()
        .enumerate()
        .sorted_by_key(by_spindles)
        .take(colours::DISTINCT);
    let drawn = richest
        .sorted_by_key(|(at, _)| *at)
        .map(|(_, channel)| channel)
        .collect_vec();
    let names = drawn
        .iter()
        .enumerate()
        .map(|(at, channel)| (colours::category(at), clipped(&channel.label)));
    let spindles = drawn
        .iter()
        .map(|channel| &channel.mean_spindle)
        .collect_vec();
    let slow_waves = drawn
        .iter()
        .map(|channel| &channel.mean_slow_wave)
        .collect_vec();
    html! {
        figure { h3 { "Through the night" } (courses(time, &drawn)) }
        (legend(names))
        div.multiples {
            (mean_wave("Mean spindle", &spindles, rate, 0.8))
            (mean_wave("Mean slow wave", &slow_waves, rate, 1.3))
        }
        @if drawn.len() < night.channels.len() {
            p.note { "The charts show the " (drawn.len()) " channels with the most spindles." }
        }
        (densities(night))
        p.note {
            "Stages searched: " (night.searched.join(", ")) ". Gaps, bad stretches and artefacts are left out of the counts "
            "and of the time. Positive is up. Not for diagnosis."
        }
    }
}

pub(super) fn section(night: Night, pictures: Pictures) -> Section {
    let draw = move |canvas: &Canvas| {
        html! {
            div.figures {             (facts(night.facts().into_iter().map(|(name, value)| (name, Some(value))))) }
            @if let Some(origin) = night.origin() { p.note { (origin) } }
            (overview(&canvas.time, &night, &pictures.spectrogram))
            @if night.statistics.is_some() { (stages(&night)) }
            @if !night.channels.is_empty() { (waves(&canvas.time, &night, pictures.shape_rate)) }
        }
    };
    Section {
        about: Some(ChannelType::Eeg),
        ..Section::new("Sleep", draw)
    }
}
