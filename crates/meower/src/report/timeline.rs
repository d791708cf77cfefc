//! Markers, loss, battery and each channel's flags along the whole recording.

use super::{
    View, colours,
    markup::{clipped, legend, put},
    plot::{ACROSS, Axis, Svg, WIDE, extent, round_up},
};
use crate::summary::Flag;
use crate::text::{count, duration};
use meower_model::{AuxChannel, Block, Result, split};
use std::ops::Range;

const CLEAN: &str = "#e3f1ec";
/// In the order of [`Flag::ALL`].
const FLAG_COLOURS: [&str; Flag::ALL.len()] = [
    "#56606e", "#d55e00", "#cc79a7", "#0072b2", "#56b4e9", "#e69f00", "#000000", "#f0e442",
];
const LANE: f64 = 52.0;
const LANE_GAP: f64 = 20.0;
const MOST_LISTED_MARKERS: usize = 500;
const BATTERY_POINTS: u64 = 160;

/// Conditions as coloured stretches from `top` down, and a tick for each marker above them.
pub fn marker_lane(view: &View, svg: &mut Svg, top: f64) {
    let (conditions, mut drawn_to) = (&view.part.conditions, f64::MIN);
    for (span, at) in &conditions.spans {
        let x = view.x(span.start)..view.x(span.end);
        // Only what adds a pixel is drawn, so that any number of markers fits.
        if x.end <= x.start || x.end < drawn_to + 1.0 {
            continue;
        }
        drawn_to = x.end;
        let (name, fits) = (
            &conditions.names[*at],
            ((x.end - x.start - 6.0) / 6.5) as usize,
        );
        let fill = format!("{}44", colours::category(*at));
        svg.block(x.clone(), top + 4.0..top + 22.0, &fill, &clipped(name, 60));
        if fits >= name.chars().count().min(4) {
            svg.text(x.start + 4.0, top + 17.0, "ink", &clipped(name, fits));
        }
    }
    let mut ticks: Vec<_> = view
        .part
        .description()
        .markers
        .iter()
        .map(|marker| view.x(marker.sample).round())
        .collect();
    ticks.dedup();
    // Many long ticks would hide the conditions.
    let length = if ticks.len() > 100 { 4 } else { 22 };
    let ticks: String = ticks
        .into_iter()
        .map(|x| format!("M{x} {top}v{length}"))
        .collect();
    put!(svg.0, "<path class=\"axis\" d=\"{ticks}\"/>");
    svg.text(ACROSS.start - 6.0, top + 17.0, "end unit", "Markers");
}

fn loss_lane(view: &View, svg: &mut Svg, top: f64) {
    let description = view.part.description();
    let slots = description.sample_count().min(468);
    let edge = |slot: u64| {
        description.samples.start
            + (u128::from(description.sample_count()) * u128::from(slot) / u128::from(slots)) as u64
    };
    let lost = |samples: Range<u64>| {
        let gaps = description.gaps_in(&samples).iter();
        let frames: u64 = gaps
            .filter(|gap| !description.is_pause(gap))
            .map(|gap| gap.end().min(samples.end) - gap.sample.max(samples.start))
            .sum();
        (
            100.0 * frames as f64 / (samples.end - samples.start) as f64,
            samples,
        )
    };
    let losses: Vec<_> = (0..slots)
        .map(|slot| lost(edge(slot)..edge(slot + 1)))
        .filter(|it| it.0 > 0.0)
        .collect();
    let most = extent(losses.iter().map(|it| it.0)).map_or(100.0, |all| round_up(all.end));
    let axis = Axis::linear(0.0..most, top + LANE..top);
    svg.left_axis(&axis, &ACROSS, "Lost (%)");
    if losses.is_empty() {
        svg.text(
            (ACROSS.start + ACROSS.end) / 2.0,
            top + LANE - 8.0,
            "mid",
            "No frame was lost",
        );
    }
    for (percent, samples) in losses {
        let y = axis.at(percent).min(top + LANE - 2.0)..top + LANE;
        svg.block(
            view.x(samples.start)..view.x(samples.end),
            y,
            FLAG_COLOURS[0],
            "",
        );
    }
}

