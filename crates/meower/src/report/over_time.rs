//! The spectrogram, and band powers below it on the same time axis.

use super::{
    markers,
    view::{BRAIN_HZ, View},
};
use crate::{
    html::{Axis, Chart, colours, legend, tabs},
    text::figure,
};
use maud::{Markup, html};
use meower_model::{ChannelType, median, quantile};
use std::ops::Range;

const SPECTROGRAM_HEIGHT: f64 = 250.0;
const POWER_HEIGHT: f64 = 190.0;

/// The decades of density that the colours span.
fn colour_range(view: &View, channels: &[usize]) -> Range<f64> {
    let spectrogram = &view.overview.spectrogram;
    let mut levels = Vec::new();
    let hz = |row: usize| spectrogram.hz.end * row as f64 / spectrogram.rows as f64;
    let rows = (0..spectrogram.rows).filter(|&row| BRAIN_HZ.contains(&hz(row)));
    let columns = spectrogram.columns.count;
    for &channel in channels {
        for column in (0..columns).step_by(columns.div_ceil(50)) {
            let level = |row| spectrogram.density(channel, column, row).log10();
            levels.extend(rows.clone().map(level));
        }
    }
    let quantile = |share: f64| quantile(levels.iter().copied(), share).unwrap_or(0.0);
    let high = (quantile(0.99) * 2.0).ceil() / 2.0;
    ((quantile(0.02) * 2.0).floor() / 2.0).clamp(high - 4.0, high - 1.5)..high
}

/// Each band's power by column, as the median of `channels`.
fn band_powers(view: &View, channels: &[usize]) -> Vec<Vec<f64>> {
    let sums = &view.overview.sums;
    let power = |band: usize, column: usize| {
        let powers = channels.iter().map(|&at| &sums[at][column].powers[band]);
        let clean: Vec<_> = powers.filter_map(|[absolute, _]| absolute.get()).collect();
        // The few channels that an artefact spares are not typical of the head.
        let is_most = 2 * clean.len() > channels.len();
        median(clean).filter(|_| is_most).unwrap_or(f64::NAN)
    };
    let bands = 0..view.method.bands.iter().len().min(colours::DISTINCT);
    let over_time = |band| (0..view.overview.columns.count).map(move |at| power(band, at));
    bands.map(|band| over_time(band).collect()).collect()
}

/// The charts for the median of `channels`.
fn panel(view: &View, channels: &[usize], levels: &Range<f64>) -> Markup {
    let spectrogram = &view.overview.spectrogram;
    let mut bottom = 8.0 + SPECTROGRAM_HEIGHT;
    let hz = Axis::linear(0.0..spectrogram.hz.end, bottom..8.0);
    let shade = |column, from_top| {
        let density =
            |&at: &usize| spectrogram.density(at, column, spectrogram.rows - 1 - from_top);
        let density = median(channels.iter().map(density)).unwrap_or(f64::NAN);
        (density.log10() - levels.start) / (levels.end - levels.start)
    };
    let picture = colours::picture(spectrogram.columns.count, spectrogram.rows, shade);
    let mut chart = Chart::new("The spectrum over time");
    chart.left_axis(&hz, "Frequency (Hz)");
    let across = view.canvas.time.across(&spectrogram.columns.seconds);
    // The lowest row is centred on 0 Hz, so half of it hangs below the axis.
    let down = 8.0..bottom - spectrogram.hz.start / spectrogram.hz.end * SPECTROGRAM_HEIGHT;
    chart.block(&across, &down, colours::NOTHING, "");
    chart.image(&across, &down, &picture);
    if markers::has_lane(view) {
        markers::lane(view, &mut chart, bottom + 8.0);
        bottom += 8.0 + markers::LANE_HEIGHT;
    }
    let mut bands = html! {};
    if channels.iter().all(|&at| view.has_bands(at)) {
        let top = bottom + 18.0;
        bottom = top + POWER_HEIGHT;
        bands = draw_bands(view, &mut chart, channels, bottom..top);
    }
    chart.time_axis(&view.canvas.time, bottom);
    let [low, high] = [levels.start, levels.end].map(|level| figure(10f64.powf(level)));
    html! { (chart) div.keys { (bands) (colours::ramp_key(&low, &format!("{high} µV²/Hz"))) } }
}

/// Gives the key to the bands that have any power.
fn draw_bands(view: &View, chart: &mut Chart, channels: &[usize], places: Range<f64>) -> Markup {
    let columns = &view.overview.columns;
    let powers = band_powers(view, channels);
    let power = Axis::decades(powers.iter().flatten().copied(), 6.0, places);
    chart.left_axis(&power, "Power (µV²)");
    let x = |column: usize| view.canvas.time.at(columns.time(column as f64 + 0.5));
    let class = if columns.count > 100 { "" } else { "thick" };
    let mut drawn = Vec::new();
    for (index, (values, band)) in powers.iter().zip(view.method.bands.iter()).enumerate() {
        if values.iter().any(|value| value.is_finite()) {
            let points = (0..values.len()).map(|at| (x(at), power.at(values[at])));
            chart.line(points, class, colours::category(index));
            drawn.push((colours::category(index), &band.name));
        }
    }
    legend(drawn)
}

pub(super) fn draw(view: &View) -> Markup {
    let mut voltages = view.voltages();
    if voltages.is_empty() {
        return html! {};
    }
    let mut usable = view.summary.usable_channels();
    let mut name = "Median of usable channels";
    if usable.is_empty() {
        usable.clone_from(&voltages);
        name = "Median of all channels";
    }
    let levels = colour_range(view, &usable);
    let mut panels = Vec::new();
    match usable[..] {
        [only] => voltages.sort_by_key(|&at| at != only),
        _ => panels.push((name, panel(view, &usable, &levels))),
    }
    for at in voltages {
        // Only EEG is alike enough in size to share its colours.
        let own = (view.part.kinds[at] != ChannelType::Eeg).then(|| colour_range(view, &[at]));
        let levels = own.as_ref().unwrap_or(&levels);
        panels.push((view.label(at), panel(view, &[at], levels)));
    }
    html! {
        (tabs(&view.group("time"), panels))
        p.note {
            "Colours are logarithmic."
            @if !view.description().gaps.is_empty() { " Grey is where too many frames are missing." }
            @if view.has_any_bands() { " Band powers leave flagged epochs out." }
        }
    }
}
