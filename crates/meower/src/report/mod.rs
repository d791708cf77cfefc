//! One HTML file that says whether a recording is good, and shows why.

mod cleaning;
mod comparison;
mod excerpt;
mod facts;
mod markers;

mod over_time;
mod overview;
mod scalp;
mod spectra;
pub(crate) mod status;
mod timeline;
mod traces;
mod view;

pub(crate) use {overview::Overview, view::SPECTRUM_HZ};

use crate::{
    Summary,
    html::{self, ACROSS, Axis, Canvas, MarkerColours, Section, stopwatch},
    quality::part::Part,
    quality::totals::Totals,
    settings::{Method, Processing},
    summary::PartSummary,
    text::duration,
};
use itertools::Itertools;
use maud::{Markup, html};
use meower_model::{ChannelType, Recording, Result};
use overview::Spectrogram;
use std::{cmp::Reverse, ops::Range};
use view::{View, by_type};

/// Columns of time for all channels of all parts together. This bounds the file's size.
const COLUMN_BUDGET: usize = 16 * 720;
/// Only the longest parts of a recording get charts.
const MOST_CHARTED_PARTS: usize = 3;

/// Such as `8 EEG and 1 ECG channels at 250 Hz`.
fn contents(stream: &Recording) -> String {
    let stream = stream.description();
    let counted = |(kind, places): (_, Vec<_>)| format!("{} {kind}", places.len());
    let kinds = Vec::from_iter(by_type(stream).into_iter().map(counted));
    let kinds = meower_model::text::joined(&kinds);
    let plural = if stream.channels.len() == 1 { "" } else { "s" };
    format!("{kinds} channel{plural} at {} Hz", stream.nominal_rate)
}

/// A part's main stream with the `others`, processed and cut to the same time.
fn with_streams(part: &Part, others: &[(Recording, Processing)]) -> Result<Recording> {
    let main = part.description();
    let seconds = |sample: u64| Some(sample as f64 / main.nominal_rate);
    let mut shown = Vec::new();
    for (stream, processing) in others {
        let stream = processing.apply(stream.clone())?;
        // It fails only if the stream has no sample in that time.
        shown.extend(stream.excerpt(seconds(main.samples.start), seconds(main.samples.end)));
    }
    Ok(part.prepared.recording().clone().with_streams(shown))
}

/// A part's sections, with those of the measures among them. The empty ones are left out.
fn sections(view: &View, of_measures: Vec<Section>) -> Result<Markup> {
    let channels = || view.recording.channels();
    let count = |kind| channels().filter(|own| own.kind() == kind).count();
    let mut leading = Vec::new();
    let mut results = Vec::new();
    let mut on_spectra = Vec::new();
    let mut closing = Vec::new();
    for section in of_measures {
        let place = match section.about {
            None if section.follows_spectra => &mut on_spectra,
            None => &mut results,
            Some(kind) if count(kind) >= count(ChannelType::Eeg) => &mut leading,
            Some(_) => &mut closing,
        };
        place.push((section.title, (section.draw)(view.canvas)));
    }
    let traces = ("Traces", traces::draw(view)?);
    let mut quality = vec![
        ("Electrodes", facts::electrodes(view)),
        ("Cleaning", cleaning::draw(view)?),
        ("Settings", facts::settings(view)),
        ("Timeline", timeline::draw(view)?),
    ];
    if leading.is_empty() {
        quality.push(traces);
    } else {
        leading.push(traces);
    }
    let over_time = if view.has_any_bands() {
        "Spectrogram and band powers over time"
    } else {
        "Spectrogram"
    };
    results.extend([
        ("Spectrum of each channel", spectra::draw(view)),
        (over_time, over_time::draw(view)),
        ("Conditions", comparison::draw(view)),
        ("Scalp maps", scalp::draw(view)),
    ]);
    let labels = channels().map(|channel| channel.label.as_str());
    let style = format!("--gutter:{:.0}px", html::gutter(labels));
    Ok(html! {
        @for (title, content) in [leading, quality, results, on_spectra, closing].into_iter().flatten() {
            @if !content.0.is_empty() { section style=(style) { h2 { (title) } (content) } }
        }
    })
}

