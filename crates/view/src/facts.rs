//! A recording's description, as the page takes it. `page/api.js` has the types.

use crate::scene::Scene;
use itertools::Itertools;
use meower::{
    Recording,
    description::Channel,
    settings::Spelling,
    sleep::{Hypnogram, stage_markers},
};
use serde_json::{Value, json};
use std::collections::HashSet;

/// The clock is stated this often, or less often for a long recording.
const CLOCK_SECONDS: f64 = 10.0;
const MOST_CLOCK_POINTS: u64 = 4000;

fn channel(channel: &Channel) -> Value {
    json!({
        "label": channel.label,
        "type": channel.kind().name(),
        "bad": channel.bad,
        "unit": channel.other_unit.as_deref().unwrap_or("µV"),
    })
}

pub(crate) fn of(scene: &Scene, spelling: Spelling) -> Value {
    let recorded = scene.recorded.description();
    let shown = scene.outlines[0].traces.description();
    let mut streams = Vec::new();
    let mut notes = Vec::new();
    for outline in &scene.outlines {
        let own = outline.traces.description();
        let seconds = |ends: [u64; 2]| ends.map(|sample| sample as f64 / own.nominal_rate);
        let settling = own.settling.iter().map(|range| [range.start, range.end]);
        streams.push(json!({
            "rate": own.nominal_rate,
            "channels": Value::from_iter(own.channels.iter().map(channel)),
            "isHighPassed": outline.traces.is_high_passed,
            "isUncleaned": outline.traces.is_uncleaned,
            "settling": Vec::from_iter(settling.map(seconds)),
        }));
        notes.extend(own.warnings.iter().map(|notice| notice.worded(spelling)));
    }
    for damage in &shown.damage {
        notes.push(format!("damaged at {damage}"));
    }
    let rate = shown.nominal_rate;
    let samples = shown.samples.clone();
    let seconds = |sample: u64| sample as f64 / rate;
    let step = ((CLOCK_SECONDS * rate) as u64)
        .max(shown.sample_count() / MOST_CLOCK_POINTS)
        .max(1);
    let reading = |sample| Some((seconds(sample), shown.reading_at(sample)? as f64 / 1e9));
    let clock = samples.clone().step_by(step as usize).filter_map(reading);
    let stages = HashSet::<_>::from_iter(stage_markers(recorded));
    // Edits name a marker by its place in the recording, which resampling would blur.
    let markers = recorded.markers.iter().map(|marker| {
        json!({
            "time": marker.sample as f64 / recorded.nominal_rate,
            "duration": marker.frames as f64 / recorded.nominal_rate,
            "text": marker.text,
            "bad": marker.is_bad_stretch(),
            "isStage": stages.contains(marker),
        })
    });
    let rate_of = |stream: &Recording| stream.description().nominal_rate;
    json!({
        "name": shown.path.file_name().unwrap_or_default().to_string_lossy(),
        "subject": shown.subject,
        "simulated": shown.simulated,
        "unfinished": shown.unfinished,
        "revision": scene.revision,
        "recordedRates": scene.recorded.streams().map(rate_of).collect_vec(),
        "boardFilters": shown.board_filters.filter(|filters| filters.any()),
        "start": seconds(samples.start),
        "end": seconds(samples.end),
        "startText": shown.start_text(),
        "clock": Vec::from_iter(clock),
        "pace": shown.measured_rate.map_or(1.0, |measured| rate / measured),
        "electrodes": Value::from_iter(scene.recorded.channels().map(channel)),
        "streams": streams,
        "unread": recorded.unread_labels,
        "markers": Vec::from_iter(markers),
        "stages": Hypnogram::of(recorded).ok().map(|hypnogram| hypnogram.spans),
        "gaps": Vec::from_iter(shown.gaps.iter().map(|gap| [gap.sample, gap.end()].map(seconds))),
        "notes": notes.iter().unique().collect_vec(),
    })
}
