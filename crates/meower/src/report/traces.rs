//! A few seconds of every channel.

use super::{
    excerpt::{Group, Trace, artefacts, stretches},
    view::View,
};
use crate::{
    html::{ACROSS, Axis, Chart, colours, extent, fitting, legend, round_up, tabs},
    summary::Status,
    text::figure,
};
use maud::{Markup, html};
use meower_dsp::{Artefact, ArtefactSpan};
use meower_model::{Channel, ChannelType, Description, Marker, Result, median};
use std::{collections::BTreeMap, ops::Range};

/// How many rows a trace of EEG may stray from its own.
const REACH: f64 = 1.5;
/// The pixels above the traces, for the markers' texts.
const TOP: f64 = 20.0;
/// More rows than these would not fit on a printed page.
const MOST_SHARING_ROWS: usize = 32;
const MOST_OWN_ROWS: usize = 12;
const MOST_MARKERS: usize = 200;
/// A row spans at least so many counts, so that rounding does not look like a signal.
const FEWEST_STEPS: f64 = 20.0;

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

/// Rows that each hold all of their trace, but magnify none beyond its `least` span.
fn own_rows<'a>(traces: &[&'a Trace], least: &dyn Fn(&Trace) -> f64, tallest: f64) -> Vec<Row<'a>> {
    let height = (400.0 / traces.len() as f64).clamp(64.0, tallest);
    let row = |(at, &trace): (usize, &&'a Trace)| {
        let values = extent(trace.values.iter().copied()).unwrap_or(0.0..0.0);
        let span = (values.end - values.start).max(least(trace));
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
pub(super) fn points(values: &[f64], most: usize) -> Vec<(usize, f64)> {
    if values.len() <= most {
        return values.iter().copied().enumerate().collect();
    }
    let stride = values.len().div_ceil(most / 2);
    let pair = |(at, values): (usize, &[f64])| {
        let Range { start, end } = extent(values.iter().copied()).unwrap_or(f64::NAN..f64::NAN);
        let mut ends = [start, end];
        if values.first() > values.last() {
            ends.reverse();
        }
        [(at * stride, ends[0]), (at * stride + stride / 2, ends[1])]
    };
    values.chunks(stride).enumerate().flat_map(pair).collect()
}

/// A pale tint of the kind's colour in the timeline.
fn shade(kind: Artefact) -> &'static str {
    match kind {
        Artefact::Eyes => "#e1d8fa",
        Artefact::Muscle => "#f8cdd3",
        Artefact::Movement => "#ebe2c8",
    }
}

fn bar_text(length: f64, channel: &Channel) -> String {
    let (length, unit) = match &channel.other_unit {
        Some(unit) => (length, unit.as_str()),
        None if length >= 1000.0 => (length / 1000.0, "mV"),
        None => (length, "µV"),
    };
    // The length is round, and the narrower type drops what computing it added to the last digits.
    format!("{} {unit}", length as f32)
}

/// The charts of one group in one stretch.
struct Sheet<'a> {
    view: &'a View<'a>,
    group: &'a Group<'a>,
    samples: Range<u64>,
    time: Axis,
    /// What the display filter leaves, if it is used.
    band: Option<&'a str>,
    artefacts: &'a [ArtefactSpan],
    charts: Vec<Markup>,
    is_cut: bool,
}

impl<'a> Sheet<'a> {
    fn description(&self) -> &'a Description {
        self.group.stream.description()
    }

    fn x(&self, sample: u64) -> f64 {
        self.time.at(sample as f64 / self.group.rate)
    }

    fn is_bad(&self, trace: &Trace) -> bool {
        if self.group.is_main {
            self.view.summary.channels[trace.channel].status == Status::Bad
        } else {
            self.description().channels[trace.channel].bad
        }
    }

    /// Those of the main stream, since a slower one has them only to the nearest of its samples.
    fn markers(&self) -> &'a [Marker] {
        let all = &self.view.description().markers;
        let time = |marker: &Marker| self.view.part.seconds(marker.sample);
        let before = |seconds: f64| all.partition_point(|marker| time(marker) < seconds);
        let first = before(self.time.values.start);
        &all[first..before(self.time.values.end).min(first + MOST_MARKERS)]
    }

    fn draw_gaps_and_markers(&self, chart: &mut Chart, bottom: f64) {
        for gap in self.description().gaps_in(&self.samples) {
            let across = self.x(gap.sample)..self.x(gap.end());
            chart.block(&across, &(TOP..bottom), colours::NOTHING, "");
        }
        let mut free_to = ACROSS.end;
        for marker in self.markers().iter().rev() {
            let x = self.time.at(self.view.part.seconds(marker.sample));
            let colour = self.view.canvas.marker_colours.of(&marker.text);
            chart.rules(&[x], 4.0..bottom, "dashed", colour);
            if let Some(class) = fitting(&marker.text, free_to - x) {
                chart.text(x + 5.0, 13.0, &format!("ink {class}"), &marker.text);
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
        let mut chart = Chart::new("The signal of each channel");
        self.shade_artefacts(&mut chart, rows);
        self.draw_gaps_and_markers(&mut chart, bottom);
        for (at, row) in rows.iter().enumerate() {
            let channel = &self.description().channels[row.trace.channel];
            let colour = if self.is_bad(row.trace) {
                colours::FAULT
            } else {
                ["#1c2733", colours::FIRST][at % 2]
            };
            let place =
                |(at, value): (usize, f64)| (self.x(self.samples.start + at as u64), y(row, value));
            let points = points(&row.trace.values, (self.view.columns * 4).max(600));
            chart.line(points.into_iter().map(place), "thin trace", colour);
            let middle = (row.lane.start + row.lane.end) / 2.0;
            chart.row_label(&channel.label, row.lane.start + 10.0, middle);
            // In a temperature or a saturation, the level says more than the course.
            if !self.group.is_main && self.band.is_none() && row.limit.is_infinite() {
                let level = format!("about {}", figure(row.trace.middle));
                chart.beside(middle + 14.0, "", &level);
            }
            if let Some(bar) = row.bar {
                let half = bar * row.pixels_per_unit / 2.0;
                chart.scale_bar(middle - half..middle + half, &bar_text(bar, channel));
            }
            self.is_cut |= row.trace.peak() > row.limit;
        }
        chart.time_axis(&self.time, bottom);
        self.charts.push(html! {
            figure {
                h3 {
                    (title)
                    @if self.view.has_other_streams() { " at " (self.description().nominal_rate) " Hz" }
                    @if let Some(band) = self.band { " " small { (band) } }
                }
                (chart)
            }
        });
    }

    /// EEG shares one scale, but for channels that would hide the others. `usual` is the spacing of
    /// the cleanest stretch, if this is another. Gives the spacing.
    fn add_eeg(&mut self, traces: &[Trace], usual: Option<f64>) -> f64 {
        let is_bad = |trace: &&Trace| self.is_bad(trace);
        let (mut apart, mut sharing): (Vec<_>, Vec<_>) = traces.iter().partition(is_bad);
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
            self.add_chart("EEG", &sharing_rows(traces, spacing));
        }
        for traces in apart.chunks(MOST_OWN_ROWS) {
            let title = "Bad or much larger EEG, each at its own scale";
            self.add_chart(title, &own_rows(traces, &|_| spacing, 64.0));
        }
        spacing
    }

    /// Every other signal gets a scale of its own.
    fn add_others(&mut self, traces: &[Trace]) {
        let Group { kind, is_main, .. } = *self.group;
        let channels = &self.description().channels;
        // A slow sensor's whole course may be less than one of its units.
        let least_span = |trace: &Trace| {
            let steps = FEWEST_STEPS * channels[trace.channel].microvolts_per_count.abs();
            if is_main { 1.0 } else { steps }
        };
        let (title, tallest) = match kind {
            ChannelType::Misc => ("Other signals".into(), 90.0),
            ChannelType::Ecg => (kind.to_string(), 180.0),
            _ => (kind.to_string(), 90.0),
        };
        for traces in Vec::from_iter(traces).chunks(MOST_OWN_ROWS) {
            self.add_chart(&title, &own_rows(traces, &least_span, tallest));
        }
    }
}

