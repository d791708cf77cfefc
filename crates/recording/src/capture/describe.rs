//! The scan of a Meower capture turned into recordings.

use super::{frames::CaptureFrames, scan::Index};
use crate::facts::{Facts, place_markers};
use crate::timeline::{Oddities, Part};
use meower_capture::KnownSettings;
use meower_model::{
    AuxChannel, Damage, Description, Notice, OpenOptions, Problem, Recording, Result, notice,
};
use meower_pack::CaptureBytes;
use meower_wire::{CHANNELS, Gain};
use std::{path::Path, sync::Arc};

/// A setting changed in mid-stream takes effect within this time of its reply.
const SWITCH_SECONDS: f64 = 0.1;

pub(super) fn recordings(
    index: Index,
    file: CaptureBytes,
    path: &Path,
    options: &OpenOptions,
) -> Result<Vec<Recording>> {
    let Index { facts, parts, .. } = index;
    if parts.is_empty() {
        let empty = facts.describe(path);
        let warnings = empty.warnings.into_iter().map(|notice| notice.text);
        let reasons = empty.damage.iter().map(Damage::to_string).chain(warnings);
        return Err(Problem::NoSamples(reasons.take(3).collect()).at(path));
    }
    let sha256 = index.digest.and_then(|digest| digest.complete(&file));
    let frames = Arc::new(CaptureFrames {
        path: path.into(),
        file,
        channels: index.channels,
        segments: index.segments,
        buffers: Default::default(),
    });
    let mut markers = facts.markers.clone();
    markers.sort_by_key(|marker| marker.0);
    let mut recordings = Vec::new();
    let placements = parts.iter().flat_map(|part| &part.placements);
    let lengths = placements.map(|placement| placement.frames);
    let placed = lengths.fold(0, u64::saturating_add);
    let mut parts = parts.into_iter().peekable();
    while let Some(part) = parts.next() {
        let mut description = describe(&facts, &part, path, options);
        description.sha256.clone_from(&sha256);
        warn_of_oddities(&mut description.warnings, index.oddities, placed);
        let switches = [
            !recordings.is_empty() && !part.starts_run,
            parts.peek().is_some_and(|next| !next.starts_run),
        ];
        mark_switches(&mut description, &part, switches);
        let next_clock = parts.peek().and_then(|next| next.host_clock.as_ref());
        let next_starts = next_clock.map_or(i64::MAX, |clock| clock.nanos_at(0));
        let count = markers.partition_point(|marker| marker.0 < next_starts);
        let mut own: Vec<_> = markers.drain(..count).collect();
        for marker in &mut own {
            marker.0 = marker.0.saturating_add(part.slept_by(marker.0));
        }
        let mut recording = Recording::from_stored(description, part.placements, frames.clone())?;
        if let Some(clock) = &part.host_clock {
            place_markers(recording.description_mut(), &own, clock);
        }
        recordings.push(recording);
    }
    Ok(recordings)
}

pub(super) fn describe(
    facts: &Facts,
    part: &Part,
    path: &Path,
    options: &OpenOptions,
) -> Description {
    let unknown = KnownSettings::default();
    let settings = facts.settings.get(part.settings).unwrap_or(&unknown);
    let digital_gain = settings.digital_gain.or(options.digital_gain);
    let mut description = facts.describe(path);
    description.nominal_rate = f64::from(part.rate.get());
    description.measured_rate = part.measured_rate;
    description.clock = part.utc_clock.clone();
    description.aux = vec![AuxChannel {
        name: AuxChannel::BATTERY.into(),
    }];
    description.gaps = part.estimated_gaps.clone();
    description.not_signal = part.not_signal.clone();
    description.uncertain_times = part.uncertain_times.clone();
    description.digital_gain = digital_gain.unwrap_or_default();
    description.board_filters = settings.filters;
    facts.describe_channels(&mut description, settings, options, CHANNELS, Gain::LOWEST);
    let warnings = &mut description.warnings;
    if digital_gain.is_none() {
        let text = "the digital gain is not in the file; assumed 1";
        let notice = Notice::new("digital_gain_assumed", text);
        warnings.push(notice.mended_by(": give it with {}", ["digital_gain"]));
    } else if options.digital_gain.is_some() && options.digital_gain != digital_gain {
        let text = "was not used: the file states it";
        warnings.push(Notice::about("digital_gain", "setting_unused", text));
    }
    settle_rate(&mut description, part, settings.rate, options.rate);
    warn_of_clocks(&mut description.warnings, part);
    description
}