/// A report that grows part by part.
pub(crate) struct Report<'a> {
    method: &'a Method,
    /// The numbers of the parts that get charts.
    charted: Vec<usize>,
    /// Whether it lies in a folder beside a batch's index.
    in_batch: bool,
    columns: usize,
    /// Those of each part so far.
    sections: Vec<Markup>,
    /// What the streams hold, for the header of a recording with one part.
    contents: String,
}

impl<'a> Report<'a> {
    pub(crate) fn new(parts: &[Part], method: &'a Method, in_batch: bool) -> Self {
        let mut longest: Vec<_> = parts.iter().collect();
        longest.sort_by_key(|part| Reverse(part.epochs.count()));
        longest.truncate(MOST_CHARTED_PARTS);
        let channels: usize = longest.iter().map(|part| part.channel_count()).sum();
        Self {
            method,
            charted: longest.iter().map(|part| part.number).collect(),
            in_batch,
            columns: (COLUMN_BUDGET / channels.max(16)).max(24),
            sections: Vec::new(),
            contents: String::new(),
        }
    }

    /// What a part's epochs are to be gathered in.
    pub(crate) fn overview(&self, part: &Part) -> Overview {
        Overview::new(part, &self.method.bands, self.columns)
    }

    /// `of_measures` are the sections that the measures bring, and `others` the part's other streams.
    pub(crate) fn add(
        &mut self,
        part: &Part,
        summary: &PartSummary,
        totals: &Totals,
        mut overview: Overview,
        of_measures: Vec<Section>,
        others: &[(Recording, Processing)],
    ) -> Result<()> {
        if !self.charted.contains(&part.number) {
            let note =
                html! { p.note { "Only the " (MOST_CHARTED_PARTS) " longest parts have charts." } };
            self.sections.push(note);
            return Ok(());
        }
        if let Some(finer) = Spectrogram::finer(part, self.columns, &self.method.bands)? {
            overview.spectrogram = finer;
        }
        let description = part.description();
        let Range { start, end } = description.samples;
        let conditions = comparison::charted(totals).into_iter();
        let conditions = conditions.map(|at| &part.conditions.names[at]);
        let texts = conditions.chain(of_measures.iter().flat_map(|section| &section.markers));
        let canvas = Canvas {
            time: Axis::linear(part.seconds(start)..part.seconds(end), ACROSS),
            marker_colours: MarkerColours::new(texts, &description.markers),
            spelling: part.spelling,
        };
        let recording = with_streams(part, others)?;
        let view = View {
            part,
            method: self.method,
            summary,
            totals,
            overview: &overview,
            columns: self.columns,
            canvas: &canvas,
            recording: &recording,
        };
        self.sections.push(sections(&view, of_measures)?);
        self.contents = recording.streams().map(contents).join(" · ");
        Ok(())
    }

    /// The whole page, for the recording called `name`.
    pub(crate) fn finish(
        self,
        name: &str,
        parts: &[Part],
        summary: &Summary,
        origin: &serde_json::Value,
    ) -> String {
        let first = parts[0].description();
        let seconds = summary.parts.iter().map(|part| part.duration_s).sum();
        let body = html! {
            header {
                @if self.in_batch { nav { a href="../index.html" { "← All sessions" } } }
                h1 { (name) @if summary.simulated { " " span.badge { "Simulated signal" } } }
                p {
                    @if let Some(start) = first.start_text() { (start) " · " }
                    (duration(seconds))
                    @if first.samples.start > 0 {
                        " · from " (stopwatch(parts[0].seconds(first.samples.start), 0)) " into the recording"
                    }
                    @if parts.len() == 1 {
                        " · " (self.contents)
                    } @else {
                        @for PartSummary { part, verdict, .. } in &summary.parts {
                            " · " a href={ "#part" (part) } { "part " (part) ": " (verdict.name()) }
                        }
                    }
                    @if let Some(device) = &first.device { " · " (device) }
                }
            }
            @for (at, (sections, found)) in self.sections.into_iter().zip(&summary.parts).enumerate() {
                @if parts.len() > 1 {
                    h2.part id={ "part" (found.part) } {
                        "Part " (found.part) ": " (duration(found.duration_s)) " at " (found.nominal_rate) " Hz"
                    }
                }
                (facts::verdict(found))
                // Right below the first verdict, since what was assumed bears on all that follows.
                @if at == 0 { (facts::notices(summary, parts[0].spelling)) }
                (sections)
            }
            details { summary { "Source and recipe" } code { (origin) } }
        };
        html::page(name, body)
    }
}
