//! Means around markers, with a row for each marker text, channel and time.

mod artefacts;
mod average;
mod section;
mod settings;
mod summary;
mod trials;

use super::{
    columns::{Columns, NamedArrays, TakeColumns},
    definition::{Findings, Measure, Run},
    signals::{Needs, Signals, notch_for_hum},
};
use crate::{
    settings::{OwnSettings, Passband, Processing},
    text::listed,
};
use artefacts::Rule;
use itertools::{Itertools, iproduct};
use meower_model::{
    ChannelType, Description, Marker, Notice, Problem, Recording, Result, Step, find_railed,
    notice, printable,
    ranges::{length, union},
};
use settings::Options;
use std::{cmp::Reverse, ops::Range};
use summary::{Peak, Response, Responses};
use trials::Trials;

const BEFORE_SECONDS: f64 = 0.2;
const AFTER_SECONDS: f64 = 0.8;
/// It takes an electrode's drift out, and leaves slow responses their shape.
const HIGH_PASS_HZ: f64 = 0.1;
/// A notch must lie below this share of the rate.
const HIGHEST_NOTCH: f64 = 0.45;
/// The most values in a trial, over all channels.
const LARGEST_TRIAL: u64 = 1 << 22;
/// As many texts are averaged in one pass as have so many values together.
const VALUES_AT_ONCE: u64 = 1 << 20;
/// The table is written in pieces of about so many rows.
const ROWS_AT_ONCE: usize = 1 << 16;
const MOST_TEXTS: usize = 1000;
/// A report shows the markers that come at least so often and last less than a trial.
const REPORTED_TRIALS: usize = 10;
/// The means of so many of the commonest texts are kept for it.
const REPORTED_TEXTS: usize = 8;

const HELP: &str = "\
Example:
  meower-analyze evoked oddball.mcap {markers} target,standard {bandpass} 0.5-30 {reject} 100

Without {bandpass} it high-passes at 0.1 Hz and notches the mains hum that it finds. Without {reject} it drops
the trials that hold an artefact. {bandpass} none turns off all three.
It is not for diagnosis.";

const NEEDS: Needs = Needs {
    channels: None,
    least_rate: 0.0,
    filters,
};

pub(crate) const MEASURE: Measure = Measure {
    help: Some(HELP),
    settings: OwnSettings::of::<Options>(),
    is_reported,
    blank: Some(|| {
        let rows = columns(&Response::default(), &[], 0..0, &[]);
        [rows, Responses::default().columns()]
    }),
    ..Measure::of(Run::OnSignals(NEEDS, run))
};

fn is_reported(description: &Description) -> bool {
    let is_brief = |marker: &&Marker| (marker.frames as f64) < 5.0 * description.nominal_rate;
    let texts = texts(description.markers.iter().filter(is_brief));
    texts
        .iter()
        .any(|text| text.onsets.len() >= REPORTED_TRIALS)
}

/// Takes out drift and hum, unless the user has chosen the band or other filters do that.
fn filters(recording: &Recording, mut processing: Processing) -> Result<Processing> {
    if processing.bandpass.is_some() {
        return Ok(processing);
    }
    let description = recording.description();
    let reproduced = processing
        .filters
        .tuned(processing.dc_cutoff, Default::default());
    let has_high_pass = reproduced.dc
        || description.board_filters.is_some_and(|filters| filters.dc)
        || description
            .steps()
            .any(|step| matches!(step, Step::HighPass(HIGH_PASS_HZ..)));
    if !has_high_pass && description.nominal_rate > 10.0 * HIGH_PASS_HZ {
        processing.bandpass = Passband::new(Some(HIGH_PASS_HZ), None).ok();
    }
    if processing.notch.is_none() && !reproduced.notch {
        let highest_hz = HIGHEST_NOTCH * description.nominal_rate;
        processing.notch = notch_for_hum(recording, &processing, highest_hz)?;
    }
    Ok(processing)
}

/// The texts in the order of their first markers.
fn texts<'a>(markers: impl Iterator<Item = &'a Marker>) -> Vec<Response> {
    let markers = Vec::from_iter(markers.filter(|marker| !marker.is_bad_stretch()));
    let groups = markers.iter().into_group_map_by(|marker| &marker.text);
    let text = |text: &String| Response {
        marker: text.clone(),
        onsets: Vec::from_iter(groups[text].iter().map(|marker| marker.sample).dedup()),
        ..Response::default()
    };
    let in_order = markers.iter().map(|marker| &marker.text).unique();
    in_order.map(text).collect()
}