fn settle_rate(
    description: &mut Description,
    part: &Part,
    stated: Option<f64>,
    given: Option<f64>,
) {
    let rate = description.nominal_rate;
    let warnings = &mut description.warnings;
    if part.measured_rate.is_some() || part.placements.iter().all(|placed| placed.frames <= 1) {
        let instead = format!("but the timestamps show {rate} Hz, which is used");
        if let Some(stated) = stated.filter(|stated| *stated != rate) {
            let text = format!("the settings say {stated} Hz, {instead}");
            warnings.push(Notice::new("rate_disagrees", text));
        }
        if let Some(given) = given.filter(|given| *given != rate) {
            let text = format!("says {given} Hz, {instead}");
            warnings.push(Notice::about("rate", "rate_disagrees", text));
        }
        return;
    }
    let text = "this firmware's timestamps are no clock, so gaps cannot be found: frames are numbered as they arrived";
    warnings.push(Notice::new("loss_hidden", text));
    match (stated, given) {
        (Some(_), _) => {}
        (None, Some(given)) => description.nominal_rate = given,
        (None, None) => {
            let text =
                format!("the rate is not in the file; assumed {rate} Hz from the arrival times");
            warnings
                .push(Notice::new("rate_assumed", text).mended_by(": give it with {}", ["rate"]));
        }
    }
}

fn warn_of_clocks(warnings: &mut Vec<Notice>, part: &Part) {
    if let reboots @ 1.. = part.reboots {
        let text = format!("times that the board's clock restarted, as after a reboot: {reboots}");
        warnings.push(Notice::new("board_restarted", text));
    }
    if part.clock_jumps > 0 {
        let text = "the host slept or its clock was set; times run on from the start of the recording without a jump";
        warnings.push(Notice::new("host_clock_jumped", text));
    }
    if let estimated @ 1.. = part.estimated_gaps.len() {
        let text = format!(
            "gaps whose length is an estimate, so that later sample numbers are too: {estimated}"
        );
        warnings.push(Notice::new("gaps_estimated", text));
    }
}

fn warn_of_oddities(warnings: &mut Vec<Notice>, oddities: Oddities, placed: u64) {
    let stored = oddities.stored;
    let explained = [placed, oddities.left_over, oddities.unplaced];
    let repeated = explained.into_iter().fold(stored, u64::saturating_sub);
    // A few are normal on WiFi.
    if repeated > stored / 10 {
        let text = format!("frames that repeat another's time, left out: {repeated} of {stored}");
        warnings.push(Notice::new("frames_repeated", text));
    }
    let impossible = "frames with an impossible timestamp";
    if let repaired @ 1.. = oddities.repaired {
        let text = format!("{impossible}, placed by their neighbours: {repaired}");
        warnings.push(Notice::new("times_repaired", text));
    }
    if let unplaced @ 1.. = oddities.unplaced {
        let text = format!("{impossible} and no certain place, left out: {unplaced}");
        warnings.push(Notice::new("frames_unplaced", text));
    }
}

/// Sets aside the frames at either end that may have been made under the other part's settings.
fn mark_switches(description: &mut Description, part: &Part, [at_start, at_end]: [bool; 2]) {
    let end = part.placements.last().map_or(0, |placed| placed.end());
    let doubtful = ((SWITCH_SECONDS * description.nominal_rate) as u64).min(end);
    let ranges = &mut description.not_signal;
    if at_start {
        ranges.retain(|range| range.start >= doubtful);
        ranges.insert(0, 0..doubtful);
    }
    if at_end {
        let start = ranges.last().map_or(0, |last| last.end).max(end - doubtful);
        ranges.extend(Some(start..end).filter(|range| !range.is_empty()));
    }
    if at_start || at_end {
        let warning = notice!(
            "settings_changed",
            "a setting changed in mid-stream at an unknown frame, so the {SWITCH_SECONDS} s next to the split are marked as not signal"
        );
        description.warnings.push(warning);
    }
}
