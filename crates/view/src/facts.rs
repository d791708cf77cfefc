//! A recording's description, as the page takes it. `page/api.js` has the types.

use meower::{Description, description::Channel};
use serde_json::{Value, json};

/// The clock is stated this often, or less often for a long recording.
const CLOCK_SECONDS: f64 = 10.0;
const MOST_CLOCK_POINTS: u64 = 4000;

fn channels(description: &Description) -> Value {
    let channel = |channel: &Channel| {
        json!({
            "label": channel.label,
            "type": channel.kind().name(),
            "bad": channel.bad,
            "unit": channel.other_unit.as_deref().unwrap_or("µV"),
        })
    };
    description.channels.iter().map(channel).collect()
}

/// `recorded` is before any processing, and `shown` after it.
pub(crate) fn of(recorded: &Description, shown: &Description) -> Value {
    let rate = shown.nominal_rate;
    let samples = shown.samples.clone();
    let seconds = |sample: u64| sample as f64 / rate;
    let step = ((CLOCK_SECONDS * rate) as u64)
        .max(shown.sample_count() / MOST_CLOCK_POINTS)
        .max(1);
    let clock = samples
        .clone()
        .step_by(step as usize)
        .filter_map(|it| Some((seconds(it), shown.reading_at(it)? as f64 / 1e9)));
    // Edits name a marker by its place in the recording, which resampling would blur.
    let markers = recorded.markers.iter().map(|marker| {
        json!({
            "time": marker.sample as f64 / recorded.nominal_rate,
            "duration": marker.frames as f64 / recorded.nominal_rate,
            "text": marker.text,
            "bad": marker.is_bad_stretch(),
        })
    });
    let damage = shown
        .damage
        .iter()
        .map(|it| format!("damaged at {}: {}", it.place, it.cause));
    json!({
        "name": shown.path.file_name().unwrap_or_default().to_string_lossy(),
        "subject": shown.subject,
        "simulated": shown.simulated,
        "unfinished": shown.unfinished,
        "rate": rate,
        "recordedRate": recorded.nominal_rate,
        "boardFilters": shown.board_filters.filter(|filters| filters.any()),
        "start": seconds(samples.start),
        "end": seconds(samples.end),
        "startText": shown.start_text(),
        "clock": Vec::from_iter(clock),
        "pace": shown.measured_rate.map_or(1.0, |measured| rate / measured),
        "electrodes": channels(recorded),
        "channels": channels(shown),
        "unread": recorded.unread_labels,
        "markers": Vec::from_iter(markers),
        "gaps": Vec::from_iter(shown.gaps.iter().map(|it| [seconds(it.sample), seconds(it.end())])),
        "settling": Vec::from_iter(shown.settling.iter().map(|range| [range.start, range.end].map(seconds))),
        "notes": Vec::from_iter(shown.warnings.iter().map(ToString::to_string).chain(damage)),
    })
}