fn columns(
    response: &Response,
    labels: &[String],
    channels: Range<usize>,
    times: &[f64],
) -> NamedArrays {
    let rows = Vec::from_iter(iproduct!(channels, 0..times.len()));
    let mut columns = Columns::of(&rows);
    columns.text("marker", |_| Some(&response.marker));
    columns.text("channel", |&(channel, _)| Some(&labels[channel]));
    columns.double("time_s", |&(_, at)| times[at]);
    for (which, name) in ["mean_uv", "sem_uv"].into_iter().enumerate() {
        columns.double(name, |&(channel, at)| {
            response.values[at * labels.len() + channel][which]
        });
    }
    columns.integer("trials", |_| response.trials as i64);
    columns.table
}

/// The texts to average around.
fn chosen_texts(signals: &mut Signals<'_>) -> Result<Vec<Response>> {
    let mut all = texts(signals.description().markers.iter());
    let wanted = &signals.settings.of::<Options>().markers;
    let is_unknown = |wanted: &&String| all.iter().all(|known| known.marker != **wanted);
    let unknown = Vec::from_iter(wanted.iter().filter(is_unknown));
    let missing = printable(&listed(&unknown));
    if all.is_empty() {
        let warnings = signals.description().warnings.iter();
        let mut causes = Vec::from_iter(warnings.map(|notice| notice.text.clone()));
        causes.retain(|warning| warning.contains("markers"));
        return signals.refuse(Problem::NoMarkers(causes));
    } else if !wanted.is_empty() && unknown.len() == wanted.len() {
        let known = printable(&listed(all.iter().map(|known| &known.marker)));
        return signals.refuse(Problem::NoSuchMarkers(missing, known));
    } else if !unknown.is_empty() {
        let notice = notice!("no_such_marker", "no marker says {missing}");
        signals.warnings.push(notice);
    }
    all.retain(|known| wanted.is_empty() || wanted.contains(&known.marker));
    if all.len() > MOST_TEXTS {
        all.sort_by_key(|text| Reverse(text.onsets.len()));
        all.truncate(MOST_TEXTS);
        let text = format!("only the {MOST_TEXTS} commonest marker texts are averaged");
        let notice = Notice::new("too_many_texts", text).mended_by("; choose with {}", ["markers"]);
        signals.warnings.push(notice);
    }
    Ok(all)
}

/// The largest mean after the marker.
fn peak(response: &Response, labels: &[String], times: &[f64], watched: &[usize]) -> Option<Peak> {
    let frames = times.iter().zip(response.values.chunks(labels.len()));
    let points = iproduct!(frames.filter(|(time, _)| **time > 0.0), watched)
        .map(|((&time, frame), &channel)| (time, channel, frame[channel]));
    let size = |&(_, _, [mean, _]): &(f64, usize, [f64; 2])| mean.abs();
    let (time_s, channel, [mean_uv, sem_uv]) = points.max_by(|a, b| size(a).total_cmp(&size(b)))?;
    Some(Peak {
        channel: labels[channel].clone(),
        time_s,
        mean_uv,
        sem_uv: sem_uv.is_finite().then_some(sem_uv),
    })
}

fn eeg_or_all(description: &Description) -> Vec<usize> {
    let all = 0..description.channels.len();
    let is_eeg = |&at: &usize| description.channels[at].kind() == ChannelType::Eeg;
    let eeg = Vec::from_iter(all.clone().filter(is_eeg));
    if eeg.is_empty() { all.collect() } else { eeg }
}

/// Leaves out the channels that are mostly at a rail, which would cost every trial. It gives each
/// other's railed samples.
fn without_railed(signals: &mut Signals<'_>) -> Result<Vec<Vec<Range<u64>>>> {
    let railed = find_railed(signals.prepared.recording())?;
    let frames = signals.description().frames();
    let is_off = |&channel: &usize| 2 * railed[channel].iter().map(length).sum::<u64>() > frames;
    let (off, kept): (Vec<_>, Vec<_>) = signals.channels.iter().copied().partition(is_off);
    if !off.is_empty() && !kept.is_empty() {
        let labels = printable(&listed(off.iter().map(|&channel| signals.label(channel))));
        let text = format!("mostly at the end of its range, so not measured: {labels}");
        let notice = Notice::new("channels_left_out", text);
        signals.warnings.push(notice);
        signals.channels = kept;
    }
    let of_channel = |&channel: &usize| railed[channel].clone();
    Ok(signals.channels.iter().map(of_channel).collect())
}

