//! One HTML file that says whether a recording is good, and shows why.

mod colours;
mod comparison;
pub(crate) mod facts;
pub(crate) mod markup;
mod measures;
mod montage;
mod over_time;
mod overview;
mod plot;
mod scalp;
mod spectra;
mod timeline;
mod traces;

pub(crate) use overview::Overview;

use crate::settings::Method;
use crate::summary::PartSummary;
use crate::{
    Summary,
    part::Part,
    text::{count, duration},
    totals::Totals,
};
use markup::{escape, note, put};
use meower_model::{Description, Progress, Result};
use overview::Spectrogram;
use plot::{ACROSS, Axis};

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
}

impl View<'_> {
    fn description(&self) -> &Description {
        self.part.description()
    }

    /// The places of the EEG channels whose electrodes are not bad.
    fn usable(&self) -> Vec<usize> {
        self.summary.usable_channels()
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

/// A report that grows part by part.
pub(crate) struct Report<'a> {
    method: &'a Method,
    /// The numbers of the parts that get charts.
    charted: Vec<usize>,
    several_parts: bool,
    columns: usize,
    body: String,
}

impl<'a> Report<'a> {
    pub(crate) fn new(parts: &[Part], method: &'a Method) -> Self {
        let mut longest: Vec<_> = parts.iter().collect();
        longest.sort_by_key(|part| std::cmp::Reverse(part.epochs.count()));
        longest.truncate(MOST_CHARTED_PARTS);
        let channels: usize = longest.iter().map(|part| part.channel_count()).sum();
        Self {
            method,
            charted: longest.iter().map(|part| part.number).collect(),
            several_parts: parts.len() > 1,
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
        measured: &[crate::measures::MeasuredPart],
    ) -> Result<()> {
        let charted = self.charted.contains(&part.number);
        if charted && let Some(finer) = self.finer_spectrogram(part)? {
            overview.spectrogram = finer;
        }
        let samples = &part.description().samples;
        let seconds = part.seconds(samples.start)..part.seconds(samples.end);
        let time = Axis::linear(seconds, ACROSS);
        let view = View {
            part,
            method: self.method,
            summary,
            totals,
            overview: &overview,
            time,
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
        let over_time = over_time::draw(&view);
        let sections = [
            ("Electrodes", facts::electrodes(&view)),
            ("Settings", facts::settings(&view)),
            ("Timeline", timeline::draw(&view)?),
            ("Traces", traces::draw(&view, self.columns)?),
            ("Spectrum of each channel", spectra::draw(&view)),
            ("Spectrogram and band powers over time", over_time),
            ("Conditions", comparison::draw(&view)),
            ("Scalp maps", scalp::draw(&view)),
        ];
        let of_signals = measured.iter().map(|it| measures::draw(&view, it));
        for (title, content) in sections
            .into_iter()
            .chain(of_signals)
            .filter(|it| !it.1.is_empty())
        {
            put!(self.body, "\n<section><h2>{title}</h2>{content}</section>");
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
        for part in &summary.parts {
            let (number, channels) = (part.part, count(part.channels.len(), "channel"));
            let verdict = part.verdict.name();
            line.push(match self.several_parts {
                true => format!("<a href=\"#part{number}\">part {number}: {verdict}</a>"),
                false => format!("{channels} at {} Hz", part.nominal_rate),
            });
        }
        line.extend(first.device.as_deref().map(escape));
        let badge = " <span class=\"badge\">Simulated signal</span>";
        let badge = if summary.simulated { badge } else { "" };
        let (title, line, body) = (escape(name), line.join(" · "), self.body);
        let mut page = format!("<header><h1>{title}{badge}</h1><p>{line}</p></header>{body}");
        // Right below the first verdict, since what was assumed bears on all that follows.
        let end = page.find("</section>").map(|at| at + "</section>".len());
        page.insert_str(end.unwrap_or(page.len()), &facts::notices(summary));
        let origin = escape(&origin.to_string());
        page += &format!(
            "<details><summary>Source and recipe</summary><code>{origin}</code></details>"
        );
        markup::page(name, &page)
    }
}
