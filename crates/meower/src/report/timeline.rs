//! Markers, loss, battery and each channel's flags along the whole recording.

use super::{
    View, colours,
    markup::{clipped, legend, note, put},
    plot::{ACROSS, Axis, Svg, WIDE, extent, round_up},
};
use crate::summary::Flag;
use crate::text::{count, duration};
use meower_model::{
    AuxChannel, Block, Result,
    ranges::{common, length},
    split,
};
use std::ops::Range;

const CLEAN: &str = "#e3f1ec";
/// In the order of [`Flag::ALL`].
const FLAG_COLOURS: [&str; Flag::ALL.len()] = [
    "#56606e", "#d55e00", "#cc79a7", "#0072b2", "#56b4e9", "#e69f00", "#000000", "#f0e442",
    "#8c6d31", "#7b5fc9", "#e69f00", "#b2182b",
];
const LANE: f64 = 52.0;
const LANE_GAP: f64 = 20.0;
const MOST_LISTED_MARKERS: usize = 500;
const BATTERY_POINTS: u64 = 160;

/// Conditions as coloured stretches from `top` down, and a tick for each marker above them.
pub(crate) fn marker_lane(view: &View, svg: &mut Svg, top: f64) {
    let (conditions, mut drawn_to) = (&view.part.conditions, f64::MIN);
    for (span, at) in &conditions.spans {
        let x = view.x(span.start)..view.x(span.end);
        // Only what adds a pixel is drawn, so that any number of markers fits.
        if x.end <= x.start || x.end < drawn_to + 1.0 {
            continue;
        }
        drawn_to = x.end;
        let name = &conditions.names[*at];
        let fits = ((x.end - x.start - 6.0) / 6.5) as usize;
        let fill = format!("{}44", colours::category(*at));
        svg.block(x.clone(), top + 4.0..top + 22.0, &fill, &clipped(name, 60));
        if fits >= name.chars().count().min(4) {
            svg.text(x.start + 4.0, top + 17.0, "ink", &clipped(name, fits));
        }
    }
    let markers = view.description().markers.iter();
    let mut ticks = Vec::from_iter(markers.map(|it| view.x(it.sample).round()));
    ticks.dedup();
    // Many long ticks would hide the conditions.
    let length = if ticks.len() > 100 { 4 } else { 22 };
    let ticks = String::from_iter(ticks.iter().map(|x| format!("M{x} {top}v{length}")));
    put!(svg.0, "<path class=\"axis\" d=\"{ticks}\"/>");
    svg.text(ACROSS.start - 6.0, top + 17.0, "end unit", "Markers");
}

fn loss_lane(view: &View, svg: &mut Svg, top: f64) {
    let (description, bottom) = (view.description(), top + LANE);
    let (first, count) = (description.samples.start, description.sample_count());
    let slots = count.min(468);
    let edge = |slot| first + (u128::from(count) * u128::from(slot) / u128::from(slots)) as u64;
    let lost = |samples: Range<u64>| {
        let gaps = description.gaps_in(&samples).iter();
        let gaps = gaps.filter(|gap| !description.is_pause(gap));
        let frames = gaps.map(|gap| length(&common(&(gap.sample..gap.end()), &samples)));
        let percent = 100.0 * frames.sum::<u64>() as f64 / length(&samples) as f64;
        (percent > 0.0).then_some((percent, samples))
    };
    let losses = Vec::from_iter((0..slots).filter_map(|at| lost(edge(at)..edge(at + 1))));
    let most = extent(losses.iter().map(|it| it.0)).map_or(100.0, |all| round_up(all.end));
    let axis = Axis::linear(0.0..most, bottom..top);
    svg.left_axis(&axis, &ACROSS, "Lost (%)");
    if losses.is_empty() {
        let middle = (ACROSS.start + ACROSS.end) / 2.0;
        svg.text(middle, bottom - 8.0, "mid", "No frame was lost");
    }
    for (percent, Range { start, end }) in losses {
        let y = axis.at(percent).min(bottom - 2.0)..bottom;
        svg.block(view.x(start)..view.x(end), y, FLAG_COLOURS[0], "");
    }
}

