//! Each channel's mean spectrum, all on the same axes.

use super::{
    status::chip,
    view::{BRAIN_HZ, SPECTRUM_HZ, View},
};
use crate::{
    html::{ACROSS, Axis, Chart, clipped, colours, legend, thinned},
    quality::sums::Sums,
    settings::Band,
};
use maud::{Markup, html};
use meower_model::{ChannelType, median};

const MOST_POINTS: usize = 260;
const ALPHA: &str = "#1c273312";
const USUAL: &str = "#aab2bd";

/// Axes of frequency and density that several spectra share.
pub(super) struct Frame {
    is_tile: bool,
    hz: Axis,
    density: Axis,
    bin_hz: f64,
}

impl Frame {
    /// A small or a wide chart, with room for `spectra` up to `top_hz`.
    pub(super) fn new<'a>(
        view: &View,
        is_tile: bool,
        top_hz: f64,
        spectra: impl Iterator<Item = &'a Vec<f64>>,
    ) -> Self {
        let bin_hz = view.part.epochs.bin_hz();
        // Drift and hum would otherwise take up half the height, so they may run off the top.
        let shown = |spectrum: &'a Vec<f64>| {
            let bins = spectrum.iter().copied().enumerate();
            let bins = bins.map(|(bin, density)| (bin as f64 * bin_hz, density));
            let drawn = bins.clone().filter(|bin| (1.0..=top_hz).contains(&bin.0));
            let floor = drawn.map(|bin| bin.1).reduce(f64::min);
            let of_brain = bins.filter(|bin| BRAIN_HZ.contains(&bin.0));
            of_brain.map(|bin| bin.1).chain(floor)
        };
        let bottom = if is_tile { 144.0 } else { 244.0 };
        Self {
            is_tile,
            hz: Axis::linear(0.0..top_hz, ACROSS),
            density: Axis::decades(spectra.flat_map(shown), 6.0, bottom..8.0),
            bin_hz,
        }
    }

    /// Each spectrum in its colour, the last on top, with the `alpha` band shaded.
    pub(super) fn draw<'a>(
        &self,
        alpha: Option<&Band>,
        spectra: impl IntoIterator<Item = (&'a Vec<f64>, &'a str)>,
    ) -> Chart {
        let mut chart = Chart::new("Power density against frequency").tile(self.is_tile);
        if let Some(alpha) = alpha {
            let across = self.hz.across(&(alpha.low_hz..alpha.high_hz));
            chart.block(&across, &self.density.places, ALPHA, "alpha");
        }
        chart.left_axis(&self.density, "µV²/Hz");
        chart.bottom_axis(&self.hz, self.density.places.start, "Frequency (Hz)");
        for (spectrum, colour) in spectra {
            let end = (self.hz.values.end / self.bin_hz) as usize + 1;
            let bins = spectrum.get(1..end.min(spectrum.len())).unwrap_or_default();
            let points = thinned(bins, MOST_POINTS).map(|(place, mean)| {
                (
                    self.hz.at((1.0 + place) * self.bin_hz),
                    self.density.at(mean),
                )
            });
            chart.line(points, "", colour);
        }
        chart
    }
}

/// The median spectrum of some `channels`.
pub(super) fn usual(spectra: &[Vec<f64>], channels: &[usize]) -> Vec<f64> {
    let bins = 0..channels.first().map_or(0, |&first| spectra[first].len());
    let at_bin = |bin: usize| median(channels.iter().map(|&at| spectra[at][bin]));
    bins.map(|bin| at_bin(bin).unwrap_or(f64::NAN)).collect()
}

pub(super) fn draw(view: &View) -> Markup {
    let voltages = view.voltages();
    if voltages.is_empty() {
        return html! {};
    }
    let sums = &view.totals.channels;
    let spectra: Vec<_> = sums.iter().map(Sums::spectrum).collect();
    let drawn: Vec<_> = sums.iter().map(Sums::any_spectrum).collect();
    let usable = view.summary.usable_channels();
    let usual = usual(&spectra, if usable.len() > 1 { &usable } else { &[] });
    let top_hz = view.top_hz(SPECTRUM_HZ);
    let shared = Frame::new(view, true, top_hz, usable.iter().map(|&at| &drawn[at]));
    let alpha = view.method.bands.alpha();
    let tile = |at: usize| {
        let channel = &view.summary.channels[at];
        let is_eeg = channel.kind == ChannelType::Eeg;
        let is_clean = channel.means.clean_epochs > 0;
        let colour = if is_clean {
            colours::FIRST
        } else {
            colours::FAULT
        };
        let compared = (is_eeg || usable.contains(&at)).then_some((&usual, USUAL));
        let lines = compared.into_iter().chain([(&drawn[at], colour)]);
        let own = Frame::new(view, true, top_hz, lines.clone().map(|line| line.0));
        let frame = if usable.contains(&at) { &shared } else { &own };
        html! {
            figcaption {
                (chip(channel.status, clipped(&channel.means.label)))
                @if !is_clean {
                    small { "flagged epochs only" }
                } @else if let Some(hz) = channel.means.peak_alpha_hz.filter(|_| is_eeg) {
                    small { (format!("alpha peak {hz:.1} Hz")) }
                }
            }
            (frame.draw(alpha.filter(|_| is_eeg), lines))
        }
    };
    let mut key = Vec::new();
    if !usual.is_empty() {
        key.push((colours::FIRST, "this channel"));
        key.push((USUAL, "median of the usable channels"));
    }
    if alpha.is_some() && view.part.kinds.contains(&ChannelType::Eeg) {
        key.push((ALPHA, "alpha band"));
    }
    html! {
        p.note {
            "Means over the clean epochs. Drift and hum may run off the top."
            @if usable.len() > 1 && usable.len() < voltages.len() {
                " Bad electrodes and other signals have scales of their own."
            }
        }
        div.multiples { @for &at in &voltages { figure { (tile(at)) } } }
        (legend(key))
    }
}
