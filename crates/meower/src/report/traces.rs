//! A few seconds of every channel.

use super::{
    View, colours,
    markup::{clipped, note, put, tabs},
    plot::{ACROSS, Axis, Svg, WIDE, extent, round_up},
};
use crate::summary::Status;
use crate::text::figure;
use meower_dsp::{Processing, median};
use meower_model::{Block, Recording, Result};
use std::ops::Range;

const SECONDS: f64 = 10.0;
/// What is left after filtering for display: no drift and no hum.
const SHOWN_HZ: (f64, f64) = (1.0, 35.0);
/// How many rows a trace may stray from its own.
const REACH: f64 = 1.5;

/// Each channel's µV about its median, with NaN where there is no signal.
struct Excerpt {
    samples: Range<u64>,
    channels: Vec<Vec<f32>>,
}

impl Excerpt {
    fn read(recording: &Recording, samples: Range<u64>) -> Result<Self> {
        let (description, mut block) = (recording.description(), Block::default());
        recording.read(samples.clone(), &mut block)?;
        let gaps = description.gaps_in(&samples).iter();
        let gaps = gaps.map(|gap| gap.sample..gap.end());
        let mut absent = vec![false; block.frame_count()];
        for range in gaps.chain(description.not_signal.iter().cloned()) {
            let within =
                |sample: u64| (sample.clamp(samples.start, samples.end) - samples.start) as usize;
            absent[within(range.start)..within(range.end)].fill(true);
        }
        let channel = |at: usize| {
            let value = |(count, &absent)| match absent {
                true => f64::NAN,
                false => description.channels[at].microvolts(count),
            };
            let values = block.channel(at).zip(&absent).map(value);
            let middle = median(values.clone()).unwrap_or(0.0);
            values.map(|value| (value - middle) as f32).collect()
        };
        Ok(Self {
            channels: (0..block.channels()).map(channel).collect(),
            samples,
        })
    }

    /// The µV between two rows that suit the usual channel.
    fn spacing(&self) -> f64 {
        let swings = self
            .channels
            .iter()
            .filter_map(|values| median(values.iter().map(|it| it.abs().into())));
        median(swings.filter(|swing| *swing > 1e-3)).map_or(100.0, |swing| round_up(swing * 7.0))
    }

    fn draw_gaps_and_markers(
        &self,
        svg: &mut Svg,
        view: &View,
        x: impl Fn(u64) -> f64,
        rows: Range<f64>,
    ) {
        let (description, bottom) = (view.part.description(), rows.end);
        for gap in description.gaps_in(&self.samples) {
            svg.block(
                x(gap.sample)..x(gap.end()),
                rows.clone(),
                colours::NOTHING,
                "",
            );
        }
        let markers = description
            .markers
            .iter()
            .filter(|it| self.samples.contains(&it.sample));
        let mut free_from = 0.0;
        for (at, text) in markers.take(200).map(|it| (x(it.sample), &it.text)) {
            put!(
                svg.0,
                "<path class=\"axis\" stroke-dasharray=\"3 3\" d=\"M{at:.1} 6V{bottom}\"/>"
            );
            if at > free_from {
                let fits = ((WIDE - at) / 7.0).min(24.0) as usize;
                svg.text(at + 4.0, 15.0, "ink", &clipped(text, fits));
                free_from = at + 7.0 * text.chars().count().min(fits) as f64;
            }
        }
    }

    /// Where samples outnumber points, each pair of points is a stretch's lowest and highest value.
    fn points(&self, values: &[f32], most: usize) -> impl Iterator<Item = (u64, f64)> {
        let stride = if values.len() <= most {
            1
        } else {
            values.len().div_ceil(most / 2)
        };
        let starts = self.samples.clone().step_by(stride);
        values
            .chunks(stride)
            .zip(starts)
            .flat_map(move |(values, sample)| {
                let Range { start, end } =
                    extent(values.iter().map(|&it| it.into())).unwrap_or(f64::NAN..f64::NAN);
                let pair = match values.first() > values.last() {
                    true => [end, start],
                    false => [start, end],
                };
                [sample, sample + stride as u64 / 2]
                    .into_iter()
                    .zip(pair)
                    .take(stride)
            })
    }

