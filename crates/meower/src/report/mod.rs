//! One HTML file that says whether a recording is good, and shows why.

mod axis;
mod colours;
mod comparison;
mod evoked;
mod excerpt;
pub(crate) mod facts;
mod markers;
pub(crate) mod markup;
mod measures;
mod montage;
mod over_time;
mod overview;
mod plot;
mod scalp;
mod spectra;
pub(crate) mod table;
mod timeline;
mod traces;

pub(crate) use overview::Overview;

use crate::measures::{Found, MeasuredPart};
use crate::settings::{Bands, Method};
use crate::summary::PartSummary;
use crate::{Summary, measure::part::Part, quality::totals::Totals, text::duration};
use axis::{Axis, stopwatch};
use markers::MarkerColours;
use markup::{escape, note, put};
use meower_model::{ChannelType, Description, Progress, Result, Spelling};
use overview::Spectrogram;
use plot::ACROSS;

/// Spectra are drawn up to here, or to the highest band.
pub(crate) const SPECTRUM_HZ: f64 = 100.0;
/// The same for spectrograms and conditions, which still shows either mains frequency.
const DETAIL_HZ: f64 = 65.0;
/// Scales are set by these frequencies, which lie between drift and hum.
const BRAIN_HZ: std::ops::Range<f64> = 1.0..45.0;
/// Columns of time for all channels of all parts together. This bounds the file's size.
const COLUMN_BUDGET: usize = 16 * 720;
/// Only the longest parts of a recording get charts.
const MOST_CHARTED_PARTS: usize = 3;

/// All that is known about a part.
struct View<'a> {
    part: &'a Part,
    method: &'a Method,
    summary: &'a PartSummary,
    totals: &'a Totals,
    overview: &'a Overview,
    /// The whole part across a wide chart.
    time: Axis,
    marker_colours: MarkerColours,
}

impl View<'_> {
    fn description(&self) -> &Description {
        self.part.description()
    }

    /// The places of the EEG channels whose electrodes are not bad.
    fn usable(&self) -> Vec<usize> {
        self.summary.usable_channels()
    }

    fn count(&self, kind: ChannelType) -> usize {
        self.part.kinds.iter().filter(|own| **own == kind).count()
    }

    fn is_voltage(&self, channel: usize) -> bool {
        self.description().channels[channel].other_unit.is_none()
    }

    /// Whether a channel's band powers are shown. The default bands mean something only in EEG.
    fn has_bands(&self, channel: usize) -> bool {
        let is_eeg = self.part.kinds[channel] == ChannelType::Eeg;
        is_eeg || (self.method.bands != Bands::default() && self.is_voltage(channel))
    }

    fn has_any_bands(&self) -> bool {
        (0..self.part.channel_count()).any(|at| self.has_bands(at))
    }

    /// Where a sample lies on the time axis.
    fn x(&self, sample: u64) -> f64 {
        self.time.at(self.part.seconds(sample))
    }

    /// The highest frequency to draw: `least`, or the highest band, as far as the spectra go.
    fn top_hz(&self, least: f64) -> f64 {
        let available =
            self.part.epochs.bins().saturating_sub(1).max(1) as f64 * self.part.epochs.bin_hz();
        least.max(self.method.bands.highest_hz()).min(available)
    }

    /// A name for a group of tabs that no other part has.
    fn group(&self, name: &str) -> String {
        format!("{name}{}", self.part.number)
    }
}

/// The places of each type's channels. The commonest type comes first, and `misc` last.
fn by_type(summary: &PartSummary) -> Vec<(ChannelType, Vec<usize>)> {
    let mut groups: Vec<(ChannelType, Vec<usize>)> = Vec::new();
    for (at, channel) in summary.channels.iter().enumerate() {
        match groups.iter_mut().find(|(kind, _)| *kind == channel.kind) {
            Some((_, places)) => places.push(at),
            None => groups.push((channel.kind, vec![at])),
        }
    }
    groups.sort_by_key(|(kind, places)| {
        let is_misc = *kind == ChannelType::Misc;
        (is_misc, std::cmp::Reverse(places.len()), *kind as u8)
    });
    groups
}

