//! A few seconds of every channel.

use super::{
    View,
    axis::{Axis, extent, round_up},
    colours,
    excerpt::{Trace, artefacts, filtered, stretches},
    markup::{clipped, escape, legend, note, put, tabs},
    plot::{ACROSS, AXIS_HEIGHT, Chart, fitting},
};
use crate::summary::Status;
use meower_dsp::{Artefact, ArtefactSpan, median};
use meower_model::{Channel, ChannelType, Marker, Recording, Result};
use std::ops::Range;

/// How many rows a trace of EEG may stray from its own.
const REACH: f64 = 1.5;
/// The pixels above the traces, for the markers' texts.
const TOP: f64 = 20.0;
/// More rows than these would not fit on a printed page.
const MOST_SHARING_ROWS: usize = 32;
const MOST_OWN_ROWS: usize = 12;
const MOST_MARKERS: usize = 200;

/// A trace's place in a chart.
struct Row<'a> {
    trace: &'a Trace,
    /// The pixel of value 0.
    zero: f64,
    pixels_per_unit: f64,
    /// Values beyond this are cut off.
    limit: f64,
    /// The pixels that are its own.
    lane: Range<f64>,
    /// The length of its scale bar in the channel's unit, if it has one.
    bar: Option<f64>,
}

/// The µV between two rows that suit the usual channel, and have room for a stronger rhythm.
fn shared_spacing(traces: &[&Trace]) -> Option<f64> {
    let live = traces.iter().filter(|trace| trace.swing() > 1e-3);
    let swing = median(live.clone().map(|trace| trace.swing()))?;
    let peaks = live.map(|trace| trace.usual_peak());
    let usual = (10.0 * swing).max(median(peaks.clone())?);
    let strongest = peaks.fold(0.0, f64::max);
    Some((strongest / REACH).clamp(usual, 3.0 * usual))
}

/// Rows of one scale, with as much room above and below as their traces take.
fn sharing_rows<'a>(traces: &[&'a Trace], spacing: f64) -> Vec<Row<'a>> {
    let height = (640.0 / traces.len() as f64).clamp(24.0, 64.0);
    let rise = |(at, trace): (usize, &&Trace)| {
        let highest = extent(trace.values.iter().copied()).map_or(0.0, |all| all.end);
        (highest / spacing).min(REACH) - at as f64
    };
    let headroom = traces.iter().enumerate().map(rise).fold(0.5, f64::max);
    let row = |(at, &trace): (usize, &&'a Trace)| {
        let zero = TOP + height * (headroom + at as f64);
        Row {
            trace,
            zero,
            pixels_per_unit: height / spacing,
            limit: REACH * spacing,
            lane: zero - height / 2.0..zero + height / 2.0,
            bar: (at + 1 == traces.len()).then(|| round_up(spacing / 2.0)),
        }
    };
    traces.iter().enumerate().map(row).collect()
}

/// Rows that each hold all of their trace, but magnify none beyond `least_span`.
fn own_rows<'a>(traces: &[&'a Trace], least_span: f64, tallest: f64) -> Vec<Row<'a>> {
    let height = (400.0 / traces.len() as f64).clamp(64.0, tallest);
    let row = |(at, &trace): (usize, &&'a Trace)| {
        let values = extent(trace.values.iter().copied()).unwrap_or(0.0..0.0);
        let span = (values.end - values.start).max(least_span);
        let pixels_per_unit = (height - 10.0) / span;
        let top = TOP + height * at as f64;
        Row {
            trace,
            zero: top + height / 2.0 + (values.start + values.end) / 2.0 * pixels_per_unit,
            pixels_per_unit,
            limit: f64::INFINITY,
            lane: top..top + height,
            bar: Some(round_up(span / 2.5)),
        }
    };
    traces.iter().enumerate().map(row).collect()
}

/// Places among `values`, each with a value. Where samples outnumber the `most` points, each pair
/// of points is a stretch's lowest and highest value.
fn points(values: &[f64], most: usize) -> Vec<(usize, f64)> {
    if values.len() <= most {
        return values.iter().copied().enumerate().collect();
    }
    let stride = values.len().div_ceil(most / 2);
    let pair = |(at, values): (usize, &[f64])| {
        let Range { start, end } = extent(values.iter().copied()).unwrap_or(f64::NAN..f64::NAN);
        let is_falling = values.first() > values.last();
        let [first, second] = if is_falling {
            [end, start]
        } else {
            [start, end]
        };
        [(at * stride, first), (at * stride + stride / 2, second)]
    };
    values.chunks(stride).enumerate().flat_map(pair).collect()
}

fn shade(kind: Artefact) -> &'static str {
    colours::of_artefact(kind)[1]
}

fn bar_text(length: f64, channel: &Channel) -> String {
    let (length, unit) = match &channel.other_unit {
        Some(unit) => (length, unit.as_str()),
        None if length >= 1000.0 => (length / 1000.0, "mV"),
        None => (length, "µV"),
    };
    // The length is round, and the narrower type drops what computing it added to the last digits.
    format!("{} {}", length as f32, escape(unit))
}

