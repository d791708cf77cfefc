//! Each channel's mean spectrum, all on the same axes.

use super::{
    BRAIN_HZ, SPECTRUM_HZ, View, colours,
    facts::chip,
    markup::{clipped, legend, note, put},
    plot::{Axis, Svg},
};
use crate::totals::Sums;
use meower_dsp::median;

const MOST_POINTS: usize = 260;
const USUAL: &str = "#aab2bd";

/// Axes of frequency and density that several spectra share.
pub(crate) struct Frame {
    size: (f64, f64),
    hz: Axis,
    density: Axis,
    bin_hz: f64,
}

impl Frame {
    /// A chart of `size` pixels with room for `spectra` up to `top_hz`.
    pub(crate) fn new<'a>(
        view: &View,
        size: (f64, f64),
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
            size,
            hz: Axis::linear(0.0..top_hz, 54.0..size.0 - 12.0),
            density: Axis::decades(spectra.flat_map(shown), 6.0, size.1 - 36.0..8.0),
            bin_hz,
        }
    }

    /// Each spectrum in its colour, the last on top.
    pub(crate) fn draw<'a>(
        &self,
        view: &View,
        spectra: impl IntoIterator<Item = (&'a Vec<f64>, &'a str)>,
    ) -> Svg {
        let mut svg = Svg::new(self.size.0, self.size.1, "Power density against frequency");
        if let Some(alpha) = view.method.bands.alpha() {
            let across = self.hz.at(alpha.low_hz)..self.hz.at(alpha.high_hz);
            svg.block(across, self.density.pixels.clone(), "#e69f0022", "alpha");
        }
        svg.left_axis(&self.density, &self.hz.pixels, "µV²/Hz");
        svg.bottom_axis(&self.hz, self.density.pixels.start, 1.0, "Frequency (Hz)");
        for (spectrum, colour) in spectra {
            let end = (self.hz.values.end / self.bin_hz) as usize + 1;
            let bins = spectrum.get(1..end.min(spectrum.len())).unwrap_or_default();
            let stride = bins.len().div_ceil(MOST_POINTS).max(1);
            let points = bins.chunks(stride).enumerate().map(|(index, bins)| {
                let bin = (1 + index * stride) as f64 + (bins.len() - 1) as f64 / 2.0;
                let mean = bins.iter().sum::<f64>() / bins.len() as f64;
                (self.hz.at(bin * self.bin_hz), self.density.at(mean))
            });
            svg.line(points, "", colour);
        }
        svg
    }
}

/// The median spectrum of some `channels`.
pub(crate) fn usual(spectra: &[Vec<f64>], channels: &[usize]) -> Vec<f64> {
    let bins = 0..channels.first().map_or(0, |&first| spectra[first].len());
    let at_bin = |bin: usize| median(channels.iter().map(|&at| spectra[at][bin]));
    bins.map(|bin| at_bin(bin).unwrap_or(f64::NAN)).collect()
}

pub(crate) fn draw(view: &View) -> String {
    let spectra: Vec<_> = view.totals.channels.iter().map(Sums::spectrum).collect();
    let (usual, top_hz) = (usual(&spectra, &view.usable()), view.top_hz(SPECTRUM_HZ));
    let frame = Frame::new(view, (260.0, 180.0), top_hz, spectra.iter());
    let mut html = note("Means over the clean epochs. Drift and hum may run off the top.");
    html += "<div class=\"multiples\">";
    for (sums, channel) in view.totals.channels.iter().zip(&view.summary.channels) {
        let colour = [colours::FAULT, colours::category(0)][usize::from(sums.clean > 0)];
        let mut svg = frame.draw(view, [(&usual, USUAL), (&sums.any_spectrum(), colour)]);
        if sums.clean == 0 {
            svg.text(246.0, 20.0, "end ink", "flagged epochs only");
        }
        let mut caption = chip(channel.status, &clipped(&channel.means.label, 16));
        if let Some(hz) = channel.means.peak_alpha_hz {
            put!(caption, "<small>alpha peak {hz:.1} Hz</small>");
        }
        let svg = svg.finish();
        html += &format!("<figure><figcaption>{caption}</figcaption>{svg}</figure>");
    }
    let mut key = vec![
        (colours::category(0), "this channel".into()),
        (USUAL, "median of the usable channels".into()),
    ];
    let alpha = view.method.bands.alpha();
    key.extend(alpha.map(|_| ("#e69f0044", "alpha band".into())));
    html + "</div>" + &legend(key)
}