/// Such as `8 EEG and 1 ECG channels at 250 Hz`.
fn contents(summary: &PartSummary) -> String {
    let counted = |(kind, places): (_, Vec<_>)| format!("{} {kind}", places.len());
    let mut kinds: Vec<_> = by_type(summary).into_iter().map(counted).collect();
    let last = kinds.pop().unwrap_or_default();
    let and = if kinds.is_empty() { "" } else { " and " };
    let channels = if summary.channels.len() == 1 {
        "channel"
    } else {
        "channels"
    };
    let rate = summary.nominal_rate;
    format!("{}{and}{last} {channels} at {rate} Hz", kinds.join(", "))
}

/// Each section's title and content. The heart and the muscles lead unless there is more EEG.
fn sections(
    view: &View,
    measured: &[MeasuredPart],
    columns: usize,
) -> Result<Vec<(&'static str, String)>> {
    let mut leading = Vec::new();
    let mut responses = String::new();
    let mut closing = Vec::new();
    for measure in measured {
        let (kind, section) = match &measure.found {
            Found::Heart { channels, .. } => (
                ChannelType::Ecg,
                ("Heart", measures::hearts(view, channels)),
            ),
            Found::Muscle {
                window_s, channels, ..
            } => {
                let content = measures::muscles(view, channels, *window_s, &measure.processing);
                (ChannelType::Emg, ("Muscle", content))
            }
            Found::Evoked { .. } => {
                responses = evoked::draw(view, measure);
                continue;
            }
        };
        if view.count(kind) >= view.count(ChannelType::Eeg) {
            leading.push(section);
        } else {
            closing.push(section);
        }
    }
    let traces = ("Traces", traces::draw(view, columns)?);
    let mut quality = vec![
        ("Electrodes", facts::electrodes(view)),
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
    let results = vec![
        ("Evoked responses", responses),
        ("Spectrum of each channel", spectra::draw(view)),
        (over_time, over_time::draw(view)),
        ("Conditions", comparison::draw(view)),
        ("Scalp maps", scalp::draw(view)),
    ];
    Ok([leading, quality, results, closing].concat())
}

/// A report that grows part by part.
pub(crate) struct Report<'a> {
    method: &'a Method,
    /// The numbers of the parts that get charts.
    charted: Vec<usize>,
    several_parts: bool,
    /// Whether it lies in a folder beside a batch's index.
    in_batch: bool,
    spelling: Spelling,
    columns: usize,
    body: String,
}

impl<'a> Report<'a> {
    pub(crate) fn new(parts: &[Part], method: &'a Method, in_batch: bool) -> Self {
        let mut longest: Vec<_> = parts.iter().collect();
        longest.sort_by_key(|part| std::cmp::Reverse(part.epochs.count()));
        longest.truncate(MOST_CHARTED_PARTS);
        let channels: usize = longest.iter().map(|part| part.channel_count()).sum();
        Self {
            method,
            charted: longest.iter().map(|part| part.number).collect(),
            several_parts: parts.len() > 1,
            in_batch,
            spelling: parts[0].spelling,
            columns: (COLUMN_BUDGET / channels.max(16)).max(24),
            body: String::new(),
        }
    }

    fn detail_hz(&self) -> f64 {
        DETAIL_HZ.max(self.method.bands.highest_hz())
    }

    /// How many bins of each condition's spectrum are drawn.
    pub(crate) fn condition_bins(&self, part: &Part) -> usize {
        part.epochs
            .bins()
            .min((DETAIL_HZ / part.epochs.bin_hz()) as usize + 1)
    }

    /// What a part's epochs are to be gathered in.
    pub(crate) fn overview(&self, part: &Part) -> Overview {
        Overview::new(part, &self.method.bands, self.columns, self.detail_hz())
    }