/// The charts of one stretch.
struct Sheet<'a> {
    view: &'a View<'a>,
    samples: Range<u64>,
    time: Axis,
    most_points: usize,
    artefacts: Vec<ArtefactSpan>,
    html: String,
    is_cut: bool,
}

impl<'a> Sheet<'a> {
    fn new(view: &'a View<'a>, samples: &Range<u64>, most_points: usize) -> Result<Self> {
        let seconds = view.part.seconds(samples.start)..view.part.seconds(samples.end);
        Ok(Self {
            view,
            samples: samples.clone(),
            time: Axis::linear(seconds, ACROSS),
            most_points,
            artefacts: artefacts(view, samples)?,
            html: String::new(),
            is_cut: false,
        })
    }

    fn x(&self, sample: u64) -> f64 {
        self.time.at(self.view.part.seconds(sample))
    }

    fn markers(&self) -> impl DoubleEndedIterator<Item = &Marker> + Clone {
        let all = &self.view.description().markers;
        let before = |sample: u64| all.partition_point(|marker| marker.sample < sample);
        let within = &all[before(self.samples.start)..before(self.samples.end)];
        within.iter().take(MOST_MARKERS)
    }

    fn draw_gaps_and_markers(&self, chart: &mut Chart, bottom: f64) {
        for gap in self.view.description().gaps_in(&self.samples) {
            let across = self.x(gap.sample)..self.x(gap.end());
            chart.block(across, TOP..bottom, colours::NOTHING, "");
        }
        let mut free_to = ACROSS.end;
        for marker in self.markers().rev() {
            let x = self.x(marker.sample);
            let colour = self.view.marker_colours.of(&marker.text);
            chart.rules(&[x], 4.0..bottom, "dashed", colour);
            if let Some(class) = fitting(&marker.text, free_to - x) {
                chart.text(
                    x + 5.0,
                    13.0,
                    &format!("ink {class}"),
                    &clipped(&marker.text),
                );
            }
            free_to = x;
        }
    }

    fn shade_artefacts(&self, chart: &mut Chart, rows: &[Row]) {
        // Muscle is the briefest, and often lies within the others.
        for kind in [Artefact::Eyes, Artefact::Movement, Artefact::Muscle] {
            let spans = self.artefacts.iter().filter(|span| span.kind == kind);
            let boxes = spans.filter_map(|span| {
                let row = rows.iter().find(|row| row.trace.channel == span.channel)?;
                let across = self.x(span.samples.start)..self.x(span.samples.end);
                Some((across, row.lane.clone()))
            });
            chart.boxes(boxes, shade(kind));
        }
    }

    fn add_chart(&mut self, title: &str, rows: &[Row]) {
        let y = |row: &Row, value: f64| {
            row.zero - value.clamp(-row.limit, row.limit) * row.pixels_per_unit
        };
        let lowest = |row: &Row| {
            let least = row.trace.values.iter().copied().fold(0.0, f64::min);
            y(row, least).max(row.lane.end)
        };
        let bottom = rows.iter().map(lowest).fold(0.0, f64::max) + 4.0;
        let mut chart = Chart::default();
        self.shade_artefacts(&mut chart, rows);
        self.draw_gaps_and_markers(&mut chart, bottom);
        for (at, row) in rows.iter().enumerate() {
            let channel = &self.view.description().channels[row.trace.channel];
            let colour = match self.view.summary.channels[row.trace.channel].status {
                Status::Bad => colours::FAULT,
                _ => ["#1c2733", "#0072b2"][at % 2],
            };
            let place =
                |(at, value): (usize, f64)| (self.x(self.samples.start + at as u64), y(row, value));
            let points = points(&row.trace.values, self.most_points);
            chart.line(points.into_iter().map(place), "thin trace", colour);
            let middle = (row.lane.start + row.lane.end) / 2.0;
            chart.row_label(&channel.label, row.lane.start + 10.0, middle);
            if let Some(bar) = row.bar {
                let half = bar * row.pixels_per_unit / 2.0;
                chart.scale_bar(middle - half..middle + half, &bar_text(bar, channel));
            }
            self.is_cut |= row.trace.peak() > row.limit;
        }
        chart.time_axis(&self.time, bottom);
        let chart = chart.finish(bottom + AXIS_HEIGHT, "The signal of each channel");
        put!(self.html, "<figure><h3>{title}</h3>{chart}</figure>");
    }

