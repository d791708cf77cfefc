//! The spectrogram, and band powers below it on the same time axis.

use super::{
    BRAIN_HZ, View,
    axis::Axis,
    colours, markers,
    markup::{clipped, escape, legend, note, tabs},
    plot::{AXIS_HEIGHT, Chart},
};
use crate::text::figure;
use meower_dsp::median;
use meower_model::ChannelType;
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
fn panel(view: &View, channels: &[usize], levels: &Range<f64>) -> String {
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
    let mut chart = Chart::default();
    chart.left_axis(&hz, "Frequency (Hz)");
    let seconds = &spectrogram.columns.seconds;
    let across = view.time.at(seconds.start)..view.time.at(seconds.end);
    // The lowest row is centred on 0 Hz, so half of it hangs below the axis.
    let down = 8.0..bottom - spectrogram.hz.start / spectrogram.hz.end * SPECTROGRAM_HEIGHT;
    chart.block(across.clone(), down.clone(), colours::NOTHING, "");
    chart.image(&across, &down, &picture);
    if markers::has_lane(view) {
        markers::lane(view, &mut chart, bottom + 8.0);
        bottom += 8.0 + markers::LANE_HEIGHT;
    }
    let mut keys = String::new();
    if channels.iter().all(|&at| view.has_bands(at)) {
        let top = bottom + 18.0;
        bottom = top + POWER_HEIGHT;
        keys = draw_band_powers(view, &mut chart, channels, bottom..top);
    }
    chart.time_axis(&view.time, bottom);
    let chart = chart.finish(bottom + AXIS_HEIGHT, "The spectrum over time");
    let [low, high] = [levels.start, levels.end].map(|level| figure(10f64.powf(level)));
    keys += &colours::ramp_key(&low, &format!("{high} µV²/Hz"));
    format!("{chart}<div class=\"keys\">{keys}</div>")
}

/// Gives the key to the bands that have any power.
fn draw_band_powers(
    view: &View,
    chart: &mut Chart,
    channels: &[usize],
    places: Range<f64>,
) -> String {
    let columns = &view.overview.columns;
    let powers = band_powers(view, channels);
    let power = Axis::decades(powers.iter().flatten().copied(), 6.0, places);
    chart.left_axis(&power, "Power (µV²)");
    let x = |column: usize| view.time.at(columns.time(column as f64 + 0.5));
    let class = if columns.count > 100 { "" } else { "thick" };
    let mut drawn = Vec::new();
    for (index, (values, band)) in powers.iter().zip(view.method.bands.iter()).enumerate() {
        if values.iter().any(|value| value.is_finite()) {
            let points = (0..values.len()).map(|at| (x(at), power.at(values[at])));
            chart.line(points, class, colours::category(index));
            drawn.push((colours::category(index), escape(&band.name)));
        }
    }
    legend(drawn)
}

pub(super) fn draw(view: &View) -> String {
    let voltages = (0..view.part.channel_count()).filter(|&at| view.is_voltage(at));
    if voltages.clone().next().is_none() {
        return String::new();
    }
    let mut usable = view.usable();
    let mut name = "Median of usable channels";
    if usable.is_empty() {
        usable = voltages.clone().collect();
        name = "Median of all channels";
    }
    let levels = colour_range(view, &usable);
    let mut panels = Vec::new();
    if usable.len() > 1 {
        panels.push((name.into(), panel(view, &usable, &levels)));
    }
    let mut each: Vec<_> = voltages.collect();
    if let [only] = usable[..] {
        each.sort_by_key(|&at| at != only);
    }
    for at in each {
        let label = clipped(&view.description().channels[at].label);
        // Only EEG is alike enough in size to share its colours.
        let own = (view.part.kinds[at] != ChannelType::Eeg).then(|| colour_range(view, &[at]));
        panels.push((label, panel(view, &[at], own.as_ref().unwrap_or(&levels))));
    }
    let mut about = "Colours are logarithmic.".to_owned();
    if !view.description().gaps.is_empty() {
        about += " Grey is where too many frames are missing.";
    }
    if view.has_any_bands() {
        about += " Band powers leave flagged epochs out.";
    }
    tabs(&view.group("time"), panels) + &note(&about)
}