    /// A short recording has few epochs, so its spectrogram is taken anew in smaller steps.
    fn finer_spectrogram(&self, part: &Part) -> Result<Option<Spectrogram>> {
        if part.epochs.count() * 3 > self.columns as u64 {
            return Ok(None);
        }
        let mut options = part.options.clone();
        options.highest_hz = self.detail_hz();
        options.epoch = options.window.min(options.epoch);
        let step = (part.description().seconds() / self.columns as f64).max(options.epoch / 8.0);
        options.overlap = (options.epoch - step).max(0.0);
        let Ok(epochs) = part.epochs_with(&options) else {
            return Ok(None);
        };
        let mut spectrogram = Spectrogram::new(part, &epochs, self.columns, self.detail_hz());
        part.measure(&epochs, &Progress::default(), |epoch| {
            spectrogram.add(&epoch);
            Ok(())
        })?;
        Ok(Some(spectrogram))
    }

    pub(crate) fn add(
        &mut self,
        part: &Part,
        summary: &PartSummary,
        totals: &Totals,
        mut overview: Overview,
        measured: &[MeasuredPart],
    ) -> Result<()> {
        let charted = self.charted.contains(&part.number);
        if charted && let Some(finer) = self.finer_spectrogram(part)? {
            overview.spectrogram = finer;
        }
        let samples = &part.description().samples;
        let seconds = part.seconds(samples.start)..part.seconds(samples.end);
        let time = Axis::linear(seconds, ACROSS);
        let conditions = comparison::charted(totals).into_iter();
        let conditions = conditions.map(|at| part.conditions.names[at].as_str());
        let responses = measured
            .iter()
            .flat_map(|measure| evoked::charted(&measure.found));
        let texts = conditions.chain(responses.map(|response| response.marker.as_str()));
        let marker_colours = MarkerColours::new(texts, &part.description().markers);
        let view = View {
            part,
            method: self.method,
            summary,
            totals,
            overview: &overview,
            time,
            marker_colours,
        };
        if self.several_parts {
            let (length, rate) = (duration(summary.duration_s), summary.nominal_rate);
            let (at, html) = (part.number, &mut self.body);
            *html += &format!(
                "<h2 class=\"part\" id=\"part{at}\">Part {at}: {length} at {rate} Hz</h2>"
            );
        }
        self.body += &facts::verdict(&view);
        if !charted {
            self.body += &note(&format!(
                "Only the {MOST_CHARTED_PARTS} longest parts have charts."
            ));
            return Ok(());
        }
        let gutter = plot::gutter(part.labels());
        for (title, content) in sections(&view, measured, self.columns)? {
            if !content.is_empty() {
                put!(
                    self.body,
                    "\n<section style=\"--gutter:{gutter:.0}px\"><h2>{title}</h2>{content}</section>"
                );
            }
        }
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
        let mut line = Vec::from_iter(first.start_text());
        line.push(duration(seconds));
        if first.samples.start > 0 {
            let start = stopwatch(parts[0].seconds(first.samples.start), 0);
            line.push(format!("from {start} into the recording"));
        }
        if self.several_parts {
            for PartSummary { part, verdict, .. } in &summary.parts {
                let verdict = verdict.name();
                line.push(format!(
                    "<a href=\"#part{part}\">part {part}: {verdict}</a>"
                ));
            }
        } else {
            line.push(contents(&summary.parts[0]));
        }
        line.extend(first.device.as_deref().map(escape));
        let badge = " <span class=\"badge\">Simulated signal</span>";
        let badge = if summary.simulated { badge } else { "" };
        let up = if self.in_batch {
            "<nav><a href=\"../index.html\">← All sessions</a></nav>"
        } else {
            ""
        };
        let title = escape(name);
        let line = line.join(" · ");
        let mut page = format!("<header>{up}<h1>{title}{badge}</h1><p>{line}</p></header>");
        page += &self.body;
        // Right below the first verdict, since what was assumed bears on all that follows.
        let end = page.find("</section>").map(|at| at + "</section>".len());
        page.insert_str(
            end.unwrap_or(page.len()),
            &facts::notices(summary, self.spelling),
        );
        let origin = escape(&origin.to_string());
        page += &format!(
            "<details><summary>Source and recipe</summary><code>{origin}</code></details>"
        );
        markup::page(name, &page)
    }
}