/// Pixels across, and the voltage there.
fn battery(view: &View) -> Result<Vec<(f64, f64)>> {
    // Single frames are read from the file itself, where no filter has to catch up with them.
    let recording = &view.part.unprocessed;
    let (description, shown) = (recording.description(), view.description());
    let mut aux = description.aux.iter();
    let Some(column) = aux.position(|it| it.name == AuxChannel::BATTERY) else {
        return Ok(Vec::new());
    };
    let (scale, all) = (
        description.nominal_rate / shown.nominal_rate,
        &description.samples,
    );
    let recorded = |sample: u64| ((sample as f64 * scale) as u64).clamp(all.start, all.end);
    let (mut block, mut points) = (Block::default(), Vec::new());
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

/// Each column shows its commonest flag, as high as the share of its epochs that are flagged.
fn flag_lanes(view: &View, svg: &mut Svg, top: f64, height: f64) {
    let columns = &view.overview.columns;
    let x = |column: usize| view.time.at(columns.time(column as f64));
    let mut paths = vec![String::new(); Flag::ALL.len()];
    let lanes = view.overview.sums.iter().zip(view.part.labels());
    for (lane, (sums, label)) in lanes.enumerate() {
        let bottom = top + (lane + 1) as f64 * height - 2.0;
        let (rows, middle) = (bottom - height + 2.0..bottom, bottom - height / 2.0);
        svg.block(x(0)..x(columns.count), rows, CLEAN, "");
        svg.text(ACROSS.start - 6.0, middle + 5.0, "end", &clipped(label, 11));
        let marks = sums.iter().map(|sums| {
            let share = sums.flagged as f64 / (sums.flagged + sums.clean) as f64;
            let commonest = (0..Flag::ALL.len()).max_by_key(|&flag| sums.causes[flag])?;
            (sums.flagged > 0).then_some((commonest, (share * (height - 2.0)).max(2.0).round()))
        });
        let mut column = 0;
        for run in marks.collect::<Vec<_>>().chunk_by(PartialEq::eq) {
            if let Some((flag, rise)) = run[0] {
                let (from, to) = (x(column), x(column + run.len()));
                put!(paths[flag], "M{from:.1} {bottom}v-{rise}H{to:.1}v{rise}z");
            }
            column += run.len();
        }
    }
    for (path, colour) in paths.iter().zip(FLAG_COLOURS) {
        put!(svg.0, "<path fill=\"{colour}\" d=\"{path}\"/>");
    }
}

fn marker_list(view: &View) -> String {
    let markers = &view.part.description().markers;
    if markers.is_empty() {
        return String::new();
    }
    let mut html = format!(
        "<details><summary>{}</summary><table class=\"narrow\"><thead><tr><th>Time<small>s</small></th><th>Lasts</th><th class=\"left\">Text</th></tr></thead><tbody>",
        count(markers.len(), "marker")
    );
    for marker in markers.iter().take(MOST_LISTED_MARKERS) {
        let lasts = (marker.frames > 0).then(|| duration(view.part.seconds(marker.frames)));
        let (at, lasts) = (view.part.seconds(marker.sample), lasts.unwrap_or_default());
        let text = clipped(&marker.text, 200);
        html += &format!(
            "<tr><td>{at:.3}</td><td>{lasts}</td><td class=\"left words\">{text}</td></tr>"
        );
    }
    html += "</tbody></table>";
    if markers.len() > MOST_LISTED_MARKERS {
        let all = "<code>meower-convert info --json</code> lists all";
        html += &note(&format!(
            "These are the first {MOST_LISTED_MARKERS}. {all}."
        ));
    }
    html + "</details>"
}

pub(crate) fn draw(view: &View) -> Result<String> {
    let (mut lanes, mut y) = (Svg(String::new()), 8.0);
    if !view.part.description().markers.is_empty() || !view.part.conditions.spans.is_empty() {
        marker_lane(view, &mut lanes, y);
        y += 22.0 + LANE_GAP;
    }
    loss_lane(view, &mut lanes, y);
    y += LANE + LANE_GAP;
    let battery = battery(view)?;
    if let Some(volts) = extent(battery.iter().map(|point| point.1)) {
        // One or two whole steps, so that both ends have a tick.
        let step = round_up((volts.end - volts.start).max(0.1));
        let low = (volts.start / step).floor();
        let high = (volts.end / step).ceil().max(low + 1.0);
        let axis = Axis::linear(low * step..high * step, y + LANE..y);
        lanes.left_axis(&axis, &ACROSS, "Battery (V)");
        let points = battery.into_iter().map(|(x, volts)| (x, axis.at(volts)));
        lanes.line(points, "", colours::category(0));
        y += LANE + LANE_GAP;
    }
    let channels = view.part.channel_count();
    let height = if channels > 24 { 12.0 } else { 16.0 };
    flag_lanes(view, &mut lanes, y, height);
    y += height * channels as f64 + 2.0;
    lanes.time_axis(&view.time, y);
    let about = "Markers, loss, battery and flagged epochs over time";
    let mut svg = Svg::new(WIDE, y + 36.0, about);
    svg.0 += &lanes.0;
    let names = Flag::ALL.map(|flag| flag.name().replace('_', " "));
    let flags = FLAG_COLOURS.into_iter().zip(names);
    let key = legend([(CLEAN, "clean".to_owned())].into_iter().chain(flags));
    Ok(svg.finish() + &key + &marker_list(view))
}