/// Pixels across, and the voltage there.
fn battery(view: &View) -> Result<Vec<(f64, f64)>> {
    // Single frames are read from the file itself, where no filter has to catch up with them.
    let recording = &view.part.unprocessed;
    let (description, shown) = (recording.description(), view.part.description());
    let Some(column) = description
        .aux
        .iter()
        .position(|aux| aux.name == AuxChannel::BATTERY)
    else {
        return Ok(Vec::new());
    };
    let scale = description.nominal_rate / shown.nominal_rate;
    let recorded = |sample: u64| {
        ((sample as f64 * scale) as u64).clamp(description.samples.start, description.samples.end)
    };
    let (mut block, mut points) = (Block::default(), Vec::new());
    for stretch in split(
        shown.samples.clone(),
        shown.sample_count().div_ceil(BATTERY_POINTS),
    ) {
        let mut volts = f64::NAN;
        if let Some(received) = description
            .received_in(&(recorded(stretch.start)..recorded(stretch.end)))
            .first()
        {
            recording.read(received.start..received.start + 1, &mut block)?;
            volts = block.aux()[column].into();
        }
        points.push((view.x((stretch.start + stretch.end) / 2), volts));
    }
    Ok(points)
}

/// Each column shows its commonest flag, as high as the share of its epochs that are flagged.
fn flag_lanes(view: &View, svg: &mut Svg, top: f64, height: f64) {
    let columns = &view.overview.columns;
    let x = |column: usize| view.time.at(columns.time(column as f64));
    let mut paths = vec![String::new(); Flag::ALL.len()];
    for (lane, (sums, label)) in view
        .overview
        .sums
        .iter()
        .zip(view.part.labels())
        .enumerate()
    {
        let bottom = top + (lane + 1) as f64 * height - 2.0;
        svg.block(
            x(0)..x(columns.count),
            bottom - height + 2.0..bottom,
            CLEAN,
            "",
        );
        svg.text(
            ACROSS.start - 6.0,
            bottom - height / 2.0 + 5.0,
            "end",
            &clipped(label, 11),
        );
        let marks = sums.iter().map(|sums| {
            let share = sums.flagged as f64 / (sums.flagged + sums.clean) as f64;
            let commonest = (0..Flag::ALL.len()).max_by_key(|&flag| sums.causes[flag])?;
            (sums.flagged > 0).then_some((commonest, (share * (height - 2.0)).max(2.0).round()))
        });
        let mut column = 0;
        for run in marks.collect::<Vec<_>>().chunk_by(PartialEq::eq) {
            if let Some((flag, rise)) = run[0] {
                put!(
                    paths[flag],
                    "M{:.1} {bottom}v-{rise}H{:.1}v{rise}z",
                    x(column),
                    x(column + run.len())
                );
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
        let lasts = if marker.frames > 0 {
            duration(view.part.seconds(marker.frames))
        } else {
            String::new()
        };
        let at = view.part.seconds(marker.sample);
        put!(
            html,
            "<tr><td>{at:.3}</td><td>{lasts}</td><td class=\"left words\">{}</td></tr>",
            clipped(&marker.text, 200)
        );
    }
    html += "</tbody></table>";
    if markers.len() > MOST_LISTED_MARKERS {
        put!(
            html,
            "<p class=\"note\">These are the first {MOST_LISTED_MARKERS}. <code>meower-convert info --json</code> lists all.</p>"
        );
    }
    html + "</details>"
}

pub fn draw(view: &View) -> Result<String> {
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
        lanes.line(
            battery.into_iter().map(|(x, volts)| (x, axis.at(volts))),
            "",
            colours::category(0),
        );
        y += LANE + LANE_GAP;
    }
    let height = if view.part.channel_count() > 24 {
        12.0
    } else {
        16.0
    };
    flag_lanes(view, &mut lanes, y, height);
    y += height * view.part.channel_count() as f64 + 2.0;
    lanes.time_axis(&view.time, y);
    let mut svg = Svg::new(
        WIDE,
        y + 36.0,
        "Markers, loss, battery and flagged epochs over time",
    );
    svg.0 += &lanes.0;
    let flags = FLAG_COLOURS
        .into_iter()
        .zip(Flag::ALL.map(|flag| flag.name().replace('_', " ")));
    Ok(svg.finish()
        + &legend([(CLEAN, "clean".to_owned())].into_iter().chain(flags))
        + &marker_list(view))
}