/// How to cut the trials, and the rule that finds artefacts in them, unless the user has turned that off.
fn trials(signals: &mut Signals<'_>) -> Result<(Trials, Option<Rule>)> {
    let options: Options = signals.settings.of();
    let frames = |seconds: f64| (seconds * signals.rate).round_ties_even() as u64;
    let before = frames(options.before.unwrap_or(BEFORE_SECONDS));
    let after = frames(options.after.unwrap_or(AFTER_SECONDS));
    let values = (before + after + 1).saturating_mul(signals.channels.len() as u64);
    if values > LARGEST_TRIAL {
        return signals.refuse(Problem::TrialTooLarge {
            values,
            limit: LARGEST_TRIAL,
        });
    }
    let takes_signal_as_it_is = signals.settings.processing.bandpass == Some(Passband::NONE);
    let railed = if takes_signal_as_it_is {
        Vec::new()
    } else {
        without_railed(signals)?
    };
    let recording = signals.prepared.only(&signals.channels);
    let description = recording.description();
    let watched = eeg_or_all(description);
    let railed = watched.iter().filter_map(|&at| railed.get(at)).flatten();
    let faults = vec![
        ("gap", signals.prepared.long_gaps()),
        ("bad_stretch", description.bad_stretches()),
        ("settling", signals.start_ups.clone()),
        ("railed", union(railed.cloned(), &description.samples)),
    ];
    let rule = if takes_signal_as_it_is || options.reject.is_some() {
        None
    } else {
        Some(Rule {
            finder: signals.prepared.artefact_finder()?,
            channels: signals.channels.clone(),
        })
    };
    let trials = Trials {
        recording,
        before,
        after,
        faults,
        watched,
        reject: options.reject.unwrap_or(f64::INFINITY),
    };
    Ok((trials, rule))
}

fn run(signals: &mut Signals<'_>, take: TakeColumns<'_>) -> Result<Findings> {
    let (trials, rule) = trials(signals)?;
    let mut markers = chosen_texts(signals)?;
    let description = trials.recording.description();
    let labels = description.channel_names().labels().to_vec();
    let time = |at: u64| (at as f64 - trials.before as f64) / signals.rate;
    let times = Vec::from_iter((0..=trials.before + trials.after).map(time));
    let texts_at_once = (VALUES_AT_ONCE as usize / (times.len() * labels.len())).max(1);
    let channels_at_once = (ROWS_AT_ONCE / times.len()).max(1);
    let onsets = markers.iter().map(|text| text.onsets.len() as u64);
    signals.progress.expect(onsets.sum());
    for start in (0..markers.len()).step_by(texts_at_once) {
        let end = markers.len().min(start + texts_at_once);
        let some = &mut markers[start..end];
        if let Some(rule) = &rule {
            rule.find_spoilt(&trials, some)?;
        }
        average::average(&trials, some, signals.progress)?;
        for response in some.iter_mut().filter(|response| response.trials > 0) {
            response.peak = peak(response, &labels, &times, &trials.watched);
            for first in (0..labels.len()).step_by(channels_at_once) {
                let channels = first..labels.len().min(first + channels_at_once);
                take(columns(response, &labels, channels, &times))?;
            }
        }
        let mut by_trials = Vec::from_iter(&mut markers[..end]);
        by_trials.sort_by_key(|response| Reverse(response.trials));
        for response in by_trials.into_iter().skip(REPORTED_TEXTS) {
            response.values = Vec::new();
        }
    }
    let is_mostly_dropped =
        |text: &&Response| text.dropped.values().sum::<u64>() > text.trials.max(1);
    let most_dropped = Vec::from_iter(markers.iter().filter(is_mostly_dropped));
    if rule.is_some() && !most_dropped.is_empty() {
        let texts = printable(&listed(most_dropped.iter().map(|text| &text.marker)));
        let notice = notice!("trials_dropped", "most trials of {texts} are dropped");
        let remedy = "; {} leaves out an electrode that spoils them, and {} sets another rule";
        let notice = notice.mended_by(remedy, ["bad", "reject"]);
        signals.warnings.push(notice);
    }
    let found = Responses {
        polarity: meower_formats::polarity(description),
        times_s: [times[0], times[times.len() - 1]],
        labels,
        markers,
    };
    let processing = signals.description().processing.clone();
    Ok(Findings {
        json: serde_json::json!(found),
        summary: found.columns(),
        text: found.text(),
        section: section::section(found, processing),
    })
}