/// All groups beside the `shown` samples of the main stream. `spacings` has that of each group's EEG
/// in the cleanest stretch, or else gets it.
fn panel(
    view: &View,
    groups: &[Group],
    shown: &Range<u64>,
    is_filtered: bool,
    spacings: &mut BTreeMap<usize, f64>,
) -> Result<Markup> {
    let spans = artefacts(view, shown)?;
    let mut sheets = Vec::new();
    for (at, group) in groups.iter().enumerate() {
        let samples = group.beside(view, shown);
        let seconds = samples.start as f64 / group.rate..samples.end as f64 / group.rate;
        let filtered = group.filtered.as_ref().filter(|_| is_filtered);
        let recording = filtered.map_or(group.stream, |(recording, _)| recording);
        let traces = Trace::read(recording, &group.channels, &samples)?;
        let mut sheet = Sheet {
            view,
            group,
            samples,
            time: Axis::linear(seconds, ACROSS),
            band: filtered.map(|(_, band)| band.as_str()),
            artefacts: if group.is_main { &spans } else { &[] },
            charts: Vec::new(),
            is_cut: false,
        };
        if group.kind == ChannelType::Eeg {
            spacings.insert(at, sheet.add_eeg(&traces, spacings.get(&at).copied()));
        } else {
            sheet.add_others(&traces);
        }
        sheets.push(sheet);
    }
    let markers = sheets.iter().flat_map(Sheet::markers);
    let is_there = |kind: &Artefact| spans.iter().any(|span| span.kind == *kind);
    let kinds = Artefact::ALL.into_iter().filter(is_there);
    let has_gaps = |sheet: &Sheet| !sheet.description().gaps_in(&sheet.samples).is_empty();
    Ok(html! {
        @for chart in sheets.iter().flat_map(|sheet| &sheet.charts) { (chart) }
        div.keys {
            (legend(kinds.map(|kind| (shade(kind), kind.name()))))
            (view.canvas.marker_colours.legend(markers.map(|marker| marker.text.as_str())))
        }
        p.note {
            @if !is_filtered {
                "The cleanest stretch as it was analysed, with only each channel's offset removed."
            } @else if sheets.iter().any(|sheet| sheet.band.is_some()) {
                "The filters are for this picture only."
            }
            " Positive is up, and the sign is " (meower_formats::polarity(view.description())) "."
            @if sheets.iter().any(has_gaps) { " Grey stripes are missing frames." }
            @if sheets.iter().any(|sheet| sheet.is_cut) { " The largest swings are cut off." }
        }
    })
}

pub(super) fn draw(view: &View) -> Result<Markup> {
    let groups = Group::all(view);
    let (clean, worst) = stretches(view)?;
    let mut spacings = BTreeMap::new();
    let cleanest = panel(view, &groups, &clean, true, &mut spacings)?;
    let mut panels = vec![("Cleanest stretch", cleanest)];
    if let Some(worst) = worst {
        let flagged = panel(view, &groups, &worst, true, &mut spacings)?;
        panels.push(("Most flagged stretch", flagged));
    }
    if groups.iter().any(|group| group.filtered.is_some()) {
        let plain = panel(view, &groups, &clean, false, &mut BTreeMap::new())?;
        panels.push(("Without the display filter", plain));
    }
    Ok(tabs(&view.group("traces"), panels))
}
