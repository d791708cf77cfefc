//! Markers, loss, battery and each channel's flags along the whole recording.

use super::{markers, view::View};
use crate::{
    html::{ACROSS, Axis, Chart, colours, extent, fits_gutter, legend, round_up},
    summary::Flag,
};
use maud::{Markup, html};
use meower_model::{
    AuxChannel, Block, Result,
    ranges::{common, length},
    split,
};
use std::{collections::BTreeMap, ops::Range};

const CLEAN: &str = "#e3f1ec";
const LANE: f64 = 52.0;
const LANE_GAP: f64 = 20.0;
const BATTERY_POINTS: u64 = 160;

fn colour(flag: Flag) -> &'static str {
    match flag {
        Flag::Missing => "#56606e",
        Flag::Railed => colours::FAULT,
        Flag::Wrapped => "#882255",
        Flag::Flat => "#332288",
        Flag::Settling => "#44aa99",
        Flag::Artefact => "#e7298a",
        Flag::BadChannel => "#000000",
        Flag::BadReference => "#f0e442",
        Flag::BadStretch => "#999933",
        Flag::Eyes => "#9b7fe8",
        Flag::Muscle => "#c51b3a",
        Flag::Movement => "#a68a4e",
    }
}

fn loss_lane(view: &View, chart: &mut Chart, top: f64) {
    let description = view.description();
    let bottom = top + LANE;
    let count = description.sample_count();
    let slots = count.min(468);
    let edge = |slot| {
        let passed = u128::from(count) * u128::from(slot) / u128::from(slots);
        description.samples.start + passed as u64
    };
    let lost = |samples: Range<u64>| {
        let gaps = description.gaps_in(&samples).iter();
        let gaps = gaps.filter(|gap| !description.is_pause(gap));
        let frames = gaps.map(|gap| length(&common(&(gap.sample..gap.end()), &samples)));
        let percent = 100.0 * frames.sum::<u64>() as f64 / length(&samples) as f64;
        (percent > 0.0).then_some((percent, samples))
    };
    let losses = Vec::from_iter((0..slots).filter_map(|at| lost(edge(at)..edge(at + 1))));
    let most = extent(losses.iter().map(|loss| loss.0)).map_or(100.0, |all| round_up(all.end));
    let axis = Axis::linear(0.0..most, bottom..top);
    chart.left_axis(&axis, "Lost (%)");
    if losses.is_empty() {
        let text = if description.hides_loss {
            "The file cannot show loss"
        } else {
            "No frame was lost"
        };
        chart.text(ACROSS.end / 2.0, bottom - 8.0, "mid", text);
    }
    let bar = |(percent, samples): (f64, Range<u64>)| {
        let top = axis.at(percent).min(bottom - 2.0);
        (view.across(&samples), top..bottom)
    };
    chart.boxes(losses.into_iter().map(bar), colour(Flag::Missing));
}

/// Places across, and the voltage there.
fn battery(view: &View) -> Result<Vec<(f64, f64)>> {
    // Single frames are read from the file itself, where no filter has to catch up with them.
    let recording = &view.part.unprocessed;
    let description = recording.description();
    let shown = view.description();
    let mut aux = description.aux.iter();
    let Some(column) = aux.position(|aux| aux.name == AuxChannel::BATTERY) else {
        return Ok(Vec::new());
    };
    let scale = description.nominal_rate / shown.nominal_rate;
    let all = &description.samples;
    let recorded = |sample: u64| ((sample as f64 * scale) as u64).clamp(all.start, all.end);
    let mut block = Block::default();
    let mut points = Vec::new();
    let step = shown.sample_count().div_ceil(BATTERY_POINTS);
    for Range { start, end } in split(shown.samples.clone(), step) {
        let mut volts = f64::NAN;
        let received = description.received_in(&(recorded(start)..recorded(end)));
        if let Some(first) = received.first() {
            recording.read(first.start..first.start + 1, &mut block)?;
            volts = block.aux()[column].into();
        }
        points.push((view.x((start + end) / 2), volts));
    }
    Ok(points)
}

/// Where each flag is drawn, across and down.
type Boxes = BTreeMap<Flag, Vec<(Range<f64>, Range<f64>)>>;