    /// EEG shares one scale, but for channels that would hide the others. `usual` is the spacing of
    /// the cleanest stretch, if this is another. Gives the spacing.
    fn add_eeg(&mut self, traces: &[Trace], filter: &str, usual: Option<f64>) -> f64 {
        let channels = &self.view.summary.channels;
        let is_usable = |trace: &&Trace| channels[trace.channel].status != Status::Bad;
        let (mut sharing, mut apart): (Vec<_>, Vec<_>) = traces.iter().partition(is_usable);
        let mut spacing = shared_spacing(&sharing).unwrap_or(50.0);
        if let Some(usual) = usual {
            // Artefacts get room, as long as the brain's signal can still be seen beside them.
            let peak = sharing.iter().map(|trace| trace.peak()).fold(0.0, f64::max);
            spacing = spacing.max((peak / REACH).clamp(usual, 4.0 * usual));
        }
        spacing *= 1.01;
        apart.extend(sharing.extract_if(.., |trace| trace.usual_peak() > REACH * spacing));
        apart.sort_by_key(|trace| trace.channel);
        let charts = sharing.len().div_ceil(MOST_SHARING_ROWS).max(1);
        for traces in sharing.chunks(sharing.len().div_ceil(charts).max(1)) {
            self.add_chart(&format!("EEG{filter}"), &sharing_rows(traces, spacing));
        }
        for traces in apart.chunks(MOST_OWN_ROWS) {
            let title = format!("Bad or much larger EEG, each at its own scale{filter}");
            self.add_chart(&title, &own_rows(traces, spacing, 64.0));
        }
        spacing
    }

    /// Adds a chart for each of the `groups`. Gives the spacing of the EEG, if there is any.
    fn add(
        &mut self,
        groups: &[Group],
        is_filtered: bool,
        usual: Option<f64>,
    ) -> Result<Option<f64>> {
        let mut spacing = None;
        for group in groups {
            let (recording, filter) = match &group.filtered {
                Some((recording, band)) if is_filtered => {
                    (recording, format!(" <small>{band}</small>"))
                }
                _ => (self.view.part.prepared.recording(), String::new()),
            };
            let traces = Trace::read(recording, &group.channels, &self.samples)?;
            let title = match group.kind {
                ChannelType::Eeg => {
                    spacing = Some(self.add_eeg(&traces, &filter, usual));
                    continue;
                }
                ChannelType::Misc => "Other signals".into(),
                kind => format!("{kind}{filter}"),
            };
            let tallest = if group.kind == ChannelType::Ecg {
                180.0
            } else {
                90.0
            };
            for traces in Vec::from_iter(&traces).chunks(MOST_OWN_ROWS) {
                self.add_chart(&title, &own_rows(traces, 1.0, tallest));
            }
        }
        Ok(spacing)
    }

    fn finish(self, about: &str) -> String {
        let sign = escape(&meower_formats::polarity(self.view.description()));
        let mut about = format!("{about} Positive is up, and the sign is {sign}.");
        if !self.view.description().gaps_in(&self.samples).is_empty() {
            about += " Grey stripes are missing frames.";
        }
        if self.is_cut {
            about += " The largest swings are cut off.";
        }
        let texts = self.markers().map(|marker| marker.text.as_str());
        let markers = self.view.marker_colours.legend(texts);
        let is_there = |kind: &Artefact| self.artefacts.iter().any(|span| span.kind == *kind);
        let kinds = Artefact::ALL.into_iter().filter(is_there);
        let artefacts = legend(kinds.map(|kind| (shade(kind), kind.name().into())));
        let charts = self.html;
        format!(
            "{charts}<div class=\"keys\">{artefacts}{markers}</div>{}",
            note(&about)
        )
    }
}

/// The channels of one type.
struct Group {
    kind: ChannelType,
    channels: Vec<usize>,
    filtered: Option<(Recording, String)>,
}

/// `columns` is the report's detail in time, which falls as channels grow in number.
pub(super) fn draw(view: &View, columns: usize) -> Result<String> {
    let group = |(kind, channels)| Group {
        kind,
        channels,
        filtered: filtered(view, kind),
    };
    let groups: Vec<_> = super::by_type(view.summary)
        .into_iter()
        .map(group)
        .collect();
    let (clean, worst) = stretches(view)?;
    let most_points = (columns * 4).max(600);
    let is_filtered = groups.iter().any(|group| group.filtered.is_some());
    let about = if is_filtered {
        "The filters are for this picture only."
    } else {
        ""
    };

    let mut cleanest = Sheet::new(view, &clean, most_points)?;
    let usual = cleanest.add(&groups, true, None)?;
    let mut panels = vec![("Cleanest stretch".into(), cleanest.finish(about))];
    if let Some(worst) = worst {
        let mut flagged = Sheet::new(view, &worst, most_points)?;
        flagged.add(&groups, true, usual)?;
        panels.push(("Most flagged stretch".into(), flagged.finish(about)));
    }
    if is_filtered {
        let mut plain = Sheet::new(view, &clean, most_points)?;
        plain.add(&groups, false, None)?;
        let about =
            "The cleanest stretch as it was analysed, with only each channel's offset removed.";
        panels.push(("Without the display filter".into(), plain.finish(about)));
    }
    Ok(tabs(&view.group("traces"), panels))
}