    fn draw(&self, view: &View, spacing: f64, most_points: usize) -> String {
        let height = (640.0 / self.channels.len() as f64).clamp(20.0, 56.0);
        let (top, part) = (24.0, view.part);
        let bottom = top + height * (self.channels.len() as f64 + 0.5);
        let seconds = part.seconds(self.samples.start)..part.seconds(self.samples.end);
        let time = Axis::linear(seconds, ACROSS);
        let x = |sample: u64| time.at(part.seconds(sample));
        let mut svg = Svg::new(WIDE, bottom + 36.0, "The signal of each channel");
        self.draw_gaps_and_markers(&mut svg, view, x, top..bottom);
        for (row, (values, channel)) in self.channels.iter().zip(&view.summary.channels).enumerate()
        {
            let middle = top + height * (row as f64 + 0.75);
            // A bad electrode stays in its own row, where it hides no other.
            let (reach, colour) = match channel.status {
                Status::Bad => (0.45, colours::FAULT),
                _ => (REACH, ["#1c2733", "#0072b2"][row % 2]),
            };
            // An ECG is many times the size of EEG, so other signals are shrunk to fit their rows.
            let peak = values.iter().fold(0.0, |peak: f32, it| peak.max(it.abs()));
            let spacing = match view.summary.main_channels().contains(&row) || channel.bad {
                true => spacing,
                false => spacing.max(f64::from(peak) / 0.7),
            };
            let y = |value: f64| {
                (middle - (value / spacing).clamp(-reach, reach) * height).clamp(0.0, bottom)
            };
            let points = self.points(values, most_points);
            svg.line(points.map(|it| (x(it.0), y(it.1))), "thin", colour);
            let label = clipped(&channel.means.label, 11);
            svg.text(ACROSS.start - 6.0, middle + 4.0, "end", &label);
        }
        svg.bottom_axis(&time, bottom, 1.0, "Time (s)");
        put!(
            svg.0,
            "<path class=\"axis\" d=\"M{0} {1}h6m-3 0v{height}m-3 0h6\"/>\
             <text transform=\"translate({2} {3})rotate(-90)\" class=\"mid unit\">{4} µV</text>",
            ACROSS.end + 1.0,
            bottom - height * 1.25,
            WIDE - 3.0,
            bottom - height * 0.75,
            if spacing >= 1.0 {
                format!("{spacing:.0}")
            } else {
                figure(spacing)
            },
        );
        svg.finish()
    }
}

/// The cleanest stretch near the middle, and the most flagged one if it is worse.
fn stretches(view: &View) -> (Range<u64>, Option<Range<u64>>) {
    let (trouble, description) = (&view.overview.trouble, view.part.description());
    let length = ((SECONDS * description.nominal_rate) as u64).clamp(1, description.sample_count());
    let around = |epoch: usize| {
        let samples = view.part.epochs.samples(epoch as u64);
        let start = ((samples.start + samples.end) / 2).saturating_sub(length / 2);
        let start = start.clamp(description.samples.start, description.samples.end - length);
        start..start + length
    };
    let off_middle = |epoch: usize| epoch.abs_diff(trouble.len() / 2);
    let with_neighbours = |epoch: usize| -> u32 {
        let near = [
            epoch.saturating_sub(1),
            epoch,
            (epoch + 1).min(trouble.len() - 1),
        ];
        near.into_iter()
            .map(|at| u32::from(trouble[at].unwrap_or(u16::MAX)))
            .sum()
    };
    let best = (0..trouble.len())
        .min_by_key(|&at| (with_neighbours(at), off_middle(at)))
        .unwrap_or(0);
    let worst =
        (0..trouble.len()).max_by_key(|&at| (trouble[at], std::cmp::Reverse(off_middle(at))));
    let worst = worst.filter(|&at| trouble[at] > trouble[best]).map(around);
    (around(best), worst.filter(|worst| *worst != around(best)))
}

/// `columns` is the report's detail in time, which falls as channels grow in number.
pub(crate) fn draw(view: &View, columns: usize) -> Result<String> {
    let recording = view.part.prepared.recording();
    let (clean, worst) = stretches(view);
    let points = (columns * 4).max(600);
    let rate = recording.description().nominal_rate;
    let (low, high) = (SHOWN_HZ.0, SHOWN_HZ.1.min((rate * 0.4).floor()));
    let mut display = Processing::default();
    display.sign = meower_dsp::Sign::Unchanged;
    display.bandpass = format!("{low}-{high}").parse().ok();
    let hum = view.part.prepared.hum().filter(|it| it.hz < 0.45 * rate);
    display.notch = hum.and_then(|hum| hum.hz.to_string().parse().ok());
    let mut panels = Vec::new();
    let mut add = |name: &str, excerpt: &Excerpt, spacing, text: &str| {
        let text = format!("{text} Grey stripes are lost frames. Large swings are cut off.");
        let chart = excerpt.draw(view, spacing, points);
        panels.push((name.into(), chart + &note(&text)));
    };
    // At a rate too low for the filter, the unfiltered traces are all there is.
    if let Ok(filtered) = display.apply(recording.clone()) {
        let text = format!("Filtered to {low}–{high} Hz for this picture only.");
        let cleanest = Excerpt::read(&filtered, clean.clone())?;
        add("Cleanest stretch", &cleanest, cleanest.spacing(), &text);
        if let Some(worst) = worst {
            let worst = Excerpt::read(&filtered, worst)?;
            let spacing = worst.spacing().max(cleanest.spacing() * 2.0);
            add("Most flagged stretch", &worst, spacing, &text);
        }
    }
    let raw = Excerpt::read(recording, clean)?;
    let text = "The cleanest stretch as it was analysed, with only each channel's offset removed.";
    add("Without the display filter", &raw, raw.spacing(), text);
    Ok(tabs(&view.group("traces"), panels))
}
