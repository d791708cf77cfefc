//! Each channel's mean spectrum, all on the same axes.

use super::{
    BRAIN_HZ, SPECTRUM_HZ, View,
    axis::Axis,
    colours,
    facts::chip,
    markup::{clipped, legend, note, put},
    plot::{ACROSS, AXIS_HEIGHT, Chart},
};
use crate::{quality::totals::Sums, settings::Band};
use meower_dsp::median;
use meower_model::ChannelType;

const MOST_POINTS: usize = 260;
const ALPHA: &str = "#1c273312";
const USUAL: &str = "#aab2bd";

/// Axes of frequency and density that several spectra share.
pub(super) struct Frame {
    height: f64,
    hz: Axis,
    density: Axis,
    bin_hz: f64,
}

impl Frame {
    /// A chart that is `height` pixels high, with room for `spectra` up to `top_hz`.
    pub(super) fn new<'a>(
        view: &View,
        height: f64,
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
        Self {
            height,
            hz: Axis::linear(0.0..top_hz, ACROSS),
            density: Axis::decades(spectra.flat_map(shown), 6.0, height - AXIS_HEIGHT..8.0),
            bin_hz,
        }
    }

    /// Each spectrum in its colour, the last on top, with the `alpha` band shaded.
    pub(super) fn draw<'a>(
        &self,
        mut chart: Chart,
        alpha: Option<&Band>,
        spectra: impl IntoIterator<Item = (&'a Vec<f64>, &'a str)>,
    ) -> String {
        if let Some(alpha) = alpha {
            let across = self.hz.at(alpha.low_hz)..self.hz.at(alpha.high_hz);
            chart.block(across, self.density.places.clone(), ALPHA, "alpha");
        }
        chart.left_axis(&self.density, "µV²/Hz");
        chart.bottom_axis(&self.hz, self.density.places.start, "Frequency (Hz)");
        for (spectrum, colour) in spectra {
            let end = (self.hz.values.end / self.bin_hz) as usize + 1;
            let bins = spectrum.get(1..end.min(spectrum.len())).unwrap_or_default();
            let stride = bins.len().div_ceil(MOST_POINTS).max(1);
            let points = bins.chunks(stride).enumerate().map(|(index, bins)| {
                let bin = (1 + index * stride) as f64 + (bins.len() - 1) as f64 / 2.0;
                let mean = bins.iter().sum::<f64>() / bins.len() as f64;
                (self.hz.at(bin * self.bin_hz), self.density.at(mean))
            });
            chart.line(points, "", colour);
        }
        chart.finish(self.height, "Power density against frequency")
    }
}

/// The median spectrum of some `channels`.
pub(super) fn usual(spectra: &[Vec<f64>], channels: &[usize]) -> Vec<f64> {
    let bins = 0..channels.first().map_or(0, |&first| spectra[first].len());
    let at_bin = |bin: usize| median(channels.iter().map(|&at| spectra[at][bin]));
    bins.map(|bin| at_bin(bin).unwrap_or(f64::NAN)).collect()
}

pub(super) fn draw(view: &View) -> String {
    let channels = &view.summary.channels;
    let voltages = Vec::from_iter((0..channels.len()).filter(|&at| view.is_voltage(at)));
    if voltages.is_empty() {
        return String::new();
    }
    let spectra: Vec<_> = view.totals.channels.iter().map(Sums::spectrum).collect();
    let drawn: Vec<_> = view
        .totals
        .channels
        .iter()
        .map(Sums::any_spectrum)
        .collect();
    let usable = view.usable();
    let usual = if usable.len() > 1 {
        usual(&spectra, &usable)
    } else {
        Vec::new()
    };
    let top_hz = view.top_hz(SPECTRUM_HZ);
    let shared = Frame::new(view, 180.0, top_hz, usable.iter().map(|&at| &drawn[at]));
    let mut about = "Means over the clean epochs. Drift and hum may run off the top.".to_owned();
    if usable.len() > 1 && usable.len() < voltages.len() {
        about += " Bad electrodes and other signals have scales of their own.";
    }
    let mut html = note(&about);
    html += "<div class=\"multiples\">";
    for at in voltages {
        let channel = &channels[at];
        let is_eeg = channel.kind == ChannelType::Eeg;
        let is_clean = channel.means.clean_epochs > 0;
        let colour = if is_clean {
            colours::category(0)
        } else {
            colours::FAULT
        };
        let compared = (is_eeg || usable.contains(&at)).then_some((&usual, USUAL));
        let lines = compared.into_iter().chain([(&drawn[at], colour)]);
        let own = Frame::new(view, 180.0, top_hz, lines.clone().map(|line| line.0));
        let frame = if usable.contains(&at) { &shared } else { &own };
        let alpha = view.method.bands.alpha().filter(|_| is_eeg);
        let chart = frame.draw(Chart::tile(), alpha, lines);
        let mut caption = chip(channel.status, &clipped(&channel.means.label));
        if !is_clean {
            caption += "<small>flagged epochs only</small>";
        } else if let Some(hz) = channel.means.peak_alpha_hz.filter(|_| is_eeg) {
            put!(caption, "<small>alpha peak {hz:.1} Hz</small>");
        }
        put!(
            html,
            "<figure><figcaption>{caption}</figcaption>{chart}</figure>"
        );
    }
    let mut key = Vec::new();
    if !usual.is_empty() {
        key.push((colours::category(0), "this channel".into()));
        key.push((USUAL, "median of the usable channels".into()));
    }
    if view.method.bands.alpha().is_some() && view.count(ChannelType::Eeg) > 0 {
        key.push((ALPHA, "alpha band".into()));
    }
    html + "</div>" + &legend(key)
}
