//! The spectrogram, and band powers below it on the same time axis.

use super::{
    BRAIN_HZ, View, colours,
    markup::{clipped, escape, legend, tabs},
    plot::{ACROSS, Axis, Svg, WIDE},
    timeline::marker_lane,
};
use crate::text::figure;
use meower_dsp::median;
use std::ops::Range;

const SPECTROGRAM_HEIGHT: f64 = 250.0;
const POWER_HEIGHT: f64 = 190.0;

/// The decades of density that the colours span, the same for all channels.
fn colour_range(view: &View, channels: &[usize]) -> Range<f64> {
    let spectrogram = &view.overview.spectrogram;
    let mut levels = Vec::new();
    let hz = |row: usize| spectrogram.hz.end * row as f64 / spectrogram.rows as f64;
    let rows = (0..spectrogram.rows).filter(|&row| BRAIN_HZ.contains(&hz(row)));
    let columns = spectrogram.columns.count;
    for &channel in channels {
        for column in (0..columns).step_by(columns.div_ceil(50)) {
            let level = |row| spectrogram.density(channel, column, row).log10();
            levels.extend(rows.clone().map(level).filter(|it| it.is_finite()));
        }
    }
    levels.sort_by(f64::total_cmp);
    let place = |share: f64| (levels.len() as f64 * share) as usize;
    let quantile = |share: f64| levels.get(place(share)).copied().unwrap_or(0.0);
    let high = (quantile(0.99) * 2.0).ceil() / 2.0;
    ((quantile(0.02) * 2.0).floor() / 2.0).clamp(high - 4.0, high - 1.5)..high
}

/// Each band's power by column, as the median of `channels`.
fn band_powers(view: &View, channels: &[usize]) -> Vec<Vec<f64>> {
    let sums = &view.overview.sums;
    let power = |band: usize, column: usize| {
        let powers = channels.iter().map(|&at| &sums[at][column].powers[band]);
        median(powers.map(|it| it[0].or_nan())).unwrap_or(f64::NAN)
    };
    let bands = 0..view.method.bands.iter().len().min(colours::DISTINCT);
    let over_time = |band| (0..view.overview.columns.count).map(move |at| power(band, at));
    bands.map(|band| over_time(band).collect()).collect()
}

/// The charts for the median of `channels`.
fn panel(view: &View, channels: &[usize], levels: &Range<f64>) -> String {
    let (spectrogram, columns) = (&view.overview.spectrogram, &view.overview.columns);
    let hz = Axis::linear(0.0..spectrogram.hz.end, 8.0 + SPECTROGRAM_HEIGHT..8.0);
    let shade = |column, from_top| {
        let density =
            |&at: &usize| spectrogram.density(at, column, spectrogram.rows - 1 - from_top);
        let density = median(channels.iter().map(density)).unwrap_or(f64::NAN);
        (density.log10() - levels.start) / (levels.end - levels.start)
    };
    let picture = colours::picture(spectrogram.columns.count, spectrogram.rows, shade);
    let (top, powers) = (hz.pixels.start + 24.0, band_powers(view, channels));
    let bottom = top + POWER_HEIGHT;
    let power = Axis::decades(powers.iter().flatten().copied(), 6.0, bottom..top);
    let about = "Spectrogram, and band powers over time";
    let mut svg = Svg::new(WIDE, bottom + 36.0, about);
    svg.left_axis(&hz, &ACROSS, "Frequency (Hz)");
    let seconds = &spectrogram.columns.seconds;
    let across = view.time.at(seconds.start)..view.time.at(seconds.end);
    // The lowest row is centred on 0 Hz, so half of it hangs below the axis.
    let down = hz.pixels.end
        ..hz.pixels.start - spectrogram.hz.start / spectrogram.hz.end * SPECTROGRAM_HEIGHT;
    svg.block(across.clone(), down.clone(), colours::NOTHING, "");
    svg.image(&across, &down, &picture, "");
    svg.left_axis(&power, &ACROSS, "Power (µV²)");
    for (band, values) in powers.iter().enumerate() {
        let x = |column: usize| view.time.at(columns.time(column as f64 + 0.5));
        let points = (0..values.len()).map(|at| (x(at), power.at(values[at])));
        let class = if columns.count > 300 { "" } else { "thick" };
        svg.line(points, class, colours::category(band));
    }
    svg.time_axis(&view.time, power.pixels.start);
    svg.finish()
}

pub(crate) fn draw(view: &View) -> String {
    let mut usable = view.usable();
    let mut name = "Median of usable channels";
    if usable.is_empty() {
        usable = (0..view.part.channel_count()).collect();
        name = "Median of all channels";
    }
    let levels = colour_range(view, &usable);
    let mut panels = Vec::new();
    if usable.len() > 1 {
        panels.push((name.into(), panel(view, &usable, &levels)));
    }
    for (at, label) in view.part.labels().enumerate() {
        panels.push((clipped(label, 16), panel(view, &[at], &levels)));
    }
    let mut html = tabs(&view.group("time"), panels);
    if !view.part.conditions.spans.is_empty() {
        let mut svg = Svg::new(WIDE, 28.0, "Markers");
        marker_lane(view, &mut svg, 0.0);
        html += &svg.finish();
    }
    let bands = view.method.bands.iter().take(colours::DISTINCT).enumerate();
    let key = legend(bands.map(|(at, band)| (colours::category(at), escape(&band.name))));
    let [low, high] = [levels.start, levels.end].map(|level| figure(10f64.powf(level)));
    let ramp = colours::ramp_key(&low, &format!("{high} µV²/Hz, logarithmic"));
    format!(
        "{html}<div class=\"keys\">{key}{ramp}</div><p class=\"note\">Band powers leave flagged epochs out. Grey is where too much was lost.</p>"
    )
}