/// One channel's flags. In each column they are stacked, each as high as its share of the epochs.
fn add_flags(view: &View, channel: usize, rows: &Range<f64>, boxes: &mut Boxes) {
    let columns = &view.overview.columns;
    let x = |column: usize| view.canvas.time.at(columns.time(column as f64));
    let height = rows.end - rows.start;
    let mut floors = vec![rows.end; columns.count];
    for flag in Flag::ALL {
        let mut spans = Vec::new();
        for (column, floor) in floors.iter_mut().enumerate() {
            let sums = &view.overview.sums[channel][column];
            let epochs = view.overview.causes[channel][column][flag as usize];
            let share = f64::from(epochs) / (sums.flagged + sums.clean) as f64;
            let top = (*floor - (share * height).round().max(2.0)).max(rows.start);
            spans.push((epochs > 0.0).then(|| top..std::mem::replace(floor, top)));
        }
        let mut column = 0;
        for run in spans.chunk_by(PartialEq::eq) {
            if let Some(down) = run[0].clone() {
                let across = x(column)..x(column + run.len());
                boxes.entry(flag).or_default().push((across, down));
            }
            column += run.len();
        }
    }
}

/// A lane for each channel, from `top` down to the time axis. Gives the key to them.
fn flag_lanes(view: &View, chart: &mut Chart, top: f64) -> Markup {
    let across = view.canvas.time.across(&view.overview.columns.seconds);
    let is_crowded = view.part.channel_count() > 24;
    let height = if is_crowded { 10.0 } else { 14.0 };
    let mut boxes = Boxes::new();
    let mut y = top;
    for (channel, label) in view.part.labels().enumerate() {
        if !fits_gutter(label) {
            y += 14.0;
        }
        let lane = y..y + height;
        chart.block(&across, &lane, CLEAN, "");
        chart.row_label(label, y, y + height / 2.0);
        add_flags(view, channel, &lane, &mut boxes);
        y += height + 2.0;
    }
    if view.totals.channels[0].causes[Flag::Missing as usize] > 0 {
        boxes.entry(Flag::Missing).or_default();
    }
    let mut key = vec![(CLEAN, "clean".to_owned())];
    for (flag, own) in boxes {
        chart.boxes(own, colour(flag));
        key.push((colour(flag), flag.name().replace('_', " ")));
    }
    let absent = view.part.epochs.passed_over().into_iter().map(|epochs| {
        let start = view.part.epochs.samples(epochs.start).start;
        let end = view.part.epochs.samples(epochs.end - 1).end;
        (view.across(&(start..end)), top..y - 2.0)
    });
    chart.boxes(absent, colour(Flag::Missing));
    let pauses = view.description().pauses.iter();
    let pauses = pauses.map(|pause| (view.across(pause), top..y - 2.0));
    chart.boxes(pauses, colours::NOTHING);
    if !view.description().pauses.is_empty() {
        key.push((colours::NOTHING, "paused".into()));
    }
    chart.time_axis(&view.canvas.time, y);
    legend(key)
}

pub(super) fn draw(view: &View) -> Result<Markup> {
    let mut chart = Chart::new("Markers, loss, battery and flagged epochs over time");
    let mut y = 8.0;
    if markers::has_lane(view) {
        markers::lane(view, &mut chart, y);
        y += markers::LANE_HEIGHT + LANE_GAP;
    }
    loss_lane(view, &mut chart, y);
    y += LANE + LANE_GAP;
    let battery = battery(view)?;
    if let Some(volts) = extent(battery.iter().map(|point| point.1)) {
        // One or two whole steps, so that both ends have a tick.
        let step = round_up((volts.end - volts.start).max(0.1));
        let low = (volts.start / step).floor();
        let high = (volts.end / step).ceil().max(low + 1.0);
        let axis = Axis::linear(low * step..high * step, y + LANE..y);
        chart.left_axis(&axis, "Battery (V)");
        let points = battery.into_iter().map(|(x, volts)| (x, axis.at(volts)));
        chart.line(points, "", colours::FIRST);
        y += LANE + LANE_GAP;
    }
    let key = flag_lanes(view, &mut chart, y);
    Ok(html! {
        (view.canvas.marker_colours.legend(markers::texts(view)))
        (chart)
        (key)
        @if (view.overview.columns.count as u64) < view.summary.epochs {
            p.note { "A column holds several epochs. A flag is as high as its share of them." }
        }
        (markers::list(view))
    })
}
